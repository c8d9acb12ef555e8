"""The straight-sided shapes, as blocks of material and the flat faces that bound them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...case.shapes import ON_PLANE, Box, Circle, Flanged, Mirror, Section, Tee, Upright
from ..core.cells import Cells, Floats

X, Y, Z = 0, 1, 2


@dataclass(frozen=True)
class FlatFace:
    """A flat face, or one part of it: normal to `axis`, with the body on the side `inward`."""

    name: str
    axis: int
    at: float
    inward: int
    heights: tuple[float, float] = (-np.inf, np.inf)  # tells apart faces in the same plane

    def depth(self, points: Floats) -> Floats:
        """How far points lie behind the plane."""
        return np.asarray(self.inward * (points[..., self.axis] - self.at))

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        on_plane = np.abs(points[:, self.axis] - self.at) < 1e-10
        if points.shape[1] == 1:
            return on_plane
        return on_plane & (self.heights[0] < points[:, Y]) & (points[:, Y] < self.heights[1])


@dataclass(frozen=True)
class Outline:
    """A section made of rectangles (left, right, bottom, top)."""

    blocks: list[tuple[float, float, float, float]]
    planes: list[FlatFace]

    def contains(self, points: Floats) -> NDArray[np.bool_]:
        x, y = points.T
        inside = [(x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1) for x0, x1, y0, y1 in self.blocks]
        return np.asarray(np.logical_or.reduce(inside))


def outline_of(shape: Section) -> Outline:
    """The outline of a rectangle, plank, box, tee or I section. It continues beyond a mirror."""
    if isinstance(shape, Flanged):
        return _flanged(shape)
    assert isinstance(shape, Upright)
    planes, block = [], []
    for (name, side), inward in zip(shape.sides.items(), (+1, -1, +1, -1), strict=True):
        if side not in shape.mirrors:
            planes.append(FlatFace(name, *side, inward))
        block.append(-inward * np.inf if side in shape.mirrors else side.at)
    if isinstance(shape, Box):
        planes += [FlatFace("front", Z, 0.0, +1), FlatFace("back", Z, shape.length, -1)]
    return Outline([(block[0], block[1], block[2], block[3])], planes)


def flat_faces(shape: Section) -> list[FlatFace]:
    """The faces of a shape. A circle's faces are given as positions along its radius."""
    if isinstance(shape, Circle):
        inner = [FlatFace("inner", X, shape.bore, +1)] * bool(shape.bore)
        return [FlatFace("outer", X, shape.diameter / 2, -1), *inner]
    return outline_of(shape).planes


def cuts_of(shape: Section, planes: Sequence[Mirror]) -> list[FlatFace]:
    """Where a mesh ends with no face: at the shape's own mirrors, and above `planes`."""
    cuts = [FlatFace("", axis, at, -1) for axis, at in planes]
    for axis, at in shape.mirrors:
        assert isinstance(shape, Upright)
        is_low = (axis, at) in (shape.sides["left"], shape.sides["bottom"])
        if is_low or all(axis != halved for halved, _ in planes):
            cuts.append(FlatFace("", axis, at, +1 if is_low else -1))
    return cuts


def behind(cuts: Sequence[FlatFace], points: Floats) -> NDArray[np.bool_]:
    """Which points are on the body's side of every cut, or in it."""
    kept = np.ones(points.shape[:-1], dtype=bool)
    for cut in cuts:
        kept &= cut.depth(points) > -ON_PLANE
    return kept


def trimmed(cells: Cells, cuts: Sequence[FlatFace]) -> Cells:
    """The cells behind `cuts`, which must run along their sides."""
    if not cuts:
        return cells
    kept, points = behind(cuts, cells.centres()), cells.points.copy()
    for cut in cuts:
        points[np.abs(cut.depth(points)) < ON_PLANE, cut.axis] = cut.at
    return Cells(points, cells.corners[kept], cells.label[kept]).without_unused_points()


def _flanged(shape: Flanged) -> Outline:
    width, height, flange = shape.flange_width, shape.height, shape.flange_thickness
    overhang = (width - shape.web_thickness) / 2
    soffit = height - flange
    is_tee = isinstance(shape, Tee)
    foot = 0.0 if is_tee else flange
    upper = "flange" if is_tee else "top_flange"

    def sides(name: str, inset: float, heights: tuple[float, float]) -> list[FlatFace]:
        return [
            FlatFace(name, X, inset, +1, heights),
            FlatFace(name, X, width - inset, -1, heights),
        ]

    blocks = [(0.0, width, soffit, height), (overhang, width - overhang, foot, soffit)]
    planes = [
        FlatFace("top", Y, height, -1),
        *sides(f"{upper}_sides", 0.0, (soffit, height)),
        FlatFace(f"{upper}_underside", Y, soffit, +1),
        *sides("web", overhang, (foot, soffit)),
    ]
    if not is_tee:
        blocks.append((0.0, width, 0.0, flange))
        planes.append(FlatFace("bottom_flange_top", Y, flange, -1))
        planes += sides("bottom_flange_sides", 0.0, (0.0, flange))
    return Outline(blocks, [*planes, FlatFace("bottom", Y, 0.0, +1)])
