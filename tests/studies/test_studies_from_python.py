"""The studies, called as Python functions."""

import re

import numpy as np
import pint
import pytest
from conftest import ROOT
from run_helpers import wall
from scipy.special import erfc

import bazant_thonguthai as bt

CONDUCTIVITY = "material.m.conductivity"
# A half space whose face is stepped from 0 to 100 °C.
TABLES = {
    "geometry": {"shape": "wall", "thickness": "100 mm"},
    "material": {
        "m": {"density": "1000 kg/m^3", "conductivity": "1 W/m/K", "specific_heat": "1000 J/kg/K"}
    },
    "initial": {"temperature": "0 degC"},
    "boundary": [{"faces": ["front"], "surface": "100 degC"}],
    "time": {"end": "200 s"},
    "output": {"every": "200 s"},
    "numerics": {"cell_size": "2 mm", "time_step": "5 s"},
    "probe": [{"name": "p", "at": ["20 mm"]}],
}
CASE = bt.Case(**TABLES)


def exact(conductivity, seconds=200):
    return 100 * erfc(0.02 / (2 * np.sqrt(1e-6 * np.asarray(conductivity) * seconds)))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_presents_itself(answer, word):
    assert word in str(answer) and word in answer._repr_html_()
    assert answer.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "values", ["1, 2 W/m/K", ["1 W/m/K", "2 W/m/K"], pint.Quantity(np.array([1, 2]), "W/m/K")]
)
def test_a_sweep_prints_and_writes_nothing(tmp_path, capfd, values):
    found = bt.sweep(CASE, {CONDUCTIVITY: values}, workers=1)
    table = found.to_dataframe()
    assert list(table[f"{CONDUCTIVITY} (W/m/K)"]) == [1, 2]
    assert list(table["p.max_temperature_C"]) == pytest.approx(exact([1, 2]), abs=0.5)
    assert_presents_itself(found, "2 complete")
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())


def test_converge_prints_and_writes_nothing(tmp_path, capfd):
    found = bt.converge(CASE, levels=1)
    probe = found.to_dataframe().set_index("figure").loc["p.max_temperature_C"]
    assert abs(probe["value"] - exact(1)) <= probe["estimated_error"] < 1
    assert_presents_itself(found, "by space")
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())


def test_calibrate_gives_the_fitted_case(tmp_path, capfd):
    lines = [f"{t},{exact(2, t):.3f}" for t in range(50, 201, 10)]
    (tmp_path / "log.csv").write_text("\n".join(["Time (s),TC1 (degC)", *lines]))
    fit = {CONDUCTIVITY: ("0.5 W/m/K", "5 W/m/K")}
    found = bt.calibrate(CASE, "log.csv", fit, columns={"TC1": "p.temperature"}, workers=1)
    assert found.case.material["m"].conductivity == pytest.approx(2, rel=0.03)
    assert found.to_dataframe()["residual"].abs().max() < 1
    assert_presents_itself(found, "95 % interval")
    assert capfd.readouterr() == ("", "") and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda: bt.sweep("case.toml", {}), "load_case"),
        (lambda: bt.sweep(CASE, {}), "`vary` is {}"),
        (lambda: bt.sweep(CASE, {"time.end": 5}), 'vary={"time.end": "30,60 min"}'),
        (lambda: bt.sweep(CASE, {"time.end": [5, 6]}), "has no unit"),
        (lambda: bt.sweep(CASE, {"time.end": "5,6 s"}, seed=1), "add `samples`"),
        (lambda: bt.sweep(CASE, {"time.end": "5,6 s"}, samples=2.5), "`samples` is 2.5"),
        (lambda: bt.sweep(CASE, {"time.end": "5,6 s"}, resume=True), "without `out`"),
        (lambda: bt.converge(CASE, levels=0), "`levels` is 0"),
        (lambda: bt.calibrate(CASE, "x.csv", "initial.temperature"), 'fit={"initial.temp'),
    ],
)
def test_messages_name_arguments(call, cure):
    with pytest.raises(bt.InputError, match=re.escape(cure)) as refusal:
        call()
    assert "--" not in str(refusal.value)


SCRIPT = f"""
import bazant_thonguthai as bt

print("begun", flush=True)
case = bt.Case(**{TABLES!r})
def named(time):
    return 373.15
for surface in ("100 degC", named, lambda time: 373.15):
    changed = case.replace({{"boundary.0.surface": surface}})
    found = bt.sweep(changed, {{"{CONDUCTIVITY}": "1, 2 W/m/K"}}, workers=2)
    print(f"at {{found.runs[1]['p.max_temperature_C']:.0f}};", flush=True)
"""


@pytest.mark.long
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_script_needs_no_guard_and_may_hold_lambdas(tmp_path, mpirun, ranks):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = mpirun(ranks, tmp_path / "script.py")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("begun") == ranks
    assert done.stdout.count(f"at {exact(2):.0f};") == 3 * ranks


@pytest.mark.long
def test_a_gas_permeability_is_recovered_from_the_mass_lost(tmp_path):
    key = "material.m.gas_permeability"
    castable = {"preset": "castable", "moisture": "5 %", "gas_permeability": "2e-17 m^2"}
    case = bt.Case(
        geometry={"shape": "wall", "thickness": "30 mm"},
        material={"m": castable},
        initial={"temperature": "20 degC"},
        boundary=[{"faces": ["front"], "surface": [["0 min", "20 degC"], ["30 min", "180 degC"]]}],
        time={"end": "60 min"},
        numerics={"accuracy": "draft"},
    )
    history = bt.run(case, quiet=True).history
    pairs = zip(history["time_s"] / 60, 1e3 * history["mass_loss_kg_m2"], strict=True)
    (tmp_path / "log.csv").write_text("\n".join(["min,Scale", *(f"{t},{x}" for t, x in pairs)]))
    start, columns = case.replace({key: "1e-16 m^2"}), {"Scale": "mass_loss"}
    with pytest.raises(bt.InputError, match="`mass_loss_unit`"):
        bt.calibrate(start, "log.csv", key, columns=columns)
    found = bt.calibrate(start, "log.csv", key, columns=columns, mass_loss_unit="g/m^2", workers=1)
    assert found.parameters[key]["value"] == pytest.approx(2e-17, rel=0.05)
    assert found.parameters[key]["determined"]


def test_a_sample_of_mixes_averages_their_probabilities_and_a_grid_does_not():
    short = {"time.end": "8 min", "geometry.thickness": "100 mm", "output.every": "8 min"}
    short |= {"numerics.cell_size": "2 mm", "numerics.time_step": "30 s"}
    case = bt.load_case(ROOT / "demos/design_fibres.toml", short)
    sample = bt.sweep(
        case, "material.concrete.fibres.dose=uniform(0, 1 kg/m^3)", samples=2, workers=1
    )
    low, high = sorted(sample.to_dataframe()["spalling_probability"])
    assert low < high and sample.statistics["mean_spalling_probability"] == (low + high) / 2
    assert "scatter of furnace tests" in str(sample) and "ignores thermal stress" not in str(sample)
    grid = bt.sweep(case, {"load.stress": "1, 100 MPa"}, workers=1)
    assert "mean_spalling_probability" not in grid.statistics
    assert [run["fire_resistance_s"] for run in grid.runs] == [None, 0]
    assert "fails in 1 of the runs" in str(grid)


def test_laws_of_one_name_are_told_apart(tmp_path):
    laws = [lambda theta, P, scale=scale: scale * 1e-13 for scale in (1, 5)]
    key = "material.concrete.permeability"
    table = bt.sweep(wall(tmp_path), {key: laws}).to_dataframe()
    assert [name[-1] for name in table[key]] == ["1", "2"]
    assert table.peak_pressure_MPa[0] > table.peak_pressure_MPa[1]
