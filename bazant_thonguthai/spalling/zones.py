"""Classifies cells as stable, unstable or failed, without gathering the mesh on one rank."""

from collections import Counter
from collections.abc import Mapping
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..case.shapes import Mirror
from ..mesh.core.cells import linked
from ..mesh.space import TIE, Space
from ..transport.body import Body

_CRATER_COSINE = 0.5  # a flake's sides lie at 60° to the normal of the surface


class Zone(IntEnum):
    STABLE = 0
    UNSTABLE = 1  # between failed cells and the fire, or cut off from the core
    FAILED = 2  # its ratio has reached 1, or the receding face has passed it


class Zones:
    """Tracks the zone of each cell. All methods are collective."""

    def __init__(self, body: Body, mode: str, mirrors: Mapping[int, float]) -> None:
        self._mirrors = mirrors
        self._body, self._space, self._mode = body, body.space, mode
        self._depth = body.depth
        self._every_side = np.ones(self._space.cell_facets.shape[1])  # quicker than any(axis=1)
        self.failed = np.zeros(self._space.cells, dtype=bool)
        self._cover = self.failed.copy()  # failed cells, and those in front of them
        self._zones: np.ndarray | None = np.zeros(self._space.cells, dtype=np.int8)

    def mark(self, failing: np.ndarray) -> bool:
        """Record failed cells. Return whether any of them, on any rank, is new."""
        is_new = self._space.any(failing & ~self.failed)
        if is_new:
            self.failed = self.failed | failing
            self._zones = None
        return is_new

    def of_cells(self) -> np.ndarray:
        if self._zones is None:
            live = self._body.live
            if self._mode == "recede":
                self._cover = self.failed
            elif self._mode == "remove":
                self._cover = self.failed | _craters(self._body, self.failed & live)
            else:
                self._cover |= self.failed
                while self._space.any(fresh := self._in_front_of(self._cover) & ~self._cover):
                    self._cover |= fresh
            unstable = ~(
                self._core(live & (~self._cover | self._body.anchored_cells))
                | self._body.anchored_cells
            )
            self._zones = np.where(self.failed, Zone.FAILED, unstable).astype(np.int8)
        return self._zones

    def is_through(self) -> bool:
        """Whether all the concrete has spalled, or spalling has reached the far side."""
        body = self._body
        if not self._space.any(body.live & (body.porous_cells | (not body.problem.porous))):
            return True
        return self._space.any(self._on_far_side & ~body.live)

    @cached_property
    def _has_neighbour(self) -> np.ndarray:
        return self._space.across(np.ones(self._space.cells)) > 0

    @cached_property
    def _on_far_side(self) -> np.ndarray:
        return far_side(self._body, self._mirrors)[0]

    @cached_property
    def _is_behind(self) -> np.ndarray:
        """For each side of each cell, whether the neighbour there is directly behind this cell.

        That is so if the neighbour's steepest path towards the heated face leads through this cell.
        """
        space, depth = self._space, self._depth.of_cells
        squares = np.where(self._has_neighbour, 0.0, np.inf)  # of the distances between centres
        for x in map(space.mean_of_corners, space.points.T):
            squares += (space.across(x) - x[:, None]) ** 2
        rise = (space.across(depth) - depth[:, None]) / np.sqrt(squares, out=squares)
        steepest = np.maximum(-rise.min(axis=1), 0.0)
        # A cell on the heated face has no cover, however its neighbours lie.
        steepest[np.isin(self._body.initial_side_exposure, self._body.heated).any(axis=1)] = 2.0
        return (rise > TIE) & (rise >= (1 - TIE) * space.across(steepest))

    def _in_front_of(self, cells: np.ndarray) -> np.ndarray:
        return (self._space.across(cells) * self._is_behind) @ self._every_side > 0

    @cached_property
    def _pieces_at_start(self) -> np.ndarray:
        return _pieces(self._space, np.ones(self._space.cells, dtype=bool))

    def _core(self, standing: np.ndarray) -> np.ndarray:
        """Mark the largest connected piece of each body, and any piece at least half as large."""
        space = self._space
        labels, cell, piece = np.unique(
            _pieces(space, standing), return_index=True, return_inverse=True
        )
        volumes = np.bincount(piece, space.cell_volumes * (standing & ~self._body.anchored_cells))
        keys = list(zip(self._pieces_at_start[cell].tolist(), labels.tolist(), strict=True))
        totals: Counter[tuple[int, int]] = Counter()
        for share in space.comm.allgather(dict(zip(keys, volumes.tolist(), strict=True))):
            totals.update(share)
        largest: Counter[int] = Counter()
        for (body, _), volume in totals.items():
            largest[body] = max(largest[body], volume)
        is_core = np.array([totals[key] >= (0.5 - TIE) * largest[key[0]] for key in keys])
        return is_core[piece] & standing


def far_side(body: Body, mirrors: Mapping[int, float]) -> tuple[np.ndarray, np.ndarray]:
    """Find the outer sides that face away from the fire. Collective.

    Return a mask of the cells that have such a side, and the depths of those sides.
    """
    space = body.space
    cells, sides = np.nonzero(space.across(np.ones(space.cells)) == 0)
    nodes = space.facet_nodes(cells, sides)
    reach = np.linalg.norm(space.points[nodes].mean(axis=1) - space.centres_of(cells), axis=1)
    depths = body.depth.of_nodes[nodes].mean(axis=1)
    is_far = depths - body.depth.of_cells[cells] > 0.9 * reach
    for plane in mirrors.items():
        is_far &= np.abs(Mirror(*plane).distance(space.points[nodes])).max(axis=1) >= 1e-9
    return np.bincount(cells, is_far, space.cells) > 0, depths[is_far]


def _craters(body: Body, failing: np.ndarray) -> np.ndarray:
    """Mark the cells in a cone that opens from each failing cell toward the current surface.

    Removing only the cells directly in front would cut slots one cell wide, and later results would
    depend on the mesh. Under a flat face that fails evenly, both rules give the same cells.
    """
    from scipy.spatial import KDTree

    space = body.space
    inside = np.zeros(space.cells, dtype=bool)
    apexes = np.unique(np.concatenate(space.comm.allgather(space.centres[failing])), axis=0)
    if not len(apexes):
        return inside
    surface = body.present_depth()
    apex_depths = surface.locate(apexes)[0]
    tree, reach = KDTree(apexes), apex_depths.max() / _CRATER_COSINE
    cells = np.flatnonzero(body.live)
    cells = cells[np.isfinite(tree.query(space.centres[cells], distance_upper_bound=reach)[0])]
    distance, apex = tree.query(space.centres[cells], k=range(1, min(len(apexes), 12) + 1))
    rise = apex_depths[apex] - surface.locate(space.centres[cells])[0][:, None]
    inside[cells] = (rise >= (_CRATER_COSINE + TIE) * distance).any(axis=1)
    return inside


def _pieces(space: Space, members: np.ndarray) -> np.ndarray:
    """Label each marked cell with the lowest cell number in its connected piece, or else −1."""
    first = space.mesh.topology.index_map(space.dim).local_range[0]
    beyond, (cells, sides) = space.neighbours
    is_linked = members[:, None] & (beyond >= 0) & (beyond < np.arange(space.cells)[:, None])
    is_linked &= members.take(beyond)
    links = np.flatnonzero(is_linked)
    piece = linked(space.cells, links // beyond.shape[1], beyond.take(links))
    lowest = np.full(space.cells, first + space.cells)
    np.minimum.at(lowest, piece, first + np.arange(space.cells))
    cells, sides = cells[members[cells]], sides[members[cells]]
    while space.comm.size > 1:  # pass the lowest labels from rank to rank
        offered = space.across((lowest[piece] + 1) * members)[cells, sides].astype(np.int64) - 1
        is_lower = (offered >= 0) & (offered < lowest[piece[cells]])
        if not space.any(is_lower):
            break
        np.minimum.at(lowest, piece[cells[is_lower]], offered[is_lower])
    return np.where(members, lowest[piece], -1)
