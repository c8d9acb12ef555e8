"""Join the parts of a mesh whose nodes coincide; refuse parts that otherwise touch or overlap."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain, combinations

import numpy as np

from ...errors import InputError
from ..core.cells import SIDES, Cells, Floats, Ints, linked, millimetres, sort_node_sets
from ..core.raw import RawMesh

_SAME_PLACE = 2e-6  # relative to the largest coordinate; files have six or seven digits
# Distances, as fractions of a side's shortest edge:
_TOUCHING = 1e-3
_NEAR = 0.15  # exceeds the gap between two polygons that approximate the same curve
_PAIRS_AT_ONCE = 500_000

_CURE = (
    "Make the parts share their nodes and mesh them again. In Gmsh, start the script with "
    'SetFactory("OpenCASCADE"); put BooleanFragments{{ {0}{{:}}; Delete; }}{{}} before the '
    "physical groups, and use the new numbers in those groups. In Abaqus, merge the instances. "
    "In Salome, make a partition."
)


class UnjoinedParts(InputError):
    """Parts of the mesh touch or overlap without sharing nodes, so no heat would cross."""


def with_nodes_joined(source: RawMesh) -> tuple[RawMesh, Ints]:
    """Merge coincident nodes. Return the new mesh, and the numbers of the replaced nodes."""
    from scipy.spatial import KDTree

    points = source.points
    shortest = np.full(len(points), np.inf)
    for block in source.blocks:
        if block.dimension == points.shape[1]:
            x = points[block.corners]
            edges = [np.linalg.norm(a - b, axis=1) for a, b in combinations(x.swapaxes(0, 1), 2)]
            np.minimum.at(shortest, block.corners, np.min(edges, axis=0)[:, None])
    distance, nearest = KDTree(points).query(
        points, 8, distance_upper_bound=_SAME_PLACE * np.abs(points).max()
    )
    node, rank = np.nonzero(np.isfinite(distance))
    other = nearest[node, rank]
    is_same = distance[node, rank] < 0.01 * np.minimum(shortest[node], shortest[other])
    place = linked(len(points), node[is_same], other[is_same])
    kept = np.unique(place, return_index=True)[1][place]
    blocks = [replace(block, corners=kept[block.corners]) for block in source.blocks]
    node_sets = {name: kept[nodes] for name, nodes in source.node_sets.items()}
    replaced = np.flatnonzero(kept != np.arange(len(kept)))
    return replace(source, blocks=blocks, node_sets=node_sets), replaced


def check_contacts(cells: Cells, name: str, warnings: list[str]) -> None:
    """Refuse cells that overlap or touch without sharing nodes, and warn of separate parts."""
    order, first = sort_node_sets(cells.all_side_corners())
    count, middles = len(SIDES[cells.type]), cells.centres()

    def refuse(problem: str, places: Floats) -> None:
        if len(places):
            cure = _CURE.format(("Curve", "Surface", "Volume")[cells.points.shape[1] - 1])
            raise UnjoinedParts(f"{name} has {problem}, as at {millimetres(places[0])}. {cure}")

    overlap, touch = "cells that overlap", "parts that touch without sharing nodes"
    refuse(overlap, middles[order[1:][~first[1:] & ~first[:-1]] // count])  # 3 cells share a side
    one, other = order[:-1][~first[1:]], order[1:][~first[1:]]
    centres, outward = cells.side_frames(one)
    refuse(overlap, centres[np.vecdot(middles[other // count] - centres, outward) <= 0])

    sides = np.sort(order[first & np.append(first[1:], True)])
    own, nodes = sides // count, cells.side_corners(sides)
    centres, outward = cells.side_frames(sides)
    corners = cells.points[nodes]
    edges = [np.linalg.norm(a - b, axis=1) for a, b in combinations(corners.swapaxes(0, 1), 2)]
    length = np.min(edges or [np.abs(centres - middles[own])[:, 0]], axis=0)
    outward *= (length / np.linalg.norm(outward, axis=1))[:, None]

    samples = _sample_points(corners)
    inside = samples + 0.01 * (middles[own, None] - samples)
    outside = samples + _TOUCHING * outward[:, None]
    each = np.repeat(own, samples.shape[1])
    for problem, points in ((overlap, inside), (touch, outside)):
        holder = _containing_cell(cells, points.reshape(len(each), -1), each)
        refuse(problem, samples.reshape(len(each), -1)[holder >= 0])

    part = linked(len(middles), one // count, other // count)
    if part.max() == 0:
        return
    holder = _containing_cell(cells, centres + _NEAR * outward, own)
    near = np.flatnonzero((holder >= 0) & (part[holder] != part[own]))
    # If one part uses only every other node of a shared curve, slivers remain between the parts.
    is_pinned = (nodes[near, :, None] == cells.corners[holder[near], None, :]).any(axis=(1, 2))
    refuse(touch, centres[near[is_pinned]])
    if len(near):
        warnings.append(
            f"{name} has parts with a thin gap between them, as at {millimetres(centres[near[0]])}"
            "; no heat or water crosses it. If they should touch, make them share their nodes."
        )
    else:
        apart = middles[part == np.bincount(part).argmin()][0]
        warnings.append(
            f"{name} is in {part.max() + 1} separate pieces, one of them at {millimetres(apart)}; "
            "no heat or water passes between them."
        )


def _sample_points(corners: Floats) -> Floats:
    """Points on each side: its centre, and one near each corner."""
    count = corners.shape[1]
    weights = 0.9 * np.eye(count) + 0.1 / count
    if count == 4:  # bilinear weights keep the points on a warped side
        weights = np.kron(*[0.9 * np.eye(2) + 0.05] * 2)
    return np.asarray(np.vstack([np.full(count, 1 / count), weights]) @ corners)


def _containing_cell(cells: Cells, points: Floats, own: Ints) -> Ints:
    """For each point, a cell other than its `own` that contains it, or -1."""
    from scipy.spatial import KDTree

    low = np.column_stack([x[cells.corners].min(axis=1) for x in cells.points.T])
    high = np.column_stack([x[cells.corners].max(axis=1) for x in cells.points.T])
    middles, radii = (low + high) / 2, np.linalg.norm(high - low, axis=1) / 2
    tree, holder = KDTree(points), np.full(len(points), -1)
    counts = tree.query_ball_point(middles, radii, return_length=True)
    reached = np.flatnonzero(counts)
    batch = np.cumsum(counts[reached]) // _PAIRS_AT_ONCE
    for some in np.split(reached, np.flatnonzero(np.diff(batch)) + 1):
        found = tree.query_ball_point(middles[some], radii[some], return_sorted=False)
        point, cell = np.fromiter(chain.from_iterable(found), int), np.repeat(some, counts[some])
        for axis, x in enumerate(points.T):
            is_boxed = (low[cell, axis] <= x[point]) & (x[point] <= high[cell, axis])
            point, cell = point[is_boxed], cell[is_boxed]
        point, cell = point[cell != own[point]], cell[cell != own[point]]
        holds = _contain_origin(cells.points[cells.corners[cell]] - points[point, None])
        holder[point[holds]] = cell[holds]
    return holder


def _contain_origin(corners: Floats) -> np.ndarray:
    """Whether each cell contains the origin."""
    _, count, dimension = corners.shape
    if count == dimension + 1:
        edges = (corners[:, 1:] - corners[:, :1]).mT
        local = np.linalg.solve(edges, -corners[:, 0, :, None])[..., 0]
        return np.asarray((local.min(axis=1) >= -1e-9) & (local.sum(axis=1) <= 1 + 1e-9))
    # Invert the multilinear map by Newton's method, clipped to the cell, where it is regular.
    signs = 2.0 * ((np.arange(count)[:, None] >> np.arange(dimension)) & 1) - 1
    local = np.zeros((len(corners), dimension))
    active = np.arange(len(corners))
    holds = np.zeros(len(corners), dtype=bool)
    for _ in range(8):
        factors = (1 + signs * local[:, None]) / 2
        weights = factors.prod(axis=2, keepdims=True)
        x = corners[active].mT
        step = np.linalg.solve(x @ (weights / factors * signs / 2), -x @ weights)[..., 0]
        holds[active] = np.abs(step).max(axis=1) < 1e-6
        moved = np.clip(local + step, -1 + 1e-9, 1 - 1e-9)
        is_moving = np.abs(moved - local).max(axis=1) > 1e-7
        active, local = active[is_moving], moved[is_moving]
    return holds
