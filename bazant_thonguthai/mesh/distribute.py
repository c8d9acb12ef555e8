"""Distributing a mesh among the ranks, without changing its numbering."""

from __future__ import annotations

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import ufl
from numpy.typing import NDArray

from ..errors import InputError
from ..runtime.blocks import BlockAccess, count_before
from ..runtime.compatibility import fixed_partitioner
from .core.cells import Cells, Ints


def partition(cells: Cells, ranks: int) -> NDArray[np.int32]:
    """A rank for each cell, by recursive bisection; the shares differ by one cell at most."""
    count = len(cells.corners)
    _check_enough_cells(count, ranks)
    owner = np.zeros(count, dtype=np.int32)
    if ranks == 1:
        return owner
    centres = cells.centres().T
    widths = np.array([np.ptp(x[cells.corners], axis=1) for x in cells.points.T])

    def bisect(members: Ints, first: int, last: int) -> None:
        if last - first == 1:
            owner[members] = first
            return
        middle = (first + last) // 2
        share = count * middle // ranks - count * first // ranks
        # On a graded mesh the shortest cut in metres need not be the one through fewest cells.
        crossed = []
        for x, width in zip(centres[:, members], widths[:, members], strict=True):
            cut = np.partition(x, share)[share]
            crossed.append(np.count_nonzero(np.abs(x - cut) <= width / 2))
        order = np.argsort(centres[np.argmin(crossed), members].round(12), kind="stable")
        bisect(members[order[:share]], first, middle)
        bisect(members[order[share:]], middle, last)

    bisect(np.arange(count), 0, ranks)
    return owner


def partition_grid(places: Ints, comm: MPI.Comm) -> NDArray[np.int32]:
    """As `partition`, for a tensor grid whose cells the ranks hold in blocks. Collective.

    `places` has a row for each axis, with the number of the layer of cells that each lies in.
    """
    count = comm.allreduce(places.shape[1])
    _check_enough_cells(count, comm.size)
    owner = np.zeros(places.shape[1], dtype=np.int32)
    layers = 1 + comm.allreduce(int(places.max(initial=0)), MPI.MAX)

    def bisect(members: Ints, first: int, last: int) -> None:
        if last - first == 1:
            owner[members] = first
            return
        middle = (first + last) // 2
        share = count * middle // comm.size - count * first // comm.size
        sizes = np.array([np.bincount(each[members], minlength=layers) for each in places])
        comm.Allreduce(MPI.IN_PLACE, sizes)
        cuts = (sizes.cumsum(axis=1) <= share).sum(axis=1)
        axis = int(sizes[range(len(cuts)), cuts].argmin())  # the cut through the fewest cells
        layer, cut = places[axis, members], cuts[axis]
        is_low, in_cut = layer < cut, np.flatnonzero(layer == cut)
        missing = share - sizes[axis, :cut].sum() - count_before(comm, len(in_cut))
        is_low[in_cut[: max(missing, 0)]] = True
        bisect(members[is_low], first, middle)
        bisect(members[~is_low], middle, last)

    bisect(np.arange(len(owner)), 0, comm.size)
    return owner


def _check_enough_cells(count: int, ranks: int) -> None:
    if ranks > count:
        raise InputError(
            f"There are more MPI ranks ({ranks}) than cells ({count}). Run on fewer ranks: "
            "a mesh this small is fastest on one."
        )


def create_mesh(
    comm: MPI.Comm, cells: Cells | None, owner: NDArray[np.int32] | None
) -> dolfinx.mesh.Mesh:
    """The DOLFINx mesh of `cells`, in which each cell is on the rank `owner`. Collective.

    The ranks hold consecutive blocks of the points and of the cells. Any rank but 0 may hold None.
    """
    layout = cells and (cells.type, cells.points.shape[1], cells.corners.shape[1])
    cell_type, dimension, corner_count = comm.bcast(layout)
    points = cells.points if cells else np.empty((0, dimension))
    corners = cells.corners if cells else np.empty((0, corner_count), dtype=np.int64)
    partitioner = fixed_partitioner(np.empty(0, dtype=np.int32) if owner is None else owner)
    element = basix.ufl.element("Lagrange", cell_type, 1, shape=(dimension,))
    mesh = dolfinx.mesh.create_mesh(
        comm, corners, ufl.Mesh(element), points, partitioner if comm.size > 1 else None
    )
    mesh.topology.create_connectivity(dimension, dimension - 1)
    mesh.topology.create_connectivity(dimension - 1, dimension)
    return mesh


class LocalPart:
    """Selects this rank's part of data that is numbered as in the whole mesh."""

    def __init__(self, mesh: dolfinx.mesh.Mesh, held: int) -> None:
        """`held` is the number of cells that this rank passed to `create_mesh`. Collective."""
        topology = mesh.topology
        self._original = np.asarray(topology.original_cell_index)
        self._cells = BlockAccess(mesh.comm, held, self._original)
        self._order = np.argsort(self._original)
        facets = topology.connectivity(topology.dim, topology.dim - 1).array
        self._facets = facets.reshape(len(self._original), -1)

    def cell_values(self, values: Ints | None) -> NDArray[np.int32]:
        """Send each cell's value to its owner. `values` covers the `held` cells. Collective."""
        return self._cells.read(np.asarray([] if values is None else values, np.int32))

    def facets(self, sides: Ints) -> NDArray[np.int32]:
        """The local facets among these sides of the whole mesh."""
        cell, side = np.divmod(sides, self._facets.shape[1])
        position = np.searchsorted(self._original, cell, sorter=self._order)
        local = self._order[np.minimum(position, len(self._order) - 1)]
        here = self._original[local] == cell
        return np.sort(self._facets[local[here], side[here]]).astype(np.int32)
