"""Cases with a [member]: what is refused, and whole runs."""

import numpy as np
import pytest
from run_helpers import PROGRAM, run, stop_at

import bazant_thonguthai as bt
from bazant_thonguthai.cli.run_commands import EXAMPLES
from bazant_thonguthai.mechanics.member import equilibrium
from verification.member.sections import NATURAL_FIRE, rectangle, wall

SPAN = {"member.spans": ["4.5 m"], "load": {"distributed": "15 kN/m^2"}}


def slab(changes=None, **tables):
    tables = {"output": {"every": "60 min"}, "time": {"end": "120 min"}} | tables
    return wall(180, 12, 25, **tables).replace(SPAN | (changes or {}))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"member.ends": ["pinned", "free"]}, "member.ends: leave a mechanism"),
        ({"member.ends": ["fixed"]}, "one support for each end"),
        ({"member.ends": ["fixed", "pined"]}, "pinned"),
        ({"member.spans": []}, "from 1 to 8 lengths"),
        ({"member.spans": ["4 m", 4]}, "member.spans.1: 4 has no unit"),
        ({"member.radius": "5 m"}, "member.spans: has no effect on a ring"),
        ({"member.fire_arc": "90 deg"}, "without the `radius`"),
        ({"member": {"radius": "5 m"}}, "load.distributed: has no effect on a ring"),
        ({"member": None}, r"load.distributed: has no effect without a \[member\]"),
        ({"load.buckling_length": "3 m"}, "spans and ends determine the buckling"),
        ({"load.point": [{"at": "5 m", "force": "1 kN/m"}]}, "load.point.0.at: is beyond the end"),
        (
            {"load.end_moments": ["1 kN*m/m"] * 2, "member.ends": ["pinned", "fixed"]},
            "end_moments.1",
        ),
        ({"geometry.reinforcement": None, "material.steel": None}, "has no bars"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, said):
    with pytest.raises(bt.InputError, match=said):
        slab(changes)


def test_a_walls_units_are_refused_on_a_beam_and_a_beams_are_explained_on_a_wall():
    with pytest.raises(bt.InputError, match=r"load\.distributed: is per metre of width"):
        rectangle(500, ["bottom"]).replace(SPAN)
    (warning,) = slab({"load.distributed": "12 kN/m"}).warnings()
    assert "load.distributed is taken as a value per metre" in warning


def test_every_key_survives_being_saved(tmp_path):
    keys = {"member.axial_stiffness": "50 kN/mm/m", "member.imperfection": "0 mm"}
    keys |= {"load.point.0": {"at": "1 m", "force": "5 kN/m"}}
    case = slab(keys | {"load.end_moments": ["-5 kN*m/m", "0 kN*m/m"]})
    assert bt.Case(**case.tables()) == case
    assert case.with_values({"member.spans.0": 5.0}).member.spans == (5.0,)


@pytest.fixture(scope="module")
def simple():
    return run(slab())


def test_a_simple_span_deflects_as_a_cracked_slab_and_fails_just_before_its_section(simple):
    # By hand, with E = 1.5 f_ck/0.0025: the neutral axis is at 40.6 mm, and I is 121.4e6 mm⁴/m.
    cracked = 5 * 15 * 4500**4 / (384 * 18000 * 121.4e6)
    assert simple.history["deflection_mm"][0] == pytest.approx(cracked, rel=0.01)
    section = run(slab({"member": None, "load": {"moment": f"{15 * 4.5**2 / 8} kN*m/m"}}))
    assert simple.history["utilisation"][0] == pytest.approx(
        section.history["utilisation"][0], 0.02
    )
    found = simple.summary
    assert 0.85 < found.fire_resistance_s / section.summary.fire_resistance_s < 1
    assert "by deflection at 2.2 m from the first end" in found.verdict
    assert found.max_utilisation > 1 and np.isnan(simple.history["deflection_mm"][-1])


def test_the_failure_time_depends_on_neither_the_end_nor_the_output(simple):
    other = run(slab(time={"end": "400 min"}, output={"every": "400 min"})).summary
    assert other.fire_resistance_s == pytest.approx(simple.summary.fire_resistance_s, rel=0.005)


@pytest.mark.long
def test_a_slab_whose_top_bars_break_goes_on_as_simple_spans():
    case = bt.load_case(EXAMPLES / "slab.toml", {"output.every": "60 min"})
    two, one = run(case), run(case.replace({"member.spans": ["5.5 m"]}))
    assert two.summary.snap_s < 3600 < two.summary.fire_resistance_s
    assert "gives way over the support between spans 1 and 2" in two.summary.verdict
    assert two.history["deflection_mm"][1] == pytest.approx(one.history["deflection_mm"][1], 0.02)
    assert two.summary.failure == one.summary.failure == "deflection"


def test_not_converging_is_undecided(monkeypatch):
    monkeypatch.setattr(equilibrium, "_ITERATIONS", 1)
    found = run(slab({"rating": "R 30"}, time={"end": "30 min"})).summary
    assert (found.fire_resistance_s, found.undecided_s, found.rating_met) == (None, 0, None)
    assert "did not converge" in found.verdict


def test_a_member_that_fails_cold_says_so():
    found = run(slab({"load.distributed": "40 kN/m^2"}, time={"end": "1 min"})).summary
    assert found.fire_resistance_s == 0 and 1.5 < found.max_utilisation < 2.5
    assert "even when cold" in found.verdict and "even when cold" in found.warnings[0]


@pytest.mark.long
def test_a_wall_can_fail_after_the_fire_is_out_and_a_survivor_is_left_weaker():
    def loaded(force):
        keys = {"member.spans": ["3 m"], "member.ends": ["fixed"] * 2, "load": {"axial": force}}
        times = {"time": {"end": "16 h"}, "output": {"every": "16 h"}}
        return run(wall(180, 12, 25, NATURAL_FIRE, **times).replace(keys))

    survivor, failed = loaded("1500 kN/m"), loaded("3500 kN/m").summary
    assert survivor.summary.residual_utilisation > 1.2 * survivor.history["utilisation"][0]
    assert survivor.history["deflection_mm"][-1] > 2 * survivor.history["deflection_mm"][0]
    assert failed.fire_resistance_s > 3 * 3600 and failed.residual_utilisation is None


LINING = {
    "material": {"concrete": {"preset": "en1992-concrete", "strength": "C55/67"}},
    "initial": {"temperature": "15 degC"},
    "time": {"end": "30 min"},
    "output": {"every": "30 min"},
    "numerics": {"accuracy": "draft"},
}


def test_a_hoop_force_is_carried_by_a_ring_and_a_tube_says_that_it_is_none():
    tube = {"shape": "cylinder", "diameter": "10.7 m", "inner_diameter": "10 m"}
    tables = LINING | {"geometry": tube, "boundary": [{"faces": ["inner"], "gas": "rws"}]}
    with pytest.raises(bt.InputError, match=r"For a hoop force.*\[member\]"):
        bt.Case(**tables, load={"axial": "3000 kN/m"})
    assert "along the tube" in bt.Case(**tables, load={"axial": "3000 kN"}).warnings()[0]

    ring = bt.Case(
        **LINING,
        geometry={"shape": "wall", "thickness": "350 mm"},
        boundary=[{"faces": ["front"], "gas": "rws"}],
        member={"radius": "5.175 m", "ground_stiffness": "100 MN/m^3"},
        load={"axial": "3000 kN/m"},
    )
    history = run(ring).history
    assert history["utilisation"][0] == pytest.approx(3000 / (55 * 350), rel=0.01)
    assert history["utilisation"][-1] == pytest.approx(0.18, abs=0.015)
    assert history["axial_force_kN"][0] == pytest.approx(3000, rel=1e-3)
    assert history["axial_force_kN"][-1] > 3100


def test_a_plank_is_cambered_until_its_load_balances_the_prestress():
    def deflection(moment):
        changes = {"time.end": "1 s", "load": {"moment": f"{moment} kN*m"}}
        return run(bt.load_case(EXAMPLES / "plank.toml", changes)).history["deflection_mm"][0]

    assert deflection(0) > 15
    assert deflection(7 * 93.3 * 0.06455) < 1  # the force of the strands times their eccentricity


@pytest.fixture(scope="module")
def spalling():
    """A restrained column whose cover spalls, so that a second member is followed beside it."""
    tables = {"time": {"end": "40 min"}, "output": {"every": "20 min"}}
    tables |= {
        "spalling": {"mode": "recede", "start": "5 min", "rate": "3 mm/min", "depth": "20 mm"}
    }
    keys = {"member": {"spans": ["4 m"], "axial_stiffness": "50 kN/mm"}, "load.axial": "1300 kN"}
    case = rectangle(300, ["all"], **tables).replace(keys | {"numerics.cell_size": "10 mm"})
    return case, run(case)


@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.long)])
def test_it_is_the_same_after_a_resume_on_more_ranks(spalling, on_ranks, tmp_path, ranks):
    case, whole = spalling
    stop_at(case, tmp_path, 600)
    done = on_ranks(ranks, *PROGRAM, "run", tmp_path / "case.toml", "--resume", "--no-report")
    assert done.returncode == 0, done.stderr
    resumed = bt.open_results(tmp_path)
    assert whole.summary.unspalled_fire_resistance_s is None
    for key in ("fire_resistance_s", "unspalled_max_utilisation", "max_deflection_mm"):
        assert getattr(resumed.summary, key) == pytest.approx(getattr(whole.summary, key), rel=0.01)


@pytest.mark.long
def test_the_report_draws_the_member(spalling, tmp_path):
    run(spalling[0], tmp_path, report=True)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert all(title in report for title in ("Deformed shape", "Axial force", "crooked by 10 mm"))
