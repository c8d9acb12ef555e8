"""`design`, against an exact solution and against plain runs of what it finds."""

import json
import runpy
import signal
import sys

import numpy as np
import pytest
from conftest import ROOT
from scipy.special import erfcinv

import bazant_thonguthai as bt
from bazant_thonguthai.cli import main
from bazant_thonguthai.cli.run_commands import EXAMPLES
from bazant_thonguthai.studies.running import pool

DEPTH = "geometry.layers.0.thickness"
# A half space in two layers, whose face is stepped from 0 to 100 °C. α = 1e-6 m²/s.
SOLID = """
title = "<b>cover</b>"
geometry.shape = "wall"
geometry.layers = [{ material = "a", thickness = "9 mm" }, { material = "b", thickness = "80 mm" }]
material.a = { density = "1000 kg/m^3", conductivity = "1 W/m/K", specific_heat = "1000 J/kg/K" }
material.b = { density = "1000 kg/m^3", conductivity = "1 W/m/K", specific_heat = "1000 J/kg/K" }
initial.temperature = "0 degC"
boundary = [{ faces = ["front"], surface = "100 degC" }]
time.end = "200 s"
output.every = "200 s"
numerics = { cell_size = "1 mm", time_step = "5 s" }
probe = [{ name = "p", at = ["0 mm"], within = "b" }]
limit = [{ of = "p.temperature", max = "22 degC" }]
"""
EXACT = 2 * np.sqrt(1e-6 * 200) * erfcinv(0.22)  # 24.5 mm
COMMAND = ("design", "solid.toml", "--find", f"{DEPTH}=5..60 mm", "--out", "o")
DRAFT = {"numerics.accuracy": "draft"}


@pytest.fixture(autouse=True)
def solid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "solid.toml").write_text(SOLID)
    return bt.load_case("solid.toml")


def record(folder):
    return json.loads((folder / "design.json").read_text())


def is_met(case):
    return all(limit.met for limit in bt.run(case, quiet=True).summary.limits)


def demo(name, monkeypatch, *changes):
    monkeypatch.setattr(pool, "_cores", lambda: 1)  # starting a worker costs more than it saves
    monkeypatch.setattr(sys, "argv", [name, "numerics.accuracy=draft", *changes])
    design = runpy.run_path(str(ROOT / f"demos/design_{name}.py"))["design"]
    assert (design.folder / "design.png").stat().st_size
    return design, bt.load_case(design.folder / "case.toml")


def test_the_exact_cover_is_rounded_up_and_nothing_is_printed_or_written(solid, tmp_path, capfd):
    design = bt.design(solid, {DEPTH: ("5 mm", "60 mm")}, workers=1)
    assert design.found and design.value == np.ceil(1e3 * EXACT) / 1e3
    assert design.case.geometry.layers[0].thickness == design.value
    assert (design.governing, design.warnings) == ("p.temperature", [])
    assert len(design.to_dataframe()) <= 10
    assert "25 mm is the least value" in design._repr_html_() and design.plot().axes
    assert capfd.readouterr() == ("", "") and len(list(tmp_path.iterdir())) == 1


@pytest.mark.long
def test_a_design_within_its_limits_does_not_pass_if_the_member_collapses():
    loose = [{"of": "max_pressure", "max": "1000 MPa"}]
    case = bt.load_case(EXAMPLES / "beam.toml").replace(
        DRAFT | {"rating": None, "limit": loose, "time.end": "1 min", "output.every": "1 min"}
    )
    design = bt.design(case, {"load.moment": "10..9000 kN*m"}, workers=1)
    assert design.found and design.value < 2e6
    assert "fails; the member" in str(design)


def test_the_failing_end_may_be_the_upper_and_the_answer_is_round_in_the_users_unit(solid):
    design = bt.design(solid, {"boundary.0.surface": "40..200 degF"}, workers=1)
    exact = 32 + 1.8 * 22 / 0.6527  # erfc(9 mm / 2√(αt)) of the step reaches the probe
    assert f"= {int(exact)} degF is the greatest" in str(design)


def test_a_range_in_which_nothing_or_everything_passes_is_an_answer(tmp_path, capsys):
    main(["design", "solid.toml", "--find", f"{DEPTH}=5..15 mm", "--out", "o", "--workers", "1"])
    found = record(tmp_path / "o")
    assert (found["found"], found["value"], found["nearest"]) == (False, None, 0.015)
    assert "exceeded by 23." in capsys.readouterr().out  # 100 erfc(0.53) - 22 = 23.3 K
    page = (tmp_path / "o/report.html").read_text()
    assert "&lt;b&gt;cover" in page and "<b>" not in page
    design = bt.design(bt.load_case("solid.toml"), f"{DEPTH}=30..40 mm", workers=1)
    assert design.value == 0.03 and "The range, not a limit" in str(design)


def test_a_layer_that_moves_under_a_loose_probe_is_warned_of(solid):
    loose = solid.replace({"probe.0.within": None, "probe.0.at": ["9 mm"]})
    for case, key, count in (
        (loose, DEPTH, 1),
        (solid, DEPTH, 0),
        (loose, "geometry.layers.1.thickness", 0),
    ):
        swept = bt.sweep(case, {key: "9, 30 mm"}, workers=1)
        assert sum("within =" in warning for warning in swept.warnings) == count
        assert [run["limits_met"] for run in swept.runs] == [False, case is solid]
    assert "within =" in bt.design(loose, {DEPTH: "5..9 mm"}, workers=1).warnings[0]


KILLED = """
import os, signal, sys
from bazant_thonguthai.cli import main, study_commands

lines = []
def tell(text, _):
    lines.append(text)
    if len(lines) == 3:
        os.kill(os.getpid(), signal.SIGKILL)

study_commands.tell = tell
main(sys.argv[1:])
"""


@pytest.mark.long
def test_a_killed_design_is_resumed_on_other_ranks(tmp_path, mpirun, capsys):
    done = mpirun(1, "-c", KILLED, *COMMAND, "--workers", "1", cwd=tmp_path)
    assert done.returncode == -signal.SIGKILL and record(tmp_path / "o")["status"] == "unfinished"
    with pytest.raises(SystemExit):
        main([*COMMAND, "--resume", "--set", "limit.0.max=30 degC"])
    assert "a limit" in capsys.readouterr().err
    done = mpirun(2, "-m", "bazant_thonguthai", *COMMAND, "--resume", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    found = record(tmp_path / "o")
    assert (found["value"], found["fails_at"]) == (0.025, 0.024)
    # Three runs were in the journal, and the confirming run prints no progress.
    assert done.stdout.count(" mm: ") == found["runs"] - 3 - 1


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (("--find", DEPTH), "one key and its range"),
        (("--find", f"{DEPTH}=60..5 mm"), "LOW below HIGH"),
        (("--find", f"{DEPTH}=5..60"), "has no unit"),
        (("--find", "geometry.layers.0.thicknes=5..60 mm"), "thickness"),
        (("--find", "geometry.shape=1..2"), "not a number"),
        (("--find", f"{DEPTH}=5..60 mm", "--find", "time.end=1..2 s"), "one key"),
        (("--find", f"{DEPTH}=5..60 mm", "--set", "limit="), "no [[limit]]"),
        (("--find", f"{DEPTH}=5..60 mm", "--max-rate", "9 K/h"), "no effect"),
        (("--find", "probe.0.at.0=0..90 mm"), "Narrow the range"),
        (("--find", "schedule"), "needs a porous material"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, capsys, arguments, cure):
    with pytest.raises(SystemExit) as stop:
        main(["design", "solid.toml", *arguments])
    assert stop.value.code == 2 and cure in capsys.readouterr().err
    assert not (tmp_path / "results").exists()


@pytest.mark.long
def test_the_board_passes_and_a_millimetre_less_does_not(monkeypatch):
    design, case = demo("board", monkeypatch, "time.end=30 min", "output.every=30 min")
    assert len(design.runs) <= 10 and design.governing == "face.temperature"
    assert is_met(case) and not is_met(case.replace({DEPTH: f"{1e3 * design.value - 1} mm"}))


@pytest.mark.long
def test_the_dose_of_fibres_passes_and_less_does_not(monkeypatch):
    short = ("time.end=15 min", "output.every=15 min", "geometry.thickness=100 mm")
    design, case = demo("fibres", monkeypatch, *short, "numerics={cell_size=2 mm,time_step=30 s}")
    less = case.replace({"material.concrete.fibres.dose": f"{design.value - 0.05} kg/m^3"})
    assert design.results.summary.spalling_probability <= 0.2 and not is_met(less)
    assert any("Do not specify this dose" in each for each in design.warnings)


@pytest.mark.long
def test_the_column_stands_under_its_load_and_falls_under_more(monkeypatch):
    coarse = ("numerics={cell_size=15 mm,time_step=10 min}", "output.every=60 min")
    design, case = demo("column", monkeypatch, *coarse)
    more = bt.run(case.replace({"load.axial": f"{1.02 * design.value} N"}), quiet=True).summary
    assert design.results.summary.fire_resistance_s is None and 6000 < more.fire_resistance_s < 7200


@pytest.mark.long
def test_a_schedule_nearly_reaches_its_limit_and_ends_dry(monkeypatch):
    thinner = (f"{DEPTH}=100 mm", 'probe=[{name="back", at=["99 mm"]}]', "numerics.cell_size=5 mm")
    design, case = demo("dryout", monkeypatch, *thinner)
    results, steps = bt.run(case, quiet=True), case.boundary[0].gas.steps
    assert 0.45 <= results.summary.peak_pressure_MPa <= 0.5 and len(design.runs) <= 40
    assert len(steps) <= 6 and max(step.ramp or 0 for step in steps) <= 50.001 / 3600
    line = case.boundary[0].gas.history()
    assert line(design.duration_s - 60) < line(design.duration_s) == pytest.approx(873.15)
    water = results.history["back.water_kg_m3"]
    assert water[-1] < 0.02 * water[0]
    steady = [{"ramp": f"{575 / design.duration_s} K/s", "to": "600 degC"}]
    assert not is_met(case.replace({"boundary.0.gas.steps": steady}))
    assert "The original schedule" in (design.folder / "report.html").read_text()


def test_a_limit_that_is_never_reached_leaves_one_ramp_at_the_users_rate_and_in_their_degrees():
    own = [["0 h", "77 degF"], ["20 h", "977 degF"]]
    changes = DRAFT | {DEPTH: "50 mm", "limit.0.max": "50 MPa", "boundary.0.gas": own}
    case = bt.load_case(ROOT / "demos/design_dryout.toml", changes)
    design = bt.design(case, "schedule", max_rate="180 degF/h", workers=1)
    assert design.duration_s == 5 * 3600 and "977 °F  180 °F/h" in str(design)
    with pytest.raises(bt.InputError, match="`max_rate`"):
        bt.design(case, "schedule", max_rate="0 K/h")


@pytest.mark.long
def test_a_design_that_spalling_decides_says_so_and_warns_of_the_odds():
    quick = {"time.end": "30 min", "output.every": "30 min", "numerics.accuracy": "draft"}
    case = bt.load_case(EXAMPLES / "tunnel.toml", quick | {"load": None, "limit.1.max": "900 degC"})
    design = bt.design(case, {"geometry.layers.0.thickness": "14..30 mm"}, workers=1)
    assert "Spalling governs" in str(design)
    assert any("assumes no spalling" in each for each in design.warnings)
