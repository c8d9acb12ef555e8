"""A material's laws at the nodes, where the isotherm is imposed."""

from collections.abc import Mapping
from typing import NamedTuple

from mpi4py import MPI

import numpy as np
import ufl

from ..physics.materials import Material
from ..physics.memory import THETA_MAX, recalling
from ..physics.symbolic import Value, at_most, where
from .pointwise import ArrayLaw
from .state import Stored

# The sensible heat is tabulated, so that any law can be integrated and no step can miss a
# narrow peak of specific heat. Whole degrees Celsius fall on this grid.
COLDEST, _HOTTEST, SPACING = 150.0, 2500.0, 0.05

type Past = Mapping[str, np.ndarray]


class Properties(NamedTuple):
    capacity: Value  # ρ_s C_s
    conductivity: Value  # λ
    kappa: Value
    h_alpha: Value


class Linearised:
    """The stored heat and water at some nodes, and their derivatives, as rows of one array."""

    ROWS = 7

    def __init__(self, rows: Value) -> None:
        self.rows = rows

    @property
    def value(self) -> Stored:
        return Stored(*self.rows[:3])

    @property
    def by_theta(self) -> Stored:
        return Stored(*self.rows[3:6])

    @property
    def by_pressure(self) -> Stored:
        return Stored(0.0, self.rows[6], 0.0)

    @property
    def water(self) -> Value:
        return self.rows[1]


def _named(material: Material, remembered: tuple[Value, ...]) -> dict[str, Value]:
    return {each.name: value for each, value in zip(material.memories, remembered, strict=False)}


def properties(material: Material, theta: Value, pressure: Value, *remembered: Value) -> Properties:
    """The coefficients of the weak form at the given state."""
    pores, past = material.pores, _named(material, remembered)
    return Properties(
        material.heat_capacity(theta),
        recalling(past, material.conductivity, theta),
        pores.kappa(theta, pressure, past) if pores else 0.0,
        recalling(past, pores.latent_heat, theta) if pores else 0.0,
    )


def moisture(material: Material, theta: Value, pressure: Value, *remembered: Value) -> list[Value]:
    """The evaporable water w = Φ(θ, P) and the water released by dehydration, w_d [kg/m³]."""
    pores, past = material.pores, _named(material, remembered)
    assert pores
    # Dehydration does not reverse; at θ = θ_max this takes the derivative for heating.
    before = past[THETA_MAX.name]
    past[THETA_MAX.name] = hottest = where(at_most(before, theta), theta, before)
    w_d = ufl.as_ufl(pores.dehydrated_water(hottest))
    return [ufl.as_ufl(recalling(past, pores.isotherm, theta, pressure, w_d)), w_d]


def _storage(
    material: Material, theta: Value, pressure: Value, offset: Value, capacity: Value, *past: Value
) -> list[Value]:
    """The rows of `Linearised`."""
    sensible = offset + capacity * theta
    if not material.pores:
        return [sensible, 0.0, 0.0, capacity, 0.0, 0.0, 0.0]
    w, w_d = moisture(material, theta, pressure, *past)
    by_theta = capacity, ufl.diff(w, theta), ufl.diff(w_d, theta)
    return [sensible, w, w_d, *by_theta, ufl.diff(w, pressure)]


class NodalLaws:
    """One material's laws, compiled for arrays of nodal values.

    The argument `past` holds each history variable at the same nodes, from before the step.
    """

    def __init__(self, material: Material, compiled: type[ArrayLaw], comm: MPI.Comm) -> None:
        self.pores = material.pores
        self.h_d = self.pores.dehydration_enthalpy if self.pores else 0.0
        self.material, self._remembered = material, [each.name for each in material.memories]
        count = len(self._remembered)
        self.properties_law = compiled(properties, material, 2 + count, comm)
        self.storage_law = compiled(_storage, material, 4 + count, comm)
        middles = np.arange(COLDEST + SPACING / 2, _HOTTEST, SPACING)
        capacity = self.properties(middles, 1e5, dict.fromkeys(self._remembered, middles)).capacity
        # A user's law may be meaningless at temperatures that the run never reaches.
        capacity = np.where(capacity > 0, capacity, np.nan)
        offset = np.nancumsum(capacity) * SPACING - capacity * (middles + SPACING / 2)
        self.heat_table = np.column_stack([offset, capacity])

    def heat_tangent(self, theta: np.ndarray) -> np.ndarray:
        """The rows `offset` and `capacity`, such that ∫ ρ_s C_s dθ = offset + capacity θ."""
        rows = np.nan_to_num((theta - COLDEST) / SPACING).clip(0, len(self.heat_table) - 1)
        return np.asarray(self.heat_table[rows.astype(int)].T)

    def dehydration_onset(self) -> float:
        """A temperature [K] up to which w_d is 0."""
        theta = np.arange(COLDEST, _HOTTEST)
        held = self.storage(theta, np.ones(len(theta)), dict.fromkeys(self._remembered, theta))
        return float(np.append(-np.inf, theta)[np.argmax(held.value.dehydrated != 0)])

    def recalled[T](self, past: Mapping[str, T]) -> list[T]:
        """This material's history variables, in the order in which its laws take them."""
        return [past[name] for name in self._remembered]

    def properties(self, theta: np.ndarray, pressure: np.ndarray | float, past: Past) -> Properties:
        return Properties(*self.properties_law(theta, pressure, *self.recalled(past)))

    def storage(self, theta: np.ndarray, pressure: np.ndarray, past: Past) -> Linearised:
        tangent = self.heat_tangent(theta)
        return Linearised(self.storage_law(theta, pressure, *tangent, *self.recalled(past)))
