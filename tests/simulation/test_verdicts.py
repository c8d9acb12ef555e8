"""A verdict claims no more than its run shows."""

import random
from dataclasses import astuple, replace

import pytest
from run_helpers import PROGRAM, run, stop_at, summary_of

import bazant_thonguthai as bt
from bazant_thonguthai.case import save_case
from bazant_thonguthai.output.report.headlines import _resistance
from bazant_thonguthai.output.verdict.assessment import assess
from bazant_thonguthai.simulation import comparisons

STEEL = {"preset": "en1993-steel", "yield_strength": "500 MPa"}
AMBIENT = {"gas": "20 degC", "convection": "9 W/m^2/K"}
NATURAL = {
    "curve": "parametric",
    "opening_factor": "0.04 m^0.5",
    "thermal_inertia": "1600 J/m^2/s^0.5/K",
    "fire_load": "200 MJ/m^2",
}
WITHIN_RESISTANCE = [{"of": "utilisation", "max": 1}]


def slab(changes):
    """A slab that, unchanged, insulates for 64 min and carries its load for over 120 min."""
    bars = {"diameter": "12 mm", "spacing": "200 mm", "cover": "25 mm", "face": "front"}
    case = bt.Case(
        geometry={
            "shape": "wall",
            "thickness": "80 mm",
            "material": "concrete",
            "reinforcement": [bars | {"material": "steel"}],
        },
        material={"concrete": {"preset": "en1992-concrete", "strength": "C30/37"}, "steel": STEEL},
        initial={"temperature": "20 degC"},
        load={"moment": "2 kN*m/m"},
        boundary=[{"faces": ["front"], "gas": "iso834"}, {"faces": ["back"], **AMBIENT}],
        time={"end": "120 min"},
        numerics={"accuracy": "draft"},
        output={"every": "30 min"},
    )
    return case.replace(changes)


def column(changes):
    case = bt.Case(
        geometry={"shape": "rectangle", "width": "400 mm", "height": "400 mm"},
        material={"concrete": {"preset": "en1992-concrete", "moisture": "2 %"}},
        initial={"temperature": "20 degC"},
        boundary=[{"faces": "all", "gas": "iso834"}],
        time={"end": "90 min"},
        numerics={"accuracy": "draft"},
        output={"every": "90 min"},
    )
    return case.replace(changes)


def test_insulation_can_be_required_and_is_not_met():
    found = run(slab({"rating": "REI 120"})).summary
    assert found.rating_met is False
    assert found.verdict.startswith(
        "Not met: the member does not reach REI 120. Insulation governs"
    )
    assert "insulates for 64" in found.verdict
    assert "(I 60)" in found.verdict
    assert "Integrity (E) is not computed" in found.verdict


def test_without_a_rating_lost_insulation_is_not_passed_over():
    found = run(slab({"limit": WITHIN_RESISTANCE})).summary
    assert found.limits[0].met
    assert found.rating_met is None
    assert found.verdict.startswith("Undecided: the limits hold, but the member stops insulating")


def test_running_past_the_required_time_changes_no_outcome():
    limits = [*WITHIN_RESISTANCE, {"of": "mesh 1.temperature", "max": "480 degC"}]
    case = slab({"rating": "REI 60", "load.moment": "8 kN*m/m", "limit": limits})
    short, long = (run(case.replace({"time.end": end})).summary for end in ("60 min", "180 min"))
    assert short.fire_resistance_s is None
    assert 3600 < long.fire_resistance_s < 3 * 3600
    assert long.bars[0].max_temperature_C > 480
    for found in (short, long):
        assert found.rating_met is True
        assert found.verdict.startswith("Met: the member reaches REI 60.")
    assert long.limits[1].reached == pytest.approx(short.bars[0].max_temperature_C, abs=2)


def test_the_required_time_need_not_be_an_output_time():
    results = run(slab({"rating": "R 45", "time.end": "60 min"}))
    assert results.times.tolist() == [0, 1800, 2700, 3600]
    assert results.summary.at_required_time.utilisation == results.history["utilisation"][2]


def test_a_run_that_ends_too_soon_is_undecided_until_it_is_resumed(tmp_path):
    case = slab({"rating": "R 90", "time.end": "60 min"})
    found = run(case, tmp_path).summary
    assert found.rating_met is None
    assert found.verdict.startswith("Undecided")
    assert "Make it at least 90 min" in found.warnings[0]
    longer = case.replace({"time.end": "120 min"})
    stop_at(longer, tmp_path, 6000, resume=True)
    assert summary_of(tmp_path)["rating_met"] is True
    then = bt.open_results(tmp_path).summary.at_required_time
    assert run(longer, tmp_path, resume=True).summary.at_required_time == then


def test_insulation_ends_when_the_member_collapses():
    found = run(slab({"geometry.thickness": "200 mm", "load.moment": "35 kN*m/m"})).summary
    minutes = found.fire_resistance_s / 60
    assert 60 < minutes < 120
    assert f"insulates for {minutes:.1f}".removesuffix(".0") in found.verdict
    assert "Insulation is lost when the member collapses" in found.verdict
    assert "still insulates" not in found.verdict


def test_a_member_that_spalls_through_meets_nothing():
    spalling = {"mode": "recede", "start": "1 min", "rate": "8 mm/min", "depth": "80 mm"}
    changes = {"spalling": spalling, "load": None, "probe": [{"name": "p", "at": ["80 mm"]}]}
    found = run(slab(changes | {"limit": [{"of": "p.temperature", "max": "2000 degC"}]})).summary
    assert found.verdict.startswith("Not met: the member spalls right through at 1")


def test_a_natural_fire_has_no_class_and_is_undecided_until_the_heat_has_passed():
    changes = {"boundary.0.gas": NATURAL, "geometry.thickness": "250 mm"}
    case = slab(changes | {"limit": WITHIN_RESISTANCE})
    early, late = (run(case.replace({"time.end": end})).summary for end in ("90 min", "8 h"))
    assert early.verdict.startswith("Undecided: at 90 min the member is still heating")
    assert late.verdict.startswith("Met")
    assert "The member survives burn-out." in late.verdict
    assert assess(replace(late, residual_utilisation=None)).outcome == "undecided"
    assert "R 4" not in late.verdict
    assert "(at least" not in early.verdict + late.verdict


def test_a_probe_that_is_still_warming_in_a_natural_fire_decides_nothing():
    probe = {"name": "deep", "at": ["79 mm"]}
    limit = {"of": "deep.temperature", "max": "400 degC"}
    case = slab({"boundary.0.gas": NATURAL, "load": None, "probe": [probe], "limit": [limit]})
    case = case.replace({"boundary.1": None})
    early, late = (run(case.replace({"time.end": end})).summary for end in ("40 min", "8 h"))
    assert early.verdict.startswith("Undecided")
    assert late.verdict.startswith("Met" if late.limits[0].met else "Not met")


def test_a_probe_that_the_heat_has_not_yet_reached_decides_nothing():
    changes = {"boundary.0.gas": NATURAL, "geometry.thickness": "400 mm", "time.end": "10 min"}
    limit = {"of": "deep.temperature", "max": "30 degC"}
    changes |= {"load": None, "probe": [{"name": "deep", "at": ["200 mm"]}], "limit": [limit]}
    assert run(slab(changes)).summary.verdict.startswith("Undecided")


def test_a_lull_between_two_fires_is_no_burn_out():
    minutes_and_heat = [(0, 20), (5, 400), (10, 20), (600, 20), (610, 1100), (800, 1100), (810, 20)]
    gas = [[f"{time} min", f"{heat} degC"] for time, heat in minutes_and_heat]
    fire = {"faces": ["front"], "gas": gas, "convection": "25 W/m^2/K"}
    case = slab({"boundary.0": fire, "limit": WITHIN_RESISTANCE, "time.end": "8 h"})
    assert run(case).summary.verdict.startswith("Undecided")


def test_a_face_that_is_held_cold_shows_nothing_of_insulation():
    held = {"faces": ["back"], "surface": "20 degC"}
    assert not run(slab({"boundary.1": held, "time.end": "5 min"})).summary.has_unexposed_face
    with pytest.raises(bt.InputError, match="I needs an unexposed face"):
        slab({"boundary.1": held, "rating": "EI 60"})


def test_an_undecided_member_is_given_no_class_beyond_its_last_converged_time():
    found = replace(run(slab({"time.end": "60 min"})).summary, undecided_s=1200.0)
    assert [card.value for card in _resistance(found)] == ["undecided"]
    assert "still insulates at 20 min (at least I 20)" in found.verdict


def test_a_dry_out_must_insulate_if_it_is_rated():
    found = run(slab({"rating": "EI 90", "load": None})).summary
    assert assess(replace(found, is_dry_out=True)).rating_met is False


def test_a_further_run_that_breaks_down_costs_only_its_own_figures(monkeypatch):
    def break_down(*_):
        raise bt.SolverError("It diverged.")

    monkeypatch.setattr(comparisons, "_solved", break_down)
    case = slab({"material.concrete": {"preset": "mix", "strength": "C30/37"}, "time.end": "2 min"})
    found = run(case).summary
    assert (found.status, found.eurocode) == ("complete", None)
    assert "material laws failed, so its results are omitted. It diverged." in found.warnings[-1]


def test_a_mix_also_gets_the_eurocodes_figure():
    thick = {"geometry.thickness": "200 mm", "load.moment": "20.25 kN*m/m", "rating": "R 120"}
    plain = slab(thick | {"material.concrete.moisture": "2 %"})
    spalling = {"mode": "off", "calibration": "furnace-1"}
    mix = run(plain.replace({"material.concrete.preset": "mix", "spalling": spalling})).summary
    direct = run(plain).summary
    assert direct.eurocode is None
    assert mix.eurocode.max_utilisation == pytest.approx(direct.max_utilisation, rel=0.005)
    assert (mix.max_utilisation, mix.eurocode.max_utilisation) == pytest.approx((0.58, 0.71), 0.02)
    assert mix.eurocode.hottest_bar_C == pytest.approx(555, abs=3)
    assert "With the Eurocode's material laws and no spalling" in mix.verdict
    assert mix.eurocode.rating_met is True


def test_the_rim_of_a_heated_patch_is_no_unexposed_face(tmp_path):
    (tmp_path / "patch.geo").write_text(
        "Point(1) = {0, 0, 0, 10}; Point(2) = {100, 0, 0, 10}; Point(3) = {200, 0, 0, 10};\n"
        "Point(4) = {200, 100, 0, 20}; Point(5) = {0, 100, 0, 20};\n"
        "For i In {1:5}\n Line(i) = {i, i % 5 + 1};\nEndFor\n"
        "Curve Loop(1) = {1:5}; Plane Surface(1) = {1};\n"
        'Physical Surface("concrete") = {1};\n'
        'Physical Curve("fire") = {1}; Physical Curve("air") = {2, 3, 4};\n'
    )
    faces = [{"faces": ["fire"], "gas": "iso834"}, {"faces": ["air"], **AMBIENT}]
    changes = {"geometry": {"mesh": tmp_path / "patch.geo", "unit": "mm"}, "boundary": faces}
    case = column(changes | {"rating": "EI 15", "time.end": "15 min"})
    found = run(case).summary
    assert found.max_temperature_C > 400
    assert found.rating_met is True
    assert max(found.at_required_time.unexposed_rises_K) < 5
    with pytest.raises(bt.InputError, match="no such bar"):
        run(case.replace({"limit": [{"of": "bar 1.temperature", "max": "500 degC"}]}))


def test_the_isotherms_of_a_face_are_a_walls_and_not_the_corners():
    results = run(column({}))
    wall = {"geometry": {"shape": "wall", "thickness": "400 mm"}}
    flat = run(column(wall)).summary
    found = results.summary
    assert [each.face for each in found.face_isotherms] == ["bottom", "left", "right", "top"]
    assert flat.face_isotherms[0].depth_500_mm == pytest.approx(flat.isotherm_500_depth_mm)
    assert found.isotherm_500_depth_mm > 50
    for face in found.face_isotherms:
        assert face.depth_500_mm == pytest.approx(flat.isotherm_500_depth_mm, abs=2)
        assert face.depth_300_mm == pytest.approx(flat.face_isotherms[0].depth_300_mm, abs=5)


def test_isotherms_are_measured_in_the_concrete_and_the_highest_temperature_is_kept():
    board = {"density": "870 kg/m^3", "conductivity": "0.175 W/m/K", "specific_heat": "920 J/kg/K"}
    layers = [
        {"material": "board", "thickness": "16 mm"},
        {"material": "concrete", "thickness": "200 mm"},
    ]
    changes = {"geometry": {"shape": "wall", "layers": layers}, "material.board": board}
    changes |= {"boundary.0": {"faces": ["front"], "gas": "rabt-train"}, "time.end": "5 h"}
    results = run(column(changes))
    found, frame = results.summary, results.frame()
    assert 300 < found.max_concrete_temperature_C < 500
    assert found.isotherm_500_depth_mm > 5
    ((face, depth_300, depth_500),) = (vars(each).values() for each in found.face_isotherms)
    assert (face, depth_500) == ("front", None)
    assert frame["max_temperature_C"].max() == pytest.approx(found.max_temperature_C)
    assert frame["temperature_C"].max() < 300
    was_hot = frame.points[frame["max_temperature_C"] > 300, 0]
    assert 1e3 * was_hot.max() - 16 == pytest.approx(depth_300, abs=3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rating": "R 55"}, "no class of 55 minutes"),
        ({"rating": "90"}, "not a rating"),
        ({"rating": 90}, "not a rating"),
        ({"rating": "E 60"}, "integrity is not computed"),
        ({"rating": "R 90", "load": None}, r"R needs a \[load\]"),
        ({"rating": "EI 90", "boundary.1": None}, "I needs an unexposed face"),
        ({"rating": "R 90", "boundary.0.gas": NATURAL}, "only in a standard fire"),
        ({"rating": "R 90", "boundary.0.gas": "rws"}, "only in a standard fire"),
        ({"limit": [{"of": "mesh 2.temperature", "max": "500 degC"}]}, 'mean "mesh 1"'),
        ({"limit": [{"of": "mesh 1.pressure", "max": "1 MPa"}]}, "only a temperature"),
    ],
)
def test_a_requirement_that_cannot_be_judged_is_refused(changes, message):
    with pytest.raises(bt.InputError, match=message):
        slab(changes)


@pytest.mark.parametrize("written", ["rei90", "REI-90", " REI 90 min"])
def test_a_rating_is_read_as_people_write_it(written):
    assert slab({"rating": written}).rating == "REI 90"


def random_slab(seed):
    draw = random.Random(seed)
    changes = {
        "geometry.thickness": f"{draw.randint(50, 160)} mm",
        "load.moment": f"{draw.uniform(1, 14):.1f} kN*m/m",
        "time.end": f"{draw.choice([30, 60, 100, 200])} min",
        "output.every": f"{draw.choice([25, 60, 200])} min",
        "limit": draw.choice(
            [WITHIN_RESISTANCE, [{"of": "mesh 1.temperature", "max": "900 degC"}]]
        ),
    }
    if draw.random() < 0.3:
        depth = f"{draw.randint(10, 90)} mm"
        changes["spalling"] = {"mode": "recede", "start": "10 min", "depth": depth}
    if draw.random() < 0.3:
        changes["boundary.0.gas"] = NATURAL
    elif draw.random() < 0.7:
        changes["rating"] = f"{draw.choice(['R', 'REI', 'EI'])} {draw.choice([30, 60, 90])}"
    return slab(changes)


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.long] * (n >= 10)) for n in range(200)]
)
def test_no_verdict_says_met_beside_a_failure(seed):
    """The failure times come from a second run that continues long after the first ends."""
    case = random_slab(seed)
    found = run(case).summary
    if not found.verdict.startswith("Met"):
        assert found.verdict.startswith(("Not met", "Undecided"))
        assert not (found.rating_met and all(each.met for each in found.limits))
        return
    is_natural = case.boundary[0].gas.curve == "parametric"
    later = run(case.replace({"time.end": "12 h" if is_natural else "200 min"})).summary
    span = case.required_time or (later.time_s if is_natural else case.time.end)
    failures = [later.fire_resistance_s, later.spalled_through_s]
    if "I" in (case.rating or "I"):
        failures += [later.unexposed_mean_140K_s, later.unexposed_max_180K_s]
    assert [time for time in failures if time is not None and time < 0.99 * span] == []
    assert all(each.met for each in found.limits)
    assert found.time_s >= (case.required_time or 0)


@pytest.mark.parametrize("ranks", [pytest.param(2, marks=pytest.mark.long), 3])
def test_the_verdict_is_the_same_on_more_ranks(ranks, on_ranks, tmp_path):
    faces = [{"faces": ["left", "bottom"], "gas": "iso834"}, {"faces": ["top"], **AMBIENT}]
    changes = {"geometry.height": "70 mm", "boundary": faces, "rating": "EI 30"}
    case = column(changes | {"time.end": "30 min", "geometry.width": "250 mm"})
    save_case(case, tmp_path)
    arguments = "run", tmp_path / "case.toml", "--out", tmp_path / "out", "--no-report"
    assert on_ranks(ranks, *PROGRAM, *arguments).returncode == 0
    many, one = bt.open_results(tmp_path / "out").summary, run(case).summary
    assert many.rating_met is one.rating_met is True
    rises = (each.at_required_time.unexposed_rises_K for each in (many, one))
    assert next(rises) == pytest.approx(next(rises), rel=1e-3)
    for a, b in zip(many.face_isotherms, one.face_isotherms, strict=True):
        assert a.face == b.face
        assert astuple(a)[1:] == pytest.approx(astuple(b)[1:], rel=1e-3)
