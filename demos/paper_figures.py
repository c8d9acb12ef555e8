"""Draw the figures of Beneš, Štefan and Zeman off screen, into a run's results folder.

PyVista renders the fields in a separate process, because without OpenGL it crashes rather than
raising an error. Matplotlib adds the axes and colour bars, and draws the curves.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import bazant_thonguthai as bt

FIELD_TIMES, ZONE_TIMES = (1 / 2, 1), (2 / 3, 1)  # fractions of an hour, or of a shorter run
PAPER_FIELDS = {  # label and colour map
    "temperature_C": ("Temperature [°C]", "inferno"),
    "pressure_MPa": ("Pore pressure [MPa]", "viridis"),
    "water_kg_m3": ("Water content [kg/m³]", "cividis"),
}
ZONE_NAMES, ZONE_COLOURS = ("Stable", "Unstable", "Failed"), ("#dde3e8", "#e69f00", "#7a1f4d")
PRINTED_LAWS = {  # the laws as printed in the paper, with t in °C
    "Thermal conductivity": ("λ [W/m/K]", lambda t: 1.68 - 1.9055e-3 * t + 8.2e-7 * t**2),
    "Heat capacity of the skeleton": ("C [J/kg/K]", lambda t: 900 + t / 1.5 - (t / 60) ** 2),
    "Dehydrated water": ("$w_d$ [kg/m³]", lambda t: np.interp(t, (100, 700), (0, 72))),
    "Tensile strength": ("$f_t$ [MPa]", lambda t: np.interp(t, (100, 550, 1200), (2, 0.2, 0))),
}
NO_OPENGL = (
    "fields.png and zones.png are missing, because PyVista could not draw: it needs OpenGL. With "
    "no display, install OSMesa (`sudo apt install libosmesa6`, or `sudo dnf install "
    "mesa-libOSMesa`). report.html shows the same fields and needs no OpenGL."
)


def draw_figures(case, results):
    """Draw all figures. Call this on every rank: rank 0 draws, and the others sleep."""
    from mpi4py import MPI

    try:
        if MPI.COMM_WORLD.rank == 0:
            _draw(case, results)
    finally:
        done = MPI.COMM_WORLD.Ibarrier()
        while not done.Test():
            time.sleep(0.02)


def _draw(case, results):
    with tempfile.TemporaryDirectory() as scratch:
        panels = Path(scratch, "panels.npz")
        command = [sys.executable, __file__, results.folder, panels]
        quiet = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
        with subprocess.Popen(command, **quiet) as renderer:
            figures = {"fire_curve.png": _fire(case), "material_laws.png": _laws()}
            for name, figure in figures.items():
                figure.savefig(results.folder / name, dpi=110)
        if renderer.returncode == 0:
            with np.load(panels) as rendered:
                framed = {
                    "fields.png": _fields(results, rendered),
                    "zones.png": _zones(results, rendered),
                }
            for name, figure in framed.items():
                figure.savefig(results.folder / name, dpi=110)
            figures = framed | figures
        else:
            print(f"Warning: {NO_OPENGL}", file=sys.stderr, flush=True)
    print(f"  Figures              {', '.join(figures)} in {results.folder}", flush=True)


def _frame_times(results, fractions):
    """The output times nearest to these fractions of the first hour."""
    wanted = min(results.times[-1], 3600) * np.array(fractions)
    return sorted({results.times[np.abs(results.times - each).argmin()] for each in wanted})


def _render(results, file):
    """Save an image of each field at each time, cropped to the section, and its colour range."""
    import pyvista

    plotter = pyvista.Plotter(off_screen=True, window_size=(480, 480), lighting="none")
    plotter.disable_anti_aliasing()
    plotter.enable_parallel_projection()
    left, right, bottom, top = results.frame().bounds[:4]
    panels = {"extent": 1e3 * np.array([left, right, bottom, top])}

    def picture(frame, **style):
        plotter.add_mesh(frame, name="section", lighting=False, show_scalar_bar=False, **style)
        plotter.view_xy(render=False)
        plotter.camera.parallel_scale = (top - bottom) / 2
        plotter.render()
        return plotter.screenshot()

    frames = [results.frame(moment) for moment in _frame_times(results, FIELD_TIMES)]
    for name in PAPER_FIELDS:
        scale = [0, max(frame[name].max() for frame in frames)]
        style = {"scalars": name, "clim": scale, "cmap": PAPER_FIELDS[name][1]}
        panels[name] = [picture(frame, **style) for frame in frames]
        panels[f"{name} scale"] = scale
    panels["zone"] = [
        picture(results.frame(moment), scalars="zone", clim=[-0.5, 2.5], cmap=list(ZONE_COLOURS))
        for moment in _frame_times(results, ZONE_TIMES)
    ]
    np.savez(file, **panels)


def _figure(rows, columns, size):
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _fields(results, rendered):
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    moments = _frame_times(results, FIELD_TIMES)
    figure, grid = _figure(len(moments), 3, (10, 3.2 * len(moments) + 0.8))
    for column, name in zip(grid.T, PAPER_FIELDS, strict=True):
        label, colours = PAPER_FIELDS[name]
        for axes, moment, picture in zip(column, moments, rendered[name], strict=True):
            axes.imshow(picture, extent=rendered["extent"])
            title = f"{label.partition(' [')[0]}, {moment / 60:.3g} min"
            axes.set(title=title, xlabel="x [mm]", ylabel="y [mm]")
            axes.label_outer()
        scale = ScalarMappable(Normalize(*rendered[f"{name} scale"]), colours)
        figure.colorbar(scale, ax=column, location="bottom", label=label, shrink=0.9)
    return figure


def _zones(results, rendered):
    from matplotlib.patches import Patch

    moments = _frame_times(results, ZONE_TIMES)
    figure, (row,) = _figure(1, len(moments), (8, 4.4))
    for axes, moment, picture in zip(row, moments, rendered["zone"], strict=True):
        axes.imshow(picture, extent=rendered["extent"])
        axes.set(title=f"Spalling zones, {moment / 60:.3g} min", xlabel="x [mm]", ylabel="y [mm]")
    keys = [Patch(color=c, label=name) for c, name in zip(ZONE_COLOURS, ZONE_NAMES, strict=True)]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _fire(case):
    figure, ((axes,),) = _figure(1, 1, (5.5, 3.6))
    times = float(case.time.end) * np.linspace(0, 1, 300) ** 2
    axes.plot(times / 60, 25 + 345 * np.log10(8 * times / 60 + 1))
    axes.set(title="The ISO 834 fire", xlabel="Time [min]", ylabel="Gas temperature [°C]")
    axes.grid(alpha=0.3)
    return figure


def _laws():
    figure, grid = _figure(2, 3, (11, 6.4))
    *plain, permeability, isotherm = grid.flat
    celsius = np.linspace(20, 1200, 600)
    for axes, (title, (label, law)) in zip(plain, PRINTED_LAWS.items(), strict=True):
        axes.plot(celsius, law(celsius))
        axes.set(title=title, xlabel="θ [°C]", ylabel=label)

    styles = ("-", "--", ":", "-.")
    theta = np.linspace(20, 250, 600) + 273.15
    for h, style in zip((1.0, 0.75, 0.5), styles, strict=False):
        kappa = bt.Permeability()(theta, h * bt.saturation_pressure(theta))
        permeability.semilogy(theta - 273.15, kappa, style, label=f"h = {h:g}")
    permeability.set(title="Permeability", xlabel="θ [°C]", ylabel="κ [m/s]")
    h = np.linspace(0, 1.3, 400)
    for t, style in zip((25, 100, 200, 300), styles, strict=True):
        theta = t + 273.15
        released = PRINTED_LAWS["Dehydrated water"][1](t)
        held = bt.Isotherm()(theta, h * bt.saturation_pressure(theta), released)
        isotherm.plot(h, held, style, label=f"{t} °C")
    isotherm.set(title="Sorption isotherms", xlabel="$h = P/p_{sat}$", ylabel="w [kg/m³]")
    for axes in (permeability, isotherm):
        axes.legend(frameon=False)
    for axes in grid.flat:
        axes.grid(alpha=0.3)
    return figure


if __name__ == "__main__":
    _render(bt.open_results(sys.argv[1]), sys.argv[2])
