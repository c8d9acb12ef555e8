"""A material in the form that the solver uses: a set of laws, each of which can be replaced."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from . import water
from .isotherm import KNEE_END, KNEE_START, Isotherm
from .memory import THETA_MAX, Memory, asked_for, memories_of, recalling
from .symbolic import Value, maximum, parametric
from .thermal import Tabulated, Uniform

type ThermalLaw = Callable[[Value], Value]
"""θ [K] -> a property in SI units."""
type Potential = Callable[[Value], tuple[Value, Value]]
"""P [Pa] -> the Kirchhoff potential ψ [Pa], and dψ/dP."""


@parametric
@dataclass(frozen=True)
class Pores:
    """The laws of a material that holds and conducts water."""

    isotherm: Callable[..., Value]  # θ, P, w_d -> w
    permeability: Callable[..., Value]  # θ, P -> κ
    dehydrated_water: ThermalLaw  # of the highest θ reached
    tensile_strength: ThermalLaw  # of the highest θ reached
    pressure_share: float = 0.1  # φ: the share of the pore pressure that acts on the solid
    dehydration_enthalpy: float = 2.4e6
    latent_heat: ThermalLaw = water.latent_heat
    potential: Potential | None = None  # if given, grad ψ drives the flow instead of grad P
    fibres: ThermalLaw | None = None  # the factor on κ, of the highest θ reached

    def __post_init__(self) -> None:
        if isinstance(self.isotherm, Isotherm) and self._isotherm_falls():
            ratio = self.isotherm.saturation_water / self.isotherm.cement
            raise InputError(
                f"with saturation_water / cement = {ratio:.2f} the "
                f'"{self.isotherm.saturated_branch}" isotherm falls as pressure rises, so the '
                "problem has no unique solution. Lower saturation_water, raise cement, or "
                'set saturated_branch = "tenchev", which works at any ratio.'
            )

    def kappa(self, theta: Value, pressure: Value, past: Mapping[str, Value]) -> Value:
        plain = recalling(past, self.permeability, theta, pressure)
        return plain * self.fibres(past[THETA_MAX.name]) if self.fibres else plain

    def spalling_ratio(self, hottest: Value, pressure: Value) -> Value:
        """The pressure criterion φP / f_t, which is met at 1. f_t is at least 1 Pa."""
        return self.pressure_share * pressure / maximum(self.tensile_strength(hottest), 1.0)

    def _isotherm_falls(self) -> bool:
        theta = water.ZERO_CELSIUS + np.arange(0.0, 1300.0, 5.0)[:, None]
        humidity = np.linspace(KNEE_START, KNEE_END, 33)
        # A user's function may accept only UFL, so assume the worst case: no dehydration.
        is_ours = isinstance(self.dehydrated_water, Tabulated | Uniform)
        dehydrated = self.dehydrated_water(theta) if is_ours else 0.0
        held = self.isotherm(theta, humidity * water.saturation_pressure(theta), dehydrated)
        return bool((np.diff(held) < 0).any())


@parametric
@dataclass(frozen=True)
class Material:
    """A solid that conducts heat, and water too if it has `pores`."""

    density: ThermalLaw
    specific_heat: ThermalLaw
    conductivity: ThermalLaw
    pores: Pores | None = None
    anchored: bool = False  # stays in place when the concrete round it spalls
    vented: bool = False  # has no pores, but lets out the vapour of the concrete that it covers

    @property
    def memories(self) -> tuple[Memory, ...]:
        """The history variables that the material's laws need, highest temperature first."""
        laws = [self.conductivity, *(vars(self.pores).values() if self.pores else ())]
        return tuple(dict.fromkeys([THETA_MAX, *(m for law in laws for m in memories_of(law))]))

    @property
    def recalls(self) -> bool:
        """Whether any law takes a history variable as an argument."""
        laws = [(self.conductivity, 1)]
        if pores := self.pores:
            laws += [(pores.latent_heat, 1), (pores.permeability, 2), (pores.isotherm, 3)]
        return any(asked_for(*each) for each in laws) or bool(pores and pores.fibres)

    def heat_capacity(self, theta: Value) -> Value:
        """The volumetric heat capacity ρ C [J/m³/K]."""
        return self.density(theta) * self.specific_heat(theta)
