"""Meshing with Gmsh around bars that are too near each other or a face for structured patches.

A plank's cores are meshed in the same way. The given grid has cells of twice the required size.
Dividing every cell at the end gives quadrilaterals only, whatever mixture Gmsh returned.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...case.shapes import ON_PLANE
from ..core.cells import ROUND, Cells, Floats, Ints, check_cell_count, number_node_sets
from ..readers.gmsh_files import mesh_script
from .cores import Core
from .discs import CONCRETE, polygon_of_equal_area, signed_areas
from .grids import Inclusion
from .outline import behind

CLEARING = 1.8  # bar radii
WIDEST_ANGLE = np.radians(150)
_RECOMBINED = "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 1; Mesh.Smoothing = 5;\n"
_TRIANGLES = "Mesh.Smoothing = 0;\n"


def with_crowded_bars(grid: Cells, bars: Sequence[Inclusion], cores: Sequence[Core] = ()) -> Cells:
    check_cell_count(4 * len(grid.corners))
    quads = grid.corners[:, ROUND]
    cleared = _band(grid, bars, cores) if cores else _clearing(grid, bars)
    script = _script(grid.points, quads[cleared], bars, cores)
    cells = _filled(grid, cleared, bars, script + _RECOMBINED)
    # Where sizes change fast, Gmsh's smoothing can invert a cell. Unsmoothed triangles are valid.
    if signed_areas(cells.points[cells.corners[:, ROUND]]).min() <= 0:
        return _filled(grid, cleared, bars, script + _TRIANGLES)
    return cells


def _filled(grid: Cells, cleared: np.ndarray, bars: Sequence[Inclusion], script: str) -> Cells:
    quads, filling = grid.corners[:, ROUND], mesh_script(script)

    # Gmsh's nodes on the rim of the clearing are the grid's own.
    rim = np.unique(_rim_edges(quads[cleared]))
    distance, nearest = KDTree(grid.points[rim]).query(filling.points[:, :2])
    number = np.where(distance < 1e-10, rim[nearest], len(grid.points) + np.arange(len(nearest)))
    points = np.concatenate([grid.points, filling.points[:, :2]])

    labels = [CONCRETE, *(bar.label for bar in bars)]
    polygons: list[tuple[Ints, int | Ints]] = [(quads[~cleared], grid.label[~cleared])]
    for block in filling.blocks:
        if block.dimension == 2 and block.group is not None:
            corners = number[block.corners]
            if signed_areas(points[corners]).sum() < 0:
                corners = corners[:, ::-1]
            label = labels[block.group - 1]
            polygons += [(part, label) for part in _without_flat_corners(points, corners)]
    return _divide(points, polygons).without_unused_points()


def _band(grid: Cells, bars: Sequence[Inclusion], cores: Sequence[Core]) -> np.ndarray:
    """The cells of one rectangle around all bars and cores. The layers at the faces are kept."""
    margin = max(core.size for core in cores) / 2
    places = [core.corners + side * margin for core in cores for side in (-1, 1)]
    places += [bar.centre[None] + side * (bar.radius + margin) for bar in bars for side in (-1, 1)]
    reach, corners = np.concatenate(places), grid.points[grid.corners]
    overlaps = (corners.max(axis=1) > reach.min(axis=0)) & (corners.min(axis=1) < reach.max(axis=0))
    return np.asarray(overlaps.all(axis=1))


def _clearing(grid: Cells, bars: Sequence[Inclusion]) -> np.ndarray:
    centres = grid.centres()
    cleared = np.zeros(len(centres), dtype=bool)
    for bar in bars:
        cleared |= np.abs(centres - bar.centre).max(axis=1) < CLEARING * bar.radius
    cleared &= grid.label == CONCRETE
    while True:  # widen any place where the rim touches itself
        nodes, leaving = np.unique(
            _rim_edges(grid.corners[cleared][:, ROUND])[:, 0], return_counts=True
        )
        wider = cleared | np.isin(grid.corners, nodes[leaving > 1]).any(axis=1)
        wider &= grid.label == CONCRETE
        if (wider == cleared).all():
            return cleared
        cleared = wider


def _edges(polygons: Ints) -> Ints:
    return np.stack([polygons, np.roll(polygons, -1, axis=1)], axis=-1).reshape(-1, 2)


def _rim_edges(quads: Ints) -> Ints:
    edges = _edges(quads)
    number = number_node_sets(edges)
    return np.asarray(edges[np.bincount(number)[number] == 1])


def _script(points: Floats, quads: Ints, bars: Sequence[Inclusion], cores: Sequence[Core]) -> str:
    """Physical surface 1 is the concrete, and 2 onward are the bars."""
    edges = _edges(quads)
    graph = coo_array((np.ones(len(edges)), edges.T), shape=(len(points), len(points)))
    piece = connected_components(graph, directed=False)[1]
    following = dict(_rim_edges(quads).tolist())
    loops: list[tuple[int, Floats]] = []
    while following:
        loop = [next(iter(following))]
        while (node := following.pop(loop[-1])) != loop[0]:
            loop.append(node)
        loops.append((piece[loop[0]], points[loop]))
    loops.sort(key=lambda loop: -float(signed_areas(loop[1])))  # outlines before their holes
    surfaces: dict[int, list[int]] = {}
    for number, (part, _) in enumerate(loops, start=1):
        surfaces.setdefault(part, []).append(number)
    outlines, sections = [corners for _, corners in loops], []
    for number, bar in enumerate(bars, start=len(loops) + 1):
        surface = _surface(bar, fewest=12 if cores else 20)
        if bar.cuts:
            outlines = [_notched(outline, bar, surface) for outline in outlines]
            sections.append(np.concatenate([surface, _through_centre(bar, surface)]))
        else:
            beside = quads[np.linalg.norm(points[quads[:, 0]] - bar.centre, axis=1).argmin(), 0]
            surfaces[piece[beside]].append(number)
            sections.append(surface)
    for core in cores:  # with cores, the concrete is a single surface
        wall = _run_of(core.corners, behind(core.cuts, core.corners))
        if core.cuts:
            outlines = [_notched(outline, core, wall) for outline in outlines]
        else:
            sections.append(wall)
            surfaces[piece[quads[0, 0]]].append(len(outlines) + len(sections))

    lines, curves = _curve_loops([*outlines, *sections])
    for number, members in enumerate(surfaces.values(), start=1):
        lines.append(f"Plane Surface({number}) = {{{', '.join(map(str, members))}}};")
    lines.append(f"Physical Surface(1) = {{1:{len(surfaces)}}};")
    for group, number in enumerate(range(len(loops) + 1, len(loops) + len(bars) + 1), start=2):
        lines.append(f"Plane Surface({number}) = {{{number}}};")
        lines.append(f"Physical Surface({group}) = {{{number}}};")
    lines += [f"Transfinite Curve{{1:{curves}}} = 2;", "Mesh.Algorithm = 6;"]
    return "\n".join(lines) + "\n"


def _surface(bar: Inclusion, fewest: int) -> Floats:
    """The corners of a bar, anticlockwise; if it is cut, from one cut to the other."""
    count = max(fewest, 4 * int(np.ceil(np.pi / 2 * bar.radius / bar.size)))
    corners = polygon_of_equal_area(bar.centre, bar.radius, 2 * np.pi * np.arange(count) / count)
    return _run_of(corners, behind(bar.cuts, corners))


def _run_of(loop: Floats, chosen: np.ndarray) -> Floats:
    """The chosen points of a loop, which must be consecutive, in their order along it."""
    first = int(np.argmax(chosen & ~np.roll(chosen, 1)))
    return np.roll(loop, -first, axis=0)[: chosen.sum()]


def _notched(outline: Floats, bar: Inclusion | Core, surface: Floats) -> Floats:
    """The outline, diverted around a bar or core that lies on a cut."""
    on_cut = np.any([np.abs(cut.depth(outline)) < ON_PLANE for cut in bar.cuts], axis=0)
    on_cut &= np.roll(on_cut, 1) & np.roll(on_cut, -1)  # keep the ends of each cut
    reach = np.linalg.norm(surface[0] - bar.centre) + 0.3 * bar.size
    covered = on_cut & (np.linalg.norm(outline - bar.centre, axis=1) < reach)
    return np.concatenate([_run_of(outline, ~covered), surface[::-1]]) if covered.any() else outline


def _through_centre(bar: Inclusion, surface: Floats) -> Floats:
    """The points on the cuts that lead from the end of `surface` back to its start."""
    steps = int(np.ceil(bar.radius / np.linalg.norm(surface[1] - surface[0])))
    inward = np.linspace(surface[-1], bar.centre, steps + 1)[1:]
    return np.concatenate([inward, np.linspace(bar.centre, surface[0], steps + 1)[1:-1]])


def _curve_loops(loops: Sequence[Floats]) -> tuple[list[str], int]:
    """The statements for loops that may share lines, and the number of those lines."""
    statements: list[str] = []
    points: dict[tuple[float, float], int] = {}
    curves: dict[tuple[int, int], int] = {}
    for number, corners in enumerate(loops, start=1):
        tags = []
        for x, y in corners.tolist():
            if (x, y) not in points:
                points[x, y] = len(points) + 1
                statements.append(f"Point({len(points)}) = {{{x!r}, {y!r}, 0}};")
            tags.append(points[x, y])
        members = []
        for a, b in zip(tags, tags[1:] + tags[:1], strict=True):
            if (b, a) not in curves:
                curves[a, b] = len(curves) + 1
                statements.append(f"Line({len(curves)}) = {{{a}, {b}}};")
            members.append(curves.get((a, b)) or -curves[b, a])
        statements.append(f"Curve Loop({number}) = {{{', '.join(map(str, members))}}};")
    return statements, len(curves)


def _without_flat_corners(points: Floats, polygons: Ints) -> list[Ints]:
    """Cut each quadrilateral that is nearly a triangle in two, through its widest corner."""
    if polygons.shape[1] == 3:
        return [polygons]
    z = (points[:, 0] + 1j * points[:, 1])[polygons]
    angles = np.angle((np.roll(z, 1, axis=1) - z) / (np.roll(z, -1, axis=1) - z)) % (2 * np.pi)
    flat = angles.max(axis=1) > WIDEST_ANGLE
    order = (angles[flat].argmax(axis=1)[:, None] + np.arange(4)) % 4
    cut = np.take_along_axis(polygons[flat], order, axis=1)
    return [polygons[~flat], cut[:, [0, 1, 2]], cut[:, [0, 2, 3]]]


def _divide(points: Floats, polygons: list[tuple[Ints, int | Ints]]) -> Cells:
    """One quadrilateral for each corner of each polygon."""
    edges = np.concatenate([_edges(corners) for corners, _ in polygons])
    middle = number_node_sets(edges)
    middles = np.empty((middle.max() + 1, 2))
    middles[middle] = points[edges].mean(axis=1)
    middle += len(points)
    points = np.concatenate([points, middles])
    quads, labels = [], []
    for corners, label in polygons:
        after, middle = middle[: corners.size].reshape(corners.shape), middle[corners.size :]
        centre = np.broadcast_to(len(points) + np.arange(len(corners))[:, None], corners.shape)
        points = np.concatenate([points, points[corners].mean(axis=1)])
        quads.append(np.stack([corners, after, np.roll(after, 1, axis=1), centre], axis=-1))
        labels.append(np.repeat(np.broadcast_to(label, len(corners)), corners.shape[1]))
    return Cells(points, np.concatenate([q.reshape(-1, 4) for q in quads]), np.concatenate(labels))
