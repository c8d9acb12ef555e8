"""Integrals over a material's cells, added up into a matrix or a vector."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..runtime.loops import BoundLoop, Indexed, Loop
from .body import Region
from .matrices import Pattern

_NO_CONSTANTS = np.zeros(1)


class Assembler:
    def __init__(self, pattern: Pattern) -> None:
        self._pattern, self._space = pattern, pattern.space
        self._corners = np.ascontiguousarray(self._space.cell_nodes.T, np.intc)
        axes = np.ascontiguousarray(self._space.points.T)
        self._coordinates = [Indexed(axis, nodes) for nodes in self._corners for axis in axes]
        self._total = np.zeros(len(self._space.points))

    def share(
        self,
        loop: Loop,
        region: Region,
        coefficients: Sequence[np.ndarray],
        constants: np.ndarray = _NO_CONSTANTS,
    ) -> Callable[[], None]:
        """What is left of a region, as a part of an `Operator` or of a `vector`.

        A coefficient is given at the nodes, ghosts included, or as a row for each corner of a cell.
        """
        inputs = [
            Indexed(values, nodes) if values.ndim == 1 else Indexed(values[corner])
            for values in coefficients
            for corner, nodes in enumerate(self._corners)
        ]
        is_vector = loop.outputs == len(self._corners)
        total, places = (
            (self._total, self._corners) if is_vector else (self._pattern.unsorted, self._places)
        )
        outputs = [Indexed(total, each, adds=True) for each in places]
        bound = BoundLoop(loop, constants, inputs + self._coordinates, outputs)
        return lambda: bound(region.live_cells)

    def vector(self, shares: Sequence[Callable[[], None]]) -> np.ndarray:
        """Collective."""
        self._total.fill(0.0)
        for share in shares:
            share()
        return self._space.summed(self._total)

    @cached_property
    def _places(self) -> np.ndarray:
        return np.ascontiguousarray(self._pattern.places().T, np.intc)
