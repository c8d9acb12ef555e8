"""Load, stress, receding faces and fire resistance in whole runs."""

import json

import numpy as np
import pytest
from run_helpers import PROGRAM, run, stop_at, summary_of

import bazant_thonguthai as bt
from bazant_thonguthai.case import save_case
from bazant_thonguthai.physics import failure

STEEL = {"preset": "en1993-steel", "yield_strength": "500 MPa"}
BARS = [{"count": 4, "diameter": "16 mm", "cover": "20 mm", "material": "steel"}]


def slab(**changes):
    case = bt.Case(
        geometry={"shape": "wall", "thickness": "150 mm"},
        material={"concrete": {"preset": "mix", "strength": "79 MPa", "moisture": "5 %"}},
        spalling={"calibration": "furnace-1"},
        initial={"temperature": "20 degC"},
        load={"stress": "7.9 MPa"},
        boundary=[{"faces": ["front"], "gas": "iso834"}],
        time={"end": "20 min"},
        numerics={"accuracy": "draft"},
        output={"every": "5 min"},
    )
    return case.replace({key.replace("__", "."): value for key, value in changes.items()})


def column(**changes):
    """A heat-only case, which solves quickly."""
    case = bt.Case(
        geometry={
            "shape": "rectangle",
            "width": "160 mm",
            "height": "140 mm",
            "reinforcement": BARS,
        },
        material={"concrete": {"preset": "en1992-concrete", "strength": "C30/37"}, "steel": STEEL},
        initial={"temperature": "20 degC"},
        load={"axial": "450 kN"},
        boundary=[{"faces": "all", "gas": "iso834"}],
        spalling={"mode": "recede", "start": "5 min", "rate": "2 mm/min", "depth": "25 mm"},
        time={"end": "70 min"},
        numerics={"accuracy": "draft"},
        output={"every": "10 min"},
    )
    return case.replace({key.replace("__", "."): value for key, value in changes.items()})


def test_the_pull_that_is_held_solves_the_surface_and_never_rises_with_compression():
    f_c, f_t, e = 60e6, 4e6, 0.52
    s = np.linspace(0, 2 * f_c, 200)
    p = failure.pull_held(s, f_c, f_t, 0.3)
    assert p[0] == pytest.approx(f_t)
    assert (np.diff(p) <= 1e-6).all()
    surface = ((p + s) / f_c) ** 2 + (f_c**2 - f_t**2) / (f_c**2 * f_t) * (
        p - s * (2 * e - 1) / (e + 1)
    )
    is_on_it = (p < f_t) & (p > 0.3 * f_t)
    assert is_on_it.sum() > 30
    assert surface[is_on_it] == pytest.approx(1)
    assert p[-1] == 0.3 * f_t


def test_with_no_stress_and_the_porosity_for_b_it_is_the_papers_criterion(tmp_path):
    """A uniform temperature gives a free wall no stress. Only the atmosphere tells them apart."""
    material = {"preset": "concrete", "strength": "C30/37", "pressure_factor": 0.1}
    case = slab(
        material={"concrete": material},
        initial={"temperature": "200 degC", "relative_humidity": 0.9},
        load=None,
        boundary=None,
        spalling={"criterion": "stress"},
    )
    frame = run(case, tmp_path).frame()
    assert np.abs(frame["stress_MPa"]).max() < 1e-6
    paper = case.replace({"spalling.criterion": None, "material.concrete.pressure_factor": None})
    summary = run(paper).summary
    share = 1 - 0.1 / summary.peak_pressure_MPa
    assert frame["spalling_ratio"] == pytest.approx(share * summary.max_spalling_ratio)


def test_the_stress_balances_the_load_while_the_face_recedes(tmp_path):
    results = run(slab(), tmp_path)
    assert results.summary.spalling_depth_mm > 5
    for time in results.times:
        frame = results.frame(time)
        widths = frame.compute_cell_sizes()["Length"]
        forces, x = frame["stress_MPa"] * widths, frame.cell_centers().points[:, 0]
        assert forces.sum() == pytest.approx(7.9 * 0.15, rel=1e-6)
        assert forces @ (x - 0.075) == pytest.approx(0, abs=1e-6 * 7.9 * 0.15**2)
        assert not frame["stress_MPa"][frame["zone"] > 0].any()


def test_the_probability_is_that_of_the_intact_member_whatever_is_done_with_the_concrete():
    assessed, receded = (run(slab(spalling__mode=mode)).summary for mode in ("assess", "recede"))
    assert 0.5 < receded.spalling_probability < 1
    assert receded.max_spalling_ratio == pytest.approx(assessed.max_spalling_ratio, rel=0.01)
    assert receded.spalling_onset_s == pytest.approx(assessed.spalling_onset_s, rel=1e-3)
    assert receded.unspalled_max_utilisation == pytest.approx(assessed.max_utilisation, rel=0.01)
    low, middle, high = receded.spalling_depth_range_mm
    assert receded.spalling_depth_mm < middle and low < middle < high
    assert receded.water_balance_error < 1e-6
    assert "likely" in receded.verdict and "100 %" not in receded.verdict


def test_fibres_keep_the_concrete_in_place_unless_a_start_is_given():
    fibres = {"material__concrete__fibres": {"dose": "2 kg/m^3"}}
    kept = run(slab(**fibres)).summary
    assert 0 < kept.spalling_probability < 0.25
    assert (kept.spalling_onset_s, kept.spalling_depth_mm) == (None, 0)
    given = {"start": "2 min", "rate": "1 mm/min", "depth": "40 mm", "calibration": "furnace-1"}
    forced = run(slab(spalling=given, **fibres))
    assert forced.history["spalling_depth_mm"] == pytest.approx([0, 3, 8, 13, 18])
    assert forced.summary.spalling_probability == pytest.approx(kept.spalling_probability, abs=0.02)
    assert "assumed from 2 min" in forced.summary.verdict


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("material__concrete__moisture", ["2.2 %", "3 %", "4.5 %", "6 %"]),
        ("load__stress", ["0.1 MPa", "4 MPa", "10 MPa", "20 MPa"]),
        ("material__concrete__fibres__dose", ["2 kg/m^3", "1 kg/m^3", "0.3 kg/m^3", "0 kg/m^3"]),
    ],
)
def test_the_ratio_rises_with_moisture_and_load_and_falls_with_fibres(key, values):
    cases = (slab(spalling__mode="assess", **{key: value}) for value in values)
    assert (np.diff([run(case).summary.max_spalling_ratio for case in cases]) > 0).all()


def test_a_run_stopped_while_it_recedes_resumes_to_the_same_result(tmp_path):
    whole = run(slab())
    stop_at(slab(), tmp_path, 700)
    assert 0 < summary_of(tmp_path)["spalling_depth_mm"] < whole.summary.spalling_depth_mm
    resumed = run(slab(), tmp_path, resume=True)
    for name, values in whole.history.items():
        assert resumed.history[name] == pytest.approx(values, rel=1e-5, nan_ok=True), name
    assert resumed.summary.max_spalling_ratio == pytest.approx(whole.summary.max_spalling_ratio)


@pytest.fixture(scope="module")
def receded(tmp_path_factory):
    return run(column(), tmp_path_factory.mktemp("column"))


def test_a_column_loses_its_cover_bares_its_bars_and_fails_sooner(receded):
    summary = receded.summary
    # Steel stays. Its share of the outer 25 mm is counted on a fine grid over one bar.
    x, y = np.meshgrid(*[np.linspace(20, 36, 801)] * 2)
    steel = 4 * 16**2 * np.mean((np.hypot(x - 28, y - 28) < 8) & (np.minimum(x, y) < 25))
    assert summary.spalled_area_mm2 == pytest.approx(160 * 140 - 110 * 90 - steel, rel=0.01)
    assert [bar.exposed_s for bar in summary.bars] == pytest.approx([900] * 4, abs=60)
    assert 900 < summary.fire_resistance_s < summary.unspalled_fire_resistance_s < 4200
    intact = run(column(spalling=None, output__every="1 min"))
    assert intact.summary.fire_resistance_s == pytest.approx(
        summary.unspalled_fire_resistance_s, rel=0.01
    )
    crossing = np.interp(1, intact.history["utilisation"], intact.times)
    assert intact.summary.fire_resistance_s == pytest.approx(crossing, abs=5)
    assert "With spalling" in summary.verdict and "Not checked: buckling, " in summary.verdict


def test_the_symmetric_part_gives_what_the_whole_gives(receded):
    probes = [
        {"name": name, "at": at}
        for name, at in (("a", ["50 mm", "40 mm"]), ("b", ["110 mm", "100 mm"]))
    ]
    case = column(probe=probes, spalling=None, time__end="20 min")
    part, whole = run(case), bt.Simulation(case)
    *_, last = whole
    assert np.ptp(whole.mesh.geometry.x, axis=0)[:2] == pytest.approx([0.16, 0.14])
    for name, values in whole.results().history.items():
        # By symmetry the gradient is zero, and only rounding is left of it.
        noise = 1e-3 if name == "equivalent_gradient_K_m" else 1e-12
        assert part.history[name] == pytest.approx(values, rel=0.01, abs=noise, nan_ok=True), name
    frame = receded.frame()
    assert (frame.n_points, frame.n_cells) == (receded.summary.nodes, receded.summary.cells)
    assert frame.area == pytest.approx(0.16 * 0.14)
    assert last.time == 1200


def test_a_moment_is_not_mirrored(tmp_path):
    frame = run(column(load__moment="3 kN*m", spalling=None, time__end="1 min"), tmp_path).frame(0)
    forces = 1e6 * frame["stress_MPa"] * frame.compute_cell_sizes()["Area"]
    x, y, _ = frame.cell_centers().points.T
    assert [forces.sum(), forces @ (y - 0.07)] == pytest.approx([450e3, 3e3], rel=1e-3)
    assert forces @ (x - 0.08) == pytest.approx(0, abs=1)


@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.long)])
def test_it_is_the_same_on_more_ranks_and_after_a_resume(receded, on_ranks, tmp_path, ranks):
    stop_at(column(), tmp_path, 600)
    done = on_ranks(ranks, *PROGRAM, "run", tmp_path / "case.toml", "--resume", "--no-report")
    assert done.returncode == 0, done.stderr
    for name in ("fire_resistance_s", "unspalled_fire_resistance_s", "spalled_area_mm2"):
        assert summary_of(tmp_path)[name] == pytest.approx(getattr(receded.summary, name), rel=1e-3)


def test_a_slab_yields_when_its_bars_are_as_hot_as_hand_calculation_says():
    """M = A f_y k (d − a/2), with the cold concrete on top at f_c over the depth a."""
    mesh = {
        "diameter": "12 mm",
        "spacing": "150 mm",
        "cover": "20 mm",
        "face": "front",
        "material": "steel",
    }
    case = column(
        geometry={"shape": "wall", "thickness": "150 mm", "reinforcement": [mesh]},
        load={"moment": "22 kN*m/m"},
        boundary=[{"faces": ["front"], "gas": "iso834"}],
        spalling=None,
        time={"end": "150 min"},
        output={"every": "2 min"},
    )
    results = run(case)
    theta = np.interp(
        results.summary.fire_resistance_s,
        results.times,
        results.history["mesh 1.max_temperature_C"],
    )
    force = np.pi * 0.006**2 / 0.15 * 500e6 * np.interp(theta, [500, 600, 700], [0.78, 0.47, 0.23])
    assert force * (0.124 - force / 30e6 / 2) == pytest.approx(22e3, rel=0.02)
    assert results.summary.failure == "yielding"


def test_a_bar_in_the_assessed_zone_is_flagged():
    mesh = {"diameter": "10 mm", "spacing": "150 mm", "face": "front", "material": "steel"}
    meshes = [mesh | {"cover": cover} for cover in ("10 mm", "110 mm")]
    case = slab(spalling__mode="assess", geometry__reinforcement=meshes, material__steel=STEEL)
    summary = run(case).summary
    assert [bar.in_spalled_zone for bar in summary.bars] == [True, False]
    assert any("reaches mesh 1" in warning for warning in summary.warnings)


def test_a_load_that_the_cold_member_cannot_carry_is_an_answer(tmp_path):
    summary = run(column(load__axial="5 MN", spalling=None, time__end="1 min"), tmp_path).summary
    assert summary.fire_resistance_s == 0
    assert "cannot carry its load even when cold" in summary.verdict
    assert json.loads((tmp_path / "section_at_failure.json").read_text())["time"] == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"load__axial": "2000 kg"}, 'not a unit for a force.*"2000 kN"'),
        ({"load__axial": "2000 kN/m"}, "only a wall takes"),
        ({"load__axial": 2000}, "has no unit"),
        ({"load__stress": "5 MPa"}, "when `stress` is given"),
        ({"material__steel__yield_strength": None}, "yield_strength: is needed with a"),
        ({"material__concrete__strength": None}, "strength: is needed with a"),
        ({"spalling__start": None}, "spalling.start: is needed"),
        (
            {
                "load": {"moment": "5 kN*m"},
                "geometry__reinforcement": None,
                "material__steel": None,
            },
            "has no bars",
        ),
    ],
)
def test_a_slip_names_its_cure(changes, words):
    with pytest.raises(bt.InputError, match=words):
        column(**changes)


@pytest.mark.parametrize("make", [slab, column])
def test_a_saved_case_is_the_same_case(make, tmp_path):
    save_case(make(), tmp_path)
    again = bt.load_case(tmp_path / "case.toml")
    assert again == make()
    assert again.is_calibrated == (make is slab)
