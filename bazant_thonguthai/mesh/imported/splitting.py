"""Subdivide cells while keeping the mesh conforming.

Each function keeps the existing nodes and their numbers, and gives every piece the label of its
parent cell.
"""

from __future__ import annotations

from itertools import combinations, permutations, product

import numpy as np
from numpy.typing import NDArray

from ..core.cells import Cells, Floats, Ints, linked

_BASE = 2**31  # a pair of nodes is encoded as first * _BASE + second


def edges_of(cells: Cells) -> tuple[Ints, Ints]:
    """The two nodes of each edge, and the edges of each cell, sorted by axis in a grid cell."""
    ends = cells.corners[:, local_edges(cells.points.shape[1], cells.corners.shape[1])]
    keys, of_cells = np.unique(_key(ends[..., 0], ends[..., 1]), return_inverse=True)
    return np.column_stack(np.divmod(keys, _BASE)), of_cells


def is_simplex(cells: Cells) -> bool:
    return bool(cells.corners.shape[1] == cells.points.shape[1] + 1)


def local_edges(dimension: int, count: int) -> Ints:
    """The two corners of each edge of a cell with `count` corners."""
    if count == dimension + 1:
        return np.array(list(combinations(range(count), 2)))
    steps = [1 << axis for axis in range(dimension)]
    return np.array([(c, c + step) for step in steps for c in range(count) if not c & step])


def _key(first: Ints, second: Ints) -> Ints:
    return np.asarray(np.minimum(first, second) * _BASE + np.maximum(first, second))


def halved(cells: Cells) -> Cells:
    """Subdivide the cells so that every edge is cut in two."""
    if is_simplex(cells):
        edges, of_cells = edges_of(cells)
        return bisected(cells, edges, of_cells, np.ones(len(edges), dtype=bool))
    return with_sheets_cut(cells, np.ones((len(cells.corners), cells.points.shape[1]), dtype=bool))


def bisected(cells: Cells, edges: Ints, of_cells: Ints, marked: NDArray[np.bool_]) -> Cells:
    """Bisect the marked edges of simplices, longest edge first to preserve their shape."""
    lengths = np.linalg.norm(np.subtract(*cells.points[edges.T]), axis=1)
    order = np.argsort(lengths.round(12), kind="stable")
    ranks, marked = np.argsort(order)[of_cells], marked[order]
    while not marked[longest := ranks[marked[ranks].any(axis=1)].max(axis=1)].all():
        marked[longest] = True
    middle = len(cells.points) + np.cumsum(marked) - 1
    points = np.concatenate([cells.points, cells.points[edges[order[marked]]].mean(axis=1)])

    corners, label = cells.corners, cells.label
    local = local_edges(points.shape[1], corners.shape[1])
    pending = np.where(marked[ranks], ranks, -1)
    while (is_cut := pending.max(axis=1) >= 0).any():
        ends, node = local[pending[is_cut].argmax(axis=1)], middle[pending[is_cut].max(axis=1)]
        parts = [(corners[~is_cut], pending[~is_cut], label[~is_cut])]
        for end in ends.T:
            half = np.where(
                np.arange(corners.shape[1]) == end[:, None], node[:, None], corners[is_cut]
            )
            is_new = (local == end[:, None, None]).any(axis=2)
            parts.append((half, np.where(is_new, -1, pending[is_cut]), label[is_cut]))
        corners, pending, label = map(np.concatenate, zip(*parts, strict=True))
    return Cells(points, corners, label)


def sliced(cells: Cells, depth: Floats, levels: Floats, level: Ints) -> Cells:
    """Slice simplices along the contours `levels` of `depth`, which is linear in each cell.

    Each node counts as lying on its nearest contour, `level`, so no slice is a sliver. A slice is
    the product (corners below) × (corners above) × (its two contours), and each monotone path
    through that product is a simplex. All cells order their corners by the same rule, so they split
    a shared side in the same way.
    """
    edges, _ = edges_of(cells)
    keys = _key(*edges.T)
    low, high = np.where(level[edges[:, 0]] <= level[edges[:, 1]], edges.T, edges.T[::-1])
    edge, step = _runs(np.maximum(level[high] - level[low] - 1, 0))
    start = len(cells.points) + np.searchsorted(edge, np.arange(len(edges)))
    a, b = low[edge], high[edge]
    share = ((levels[level[a] + 1 + step] - depth[a]) / (depth[b] - depth[a]))[:, None]
    points = np.concatenate(
        [cells.points, cells.points[a] + share * (cells.points[b] - cells.points[a])]
    )

    def node_at(a: Ints, b: Ints, k: Ints) -> Ints:
        between = start[np.searchsorted(keys, _key(a, b))] + k - level[a] - 1
        return np.where(k == level[a], a, np.where(k == level[b], b, between))

    ranked = np.sort(level[cells.corners] * _BASE + cells.corners, axis=1) % _BASE
    is_whole = level[ranked[:, -1]] - level[ranked[:, 0]] <= 1
    pieces, labels = [cells.corners[is_whole]], [cells.label[is_whole]]
    dimension = points.shape[1]
    for below in range(1, dimension + 1):
        bottom = level[ranked[:, below - 1]]
        cell, step = _runs((level[ranked[:, below]] - bottom) * ~is_whole)
        moves = [0] * (below - 1) + [1] * (dimension - below) + [2]
        for path in sorted(set(permutations(moves))):
            stairs = np.cumsum([(0, below, 0), *np.eye(3, dtype=int)[list(path)]], axis=0)
            rows = np.column_stack(
                [
                    node_at(ranked[cell, i], ranked[cell, j], bottom[cell] + step + k)
                    for i, j, k in stairs
                ]
            )
            has_volume = np.diff(np.sort(rows, axis=1), axis=1).all(axis=1)
            pieces.append(rows[has_volume])
            labels.append(cells.label[cell[has_volume]])
    return Cells(points, np.concatenate(pieces), np.concatenate(labels))


def _runs(counts: Ints) -> tuple[Ints, Ints]:
    """Repeat each index by its count, and number the repeats of each index from 0."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def with_sheets_cut(cells: Cells, marked: NDArray[np.bool_]) -> Cells:
    """Halve grid cells along the marked axes, with the whole row or sheet that each is in."""
    edges, of_cells = edges_of(cells)
    dimension = marked.shape[1]
    parallel = of_cells.reshape(len(marked), dimension, -1)
    sheet = linked(len(edges), parallel[..., :-1].ravel(), parallel[..., 1:].ravel())[
        parallel[..., 0]
    ]
    marked = np.isin(sheet, sheet[marked])
    bits = (np.arange(2**dimension)[:, None] >> np.arange(dimension)) & 1
    keys, places, labels = [], [], []
    for cut in product((False, True), repeat=dimension):
        chosen = (marked == cut).all(axis=1)
        for offset in bits[(bits <= cut).all(axis=1)]:
            key, place = [], []
            for halves in np.where(cut, bits + offset, 2 * bits):
                # The diagonal from its lowest node identifies the centre of an edge, side or cell.
                nodes = cells.corners[chosen][:, (np.abs(2 * bits - halves) <= 1).all(axis=1)]
                opposite = nodes[np.arange(len(nodes)), -1 - nodes.argmin(axis=1)]
                lowest = nodes.min(axis=1)
                key.append((opposite - lowest) * _BASE + lowest)
                place.append(cells.points[nodes].mean(axis=1))
            keys.append(np.column_stack(key))
            places.append(np.stack(place, axis=1).reshape(-1, dimension))
            labels.append(cells.label[chosen])
    _, first, corners = np.unique(np.concatenate(keys), return_index=True, return_inverse=True)
    return Cells(np.concatenate(places)[first], corners, np.concatenate(labels))
