"""Inputs and outputs of studies: measurements, whole numbers, schedules, unfinished folders."""

import csv
import json

import pytest
from conftest import ROOT
from run_helpers import wall

import bazant_thonguthai as bt
from bazant_thonguthai.errors import OutputError
from bazant_thonguthai.measurements.reader import measure
from bazant_thonguthai.studies.observations import Measurements
from bazant_thonguthai.studies.running.study_folder import StudyFolder


@pytest.fixture
def observed(tmp_path):
    def read(heading, **options):
        path = tmp_path / "obs.csv"
        path.write_text(f"time_s,cover.temperature_C,{heading}\n0,20,0\n60,45,125\n", "utf-8")
        case = wall(tmp_path, {"probe": [{"name": "cover", "at": ["30 mm"]}]})
        series, warnings = Measurements([path], **options).read(case)
        return {each.column: each.values[-1] for each in series}, " ".join(warnings)

    return read


@pytest.mark.parametrize(
    ("heading", "pressure"),
    [
        ("cover.pressure_kPa", 0.125),
        ("cover.Pressure_MPa", 125),
        ("cover.pressure (MPa)", 125),
        ("Cover pressure [bar]", 12.5),
    ],
)
def test_a_column_is_matched_in_any_unit_and_spelling(observed, heading, pressure):
    expected = {"cover.temperature_C": 45, "cover.pressure_MPa": pressure}
    assert observed(heading) == (pytest.approx(expected), "")


@pytest.mark.parametrize("heading", ["P2 (MPa)", "core.pressure_kPa", "Cover pressure", "furnace"])
def test_a_column_that_is_not_used_is_named(observed, heading):
    for options in ({}, {"columns": ["2=cover.temperature"]}):
        used, warnings = observed(heading, **options)
        assert list(used) == ["cover.temperature_C"]
        assert f'"{heading}"' in warnings
        assert '"cover.temperature_C"' not in warnings


def test_a_count_of_bars_is_designed():
    """Each bar adds about 65 kN m."""
    bars = {"count": 3, "diameter": "20 mm", "cover": "40 mm", "face": "bottom", "material": "s"}
    section = {"shape": "rectangle", "width": "300 mm", "height": "500 mm", "material": "c"}
    case = bt.Case(
        geometry=section | {"reinforcement": [bars]},
        material={
            "c": {"preset": "en1992-concrete", "strength": "C30/37"},
            "s": {"preset": "en1993-steel", "yield_strength": "500 MPa"},
        },
        load={"moment": "290 kN*m"},
        initial={"temperature": "20 degC"},
        boundary=[{"faces": "all", "gas": "iso834"}],
        time={"end": "1 s"},
        numerics={"cell_size": "50 mm", "time_step": "1 s"},
        limit=[{"of": "utilisation", "max": 1}],
    )
    design = bt.design(case, {"geometry.reinforcement.0.count": "3..6"}, workers=1)
    assert design.value == design.case.geometry.reinforcement[0].count == 5
    assert "count = 5 is the least" in str(design)
    with pytest.raises(bt.InputError, match="whole number"):
        bt.design(case, {"geometry.reinforcement.0.count": "2.5..6"})


@pytest.mark.long
def test_the_operators_schedule_reads_back_as_the_one_designed(tmp_path):
    changes = {"geometry.layers.0.thickness": "100 mm", "numerics.cell_size": "5 mm"}
    case = bt.load_case(ROOT / "demos/design_dryout.toml", changes | {"probe": None})
    design = bt.design(case, "schedule", workers=1, out=tmp_path / "out")
    line, path = design.case.boundary[0].gas.history(), tmp_path / "out/schedule.csv"
    times, kelvin, _ = measure(path, "temperature_C", "temperature")
    assert (times, kelvin) == (pytest.approx(line.times, abs=0.01), pytest.approx(line.values))
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["action"] for row in rows[:2]] == ["start", "ramp"]
    assert float(rows[1]["rate_C_per_h"]) == 50


def test_a_sweep_whose_first_write_failed_is_resumed(tmp_path, monkeypatch):
    case, out = wall(tmp_path, {"time.end": "5 s"}), tmp_path / "out"
    options = {"vary": {"boundary.0.emissivity": [0.6]}, "out": out, "workers": 1}

    def full_disk(*_):
        raise OutputError("No space left on device")

    with monkeypatch.context() as patched, pytest.raises(OutputError):
        patched.setattr(StudyFolder, "write_json", full_disk)
        bt.sweep(case, **options)
    bt.sweep(case, resume=True, **options)
    assert json.loads((out / "sweep.json").read_text())["status"] == "complete"

    (out / "sweep.json").unlink()  # but finished results are never replaced unasked
    with pytest.raises(bt.InputError, match="`out`, or replace"):
        bt.sweep(case, resume=True, **options)
