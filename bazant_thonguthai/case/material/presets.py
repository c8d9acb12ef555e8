"""The default values of each preset, and the source of each value."""

from collections.abc import Iterator
from typing import Any

from ...physics import concrete, steam
from ...spalling.specimen import usual_silica_fume, usual_water_binder
from ...text.units import DENSITY, ENTHALPY, FRACTION, STRESS
from .keys import CEMENT, GAS_PERMEABILITY, GROWTH, PERMEABILITY, WATER, WATER_BINDER, MaterialKeys

type Default = tuple[str, Any, str]  # a key, its value and its source

FROM_SPECIFICATION = ("mix", "castable")
MOISTURE = FRACTION.parse("4.5 %")
MOISTURE_SOURCE = "a guess, typical of furnace specimens; a dry building holds 2 to 3 %"
SATURATION = 0.85  # the highest initial saturation, unless the pore volume is given
_MAX_SATURATION = 0.95  # with a given pore volume; fuller pores start under liquid pressure
WIDENED = (
    f"more than the porosity, so that the moisture fills at most {100 * _MAX_SATURATION:g} % of it"
)
_CALIBRATED_LAWS = (  # the calibration was fitted with these at their defaults
    *("gas_permeability", "tensile_strength", "permeability_growth", "conductivity"),
    *("specific_heat", "isotherm", "saturated_branch", "saturation_water", "dehydrated_water"),
    *("dehydration_enthalpy", "latent_heat", "hot_strength"),
)
_PAPER = "Beneš, Štefan and Zeman"


def defaults(material: MaterialKeys) -> Iterator[Default]:
    """Yield (key, value, source) for each default.

    A default may depend on earlier ones, so the caller must set each before taking the next.
    """
    if material.preset == "en1993-steel":
        yield "density", DENSITY.of(7850), "EN 1993-1-2"
    elif material.preset == "en1992-concrete":
        yield from _eurocode_concrete(material)
    elif material.preset == "mix":
        yield from _mix(material)
    elif material.preset == "castable":
        yield from _castable(material)
    elif material.preset == "concrete":
        yield "density", DENSITY.of(2400), _PAPER
        if material.gas_permeability is None:
            yield "permeability", PERMEABILITY.of(1e-13), _PAPER
    if material.is_porous:
        yield from _pores(material)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _eurocode_concrete(material: MaterialKeys) -> Iterator[Default]:
    yield "density", DENSITY.of(2300), "customary with EN 1992-1-2"
    if material.specific_heat is None:
        yield "moisture", FRACTION.parse("1.5 %"), "customary with EN 1992-1-2"
    if material.conductivity is None:
        yield "conductivity_limit", "lower", "customary with EN 1992-1-2"


def _mix(material: MaterialKeys) -> Iterator[Default]:
    assert material.strengths
    mean, _ = material.strengths
    yield "density", DENSITY.of(2300), "typical of normal-weight concrete"
    yield "aggregate", "siliceous", "less favourable than calcareous"
    yield "cement", CEMENT.of(400), "typical of structural concrete"
    tensile = STRESS.of(_rounded(concrete.cold_tensile_strength(mean)))
    yield "tensile_strength", tensile, f"EN 1992-1-1, from a mean strength of {mean / 1e6:g} MPa"
    calibration, basis = material.calibration, "the strength"
    if calibration.knows_mix:
        basis = "water_binder and silica_fume"
        ratio = WATER_BINDER.of(_rounded(usual_water_binder(mean)))
        yield "water_binder", ratio, "estimated from the strength"
        share = FRACTION.parse(f"{100 * usual_silica_fume(material.mix.water_binder):.4g} %")
        yield "silica_fume", share, "estimated from water_binder"
    if material.permeability is None:
        permeability = GAS_PERMEABILITY.of(_rounded(calibration.gas_permeability(material.mix)))
        yield "gas_permeability", permeability, f"from {basis}, by a law fitted to tests"
    yield from _pore_volume(material, least=100.0)


def _castable(material: MaterialKeys) -> Iterator[Default]:
    yield "density", DENSITY.of(2300), "a guess, typical of a dense castable"
    density = material.cold_density()
    yield "cement", CEMENT.of(_rounded(max(0.05 * density, 1))), "a guess: 5 % by mass, low-cement"
    # Lightweight insulating castables have a much lower conductivity and tensile strength.
    heaviness = min(density / 2300, 1.0) ** 2
    guess = "a guess from the density"
    yield (
        "conductivity",
        material.kind("conductivity").of(_rounded(max(1.6 * heaviness, 0.1))),
        guess,
    )
    yield "tensile_strength", STRESS.of(_rounded(1.5e6 * heaviness)), guess
    yield from _pore_volume(material, least=1.0)


def _pore_volume(material: MaterialKeys, least: float) -> Iterator[Default]:
    moisture: Any = MOISTURE if material.moisture is None else material.moisture
    wettest = max(x for _, x in moisture) if isinstance(moisture, tuple) else moisture
    water = wettest * material.cold_density()
    if "porosity" in material.model_fields_set:
        held, source = 1000 * (material.porosity or 0), "from the porosity"
        # A data sheet's mixing water often exceeds its open porosity. Enlarge the pores for a
        # moisture that the user gave, but not for the default.
        if "moisture" in material.model_fields_set and water > _MAX_SATURATION * held:
            held, source = water / _MAX_SATURATION, WIDENED
    else:
        held = max(water / SATURATION, least)
        source = f"a guess: the moisture fills at most {100 * SATURATION:g} % of the pores"
    if material.isotherm is None:
        yield "saturation_water", WATER.of(_rounded(min(max(held, 1), 1000))), source
    porosity = (material.saturation_water or held) / 1000
    yield "porosity", FRACTION.of(_rounded(min(porosity, 1))), "the volume of `saturation_water`"


def _pores(material: MaterialKeys) -> Iterator[Default]:
    if isinstance(material.gas_permeability, float):
        yield (
            "permeability_growth",
            GROWTH.of(steam.GROWTH),
            "the value of Gawin and of Dauti for concrete",
        )
    is_own = material.preset in FROM_SPECIFICATION  # these presets set their own values above
    if not is_own and (material.isotherm is None or material.dehydrated_water is None):
        yield "cement", CEMENT.of(300), _PAPER
    if material.isotherm is None:
        if not is_own:
            yield "saturation_water", WATER.of(100), "matches the porosity of 0.1"
        yield "saturated_branch", "bazant", "Bažant and Thonguthai"
    if not is_own:
        yield "porosity", FRACTION.of(0.1), _PAPER
        yield "tensile_strength", STRESS.of(2e6), _PAPER
    yield "dehydration_enthalpy", ENTHALPY.of(2.4e6), _PAPER
    if material.cement is not None:
        total = round(concrete.DEHYDRATED_SHARE * material.cement, 10)
        yield "dehydrated_water", WATER.of(total), "24 % of the cement (Dwaikat and Kodur)"


def sources(material: MaterialKeys) -> dict[str, str]:
    """The source of the value of each key that was left at its default.

    A saved case lists every key, so its sources say only that a value equals the default.
    """
    given, usual = material.model_fields_set, list(defaults(material))
    is_saved = all(key in given for key, _, _ in usual)
    found = {
        key: "as by default: " * is_saved + source
        for key, value, source in usual
        if getattr(material, key) == value and (is_saved or key not in given)
    }
    if (
        material.preset == "mix"
        and "moisture" not in material.model_fields_set
        and material.moisture
    ):
        found["moisture"] = MOISTURE_SOURCE
    return found


def is_estimated(material: MaterialKeys) -> bool:
    """Whether the water/binder ratio was estimated from the strength."""
    return "water_binder" in sources(material)


def own_laws(material: MaterialKeys) -> list[str]:
    """The keys that the user changed from the defaults with which the calibration was fitted."""
    usual = {key: value for key, value, _ in defaults(material)}
    return [key for key in _CALIBRATED_LAWS if getattr(material, key) not in (None, usual.get(key))]
