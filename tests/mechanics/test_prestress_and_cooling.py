"""Prestress, the choice of hot strength, and the residual strength after cooling."""

import json
from dataclasses import replace

import numpy as np
import pytest
from section_helpers import B500, C30, block, fibres

from bazant_thonguthai.mechanics.section.fibres import SectionLoad
from bazant_thonguthai.mechanics.section.hot_stress import section_stress
from bazant_thonguthai.mechanics.section.prestress import prestrains
from bazant_thonguthai.mechanics.section.record import LoadedSection
from bazant_thonguthai.mechanics.section.residual import cooled_down
from bazant_thonguthai.mechanics.section.resistance import resistance
from bazant_thonguthai.physics.strength import ConcreteStrength, SteelStrength

STRAND = SteelStrength(1674e6, "prestressing", prestress=1100e6)
STEELS = [replace(B500, kind=kind) for kind in ("hot-rolled", "cold-worked", "structural")]


def prestressed(section):
    return [replace(x, prestrain=p) for x, p in zip(section, prestrains(section), strict=True)]


def kelvin(*celsius):
    return 273.15 + np.array(celsius, dtype=float)


def test_each_layer_of_tendons_keeps_its_prestress_once_the_concrete_has_shortened():
    concrete = block(ConcreteStrength(50e6, 50e6, 4e6), (0.3, 0.5), 40)
    top = fibres(replace(STRAND, prestress=600e6), [[0.05, 0.2]], 2e-4)
    section = prestressed([concrete, fibres(STRAND, [[-0.1, -0.15], [0.1, -0.15]], 3e-4), top])
    _, bottom, top = section_stress(section, SectionLoad()).stress
    assert (bottom.mean(), top.mean()) == pytest.approx((-1100e6, -600e6), rel=1e-3)
    assert section[1].prestrain > 1.04 * 1100e6 / 195e9


@pytest.mark.parametrize("axial", [0.0, 1.5e6, 3e6])
def test_a_prestressed_beam_has_the_resistance_that_structuralcodes_gives(axial):
    """Its tendons are elastic at failure under the greater axial loads, so the prestress counts."""
    from scipy.optimize import brentq, minimize_scalar
    from structuralcodes.geometry import RectangularGeometry, add_reinforcement
    from structuralcodes.materials.basic import ElasticPlasticMaterial, GenericMaterial
    from structuralcodes.materials.constitutive_laws import UserDefined
    from structuralcodes.sections import BeamSection

    places = np.array([(-0.1, -0.15), (0.0, -0.15), (0.1, -0.15)])
    concrete = block(replace(C30, characteristic=45e6), (0.3, 0.5), 60)
    section = prestressed([concrete, fibres(STRAND, places, np.pi * 0.008**2)])
    x = np.linspace(1, 0, 13)
    law = UserDefined([-0.02, *(-0.0025 * x), 1], [0, *(-135 * x / (2 + x**3)), 0])
    geometry = RectangularGeometry(300, 500, GenericMaterial(2400, law))
    # By hand: 1100 MPa, and the elastic shortening under 663.5 kN at 150 mm, with E_c = 27 GPa.
    strain = 1100 / 195e3 + 663.5e3 * (1 / 150e3 + 150**2 / 3.125e9) / 27e3
    for at in places:
        steel = ElasticPlasticMaterial(195e3, 1674, 7850, eps_su=0.05, initial_strain=strain)
        geometry = add_reinforcement(geometry, 1e3 * at, 16, steel)
    theirs = BeamSection(geometry).section_calculator.integrate_strain_profile

    def moment(top):
        def forces(bent):
            return theirs([bent * 0.25 - top, -bent / 1e3, 0])

        return -forces(brentq(lambda k: -forces(k).n - axial, 1e-4, 0.1, rtol=1e-4)).m_y / 1e3

    best = -minimize_scalar(
        lambda top: -moment(top), bounds=(0.0025, 0.008), options={"xatol": 2e-4}
    ).fun
    found = resistance(section, SectionLoad(axial, (0.0, best)))
    assert found.utilisation == pytest.approx(1, rel=0.005)


def test_a_stored_section_keeps_its_prestrain_and_its_own_table():
    own = replace(STRAND, hot_strength=((673.15, 0.6),))
    section = prestressed([block(C30, [0.2], 30), fibres(own, [[-0.06]], 9e-4, 300)])
    loaded = LoadedSection(0.0, section, SectionLoad(2e6), 3.0, None)
    stored = LoadedSection.from_table(json.loads(json.dumps(loaded.to_table())))
    assert stored.resistance().utilisation == pytest.approx(loaded.resistance().utilisation)


def test_the_two_classes_of_strand():
    for name, share in ("A", 0.371), ("B", 0.305):
        law = replace(STRAND, strand_class=name)
        assert law.remaining(kelvin(464.6)) == pytest.approx(share, abs=1e-3)
        assert law.curve(kelvin(464.6)).strength == pytest.approx(1674e6 * share, rel=2e-3)


@pytest.mark.parametrize("law", [C30, STRAND, *STEELS])
def test_an_own_table_sets_the_strength_and_is_completed_at_both_ends(law):
    own = replace(law, hot_strength=((693.15, 0.8), (1073.15, 0.4)))
    theta, shares = kelvin(20, 220, 420, 800, 1000, 1300), [1, 0.9, 0.8, 0.4, 0.2, 0]
    cold = law.curve(kelvin(20), resisting=True).strength
    assert own.curve(theta, resisting=True).strength / cold == pytest.approx(shares, abs=1e-6)


def test_the_hot_strength_of_concrete_does_not_jump_with_its_class():
    theta = kelvin(*range(20, 1200, 20))
    laws = [ConcreteStrength(0, 1e6 * f, 0, "calcareous") for f in np.arange(45, 95, 0.1)]
    assert np.abs(np.diff([law.remaining(theta) for law in laws], axis=0)).max() < 0.004
    assert ConcreteStrength(0, 85e6, 0).remaining(kelvin(500)) == pytest.approx(0.45)


def test_concrete_loses_a_tenth_more_as_it_cools():
    found = C30.curve(kelvin(80, 600, 600, 600), theta=kelvin(20, 600, 310, 20), resisting=True)
    assert found.strength / 30e6 == pytest.approx([1, 0.45, 0.45 * 0.95, 0.45 * 0.9])


@pytest.mark.parametrize("law", [STRAND, *STEELS])
def test_steel_recovers_steadily_and_never_beyond_its_cold_strength(law):
    hottest = kelvin(*np.random.default_rng(1).uniform(20, 1250, 50))
    strain = np.full(50, 0.02)
    stress = [
        law.curve(hottest, theta=hottest + share * (293.15 - hottest))(strain)[0]
        for share in np.linspace(0, 1, 9)
    ]
    assert stress[0] == pytest.approx(law.curve(hottest)(strain)[0])
    assert np.diff(stress, axis=0).min() > -1e-3 and np.max(stress) < law.yield_strength + 1


def test_hot_rolled_bars_recover_from_500_degrees_and_worked_steel_does_not():
    hot_rolled, cold_worked, strand = (
        law.curve(kelvin(500), theta=kelvin(20)).strength[0] / law.yield_strength
        for law in (*STEELS[:2], STRAND)
    )
    assert 1 == hot_rolled > cold_worked > strand


def test_a_section_is_not_cooled_down_while_its_core_may_yet_get_hot():
    def section(now, hottest):
        wall = block(C30, [0.2], 2)
        return [replace(wall, theta=kelvin(*now), hottest=kelvin(*hottest))]

    assert cooled_down(section((20, 20), (20, 20))) is None
    assert cooled_down(section((400, 90), (800, 90))) is None
    assert cooled_down(section((400, 80), (800, 90)))[0].hottest == pytest.approx(kelvin(800, 90))
    cold = cooled_down(section((150, 90), (600, 90)))
    assert cold[0].hottest == pytest.approx(kelvin(600, 150))
    front = replace(cold[0], area=np.array([0.1, 0]))
    found = resistance([front], SectionLoad(0.1 * 30e6 * 0.45 * 0.9, about=(-0.05,)))
    assert found.utilisation == pytest.approx(1, rel=1e-3)
