"""Two-dimensional grids, straight or polar, with a patch of cells inserted around each bar."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...case.shapes import GAP_WIDTH, Circle, Section
from ..core.cells import Cells, Floats, Ints, check_cell_count, grid_corners
from ..core.grading import Grading, grid_lines, uniform, within
from .discs import (
    CONCRETE,
    GAP,
    TUBE,
    Builder,
    angles_about,
    closed,
    fill_disc,
    on_circle,
    polygon_of_equal_area,
)
from .outline import FlatFace, Outline, X, Y, behind, flat_faces

# Half the width of a bar's patch, in bar radii: the first of these that fits is used.
PATCH_WIDTHS = (1.45, 1.25)
NARROWEST_PATCH = 1.15
# Nearer to the centre of a circle than this many of its radii, a bar does not fit a polar grid.
CENTRAL = 4.0


@dataclass(frozen=True)
class Inclusion:
    centre: Floats
    radius: float
    size: float  # the largest cell beside it
    inner_size: float  # the largest cell in it
    label: int
    cuts: tuple[FlatFace, ...]  # those through its centre

    def grading_at(self, at: float) -> Grading:
        reach = PATCH_WIDTHS[0] * self.radius
        return within(at - reach, at + reach, self.size)


@dataclass(frozen=True)
class Grid:
    """A structured section: `nodes[i, j]` lies on the lines u[i] and v[j].

    `cell[i, j]` is the index in `cells` of the cell after that node, or -1 outside the concrete.
    """

    cells: Cells
    u: Floats
    v: Floats
    nodes: Ints
    cell: Ints
    polar: bool = False


def straight_grid(outline: Outline, x: Floats, y: Floats) -> Grid:
    check_cell_count((len(x) - 1) * (len(y) - 1))
    points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
    inside = outline.contains(((points[:-1, :-1] + points[1:, 1:]) / 2).reshape(-1, 2))
    nodes = np.arange(len(x) * len(y)).reshape(len(x), len(y))
    corners = grid_corners(nodes)[inside]
    cell = np.where(inside, np.cumsum(inside) - 1, -1).reshape(len(x) - 1, len(y) - 1)
    cells = Cells(points.reshape(-1, 2), corners, np.full(len(corners), CONCRETE))
    return Grid(cells, x, y, nodes, cell)


def polar_grid(
    shape: Circle,
    gradings: list[Grading],
    arc: float,
    bars: Sequence[Inclusion],
    cuts: Sequence[FlatFace],
) -> Grid:
    """Rings that follow `gradings` along the radius, with edges of `arc` on the surface."""
    radius = shape.diameter / 2
    filled = radius - shape.skin
    offsets = [float(np.linalg.norm(bar.centre)) for bar in bars]
    gradings = [
        *gradings,
        uniform((radius - shape.bore) / 8),
        *map(Inclusion.grading_at, bars, offsets),
    ]
    core, angle = 0.6 * filled, min(arc / radius, 2 * np.pi / 48)
    for bar, offset in zip(bars, offsets, strict=True):
        angle = min(angle, bar.size / (offset + bar.radius))
        if offset > CENTRAL * bar.radius:
            core = min(core, offset - 2 * bar.radius)
    quarter = 2 * int(np.ceil(np.pi / 4 / angle))
    check_cell_count(quarter**2)

    if shape.bore:
        innermost, disc_size = shape.bore, None
    else:
        # The rings continue inward until their edges are as short as the cells inside must be.
        r = np.linspace(0, core, 200)[1:]
        needed = np.minimum.accumulate(np.min([grading(r) for grading in gradings], axis=0))
        last = np.flatnonzero(r * np.pi / 2 / quarter <= needed).max(initial=0)
        innermost, disc_size = r[last], needed[2 * last // 3]
    radii = grid_lines(
        [innermost, filled, radius], gradings, [filled + GAP_WIDTH] * len(shape.gaps)
    )
    check_cell_count(4 * quarter * len(radii) + quarter**2)

    # Three turns, so that a patch anywhere in the middle one need not wrap round.
    turns = np.pi / 2 * (np.arange(-4 * quarter, 8 * quarter + 1) / quarter - 1.5)
    mesh = Builder(np.empty((0, 2)))
    nodes = mesh.add_points(on_circle(np.zeros(2), radii, turns[4 * quarter : 8 * quarter]))
    mesh.add_cells(grid_corners(closed(nodes)), CONCRETE)
    if disc_size:
        fill_disc(mesh, nodes[0], (quarter,) * 2, np.zeros(2), disc_size, CONCRETE, _halved(cuts))
    cell = np.arange(nodes[1:].size).reshape(nodes[1:].shape)
    return Grid(mesh.cells(), radii, turns, closed(np.tile(nodes, 3)), np.tile(cell, 3), True)


def with_tube(grid: Grid, shape: Section) -> Grid:
    """Label the cells of the shape's tube and gap, so that no bar's patch replaces them."""
    middles = [(lines[1:] + lines[:-1]) / 2 for lines in (grid.u, grid.v)]
    centres = np.stack(np.meshgrid(*middles, indexing="ij"), axis=-1)
    faces = [face for face in flat_faces(shape) if face.name != "inner"]
    cover = np.min([face.depth(centres) for face in faces], axis=0) - shape.skin
    label = grid.cells.label.copy()
    label[grid.cell[cover < 0]] = TUBE
    label[grid.cell[(cover < 0) & (cover > -GAP_WIDTH * len(shape.gaps))]] = GAP
    cells = replace(grid.cells, label=label)
    return replace(grid, cells=cells, cell=np.where(cover < 0, -1, grid.cell))


def with_patches(grid: Grid, bars: Sequence[Inclusion], cuts: Sequence[FlatFace]) -> Cells | None:
    """The grid with its bars, or None if they lie too near each other or a face for that."""
    for width in PATCH_WIDTHS:
        blocks = [block for bar in bars if (block := _block(grid, bar, width, cuts))]
        replaced = np.concatenate([np.empty(0, int), *(grid.cell[b].ravel() for b in blocks)])
        if len(blocks) < len(bars) or len(np.unique(replaced)) < len(replaced):
            continue
        mesh = Builder(grid.cells.points)
        mesh.add_cells(
            np.delete(grid.cells.corners, replaced, axis=0), np.delete(grid.cells.label, replaced)
        )
        for bar, block in zip(bars, blocks, strict=True):
            halved = (False, bool(bar.cuts)) if grid.polar else _halved(bar.cuts)
            _add_patch(mesh, _rim(grid, block), grid.cell[block].shape, bar, halved)
        return mesh.cells()
    return None


def _halved(cuts: Sequence[FlatFace]) -> tuple[bool, bool]:
    axes = {cut.axis for cut in cuts}
    return X in axes, Y in axes


def _block(
    grid: Grid, bar: Inclusion, width: float, cuts: Sequence[FlatFace]
) -> tuple[slice, slice] | None:
    """The cells that a bar's patch replaces; None if they leave the body or do not contain it."""
    u, v = bar.centre
    reach_u = reach_v = width * bar.radius
    if grid.polar:
        u, v = np.hypot(u, v), np.arctan2(v, u)
        if u <= CENTRAL * bar.radius:
            return None
        reach_v = np.arcsin(reach_u / u)

    def between(lines: Floats, at: float, reach: float) -> slice:
        # Ties go outward on both sides, so that mirrored bars get mirrored patches.
        ends = (at - reach - 1e-9, at + reach + 1e-9)
        return slice(*(int(np.argmin(np.abs(lines - end))) for end in ends))

    block = between(grid.u, u, reach_u), between(grid.v, v, reach_v)
    if not grid.cell[block].size or (grid.cell[block] < 0).any():
        return None
    rim = grid.cells.points[_rim(grid, block)]
    if not behind([cut for cut in cuts if cut not in bar.cuts], rim).all():
        return None
    clearance = np.linalg.norm(rim - bar.centre, axis=1).min()
    return block if clearance >= NARROWEST_PATCH * bar.radius else None


def _rim(grid: Grid, block: tuple[slice, slice]) -> Ints:
    i, j = block
    nodes = grid.nodes[i.start : i.stop + 1, j.start : j.stop + 1]
    return np.concatenate([nodes[:-1, 0], nodes[-1, :-1], nodes[:0:-1, -1], nodes[0, :0:-1]])


def _add_patch(
    mesh: Builder, rim: Ints, counts: tuple[int, ...], bar: Inclusion, halved: tuple[bool, bool]
) -> None:
    points = mesh.points[rim]
    surface = polygon_of_equal_area(bar.centre, bar.radius, angles_about(bar.centre, points))
    gap = np.linalg.norm(points - surface, axis=1).mean()
    spacing = np.linalg.norm(np.diff(points, axis=0), axis=1).min()
    loop = mesh.add_rings(rim, surface, max(2, round(gap / spacing)), CONCRETE)
    fill_disc(mesh, loop, (counts[0], counts[1]), bar.centre, bar.inner_size, bar.label, halved)
