"""The mesh stored in a run's folder. A run resumes on it, even if the mesher has since changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mpi4py import MPI

import numpy as np

from ..case import Case
from ..case.shapes import DIAGONAL, Mirror, Section
from ..runtime.parallel import on_root
from .core.cells import Cells, Ints, Meshed, gmsh_order, number_node_sets
from .core.faces import assign_boundaries, face_table
from .core.folding import Folding
from .core.grading import Grading
from .domain import Assigned, Domain, built_in_mesh, named_faces, share_out
from .generate.diagonal import above_diagonal
from .symmetry import unfolded

# On a coarser mesh, the skewed cells along the diagonal would add error and save no time.
_MIN_CELLS_FOR_DIAGONAL = 2500


def notes_on(domain: Domain) -> dict[str, Any]:
    """The metadata that `stored_domain` needs in addition to the arrays of `mesh.h5`."""
    return {
        "materials": domain.materials,
        "faces": list(domain.faces),
        "insulated": domain.insulated,
        "axisymmetric": domain.axisymmetric,
        "warnings": domain.warnings,
        "planes": domain.folding.planes if domain.folding else (),
        "mirrors": domain.mirrors,
    }


def folded_domain(
    case: Case, grading: Grading, planes: tuple[Mirror, ...], comm: MPI.Comm
) -> Domain:
    """Mesh the symmetric part of a built-in section, numbered as a resumed run numbers it."""
    arrays = None

    def unfold() -> dict[str, Any]:
        nonlocal arrays
        assert isinstance(case.geometry, Section)
        used = tuple(plane for plane in planes if plane != DIAGONAL)
        part = built_in_mesh(case, grading, used)
        is_large = len(part.cells.corners) >= _MIN_CELLS_FOR_DIAGONAL
        if DIAGONAL in planes and is_large and (half := above_diagonal(part)):
            part, used = half, planes
        whole, nodes, cells = unfolded(part, used, case.geometry)
        faces, claimed, insulated = assign_boundaries(whole, *named_faces(case))
        arrays = _arrays_of(whole, claimed) | {"source_of_nodes": nodes, "source_of_cells": cells}
        arrays["face_sides"] = face_table(whole.cells, faces)
        notes: dict[str, Any] = {"materials": whole.materials, "faces": list(faces)}
        notes |= {"insulated": insulated, "planes": used}
        return notes | {"axisymmetric": whole.axisymmetric, "warnings": whole.warnings}

    notes = on_root(comm, unfold)
    return stored_domain(case, arrays, notes, comm)


def _arrays_of(body: Meshed, claimed: list[Ints]) -> dict[str, np.ndarray]:
    cells, dimension = body.cells, body.cells.points.shape[1]
    sides = cells.exterior_sides()
    boundary = np.full(len(sides), -1, dtype=np.int32)
    for index, own in enumerate(claimed):
        boundary[np.isin(sides, own)] = index
    corners = cells.side_corners(sides)
    return {
        "points": np.pad(cells.points, ((0, 0), (0, 3 - dimension))),
        "cells": cells.corners[:, gmsh_order(dimension, cells.corners.shape[1])],
        "material": cells.label.astype(np.int32),
        "bar": body.cell_bar.astype(np.int32),
        "sides": corners[:, gmsh_order(dimension - 1, corners.shape[1])],
        "side_boundary": boundary,
    }


def stored_domain(
    case: Case, arrays: Mapping[str, np.ndarray] | None, notes: Mapping[str, Any], comm: MPI.Comm
) -> Domain:
    """Rebuild a domain from the arrays of `mesh.h5`, which only rank 0 is given. Collective."""
    planes = tuple(Mirror(*each) for each in notes.get("planes", ()))

    def make() -> tuple[Meshed, Assigned]:
        assert arrays
        dimension = {1: 1, 2: 2}.get(arrays["sides"].shape[1], 3)
        corners = arrays["cells"][:, gmsh_order(dimension, arrays["cells"].shape[1])]
        cells = Cells(arrays["points"][:, :dimension].copy(), corners, arrays["material"])
        materials = tuple(notes["materials"])
        cell_bar = arrays["bar"] if "bar" in arrays else _format_1_bars(case, cells, materials)
        bars = tuple(f"bar {number + 1}" for number in range(cell_bar.max() + 1))
        if planes:
            nodes, count = (arrays[f"source_of_{on}"].max() + 1 for on in ("nodes", "cells"))
            cells = Cells(cells.points[:nodes], corners[:count], cells.label[:count])
            cell_bar = cell_bar[:count]

        sides = cells.exterior_sides()
        surface = cells.side_corners(sides)
        claimed = [
            sides[_are_among(surface, arrays["sides"][arrays["side_boundary"] == index])]
            for index in range(len(case.boundary))
        ]
        named = _stored_faces(arrays, notes)
        faces = {name: sides[_are_among(surface, own)] for name, own in named.items()}
        faces = faces or {"all": sides}
        body = Meshed(cells, materials, faces, bars, cell_bar, notes["axisymmetric"])
        body.warnings += notes["warnings"]
        body.mirrors = tuple(Mirror(*each) for each in notes.get("mirrors", ()))
        return body, (faces, claimed, tuple(notes["insulated"]))

    def images() -> tuple[dict[str, int], np.ndarray, list[int], dict[str, str]]:
        assert arrays
        bars, source = arrays["bar"], np.zeros(arrays["bar"].max() + 2, dtype=int)
        source[bars] = bars[arrays["source_of_cells"]]
        counts = {key: len(arrays[key]) for key in ("points", "cells")}
        extent = np.ptp(arrays["points"], axis=0)
        return counts, extent, source[:-1].tolist(), _face_sources(arrays, notes)

    domain = share_out(make, comm)
    if not planes:
        return domain
    counts, extent, bar_source, face_source = on_root(comm, images)
    return replace(domain, folding=Folding(planes, counts, extent, bar_source, arrays, face_source))


def _are_among(sides: Ints, others: Ints) -> np.ndarray:
    """Which rows of nodes are also rows of `others`, in any order."""
    numbers = number_node_sets(np.concatenate([sides, others]))
    return np.isin(numbers[: len(sides)], numbers[len(sides) :])


def _stored_faces(arrays: Mapping[str, np.ndarray], notes: Mapping[str, Any]) -> dict[str, Ints]:
    """The nodes of each face's sides. Older folders did not store them."""
    if "face_sides" not in arrays:
        return {}
    table = arrays["face_sides"]
    return {name: table[table[:, 0] == i, 1:] for i, name in enumerate(notes.get("faces", ()))}


def _face_sources(arrays: Mapping[str, np.ndarray], notes: Mapping[str, Any]) -> dict[str, str]:
    faces, source = _stored_faces(arrays, notes), arrays["source_of_nodes"]
    return {
        name: other
        for name, own in faces.items()
        for other, theirs in faces.items()
        if other != name and _are_among(source[own[:1]], theirs).all()
    }


def _format_1_bars(case: Case, cells: Cells, materials: tuple[str, ...]) -> Ints:
    """Format 1 did not store each cell's bar, so find it in the way that release did."""
    if case.geometry.shape is None:
        from .imported.groups import _bars

        laws = case.materials()
        return _bars(cells, np.array([laws[name].anchored for name in materials])[cells.label])
    cell_bar, centres = np.full(len(cells.corners), -1), cells.centres()[:, :2]
    for number, bar in enumerate(case.geometry.bar):
        is_inside = np.linalg.norm(centres - bar.at, axis=1) < bar.diameter / 2
        cell_bar[is_inside & (cells.label == materials.index(bar.material))] = number
    return cell_bar
