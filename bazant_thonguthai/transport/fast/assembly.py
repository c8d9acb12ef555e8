"""Assemble cell integrals into matrices and vectors."""

from collections.abc import Callable, Sequence

import numpy as np

from ...mesh.space import Space
from ...runtime.jit.loops import BoundLoop, Indexed, Loop
from .matrices import Operator, Pattern

_NO_CONSTANTS = np.zeros(1)


class Vector:
    """The assembled vector of a linear form."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.sums = np.zeros(len(space.points))  # this rank's contributions, including ghost nodes
        self.values = np.zeros(space.size)

    def collect(self) -> None:
        self.values = self._space.summed(self.sums)


type Total = Operator | Vector


class Layout:
    """The index arrays with which a cell loop gathers its inputs and scatters its outputs."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self.corners, axes = pattern.space.cell_nodes.T, pattern.space.points.T
        self._coordinates = [Indexed(axis, nodes) for nodes in self.corners for axis in axes]

    def inputs(self, coefficients: Sequence[np.ndarray]) -> list[Indexed]:
        """Index each coefficient: nodal values with ghosts, or a row for each cell corner."""
        return [
            Indexed(values, nodes) if values.ndim == 1 else Indexed(values[corner])
            for values in coefficients
            for corner, nodes in enumerate(self.corners)
        ] + self._coordinates

    def outputs(self, totals: Sequence[Total]) -> list[Indexed]:
        discarded = Indexed(np.broadcast_to(np.zeros(1), self.corners.shape[1]))
        return [
            discarded if places is None else Indexed(total.sums, places, adds=True)
            for total in totals
            for places in (self.corners if isinstance(total, Vector) else self._pattern.places)
        ]


class Integrals:
    """Matrices and vectors that are assembled together, each by one or more cell loops."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._totals: list[Total] = []
        self._loops: list[tuple[BoundLoop, Callable[[], np.ndarray]]] = []

    def add(
        self,
        loop: Loop,
        cells: Callable[[], np.ndarray],
        coefficients: Sequence[np.ndarray],
        totals: Sequence[Total],
        constants: np.ndarray = _NO_CONSTANTS,
    ) -> None:
        """Add a loop, with one of `totals` for each form. Each assembly calls `cells` anew."""
        places = self._layout.inputs(coefficients), self._layout.outputs(totals)
        self._loops.append((BoundLoop(loop, constants, *places), cells))
        self._totals += [each for each in totals if each not in self._totals]

    def assemble(self) -> None:
        """Zero the totals, run the loops, and sum over the ranks. Collective."""
        for total in self._totals:
            total.sums.fill(0.0)
        for loop, cells in self._loops:
            loop(cells())
        for total in self._totals:
            total.collect()
