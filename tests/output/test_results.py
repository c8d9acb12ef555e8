"""Reading a result folder: from Python, as XDMF and as CSV."""

import csv
import dataclasses
import json
import shutil
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
import pyvista
from conftest import ROOT
from result_helpers import KINDS, PROBES, TITLE, folder_of

import bazant_thonguthai as bt
from bazant_thonguthai.output.report import write_report

MOIST = {"pressure_MPa", "water_kg_m3", "relative_humidity", "spalling_ratio", "zone"}
# What the cells of each kind must add up to, in metres. A twisted cell would not.
SIZES = {
    "wall": ("Length", 0.06),
    "stopped": ("Length", 0.03),
    "failed": ("Area", 0.3 * 0.01),
    "section": ("Area", 0.05 * 0.04),
    "triangles": ("Area", 0.04**2),
    "box": ("Volume", 0.02 * 0.015 * 0.01),
    "tetrahedra": ("Volume", 0.04**3),
}


@pytest.fixture
def wall(tmp_path_factory, tmp_path):
    return shutil.copytree(folder_of("wall", tmp_path_factory), tmp_path / "moved: é")


@pytest.mark.parametrize("kind", KINDS)
def test_pyvista_opens_the_xdmf_as_one_mesh_with_every_field_and_time(tmp_path_factory, kind):
    folder = folder_of(kind, tmp_path_factory)
    results, reader = bt.open_results(folder), pyvista.get_reader(folder / "results.xdmf")
    times = {"failed": [0], "stopped": [0, 30, 60]}.get(kind, [0, 30, 60, 90, 120])
    assert list(results.times[: len(times)]) == times
    assert list(reader.time_values) == list(results.times)
    fields = {"temperature_C", "max_temperature_C", "material"} | (
        set() if kind.startswith("t") else MOIST
    )
    for time in results.times:
        reader.set_active_time_value(time)
        theirs, ours = reader.read(), results.frame(time)
        assert isinstance(theirs, pyvista.UnstructuredGrid)
        assert set(theirs.array_names) == set(ours.array_names) == fields
        np.testing.assert_array_equal(theirs.points, ours.points)
        np.testing.assert_array_equal(theirs.cell_connectivity, ours.cell_connectivity)
        for name in fields:
            np.testing.assert_array_equal(theirs[name], ours[name])
    measure, size = SIZES[kind]
    assert np.abs(theirs.compute_cell_sizes()[measure]).sum() == pytest.approx(size)


def test_summary_history_and_frames_agree(wall):
    results = bt.open_results(str(wall))
    written = json.loads((wall / "summary.json").read_text())
    assert dataclasses.asdict(results.summary) | {"verdict": results.summary.verdict} == written
    assert results.summary.title == TITLE
    for row, time in enumerate(results.times):
        frame = results.frame(time)
        at_probe = np.isclose(frame.points[:, 0], 0.03)
        for field in ("temperature_C", "pressure_MPa"):
            assert np.nanmax(frame[field]) == pytest.approx(results.history[f"max_{field}"][row])
            assert frame[field][at_probe] == pytest.approx(
                results.history[f"{PROBES[1]}.{field}"][row]
            )


def test_lost_concrete_has_a_zone_and_no_values(wall):
    results = bt.open_results(wall)
    last = results.frame()
    depth = results.summary.spalling_depth_mm / 1e3
    assert depth > 0
    assert ((last["zone"] > 0) == (last.cell_centers().points[:, 0] < depth)).all()
    assert (np.isnan(last["temperature_C"]) == (last.points[:, 0] < depth - 1e-9)).all()
    assert np.isnan(results.history[f"{PROBES[0]}.temperature_C"][-1])


def test_a_name_is_no_formula_in_the_csv_and_reads_back_whole(wall):
    with open(wall / "history.csv", encoding="utf-8-sig", newline="") as file:
        header = next(csv.reader(file))
    assert f"'{PROBES[0]}.temperature_C" in header
    assert not any(name.startswith(tuple("=+-@")) for name in header)
    history = bt.open_results(wall).history
    assert [history[f"{name}.temperature_C"][0] for name in PROBES] == pytest.approx([20, 20])


def test_markup_in_names_adds_nothing_to_the_xdmf(wall):
    tags = {element.tag for element in ElementTree.parse(wall / "results.xdmf").iter()}
    assert tags == set("Xdmf Domain Grid Time Topology Geometry Attribute DataItem".split())  # noqa: SIM905


def test_a_time_with_no_frame_is_refused_with_the_nearest(wall):
    with pytest.raises(bt.InputError, match="no frame at 50 s; the nearest is at 60 s"):
        bt.open_results(wall).frame(50)


def test_a_run_with_no_folder_has_no_frames(wall):
    results = dataclasses.replace(bt.open_results(wall), folder=None)
    for use in (bt.Results.frame, write_report):
        with pytest.raises(bt.InputError, match="wrote no fields"):
            use(results)


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(bt.InputError, match=r"has no summary\.json"):
        bt.open_results(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": 99}, "format 99.*Upgrade"), ({"time_s": "soon"}, r"summary\.json.*time_s")],
)
def test_a_newer_or_edited_summary_is_refused(wall, change, message):
    path = wall / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(bt.InputError, match=message):
        bt.open_results(wall)


@pytest.mark.parametrize("damage", ["missing", "empty", "cut", "other"])
@pytest.mark.parametrize(
    "name", ["summary.json", "history.csv", "description.json", "mesh.h5", "frames/000004.h5"]
)
def test_a_damaged_file_is_named(wall, name, damage):
    path = wall / name
    with h5py.File(wall / "other.h5", "w") as file:
        file["temperature_C"] = np.ones(3)
    others = {".json": b"{}", ".csv": b"a\n1\n", ".h5": (wall / "other.h5").read_bytes()}
    contents = {"empty": b"", "cut": path.read_bytes()[:60], "other": others[path.suffix]}
    path.unlink()
    if damage in contents:
        path.write_bytes(contents[damage])
    for use in (bt.Results.frame, write_report):
        with pytest.raises(bt.InputError, match=name):
            use(bt.open_results(wall))


def test_the_manual_names_every_file_field_column_and_key(tmp_path_factory):
    folder = folder_of("section", tmp_path_factory)
    results, manual = bt.open_results(folder), (ROOT / "docs/results.md").read_text("utf-8")
    summary = json.loads((folder / "summary.json").read_text())
    names = [path.name + "/" * path.is_dir() for path in folder.iterdir()]
    names += [*summary, *summary["bars"][0], *results.frame().array_names]
    names += [column.replace("bar 1", "BAR") for column in results.history]
    assert [name for name in names if f"`{name}`" not in manual] == []
