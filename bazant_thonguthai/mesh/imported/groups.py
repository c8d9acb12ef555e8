"""Turn a user's mesh into a body, whose materials, bars and faces come from its groups."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import limits
from ...errors import InputError
from ..core.cells import Cells, Ints, Meshed, check_cell_count, millimetres, number_node_sets
from ..core.faces import enclosed_voids, revolved_voids
from ..core.raw import Block, RawMesh
from ..readers.abaqus_files import read_inp
from ..readers.exchange_files import read_exchange_file
from ..readers.gmsh_files import read_geo, read_msh
from ..readers.xdmf_files import read_xdmf
from . import cleaning
from .contacts import UnjoinedParts, check_contacts, with_nodes_joined
from .round_bars import with_areas_kept
from .solids import as_tetrahedra, cut_faces

UNTAGGED = "untagged"  # the name of the part of the surface that is in no group
_CIRCLES = re.compile(rb"\b(Disk|Circle)\s*\(")  # also matches UTF-16 with its zero bytes removed
_READERS = {
    ".msh": read_msh,
    ".geo": read_geo,
    ".xdmf": read_xdmf,
    ".inp": read_inp,
    ".vtu": read_exchange_file,
    ".med": read_exchange_file,
}


def read_mesh(path: Path) -> RawMesh:
    try:
        if path.stat().st_size > limits.MAX_MESH_BYTES:
            raise InputError(
                f"{path} is larger than {limits.MAX_MESH_BYTES:,} bytes. Use a coarser mesh."
            )
        return _READERS[path.suffix.lower()](path)
    except OSError as error:
        raise InputError(f"geometry.mesh: {path} cannot be read: {error}.") from None


def import_body(
    given: Path | RawMesh,
    unit: float,
    axisymmetric: bool,
    anchored: Mapping[str, bool],
    default_material: str | None,
) -> Meshed:
    """Read, check and repair a user's mesh, and assign its materials, bars and faces.

    `anchored` maps each material of the case to whether its connected pieces count as bars.
    """
    if isinstance(given, RawMesh):
        return _body(given, "geometry.mesh", unit, axisymmetric, anchored, default_material)
    source, settings = (
        read_mesh(given),
        (given.name, unit, axisymmetric, anchored, default_material),
    )
    has_circles = given.suffix.lower() == ".geo" and bool(
        _CIRCLES.search(given.read_bytes().replace(b"\0", b""))
    )
    try:
        return _body(replace(source, has_circles=has_circles), *settings)
    except UnjoinedParts as refusal:
        if given.suffix.lower() != ".geo":
            raise
        with suppress(InputError):
            joined = read_geo(given, join=True)
            if _has_the_same_groups(source, joined):
                note = "has parts that meet without sharing their outlines; they were joined"
                joined = replace(joined, notes=(*source.notes, note), has_circles=has_circles)
                return _body(joined, *settings)
        raise refusal from None


def _has_the_same_groups(first: RawMesh, second: RawMesh) -> bool:
    """Whether each group is still in the same place. Joining parts can renumber entities."""
    boxes = []
    for source in (first, second):
        dimension = max(block.dimension for block in source.blocks)
        nodes: dict[tuple[int, int], list[Ints]] = {}
        for block in source.blocks:
            if block.group is not None and block.dimension >= dimension - 1:
                nodes.setdefault((block.dimension, block.group), []).append(block.corners.ravel())
        places = {key: source.points[np.concatenate(parts)] for key, parts in nodes.items()}
        boxes.append({key: np.array([x.min(axis=0), x.max(axis=0)]) for key, x in places.items()})
    return boxes[0].keys() == boxes[1].keys() and all(
        np.abs(box - boxes[1][key]).max() <= 0.1 * np.ptp(box, axis=0).max()
        for key, box in boxes[0].items()
    )


def _body(
    source: RawMesh,
    name: str,
    unit: float,
    axisymmetric: bool,
    anchored: Mapping[str, bool],
    default_material: str | None,
) -> Meshed:
    warnings = [f"{name} {note}." for note in source.notes]
    if source.revolved and not axisymmetric:
        warnings.append(
            f"{name} has axisymmetric elements, but is solved as a plane section. To revolve it, "
            "set geometry.axisymmetric = true."
        )
    source, dimension = _used_part(source, name)
    points = cleaning.flatten(source.points, unit, dimension, name, warnings)
    if axisymmetric:
        cleaning.check_axisymmetric(points, name)
    source, replaced = with_nodes_joined(replace(source, points=points))
    if len(replaced):
        warnings.append(
            f"{name} has parts that touch without sharing nodes; they were joined at the "
            f"{len(replaced):,} nodes that coincide, as at {millimetres(points[replaced[0]])}."
        )
    source = _with_one_solid_type(_used_part(source, name)[0])
    cells, groups = _cells(source, name, warnings)
    check_contacts(cells, name, warnings)
    labelled = {(source.name(dimension, group), group): cell for group, cell in groups.items()}
    materials = _fill_materials(cells, labelled, list(anchored), default_material, name, warnings)
    cell_bar = _bars(cells, np.array([anchored[material] for material in materials])[cells.label])
    cells = with_areas_kept(cells, cell_bar, source.has_circles, name, warnings)
    bars = tuple(f"bar {number + 1}" for number in range(cell_bar.max() + 1))
    faces, aliases, interior = _faces(source, cells)
    voids = revolved_voids(cells) if axisymmetric else enclosed_voids(cells)
    return Meshed(
        cells, materials, faces, bars, cell_bar, axisymmetric, aliases, interior, warnings, voids
    )


def _used_part(source: RawMesh, name: str) -> tuple[RawMesh, int]:
    """Drop the points that are not a corner of any cell. Also return the cells' dimension."""
    blocks = [block for block in source.blocks if len(block.corners)]
    dimension = max((block.dimension for block in blocks), default=0)
    if dimension == 0:
        raise InputError(f"{name} holds no cells. Define a surface or a volume, and mesh it.")
    if any(b.corners.min() < 0 or b.corners.max() >= len(source.points) for b in blocks):
        raise InputError(f"{name} has cells whose nodes are missing. Write the mesh again.")
    used = np.zeros(len(source.points), dtype=bool)
    for block in blocks:
        if block.dimension == dimension:
            used[block.corners] = True
    number = np.cumsum(used) - 1
    blocks = [
        replace(block, corners=number[block.corners[used[block.corners].all(axis=1)]])
        for block in blocks
        if block.dimension >= dimension - 1
    ]
    node_sets = {key: number[nodes[used[nodes]]] for key, nodes in source.node_sets.items()}
    return replace(
        source, points=source.points[used], blocks=blocks, node_sets=node_sets
    ), dimension


def _with_one_solid_type(source: RawMesh) -> RawMesh:
    """Split all solids into tetrahedra if the mesh has prisms, pyramids or mixed solids."""
    kinds = {block.corners.shape[1] for block in source.blocks if block.dimension == 3}
    if kinds <= {4} or kinds == {8}:
        return source
    blocks = []
    for block in source.blocks:
        if block.dimension == 2:
            block = replace(block, corners=np.concatenate(cut_faces(block.corners)))
        elif block.corners.shape[1] > 4:
            block = replace(block, corners=as_tetrahedra(block.corners)[0])
        blocks.append(block)
    return replace(source, blocks=blocks)


def _cells(source: RawMesh, name: str, warnings: list[str]) -> tuple[Cells, dict[int, Ints]]:
    """The cells, without duplicates and all of one type, and the cells in each group."""
    points = source.points
    blocks = [block for block in source.blocks if block.dimension == points.shape[1]]
    check_cell_count(max(len(block.corners) for block in blocks))
    if any(block.curved for block in blocks):
        warnings.append(f"{name} has second-order or higher cells; only their corners are used.")
    kinds: dict[int, list[Block]] = {}
    for block in blocks:
        kinds.setdefault(block.corners.shape[1], []).append(block)
    parts, groups, count = [], dict[int, list[Ints]](), 0
    for corner_count, members in sorted(kinds.items()):
        rows = np.concatenate([block.corners for block in members])
        number = number_node_sets(rows)
        first = np.unique(number, return_index=True)[1]
        cell = np.argsort(np.argsort(first))[number, None]  # numbered as they first appear
        corners = cleaning.oriented(points, rows[np.sort(first)], name)
        if len(kinds) > 1 and points.shape[1] == 2 and corner_count == 4:
            warnings.append(
                f"{name} mixes triangles and quadrilaterals; each quadrilateral is cut in two."
            )
            corners, cell = cleaning.as_triangles(points, corners), 2 * cell + np.arange(2)
        ends = np.cumsum([len(block.corners) for block in members])
        for block, own in zip(members, np.split(cell + count, ends[:-1]), strict=True):
            if block.group is not None:
                groups.setdefault(block.group, []).append(own.ravel())
        parts.append(corners)
        count += len(corners)
    check_cell_count(count)
    cells = Cells(points, np.concatenate(parts), np.full(count, -1))
    return cells, {group: np.unique(np.concatenate(groups[group])) for group in sorted(groups)}


def _fill_materials(
    cells: Cells,
    groups: dict[tuple[str, int], Ints],
    defined: list[str],
    default: str | None,
    name: str,
    warnings: list[str],
) -> tuple[str, ...]:
    """Label each cell with its material, and return the materials in use."""
    filled: dict[str, Ints] = {}
    for (group, number), members in groups.items():
        material = group if group in defined else str(number)
        if material in defined:
            filled[material] = np.union1d(filled.get(material, members), members)
    listing = ", ".join(f'"{group}"' for group, _ in groups) or "none"
    if default is None and len(defined) == 1:
        default = defined[0]
    for material in defined:
        if material not in filled and material != default:
            raise InputError(
                f'[material.{material}] fills nothing: {name} has no group of cells "{material}". '
                f"Its groups are: {listing}. Name the table after one of them, or set "
                "geometry.material."
            )

    for material, members in sorted(filled.items(), key=lambda item: -len(item[1])):
        for earlier in np.setdiff1d(cells.label[members], [-1]):
            other = defined[earlier]
            if len(members) == len(filled[other]) or not np.isin(members, filled[other]).all():
                raise InputError(
                    f'In {name} the groups "{other}" and "{material}" overlap, and each has a '
                    "[material]. Put each cell in one of them only."
                )
            warnings.append(
                f'In {name} the group "{material}" lies within "{other}"; its cells are {material}.'
            )
        cells.label[members] = defined.index(material)

    rest = cells.label < 0
    if rest.any():
        left = [f'"{group}"' for (group, _), members in groups.items() if rest[members].any()]
        which = f"the cells of {', '.join(left)}" if left else "the cells that are in no group"
        if default is None:
            raise InputError(
                f"In {name} {which} have no material. Add a [material.NAME] table for each "
                "group, or name one for all such cells in geometry.material."
            )
        if len(left) > 1 or default in filled:
            warnings.append(f"In {name} {which} have no [material] and are taken as {default}.")
        cells.label[rest] = defined.index(default)
    used, cells.label = np.unique(cells.label, return_inverse=True)
    return tuple(defined[index] for index in used)


def _bars(cells: Cells, steel: np.ndarray) -> Ints:
    """Number the connected pieces of `steel` cells by their centres, with x changing fastest."""
    cell_bar = np.full(len(steel), -1)
    if not steel.any():
        return cell_bar
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    part = Cells(cells.points, cells.corners[steel], cells.label[steel])
    side = number_node_sets(part.all_side_corners())
    cell = np.arange(len(side)) // (len(side) // len(part.corners))
    touches = coo_array((np.ones(len(side)), (cell, side))).tocsr()
    count, piece = connected_components(touches @ touches.T, directed=False)
    middles = []
    for x in cells.points.T:
        low, high = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(low, piece, x[part.corners].min(axis=1))
        np.maximum.at(high, piece, x[part.corners].max(axis=1))
        middles.append(np.round((low + high) / 2, 3))
    cell_bar[steel] = np.argsort(np.lexsort(middles))[piece]
    return cell_bar


def _faces(
    source: RawMesh, cells: Cells
) -> tuple[dict[str, Ints], dict[str, str], tuple[str, ...]]:
    """Each face's exterior sides, the face names by group number, and the partly inner faces."""
    dimension = cells.points.shape[1] - 1
    exterior = cells.exterior_sides()
    surface = cells.side_corners(exterior)
    blocks = [
        (block.group, block.corners, block.free)
        for block in source.blocks
        if block.dimension == dimension
        and block.group is not None
        and block.corners.shape[1] == surface.shape[1]
    ]
    blocks.sort(key=lambda block: block[0])
    rows = [surface, *(corners for _, corners, _ in blocks)]
    ends = np.cumsum([len(corners) for corners in rows])
    numbers = number_node_sets(np.concatenate(rows))
    on_surface, *tagged = np.split(numbers, ends[:-1])
    side_of = np.full(numbers.max() + 1, -1)
    side_of[on_surface] = exterior

    faces: dict[str, Ints] = {}
    aliases, interior, untagged = {}, [], exterior
    for (group, _, free), members in zip(blocks, tagged, strict=True):
        name = aliases[str(group)] = source.name(dimension, group)
        sides = side_of[members]
        if (sides < 0).any() and not free:
            interior.append(name)
        faces[name] = np.union1d(faces.get(name, sides[:0]), sides[sides >= 0])
    for name, nodes in source.node_sets.items():
        is_within = np.isin(surface, nodes).all(axis=1)
        if name not in faces and is_within.any():
            faces[name] = exterior[is_within]
    for sides in faces.values():
        untagged = np.setdiff1d(untagged, sides)
    faces[UNTAGGED] = np.union1d(faces.get(UNTAGGED, untagged), untagged)
    return faces, aliases, tuple(interior)
