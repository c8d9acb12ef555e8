"""The meshed body of a case, with its materials, bars and faces."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, compress
from pathlib import Path
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
from numpy.typing import NDArray

from ..case import Case
from ..case.shapes import Mirror, Section
from ..runtime import parallel
from .core.cells import Floats, Ints, Meshed
from .core.faces import assign_boundaries, face_table
from .core.folding import Folding
from .core.grading import Grading, uniform
from .core.raw import RawMesh
from .distribute import LocalPart, create_mesh, partition, partition_grid
from .generate.built_in import Sizes, mesh_shape, tensor_lines
from .generate.slabs import Slab
from .imported.groups import import_body
from .imported.layers import SurfaceLayers, surface_layers_of
from .imported.mirrors import unnamed_mirror_warnings, with_mirrors
from .imported.refinement import Refinement, refined

type Assigned = tuple[dict[str, Ints], list[Ints], tuple[str, ...]]
"""The sides of each face and of each [[boundary]], and the faces that are left insulated."""


@dataclass(frozen=True)
class Domain:
    """A first-order mesh in metres, without ghost cells, and what each part of it is.

    The original numbers of its nodes and cells do not depend on the number of ranks.
    """

    mesh: dolfinx.mesh.Mesh
    materials: tuple[str, ...]
    cell_material: NDArray[np.int32]  # for each local cell, an index into materials
    bars: tuple[str, ...]
    cell_bar: NDArray[np.int32]  # for each local cell, an index into bars, or -1
    faces: dict[str, NDArray[np.int32]]  # local exterior facets; none on the axis
    boundary_facets: list[NDArray[np.int32]]  # the same for each [[boundary]], disjoint
    insulated: tuple[str, ...]  # faces that no [[boundary]] covers
    axisymmetric: bool  # x is the radius
    warnings: tuple[str, ...]
    folding: Folding | None = None  # if this is the symmetric part of a larger body
    face_sides: Ints | None = None  # on rank 0: the `face_table` of `faces`
    mirrors: tuple[Mirror, ...] = ()  # those that `geometry.mirror` names in a user's mesh


def build_domain(case: Case, grading: Grading | None, comm: MPI.Comm) -> Domain:
    """Mesh the body and distribute it. Collective.

    All ranks build a tensor grid together; rank 0 builds any other mesh. A built-in shape follows
    `grading`, or without one `numerics.cell_size`. A user's mesh follows `grading` if it is to be
    refined.
    """
    if comm.size > 1 and isinstance(shape := case.geometry, Section):
        lines = parallel.on_root(comm, lambda: tensor_lines(shape, _sizes(case, grading)))
        if lines:
            return _grid_domain(case, shape, lines, comm)
    source = _gathered(case)

    def make() -> tuple[Meshed, Assigned]:
        if case.geometry.shape is not None:
            body = built_in_mesh(case, grading)
        else:
            body = _refined(case, _user_mesh(case, source), grading)
            _imported_file.cache_clear()
        assigned = assign_boundaries(body, *named_faces(case))
        if case.geometry.shape is None:
            body.warnings += unnamed_mirror_warnings(body, assigned[1], case.load)
        return body, assigned

    return share_out(make, comm)


def find_surface_layers(case: Case, comm: MPI.Comm) -> SurfaceLayers | None:
    """The layers below the heated faces of a user's unrefined mesh, if it has any. Collective."""
    source = _gathered(case)

    def find() -> SurfaceLayers | None:
        body = _user_mesh(case, source)
        porous = {name for name, table in case.material.items() if table.is_porous}
        return surface_layers_of(body, heated, porous) if (heated := _heated(case, body)) else None

    return parallel.on_root(comm, find)


def share_out(make: Callable[[], tuple[Meshed, Assigned]], comm: MPI.Comm) -> Domain:
    """Call `make` on rank 0, and give each rank its part. Collective."""
    body = owner = assigned = face_sides = None
    with parallel.together(comm):
        if comm.rank == 0:
            body, assigned = make()
            owner, face_sides = (
                partition(body.cells, comm.size),
                face_table(body.cells, assigned[0]),
            )
    return _distributed(body, owner, comm.bcast(assigned), face_sides, comm)


def _grid_domain(case: Case, shape: Section, lines: list[Floats], comm: MPI.Comm) -> Domain:
    slab = Slab(shape, lines, comm)
    assigned = assign_boundaries(slab.body, *named_faces(case), slab.faces_off_axis)
    face_sides = slab.face_sides if comm.rank == 0 else None
    return _distributed(slab.body, partition_grid(slab.places, comm), assigned, face_sides, comm)


def _distributed(
    body: Meshed | None,
    owner: NDArray[np.int32] | None,
    assigned: Assigned,
    face_sides: Ints | None,
    comm: MPI.Comm,
) -> Domain:
    """`body` has this rank's block of the cells, if it has one. Collective."""
    faces, claimed, insulated = assigned
    names = body and (body.materials, body.bars, body.axisymmetric, body.warnings, body.mirrors)
    materials, bars, axisymmetric, warnings, mirrors = comm.bcast(names)
    mesh = create_mesh(comm, body.cells if body else None, owner)
    local = LocalPart(mesh, len(body.cells.corners) if body else 0)
    return Domain(
        mesh=mesh,
        materials=materials,
        cell_material=local.cell_values(body.cells.label if body else None),
        bars=bars,
        cell_bar=local.cell_values(body.cell_bar if body else None),
        faces={name: local.facets(sides) for name, sides in faces.items()},
        boundary_facets=[local.facets(sides) for sides in claimed],
        insulated=insulated,
        axisymmetric=axisymmetric,
        warnings=tuple(warnings),
        face_sides=face_sides,
        mirrors=mirrors,
    )


def named_faces(case: Case) -> tuple[list[list[str]], list[bool]]:
    """The faces of each [[boundary]], and whether it heats them."""
    return [list(each.faces) for each in case.boundary], [each.heats for each in case.exposures()]


def built_in_mesh(case: Case, grading: Grading | None, planes: tuple[Mirror, ...] = ()) -> Meshed:
    """The mesh of a built-in shape, or of its part on the low side of `planes`."""
    return mesh_shape(case.geometry, _sizes(case, grading), planes)


def _sizes(case: Case, grading: Grading | None) -> Sizes:
    named, heats = named_faces(case)
    graded = grading is not None
    if grading is None:
        if case.numerics.cell_size is None:
            raise ValueError("A built-in shape needs a grading or numerics.cell_size.")
        grading = uniform(case.numerics.cell_size)
    heated = frozenset(chain.from_iterable(compress(named, heats)))
    return Sizes(grading, heated, frozenset(chain.from_iterable(named)), graded)


def _gathered(case: Case) -> RawMesh | None:
    """If the case holds a DOLFINx mesh, gather it on rank 0. Collective."""
    shape: Any = case.geometry
    if shape.shape is not None or isinstance(shape.mesh, Path):
        return None
    from .readers.dolfinx_meshes import gather_mesh

    return gather_mesh(shape.mesh, shape.cell_tags, shape.facet_tags)


def _user_mesh(case: Case, source: RawMesh | None) -> Meshed:
    shape: Any = case.geometry
    anchored = tuple((name, material.anchored) for name, material in case.materials().items())
    if source:
        body = import_body(source, shape.unit, shape.axisymmetric, dict(anchored), shape.material)
    else:
        settings = shape.unit, shape.axisymmetric, anchored, shape.material
        body = _imported_file(shape.mesh, _file_version(shape.mesh), *settings)
    exposed = [face for boundary in case.boundary for face in boundary.faces]
    return with_mirrors(replace(body, warnings=body.warnings[:]), shape.mirror, exposed, case.load)


def _file_version(path: Path) -> object:
    with suppress(OSError):
        return path.stat().st_mtime_ns, path.stat().st_size
    return None


@lru_cache(maxsize=1)
def _imported_file(
    path: Path,
    edition: object,
    unit: float,
    axisymmetric: bool,
    anchored: tuple[tuple[str, bool], ...],
    material: str | None,
) -> Meshed:
    """Import a mesh file. The cache lets the sizing and the meshing share one run of Gmsh."""
    return import_body(path, unit, axisymmetric, dict(anchored), material)


def _heated(case: Case, body: Meshed) -> dict[int, Ints]:
    named, heats = named_faces(case)
    _, claimed, _ = assign_boundaries(replace(body, warnings=[]), named)
    return {index: sides for index, sides in enumerate(claimed) if heats[index] and len(sides)}


def _refined(case: Case, body: Meshed, grading: Grading | None) -> Meshed:
    if grading is None:
        return body
    plan = grading if isinstance(grading, Refinement) else Refinement(grading.at, grading.size)
    body.warnings += plan.warnings
    shape: Any = case.geometry
    return refined(body, list(_heated(case, body).values()), plan) if shape.is_refined else body
