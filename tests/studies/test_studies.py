"""`converge`, `sweep` and `calibrate`, run from the command line."""

import csv
import json
import math
import shutil
import signal
from contextlib import closing

from mpi4py import MPI

import numpy as np
import pytest
from conftest import ROOT
from scipy.special import erfc

import bazant_thonguthai as bt
from bazant_thonguthai.case.dotted import number_at
from bazant_thonguthai.cli import main
from bazant_thonguthai.output.formats import FORMAT
from bazant_thonguthai.simulation.analysis import Analysis
from bazant_thonguthai.studies.running import pool
from bazant_thonguthai.studies.running.runs import Trial, evaluate, refined
from bazant_thonguthai.studies.running.study_folder import StudyFolder

K, W = "material.concrete.permeability", "material.concrete.saturation_water"
PROGRAM = ("-m", "bazant_thonguthai")
CONCRETE = """
geometry = { shape = "wall", thickness = "30 mm" }
material.concrete.preset = "concrete"
initial = { temperature = "20 degC", relative_humidity = 0.8 }
boundary = [{ faces = ["front"], gas = "hydrocarbon" }]
time.end = "4 min"
numerics = { cell_size = "2 mm", time_step = "8 s" }
output.every = "2 min"
probe = [{ name = "=a$", at = ["6 mm"] }]
"""
# A half space whose face is stepped from 0 to 100 °C, so T = 100 erfc(x / 2√(αt)), α = 1e-6 m²/s.
SOLID = """
geometry = { shape = "wall", thickness = "100 mm" }
material.m = { density = "1000 kg/m^3", conductivity = "1 W/m/K", specific_heat = "1000 J/kg/K" }
initial.temperature = "0 degC"
boundary = [
    { faces = ["front"], surface = "100 degC" },
    { faces = ["back"], gas = "0 degC", convection = "5 W/m^2/K" },
]
time.end = "200 s"
output.every = "200 s"
probe = [{ name = "p", at = ["20 mm"] }]
"""
FIXED = ("--set", "numerics.cell_size=2 mm", "--set", "numerics.time_step=10 s")
SAMPLE = ("--vary", f"{K}=loguniform(1e-14, 1e-12 m/s)", "--samples", "8", "--seed", "3")


def exact(seconds, depth=0.02):
    return 100 * erfc(depth / (2 * np.sqrt(1e-6 * seconds)))


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def record(path):
    return json.loads(path.read_text())


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "concrete.toml").write_text(CONCRETE)
    (tmp_path / "solid.toml").write_text(SOLID)
    times = np.arange(10, 201, 5)
    readings = exact(times) + np.random.default_rng(0).normal(0, 0.3, len(times))
    lines = (f"{t},{x:.3f}" for t, x in zip(times, readings, strict=True))
    (tmp_path / "log.csv").write_text("\n".join(["Time (s),TC1 (°C)", *lines]), "utf-8")


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """The results folder of a random sample that was run on one worker."""
    folder = tmp_path_factory.mktemp("swept")
    (folder / "case.toml").write_text(CONCRETE)
    main(["sweep", f"{folder}/case.toml", *SAMPLE, "--workers", "1", "--out", f"{folder}/out"])
    return folder / "out"


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(arguments))
    assert stop.value.code == 2
    return capsys.readouterr().err


@pytest.mark.parametrize("numerics", [("--levels", "1"), FIXED, (*FIXED[2:], "--levels", "1")])
def test_converge_brackets_the_exact_answer(tmp_path, numerics):
    main(["converge", "solid.toml", *numerics])
    found = record(tmp_path / "results/solid-converge/convergence.json")
    probe = found["figures"]["p.max_temperature_C"]
    error = abs(probe["value"] - exact(200))
    assert error <= probe["estimated_error"] < 1
    assert probe["change_with_space"] != 0 != probe["change_with_time"]
    assert found["format"] == FORMAT


@pytest.mark.parametrize(("levels", "most_missed"), [(1, 0.02), (2, 0.1)])
def test_converge_seldom_understates_the_error_at_probes(tmp_path, capsys, levels, most_missed):
    depths = np.linspace(1, 50, 491)
    probes = ",".join(f'{{name="p{i}",at=["{x} mm"]}}' for i, x in enumerate(depths))
    main(["converge", "solid.toml", "--set", f"probe=[{probes}]", "--levels", str(levels)])
    found = [x for x in rows("results/solid-converge/errors.csv") if x["figure"].startswith("p")]
    values, estimates = np.array([(x["value"], x["estimated_error"]) for x in found], float).T
    errors = np.abs(values - exact(200, depths / 1e3))
    excess = errors - estimates
    capsys.readouterr()
    print(f"{levels} | {errors.max():.3f} K | {(excess > 0).sum()} | {excess.max():.4f} K")
    assert np.mean(excess > 0) <= most_missed
    assert excess.max() < errors.max() / 5


@pytest.mark.parametrize("halved", ["cells", "steps"])
def test_each_refinement_quarters_its_own_error_at_the_nodes(halved):
    def error(factor):
        factors = (factor, 16) if halved == "cells" else (16, factor)
        case, accuracy = refined(bt.load_case("solid.toml"), *factors)
        analysis = Analysis(case, MPI.COMM_SELF, accuracy=accuracy)
        list(analysis.steps())
        x, theta = analysis.coupling.space.points[:, 0], analysis.coupling.now.theta
        return np.abs(theta - 273.15 - exact(200, x))[x < 0.03].max()

    assert error(1) / error(2) == pytest.approx(4, rel=0.15)


@pytest.mark.long
def test_converge_refines_a_users_mesh_only_if_it_may(tmp_path, on_ranks):
    (tmp_path / "strip.geo").write_text(
        'SetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 0.1, 0.01};\n'
        'Mesh.MeshSizeMax = 0.005;\nPhysical Surface("m") = {1};\n'
        'Physical Curve("front") = {4};\nPhysical Curve("back") = {2};\n'
    )
    changes = ("--set", "geometry={mesh=strip.geo,refine=false}", "--set", "probe=", *FIXED[2:])
    done = on_ranks(3, *PROGRAM, "converge", "solid.toml", *changes, "--out", "o", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("is NOT included") == done.stdout.count("as given") == 1
    first, second = rows(tmp_path / "o/runs.csv")
    assert (first["nodes"], first["steps"], second["steps"]) == (second["nodes"], "20", "40")

    own = {"geometry": {"mesh": "strip.geo"}, "probe.0.at": ["20 mm", "5 mm"]}
    found = bt.converge(bt.load_case("solid.toml", own | {"numerics.accuracy": "draft"}))
    probe = found.figures["p.max_temperature_C"]
    assert found.space_refined and found.runs[-1]["nodes"] > 1.5 * found.runs[0]["nodes"]
    assert abs(probe["value"] - exact(200)) <= probe["estimated_error"] < 3


def test_tighter_concrete_spalls_sooner(swept):
    table = sorted(rows(swept / "runs.csv"), key=lambda row: float(row[f"{K} (m/s)"]))
    peaks = [float(row["peak_pressure_MPa"]) for row in table]
    assert peaks == sorted(peaks, reverse=True)
    spalled = sum(bool(row["spalling_onset_s"]) for row in table)
    last = rows(swept / "probability.csv")[-1]
    assert 0 < spalled < len(table) == 8
    assert float(last["probability"]) == pytest.approx(spalled / 8)
    assert float(last["low_95"]) < spalled / 8 < float(last["high_95"])
    assert "'=a$.max_pressure_MPa" in table[0]
    assert (swept / "probability.png").read_bytes().startswith(b"\x89PNG")
    alone = bt.load_case(swept / "case.toml", {K: table[0][f"{K} (m/s)"] + " m/s"})
    assert bt.run(alone, quiet=True).summary.peak_pressure_MPa == pytest.approx(peaks[0], rel=1e-9)


def test_two_ranks_give_the_same_table(swept, tmp_path, on_ranks):
    done = on_ranks(2, *PROGRAM, "sweep", "concrete.toml", *SAMPLE, "--out", "o", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("8 complete") == 1
    assert (tmp_path / "o/runs.csv").read_bytes() == (swept / "runs.csv").read_bytes()


# The signal comes with the first line of progress. Sent from outside, it might come after the end.
SIGNALLED = """
import os, signal, sys
from bazant_thonguthai.cli import main, study_commands

study_commands.tell = lambda text, _: text[:6] == "1 of 8" and os.kill(os.getpid(), signal.SIGTERM)
main(sys.argv[1:])
"""


@pytest.mark.long
def test_a_sweep_on_two_workers_is_stopped_and_resumed(swept, tmp_path, capsys, mpirun):
    arguments = ["sweep", "concrete.toml", *SAMPLE, "--workers", "2", "--out", "o"]
    journal = tmp_path / "o/journal.jsonl"
    done = mpirun(1, "-c", SIGNALLED, *arguments, cwd=tmp_path)
    assert done.returncode == 128 + signal.SIGTERM, done.stderr
    assert "--resume" in done.stderr
    kept = len(journal.read_text().splitlines())
    assert 0 < kept < 8
    with open(journal, "a") as file:
        file.write('[7, {"status": "comp')

    assert "--resume" in refusal(capsys, *arguments)
    assert "--seed has changed" in refusal(capsys, *arguments, "--resume", "--seed", "4")
    assert "time.end" in refusal(capsys, *arguments, "--resume", "--set", "time.end=5 min")
    main([*arguments, "--resume"])
    assert f"to do: {8 - kept}, after {kept}" in capsys.readouterr().out
    assert (tmp_path / "o/runs.csv").read_bytes() == (swept / "runs.csv").read_bytes()


def test_a_sweep_that_the_first_release_left_unfinished_is_resumed(tmp_path, capsys):
    shutil.copytree(ROOT / "tests/data/format-1-sweep", tmp_path / "o")
    vary = record(tmp_path / "o/sweep.json")["vary"]
    main(["sweep", "o/case.toml", "--vary", *vary, "--out", "o", "--resume", "--workers", "1"])
    printed = capsys.readouterr().out
    assert "to do: 2, after 2" in printed
    table, whole = rows(tmp_path / "o/runs.csv"), rows(ROOT / "tests/data/format-1-sweep.csv")
    assert list(table[0]) == list(whole[0])
    for row, expected in zip(table, whole, strict=True):
        for name, cell in expected.items():
            if cell[:1].isdigit():
                assert float(row[name]) == pytest.approx(float(cell), rel=1e-6)
            elif name != "warnings":
                assert row[name] == cell
    assert "in 1 of the 4 runs of the grid" in printed
    assert "robability" not in printed and "%" not in printed.partition("runs of the grid")[0]


def test_a_grid_reports_bad_members_and_compiles_nothing(swept, tmp_path, monkeypatch):
    from ffcx.codegeneration import jit

    compiled = []  # other processes may share the cache, so its size would prove nothing
    monkeypatch.setattr(jit, "_compile_objects", lambda *given, **_: compiled.append(given))
    vary = [f"{W}=80,290 kg/m^3", "numerics.time_step=0.25,8 s", "boundary.0.emissivity=0.4,0.5"]
    vary += ["material.concrete.cement=320 kg/m^3", "material.concrete.density=2300 kg/m^3"]

    def cut_short(trial):
        with monkeypatch.context() as patch:
            patch.setattr(bt.limits, "MAX_STEPS", 50)
            return evaluate(trial)

    monkeypatch.setattr(pool, "evaluate", cut_short)
    main(["sweep", "concrete.toml", "--vary", *vary, "--workers", "1", "--out", "o"])
    table = rows(tmp_path / "o/runs.csv")
    assert [row["status"] for row in table] == ["failed"] * 2 + ["complete"] * 2 + ["invalid"] * 4
    assert "the limit" in table[0]["error"] and "isotherm" in table[-1]["error"]
    assert record(tmp_path / "o/sweep.json")["spalling"]["unknown"] == 2
    assert not compiled


def test_a_finished_member_leaves_no_solver_behind():
    import gc

    from bazant_thonguthai.transport.fast.newton import Newton

    def solvers():
        gc.collect()
        return sum(type(each) is Newton for each in gc.get_objects())

    before = solvers()
    assert evaluate(Trial(bt.load_case("solid.toml"))).results().summary.status == "complete"
    assert solvers() <= before


CALIBRATE = ("calibrate", "solid.toml", "--data", "log.csv", "--column", "TC1=p.temperature")


@pytest.mark.long
def test_calibrate_recovers_a_conductivity_from_the_exact_solution(tmp_path, on_ranks):
    key = "material.m.conductivity"
    start = ("--set", f"{key}=10 W/m/K", *FIXED, "--out", "o")
    done = on_ranks(2, *PROGRAM, *CALIBRATE, "--fit", key, *start, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    found = record(tmp_path / "o/calibration.json")
    fitted = found["parameters"][key]
    assert 0.95 < fitted["low_95"] < 1 < fitted["high_95"] < 1.05
    assert found["rms_error"]["p.temperature_C"] == pytest.approx(0.3, rel=0.4)
    assert number_at(bt.load_case(tmp_path / "o/case.toml"), key) == fitted["value"]
    assert all((tmp_path / "o" / name).stat().st_size for name in ("fit.png", "residuals.png"))


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "doubts"),
    [
        (["material.m.density", "material.m.specific_heat"], ["same effect", "same effect"]),
        (["boundary.1.convection", "material.m.density"], ["no effect", None]),
        (["material.m.conductivity=2..5 W/m/K"], ["bound"]),
    ],
)
def test_calibrate_says_what_the_data_cannot_determine(tmp_path, capsys, keys, doubts):
    main([*CALIBRATE, *FIXED, "--workers", "1", "--out", "o", "--fit", *keys])
    found = record(tmp_path / "o/calibration.json")["parameters"].values()
    for each, doubt in zip(found, doubts, strict=True):
        assert doubt in each["doubt"] if doubt else each["determined"]
    assert "cannot determine" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (("converge", "solid.toml", "--levels", "0"), "from 1 to"),
        (("sweep", "concrete.toml", "--vary", f"{K}=1e-14,1e-13"), "has no unit"),
        (("sweep", "concrete.toml", "--vary", "material.concrete.permeabilty=1 m/s"), "Did you"),
        (("sweep", "concrete.toml", "--vary", "boundary.0.gas=rws,iso843"), "iso834"),
        (("sweep", "concrete.toml", "--vary", f"{K}=gauss(1, 2 m/s)"), "not a known distribution"),
        (("sweep", "concrete.toml", "--vary", f"{W}=uniform(2, 1 kg/m^3)"), "increasing order"),
        (("sweep", "concrete.toml", "--vary", "time.end=1,2 s", "--seed", "1"), "--samples"),
        (("sweep", "concrete.toml", *SAMPLE, *SAMPLE[:2]), "twice"),
        (("sweep", "concrete.toml", *SAMPLE, "--workers", "0"), "from 1 to"),
        ((*CALIBRATE[:4], "--fit", "material.m.density"), "--column"),
        ((*CALIBRATE, "--fit", "initial.temperature"), "LOW..HIGH"),
        ((*CALIBRATE, "--fit", "geometry.shape"), "not a number"),
        ((*CALIBRATE, "--fit", "material.m.density", "--gauge"), "no effect"),
        ((*CALIBRATE, "--fit", "material.m.density", "--column", "TC1=q.temperature"), "p.temp"),
        ((*CALIBRATE, "--fit", "material.m.density", "--set", "time.end=5 s"), "raise time.end"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, capsys, arguments, cure):
    assert cure in refusal(capsys, *arguments)
    assert not (tmp_path / "results").exists()


def test_bad_input_is_told_once_on_three_ranks(tmp_path, on_ranks):
    done = on_ranks(3, *PROGRAM, "sweep", "concrete.toml", "--vary", "time.end=1", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("has no unit")) == (2, 1)


def test_a_folder_is_neither_shared_nor_overwritten_unasked(tmp_path, capsys):
    arguments = ("converge", "solid.toml", *FIXED, "--levels", "1", "--out", "o")
    (tmp_path / "o").mkdir()
    (tmp_path / "o/runs.csv").write_text("mine")
    assert "not written by a study" in refusal(capsys, *arguments, "--overwrite")
    (tmp_path / "o/runs.csv").rename(tmp_path / "o/notes.csv")
    main(list(arguments))
    assert "--overwrite" in refusal(capsys, *arguments)
    with closing(StudyFolder(tmp_path / "o", [], reuse=True)) as other:
        other.hold()
        assert "Another run" in refusal(capsys, *arguments)
    grid = ("--vary", "time.end=20,40 s", "--workers", "1")
    main(["sweep", "solid.toml", *FIXED, *grid, "--out", "o", "--overwrite"])
    assert not (tmp_path / "o/convergence.json").exists()
    assert (tmp_path / "o/notes.csv").read_text() == "mine"


@pytest.mark.long
def test_kalifa_demo(tmp_path, mpirun):
    done = mpirun(1, ROOT / "demos/kalifa.py", "--accuracy", "draft", "--out", tmp_path / "o")
    assert done.returncode == 0, done.stderr
    gauges = rows(tmp_path / "o/peaks.csv")
    for column in ("model_min", "model_MPa"):  # the front moves inward, ever further from a vent
        values = [float(row[column]) for row in gauges]
        assert values == sorted(values)
    assert math.prod(float(row["error"]) for row in gauges if row["role"] == "fitted") < 0
    fitted = {row["column"] for row in rows(tmp_path / "o/fit/fit.csv")}
    assert fitted == {"20mm.pressure_MPa", "40mm.pressure_MPa"}
