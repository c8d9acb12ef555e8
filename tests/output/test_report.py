"""The report in a real browser, the sampling behind its pictures, and the demo's figures."""

import base64
import dataclasses
import importlib
import io
import os
import re
import shutil

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from result_helpers import KINDS, PROBES, TITLE, folder_of

import bazant_thonguthai as bt
from bazant_thonguthai.cli.run_commands import EXAMPLES
from bazant_thonguthai.output.report import write_report
from bazant_thonguthai.output.report.sampling import Sampler
from bazant_thonguthai.output.report.scene import Scene
from bazant_thonguthai.output.results import RunFiles
from bazant_thonguthai.output.verdict.spalling import left_out
from bazant_thonguthai.text.wording import duration

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
PIXELS_PER_MM = 96 / 25.4


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "These tests need Chromium: `sudo apt install chromium`"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, tmp_path_factory):
    """Opens a report. Afterwards it must have logged nothing, and fetched nothing but itself."""
    page, complaints = browser.new_page(offline=True), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda r: r.url.endswith("/report.html") or complaints.append(r.url))

    def open_report(kind):
        results = bt.open_results(folder_of(kind, tmp_path_factory))
        path = results.folder / "report.html"
        page.goto((path if path.exists() else write_report(results)).as_uri())
        return page, results

    yield open_report
    page.close()
    assert complaints == []


def layers(page):
    return page.locator("#fields .layer").evaluate_all("all => all.map(each => each.src)")


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_run_has_a_whole_report_with_a_working_slider(opened, kind):
    page, results = opened(kind)
    summary, is_moist = results.summary, "pressure_MPa" in results.frame().array_names
    assert " ".join(page.locator(".statement p").all_inner_texts()) == summary.verdict
    verdict = page.inner_text("#verdict")
    assert all(text in verdict for text in [*summary.warnings, summary.error or ""])
    assert left_out(summary) in verdict
    order = ["verdict", "member", *["bars"] * bool(summary.bars), "isotherms", "fields", "zones"]
    order += ["profiles", "histories", "states", "inputs", "laws", "solver", "versions"]
    is_deep = any(each.depth_300_mm for each in summary.face_isotherms)
    order = [name for name in order if is_deep or name != "isotherms"]
    found = page.locator("section").evaluate_all("all => all.map(each => each.id)")
    optional = set() if is_moist else {"states"}
    optional |= {"zones"} if summary.spalling_onset_s is None else set()
    assert found == [name for name in order if name in found or name not in optional]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator("#inputs td").count() == len(
        RunFiles(results.folder).description["inputs"].keys() - {"title"}
    )
    assert not {"nan", "None", "inf"} & set(page.inner_text("body").split())

    if kind == "failed":
        assert not page.is_visible("#slider")
    else:
        at_end = layers(page)
        page.press("#slider", "Home")
        page.press("#slider", "ArrowRight")
        assert page.inner_text("#time") == "30 s"
        assert layers(page)[0] != at_end[0]
        page.press("#slider", "End")
        assert layers(page) == at_end

    for media, width in [("screen", 380), ("print", 680)]:
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not page.is_visible("#slider")


def test_play_runs_to_the_end(opened):
    page, _ = opened("wall")
    page.clock.install()
    page.reload()
    page.click("#play")
    page.clock.run_for(10_000)
    expect(page.locator("#time")).to_have_text("2 min")
    expect(page.locator("#play")).to_have_text("Play")


def test_markup_in_names_stays_text(opened):
    page, _ = opened("wall")
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("b, img[src='a.png']").count() == 0
    for name in PROBES:
        assert all(name in page.inner_text(part) for part in ("#member", "#histories", "#inputs"))


def test_the_engineers_figures_are_on_the_page(opened):
    page, results = opened("section")
    summary, (bar,) = results.summary, results.summary.bars
    values = page.locator(".headlines .value").all_inner_texts()
    assert f"{summary.spalling_depth_mm:.1f} mm" in values
    assert f"{summary.peak_pressure_MPa:.3g} MPa" in values
    assert f"{summary.spalled_area_mm2:,.0f} mm²" in page.inner_text(".headlines")
    cells = page.locator("#bars td").all_inner_texts()
    assert cells[2:] == ["113 mm²", f"{bar.max_temperature_C:.0f} °C", "100 %"]


@pytest.fixture
def starter(browser, tmp_path):
    """The report of a starter case. It must fit a phone, and its first page A4 and Letter."""
    page = browser.new_page(offline=True)

    def report(name, changes):
        case = bt.load_case(EXAMPLES / f"{name}.toml", {"numerics.accuracy": "draft"} | changes)
        summary = bt.run(case, tmp_path, quiet=True).summary
        page.goto((tmp_path / "report.html").as_uri())
        assert " ".join(page.locator(".statement p").all_inner_texts()) == summary.verdict
        assert page.is_visible("#draft")
        assert not {"nan", "None", "inf"} & set(page.inner_text("body").split())
        return page, summary

    yield report
    page.set_viewport_size({"width": 380, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(180 * PIXELS_PER_MM), "height": 900})
    first = page.locator("#verdict").bounding_box()
    assert first["y"] + first["height"] < 247 * PIXELS_PER_MM  # Letter is the shorter
    assert page.is_visible(".signing")
    page.close()


def test_a_columns_report_gives_odds_and_both_resistances(starter):
    block = {"project": "<i>North</i> portal", "author": "Fire engineering", "revision": "B"}
    small = {"geometry.width": "200 mm", "geometry.height": "200 mm", "time.end": "30 min"}
    small |= {"rating": "R 30", "limit": [{"of": "utilisation", "max": 1}]}
    page, summary = starter("column", small | {"load.axial": "700 kN", "report": block})
    cards = page.inner_text(".headlines")
    assert "over 98 %" in cards
    assert f"fails at {duration(summary.fire_resistance_s)}" in cards
    assert "Resistance without spalling" in cards
    assert all(text in page.inner_text(".signing") for text in block.values())
    assert "EXCEEDED" in page.inner_text("#limits")
    titles = page.locator("#resistance figcaption").all_inner_texts()
    assert [title.split()[0] for title in titles] == ["Resistance", "N-M", "Stress"]
    assert "Conductivity" in page.inner_text("#laws")


def test_a_checker_finds_the_calculation_in_the_report(starter):
    page, summary = starter("schedule", {"time.end": "90 min"})
    used = summary.at_required_time.utilisation
    assert page.locator("#resistances tr").all_inner_texts()[-1].split("\t") == [
        *("Resistance at 90 min", f"{800 / used:,.0f} kN", f"{100 * used:.0f} %")
    ]
    text = page.inner_text("#resistance")
    assert "1,257 mm² of steel" in text
    assert "7.5 mm for a buckling length of 3 m" in text
    assert [each.reason for each in summary.simple_methods] == [None] * 3
    assert page.locator("#simple-methods td").count() == 3
    assert "At 90 min" in page.inner_text("#bars")
    assert "EN 1992-1-2, 3.3.3" in page.inner_text("#clauses")
    assert page.locator("#isotherms tbody tr").count() == 4


def test_a_report_in_us_units_has_no_figure_in_si(starter):
    page, summary = starter("heat", {"report.units": "US", "output.every": "40 min"})
    assert f"{1.8 * summary.bars[0].max_temperature_C + 32:.0f}"[:-1] in page.inner_text("#bars")
    assert "2.25 kip·ft/ft" in page.inner_text("#resistances")
    texts = page.locator("section:not(#inputs)").all_inner_texts()
    for address in page.locator("img.axes").evaluate_all("all => all.map(each => each.src)"):
        picture = base64.b64decode(address.partition(",")[2]).decode()
        texts += re.findall(r">([^<]+)</text>", picture)
    assert "Temperature [°F]" in texts
    assert re.findall(r"°C|\bmm\b|MPa|kN|kg/", " ".join(texts).replace("120 mm slab", "")) == []


@pytest.mark.long
def test_a_tunnels_report_speaks_of_the_concrete_behind_the_board(starter):
    page, summary = starter("tunnel", {"geometry.layers.0.thickness": "45 mm"})
    values = page.locator(".headlines .value").all_inner_texts()
    assert f"{summary.max_concrete_temperature_C:.0f} °C" in values
    assert f"{summary.max_temperature_C:.0f} °C" not in values
    assert page.locator("#limits .met").count() == 2
    assert f"{summary.probes[0].max_temperature_C:.0f} °C" in page.inner_text("#peaks")


@pytest.mark.long
def test_a_dry_outs_report_speaks_of_no_fire_and_opens_on_the_peak(starter):
    page, summary = starter("dryout", {})
    text = page.inner_text("body")
    assert not re.search(r"\bfire\b|500 °C isotherm", text, re.IGNORECASE)
    assert "No test of a castable" in text
    hours = float(page.inner_text("#time").removesuffix(" h"))
    assert hours == pytest.approx(summary.peak_pressure_time_s / 3600, abs=0.5)
    assert hours < 29


def test_the_picture_of_a_field_is_the_field_the_right_way_up(opened):
    page, results = opened("section")
    content = base64.b64decode(layers(page)[0].partition(",")[2])
    picture = np.asarray(Image.open(io.BytesIO(content)).convert("RGB")) / 255
    frame, hottest = results.frame(), results.history["max_temperature_C"].max()
    height, width, _ = picture.shape
    inferno = colormaps["inferno"](np.arange(256))[:, :3]
    assert (frame["zone"] > 0).any()
    for centre, zone, celsius in zip(
        frame.cell_centers().points, frame["zone"], frame.ptc()["temperature_C"], strict=True
    ):
        colour = picture[int((1 - centre[1] / 0.04) * height), int(centre[0] / 0.05 * width)]
        if zone > 0:
            assert colour.min() > 0.7  # white, or the grey of its hatching
        elif abs(celsius - 500) > 30:
            shown = hottest * np.linalg.norm(inferno - colour, axis=1).argmin() / 255
            assert shown == pytest.approx(celsius, abs=0.05 * hottest)


@pytest.mark.parametrize("kind", ["wall", "section", "triangles", "box", "tetrahedra"])
def test_sampling_reproduces_a_linear_field_inside_the_body_only(tmp_path_factory, kind):
    scene = Scene(bt.open_results(folder_of(kind, tmp_path_factory)))
    size, slope = scene.points.max(axis=0), np.array([1, -2, 3])[: scene.dimension]
    ticks = [np.linspace(-0.25, 1.25, 25) * length for length in size]
    places = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    is_inside = ((places > -1e-9) & (places < size + 1e-9)).all(axis=-1)
    sampled = Sampler(scene.points, scene.cells, ticks).of_nodes(scene.points @ slope)
    np.testing.assert_allclose(sampled, np.where(is_inside, places @ slope, np.nan), atol=1e-4)


def test_depth_in_a_cylinder_runs_inward_from_the_fire(tmp_path_factory):
    results = bt.open_results(folder_of("stopped", tmp_path_factory))
    scene, frame = Scene(results), results.frame()
    order = frame.points[:, 0].argsort()
    radii, celsius = 1e3 * frame.points[order, 0], frame["temperature_C"][order]
    assert scene.line.depths[-1] == pytest.approx(30)
    expected = np.interp(40 - scene.line.depths, radii, celsius)
    np.testing.assert_allclose(scene.on_line[-1]["temperature_C"], expected, rtol=1e-5)


def test_thousands_of_frames_are_thinned_keeping_the_last_and_the_peak(
    tmp_path_factory, monkeypatch
):
    results = bt.open_results(folder_of("box", tmp_path_factory))
    times = np.arange(5000.0)
    long = dataclasses.replace(results, history={"time_s": times, "max_pressure_MPa": times == 777})
    first = RunFiles(results.folder).frame(0)
    monkeypatch.setattr(RunFiles, "frame", lambda stored, index: first)
    shown = Scene(long).times
    assert len(shown) <= 32
    assert {0, 777, 4999} <= set(shown)


def test_the_report_needs_no_solver_and_no_opengl(mpirun, tmp_path_factory, tmp_path):
    folder = shutil.copytree(folder_of("tetrahedra", tmp_path_factory), tmp_path / "copy")
    (folder / "report.html").unlink(missing_ok=True)
    # Matplotlib prints a notice if its first font search is slow, so do that search here.
    importlib.import_module("matplotlib.font_manager")
    program = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['mpi4py', 'petsc4py', 'dolfinx', 'vtkmodules']))\n"
        "from bazant_thonguthai import open_results\n"
        "from bazant_thonguthai.output.report import write_report\n"
        "write_report(open_results(sys.argv[1]))"
    )
    done = mpirun(1, "-c", program, folder)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Spalling was not assessed" in (folder / "report.html").read_text("utf-8")


def demo(mpirun, ranks, out, env=None):
    done = mpirun(ranks, "demos/iso_fire.py", "--cells", 4, "--end", 2, "--out", out, env=env)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1].endswith(f"material_laws.png in {out}")
    return done, {path.stem for path in out.glob("*.png")}


def test_the_demo_draws_the_papers_figures(mpirun, tmp_path):
    _, figures = demo(mpirun, 2, tmp_path / "out")
    assert figures == {"fields", "zones", "fire_curve", "material_laws"}
    picture = np.asarray(Image.open(tmp_path / "out/fields.png").convert("RGB"), dtype=int)
    assert (np.ptp(picture, axis=2) > 15).mean() > 0.3  # coloured, not blank


@pytest.mark.long
def test_the_demo_succeeds_without_opengl_and_says_what_is_missing(mpirun, tmp_path):
    # No display, and empty files in front of the libraries that draw without one.
    for library in ("OSMesa.so", "OSMesa.so.6", "OSMesa.so.8", "EGL.so", "EGL.so.1"):
        (tmp_path / f"lib{library}").touch()
    search = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("LD_LIBRARY_PATH")]))
    env = {"LD_LIBRARY_PATH": search, "DISPLAY": ""}
    done, figures = demo(mpirun, 1, tmp_path / "out", env)
    assert figures == {"fire_curve", "material_laws"}
    assert "fields.png and zones.png are missing" in done.stderr
    assert "apt install libosmesa6" in done.stderr
    assert (tmp_path / "out/report.html").exists()
