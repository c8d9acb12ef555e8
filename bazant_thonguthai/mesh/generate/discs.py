"""Quadrilateral meshes of round regions: rings, and the disc inside a loop of nodes."""

from __future__ import annotations

from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from ..core.cells import Cells, Floats, Ints, grid_corners

CONCRETE, TUBE, GAP = -1, -2, -3  # the labels of cells outside every bar


class Builder:
    """Collects nodes and quadrilaterals. Loops of nodes run anticlockwise."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self._corners: list[Ints] = []
        self._labels: list[Ints] = []

    def add_points(self, points: Floats) -> Ints:
        first = len(self.points)
        self.points = np.concatenate([self.points, points.reshape(-1, 2)])
        return np.arange(first, len(self.points)).reshape(points.shape[:-1])

    def add_cells(self, corners: Ints, label: int | Ints) -> None:
        self._corners.append(corners)
        self._labels.append(np.full(len(corners), label))

    def add_rings(self, outer: Ints, inner: Floats, layers: int, label: int) -> Ints:
        """Join a loop to the points `inner` inside it; returns their loop."""
        weight = np.linspace(0, 1, layers + 1)[:-1, None, None]
        loops = self.add_points(inner + weight * (self.points[outer] - inner))
        self.add_cells(grid_corners(closed(np.vstack([loops, outer]))), label)
        return np.asarray(loops[0])

    def cells(self) -> Cells:
        whole = Cells(self.points, np.concatenate(self._corners), np.concatenate(self._labels))
        return whole.without_unused_points()


def closed(loops: Ints) -> Ints:
    return np.concatenate([loops, loops[..., :1]], axis=-1)


def on_circle(centre: Floats, radius: float | Floats, angles: Floats) -> Floats:
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return np.asarray(centre + np.multiply.outer(radius, directions))


def angles_about(centre: Floats, points: Floats) -> Floats:
    x, y = (points - centre).T
    return np.unwrap(np.arctan2(y, x))


def signed_areas(corners: Floats) -> Floats:
    """The areas of polygons, which are positive if the corners run anticlockwise."""
    x, y = corners[..., 0], corners[..., 1]
    return np.asarray((x * np.roll(y, -1, axis=-1) - y * np.roll(x, -1, axis=-1)).sum(axis=-1) / 2)


def polygon_of_equal_area(centre: Floats, radius: float, angles: Floats) -> Floats:
    unit_area = np.sin(np.roll(angles, -1) - angles).sum() / 2
    return on_circle(centre, radius * np.sqrt(np.pi / unit_area), angles)


def fill_disc(
    mesh: Builder,
    loop: Ints,
    counts: tuple[int, int],
    centre: Floats,
    size: float,
    label: int,
    halved: tuple[bool, bool],
) -> None:
    """Fill a circular loop with cells that grow to about `size`, round a four-sided core.

    The loop starts at a corner, and its four arcs have counts[0], counts[1], counts[0] and
    counts[1] edges. Where the first or second arc is `halved`, and the loop is symmetric about its
    middle, a line of edges runs from there straight across the disc.
    """
    radius = float(np.linalg.norm(mesh.points[loop[0]] - centre))
    innermost = 0.45 * radius
    while True:
        angles = angles_about(centre, mesh.points[closed(loop)])
        starts = np.cumsum([0, *counts, *counts])
        arcs = [np.diff(angles[start : end + 1]) for start, end in pairwise(starts)]
        # Opposite arcs are treated alike, so that they keep equal numbers of edges.
        edges = [radius * (arcs[side] + arcs[side + 2][::-1]) / 2 for side in (0, 1)]
        step, groups = _plan_coarsening(edges, size, halved)
        if not step or radius - 2 * step < innermost:
            break
        first, second = groups
        around = first + second + first[::-1] + second[::-1]
        loop = _coarsening_ring(mesh, loop, around, centre, radius, step, label)
        counts = (sum(max(1, n - 2) for n in first), sum(max(1, n - 2) for n in second))
        radius -= 2 * step

    # Bulging sides open the core's corners to 120 degrees, the best for three cells that meet.
    sides = []
    for start, end in pairwise(starts):
        own = angles[start : end + 1]
        arc = on_circle(centre, 0.7 * radius, own)
        chord = arc[0] + np.outer((own - own[0]) / np.ptp(own), arc[-1] - arc[0])
        sides.append((0.35 * arc + 0.65 * chord)[:-1])
    layers = max(1, round(0.4 * radius / min(size, max(side.mean() for side in edges))))
    loop = closed(mesh.add_rings(loop, np.concatenate(sides), layers, label))
    _fill_four_sides(mesh, [loop[start : end + 1] for start, end in pairwise(starts)], label)


def _plan_coarsening(
    edges: list[Floats], size: float, halved: tuple[bool, bool]
) -> tuple[float, list[list[int]]]:
    """The typical length of the shortest edges that can be merged, and each arc's groups."""
    every = np.concatenate(edges)
    for shortest in np.unique(every[3 * every <= size]):
        longest = min(2.1 * shortest, size / 2)
        groups = [
            _groups_of_arc((side <= longest) & (len(side) >= 9), is_halved)
            for side, is_halved in zip(edges, halved, strict=True)
        ]
        merged = np.concatenate([np.repeat(side, side) for side in groups]) > 1
        if merged.mean() >= 1 / 3:  # merging fewer saves less than the ring adds
            return float(np.sqrt(every[merged].min() * every[merged].max())), groups
    return 0.0, []


def _groups_of_arc(is_short: NDArray[np.bool_], halved: bool) -> list[int]:
    if halved:
        half = _groups_of_arc(is_short[: len(is_short) // 2], False)
        return half + half[::-1]
    return [group for short, run in groupby(is_short) for group in _groups(len(list(run)), short)]


def _groups(edges: int, merge: bool) -> list[int]:
    """Split a run of edges into groups, mostly of three, in a symmetric pattern."""
    if not merge or edges < 3:
        return [1] * edges
    pairs, rest = divmod(edges - 3, 6)
    middle = [[3], [4], [5], [3, 3], [3, 1, 3], [4, 4]][rest]
    return [3] * pairs + middle + [3] * pairs


def _coarsening_ring(
    mesh: Builder,
    loop: Ints,
    groups: list[int],
    centre: Floats,
    radius: float,
    step: float,
    label: int,
) -> Ints:
    """A ring, two steps thick, in which each group of three or more edges loses two."""
    outer = closed(loop)
    angles = angles_about(centre, mesh.points[outer])
    spans = list(pairwise(np.cumsum([0, *groups])))
    inner_angles = [
        np.linspace(angles[start], angles[end], max(1, end - start - 2), endpoint=False)
        for start, end in spans
    ]
    inner = closed(
        mesh.add_points(on_circle(centre, radius - 2 * step, np.concatenate(inner_angles)))
    )
    position = 0
    for (start, end), kept in zip(spans, inner_angles, strict=True):
        below = inner[position : position + len(kept) + 1]
        position += len(kept)
        middle = mesh.add_points(on_circle(centre, radius - step, angles[start + 1 : end]))
        if len(middle):
            mesh.add_cells(grid_corners(np.stack([below, middle])), label)
        under_outer = np.concatenate([below[:1], middle, below[-1:]])
        mesh.add_cells(grid_corners(np.stack([under_outer, outer[start : end + 1]])), label)
    return inner[:-1]


def _fill_four_sides(mesh: Builder, sides: list[Ints], label: int) -> None:
    """Transfinite interpolation between four chains of nodes that run round a region."""
    nodes = np.zeros((len(sides[0]), len(sides[1])), dtype=np.int64)
    nodes[:, 0], nodes[-1], nodes[::-1, -1], nodes[0, ::-1] = sides
    rim = mesh.points[nodes]
    u = np.linspace(0, 1, nodes.shape[0])[:, None, None]
    v = np.linspace(0, 1, nodes.shape[1])[None, :, None]
    across = (1 - u) * rim[:1] + u * rim[-1:]
    missed = rim - across
    points = across + (1 - v) * missed[:, :1] + v * missed[:, -1:]
    nodes[1:-1, 1:-1] = mesh.add_points(points[1:-1, 1:-1])
    mesh.add_cells(grid_corners(nodes), label)
