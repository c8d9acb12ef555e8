"""What a run of a `mix` predicts of spalling, what must not change that, and what it says."""

import json
import shutil
from dataclasses import replace
from functools import cache

import pytest
from conftest import ROOT
from run_helpers import run, stop_at

import bazant_thonguthai as bt

SLAB = """\
geometry = { shape = "wall", thickness = "100 mm" }
initial = { temperature = "20 degC" }
boundary = [{ faces = ["front"], gas = "iso834" }]
time = { end = "15 min" }
numerics = { accuracy = "draft" }
output = { every = "5 min" }

[material.concrete]
preset = "mix"
strength = "50 MPa"
water_binder = 0.45
moisture = "4 %"
"""
FIBRES = {"material.concrete.fibres": {"dose": "1 kg/m^3"}}
LOADED = {"load": {"stress": "30 MPa"}}
QUICK_LOSS = {"spalling.rate": "8 mm/min"}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("slab") / "slab.toml"
    path.write_text(SLAB)
    return path


@pytest.fixture(scope="module")
def slab(file):
    summary = cache(lambda text: run(bt.load_case(file, json.loads(text))).summary)
    return lambda changes=None: summary(json.dumps(changes))


def test_a_wet_slab_spalls_and_a_dry_one_does_not(slab):
    wet, dry = slab(), slab({"material.concrete.moisture": "1 %"})
    assert wet.spalling_calibration == "furnace-2"
    assert dry.spalling_probability < 0.2 < 0.5 < wet.spalling_probability
    early, likely, late = wet.likely_onset_range_s
    assert early < likely == wet.likely_onset_s < late
    assert likely == pytest.approx(wet.spalling_onset_s, rel=0.02)


def test_fibres_that_save_an_ordinary_mix_do_not_save_a_dense_one(slab):
    dense = {"strength": "115 MPa", "water_binder": 0.18, "silica_fume": "20 %"}
    dense = {f"material.concrete.{key}": value for key, value in dense.items()}
    dose = {"material.concrete.fibres": {"dose": "1.5 kg/m^3"}}
    assert slab(dose).spalling_probability < 0.2 < 0.5 < slab(dense | dose).spalling_probability
    assert "more polypropylene fibres" in slab(dense | dose).verdict


def test_a_mix_that_is_full_of_fibres_is_not_advised_more(slab):
    assert "fibres" not in replace(slab(), fibre_dose_kg_m3=6.0).verdict


def test_the_output_interval_does_not_move_the_likely_onset(slab):
    often, once = (slab(FIBRES | {"output.every": each}) for each in ("1 min", "15 min"))
    assert often.spalling_onset_s is None
    assert often.likely_onset_s == pytest.approx(once.likely_onset_s, rel=0.2)
    assert once.likely_onset_s < 800


def test_a_strip_loses_what_the_wall_loses(slab):
    strip = {"shape": "rectangle", "width": "100 mm", "height": "5 mm", "mirror": ["top", "bottom"]}
    found = slab({"geometry": strip, "boundary.0.faces": ["left"], "time.end": "5 min"})
    assert found.spalling_depth_range_mm == pytest.approx(slab().spalling_depth_range_mm)
    assert found.outside_tests == slab().outside_tests


def test_a_vanishing_board_changes_nothing(slab):
    fire = {"boundary.0.gas": "rws", "time.end": "5 min"} | LOADED
    board = {"density": "870 kg/m^3", "conductivity": "0.175 W/m/K", "specific_heat": "920 J/kg/K"}
    layers = [{"material": "board", "thickness": "0.01 mm"}]
    layers += [{"material": "concrete", "thickness": "100 mm"}]
    lined = {
        "material.board": board | {"vented": True},
        "geometry": {"shape": "wall", "layers": layers},
    }
    bare, covered = slab(fire), slab(fire | lined)
    assert covered.spalling_depth_range_mm == pytest.approx(bare.spalling_depth_range_mm, rel=0.01)
    assert covered.spalling_depth_mm == pytest.approx(bare.spalling_depth_mm, rel=0.1)


@pytest.mark.long
def test_a_likely_loss_that_goes_right_through_is_a_failure(slab):
    loss = {"spalling.rate": "30 mm/min", "spalling.depth": "1000 mm", "load": {"axial": "1 N/m"}}
    found = slab(FIBRES | loss)
    assert found.spalling_onset_s is None
    assert found.likely_onset_s < found.spalled_fire_resistance_s < found.time_s


def test_a_member_that_stays_whole_is_also_given_its_resistance_with_the_loss(slab):
    changes = FIBRES | LOADED | QUICK_LOSS | {"spalling.depth": "50 mm"}
    found = slab(changes)
    forced = slab(changes | {"spalling.start": f"{found.likely_onset_s} s"})
    assert found.spalling_onset_s is None and found.fire_resistance_s is None
    assert found.spalled_fire_resistance_s == pytest.approx(forced.fire_resistance_s, rel=0.02)
    assert "If it does spall" in found.verdict and "Give spalling.start" in found.verdict
    assert "the prescribed depth, 50 mm" in forced.verdict


def test_a_law_of_ones_own_is_the_first_thing_said(slab):
    found = slab({"material.concrete.saturated_branch": "tenchev", "time.end": "1 min"})
    assert found.own_laws == ["saturated_branch"]
    assert found.verdict.startswith("No test supports the figures on spalling")


def test_concrete_in_a_tube_gets_no_odds_and_loses_nothing(slab):
    layers = [
        {"material": "tube", "thickness": "3 mm"},
        {"material": "concrete", "thickness": "40 mm"},
    ]
    found = slab(
        {
            "geometry": {"shape": "cylinder", "diameter": "86 mm", "layers": layers},
            "material.tube": {"preset": "en1993-steel", "vented": True},
            "boundary.0.faces": ["outer"],
            "boundary.0.gas": "rws",
            "time.end": "10 min",
        }
    )
    assert found.max_spalling_ratio > 1
    assert found.spalling_probability is found.spalling_depth_range_mm is None
    assert found.spalling_depth_mm == 0 and "vent holes" in found.verdict


def with_tests(*tests):
    return {"spalling.test": [{"case": "slab.toml", **each} for each in tests]}


def test_own_tests_move_the_odds_and_the_depth_towards_what_happened(slab):
    before = slab()
    whole, deep = (
        slab(with_tests({"spalled": False})),
        slab(with_tests({"spalled": True, "depth": "20 mm"})),
    )
    assert whole.spalling_probability < before.spalling_probability < deep.spalling_probability
    assert whole.spalling_depth_range_mm == pytest.approx(before.spalling_depth_range_mm)
    (low, middle, high), usual = deep.spalling_depth_range_mm, before.spalling_depth_range_mm
    assert usual[1] < middle < 20 and high / low < usual[2] / usual[0]
    for found in (whole, deep):
        odds = found.before_tests.spalling_probability
        assert odds == pytest.approx(before.spalling_probability, abs=0.02)
        assert (found.spalling_probability > 0.5) == (found.spalling_onset_s is not None)


def test_a_folder_keeps_its_tests_and_their_logs_and_resumes(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    (home / "furnace.csv").write_text("time [min],gas [degC]\n0,20\n5,600\n15,750\n")
    logged = '{ file = "furnace.csv" }, convection = "25 W/m^2/K", emissivity = 0.7'
    (home / "slab.toml").write_text(SLAB.replace('"iso834"', logged))
    case = bt.load_case(home / "slab.toml", with_tests({"spalled": True, "onset": "4 min"}))
    whole = run(case).summary
    stop_at(case, tmp_path / "out", 400)
    shutil.rmtree(home)
    saved = bt.load_case(tmp_path / "out/case.toml")
    found = run(saved, tmp_path / "out", resume=True, report=True).summary
    for name in ("spalling_probability", "likely_onset_s", "spalling_depth_mm"):
        assert getattr(found, name) == pytest.approx(getattr(whole, name), rel=1e-6)
    assert "Before the tests" in (tmp_path / "out/report.html").read_text()
    assert bt.open_results(tmp_path / "out").summary.before_tests == found.before_tests


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (with_tests({"spalled": False, "depth": "5 mm"}), "did not spall"),
        (with_tests({"spalled": True, "onset": "20 min"}), "after the test's end"),
        (with_tests({"spalled": True, "case": "none.toml"}), "none.toml"),
        (with_tests({"spalled": True}) | {"spalling.mode": "off"}, "needs a probability"),
    ],
)
def test_a_test_that_makes_no_sense_is_refused(slab, changes, message):
    with pytest.raises(bt.InputError, match=message):
        slab(changes)


@pytest.mark.long
def test_design_finds_the_depth_that_is_tolerated_and_the_chance_of_more(file):
    limit = {"limit": [{"of": "utilisation", "max": 1}]}
    case = bt.load_case(file, FIBRES | LOADED | QUICK_LOSS | limit)
    design = bt.design(case, {"spalling.depth": "1..60 mm"}, workers=1)
    assert design.found and 0.002 < design.value < 0.05
    assert design.results.summary.spalling_depth_mm > 0
    assert "The probability that the mean spalling depth exceeds this value" in str(design)


def test_kalifas_peaks_and_mass_loss_are_met_within_a_fifth():
    found = run(bt.load_case(ROOT / "demos/kalifa.toml", {"output.every": "240 min"})).summary
    peaks = zip(found.probes, (2.08, 2.90, 2.22, 3.26, 3.66), strict=True)
    errors = [abs((probe.max_pressure_MPa - 0.101325) / peak - 1) for probe, peak in peaks]
    assert sum(errors) / len(errors) < 0.2
    assert found.mass_loss_kg_m2 == pytest.approx(8.6, rel=0.2)
