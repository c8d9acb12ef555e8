"""The solution at one time, stored as named rows of one array, and the definition of a step."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..physics.materials import Material
from ..physics.memory import THETA_MAX
from ..physics.symbolic import Value


class Potentials(NamedTuple):
    theta: Value  # θ, K
    pressure: Value  # P, Pa


class Stored(NamedTuple):
    """The heat and water stored per unit volume, or their rates of change."""

    sensible: Value  # ∫ ρ_s C_s dθ, J/m³
    water: Value  # w, kg/m³
    dehydrated: Value  # w_d, kg/m³


class Rows:
    """The layout of a `Snapshot`: θ, P, the history variables, then each material's `Stored`.

    w is discontinuous at an interface, so a node has one value for each material that it touches.
    """

    def __init__(self, materials: Iterable[Material]) -> None:
        materials = list(materials)
        self.memories = {each.name: each for one in materials for each in one.memories}
        stored = [[f"{name} {i}" for name in Stored._fields] for i in range(len(materials))]
        names = ["theta", "pressure", *self.memories, *(name for each in stored for name in each)]
        self.of = {name: row for row, name in enumerate(names)}
        self.stored = [slice(self.of[each[0]], self.of[each[-1]] + 1) for each in stored]


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The solution at one time on this rank's nodes. `snapshot[name]` is a view of one row."""

    time: float
    rows: Rows
    values: np.ndarray
    water_lost: float  # net loss through faces and in spalled cells, summed over all ranks

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values[self.rows.of[name]]

    @property
    def theta(self) -> np.ndarray:
        return self["theta"]

    @property
    def pressure(self) -> np.ndarray:
        return self["pressure"]

    @property
    def hottest(self) -> np.ndarray:
        return self[THETA_MAX.name]

    def stored(self, material: int) -> Stored:
        return Stored(*self.values[self.rows.stored[material]])

    def past(self, nodes: np.ndarray | slice) -> dict[str, np.ndarray]:
        """Each history variable at these nodes."""
        return {name: self[name][nodes] for name in self.rows.memories}

    def remember(self, before: "Snapshot") -> None:
        """Update the history variables from `before`. Call this only while building a snapshot."""
        dt = self.time - before.time
        for name, memory in self.rows.memories.items():
            self[name][:] = memory.update(before[name], self.theta, self.pressure, dt)

    def unknowns(self) -> np.ndarray:
        """The rows of θ and P."""
        return self.values[:2]

    def state(self) -> np.ndarray:
        """The rows that laws depend on: θ, P and the memories."""
        return self.values[: self.rows.stored[0].start]

    def storage(self) -> np.ndarray:
        """The rows of what each material stores."""
        return self.values[self.rows.stored[0].start :]

    def water(self, material: int) -> np.ndarray:
        return self[f"water {material}"]

    def snapshot(self) -> "Snapshot":
        return self

    def with_rows(self, time: float, lost: float, rows: Mapping[str, np.ndarray]) -> "Snapshot":
        """A copy with these rows replaced. Rows missing from an older checkpoint are kept."""
        values = np.array([rows.get(name, self[name]) for name in self.rows.of])
        return replace(self, time=time, values=values, water_lost=lost)


class Extrapolation:
    """The state last + by × (last − earlier), with the same methods as a `Snapshot`.

    To save memory, rows are computed when they are asked for, and are not kept.
    """

    def __init__(self, last: Snapshot, earlier: Snapshot, by: float) -> None:
        self.last, self.earlier, self.by = last, earlier, by
        self.time = last.time + by * (last.time - earlier.time)
        self.water_lost = last.water_lost + by * (last.water_lost - earlier.water_lost)

    def unknowns(self) -> np.ndarray:
        return self._ahead(self.last.unknowns(), self.earlier.unknowns())

    def state(self) -> np.ndarray:
        """θ and P are extrapolated. History variables use their update rule, to stay in bounds."""
        ahead = Snapshot(self.time, self.last.rows, np.empty(self.last.state().shape), 0.0)
        ahead.values[:2] = self.unknowns()
        ahead.remember(self.last)
        return ahead.values

    def storage(self) -> np.ndarray:
        return self._ahead(self.last.storage(), self.earlier.storage())

    def water(self, material: int) -> np.ndarray:
        return self._ahead(self.last.water(material), self.earlier.water(material))

    def snapshot(self) -> Snapshot:
        values = np.concatenate([self.state(), self.storage()])
        return Snapshot(self.time, self.last.rows, values, self.water_lost)

    def _ahead(self, last: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        values: np.ndarray = last - earlier
        values *= self.by
        values += last
        return values


type Estimate = Snapshot | Extrapolation


class Step(NamedTuple):
    """One implicit step: (stored − old.stored)/dt + fluxes = 0, with laws taken at `lagged`.

    For backward Euler `old` and `lagged` are both `last`; BDF2 extrapolates them.
    """

    time: float
    last: Snapshot
    old: Estimate
    lagged: Estimate

    @property
    def dt(self) -> float:
        return self.time - self.old.time


type Saved = dict[str, Any]
"""The state that one component needs to resume: plain values and nested tables.

Tables called "nodes" and "cells" hold arrays over this rank's nodes and cells. The keys are part of
the checkpoint format, so a key that is added later must be read with a neutral default.
"""
