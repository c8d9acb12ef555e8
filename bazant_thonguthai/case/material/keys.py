"""The keys of a [material.NAME] table. `table.py` validates them against one another."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, PrivateAttr, StrictBool

from ...physics.concrete import MARGIN
from ...physics.steam import USUAL_DIAMETER
from ...spalling.calibration import FURNACE_1, Calibration
from ...spalling.specimen import Mix
from ...text import units
from ...text.units import (
    CONDUCTIVITY,
    DENSITY,
    ENTHALPY,
    FRACTION,
    LENGTH,
    SPECIFIC_HEAT,
    STRESS,
    TEMPERATURE,
    Kind,
    Scale,
)
from ...text.wording import shown
from ..curves.bound_water import WATER, bound_water
from ..curves.files import Tabular
from ..validation import Pairs, Table, Varying, as_list

Function = Callable[..., Any]
Property = float | Pairs | Function | None

CEMENT = DENSITY.between(1, 3000, "300 kg/m^3")
DEPTH = LENGTH.between(0, LENGTH.high, "40 mm")
STRENGTH = STRESS.between(10e6, 300e6, "58 MPa")
WATER_BINDER = Kind("a ratio by mass", "", "0.45", {}, 0.1, 1.5)
DIAMETER = LENGTH.between(1e-6, 2e-3, "18 um")
PERMEABILITY = replace(
    units.PERMEABILITY, advice="Give a measured permeability, in m^2, as `gas_permeability`."
)
GAS_PERMEABILITY = Kind(
    "a gas permeability",
    "m^2",
    "1e-17 m^2",
    {"darcy": Scale(9.869233e-13), "mD": Scale(9.869233e-16), "cD": Scale(9.869233e-15)},
    1e-23,
    1e-10,
    "Bažant's parameter, in m/s, is `permeability`.",
)
GROWTH = Kind(
    "a rate of growth", "1/K", "0.005 1/K", dict.fromkeys(("/K", "K-1"), Scale(1)), 0, 0.02
)

_SHARE = FRACTION.between(0, 1.5, "0.5")
_CLASS = re.compile(r"C ?([0-9]{1,3})(?: ?/ ?([0-9]{1,3}))?", re.IGNORECASE)


def _function(value: Any) -> Function:
    if not callable(value):
        raise ValueError("can only be a function, given from Python. Remove it.")
    return value


def _strength(value: Any, _: object) -> float | str:
    if not (isinstance(value, str) and value.strip()[:1].isalpha()):
        return STRENGTH.parse(value, "strength")
    match = _CLASS.fullmatch(value.strip())
    cylinder, cube = (int(match[1]), int(match[2] or 0)) if match else (0, 0)
    if not 8 <= cylinder <= 250 or (cube and not cylinder < cube <= 1.35 * cylinder):
        raise ValueError(
            f'{shown(value)} is not a class of normal-weight concrete. Write it as "C50/60", the '
            'cylinder strength first, or give a measured mean cylinder strength, as in "58 MPa".'
        )
    return f"C{cylinder}/{cube}" if cube else f"C{cylinder}"


def _hot_strength(value: Any, info: Any) -> Any:
    if not isinstance(as_list(value), list | dict):
        raise ValueError(
            'give pairs, as in [["20 degC", 1], ["400 degC", 0.5], ["700 degC", 0.1]], or a file.'
        )
    return Tabular(_SHARE, TEMPERATURE).validate(value, info)


def _aggregate(value: Any) -> Any:
    return "calcareous" if value == "carbonate" else value


class Polypropylene(Table):
    """Polypropylene fibres, which melt at about 165 degC and permanently raise the permeability."""

    dose: Annotated[float, DENSITY.between(0, 20, "1.5 kg/m^3")] = Field(
        description="Mass of fibres per volume of concrete."
    )
    diameter: Annotated[float, DIAMETER] = Field(
        default=DIAMETER.of(USUAL_DIAMETER),
        description="Thinner fibres are more effective at the same dose.",
    )


class MaterialKeys(Table):
    """A material. It is porous if it has a permeability, given directly or by its preset.

    A thermal property is a constant or `[temperature, value]` pairs. Pairs are interpolated
    linearly, are constant beyond their ends, and may be in a file. [Materials](materials.md) gives
    each preset's defaults.
    """

    misplaced: ClassVar = {
        "relative_humidity": "It belongs under [initial].",
        "compressive_strength": 'Write strength = "C50/60", or "58 MPa".',
    }

    preset: Literal["mix", "castable", "concrete", "en1992-concrete", "en1993-steel"] | None = (
        Field(
            default=None, description="A set of laws and defaults, which the other keys override."
        )
    )
    strength: Annotated[float | str | None, Varying(STRENGTH, validator=_strength)] = Field(
        default=None,
        description='Compressive strength of concrete: a class such as `"C50/60"`, or a measured '
        "mean cylinder strength. With a class, the resistance uses f_ck, and "
        "everything else f_ck + 8 MPa.",
        examples=['strength = "C50/60"'],
    )
    water_binder: Annotated[float | None, WATER_BINDER] = Field(
        default=None,
        description="For a `mix`: the mass of water divided by that of cement and additions. "
        "Default: estimated from the strength, which makes the spalling prediction less certain.",
    )
    silica_fume: Annotated[float | None, FRACTION.between(0, 0.4, "8 %")] = Field(
        default=None,
        description="For a `mix`: silica fume as a fraction of the binder. Default: estimated "
        "from `water_binder`, and 0 if that exceeds 0.35.",
    )
    aggregate: Annotated[Literal["siliceous", "calcareous"] | None, BeforeValidator(_aggregate)] = (
        Field(
            default=None,
            description="Sets the thermal expansion and the hot strength. `carbonate` means "
            "`calcareous`. Default: `siliceous`.",
        )
    )
    moisture: Annotated[Property, Tabular(FRACTION.between(0, 1, "4 %"), DEPTH)] = Field(
        default=None,
        description="Initial evaporable water, as a fraction of the dry mass: a constant or "
        "`[depth, value]` pairs. For `en1992-concrete`, a constant up to 3 %.",
    )
    gas_permeability: Annotated[
        float | Pairs | None, Tabular(GAS_PERMEABILITY, TEMPERATURE, is_logarithmic=True)
    ] = Field(
        default=None,
        description="Intrinsic permeability of the dry material, which selects the steam-flow "
        "law. Give the cold value, or pairs against the highest temperature reached, which are "
        "interpolated logarithmically.",
    )
    permeability_growth: Annotated[float | None, GROWTH] = Field(
        default=None,
        description="The rise of log₁₀ `gas_permeability` per kelvin of heating; 0 keeps it "
        "constant. Default: 0.005 1/K.",
    )
    fibres: Polypropylene | None = Field(
        default=None, description="Polypropylene fibres: see below."
    )
    density: Annotated[Property, Tabular(DENSITY, TEMPERATURE)] = Field(
        default=None,
        description="Density of the dry solid. For `en1992-concrete`, a constant is the value at "
        "20 degC, and the density falls on heating.",
    )
    conductivity: Annotated[Property, Tabular(CONDUCTIVITY, TEMPERATURE)] = Field(
        default=None, description="Thermal conductivity."
    )
    specific_heat: Annotated[Property, Tabular(SPECIFIC_HEAT, TEMPERATURE)] = Field(
        default=None, description="Specific heat, of the dry solid if the material is porous."
    )
    permeability: Annotated[float | Function | None, Varying(PERMEABILITY)] = Field(
        default=None,
        description="Instead of `gas_permeability`: the reference permeability κ₀ of Bažant's law.",
    )
    cement: Annotated[float | None, CEMENT] = Field(default=None, description="Cement content.")
    saturation_water: Annotated[float | None, WATER.between(1, 1000)] = Field(
        default=None, description="Water content at saturation and 25 degC."
    )
    saturated_branch: Literal["bazant", "tenchev", "gong"] | None = Field(
        default=None,
        description="The form of the sorption isotherm above saturation. Default: `bazant`.",
    )
    porosity: Annotated[float | None, FRACTION.between(1e-4, 1, "0.1")] = Field(
        default=None,
        description="φ in the `pressure` spalling criterion. For `mix` and `castable`, it sets "
        "the default `saturation_water`.",
    )
    pressure_factor: Annotated[float | None, Kind("a factor", "", "1", {}, 1e-3, 100)] = Field(
        default=None,
        description="B in the `stress` spalling criterion: the tensile stress per unit pore "
        "pressure. If you give it, no probability of spalling is computed. Default: the "
        "calibrated value.",
    )
    tensile_strength: Annotated[Property, Tabular(STRESS, TEMPERATURE)] = Field(
        default=None,
        description="The cold tensile strength, which falls on heating, or pairs against the "
        "highest temperature reached.",
    )
    dehydrated_water: Annotated[Property, Tabular(WATER, TEMPERATURE, bound_water)] = Field(
        default=None,
        description="Total bound water, which is released from 100 to 700 degC. Alternatively, "
        "pairs against the highest temperature reached, or a thermogravimetric curve. "
        "Default: 0.24 × `cement`.",
    )
    dehydration_enthalpy: Annotated[float | None, ENTHALPY] = Field(
        default=None, description="Heat of dehydration per mass of water. Default: 2400 kJ/kg."
    )
    vented: StrictBool | None = Field(
        default=None,
        description="For a non-porous board or tube, which by default seals the concrete behind "
        "it. `true` overrides only that seal: vapour leaves as from a bare face, and heat "
        "conduction is unchanged. The vapour conditions of the board's own `[[boundary]]`, such "
        "as `sealed`, still apply.",
    )
    conductivity_limit: Literal["lower", "upper"] | None = Field(
        default=None,
        description="For `en1992-concrete`: the Eurocode's lower or upper conductivity curve. "
        "Default: `lower`.",
    )
    reinforcement: Literal["hot-rolled", "cold-worked", "prestressing", "structural"] | None = (
        Field(
            default=None,
            description="For `en1993-steel`: the type of steel, which sets its hot strength. "
            "Default: `hot-rolled`.",
        )
    )
    yield_strength: Annotated[float | None, STRESS.between(50e6, 3e9, "500 MPa")] = Field(
        default=None,
        description="For `en1993-steel`: the cold yield strength, or 0.9 f_pk for a tendon. "
        "Required with `[load]`.",
    )
    prestress: Annotated[float | None, STRESS.between(0, 3e9, "1100 MPa")] = Field(
        default=None,
        description="The stress in bonded steel after losses, before the fire and the `[load]`.",
    )
    strand_class: Literal["A", "B"] | None = Field(
        default=None,
        description="For `prestressing` steel: its class in EN 1992-1-2, Table 3.3. Default: `B`.",
    )
    hot_strength: Annotated[Pairs | None, Tabular(_SHARE, TEMPERATURE, _hot_strength)] = Field(
        default=None,
        description="For steel or concrete: `[temperature, fraction of the cold strength]` pairs "
        "that replace the Eurocode's table. Pairs that cover a shorter range are extended to 1 at "
        "20 degC and 0 at 1200 degC.",
    )
    isotherm: Annotated[Function | None, PlainValidator(_function)] = Field(
        default=None, description="From Python: the evaporable water as a function of θ, P and w_d."
    )
    latent_heat: Annotated[Function | None, PlainValidator(_function)] = Field(
        default=None, description="From Python: the heat of evaporation as a function of θ."
    )

    _calibration: Calibration = PrivateAttr(default=FURNACE_1)

    @property
    def calibration(self) -> Calibration:
        """The spalling calibration: the case's for a `mix`, and `furnace-1` for other materials."""
        return self._calibration

    @property
    def mix(self) -> Mix:
        """The composition of the mix. Values that are not known take the defaults of `Mix`."""
        known = {
            "strength": self.strengths and self.strengths[0],
            "water_binder": self.water_binder,
            "silica_fume": self.silica_fume,
            **dict(self.fibres or ()),
        }
        return Mix(**{key: float(value) for key, value in known.items() if value is not None})

    @property
    def is_porous(self) -> bool:
        return self.permeability is not None or self.gas_permeability is not None

    @property
    def is_concrete(self) -> bool:
        return self.is_porous or self.preset == "en1992-concrete"

    @property
    def strengths(self) -> tuple[float, float] | None:
        """The mean compressive strength, and the strength used for the resistance, in Pa."""
        if isinstance(self.strength, str):
            characteristic = 1e6 * int(self.strength[1:].partition("/")[0])
            return characteristic + MARGIN, characteristic
        return None if self.strength is None else (float(self.strength), float(self.strength))

    def cold_density(self) -> float:
        """The density at 20 °C, in kg/m³."""
        density = self.density
        if isinstance(density, tuple):
            return float(np.interp(293.15, *np.transpose(density)))
        return float(density(293.15) if callable(density) else density or 0.0)
