"""Refine a user's mesh in layers below its heated faces, keeping its shape and its groups."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ..core.cells import SIDES, Cells, Floats, Ints, Meshed, check_cell_count, gmsh_order
from ..core.distances import DistanceFrom
from ..core.grading import Grading, grid_lines
from .cleaning import as_triangles
from .solids import as_tetrahedra
from .splitting import bisected, edges_of, halved, is_simplex, sliced, with_sheets_cut

_MAX_LAYERS_PER_CELL = 1.3  # a cell that spans no more layers than this is not divided
# A grid gives smoother results than simplices, so it may have this many times their nodes.
_MAX_GRID_NODE_RATIO = 3
# Layers bend at corners, where cells are bisected until the error in a layer's depth is at most
# a × its thickness + b × its depth. These are (a, b) by dimension; 3-D is looser, to save nodes.
_DEPTH_TOLERANCE = {1: (0.5, 0.0), 2: (0.5, 0.02), 3: (3.0, 0.15)}


@dataclass(frozen=True)
class Refinement(Grading):
    """A plan for refining a user's mesh: the layer thickness at each depth, and the limits."""

    halvings: int = 0  # how often every edge is halved before layering
    most_added: float = np.inf  # the layers are thickened to add no more nodes than this
    warnings: tuple[str, ...] = ()


class _Layers:
    """The depths of the layer boundaries below the heated sides."""

    def __init__(self, depth_of: Callable[[Floats], Floats], grading: Grading, cells: Cells):
        self.depth_of, self.grading = depth_of, grading
        deepest = (
            depth_of(cells.points).max()
            + np.linalg.norm(np.ptp(cells.points[cells.corners], axis=1), axis=1).max()
        )
        self.levels = grid_lines([0.0, deepest], [grading])

    def above(self, depth: Floats) -> Floats:
        """The number of layers above each depth, as a fraction."""
        return np.asarray(np.interp(depth, self.levels, np.arange(len(self.levels))))

    def extended(self, depth: Floats, cells: Cells) -> Floats:
        """Append the depths of newly added nodes to `depth`."""
        return np.append(depth, self.depth_of(cells.points[len(depth) :]))


def refined(body: Meshed, heated: list[Ints], plan: Refinement) -> Meshed:
    """Refine the body according to `plan`. Depth is measured from the `heated` sides."""
    cells = start = replace(body.cells, label=np.arange(len(body.cells.corners)))
    for _ in range(plan.halvings):
        check_cell_count(len(start.corners) * 2 ** start.points.shape[1])
        cells = start = halved(start)
    if heated:
        depth_of = DistanceFrom(body.cells.points[body.cells.side_corners(np.concatenate(heated))])
        for thickening in (1.4**power for power in count()):
            layers = _Layers(depth_of, Grading(plan.at, thickening * plan.size), start)
            if layered := _layered(start, layers, len(start.points) + plan.most_added):
                cells = layered
                break
        if thickening > 1:
            body.warnings.append(
                f"To add no more than {plan.most_added:,.0f} nodes to the mesh, its layers are "
                f"{thickening:.1f} times as thick as numerics.accuracy asks. In a wall, layers "
                "twice as thick raise the peak pressure by 3 %, and layers 8 times as thick by "
                "19 %. Model a symmetric part of the body, or set numerics.cell_size, which has "
                "no such limit."
            )
    if len(cells.corners) == len(body.cells.corners):
        return body
    return _with_groups_of(body, _in_order(cells))


def _layered(cells: Cells, layers: _Layers, most: float) -> Cells | None:
    """Divide cells into layers, or return None if that needs more than `most` nodes."""
    depth = layers.depth_of(cells.points)
    spans = np.ptp(
        layers.above(np.column_stack([depth[cells.corners], layers.depth_of(cells.centres())])),
        axis=1,
    )
    if spans.max() <= _MAX_LAYERS_PER_CELL:
        return cells
    if is_simplex(cells):
        return _sliced(cells, layers, depth, most)
    fewest = len(cells.points) + spans.sum()
    if grid := _as_grid(cells, layers, depth, min(most, _MAX_GRID_NODE_RATIO * fewest)):
        return grid
    simplices = _as_simplices(cells)
    slices = simplices and _sliced(simplices, layers, depth, most)
    most = min(most, _MAX_GRID_NODE_RATIO * len(slices.points)) if slices else most
    return _as_grid(cells, layers, depth, most) or slices


def _as_grid(cells: Cells, layers: _Layers, depth: Floats, most: float) -> Cells | None:
    """Halve whole rows or sheets of cells, which adds few nodes if they follow the faces."""
    dimension = cells.points.shape[1]
    while len(cells.points) <= most:
        edges, of_cells = edges_of(cells)
        level = layers.above(depth)
        spans = np.ptp(level[edges], axis=1)[of_cells].reshape(len(of_cells), dimension, -1)
        marked = spans.max(axis=2) > _MAX_LAYERS_PER_CELL
        if not marked.any():  # a cell's centre may still be deeper than all its corners
            middle = layers.above(layers.depth_of(cells.centres()))
            marked[middle - level[cells.corners].max(axis=1) > _MAX_LAYERS_PER_CELL / 2] = True
        if not marked.any():
            return cells
        check_cell_count(int((2 ** marked.sum(axis=1)).sum()))
        cells = with_sheets_cut(cells, marked)
        if len(cells.points) <= most:
            depth = layers.extended(depth, cells)
    return None


def _as_simplices(cells: Cells) -> Cells | None:
    """Split cells into simplices. None if warped hexahedra would give overlapping tetrahedra."""
    if cells.points.shape[1] == 2:
        return Cells(cells.points, as_triangles(cells.points, cells.corners), cells.label.repeat(2))
    corners, parent = as_tetrahedra(cells.corners[:, gmsh_order(3, 8)])
    simplices = Cells(cells.points, corners, cells.label[parent])
    return simplices if _volumes(simplices).min() > 0 else None


def _sliced(cells: Cells, layers: _Layers, depth: Floats, most: float) -> Cells | None:
    """Bisect simplices until depth is nearly linear in each, then slice them along the layers."""
    dimension = cells.points.shape[1]
    thicknesses, share = _DEPTH_TOLERANCE[dimension]
    checked = 0
    while True:
        edges, of_cells = edges_of(cells)
        level = np.rint(layers.above(depth)).astype(np.int64)
        nodes = len(depth) + np.maximum(np.ptp(level[edges], axis=1) - 1, 0).sum()
        if nodes > most:
            return None
        check_cell_count(nodes * (1, 2, 5)[dimension - 1])
        is_new = edges[:, 1] >= checked
        middle = layers.depth_of(cells.points[edges[is_new]].mean(axis=1))
        linear = depth[edges[is_new]].mean(axis=1)
        shallower = np.minimum(middle, linear)
        marked = np.zeros(len(edges), dtype=bool)
        marked[is_new] = np.abs(middle - linear) > (
            thicknesses * layers.grading(shallower) + share * shallower
        )
        if not marked.any():
            return sliced(cells, depth, layers.levels, level)
        checked, cells = len(depth), bisected(cells, edges, of_cells, marked)
        depth = layers.extended(depth, cells)


def _volumes(simplices: Cells) -> Floats:
    """The signed volumes of the simplices, times the factorial of the dimension."""
    x = simplices.points[simplices.corners]
    return np.asarray(np.linalg.det(x[:, 1:] - x[:, :1]))


def _in_order(cells: Cells) -> Cells:
    """Sort the pieces by their parent cell, and flip any that are inverted."""
    corners = cells.corners.copy()
    if is_simplex(cells):
        is_reversed = _volumes(cells) < 0
        corners[is_reversed, :2] = corners[is_reversed, 1::-1]
    order = np.argsort(cells.label, kind="stable")
    return Cells(cells.points, corners[order], cells.label[order])


def _with_groups_of(body: Meshed, pieces: Cells) -> Meshed:
    """Give the refined cells the materials, bars and faces of their parents in `body`.

    The label of each piece is the index of its parent cell.
    """
    parent, each = pieces.label, len(SIDES[body.cells.type])
    sides = pieces.exterior_sides()
    # Match each exterior side to the exterior side of its parent with the closest normal.
    candidates = parent[sides // len(SIDES[pieces.type]), None] * each + np.arange(each)
    normals = body.cells.side_frames(candidates.ravel())[1].reshape(*candidates.shape, -1)
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    alignment = np.vecdot(normals, pieces.side_frames(sides)[1][:, None])
    alignment[~np.isin(candidates, body.cells.exterior_sides())] = -np.inf
    origin = candidates[np.arange(len(sides)), alignment.argmax(axis=1)]
    return replace(
        body,
        cells=replace(pieces, label=body.cells.label[parent]),
        cell_bar=body.cell_bar[parent],
        faces={name: sides[np.isin(origin, old)] for name, old in body.faces.items()},
        voids=[sides[np.isin(origin, old)] for old in body.voids],
    )
