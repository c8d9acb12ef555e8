"""The solver of whole members, on plain arrays."""

import json
from dataclasses import replace

import numpy as np
import pytest

from bazant_thonguthai.mechanics.member import equilibrium
from bazant_thonguthai.mechanics.member.elements import (
    GAUSS,
    HINGE_AT_END,
    HINGE_AT_START,
    Elements,
)
from bazant_thonguthai.mechanics.member.laws import Sections
from bazant_thonguthai.mechanics.member.layout import Ring, Straight
from bazant_thonguthai.mechanics.member.whole_member import WholeMember
from bazant_thonguthai.mechanics.section.fibres import Fibres
from bazant_thonguthai.physics.strength import COLD, ConcreteStrength, SteelStrength
from verification.member import exact
from verification.member.exact import AREA, DEPTH, EI, LEVER, bar

CONCRETE, STEEL = ConcreteStrength(20e6, 20e6, 0.0), SteelStrength(500e6)


@pytest.mark.parametrize("group", exact.GROUPS)
def test_closed_forms(group):
    errors = {name: found / expected - 1 for name, found, expected in group()}
    assert errors == pytest.approx(dict.fromkeys(errors, 0.0), abs=0.005)


def test_the_stiffness_is_the_derivative_of_the_forces_at_large_displacements():
    rng = np.random.default_rng(0)
    points = np.array([[0, 0], [1, 0.2], [1.7, 1], [2, 2.0]])
    elements = Elements(points, np.array([HINGE_AT_START, GAUSS, HINGE_AT_END]))
    section = np.array([[3.0, 0.4], [0.4, 1.0]])

    def assembled(moved):
        deformed = elements.deform(moved)
        return elements.assemble(deformed, deformed.strains @ section, section)

    moved = rng.normal(0, 0.2, elements.size)
    steps = 1e-6 * np.eye(elements.size)
    slopes = [(assembled(moved + step)[0] - assembled(moved - step)[0]) / 2e-6 for step in steps]
    assert assembled(moved)[1] == pytest.approx(np.array(slopes), abs=1e-6)


class Fibre:
    """One fibre of unit area, taken through strains and temperatures."""

    def __init__(self, law):
        self.law, self.hottest, self.plastic = law, COLD, None

    def stress(self, strain, celsius=20.0, commit=True):
        """The strain is the shortening beyond free expansion."""
        theta = np.array([celsius + 273.15])
        self.hottest = np.maximum(self.hottest, theta)
        fibres = [Fibres(self.law, np.zeros((1, 1)), np.ones(1), theta, self.hottest)]
        sections = Sections(fibres, fibres, np.ones(1, bool))
        total = np.array([[strain - self.law.thermal_strain(theta)[0], 0.0]])
        trial = sections.trial(total, self.plastic or sections.unstrained())
        if commit:
            self.plastic = trial.plastic_strain()
        return trial.forces[0, 0]


@pytest.mark.parametrize("law", [CONCRETE, STEEL])
@pytest.mark.parametrize("seed", range(3))
def test_a_fibre_that_is_only_loaded_and_heated_stays_on_the_eurocodes_curve(law, seed):
    fibre, celsius = Fibre(law), np.sort(np.random.default_rng(seed).uniform(20, 900, 12))
    for strain, now in zip(np.linspace(0.004, 0.06, 12), celsius, strict=True):
        curve = law.curve(np.array([now + 273.15]), resisting=True)
        assert fibre.stress(strain, now) == pytest.approx(curve(np.array([strain]))[0][0], abs=1)


def test_steel_unloads_elastically_and_a_trial_leaves_no_trace():
    fibre = Fibre(STEEL)
    fibre.stress(-0.05, commit=False)
    assert fibre.stress(-0.001) == pytest.approx(-200e6)
    assert fibre.stress(-0.01) == pytest.approx(-500e6)
    assert fibre.stress(-0.009) == pytest.approx(-300e6)
    assert fibre.stress(0.0) == pytest.approx(500e6)


def test_transient_creep_does_not_come_back_and_concrete_cools_to_nine_tenths():
    fibre = Fibre(CONCRETE)
    assert fibre.stress(0.015, 500) == pytest.approx(0.6 * 20e6)
    elastic = 0.0055 / 1.5  # the strain that this stress takes without creep
    assert fibre.stress(0.015 - elastic, 20) == pytest.approx(0, abs=1)
    assert fibre.stress(0.015 - elastic / 2, 20) == pytest.approx(0.9 * 0.6 * 20e6 / 2)
    assert fibre.stress(0.015, 20) == pytest.approx(0.9 * 0.6 * 20e6)


def heated(member, strength=500e6, kelvin=1000.0, seconds=6000.0):
    found = WholeMember(member, bar(strength=strength), DEPTH)
    found.advance(seconds, bar(kelvin, kelvin, strength))
    return found


def beam(span, share, **keys):
    """Loaded to the given fraction of its cold plastic moment."""
    return Straight((span,), distributed=8 * share * 500e6 * AREA * LEVER / span**2, **keys)


def test_a_tie_breaks_at_the_temperature_that_the_table_gives():
    failure = heated(Straight((1.0,), axial=-0.47 * 500e6 * AREA)).failure
    assert failure.mode == "yielding"
    assert 20 + failure.time / 6 == pytest.approx(600, abs=1.5)


def test_the_limits_on_deflection_count_from_the_start_of_the_fire():
    slow = heated(beam(4.0, 0.2), seconds=1e6)
    first, last = slow.governing.readings[0], slow.governing.readings[-1]
    assert slow.failure[1:] == ("deflection", "at 2.0 m from the first end")
    assert last.deflection - first.deflection == pytest.approx(4**2 / (400 * DEPTH), rel=0.03)

    sudden = heated(beam(4.0, 0.2), seconds=1000).governing.readings[-1]
    assert sudden.deflection - first.deflection == pytest.approx(4 / 30, rel=0.03)

    fast = heated(beam(4.0, 0.2), seconds=15000)
    times, deflections = np.array(fast.governing.readings).T[:2]
    rate = deflections[-1] - np.interp(times[-1] - 60, times, deflections)
    assert fast.failure.mode == "rate of deflection"
    assert rate == pytest.approx(4**2 / (9000 * DEPTH), rel=0.05)


def test_a_stocky_column_fails_by_shortening():
    column = Straight((0.25,), ("fixed", "fixed"), axial=0.93 * 500e6 * AREA, imperfection=0)
    assert heated(column, seconds=1e6).failure.mode == "shortening"


def test_a_restrained_column_outlasts_its_buckling_and_fails_under_its_own_load():
    column = Straight((3.0,), axial=0.15 * np.pi**2 * EI / 3**2, axial_stiffness=2e8)
    held, free = heated(column), heated(replace(column, axial_stiffness=0.0))
    forces = [each.axial_force for each in held.governing.readings]
    assert max(forces) > 2 * column.axial
    assert min(forces) == column.axial == pytest.approx(forces[-1], rel=0.05)
    assert held.failure.time < free.failure.time


@pytest.mark.parametrize(
    ("ends", "peak"), [(exact.PINNED, 1 / 400), (exact.FIXED, 1 / 400), (exact.CANTILEVER, 1 / 200)]
)
def test_a_column_is_crooked_by_a_400th_of_its_buckling_length_between_inflections(ends, peak):
    record = WholeMember(Straight((4.0,), ends, axial=1e3), bar(), DEPTH).record()
    assert record.imperfection == pytest.approx(4 * peak, rel=0.01)


def test_the_ground_never_pulls():
    ring = WholeMember(Ring(3.0, 1e4, 1e8), bar(80, 80), DEPTH)
    ring.advance(60.0, bar())
    assert ring.governing.readings[-1].axial_force == pytest.approx(1e4, rel=0.005)


def test_a_member_that_fails_cold_says_by_how_much():
    found = WholeMember(beam(1.0, 1.25), bar(strength=500e6), DEPTH)
    assert found.failure[:2] == (0, "yielding")
    assert found.utilisation() == pytest.approx(1.25, rel=0.03)


def test_not_converging_is_no_failure(monkeypatch):
    found = WholeMember(beam(4.0, 0.2), bar(strength=500e6), DEPTH)
    found.advance(600.0, bar(100, 100, 500e6))
    monkeypatch.setattr(equilibrium, "_ITERATIONS", 1)
    found.advance(6000.0, bar(1000, 1000, 500e6))
    assert (found.failure, found.governing.undecided_from) == (None, 600.0)


def test_a_restored_member_goes_on_as_the_original_does():
    member, hot = (
        beam(4.0, 0.3, ends=("fixed", "pinned"), axial_stiffness=1e7),
        bar(900, 700, 500e6),
    )
    original, restored = heated(member, kelvin=450), WholeMember(member, bar(strength=500e6), DEPTH)
    restored.restore(json.loads(json.dumps(original.save())))
    for each in (original, restored):
        each.advance(9000.0, hot)
    assert restored.record() == original.record()
