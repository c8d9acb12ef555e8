"""Resistance, checked against another program, closed forms, and the uncondensed section."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from section_helpers import ALL_ROUND, B500, C30, block, column, fibres, fire, resultants

from bazant_thonguthai.mechanics.section.fibres import SectionLoad
from bazant_thonguthai.mechanics.section.plane_section import PlaneSection
from bazant_thonguthai.mechanics.section.resistance import interaction, resistance
from bazant_thonguthai.mechanics.section.whole_section import condensed, mirrored, revolved
from bazant_thonguthai.physics.strength import ConcreteStrength, SteelStrength


def carried(section, load, length=None):
    return 1 / resistance(section, load, length).utilisation


def in_structuralcodes(shape, bars, diameter):
    """N and M of a plane of strain, from an independent, exact integration of the cold laws."""
    from structuralcodes.geometry import CircularGeometry, RectangularGeometry, add_reinforcement
    from structuralcodes.materials.basic import ElasticPlasticMaterial, GenericMaterial
    from structuralcodes.materials.constitutive_laws import UserDefined
    from structuralcodes.sections import BeamSection

    x = np.linspace(1, 0, 13)
    law = UserDefined([-0.02, *(-0.0025 * x), 1], [0, *(-90 * x / (2 + x**3)), 0])
    concrete = GenericMaterial(2400, law)
    if shape == "circle":
        geometry = CircularGeometry(400, concrete, n_points=96)
    else:
        geometry = RectangularGeometry(300, 500, concrete)
    for at in bars:
        steel = ElasticPlasticMaterial(200e3, 500, 7850)
        geometry = add_reinforcement(geometry, 1e3 * at, 1e3 * diameter, steel)
    calculator = BeamSection(geometry).section_calculator

    def forces(shortening, curvature):
        found = calculator.integrate_strain_profile([-shortening, -curvature / 1e3, 0])
        return -found.n, -found.m_y / 1e3

    return forces


@pytest.mark.parametrize("shape", ["rectangle", pytest.param("circle", marks=pytest.mark.long)])
def test_the_cold_diagram_is_that_of_structuralcodes(shape):
    if shape == "circle":
        half, turns = 0.2, np.arange(8) * np.pi / 4
        bars = 0.15 * np.column_stack([np.cos(turns), np.sin(turns)])
        radii = (np.arange(100) + 0.5) * 0.002
        (concrete,) = revolved([fibres(C30, radii[:, None], 2 * np.pi * radii * 0.002)])
    else:
        half, bars = 0.25, np.array([(-0.1, -0.2), (0, -0.2), (0.1, -0.2), (-0.1, 0.2), (0.1, 0.2)])
        concrete = block(C30, (0.3, 0.5), 150)
    section = condensed([concrete, fibres(B500, bars, np.pi * 0.01**2)])
    theirs = in_structuralcodes(shape, bars, 0.02)
    loop = interaction(section, SectionLoad(0, (0, 1.0)))
    assert len(loop) > 40 and np.array_equal(loop[0], loop[-1])

    for axial, moment in loop[loop[:, 1] > 0.2 * loop[:, 1].max()][::3]:

        def their_moment(top, axial=axial):
            """The state with this strain at the top, and the curvature that balances the axial
            force.
            """
            bent = brentq(
                lambda k: theirs(top - k * half, k)[0] - axial, top / 8 / half, 1, rtol=1e-4
            )
            return theirs(top - bent * half, bent)[1]

        best = minimize_scalar(
            lambda top: -their_moment(top), bounds=(0.0025, 0.008), options={"xatol": 2e-4}
        )
        assert moment == pytest.approx(-best.fun, rel=0.01)
    if shape == "circle":
        ends = theirs(-0.01, 0)[0], theirs(0.0025, 0)[0]
        assert (loop[:, 0].min(), loop[:, 0].max()) == pytest.approx(ends, rel=0.01)


@pytest.mark.parametrize(
    ("celsius", "steel", "concrete"),
    [(20, 35.5, 20), (200, 35.5, 19), (400, 35.5, 15), (600, 16.685, 9), (800, 3.905, 3)],
)
def test_squash_loads_of_hot_bars(celsius, steel, concrete):
    """Example 6 of DIN EN 1991-1-2/NA, Annex CC, in kN. Not checked against the source."""
    for law, side, expected, failure in [
        (SteelStrength(355e6, "structural"), 0.01, steel, "yielding"),
        (ConcreteStrength(28e6, 20e6, 2e6), 0.0316, concrete, "crushing"),
    ]:
        found = resistance([block(law, (side, side), 4, celsius)], SectionLoad(1e3))
        assert 1 / found.utilisation == pytest.approx(expected, rel=0.005)
        assert found.failure == failure


@pytest.mark.parametrize("sides", [(0.1, 0.2), (0.2, 0.1), (0.1,)])
@pytest.mark.parametrize("shape", [None, np.ones_like])
def test_an_elastic_column_buckles_at_eulers_load_about_its_weak_axis(sides, shape):
    section = condensed([block(SteelStrength(3000e6, "structural"), sides, 100)])
    found = resistance(section, SectionLoad(1e4), 30.0, shape)
    euler = np.pi**2 * 210e9 * np.prod(sides) * 0.1**2 / 12 / 30**2
    assert 1e4 / found.utilisation == pytest.approx(euler, rel=0.01)
    assert found.failure == "buckling"


def test_a_wall_bows_towards_the_fire():
    """Two elastic flanges: bowing adds N κ L²/8 to the moment at mid-height."""
    steel, length = SteelStrength(355e6, "structural"), 3.0
    flanges = [fibres(steel, [[-0.05], [0.05]], 1e-3, np.array([100.0, 20.0]))]
    offset = length / 400 + steel.thermal_strain(373.15) / 0.1 * length**2 / 8
    euler = np.pi**2 * 210e9 * 2e-3 * 0.05**2 / length**2
    yields = brentq(lambda n: n / 2e-3 * (1 + offset / 0.05 / (1 - n / euler)) - 355e6, 1, 7e5)
    found = resistance(flanges, SectionLoad(1e5), length)
    assert 1e5 / found.utilisation == pytest.approx(yields, rel=0.002)
    assert found.stress[0][1] == pytest.approx(355e6, rel=0.002)


def test_a_uniform_moment_meets_the_secant_formula():
    flanges, length = [fibres(SteelStrength(355e6, "structural"), [[-0.05], [0.05]], 1e-3)], 5.0
    offset, euler = 0.03 + length / 400, np.pi**2 * 210e9 * 2e-3 * 0.05**2 / length**2

    def edge(n):
        return n / 2e-3 * (1 + offset / 0.05 / np.cos(np.pi / 2 * np.sqrt(n / euler))) - 355e6

    found = resistance(flanges, SectionLoad(1e5, (3e3,)), length, np.ones_like)
    assert 1e5 / found.utilisation == pytest.approx(brentq(edge, 1, 0.99 * euler), rel=0.003)


def test_each_failure_has_its_name():
    section = condensed(column(0.03))
    for load, length, failure in [
        (SectionLoad(1e6), None, "crushing"),
        (SectionLoad(1e6), 0.5, "crushing"),
        (SectionLoad(1e6), 8.0, "buckling"),
        (SectionLoad(-1e5), 8.0, "yielding"),
        (SectionLoad(0, (1e4,)), None, "yielding"),
        (SectionLoad(), 8.0, None),
    ]:
        assert resistance(section, load, length).failure == failure


@pytest.mark.parametrize("depth", [0, 0.02])
@pytest.mark.parametrize("load", [(0, (0, 1e4)), (-1e3,), (1e5, (2e4, 0))])
def test_plain_concrete_has_no_resistance_to_what_would_pull_it_apart(depth, load):
    found = resistance(column(depth, cells=20)[:1], SectionLoad(*load))
    assert (found.utilisation, found.failure) == (np.inf, "no resistance")


def test_a_section_that_is_all_lost_has_no_resistance():
    section = condensed([replace(part, area=0 * part.area) for part in column(0.02)])
    assert resistance(section, SectionLoad(1.0), 3.0).failure == "no resistance"
    assert not interaction(section, SectionLoad(1.0)).any()


def test_the_stress_at_failure_balances_the_load_at_failure():
    random = np.random.default_rng(3)
    for _ in range(15):
        section = column(random.uniform(0.003, 0.06), ALL_ROUND[: random.integers(1, 5)], 20)
        forces = random.normal(0, [1e6, 5e4, 5e4]) * 10.0 ** random.integers(-3, 4)
        load = SectionLoad(forces[0], tuple(forces[1:]), (0.02, -0.01))
        found = resistance(section, load)
        plane = PlaneSection(section, resisting=True)
        stress = plane.stresses(plane.strains_of(found.plane, load))
        assert stress[0] == pytest.approx(found.stress[0], abs=1)
        assert resultants(section, stress, load.about) == pytest.approx(
            forces / found.utilisation, abs=1
        )


def test_a_column_is_not_failed_by_its_hot_skin_buckling_alone():
    cold, heated = (column(depth, ALL_ROUND[:3], 90, (0.5, 0.55), bar=0) for depth in (0, 0.005))
    ratio = carried(condensed(heated), SectionLoad(1e6), 6) / carried(cold, SectionLoad(1e6), 6)
    assert 0.8 < ratio < 1


def test_a_prestressed_beam_reaches_the_strength_of_its_tendon():
    tendon = fibres(SteelStrength(1674e6, "prestressing"), [[-0.15]], 3e-4, 400, prestrain=0.005)
    section = [block(C30, [0.4], 400), tendon]
    pull = 3e-4 * 0.46 * 1674e6
    assert carried(section, SectionLoad(0, (1.0,))) == pytest.approx(
        pull * (0.35 - pull / 30e6 / 2), rel=0.003
    )


def test_prestress_takes_from_the_squash_load():
    tendon = fibres(SteelStrength(1674e6, "prestressing"), [[0.0]], 3e-3, prestrain=0.005)
    # The concrete is at its peak at 0.0025, where the tendon is still stretched by as much.
    found = carried([block(C30, [0.4], 1), tendon], SectionLoad(1.0))
    assert found == pytest.approx(0.4 * 30e6 - 3e-3 * 195e9 * 0.0025, rel=0.002)


@pytest.mark.parametrize(
    ("load", "length"),
    [
        (SectionLoad(1e6), 4.0),
        (SectionLoad(0, (0, 3e4)), None),
        (SectionLoad(5e5, (2e4, 3e4)), None),
    ],
)
def test_condensing_a_shuffled_half_keeps_the_resistance(load, length):
    whole = column(0.02, ALL_ROUND[:3], 150, (0.25, 0.4), bar=2e-4)
    half = [replace(part, area=part.area * (part.position[:, 0] < 0)) for part in whole]
    few = condensed(half, {0: 0.0})
    assert sum(len(part.area) for part in few) < 2500
    expected = carried(few, load, length)
    assert expected == pytest.approx(carried(whole, load, length), rel=0.005)

    order = np.random.default_rng(4).permutation(len(half[0].area))
    names = ("position", "area", "theta", "hottest")
    half[0] = replace(half[0], **{name: getattr(half[0], name)[order] for name in names})
    assert carried(condensed(half, {0: 0.0}), load, length) == pytest.approx(expected, rel=1e-9)


def test_a_condensed_slab_keeps_its_resistance():
    heat = fire([0.2], 0.03, [(0, -1)])
    slab = [block(C30, [0.2], 2000, heat), fibres(B500, [[-0.07]], 4e-4, heat)]
    for load in SectionLoad(0, (1e4,)), SectionLoad(0, (-1e4,)), SectionLoad(1e6):
        assert carried(condensed(slab), load, 3) == pytest.approx(carried(slab, load, 3), rel=0.005)


def test_a_quarter_is_mirrored_into_four():
    (whole,) = mirrored([fibres(B500, [[1, 2]], 1e-4)], {0: 3, 1: 5})
    assert sorted(map(tuple, whole.position)) == [(1, 2), (1, 8), (5, 2), (5, 8)]


def test_the_diagram_of_a_column_passes_through_its_load_at_failure():
    section, load = column(0.02, ALL_ROUND[:3], 16), SectionLoad(5e5, (1.2e4, 1.6e4))
    loop = interaction(section, load, 4.0)
    angles = np.unwrap(np.arctan2(30 * loop[:, 1], loop[:, 0]))
    axial = np.interp(np.arctan2(30 * 2e4, 5e5), angles, loop[:, 0])
    assert axial == pytest.approx(5e5 * carried(section, load, 4.0), rel=0.02)


@pytest.mark.parametrize(("lengths", "axis"), [((3.0, 12.0), 1), ((9.0, 3.0), 0)])
def test_each_axis_buckles_over_its_own_length(lengths, axis):
    section, load = column(0, cells=16, sides=(0.25, 0.5)), SectionLoad(1e6)
    flat = [replace(part, position=part.position[:, [axis]]) for part in section]
    assert carried(section, load, lengths) == pytest.approx(
        carried(flat, load, lengths[axis]), 1e-3
    )


def spare_moment(section, axial, length, curvatures):
    """By a plain scan: the most that a column can take at its ends, besides its imperfection."""
    plane = PlaneSection(section, resisting=True)
    radius, spare = plane.radius[-1], []
    bow = (1 / 8 - 1 / np.pi**2) * plane.expanded()[-1] / radius
    for curvature in curvatures:

        def forces(strain, curvature=curvature):
            return plane.respond(np.array([strain, *[0] * (plane.size - 2), curvature * radius]))[0]

        high = next(x for x in np.arange(-0.02, 0.01, 0.002) if forces(x)[0] > axial)
        strain = brentq(lambda x: forces(x)[0] - axial, high - 0.002, high, xtol=1e-8)
        arm = length / 400 + length**2 * (curvature / np.pi**2 + bow)
        spare.append(forces(strain)[-1] * radius - axial * arm)
    return max(spare)


def test_a_plain_wall_needs_a_least_load_to_stand():
    wall = [block(C30, [0.16], 160, fire([0.16], 0.02, [(0, -1)], 750))]
    found = resistance(wall, SectionLoad(5e4), 3.0)
    assert found.failure == "bowing" and found.utilisation > 1
    least, curvatures = 5e4 * found.utilisation, np.linspace(0, 0.07, 50)
    lighter, heavier = (spare_moment(wall, x * least, 3.0, curvatures) for x in (0.97, 1.03))
    assert lighter < 0 < heavier
    assert resistance(wall, SectionLoad(1.25 * least), 3.0).utilisation == pytest.approx(0.8, 0.01)


def test_the_lobes_in_the_diagram_of_a_spalled_column_are_real():
    """The bars are exposed, outside the remaining concrete."""
    core = block(
        replace(C30, characteristic=70e6), (0.25,) * 2, 24, fire((0.25,) * 2, 0.02, ALL_ROUND, 850)
    )
    bars = [(x, y) for x in (-0.15, 0, 0.15) for y in (-0.15, 0, 0.15) if x or y]
    section = [core, fibres(B500, bars, 4.9e-4, 800)]
    loop = interaction(section, SectionLoad(2e6), 3.0, points=28)
    side = loop[(loop[:, 0] > 0) & (loop[:, 1] > 0.3 * loop[:, 1].max())]
    assert len(side) > 12 and np.count_nonzero(np.diff(np.sign(np.diff(side[:, 1])))) >= 2
    for axial, moment in side[::3]:
        scanned = spare_moment(section, axial, 3.0, np.linspace(0, 0.12, 50))
        assert moment == pytest.approx(scanned, rel=0.02)


def test_a_search_from_the_last_finds_the_same_with_few_evaluations():
    guess, counts = None, []
    for depth in np.linspace(0.005, 0.04, 8):
        heat = fire([0.12], depth, [(0, -1)])
        slab = [block(C30, [0.12], 100, heat), fibres(B500, [[-0.03]], 5e-4, heat)]
        with mock.patch.object(
            PlaneSection, "respond", autospec=True, side_effect=PlaneSection.respond
        ) as respond:
            afresh = resistance(slab, SectionLoad(0, (5e3,)))
            cold = respond.call_count
            found = resistance(slab, SectionLoad(0, (5e3,)), guess=guess)
        counts.append((cold, respond.call_count - cold))
        assert found.utilisation == pytest.approx(afresh.utilisation, rel=2e-4)
        guess = found.plane
    cold, warm = np.mean(counts[1:], axis=0)
    assert warm < 0.8 * cold < 80
