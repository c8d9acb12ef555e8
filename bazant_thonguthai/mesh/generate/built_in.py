"""Meshes of the built-in shapes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...case.geometry import Geometry
from ...case.shapes import (
    GAP_WIDTH,
    ON_PLANE,
    Box,
    Circle,
    HollowCore,
    Layered,
    Mirror,
    Section,
    Upright,
)
from ...errors import InputError
from ..core.cells import Cells, Floats, Ints, Meshed, check_cell_count
from ..core.grading import Grading, grid_lines, uniform, within
from .cores import cores_of, largest_cell
from .discs import CONCRETE, GAP, TUBE
from .grids import Grid, Inclusion, polar_grid, straight_grid, with_patches, with_tube
from .outline import FlatFace, X, Y, Z, behind, cuts_of, flat_faces, outline_of, trimmed

# An unheated face that exchanges heat or vapour gets cells this many times those of a heated one.
UNHEATED_FACE = 6.0
# The least concrete between a bar and a face or another bar, in bar diameters.
THINNEST_COVER = 0.04
_UNALIGNED_ELONGATION = 1.2


@dataclass(frozen=True)
class Sizes:
    """The inputs to cell sizing: a grading, and the faces that are `heated` or only `named`."""

    grading: Grading
    heated: frozenset[str]
    named: frozenset[str]
    graded: bool

    @property
    def finest(self) -> float:
        return float(np.min(self.grading.size))

    def heats(self, plane: FlatFace) -> bool:
        return bool(self.heated & {plane.name, "all"})

    def doubled(self) -> Sizes:
        return replace(self, grading=Grading(self.grading.at, 2 * self.grading.size))

    def gradings(self, planes: Sequence[FlatFace], extent: float, prismatic: bool) -> list[Grading]:
        """The limits on the cell size along the axis normal to `planes`."""
        if not self.graded:
            return [self.grading]
        coarsest = float(np.max(self.grading.size))
        heated = [p for p in planes if self.heats(p)]
        named = [p for p in planes if self.named & {p.name, "all"}]
        if prismatic and not named:
            return [uniform(extent / 2)]  # nothing varies along this axis
        return [
            uniform(coarsest if heated else max(coarsest, extent / 12)),
            *(self.grading.below(p.at, p.inward) for p in heated),
            *(within(p.at, p.at, UNHEATED_FACE * self.finest) for p in named if p not in heated),
        ]


def mesh_shape(shape: Geometry, sizes: Sizes, planes: Sequence[Mirror] = ()) -> Meshed:
    """The whole shape, or its part below `planes`, about which it must be symmetric.

    A part names every bar, and `cell_bar` counts as `shape.bar` does, so some bars have no cells.
    It has only the faces that it touches. Sides in a plane or a mirror belong to no face.
    """
    if isinstance(shape, Layered):
        return _line(shape, sizes.grading)
    assert isinstance(shape, Section)
    cuts = cuts_of(shape, planes)
    cells = _section(shape, sizes, cuts)
    if isinstance(shape, Box):
        cells = _extrude(cells, _lines(shape, Z, sizes, [], cuts))
    return _named(shape, cells, cuts)


def tensor_lines(shape: Geometry, sizes: Sizes) -> list[Floats] | None:
    """The grid lines along each axis, or None if the shape's mesh is not a plain tensor grid."""
    if not isinstance(shape, Section) or isinstance(shape, Circle | HollowCore) or shape.bar:
        return None
    lines = [_lines(shape, axis, sizes, [], cuts_of(shape, ())) for axis in range(shape.dimension)]
    check_cell_count(math.prod(len(each) - 1 for each in lines))
    return lines


def mesh_on_lines(shape: Section, lines: Sequence[Floats]) -> Meshed:
    """The mesh between these `tensor_lines`, which may be only some of them."""
    cuts, grid = cuts_of(shape, ()), straight_grid(outline_of(shape), lines[X], lines[Y])
    cells = (with_tube(grid, shape) if shape.casing else grid).cells.without_unused_points()
    cells = trimmed(cells, cuts)
    return _named(shape, _extrude(cells, lines[Z]) if isinstance(shape, Box) else cells, cuts)


def _named(shape: Section, cells: Cells, cuts: Sequence[FlatFace]) -> Meshed:
    """Cells that are labelled with their bar, with the names of their materials and faces."""
    fillings = {CONCRETE: str(shape.material)} | dict(enumerate(x.material for x in shape.bar))
    if shape.casing:
        fillings |= {TUBE: shape.casing.material} | dict(zip([GAP], shape.gaps, strict=False))
    materials = tuple(dict.fromkeys(fillings.values()))
    material = np.zeros(len(shape.bar) - GAP, dtype=np.int64)
    material[list(fillings)] = [materials.index(name) for name in fillings.values()]
    faces = faces_of(shape, cells, cuts)
    return Meshed(
        Cells(cells.points, cells.corners, material[cells.label]),
        materials,
        faces,
        tuple(f"bar {number}" for number in range(1, len(shape.bar) + 1)),
        np.maximum(cells.label, -1),
        shape.is_revolved,
        voids=voids_among(faces),
    )


def _line(shape: Layered, grading: Grading) -> Meshed:
    x = grid_lines(shape.interfaces, [grading], slits=shape.breaks)
    count = len(x) - 1
    names = [stratum.material for stratum in shape.strata]
    materials = tuple(dict.fromkeys(names))
    stratum = np.searchsorted(shape.breaks[1:-1], (x[1:] + x[:-1]) / 2)
    material = np.array([materials.index(name) for name in names[:: shape.inward]])[stratum]
    cells = Cells(x[:, None], np.arange(count)[:, None] + np.arange(2), material)
    low, high = ("inner", "outer") if shape.is_revolved else ("front", "back")
    faces = {low: np.array([0]), high: np.array([2 * count - 1])}
    return Meshed(cells, materials, faces, (), np.full(count, -1), shape.is_revolved)


def _section(shape: Section, sizes: Sizes, cuts: Sequence[FlatFace]) -> Cells:
    """The cross-section, each cell labelled with its bar."""
    across = [cut for cut in cuts if cut.axis != Z]
    cells = None
    if not isinstance(shape, HollowCore):
        bars = _bars(shape, sizes, across, elongation=3.0)
        cells = with_patches(_grid(shape, sizes, bars, cuts), bars, across)
    if cells is None:
        from .congested_bars import with_crowded_bars

        # Gmsh's cells are not aligned with the faces, so they must be fine in both directions.
        bars = _bars(shape, sizes, across, _UNALIGNED_ELONGATION)
        bars = [replace(bar, size=2 * bar.size) for bar in bars]
        sizes, cores = sizes.doubled(), []
        if isinstance(shape, HollowCore):
            cores = cores_of(shape, partial(_beside_core, shape, sizes), across)
        grid = _grid(shape, sizes, bars, cuts)
        cells = with_crowded_bars(trimmed(grid.cells, across), bars, cores)
    return trimmed(cells, across)


def _beside_core(plank: HollowCore, sizes: Sizes, points: Floats) -> Floats:
    """The required cell size at these points beside a core."""
    depths = [face.depth(points) for face in flat_faces(plank) if sizes.heats(face)]
    if not depths or sizes.heated & {"cores", "all"}:  # cells here cannot be as thin
        depths.append(np.full(len(points), plank.flange_thickness / 4))
    return (_UNALIGNED_ELONGATION if sizes.graded else 1.0) * sizes.grading(np.min(depths, axis=0))


def _grid(
    shape: Section, sizes: Sizes, bars: Sequence[Inclusion], cuts: Sequence[FlatFace]
) -> Grid:
    """The structured grid. It is mirrored beyond a cut, far enough to hold the bars on the cut."""
    if isinstance(shape, Circle):
        radius = shape.diameter / 2
        # On a graded mesh the polygon stays within a quarter of the finest cell of the circle.
        arc = np.sqrt(2 * radius * sizes.finest) if sizes.graded else sizes.finest
        grid = polar_grid(shape, sizes.gradings(flat_faces(shape), radius, False), arc, bars, cuts)
    else:
        lines = [_lines(shape, axis, sizes, bars, cuts) for axis in (X, Y)]
        if isinstance(shape, Box):
            along = _lines(shape, Z, sizes, [], cuts)
            check_cell_count(math.prod(len(each) - 1 for each in (*lines, along)))
        for cut in cuts:
            if radii := [bar.radius for bar in bars if cut in bar.cuts]:
                depth = np.abs(lines[cut.axis] - cut.at)
                images = cut.at - cut.inward * depth[(depth > ON_PLANE) & (depth < 2 * max(radii))]
                lines[cut.axis] = np.union1d(lines[cut.axis], images)
        grid = straight_grid(outline_of(shape), *lines)
    return with_tube(grid, shape) if shape.casing else grid


def _lines(
    shape: Section, axis: int, sizes: Sizes, bars: Sequence[Inclusion], cuts: Sequence[FlatFace]
) -> Floats:
    faces = [face for face in flat_faces(shape) if face.axis == axis]
    cuts = [cut for cut in cuts if cut.axis == axis]
    ends = [*(face.at for face in faces), *(at for each, at in shape.mirrors if each == axis)]
    prismatic = isinstance(shape, Upright) and not bars and not (shape.casing and faces)
    gradings = sizes.gradings(faces, float(np.ptp(ends)), prismatic)
    if isinstance(shape, HollowCore):  # Gmsh fills one band, which makes its own fine cells
        under_core = np.array([[shape.core_centres[0][0], shape.flange_thickness]])
        along = 2 * _beside_core(shape, sizes, under_core)[0] if axis == X else np.inf
        gradings.append(uniform(min(along, largest_cell(shape))))
        for bar in bars:  # no edge of the band is longer than the cover of a bar beside it
            cover = min(float(face.depth(bar.centre)) for face in flat_faces(shape)) - bar.radius
            gradings.append(within(bar.centre[axis], bar.centre[axis], cover))
    else:
        gradings += [bar.grading_at(bar.centre[axis]) for bar in bars]

    def below_faces(*depths: float) -> list[float]:
        places = (face.at + face.inward * depth for face in faces for depth in depths)
        return [at for at in places if all(cut.inward * (at - cut.at) > 0 for cut in cuts)]

    breaks = [*below_faces(0.0, shape.skin), *(cut.at for cut in cuts)]
    return grid_lines(breaks, gradings, below_faces(shape.skin - GAP_WIDTH) if shape.gaps else [])


def _bars(
    shape: Section, sizes: Sizes, cuts: Sequence[FlatFace], elongation: float
) -> list[Inclusion]:
    """The bars. Cells beside one are at most `elongation` times the size required at its depth."""
    centres = np.array([bar.at[:2] for bar in shape.bar], dtype=float)
    radii = np.array([bar.diameter / 2 for bar in shape.bar])
    heated = [face for face in flat_faces(shape) if sizes.heats(face) and face.axis != Z]
    bars = []
    for index, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        if not behind(cuts, centre):
            continue
        through = tuple(cut for cut in cuts if cut.depth(centre) < ON_PLANE)
        for cut in through:
            centre[cut.axis] = cut.at
        to_cut = min((float(x.depth(centre)) for x in cuts if x not in through), default=np.inf)
        to_bars = np.delete(np.linalg.norm(centres - centre, axis=1) - radii, index)
        to_image = 2 * to_cut - radius
        gap = min(shape.cover_at(centre.tolist()), to_image, to_bars.min(initial=np.inf)) - radius
        if gap < THINNEST_COVER * 2 * radius * (1 - 1e-9):
            raise InputError(
                f"geometry.{shape.bar_key(index)} is within {1e3 * max(gap, 0):.2g} mm of a face "
                f"or another bar, too near to mesh. Leave {1e3 * THINNEST_COVER * 2 * radius:.2g} "
                "mm or more; give a bundle as one bar of the same area."
            )
        at = np.linalg.norm(centre, keepdims=True) if isinstance(shape, Circle) else centre
        depths = [float(face.depth(at)) for face in heated]
        depth = min((depth for depth in depths if depth > 0), default=1e3)
        wanted = float(sizes.grading(depth - radius))
        size = min(radius / 3, gap, elongation * wanted)
        inner_size = min(radius / 2, 6 * wanted if sizes.graded else wanted)
        bars.append(Inclusion(centre, radius, size, inner_size, index, through))
    return bars


def _extrude(section: Cells, z: Floats) -> Cells:
    layers = len(z) - 1
    check_cell_count(len(section.corners) * layers)
    points = np.column_stack(
        [np.repeat(section.points, len(z), axis=0), np.tile(z, len(section.points))]
    )
    near = (section.corners[:, None, :] * len(z) + np.arange(layers)[:, None]).reshape(-1, 4)
    return Cells(points, np.hstack([near, near + 1]), np.repeat(section.label, layers))


def faces_of(shape: Section, cells: Cells, cuts: Sequence[FlatFace]) -> dict[str, Ints]:
    """The sides of `cells` in each face that has any."""
    sides = cells.exterior_sides()
    middles = cells.points[cells.side_corners(sides)].mean(axis=1)
    is_face = np.ones(len(sides), dtype=bool)
    for cut in cuts:
        is_face &= ~cut.holds(middles)
    faces: dict[str, NDArray[np.bool_]] = {}
    if isinstance(shape, Circle):
        radii = np.linalg.norm(cells.points[cells.side_corners(sides)], axis=2).max(axis=1)
        is_outer = radii > (shape.bore + shape.diameter / 2) / 2
        faces = {"outer": is_face & is_outer, "inner": is_face & ~is_outer}
    else:
        for face in flat_faces(shape):
            faces[face.name] = faces.get(face.name, False) | face.holds(middles)
    if isinstance(shape, HollowCore):
        faces["cores"] = is_face & ~np.any(list(faces.values()), axis=0)
    return {name: sides[chosen] for name, chosen in faces.items() if chosen.any()}


def voids_among(faces: dict[str, Ints]) -> list[Ints]:
    """The sides of a section that face a void."""
    return [faces[name] for name in ("inner", "cores") if name in faces]
