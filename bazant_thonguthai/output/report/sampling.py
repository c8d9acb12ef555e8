"""Samples fields on a regular grid: over a section, a cut through a body, or a line.

Drawing from the samples costs the same however fine the mesh is, and needs no OpenGL.
"""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

_SLACK = 1e-6  # a point this close to a cell counts as inside it
_TILE = 16  # the side, in grid points, of a square that is searched at once
_BATCH = 4_000  # cells at a time, to bound the memory
_HEXAHEDRON_FACES = (
    (0, 1, 2, 3),
    (4, 5, 6, 7),
    (0, 1, 5, 4),
    (1, 2, 6, 5),
    (2, 3, 7, 6),
    (3, 0, 4, 7),
)


class Sampler:
    """Samples a mesh on a grid. `ticks` holds the grid's ascending coordinates for each axis."""

    def __init__(self, points: np.ndarray, cells: np.ndarray, ticks: Sequence[np.ndarray]) -> None:
        self.shape = tuple(map(len, ticks))
        size, corners = int(np.prod(self.shape)), cells.shape[1]
        owner, weights = np.full(size, -1), np.zeros((size, corners))
        simplices = _simplices(len(ticks), corners)
        near = np.arange(len(cells))
        for axis in np.argsort(self.shape):
            near = near[_span(points[:, axis][cells[near]], ticks[axis])[1] > 0]
        for start in range(0, len(near), _BATCH):
            batch = near[start : start + _BATCH]
            for simplex in simplices:
                place, cell, shares = _locate(simplex @ points[cells[batch]], ticks)
                owner[place], weights[place] = batch[cell], shares @ simplex
        self.cell = owner.reshape(self.shape).squeeze()  # −1 outside the body
        weights[owner < 0] = np.nan
        self._nodes = np.ascontiguousarray(cells[owner].T, dtype=np.intp)
        self._weights = np.ascontiguousarray(weights.T, dtype=np.float32)

    def of_nodes(self, values: np.ndarray) -> np.ndarray:
        """Nodal values, interpolated to the grid. They are NaN outside the body."""
        at_corners = values.astype(np.float32).take(self._nodes, mode="wrap")
        return np.einsum("cp,cp->p", at_corners, self._weights).reshape(self.cell.shape)

    def of_cells(self, values: np.ndarray) -> np.ndarray:
        """The cells' integer values on the grid. They are −1 outside the body."""
        return np.append(values, -1).astype(np.int16).take(self.cell)


def nearest(points: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """The index of the nearest of `points` to each place of a plane grid.

    This takes a fraction of the time that SciPy's KDTree needs to load.
    """
    targets, places = points @ (1, 1j), grid @ (1, 1j)
    found = np.empty(places.shape, dtype=int)
    for row, column in product(*(range(0, count, _TILE) for count in places.shape)):
        tile = np.s_[row : row + _TILE, column : column + _TILE]
        first, last = places[tile][0, 0], places[tile][-1, -1]
        from_centre = np.abs(targets - (first + last) / 2)
        near = np.flatnonzero(from_centre <= from_centre.min() + abs(last - first))
        found[tile] = near[np.abs(places[tile][..., None] - targets[near]).argmin(axis=-1)]
    return found


def _simplices(dimension: int, corners: int) -> np.ndarray:
    """Split a cell into simplices about its centres. Return each vertex's corner weights."""
    one = np.eye(corners)
    if corners == dimension + 1:
        return one[None]
    faces = _HEXAHEDRON_FACES if dimension == 3 else ((0, 1, 2, 3),)
    return np.array(
        [
            [one[a], one[b], one[list(face)].mean(axis=0), one.mean(axis=0)][: dimension + 1]
            for face in faces
            for a, b in pairwise((*face, face[0]))
        ]
    )


def _span(coordinates: np.ndarray, ticks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row of coordinates, the first tick within its range and how many there are."""
    low, high = coordinates.min(axis=1), coordinates.max(axis=1)
    slack = _SLACK * (high - low)
    first = np.searchsorted(ticks, low - slack)
    return first, np.searchsorted(ticks, high + slack, side="right") - first


def _locate(
    vertices: np.ndarray, ticks: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the grid points inside a simplex, that simplex, and the barycentric coordinates."""
    simplex = np.arange(len(vertices))
    place, position = np.zeros_like(simplex), np.zeros((len(simplex), 0))
    for axis, along in enumerate(ticks):  # every place in each simplex's bounding box
        first, count = (each[simplex] for each in _span(vertices[:, :, axis], along))
        row = np.repeat(np.arange(len(simplex)), count)
        tick = np.arange(len(row)) + (first + count - count.cumsum())[row]
        simplex, place = simplex[row], place[row] * len(along) + tick
        position = np.column_stack([position[row], along[tick]])
    edges = vertices[:, 1:] - vertices[:, :1]
    is_flat = np.linalg.det(edges) == 0
    edges[is_flat] = np.eye(len(ticks))
    offsets = position - vertices[simplex, 0]
    shares = np.einsum("pi,pij->pj", offsets, np.linalg.inv(edges)[simplex])
    shares = np.column_stack([1 - shares.sum(axis=1), shares])
    is_inside = (shares >= -_SLACK).all(axis=1) & ~is_flat[simplex]
    return place[is_inside], simplex[is_inside], shares[is_inside]
