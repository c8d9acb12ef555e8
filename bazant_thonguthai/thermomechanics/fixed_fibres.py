"""Groups the cells of a mesh into a small, fixed set of fibres, for bending in one plane.

A fibre stores its plastic strain, so it must keep its identity. Cells are therefore grouped once,
by position alone: into strips through the depth, and within a strip by their position across the
width and their distance from the fire. A cell that spans several strips is shared among them, so
that a coarse mesh keeps its second moment of area.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..mechanics.section.fibres import Fibres
from ..mechanics.section.whole_section import revolved
from ..transport.state import Snapshot
from .structure import Structure

_STRIPS = {1: 64, 2: 32}  # through the depth of a wall, and of any other section
_ACROSS = 12  # bands across the width
_BELOW_THE_FIRE = np.array([5, 12, 20, 30, 45, 65, 95, 140]) * 1e-3  # m, band edges


class _Cells(NamedTuple):
    """The cells of one material, with their images if the section is mirrored in its depth."""

    source: np.ndarray  # the cell of which each is an image
    share: float  # of that cell's area
    x: np.ndarray
    y: np.ndarray  # above the axis
    height: np.ndarray
    depth: np.ndarray  # below the nearest heated face


class FixedFibres:
    """The fibres of a member's section. Collective; the fibres and `depth` are on rank 0."""

    def __init__(self, structure: Structure) -> None:
        self._structure, body = structure, structure.body
        space = body.space
        # The height of a rectangle that has the same second moment of area as the cell.
        heights = 2 * space.points[space.cell_nodes, space.dim - 1].std(axis=1)
        sizes = np.column_stack([heights, body.depth.of_cells])
        shares = space.comm.gather([sizes[cells] for cells, _ in structure.bearing])
        whole = structure.gathered(structure.fibres(body.start))
        self.depth, self._groups = 0.0, []
        if whole is None or shares is None:
            return
        of_parts = [np.concatenate(each) for each in zip(*shares, strict=True)]
        # A wall's layers of bars have no cells.
        of_parts += [np.zeros((len(part.area), 2)) for part in whole[len(of_parts) :]]
        cells = [self._placed(part, *each.T) for part, each in zip(whole, of_parts, strict=True)]
        x, y, height = (np.concatenate([each[key] for each in cells]) for key in (2, 3, 4))
        low, high = (y - height / 2).min(), (y + height / 2).max()
        self.depth = float(high - low)
        strips = _borders(low, high, _STRIPS[2 if structure.is_round else space.dim])
        mirror = structure.statics.mirrors.get(0) if space.dim == 2 else None
        ends = [x.min(), x.max()] + (
            [] if mirror is None else [2 * mirror - x.min(), 2 * mirror - x.max()]
        )
        bands = _borders(min(ends), max(ends), _ACROSS)
        self._groups = [
            _grouped(each, part.area, strips, bands)
            for each, part in zip(cells, whole, strict=True)
        ]

    def at(self, state: Snapshot) -> list[Fibres]:
        """Return the fibres on rank 0, and an empty list elsewhere. Spalled area is excluded."""
        whole = self._structure.gathered(self._structure.fibres(state)) or []
        fibres = []
        for part, (shares, y) in zip(whole, self._groups, strict=True):
            # A fibre that is wholly lost keeps the mean temperature of its cells.
            weights = part.area + 1e-20
            theta, hottest = (
                shares @ (weights * each) / (shares @ weights)
                for each in (part.theta, part.hottest)
            )
            area = shares @ part.area
            fibres.append(
                replace(part, position=y[:, None], area=area, theta=theta, hottest=hottest)
            )
        return fibres

    def _placed(self, part: Fibres, height: np.ndarray, depth: np.ndarray) -> _Cells:
        structure, count = self._structure, len(part.area)
        if structure.is_round:
            y = revolved([part])[0].position[:, 1]
            spokes = len(y) // max(count, 1)
            source = np.repeat(np.arange(count), spokes)
            return _Cells(source, 1 / max(spokes, 1), 0 * y, y, 0 * y, depth[source])
        mirrors, axis = structure.statics.mirrors, part.position.shape[1] - 1
        y = part.position[:, axis] - structure.load.about[axis]
        y = np.append(y, -y) if axis in mirrors else y
        source = np.arange(len(y)) % max(count, 1)
        x = part.position[source, 0] * axis
        share = 2.0 ** len(mirrors.keys() - {axis})
        return _Cells(source, share, x, y, height[source], depth[source])


def _borders(low: float, high: float, count: int) -> np.ndarray:
    """Return band edges that are closer near the faces, where heat and stress vary most."""
    inner = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count + 1)[1:-1])) / 2
    return np.array([-np.inf, *inner, np.inf])


def _grouped(
    cells: _Cells, areas: np.ndarray, strips: np.ndarray, bands: np.ndarray
) -> tuple[Any, np.ndarray]:
    """A sparse matrix of each cell's share in each fibre, and the height of each fibre."""
    from scipy.sparse import csr_array  # slow to load, and most runs have no member

    half = np.maximum(cells.height, 1e-9)[:, None] / 2
    cuts = np.clip(strips, cells.y[:, None] - half, cells.y[:, None] + half)
    overlaps = np.diff(cuts) / (2 * half)
    cell, strip = np.nonzero(overlaps > 1e-6)
    keys = [
        strip,
        np.searchsorted(bands, cells.x[cell].round(9)),
        np.searchsorted(_BELOW_THE_FIRE, cells.depth[cell].round(9)),
    ]
    kinds, fibre = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
    shares, source = cells.share * overlaps[cell, strip], cells.source[cell]
    weights, middles = shares * areas[source], (cuts[cell, strip] + cuts[cell, strip + 1]) / 2
    y = np.bincount(fibre, weights * middles) / np.bincount(fibre, weights)
    return csr_array((shares, (fibre, source)), shape=(len(kinds), len(areas))), y
