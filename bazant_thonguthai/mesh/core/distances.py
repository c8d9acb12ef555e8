"""How far points are from some sides of a mesh."""

from __future__ import annotations

import numpy as np

from .cells import Floats

_CANDIDATES = 6  # sides tried in each size class: those with the nearest centres
_CHUNK = 5_000


class DistanceFrom:
    """`sides` holds the coordinates of each side's corners, in the order of DOLFINx."""

    def __init__(self, sides: Floats) -> None:
        from scipy.spatial import KDTree

        if sides.shape[1] == 4:
            sides = np.concatenate([sides[:, :3], sides[:, 1:]])
        # Among sides of all sizes, many small ones would hide a large one that is nearer.
        size = np.log2(np.ptp(sides, axis=1).max(axis=1) + 1e-9)
        rank = (size.max() - size) // 2
        alike = [sides[rank == each] for each in np.unique(rank)]
        self._sizes = [(each, KDTree(each.mean(axis=1))) for each in alike]

    def __call__(self, points: Floats) -> Floats:
        found = np.full(len(points), np.inf)
        for start in range(0, len(points), _CHUNK):
            some, nearest = points[start : start + _CHUNK], found[start : start + _CHUNK]
            for sides, tree in self._sizes:
                count = min(_CANDIDATES * (sides.shape[1] - 1) or 1, len(sides))
                candidates = sides[tree.query(some, range(1, count + 1))[1]]
                distances = _from_origin(candidates - some[:, None, None])
                np.minimum(nearest, distances.min(axis=1), out=nearest)
        return found


def _from_origin(corners: Floats) -> Floats:
    """The distance of points, segments or triangles, whose corners are on the last axis but one."""
    if corners.shape[-2] == 1:
        return np.asarray(np.abs(corners[..., 0, 0]))
    edges = np.roll(corners, -1, axis=-2) - corners
    share = np.clip(-np.vecdot(corners, edges) / np.vecdot(edges, edges), 0, 1)
    to_rim = np.linalg.norm(corners + share[..., None] * edges, axis=-1).min(axis=-1)
    if corners.shape[-2] == 2:
        return np.asarray(to_rim)
    normal = np.cross(edges[..., 0, :], edges[..., 1, :])
    is_over = (np.vecdot(np.cross(corners, edges), normal[..., None, :]) >= 0).all(axis=-1)
    height = np.abs(np.vecdot(corners[..., 0, :], normal)) / np.linalg.norm(normal, axis=-1)
    return np.where(is_over, height, to_rim)
