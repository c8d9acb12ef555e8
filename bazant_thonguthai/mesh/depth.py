"""Distance from the heated surface."""

from functools import cached_property

import numpy as np

from .space import Space

_CANDIDATES = 12  # facets tried for each point: those with the nearest centres
_CHUNK = 2_000
_MAX_DIRECT_PAIRS = 5_000_000  # point-facet pairs; up to this, importing a tree takes longer


class Depth:
    """The distance to the sides whose `exposure` is not negative. Making it is collective."""

    def __init__(self, space: Space, exposure: np.ndarray) -> None:
        self._space = space
        cells, sides = np.nonzero(exposure >= 0)
        order = space.input_cells[cells] * space.cell_facets.shape[1] + sides
        own = space.points[space.facet_nodes(cells, sides)], exposure[cells, sides], order
        # Every rank keeps the whole heated surface, in an order independent of the rank count.
        corners, exposure, order = map(np.concatenate, zip(*space.comm.allgather(own), strict=True))
        self._corners, self._exposure = corners[np.argsort(order)], exposure[np.argsort(order)]

    @cached_property
    def of_nodes(self) -> np.ndarray:
        """The depth of each node, ghosts included."""
        points = self._space.points
        if self._space.dim == 2 and 0 < len(lines := _joined(self._corners)) <= _CANDIDATES:
            parts = (points[start : start + _CHUNK] for start in range(0, len(points), _CHUNK))
            return np.concatenate([_distance(x, lines[:, None]).min(axis=0) for x in parts])
        return self.locate(points)[0]

    @cached_property
    def of_cells(self) -> np.ndarray:
        return self._space.mean_of_corners(self.of_nodes)

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's depth, and the exposure of the nearest face: 0 and −1 if none is heated."""
        depth, exposure = np.zeros(len(points)), np.full(len(points), -1)
        for start in range(0, len(points) if len(self._corners) else 0, _CHUNK):
            part = points[start : start + _CHUNK]
            candidates = self._candidates(part, len(points))
            distances = _distance(part[:, None], self._corners[candidates])
            nearest = distances.round(12).argmin(axis=1)
            depth[start : start + _CHUNK] = distances.min(axis=1)
            exposure[start : start + _CHUNK] = self._exposure[candidates[range(len(part)), nearest]]
        return depth, exposure

    def _candidates(self, points: np.ndarray, wanted: int) -> np.ndarray:
        """The facets with the nearest centres, for these points out of the `wanted` in all."""
        if len(self._corners) <= _CANDIDATES:
            return np.tile(np.arange(len(self._corners)), (len(points), 1))
        if len(self._corners) * wanted > _MAX_DIRECT_PAIRS:
            return np.sort(self._tree.query(points, _CANDIDATES)[1], axis=1)
        centres = self._corners.mean(axis=1)
        squares = sum((x[:, None] - y) ** 2 for x, y in zip(points.T, centres.T, strict=True))
        return np.sort(np.argpartition(squares, _CANDIDATES)[:, :_CANDIDATES], axis=1)

    @cached_property
    def _tree(self):  # type: ignore[no-untyped-def]
        from scipy.spatial import KDTree

        return KDTree(self._corners.mean(axis=1))


def _joined(segments: np.ndarray) -> np.ndarray:
    """Merge consecutive collinear segments that run along x or y."""
    is_parallel = segments[:, 0] == segments[:, 1]
    joined = [segments[~is_parallel.any(axis=1)]]
    for across, along in ((0, 1), (1, 0)):
        own = np.sort(segments[is_parallel[:, across]], axis=1)
        own = own[np.lexsort((own[:, 0, along], own[:, 0, across]))]
        is_first, is_last = np.ones((2, len(own)), dtype=bool)
        is_first[1:] = is_last[:-1] = (own[1:, 0] != own[:-1, 1]).any(axis=1)
        joined.append(np.stack([own[is_first, 0], own[is_last, 1]], axis=1))
    return np.concatenate(joined)


def _distance(points: np.ndarray, facets: np.ndarray) -> np.ndarray:
    corners = list(np.moveaxis(facets, -2, 0))
    if len(corners) == 1:
        return np.abs(points - corners[0])[..., 0]
    if len(corners) == 2:
        return _to_segment(points, *corners)
    triangles = [corners[first : first + 3] for first in range(len(corners) - 2)]
    return np.min([_to_triangle(points, *each) for each in triangles], axis=0)


def _to_segment(points: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    along, offset = end - start, points - start
    share = np.clip(np.vecdot(offset, along) / np.vecdot(along, along), 0, 1)
    return np.linalg.norm(offset - share[..., None] * along, axis=-1)


def _to_triangle(points: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    normal = np.cross(b - a, c - a)
    edges = ((a, b), (b, c), (c, a))
    is_over = [
        np.vecdot(np.cross(end - start, points - start), normal) >= 0 for start, end in edges
    ]
    height = np.abs(np.vecdot(points - a, normal)) / np.linalg.norm(normal, axis=-1)
    to_edge = np.min([_to_segment(points, *edge) for edge in edges], axis=0)
    return np.where(np.all(is_over, axis=0), height, to_edge)
