"""Match the faces that [[boundary]] tables name to the sides of a body."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import InputError
from .cells import SIDES, Cells, Ints, Meshed, linked, millimetres


def assign_boundaries(
    body: Meshed,
    named: Sequence[Sequence[str]],
    heats: Sequence[bool] = (),
    faces: dict[str, Ints] | None = None,
) -> tuple[dict[str, Ints], list[Ints], tuple[str, ...]]:
    """The faces that have an area, the sides of each [[boundary]], and the faces left insulated.

    `heats` says which tables heat their faces. `faces` is `faces_off_axis(body)`, which must be
    given if `body` holds only some of the cells.
    """
    faces = faces_off_axis(body) if faces is None else faces
    claimed: list[Ints] = []
    for number, names in enumerate(named, start=1):
        parts = [_face(body, faces, name, number) for name in names]
        for name, sides in zip(names, parts, strict=True):
            for other, taken in enumerate(claimed, start=1):
                if np.isin(sides, taken).any():
                    raise InputError(
                        f'[[boundary]] {number}: "{name}" overlaps a face that [[boundary]] '
                        f"{other} already names. Give each part of the surface one condition."
                    )
        claimed.append(_union(parts))
    is_all_heated = any(hot and "all" in names for names, hot in zip(named, heats, strict=False))
    _warn_of_voids(body, _union(claimed), is_all_heated)
    taken = _union([*claimed, *body.voids])
    insulated = tuple(name for name, sides in faces.items() if not np.isin(sides, taken).all())
    return faces, claimed, insulated


def faces_off_axis(body: Meshed) -> dict[str, Ints]:
    """The faces without any sides that lie on the axis of revolution, which have no area."""
    faces = {name: _off_axis(body, sides) for name, sides in body.faces.items()}
    return {name: sides for name, sides in faces.items() if len(sides)}


def face_table(cells: Cells, faces: Mapping[str, Ints]) -> Ints:
    """A row for each side of each face: the face's place among `faces`, then the side's nodes."""
    nodes = {name: cells.side_corners(sides) for name, sides in faces.items()}
    return table_of_sides(nodes, len(SIDES[cells.type][0]))


def table_of_sides(nodes: Mapping[str, Ints], corners: int) -> Ints:
    """The `face_table`, given the nodes of each face's sides, of which a side has `corners`."""
    numbers = np.repeat(np.arange(len(nodes)), [len(sides) for sides in nodes.values()])
    sides = np.concatenate([np.empty((0, corners), np.int64), *nodes.values()])
    return np.column_stack([numbers, sides])


def enclosed_voids(cells: Cells) -> list[Ints]:
    """The sides around each void: a connected part of the surface whose normals point into it."""
    sides = cells.exterior_sides()
    nodes = cells.side_corners(sides)
    if nodes.shape[1] == 1:
        return []
    shell = linked(len(cells.points), nodes[:, :-1].ravel(), nodes[:, 1:].ravel())[nodes[:, 0]]
    centres, outward = cells.side_frames(sides)
    volumes = np.bincount(shell, centres[:, 0] * outward[:, 0])
    return [sides[shell == each] for each in np.flatnonzero(volumes < 0)]


def revolved_voids(cells: Cells) -> list[Ints]:
    """The voids of an axisymmetric body, which the axis may close."""
    radius = cells.points[:, 0]
    count = len(radius)
    image = np.where(radius > 1e-9 * radius.max(), count + np.arange(count), np.arange(count))
    points = np.concatenate([cells.points, cells.points * [-1, 1][: cells.points.shape[1]]])
    whole = Cells(points, np.concatenate([cells.corners, image[cells.corners]]), cells.label)
    voids = [sides[sides < len(cells.all_side_corners())] for sides in enclosed_voids(whole)]
    return [sides for sides in voids if len(sides)]


def _warn_of_voids(body: Meshed, claimed: Ints, is_all_heated: bool) -> None:
    voids = [sides for sides in body.voids if is_all_heated or not np.isin(sides, claimed).any()]
    if not voids:
        return
    corners = body.cells.points[body.cells.side_corners(voids[0]).ravel()]
    place = millimetres((corners.min(axis=0) + corners.max(axis=0)) / 2)
    which = f"{len(voids)} enclosed voids, one" if len(voids) > 1 else "an enclosed void,"
    walls = _union(voids)
    names = [
        f'"{name}"'
        for name, sides in body.faces.items()
        if len(sides) and np.isin(sides, walls).all()
    ]
    table = f"faces = [{', '.join(names)}]" if names else "its faces, once they are a group,"
    cure = f"give {table} a [[boundary]] with cavity = true"
    if body.cells.points.shape[1] == 3 or body.axisymmetric:
        cure += ", in a plane section of the body"
    if is_all_heated:
        body.warnings.append(
            f'The body has {which} about {place}, and faces = "all" puts the fire inside it too. '
            f"If the fire does not reach there, name the heated faces, and {cure}."
        )
    else:
        body.warnings.append(
            f"The body has {which} about {place}, that no [[boundary]] names. It is taken as a "
            "perfect insulator, but heat radiates across a real one, so the far side will be much "
            f"too cool. To model that radiation, {cure}."
        )


def _union(parts: Sequence[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, dtype=np.int64), *parts]))


def _off_axis(body: Meshed, sides: Ints) -> Ints:
    if not body.axisymmetric:
        return sides
    radius = body.cells.points[:, 0]
    return sides[radius[body.cells.side_corners(sides)].max(axis=1) > 1e-9 * radius.max()]


def _face(body: Meshed, faces: dict[str, Ints], name: str, number: int) -> Ints:
    if name == "all":
        return _union(list(faces.values()))
    if name not in body.faces:
        name = body.aliases.get(name, name)
    where = f'[[boundary]] {number}: the face "{name}"'
    if name in faces:
        if name in body.interior_faces:
            body.warnings.append(
                f"{where} lies partly inside the body; only its part on the surface is exposed."
            )
        return faces[name]
    if name in body.interior_faces:
        raise InputError(
            f"{where} lies inside the body, between cells. Name a face on the surface; "
            "materials that touch need no [[boundary]]."
        )
    if len(body.faces.get(name, ())):
        raise InputError(f"{where} lies on the axis and has no area. Remove it from faces.")
    nearest = difflib.get_close_matches(name, faces, n=1)
    hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
    known = ", ".join(f'"{face}"' for face in faces)
    raise InputError(f'{where} does not exist.{hint} The faces are {known}, or "all".')
