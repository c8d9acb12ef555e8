"""Read or mesh a file with Gmsh and save the mesh in the working folder. Run by `sandbox.py`."""

from __future__ import annotations

from typing import Any

import numpy as np

_ENTITIES = ("point", "curve", "surface", "volume")


def main(file: str, max_cells: int, max_across: int, join: bool) -> dict[str, Any]:
    import gmsh

    gmsh.initialize([], readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.logger.start()
    # Format 2 gives each element its own group, which need not follow the entity it lies on.
    by_element = file == "format2.msh"
    gmsh.option.setNumber("Mesh.SwitchElementTags", by_element)
    gmsh.option.setNumber("Mesh.PartitionConvertMsh2", 0)  # that would renumber those groups
    is_script = file.endswith(".geo")
    try:
        gmsh.merge(file)
        if join:
            _join(gmsh)
        if is_script:
            _generate(gmsh, max_cells, max_across)
    except Exception as error:  # Gmsh raises nothing more specific
        return {"error": _first_error(gmsh) or str(error)}
    if error_text := _first_error(gmsh):
        return {"error": error_text}

    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    order = np.argsort(tags)
    scale = gmsh.option.getNumber("Mesh.ScalingFactor") if is_script else 1.0
    arrays, blocks = [scale * coordinates.reshape(-1, 3)[order]], []
    unsaved = _unsaved(gmsh) if is_script else []
    for dimension, entity in sorted(set(gmsh.model.getEntities()) - set(unsaved)):
        groups = (
            [entity] if by_element else gmsh.model.getPhysicalGroupsForEntity(dimension, entity)
        )
        kinds, _, node_lists = gmsh.model.mesh.getElements(dimension, entity)
        for kind, nodes in zip(kinds, node_lists, strict=True):
            *_, node_count, _, corner_count = gmsh.model.mesh.getElementProperties(kind)
            corners = nodes.reshape(-1, node_count)[:, : max(corner_count, 1)]
            arrays.append(np.searchsorted(tags[order], corners))
            numbers = [abs(int(group)) for group in groups if group]
            blocks.append((dimension, numbers, bool(dimension and node_count > corner_count)))
    np.savez("mesh.npz", *arrays)
    named = {(dimension, group) for dimension, groups, _ in blocks for group in groups}
    names = [[*key, _name(gmsh, *key)] for key in named]
    notes = []
    if unsaved:
        listing = ", ".join(str(tag) for _, tag in unsaved[:10]) + ", ..." * (len(unsaved) > 10)
        notes.append(
            f"puts {_ENTITIES[unsaved[0][0]]} {listing} in no physical group, so it is left out, "
            "as in the mesh that Gmsh saves. If it is solid, put it in a group"
        )
    return {"blocks": blocks, "names": names, "notes": notes}


def _unsaved(gmsh: Any) -> list[tuple[int, int]]:
    """The parts in no group, which Gmsh would not save. If none is in a group, all are kept."""
    parts = gmsh.model.getEntities(gmsh.model.getDimension())
    loose = [part for part in parts if not len(gmsh.model.getPhysicalGroupsForEntity(*part))]
    return [] if gmsh.option.getNumber("Mesh.SaveAll") or loose == parts else loose


def _join(gmsh: Any) -> None:
    """Cut the parts where they meet, and give each piece the groups of its original part."""
    model = gmsh.model
    dimension = model.getDimension()
    parts = sorted(set(model.getEntities(dimension)) - set(_unsaved(gmsh)))
    faces = [face for face in model.getEntities(dimension - 1) if _groups(model, face)]
    groups = {entity: _groups(model, entity) for entity in parts + faces}
    names = {group: _name(gmsh, *group) for group in model.getPhysicalGroups()}
    corners = model.getEntities(0)
    sizes = dict(zip(_places(model, corners), model.mesh.getSizes(corners), strict=True))
    model.mesh.clear()
    model.removePhysicalGroups()
    model.occ.remove(sorted(set(model.getEntities(dimension)) - set(parts)))
    _, pieces = model.occ.fragment(parts + faces, [])
    model.occ.synchronize()
    members: dict[tuple[int, int], set[int]] = {}
    filling: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for (entity, own), its_pieces in zip(groups.items(), pieces, strict=True):
        for piece in its_pieces:
            if entity[0] == dimension and filling.setdefault(piece, own) != own:
                raise ValueError("parts in different groups overlap")
            for group in own:
                members.setdefault(group, set()).add(piece[1])
    model.removePhysicalGroups()  # each synchronisation restores the script's groups
    for group, tags in members.items():
        model.addPhysicalGroup(group[0], sorted(tags), group[1], names[group])
    corners = model.getEntities(0)
    for corner, place in zip(corners, _places(model, corners), strict=True):
        if sizes.get(place):
            model.mesh.setSize([corner], sizes[place])


def _groups(model: Any, entity: tuple[int, int]) -> list[tuple[int, int]]:
    return sorted((entity[0], abs(int(tag))) for tag in model.getPhysicalGroupsForEntity(*entity))


def _places(model: Any, corners: list[tuple[int, int]]) -> list[tuple[float, ...]]:
    return [tuple(np.round(model.getValue(0, tag, []), 9)) for _, tag in corners]


def _name(gmsh: Any, dimension: int, group: int) -> str:
    try:
        return str(gmsh.model.getPhysicalName(dimension, group))
    except UnicodeDecodeError as error:
        return error.object.decode("cp1252", errors="replace")


def _first_error(gmsh: Any) -> str:
    errors = (line for line in gmsh.logger.get() if line.startswith("Error"))
    return str(next(errors, "")).removeprefix("Error").lstrip(" :")


def _generate(gmsh: Any, max_cells: int, max_across: int) -> None:
    """Mesh the model, after checking that it would not have too many cells."""
    dimension = gmsh.model.getDimension()
    if dimension < 1 or len(gmsh.model.mesh.getElementTypes(dimension)):
        return  # nothing to mesh, or the script has done it
    gmsh.option.setNumber("General.NumThreads", 1)  # threads would make the mesh vary
    # Curves are quick to mesh, and give an estimate of the whole mesh's size.
    gmsh.model.mesh.generate(1)
    longest = 0.0
    for _, curve in gmsh.model.getEntities(1):
        edges = np.concatenate([[], *gmsh.model.mesh.getElements(1, curve)[1]])
        if len(edges) > max_across:
            raise ValueError(
                f"curve {curve} would have {len(edges):,} cells; the limit is {max_across:,}"
            )
        if len(edges):
            longest = max(longest, gmsh.model.mesh.getElementQualities(edges, "maxEdge").max())
    for _, entity in gmsh.model.getEntities(dimension) if longest else []:
        extent = np.ptp(np.reshape(gmsh.model.getBoundingBox(dimension, entity), (2, 3)), axis=0)
        count = np.prod(np.sort(extent)[-dimension:] / longest)
        if count > max_cells:
            raise ValueError(f"it would have about {count:,.0f} cells; the limit is {max_cells:,}")
    gmsh.model.mesh.generate(dimension)
