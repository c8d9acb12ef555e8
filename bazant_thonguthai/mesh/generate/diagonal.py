"""The half of a section's mesh that lies on one side of its diagonal, x = y.

The diagonal cuts a row of cells into triangles. Two of these and the cell between them form a
hexagon, which a new node inside divides into three quadrilaterals. A triangle that is left over
forms a hexagon with one neighbour and a new node on the diagonal.

    e───f───end          e───f
    │   │ ╱              │   │
    b───c                b───c
    │ ╱                  │ ╱ middle
    a                    a
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...case.shapes import DIAGONAL, ON_PLANE
from ..core.cells import ROUND, Cells, Floats, Ints, Meshed
from .discs import Builder, signed_areas

_MAX_SKEW = np.radians(70)  # by which a new cell's corner may differ from a right angle


def above_diagonal(body: Meshed) -> Meshed | None:
    """The part with x ≤ y, with no named faces. None if the mesh cannot be cut there."""
    points, rings = body.cells.points, body.cells.corners[:, ROUND]
    distances = DIAGONAL.distance(points)
    side = (np.sign(distances) * (np.abs(distances) > ON_PLANE))[rings]
    is_kept, on_diagonal = side.max(axis=1) <= 0, (side == 0).sum(axis=1)
    crossed = np.flatnonzero((side.min(axis=1) < 0) & ~is_kept)
    if (on_diagonal[crossed] != 2).any():
        return None
    triangles = _triangles(points, crossed, rings, side)
    beyond = _cells_by_edge(np.flatnonzero(is_kept & (on_diagonal == 1)), rings)
    labels = np.column_stack([body.cells.label, body.cell_bar])

    def are_alike(cell: int, other: int) -> bool:
        return bool((labels[cell] == labels[other]).all())

    mesh, quads, sources = Builder(points), [], []
    while triangles:
        cell = next(iter(triangles))
        triangle = triangles.pop(cell)
        options = [
            (*way, *beyond[way[1:]]) for way in (triangle, triangle[::-1]) if way[1:] in beyond
        ]
        options = [each for each in options if is_kept[each[-1]] and are_alike(cell, each[-1])]
        if not options:
            return None
        a, b, c, f, e, neighbour = options[0]
        is_kept[neighbour] = False
        following = next(iter(triangles), cell)
        if triangles.get(following, ())[:2] == (c, f) and are_alike(cell, following):
            end, middle = triangles.pop(following)[2], c
        else:
            end, middle = c, int(mesh.add_points(points[[a, c]].mean(axis=0)))
        centre = int(mesh.add_points(mesh.points[[b, f, middle]].mean(axis=0)))
        quads += [[middle, a, b, centre], [b, e, f, centre], [f, end, middle, centre]]
        sources += [cell] * 3

    new = np.array(quads, dtype=np.int64).reshape(-1, 4)
    is_clockwise = signed_areas(mesh.points[new]) < 0
    new[is_clockwise] = new[is_clockwise, ::-1]
    if _skew(mesh.points[new]) > _MAX_SKEW:
        return None
    source = np.append(np.flatnonzero(is_kept), np.array(sources, dtype=np.int64))
    corners = np.concatenate([body.cells.corners[is_kept], new[:, ROUND]])
    cells = Cells(mesh.points, corners, body.cells.label[source]).without_unused_points()
    return replace(body, cells=cells, cell_bar=body.cell_bar[source], faces={})


def _triangles(
    points: Floats, cells: Ints, rings: Ints, side: Floats
) -> dict[int, tuple[int, ...]]:
    """The nodes (a, b, c) of the kept half of each of these cells, in the order of rising x."""
    nodes = np.take_along_axis(rings[cells], side[cells].argsort(axis=1)[:, [1, 0, 2]], axis=1)
    is_reversed = points[nodes[:, 0], 0] > points[nodes[:, 2], 0]
    nodes[is_reversed] = nodes[is_reversed, ::-1]
    return {int(cells[i]): tuple(nodes[i].tolist()) for i in points[nodes[:, 0], 0].argsort()}


def _cells_by_edge(cells: Ints, rings: Ints) -> dict[tuple[int, ...], tuple[int, ...]]:
    """For each edge (b, c) of these cells: their other nodes f and e, and the cell."""
    return {
        (ring[k], ring[k - 1]): (ring[k - 2], ring[k - 3], cell)
        for cell, own in zip(cells.tolist(), rings[cells].tolist(), strict=True)
        for ring in (own, own[::-1])
        for k in range(4)
    }


def _skew(corners: Floats) -> float:
    """The largest deviation from a right angle at any corner of these anticlockwise cells."""
    z = corners @ (1, 1j)
    angles = np.angle((np.roll(z, 1, axis=1) - z) / (np.roll(z, -1, axis=1) - z)) % (2 * np.pi)
    return float(np.abs(angles - np.pi / 2).max(initial=0.0))
