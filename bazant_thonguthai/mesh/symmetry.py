"""The mirror planes of a case, and how the solved part of its mesh unfolds into the whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..case import Case
from ..case.shapes import DIAGONAL, ON_PLANE, Circle, HollowCore, Mirror, Rectangle, Section, Tee
from .core.cells import Cells, Ints, Meshed, check_cell_count
from .generate.built_in import faces_of, voids_among
from .generate.outline import X, Y, Z, cuts_of, flat_faces

# For each plane, by its axis, the pairs of faces that are mirror images.
_OPPOSITES = {
    X: [("left", "right")],
    Y: [
        ("bottom", "top"),
        ("bottom_flange_sides", "top_flange_sides"),
        ("bottom_flange_top", "top_flange_underside"),
    ],
    Z: [("front", "back")],
    DIAGONAL.axis: [("left", "bottom"), ("right", "top")],
}
_HISTORIES = ("gas", "surface", "incident_flux")


def mirror_planes(case: Case) -> tuple[Mirror, ...]:
    """The planes about which a section or box, its bars and its [[boundary]] tables are symmetric.

    The caller must check the loads and sources.
    """
    shape = case.geometry
    if not isinstance(shape, Section):
        return ()
    conditions: dict[str, object] = dict.fromkeys(shape.faces, "insulated")
    for table, exposure in zip(case.boundary, case.exposures(), strict=True):
        # The exposure holds the histories as values, however they were written.
        keys = {key: value for key, value in table if key not in ("faces", *_HISTORIES)}
        faces = shape.faces if "all" in table.faces else table.faces
        conditions |= dict.fromkeys(faces, (exposure, keys))
    is_square = isinstance(shape, Rectangle) and abs(shape.width - shape.height) < ON_PLANE
    has_diagonal = isinstance(shape, Circle) or (is_square and not shape.is_revolved)
    return tuple(
        plane
        for plane in [DIAGONAL] * has_diagonal + _middles(shape)
        if all(conditions.get(a) == conditions.get(b) for a, b in _OPPOSITES[plane.axis])
        and bar_images(shape, plane) is not None
    )


def _middles(shape: Section) -> list[Mirror]:
    if isinstance(shape, Circle):
        return [Mirror(X, 0.0), Mirror(Y, 0.0)]
    ends = [*((face.axis, face.at) for face in flat_faces(shape)), *shape.mirrors]
    middles = []
    for axis in range(shape.dimension):
        places = [at for each, at in ends if each == axis]
        if not (shape.is_revolved if axis == X else isinstance(shape, Tee | HollowCore)):
            middles.append(Mirror(axis, (min(places) + max(places)) / 2))
    return middles


def bar_images(shape: Section, plane: Mirror) -> Ints | None:
    """Return the index of each bar's mirror image, or None if some bar has no equal image."""
    bars = np.array([[*bar.at, bar.diameter] for bar in shape.bar]).reshape(-1, 3)
    names = np.array([bar.material for bar in shape.bar])
    images = bars if plane.axis == Z else plane.image(bars)
    alike = (np.abs(images[:, None] - bars) < ON_PLANE).all(axis=2) & (names[:, None] == names)
    return np.nonzero(alike)[1] if alike.any(axis=1).all() else None


def unfolded(part: Meshed, planes: Sequence[Mirror], shape: Section) -> tuple[Meshed, Ints, Ints]:
    """Return the whole mesh, and the source in the part of each of its nodes and cells.

    The part's own nodes and cells come first, in their order.
    """
    points, corners, cell_bar = part.cells.points, part.cells.corners, part.cell_bar
    check_cell_count(len(corners) * 2 ** len(planes))
    node, cell = np.arange(len(points)), np.arange(len(corners))
    for plane in planes:
        bars = bar_images(shape, plane)
        if bars is None:
            raise ValueError(f"The bars are not symmetric about {plane}.")
        is_off = np.abs(plane.distance(points)) > ON_PLANE
        image = np.where(is_off, len(points) + np.cumsum(is_off) - 1, np.arange(len(points)))
        mirrored = plane.image(points[is_off])
        points, node = np.concatenate([points, mirrored]), np.concatenate([node, node[is_off]])
        turned_over = np.arange(corners.shape[1]) ^ (1 << max(plane.axis, 0))
        corners, cell = np.concatenate([corners, image[corners][:, turned_over]]), np.tile(cell, 2)
        cell_bar = np.concatenate([cell_bar, np.append(bars, -1)[cell_bar]])
    cells = Cells(points, corners, part.cells.label[cell])
    faces = faces_of(shape, cells, cuts_of(shape, ()))
    whole = replace(part, cells=cells, faces=faces, cell_bar=cell_bar, voids=voids_among(faces))
    return whole, node, cell
