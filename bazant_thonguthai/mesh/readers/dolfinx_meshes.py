"""Read a mesh and tags that the user made with DOLFINx."""

from __future__ import annotations

from mpi4py import MPI

import basix
import dolfinx
import numpy as np

from ...errors import InputError
from ...runtime.compatibility import cell_points, cell_shape
from ..core.cells import Ints, gmsh_order
from ..core.raw import Block, RawMesh, blocks_by_tag


def gather_mesh(
    mesh: dolfinx.mesh.Mesh,
    cell_tags: dolfinx.mesh.MeshTags | None,
    facet_tags: dolfinx.mesh.MeshTags | None,
) -> RawMesh | None:
    """Gather the mesh on rank 0 of its communicator, in its original numbering. Collective."""
    topology, comm = mesh.topology, mesh.comm
    dimension = topology.dim
    cell = mesh.basix_cell()
    if cell.name in ("prism", "pyramid"):
        raise InputError("geometry.mesh has prisms or pyramids. Use tetrahedra or hexahedra.")
    node_numbers = np.asarray(mesh.geometry.input_global_indices)
    curved = cell_points(mesh).shape[1] > cell_shape(mesh.ufl_domain())[0]

    def gather(values: np.ndarray) -> np.ndarray:
        return np.concatenate(comm.gather(values) or [values[:0]])

    def corners_of(entities: Ints, dim: int) -> Ints:
        count = len(basix.topology(cell)[dim][0])
        topology.create_connectivity(dim, dimension)
        topology.create_connectivity(dimension, dim)
        nodes = dolfinx.mesh.entities_to_geometry(mesh, dim, entities.astype(np.int32))
        order = gmsh_order(dim, count)
        return gather(node_numbers[nodes[:, order]] if len(entities) else np.empty((0, count), int))

    owned = np.arange(topology.index_map(dimension).size_local)
    order = np.argsort(gather(np.asarray(topology.original_cell_index)[owned]), kind="stable")
    blocks = [Block(dimension, corners_of(owned, dimension)[order], None, curved)]
    for key, tags, dim in (("cell", cell_tags, dimension), ("facet", facet_tags, dimension - 1)):
        if tags is None:
            continue
        entities = topology.index_map(dim) if tags.dim == dim else None
        if entities is None or comm.allreduce(
            bool((tags.indices >= entities.size_local + entities.num_ghosts).any()), MPI.LOR
        ):
            raise InputError(
                f"geometry.{key}_tags do not tag the {key}s of geometry.mesh. "
                f"Give tags of dimension {dim}, made on that mesh."
            )
        values = gather(np.asarray(tags.values, dtype=np.int64))
        blocks += blocks_by_tag(dim, corners_of(np.asarray(tags.indices), dim), values, False)
    numbers, coordinates = gather(node_numbers), gather(mesh.geometry.x)
    if comm.rank != 0:
        return None
    points = np.zeros((numbers.max() + 1, 3))
    points[numbers] = coordinates
    return RawMesh(points, blocks)
