"""Planes of symmetry of a user's mesh that is half or a quarter of a member."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...case.shapes import Mirror
from ...case.structural_load import Load
from ...errors import InputError
from ...text.wording import shown, suggestion
from ..core.cells import Ints, Meshed

_OFF_PLANE = 1e-6  # tolerance, relative to the body's size
_MOMENTS = ("side_moment", "moment")  # asymmetric about a plane normal to x, and normal to y


def with_mirrors(
    body: Meshed, names: Sequence[str], exposed: Sequence[str], load: Load | None
) -> Meshed:
    """Make the named faces the body's `mirrors`, and remove their sides from its `faces`.

    `exposed` lists the faces that [[boundary]] tables name.
    """
    planes: list[Mirror] = []
    faces = body.faces
    for name in names:
        sides = _sides_of(body, name)
        if not len(sides):
            known = [face for face, own in body.faces.items() if len(own)]
            raise InputError(
                f"geometry.mirror: there is no face {shown(name)}. {suggestion(name, known)}"
            )
        own = _planes_of(body, sides)
        if not np.isin(sides, np.concatenate([sides[:0], *own.values()])).all():
            raise InputError(
                f"geometry.mirror: {shown(name)} is not a flat end of the body. A mirror must be "
                "normal to an axis, and to the axis of revolution if the body has one. Put the "
                "plane of symmetry in a group of its own."
            )
        for face in exposed:
            if np.isin(_sides_of(body, face), sides).any():
                raise InputError(
                    f"geometry.mirror: {shown(name)} is a mirror, through which nothing passes, "
                    f"but a [[boundary]] names {shown(face)}. Remove the face from one of the two."
                )
        planes += [plane for plane in own if plane not in planes]
        faces = {face: np.setdiff1d(kept, sides) for face, kept in faces.items()}
    for plane in planes:
        if key := _moment_across(body, plane, load):
            raise InputError(
                f"load.{key}: bends the member across a mirror. Describe both halves instead."
            )
    return replace(body, faces=faces, mirrors=tuple(planes))


def unnamed_mirror_warnings(body: Meshed, claimed: Sequence[Ints], load: Load | None) -> list[str]:
    """Warn if a loaded section has a flat, insulated end, which may be a plane of symmetry."""
    if load is None or body.mirrors or body.axisymmetric or body.cells.points.shape[1] != 2:
        return []
    surface = body.cells.exterior_sides()
    found = []
    for plane, sides in _planes_of(body, surface).items():
        is_insulated = not any(np.isin(sides, each).any() for each in claimed)
        if is_insulated and not _moment_across(body, plane, load):
            found.append(f"{'xy'[plane.axis]} = {1e3 * plane.at + 0.0:.6g} mm")
    warning = (
        f"The load acts on this mesh alone. If {' or '.join(found)} is a plane of symmetry of a "
        'larger member, name its face in geometry.mirror; a face in no group is "untagged".'
    )
    return [warning] * bool(found)


def _sides_of(body: Meshed, name: str) -> Ints:
    name = name if name in body.faces else body.aliases.get(name, name)
    return body.faces.get(name, np.empty(0, dtype=np.int64))


def _planes_of(body: Meshed, sides: Ints) -> dict[Mirror, Ints]:
    """Group `sides` by the plane of the body's bounding box in which they lie, if any."""
    points = body.cells.points
    corners, slack = (
        points[body.cells.side_corners(sides)],
        _OFF_PLANE * np.ptp(points, axis=0).max(),
    )
    planes = {
        Mirror(axis, float(at)): sides[(np.abs(corners[..., axis] - at) <= slack).all(axis=1)]
        for axis in range(body.axisymmetric, points.shape[1])
        for at in (points[:, axis].min(), points[:, axis].max())
    }
    return {plane: own for plane, own in planes.items() if len(own)}


def _moment_across(body: Meshed, plane: Mirror, load: Load | None) -> str | None:
    """The key of the load's moment that is not symmetric about the plane, or None."""
    dimension = body.cells.points.shape[1]
    if load is None or dimension == 3:
        return None
    key = _MOMENTS[-dimension:][plane.axis]
    return key if getattr(load, key) else None
