"""A fibre dose below the lowest tested one is never presented as a pass that tests support."""

import csv
import json

import pytest
from conftest import ROOT

import bazant_thonguthai as bt
from bazant_thonguthai.cli.run_commands import EXAMPLES
from bazant_thonguthai.spalling.calibration import CALIBRATIONS
from bazant_thonguthai.spalling.specimen import Mix, Specimen

DOSE = "material.concrete.fibres.dose"
FLAG = "fewer fibres than the lowest tested dose (0.2 kg/m³ of 18 µm fibres)"
UNTESTED = "below the lowest that was tested"


def wall(changes):
    quick = {
        "time.end": "15 min",
        "output.every": "15 min",
        "numerics": {"cell_size": "3 mm", "time_step": "60 s"},
        "limit": [{"of": "spalling_probability", "max": 0.6}],
    }
    return bt.load_case(EXAMPLES / "wall.toml").replace(quick | changes)


@pytest.mark.parametrize("calibration", CALIBRATIONS.values(), ids=CALIBRATIONS)
def test_the_least_dose_is_that_of_the_fitted_slabs(calibration):
    with open(ROOT / "verification/spalling_tests.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))
    doses = [float(row["pp_kg_m3"] or 0) for row in rows if row["usable"] == "1"]
    assert calibration.tested.least_dose == min(filter(None, doses))


@pytest.mark.parametrize("calibration", CALIBRATIONS.values(), ids=CALIBRATIONS)
@pytest.mark.parametrize(
    ("dose", "microns", "is_flagged"),
    [(0, 18, False), (0.135, 18, True), (0.2, 18, False), (0.21, 32, True), (0.19, 10, True)],
)
def test_only_a_dose_between_zero_and_the_least_is_flagged(calibration, dose, microns, is_flagged):
    mix = Mix(dose=dose, diameter=1e-6 * microns)
    slab = Specimen(mix=mix, moisture=0.04, thickness=0.2, load_ratio=0.1, early_heat=900.0)
    assert calibration.tested.exceeded_by(slab, calibration.usual_dose(mix)) == [FLAG] * is_flagged


@pytest.mark.parametrize("rating", [None, "I 15"])
def test_a_pass_on_an_untested_dose_says_so_first(rating):
    found = bt.run(wall({DOSE: "0.135 kg/m^3", "rating": rating}), quiet=True).summary
    assert found.outside_tests == [FLAG]
    assert found.verdict.startswith("Met, but not supported by tests: ")
    assert "No test in the calibration supports the figures on spalling" in found.verdict
    assert any(UNTESTED in each for each in found.warnings)


def test_a_batch_sets_such_a_pass_apart(tmp_path):
    (tmp_path / "walls.csv").write_text(f"name,{DOSE} (kg/m^3)\nlight,0.135\nusual,2\n")
    found = bt.batch(wall({}), tmp_path / "walls.csv", workers=1)
    assert str(found).startswith("2 members: 1 met and 1 met but not supported by tests.")
    assert [UNTESTED in row["warnings"] for row in found.runs] == [True, False]


def test_a_design_that_finds_such_a_dose_says_so_first(tmp_path):
    design = bt.design(wall({}), {DOSE: "0..0.5 kg/m^3"}, workers=1, out=tmp_path)
    assert 0 < design.value < 0.2
    assert str(design).startswith("Not supported by tests: in the model, ")
    assert 'class="verdict alarm"' in (tmp_path / "report.html").read_text("utf-8")
    warnings = " ".join(json.loads((tmp_path / "design.json").read_text("utf-8"))["warnings"])
    assert "Do not specify this dose" in warnings and UNTESTED in warnings


def test_so_does_a_design_whose_runs_give_no_probability():
    loose = [{"of": "max_pressure", "max": "100 MPa"}]
    case = wall({"spalling.mode": "off", "limit": loose, "time.end": "3 min"})
    design = bt.design(case, {DOSE: "0.05..0.1 kg/m^3"}, workers=1)
    assert design.results.summary.spalling_probability is None
    assert str(design).startswith("Not supported by tests: in the model, ")
