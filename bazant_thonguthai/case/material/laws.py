"""Build the solver's material laws from a [material.NAME] table."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...physics import concrete, thermal, water
from ...physics.isotherm import Isotherm
from ...physics.materials import Material, Pores, ThermalLaw
from ...physics.measured_permeability import MeasuredSteamFlow
from ...physics.permeability import Permeability
from ...physics.steam import MeltedFibres, SteamFlow, steam_potential
from ...physics.strength import ConcreteStrength, SteelStrength
from .keys import Function, MaterialKeys
from .presets import FROM_SPECIFICATION

_PAPER_SHAPE = 3.0  # the paper's ratio of cement to saturation water
_USUAL_YIELD = 500e6  # Pa; only for the thermal stress in a member with no load


def laws_of(keys: MaterialKeys, *, is_bar: bool = False) -> Material:
    """The thermal and moisture laws of the material."""
    is_steel, is_eurocode = keys.preset == "en1993-steel", keys.preset == "en1992-concrete"
    specific_heat: ThermalLaw = thermal.skeleton_specific_heat
    conductivity: ThermalLaw = thermal.ConcreteConductivity()
    if is_steel:
        specific_heat, conductivity = thermal.steel_specific_heat, thermal.steel_conductivity
    elif is_eurocode:
        moisture: Any = keys.moisture
        specific_heat = thermal.en1992_specific_heat(float(moisture or 0))
        conductivity = thermal.ConcreteConductivity(float(keys.conductivity_limit == "upper"))
    return Material(
        density=_law(keys.density, thermal.en1992_density if is_eurocode else thermal.Uniform),
        specific_heat=_law(keys.specific_heat or specific_heat),
        conductivity=_law(keys.conductivity or conductivity),
        pores=_pores(keys) if keys.is_porous else None,
        anchored=is_steel or is_bar,
        vented=bool(keys.vented),
    )


def strength_of(keys: MaterialKeys) -> ConcreteStrength | SteelStrength | None:
    """The strength laws of the material; None if it carries no load, as for a board."""
    own = keys.hot_strength and tuple((float(theta), float(k)) for theta, k in keys.hot_strength)
    if keys.preset == "en1993-steel":
        return SteelStrength(
            float(keys.yield_strength or _USUAL_YIELD),
            keys.reinforcement or "hot-rolled",
            strand_class=keys.strand_class or "B",
            hot_strength=own,
            prestress=float(keys.prestress or 0),
        )
    if keys.strengths is None:
        return None
    mean, characteristic = keys.strengths
    given = keys.tensile_strength
    tensile = float(given) if isinstance(given, float) else concrete.cold_tensile_strength(mean)
    return ConcreteStrength(mean, characteristic, tensile, keys.aggregate or "siliceous", own)


def isotherm_cement(keys: MaterialKeys) -> float:
    """The cement content to use in the isotherm, in kg/m³.

    It sets only the isotherm's shape. With too little cement, the isotherm falls as pressure rises.
    """
    cement, held = float(keys.cement or 0), float(keys.saturation_water or 0)
    if keys.preset in FROM_SPECIFICATION:
        return _PAPER_SHAPE * held
    return max(cement, held) if keys.saturated_branch == "tenchev" else cement


def _pores(keys: MaterialKeys) -> Pores:
    given: dict[str, Any] = {k: float(v) if isinstance(v, float) else v for k, v in keys}
    fibres = None
    if keys.fibres and keys.fibres.dose:
        fibres = MeltedFibres(float(keys.calibration.fibre_factor(keys.mix)))
    dehydration = partial(concrete.dehydration, span=keys.calibration.dehydration_span)
    return Pores(
        isotherm=keys.isotherm
        or Isotherm(isotherm_cement(keys), given["saturation_water"], given["saturated_branch"]),
        permeability=_permeability(keys),
        dehydrated_water=_law(keys.dehydrated_water, dehydration),
        tensile_strength=_law(keys.tensile_strength, concrete.tensile_strength),
        pressure_share=1.0 if keys.preset == "castable" else given["porosity"],
        dehydration_enthalpy=given["dehydration_enthalpy"],
        latent_heat=keys.latent_heat or water.latent_heat,
        potential=None if keys.gas_permeability is None else steam_potential,
        fibres=fibres,
    )


def _permeability(keys: MaterialKeys) -> Function:
    if keys.gas_permeability is None:
        return _law(keys.permeability, Permeability)
    if isinstance(keys.gas_permeability, tuple):
        return MeasuredSteamFlow.through(keys.gas_permeability)
    return SteamFlow(float(keys.gas_permeability), float(keys.permeability_growth or 0))


def _law(given: Any, from_constant: Callable[[float], Function] = thermal.Uniform) -> Function:
    if isinstance(given, tuple):
        return thermal.Tabulated(tuple((float(theta), float(value)) for theta, value in given))
    return given if callable(given) else from_constant(float(given))
