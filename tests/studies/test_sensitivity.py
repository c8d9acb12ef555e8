"""Sobol's indices, and studies of the parameters of a user's own law."""

import csv
import dataclasses
import math
import pickle

import numpy as np
import pytest
from run_helpers import command, run, wall, wall_file

import bazant_thonguthai as bt
from bazant_thonguthai.case.dotted import number_at
from bazant_thonguthai.runtime.jit import kernels
from bazant_thonguthai.studies.sweep import sobol
from bazant_thonguthai.studies.sweep.members import Member
from bazant_thonguthai.studies.sweep.study import Plan

LAW = "material.concrete.conductivity"


def conductivity(theta, cold=1.6, fall=5e-4, order=1):
    return cold - fall * (theta - 293.15) * (1 if order == 1 else 2)


def three_inputs(theta, x=0.1, y=0.1, z=0.1):
    return 1.0


@dataclasses.dataclass(frozen=True)
class Logarithmic:
    size: float = 4.5

    def __call__(self, theta):
        return math.log(self.size) if self.size > 2 else 1.0


@pytest.fixture
def case(tmp_path):
    return wall(tmp_path, {LAW: conductivity, "numerics.time_step": "20 s"})


def ishigami(case, samples):
    vary = {f"{LAW}.{name}": f"uniform({-np.pi}, {np.pi})" for name in "xyz"}
    plan = Plan.of(case.replace({LAW: three_inputs}), vary, samples, 0, is_sobol=True)
    x, y, z = np.array([list(member.values.values()) for member in plan.members]).T
    values = np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)
    return list(vary), [{"status": "complete", "peak_pressure_MPa": each} for each in values]


@pytest.mark.long
def test_the_indices_of_ishigamis_function(case, monkeypatch):
    monkeypatch.setattr(Member, "of", lambda case, values: Member(values, case))  # saves time
    rows, warnings = sobol.indices(*ishigami(case, 1024))
    first = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 7**2 / 8, 0
    together = 0.1**2 * np.pi**8 * (1 / 18 - 1 / 50)
    exact = np.array([first, np.add(first, [together, 0, together])]) / (sum(first) + together)
    rows.sort(key=lambda row: row["input"])
    for kind, expected in zip(("first_order", "total"), exact, strict=True):
        assert [row[kind] for row in rows] == pytest.approx(expected, abs=0.03)
        for row, value in zip(rows, expected, strict=True):
            assert row[f"{kind}_low_95"] <= value <= row[f"{kind}_high_95"]
    assert not warnings


def test_enough_runs_bring_no_warning_and_a_failed_one_does():
    a, b = np.random.default_rng(0).normal(size=(2, 2, 2048))
    values = np.concatenate([a.sum(0), b.sum(0), b[0] + a[1], a[0] + b[1]])
    outcomes = [
        {"status": "complete", "max_temperature_C": x, "max_utilisation": 1} for x in values
    ]
    rows, warnings = sobol.indices("xy", outcomes)
    assert ([row["total"] for row in rows], warnings) == (pytest.approx([0.5] * 2, abs=0.05), [])
    outcomes[5000] = {"status": "failed"}
    assert "only 1024 of the 2048" in sobol.indices("xy", outcomes)[1][-1]


def test_the_command_writes_the_indices(tmp_path, capsys):
    vary = ["boundary.0.emissivity=uniform(0.3, 0.9)", "material.concrete.porosity=0.1,0.12"]
    out, given = tmp_path / "out", ("sweep", wall_file(tmp_path), "--sobol", "--vary", *vary)
    assert command(*given, "--samples", 4, "--workers", 1, "--out", out) == 0
    said = capsys.readouterr()
    assert "16 complete" in said.out
    assert "Sobol's indices of peak_pressure_MPa" in said.out
    assert "too few to trust" in said.err
    rows = list(csv.DictReader((out / "sensitivity.csv").read_text("utf-8-sig").splitlines()))
    heating, strength = (row for row in rows if row["figure"] == "max_temperature_C")
    assert heating["input"] == "boundary.0.emissivity"
    assert float(strength["total"]) == pytest.approx(0, abs=1e-6)
    assert command(*given, "--samples", 6, "--out", tmp_path / "other") == 2
    assert "power of two" in capsys.readouterr().err


def test_a_parameter_is_swept_with_one_kernel(case, monkeypatch):
    def hottest(**values):
        return run(case.replace({LAW: lambda theta: conductivity(theta, **values)}))

    expected = hottest(cold=1.25).summary.max_temperature_C
    names, load = set(), kernels._from_cache
    monkeypatch.setattr(kernels, "_from_cache", lambda x, *rest: names.add(x) or load(x, *rest))
    run(case.replace({f"{LAW}.cold": 1.1}))
    of_one_value = set(names)
    swept = bt.sweep(case, {f"{LAW}.cold": [1.25, 1.75]}, workers=1)
    assert swept.runs[0]["max_temperature_C"] == pytest.approx(expected, rel=1e-9)
    assert swept.runs[1]["max_temperature_C"] < expected - 10
    assert swept.runs[1][f"{LAW}.cold"] == 1.75
    assert names == of_one_value


@pytest.mark.long
def test_a_law_may_treat_its_parameters_as_plain_numbers(case):
    for law, name, value, same in (
        (conductivity, "order", 2, lambda theta: conductivity(theta, fall=1e-3)),
        (Logarithmic(), "size", 3.5, lambda theta: math.log(3.5)),
    ):
        found, expected = (
            run(case.replace(changes)).summary.max_temperature_C
            for changes in ({LAW: law, f"{LAW}.{name}": value}, {LAW: same})
        )
        assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.long
def test_a_parameter_is_calibrated(case, tmp_path):
    case = case.replace({"probe": [{"name": "p", "at": ["6 mm"]}], f"{LAW}.cold": 1.1})
    run(case.replace({f"{LAW}.cold": 1.85}), tmp_path / "test")
    fit = bt.calibrate(case, tmp_path / "test" / "history.csv", f"{LAW}.cold", workers=1)
    assert number_at(fit.case, f"{LAW}.cold") == pytest.approx(1.85, rel=0.01)


def test_a_changed_parameter_is_another_case_and_can_be_sent_to_a_worker(case):
    one, two = (case.replace({f"{LAW}.cold": x, f"{LAW}.fall": "1e-4"}) for x in (1.2, 1.3))
    assert one != two
    assert pickle.loads(pickle.dumps(one)) == one == two.replace({f"{LAW}.cold": 1.2})
    key = "material.concrete.permeability"
    built_in = case.replace({key: bt.Permeability(), f"{key}.reference": 2e-14})
    assert built_in.material["concrete"].permeability == bt.Permeability(2e-14)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({f"{LAW}.colt": 1}, "no such parameter.*cold"),
        ({f"{LAW}.cold": "2 W/m/K"}, "plain number"),
        ({f"{LAW}.cold": None}, "plain number"),
        ({LAW: lambda theta: 1.0, f"{LAW}.cold": 1}, "an argument with a number as its default"),
    ],
)
def test_what_is_no_parameter_is_refused(case, changes, words):
    with pytest.raises(bt.InputError, match=words):
        case.replace(changes)
