"""A result folder is never lost, shared, or cleared of what is not ours."""

import os
import shutil

import h5py
import pytest
from run_helpers import (
    ENDLESS,
    PROGRAM,
    WALL,
    contents,
    run,
    started,
    stop_at,
    wait_for,
    wall,
    wall_file,
)

import bazant_thonguthai as bt
from bazant_thonguthai.case import save_case
from bazant_thonguthai.output.folder import Folder, unique_part_name
from bazant_thonguthai.simulation import run as runner

LOG = "time [s],T [degC]\n0,20\n300,600\n"


def logged(folder, name="log.csv"):
    (folder / name).write_text(LOG)
    gas = {"file": name, "column": "T"}
    return wall(folder, {"boundary.0.gas": gas, "boundary.0.convection": "25 W/m^2/K"})


def test_results_are_not_overwritten_unasked(tmp_path):
    out = tmp_path / "out"
    run(wall(tmp_path), out)
    before = contents(out)
    with pytest.raises(bt.InputError, match=r"already holds results.*overwrite=True"):
        run(wall(tmp_path), out)
    assert run(wall(tmp_path), out, unique=True).folder == tmp_path / "out-2"
    assert contents(out) == before


def test_overwrite_removes_our_files_and_no_others(tmp_path):
    out = tmp_path / "out"
    run(logged(tmp_path), out)
    (out / "report.html").write_text("stale")
    theirs = ("notes.txt", "inputs/mine.csv", "frames/photo.h5", "frames/1.h5")
    for name in theirs:
        (out / name).write_text(name)
    run(wall(tmp_path, {"time.end": "1 min"}), out, overwrite=True)
    run(wall(tmp_path, {"time.end": "1 min"}), tmp_path / "clean")
    left = contents(out)
    assert {name: left[name].decode() for name in theirs} == {name: name for name in theirs}
    assert left.keys() - set(theirs) == contents(tmp_path / "clean").keys()


@pytest.mark.parametrize("name", ["case.toml", "summary.json", "mesh.h5", "frames/000003.h5"])
@pytest.mark.parametrize("option", ["overwrite", "resume"])
def test_a_users_file_with_one_of_our_names_is_safe(tmp_path, monkeypatch, name, option):
    case = wall(tmp_path)
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(WALL)
    before = contents(tmp_path)
    with pytest.raises(bt.InputError, match=f"{name} was not written by a run"):
        run(case, ".", **{option: True})
    assert contents(tmp_path) == before


def test_a_folder_runs_again_from_its_own_case(tmp_path):
    out = tmp_path / "out"
    first = run(logged(tmp_path), out)
    (tmp_path / "log.csv").unlink()
    names = contents(out).keys()
    again = run(bt.load_case(out / "case.toml"), out, overwrite=True)
    assert again.summary.peak_pressure_MPa == first.summary.peak_pressure_MPa
    assert contents(out).keys() == names
    assert (out / "inputs/log.csv").read_text() == LOG
    run(wall(tmp_path), out, overwrite=True)
    assert not (out / "inputs/log.csv").exists()


def test_a_users_own_input_in_the_folder_stays_theirs(tmp_path):
    (tmp_path / "inputs").mkdir()
    run(logged(tmp_path, "inputs/log.csv"), tmp_path)
    run(wall(tmp_path), tmp_path, overwrite=True)
    assert (tmp_path / "inputs/log.csv").read_text() == LOG


@pytest.mark.parametrize("option", ["overwrite", "resume"])
def test_an_edited_case_is_kept(tmp_path, option):
    out = tmp_path / "out"
    run(wall(tmp_path), out)
    edited = "# A day's notes\n" + (out / "case.toml").read_text()
    (out / "case.toml").write_text(edited)
    for _ in range(2):
        run(bt.load_case(out / "case.toml"), out, **{option: True})
    assert [path.read_text() for path in out.glob("case.edited*")] == [edited]


def test_a_copy_without_the_hidden_files_resumes(tmp_path):
    stop_at(wall(tmp_path), tmp_path / "out", 90)
    shutil.copytree(tmp_path / "out", tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    assert run(wall(tmp_path), tmp_path / "copy", resume=True).summary.status == "complete"


def test_a_bad_case_does_not_cost_the_results_it_would_overwrite(tmp_path):
    out = tmp_path / "out"
    run(wall(tmp_path), out)
    before = contents(out)
    with pytest.raises(bt.InputError, match="limit"):
        run(wall(tmp_path, {"numerics.cell_size": "1 um"}), out, overwrite=True)
    assert contents(out) == before


def test_two_runs_cannot_share_a_folder(tmp_path):
    out, case = tmp_path / "out", wall(tmp_path)
    with started(1, *PROGRAM, "run", wall_file(tmp_path), "--out", out, *ENDLESS) as process:
        wait_for((out / "summary.json").exists, process)
        for options in ({}, {"overwrite": True}):
            with pytest.raises(bt.InputError, match="Another run is using"):
                run(case, out, **options)
        assert run(case, out, unique=True).folder.name == "out-2"
        assert process.poll() is None
    assert run(case, out, overwrite=True).summary.status == "complete"  # the kill left no lock


@pytest.mark.parametrize("options", [{}, {"resume": True}, {"unique": True}])
def test_a_run_that_overtakes_another_keeps_its_results(tmp_path, monkeypatch, options):
    out, case, mesh = tmp_path / "out", wall(tmp_path), runner.Analysis
    theirs = {}

    def overtaken(*arguments, **keywords):
        monkeypatch.undo()
        run(case, out)
        theirs.update(contents(out))
        return mesh(*arguments, **keywords)

    monkeypatch.setattr(runner, "Analysis", overtaken)
    if "unique" in options:
        assert run(case, out, **options).folder.name == "out-2"
    else:
        with pytest.raises(bt.InputError, match="already holds results"):
            run(case, out, **options)
    assert contents(out) == theirs


def test_unique_folders_claimed_at_once_differ(tmp_path):
    (tmp_path / "out-2").write_text("a file")
    folders = [Folder(tmp_path / "out", unique=True) for _ in range(3)]
    for folder in folders:
        folder.check()
    assert [folder.claim(replace=False).name for folder in folders] == ["out", "out-3", "out-4"]
    for folder in folders:
        folder.close()


@pytest.mark.parametrize("unique", [False, True])
@pytest.mark.parametrize(
    ("out", "message"), [("wall.toml/out", "is a file"), ("shut/out", "cannot be written to")]
)
def test_an_unusable_folder_is_refused_before_meshing(tmp_path, monkeypatch, unique, out, message):
    case, access = wall(tmp_path), os.access
    (tmp_path / "shut").mkdir()
    # Permissions would not stop root, who runs the tests in a container.
    monkeypatch.setattr(os, "access", lambda p, m: p != tmp_path / "shut" and access(p, m))
    monkeypatch.setattr(runner, "Analysis", None)
    with pytest.raises(bt.InputError, match=message):
        run(case, tmp_path / out, unique=unique)


def test_a_name_that_the_file_system_refuses(tmp_path):
    with pytest.raises(bt.InputError, match="cannot be made"):
        run(wall(tmp_path), tmp_path / ("x" * 300), resume=True)


def write_square(path, kind, cells):
    with h5py.File(path.with_suffix(".h5"), "w") as file:
        file["x"] = [[0, 0], [0.02, 0], [0.02, 0.01], [0, 0.01]]
    path.write_text(
        f"""<Xdmf><Domain><Grid>
        <Geometry><DataItem Format="HDF" Dimensions="4 2">{path.stem}.h5:/x</DataItem></Geometry>
        <Topology TopologyType="{kind}"><DataItem>{cells}</DataItem></Topology>
        <Attribute Center="Cell"><DataItem>7</DataItem></Attribute>
        </Grid></Domain></Xdmf>"""
    )


def test_a_meshs_file_of_facets_is_copied_and_watched(tmp_path):
    def case(side):
        write_square(tmp_path / "m_facets.xdmf", "Polyline", side)
        changes = {"geometry": {"mesh": "m.xdmf"}, "boundary.0.faces": [7], "numerics": None}
        return wall(tmp_path, changes)

    write_square(tmp_path / "m.xdmf", "Quadrilateral", "0 1 2 3")
    out = tmp_path / "out"
    first = run(case("0 1"), out)
    with pytest.raises(bt.InputError, match=r"geometry\.mesh was"):
        run(case("1 2"), out, resume=True)
    again = run(bt.load_case(out / "case.toml"), out, overwrite=True)
    assert again.summary.max_temperature_C == first.summary.max_temperature_C

    save_case(case("1 2"), out)  # beside a copy of the same mesh with other facets
    assert bt.load_case(out / "case.toml") == case("1 2")
    assert bt.load_case(out / "case.toml") != case("0 1")


def test_an_input_that_is_moved_during_the_run_is_not_missed(tmp_path, monkeypatch):
    write_square(tmp_path / "m.xdmf", "Quadrilateral", "0 1 2 3")
    changes = {"geometry": {"mesh": "m.xdmf"}, "boundary.0.faces": "all", "numerics": None}
    case, march = wall(tmp_path, changes), runner._march
    monkeypatch.setattr(runner, "_march", lambda *a: ((tmp_path / "m.xdmf").unlink(), march(*a)))
    assert run(case, tmp_path / "out").summary.status == "complete"


def test_resuming_removes_the_files_that_a_kill_left_unfinished(tmp_path):
    out = tmp_path / "out"
    run(wall(tmp_path), out)
    left = [unique_part_name(out / name) for name in ("checkpoint.h5", "frames/000009.h5")]
    for file in (*left, out / ".mine.h5.part"):
        file.write_bytes(b"unfinished")
    run(wall(tmp_path), out, resume=True)
    assert list(out.rglob("*.part")) == [out / ".mine.h5.part"]
