"""Pictures of results: the starters, the demos and a report."""

import contextlib
import functools
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import bazant_thonguthai as bt

from ..transcripts import transcribed
from .canvas import ROOT, lines, panels, picture

_SCRATCH = tempfile.TemporaryDirectory()
SCRATCH = Path(_SCRATCH.name)
DRAFT = {"numerics.accuracy": "draft"}


def solved(file, changes=None, report=False):
    case = bt.load_case(ROOT / file, changes)
    return bt.run(case, SCRATCH / "run", unique=True, report=report, quiet=True)


@functools.cache
def demo(name, *arguments):
    """Run a demo's script, and give the folder of its results."""
    command = [sys.executable, ROOT / f"demos/{name}.py", *arguments]
    subprocess.run(command, cwd=SCRATCH, check=True, stdout=subprocess.DEVNULL)
    return SCRATCH / "results"


def histories(axes, title, runs, column, unit="min"):
    """Plot histories. Pass a dict by label as `runs` or as `column` to draw several curves."""
    for label in runs if isinstance(runs, dict) else column:
        results = runs[label] if isinstance(runs, dict) else runs
        values = results.history[column[label] if isinstance(column, dict) else column]
        axes.plot(results.times / {"min": 60, "h": 3600}[unit], values, label=label)
    lines(axes, title, f"Time, {unit}", [], {})
    if len(axes.lines) > 1:
        axes.legend()


def field(axes, title, grid, name, colours, across=(0, 1)):
    grid = grid.triangulate().extract_surface(algorithm=None)
    x, y = 1e3 * grid.points[:, across].T
    drawn = axes.tricontourf(x, y, grid.regular_faces, grid[name], 12, cmap=colours)
    axes.figure.colorbar(drawn, shrink=0.8)
    axes.set(title=title, xlabel="mm", aspect=1)


@picture
def front():
    results = solved("verification/cases/wall.toml")
    figure, grid = panels(3)
    titles = {
        "temperature_C": "Temperature, °C",
        "water_kg_m3": "Water, kg/m³",
        "pressure_MPa": "Pore pressure, MPa",
    }
    frames = {f"{minutes} min": results.frame(60 * minutes) for minutes in (10, 30, 60)}
    depth = 1e3 * results.frame().points[:, 0]
    order = np.argsort(depth)
    for axes, (name, title) in zip(grid, titles.items(), strict=True):
        curves = {label: frame[name][order] for label, frame in frames.items()}
        lines(axes, title, "Depth, mm", depth[order], curves, xlim=(0, 120))
    return figure


@picture
def paper_fields():
    return (demo("iso_fire") / "iso_fire/fields.png").read_bytes()


@picture
def zones():
    return (demo("iso_fire") / "iso_fire/zones.png").read_bytes()


@picture
def design_board():
    return (demo("design_board") / "design_board/design.png").read_bytes()


@picture
def design_dryout():
    return (demo("design_dryout") / "design_dryout/design.png").read_bytes()


@picture
def design_fibres():
    return (demo("design_fibres") / "design_fibres/design.png").read_bytes()


@picture
def design_column():
    return (demo("design_column") / "design_column/design.png").read_bytes()


@picture
def kalifa():
    return (demo("kalifa") / "kalifa/kalifa.png").read_bytes()


@picture
def demo_column():
    results = solved("demos/column.toml", DRAFT)
    figure, (section, heat, load) = panels(3)
    field(section, "At 60 min, °C", results.frame(3600), "temperature_C", "inferno")
    probes = {x.capitalize(): f"{x}.temperature_C" for x in ("face", "corner bar", "side bar")}
    histories(heat, "Temperature, °C", results, probes)
    histories(load, "Utilisation", results, {"": "utilisation"})
    return figure


@picture
def demo_tunnel():
    folder = demo("tunnel", "numerics.accuracy=draft")
    runs = {x: bt.open_results(folder / f"tunnel_{x}") for x in ("bare", "tight", "vented")}
    figure, (pressure, heat) = panels(2)
    histories(pressure, "Highest pore pressure, MPa", runs, "max_pressure_MPa")
    histories(heat, "Reinforcement, °C", runs, "reinforcement.temperature_C")
    return figure


@picture
def demo_dryout():
    shells = {"Sealed shell": True, "Weep holes": False}
    runs = {k: solved("demos/dryout.toml", {"boundary.1.sealed": x}) for k, x in shells.items()}
    figure, (pressure, water) = panels(2)
    histories(pressure, "Highest pore pressure, MPa", runs, "max_pressure_MPa", "h")
    histories(water, "Water lost, kg/m²", runs, "mass_loss_kg_m2", "h")
    return figure


@picture
def demo_anchor():
    cut = solved("demos/anchor.toml", DRAFT).frame().slice("y", (0, 1e-6, 0))
    figure, (heat, pressure) = panels(2, height=3)
    field(heat, "Temperature, °C", cut, "temperature_C", "inferno", (0, 2))
    field(pressure, "Pore pressure, MPa", cut, "pressure_MPa", "viridis", (0, 2))
    return figure


def plotted_by(page):
    (folder := SCRATCH / page).mkdir()
    with contextlib.chdir(folder):
        return transcribed(f"docs/{page}.md")[1], folder


@picture
def tutorial_column():
    _, folder = plotted_by("tutorial-column")
    runs = {x.capitalize(): bt.open_results(folder / "results" / x) for x in ("plain", "fibres")}
    figure, (depth, load) = panels(2)
    histories(depth, "Spalling depth, mm", runs, "spalling_depth_mm")
    histories(load, "Utilisation (failure at 1)", runs, "utilisation")
    load.axhline(1, color="black", linewidth=0.8, linestyle="--")
    load.set_ylim(0, 1.5)
    return figure


@picture
def tutorial_notebook():
    figure = plotted_by("tutorial-notebook")[0]["axes"].figure
    figure.set(size_inches=(8, 3), layout_engine="constrained")
    return figure


@picture
def report():
    from playwright.sync_api import sync_playwright

    folder = solved("bazant_thonguthai/examples/column.toml", report=True).folder
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_viewport_size({"width": 1000, "height": 736})
        page.goto((folder / "report.html").as_uri())
        return page.screenshot()
