"""Radiation across the voids of a plane section.

A cavity wall emits through the weak form's `radiation` term, like any other face. The radiation
that it absorbs depends on all walls of the void, and is computed here in each Newton iteration.
"""

from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ..errors import InputError
from ..mesh.space import Space
from ..mesh.view_factors import Rim, exchange_areas
from ..physics.exposure import STEFAN_BOLTZMANN, Exposure, grey_absorption
from ..runtime.parallel import on_root

_MAX_NODES = 4_000  # around one void, because its radiation matrix is dense


class _Void(NamedTuple):
    patches: np.ndarray  # all patches of the void
    nodes: np.ndarray  # the nodes of those patches that this rank owns
    absorption: np.ndarray  # matrix from σθ⁴ of each patch to the heat absorbed at `nodes`


class Cavities:
    """Radiation exchange between cavity walls. All methods are collective.

    Each wall node has one patch, which consists of half of each adjacent side.
    """

    def __init__(self, space: Space, exposures: list[Exposure], side_exposure: np.ndarray) -> None:
        tables = [index for index, each in enumerate(exposures) if each.cavity]
        if space.dim != 2 or space.axisymmetric:
            kind = "axisymmetric" if space.axisymmetric else f"{space.dim}-D"
            raise InputError(
                f"boundary.{tables[0]}.cavity: radiation across a void needs a plane 2-D section, "
                f"and this body is {kind}. Mesh a section through the void, or remove the table."
            )
        self._space = space
        ends, numbers, table = _surface(space, side_exposure)
        walled = np.unique(numbers[np.isin(table, tables)])
        patch = np.where(np.isin(table, tables), np.searchsorted(walled, numbers), -1)
        emissivity = np.array([each.emissivity for each in exposures])
        voids = on_root(space.comm, lambda: _absorptions(Rim(ends, patch, table), emissivity))

        own = space.input_nodes[: space.size]
        self._nodes = np.flatnonzero(np.isin(own, walled))
        self._patches, self._count = np.searchsorted(walled, own[self._nodes]), len(walled)
        node = np.full(self._count, -1)
        node[self._patches] = self._nodes
        self._voids, void_of = [], np.empty(self._count, dtype=int)
        for index, (patches, absorption) in enumerate(voids):
            is_own = node[patches] >= 0
            self._voids.append(_Void(patches, node[patches[is_own]], absorption[is_own]))
            void_of[patches] = index
        self._cells, self._sides = np.nonzero(np.isin(side_exposure, tables))
        corner = space.input_nodes[space.facet_nodes(self._cells, self._sides)[:, 0]]
        self._void_of_side = void_of[np.searchsorted(walled, corner)]
        self._closed = self._voids

    def breach(self, fire: np.ndarray, side_exposure: np.ndarray) -> None:
        """Where spalling has opened a void, expose all its walls to the fire.

        `fire` is the exposure in front of each removed cell, and −1 for other cells.
        `side_exposure` is changed in place.
        """
        entering = np.full(len(self._voids), -1)
        np.maximum.at(entering, self._void_of_side, fire[self._cells])
        entering = np.array(self._space.max(*entering), dtype=int)
        self._closed = [void for void, each in zip(self._voids, entering, strict=True) if each < 0]
        by_side = entering[self._void_of_side]
        is_open = by_side >= 0
        side_exposure[self._cells[is_open], self._sides[is_open]] = by_side[is_open]

    def absorbed(self, theta: np.ndarray) -> np.ndarray:
        """The radiation absorbed at each node [W/m]."""
        own = theta[self._nodes]
        return self._spread(STEFAN_BOLTZMANN * abs(own) ** 3 * own)

    def absorbed_change(self, theta: np.ndarray, change: np.ndarray) -> np.ndarray:
        """The derivative of `absorbed`, times a change of θ."""
        slope = 4 * STEFAN_BOLTZMANN * abs(theta[self._nodes]) ** 3
        return self._spread(slope * change[self._nodes])

    def _spread(self, own: np.ndarray) -> np.ndarray:
        emitted, absorbed = np.zeros(self._count), np.zeros(self._space.size)
        emitted[self._patches] = own
        self._space.comm.Allreduce(MPI.IN_PLACE, emitted)
        for void in self._closed:
            absorbed[void.nodes] = void.absorption @ emitted[void.patches]
        return absorbed


def _surface(space: Space, side_exposure: np.ndarray) -> list[np.ndarray]:
    """The end points, node number and exposure of each half of an exterior side, on all ranks."""
    cells, sides = np.nonzero(space.across(np.ones(space.cells)) == 0)
    nodes = space.facet_nodes(cells, sides)
    along = space.points[nodes[:, 1]] - space.points[nodes[:, 0]]
    is_reversed = np.vecdot(along[:, ::-1] * [1, -1], space.outward_areas(cells, sides)) < 0
    nodes[is_reversed] = nodes[is_reversed, ::-1]
    start, end = space.points[nodes.T]
    middle = (start + end) / 2
    halves = np.stack([start, middle, middle, end], axis=1).reshape(-1, 2, 2)
    own = halves, space.input_nodes[nodes].ravel(), np.repeat(side_exposure[cells, sides], 2)
    return list(map(np.concatenate, zip(*space.comm.allgather(own), strict=True)))


def _absorptions(rim: Rim, emissivity: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The patches of each void, and their `grey_absorption`."""
    from scipy.sparse.csgraph import connected_components

    walls = rim.only(rim.patch >= 0)
    if not len(walls.patch):
        return []
    lengths = np.linalg.norm(walls.ends[:, 1] - walls.ends[:, 0], axis=1)
    areas = np.bincount(walls.patch, lengths)
    emitting = np.bincount(walls.patch, lengths * emissivity[walls.table])
    exchange = exchange_areas(rim)
    count, void = connected_components(exchange, directed=False)
    if (most := np.bincount(void).max()) > _MAX_NODES:
        raise InputError(
            f"A cavity has {most:,} nodes on its walls, and the limit is {_MAX_NODES:,}. "
            "Use larger cells there, or model a symmetric part of the body."
        )
    return [
        (own, grey_absorption(exchange[own][:, own].toarray(), areas[own], emitting[own]))
        for own in (np.flatnonzero(void == each) for each in range(count))
    ]
