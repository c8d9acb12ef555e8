"""`mix` and `castable`: what they derive, what they say of it, and what they refuse."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mix_helpers import CASTABLE, MIX, wall_of

import bazant_thonguthai as bt
from bazant_thonguthai.case.material.presets import sources

BARE = {"preset": "mix", "strength": "C50/60"}


def table_of(material):
    return wall_of(material).material["concrete"]


def said(material, **tables):
    return " ".join(wall_of(material, **tables).warnings())


def refusal(material, **tables):
    with pytest.raises(bt.InputError) as error:
        wall_of(material, **tables)
    return str(error.value)


# EN 1992-1-1, Table 3.1, as recalled.
@pytest.mark.parametrize(
    ("strength", "tensile"),
    [("C20/25", 2.2), ("C30/37", 2.9), ("C50/60", 4.1), ("C60/75", 4.4), ("C90/105", 5.0)],
)
def test_a_class_gives_the_eurocodes_tensile_strength(strength, tensile):
    found = table_of(BARE | {"strength": strength}).tensile_strength
    assert found / 1e6 == pytest.approx(tensile, abs=0.05)


def test_a_class_is_its_mean_strength_but_for_the_resistance():
    graded, measured = table_of(BARE), table_of(BARE | {"strength": "58 MPa"})
    assert graded.gas_permeability == measured.gas_permeability
    assert graded.tensile_strength == measured.tensile_strength
    assert (graded.strengths, measured.strengths) == ((58e6, 50e6), (58e6, 58e6))


def test_derived_values_follow_what_is_replaced():
    stronger = wall_of(BARE).replace({"material.concrete.strength": "C90/105"})
    assert stronger == wall_of(BARE | {"strength": "C90/105"})
    assert stronger.material["concrete"].gas_permeability < table_of(BARE).gas_permeability


@pytest.mark.parametrize("material", [BARE, CASTABLE])
def test_every_derived_value_has_a_source_and_can_be_overridden(material):
    table = table_of(material)
    origins = sources(table)
    assert set(origins) == set(table.entries()) - set(material)
    for key in origins:
        if isinstance(value := getattr(table, key), float):
            changed = wall_of(material).with_values({f"material.concrete.{key}": 1.05 * value})
            assert getattr(changed.material["concrete"], key) == pytest.approx(1.05 * value)
            assert key not in sources(changed.material["concrete"])


def test_a_value_that_was_given_is_not_called_a_guess_for_equalling_one():
    sheet = {"density": "2600 kg/m^3", "cement": "130 kg/m^3", "tensile_strength": "1.5 MPa"}
    assert table_of(CASTABLE | {"density": "2600 kg/m^3"}).cement == 130
    assert not set(sources(table_of(CASTABLE | sheet))) & set(sheet)


def test_a_saved_case_still_tells_where_its_values_came_from():
    saved = bt.Case(**wall_of(BARE).tables()).material["concrete"]
    assert sources(saved)["tensile_strength"].startswith("as by default: EN 1992-1-1")


def test_guesses_and_the_ends_of_the_data_are_said_aloud():
    assert said(MIX) == ""
    assert "moisture is not given" in said(BARE)
    assert "moisture" not in said(BARE, initial={"temperature": "20 degC", "water": "70 kg/m^3"})
    assert "has no effect" in said(MIX, initial={"temperature": "20 degC", "water": "70 kg/m^3"})
    assert "no test of a castable" in said(CASTABLE)
    assert "outside the 20 to 120 MPa" in said(BARE | {"strength": "125 MPa"})


def test_a_caution_asks_only_for_what_is_missing():
    strong = MIX | {"strength": "150 MPa"}
    assert "Give a measured `tensile_strength`, and" in said(strong)
    assert "Give" not in said(strong | {"tensile_strength": "8 MPa"})
    assert "permeability_growth" not in said(CASTABLE | {"permeability_growth": "0 1/K"})


def test_a_data_sheet_with_more_water_than_porosity_is_taken_with_a_caution():
    sheet = CASTABLE | {"density": "2600 kg/m^3", "moisture": "5.5 %"}
    assert table_of(sheet | {"porosity": "18 %"}).saturation_water == 180
    assert "porosity" not in said(sheet | {"porosity": "18 %"})
    assert 0.055 * 2600 < table_of(sheet | {"porosity": "12 %"}).saturation_water < 160
    assert "nearly fills the `porosity`" in said(sheet | {"porosity": "12 %"})


def test_too_much_water_is_refused_with_a_cure_that_works():
    tight = BARE | {"porosity": "8 %"}
    assert re.search(r"moisture: is not given.* below 3\.5 %", refusal(tight))
    assert table_of(tight | {"moisture": "3.2 %"}).saturation_water == 80
    assert "raise the material's `saturation_water`" in refusal(
        MIX | {"saturation_water": "60 kg/m^3"}
    )
    own = MIX | {"isotherm": lambda theta, P, w_d: 50 * P / bt.saturation_pressure(theta)}
    assert "saturation_water" not in refusal(own)


@pytest.mark.parametrize(
    ("material", "message"),
    [
        ({"preset": "mix"}, "strength: is needed"),
        (BARE | {"strength": "C60/50"}, "the cylinder strength first"),
        (BARE | {"permeability": "1e-17 m^2"}, "as `gas_permeability`"),
        (BARE | {"gas_permeability": "1e-13 m/s"}, "is `permeability`"),
        (MIX | {"permeability": "1e-13 m/s"}, "selects another law"),
        (BARE | {"moisture": 4}, '"4 %"'),
        ({"preset": "castable", "moisture": "5 %"}, "gas_permeability: is needed"),
        ({"preset": "castable", "gas_permeability": "1 mD"}, "moisture: is needed"),
        ({"preset": "en1992-concrete", "fibres": {"dose": "2 kg/m^3"}}, "only conducts heat"),
        (MIX | {"density": lambda theta, theta_max: 2300}, "def density(theta)."),
        (MIX | {"conductivity": lambda theta, hottest: 1}, "conductivity(theta, theta_max)"),
    ],
)
def test_slips_are_refused_with_their_cure(material, message):
    assert message in refusal(material)


def amounts(low, high, unit):
    return st.floats(low, high).map(lambda x: f"{x:.4g} {unit}")


OPTIONS = {
    "fibres": st.fixed_dictionaries(
        {"dose": amounts(0, 5, "kg/m^3")}, optional={"diameter": amounts(12, 300, "um")}
    ),
    "saturated_branch": st.sampled_from(["bazant", "tenchev", "gong"]),
    "porosity": amounts(4, 75, "%"),
}
PERMEABILITIES = st.floats(-21, -11).map(lambda x: f"{10**x:.3g} m^2")
MIXES = st.fixed_dictionaries(
    {
        "preset": st.just("mix"),
        "strength": amounts(12, 200, "MPa"),
        "moisture": amounts(0, 10, "%"),
    },
    optional=OPTIONS
    | {"cement": amounts(100, 1000, "kg/m^3"), "density": amounts(1400, 3800, "kg/m^3")}
    | {"gas_permeability": PERMEABILITIES},
)
CASTABLES = st.tuples(st.floats(400, 3200), st.floats(0, 1)).flatmap(
    lambda drawn: st.fixed_dictionaries(
        {
            "preset": st.just("castable"),
            "density": st.just(f"{drawn[0]:.0f} kg/m^3"),
            "moisture": st.just(drawn[1] * min(1, 600 / drawn[0])),
            "gas_permeability": PERMEABILITIES,
        },
        optional=OPTIONS | {"cement": amounts(1, 700, "kg/m^3")},
    )
)


@settings(max_examples=60)
@given(MIXES | CASTABLES, amounts(-10, 80, "degC"))
def test_no_real_mix_or_castable_is_refused_and_each_reloads_equal(material, temperature):
    case = wall_of(material, initial={"temperature": temperature})
    assert bt.Case(**case.tables()) == case


@settings(max_examples=40)
@given(amounts(20, 700, "kg/m^3"), amounts(20, 700, "kg/m^3"), OPTIONS["saturated_branch"])
def test_the_branch_that_a_refusal_advises_holds_at_any_ratio(cement, held, branch):
    paper = {"preset": "concrete", "cement": cement, "saturation_water": held}
    initial = {"temperature": "20 degC", "relative_humidity": 0.75}
    assert wall_of(paper | {"saturated_branch": "tenchev"}, initial=initial).is_porous
    if branch != "tenchev" and float(held.split()[0]) > 1.1 * float(cement.split()[0]):
        assert '"tenchev"' in refusal(paper | {"saturated_branch": branch}, initial=initial)
