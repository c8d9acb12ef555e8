"""Bind one material's laws to that material's nodes within arrays over all nodes."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...runtime.jit.loops import BoundLoop, Indexed, Lookup, Place
from ..body import Region
from ..nodal import COLDEST, SPACING, Linearised
from ..pointwise import ArrayLaw
from ..state import Snapshot
from .pointwise import PointLaw


class RegionLoops:
    def __init__(self, region: Region) -> None:
        self._laws = region.laws
        self._at = None if isinstance(region.nodes, slice) else region.nodes.astype(np.intc)

    def own(self, values: np.ndarray, adds: bool = False) -> Indexed:
        """Select this material's nodes from an array over all nodes."""
        return Indexed(values, self._at, adds, rises=True)

    def past(self, rows: Snapshot | Mapping[str, np.ndarray]) -> list[Indexed]:
        """The material's history variables, in the order in which its laws take them."""
        return [self.own(rows[each.name]) for each in self._laws.material.memories]

    def properties(self, state: Snapshot, into: Sequence[np.ndarray]) -> BoundLoop:
        inputs = [self.own(state.theta), self.own(state.pressure), *self.past(state)]
        return _bindable(self._laws.properties_law).bind(inputs, [self.own(row) for row in into])

    def storage(
        self, unknowns: np.ndarray, past: Mapping[str, np.ndarray], into: Linearised
    ) -> BoundLoop:
        tangent = [Lookup(column, COLDEST, SPACING) for column in self._laws.heat_table.T]
        inputs: list[Place] = [*map(self.own, unknowns), *tangent, *self.past(past)]
        return _bindable(self._laws.storage_law).bind(inputs, list(into.rows))


def _bindable(law: ArrayLaw) -> PointLaw:
    assert isinstance(law, PointLaw)
    return law
