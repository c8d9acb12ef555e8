"""Describe the materials below the heated faces of a user's mesh as walls, for the pilot run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..core.cells import Cells, Floats, Ints, Meshed
from ..core.distances import DistanceFrom
from ..core.grading import Grading

type Stack = tuple[tuple[str, float], ...]  # materials from a face inward, with their thicknesses

_SAME_DEPTH = 1e-4  # m


@dataclass(frozen=True)
class SurfaceLayers:
    stacks: dict[int, list[Stack]]  # for each heated [[boundary]], by its index
    dimension: int
    has_corners: bool  # heat comes from several directions
    cell_depth: Grading  # the cell size normal to the face, at each depth


def surface_layers_of(body: Meshed, heated: Mapping[int, Ints], porous: set[str]) -> SurfaceLayers:
    """The layers of material below each heated boundary, and the depth of the cells in them.

    `heated` maps the index of each heating [[boundary]] to its sides.
    """
    cells = body.cells

    def depths(sides: Ints) -> Floats:
        """The depths of each cell's corners and centre below these sides."""
        depth_of = DistanceFrom(cells.points[cells.side_corners(sides)])
        return np.column_stack([depth_of(cells.points)[cells.corners], depth_of(cells.centres())])

    sides = np.concatenate(list(heated.values()))
    depth = depths(sides)
    stacks = {
        index: _stacks(body, depths(own) if len(heated) > 1 else depth, depth.max(), porous)
        for index, own in heated.items()
    }
    normals = cells.side_frames(sides)[1]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    has_corners = bool(np.abs(normals @ normals[0]).min() < 0.8)
    return SurfaceLayers(stacks, cells.points.shape[1], has_corners, _cell_depth(cells, depth))


def _stacks(body: Meshed, depth: Floats, deepest: float, porous: set[str]) -> list[Stack]:
    """One wall for each porous material or, if none is porous, for each that is not a bar."""
    deepest = max(deepest, _SAME_DEPTH)  # a wrong unit gets its warning elsewhere
    label, names = body.cells.label, body.materials
    top = {name: float(depth[label == i].min()) for i, name in enumerate(names)}
    bottom = {name: float(depth[label == i].max()) for i, name in enumerate(names)}
    bars = {names[i] for i in np.unique(label[body.cell_bar >= 0])}
    bulk = [name for name in names if name not in bars] or list(names)
    # Steel counts as a layer only if it covers the rest, like the tube of a filled column.
    cover = [name for name in bars if top[name] + _SAME_DEPTH < min(top[each] for each in bulk)]
    layers = sorted({*bulk, *cover}, key=lambda name: (top[name], name))
    stacks = []
    for core in [name for name in bulk if name in porous] or bulk:
        chosen = [name for name in layers if top[name] + _SAME_DEPTH < top[core]]
        chosen += [core, *(name for name in layers if top[name] > 0.9 * bottom[core])]
        ends = np.minimum([0.0, *(top[name] for name in chosen[1:]), deepest], deepest)
        thicknesses = np.diff(np.maximum.accumulate(ends)).round(7).tolist()
        stacks.append(
            tuple(pair for pair in zip(chosen, thicknesses, strict=True) if pair[1] > 1e-5)
        )
    return [stack for stack in dict.fromkeys(stacks) if stack]


def _cell_depth(cells: Cells, depth: Floats) -> Grading:
    """The cell size normal to the face at each depth, as the 90th percentile by area."""
    order = np.argsort(np.ptp(depth, axis=1))
    top, bottom = depth.min(axis=1)[order], depth.max(axis=1)[order]
    width = np.linalg.norm(np.ptp(cells.points[cells.corners[order]], axis=1), axis=1)
    area = width ** (cells.points.shape[1] - 1)
    at, sizes = np.geomspace(1e-4, 0.999, 60) * bottom.max(), []
    for each in at:
        share = np.cumsum(area * (top <= each) * (each < bottom))
        cell = np.searchsorted(share, 0.9 * share[-1]) if share[-1] else -1
        sizes.append(bottom[cell] - top[cell])
    return Grading(at, np.array(sizes))
