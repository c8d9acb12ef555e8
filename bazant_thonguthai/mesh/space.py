"""The Q1 space: its nodes, their shares of volume and area, and exchange between ranks."""

from functools import cached_property

from mpi4py import MPI

import basix
import dolfinx
import numpy as np
import ufl
from dolfinx import fem, la

from ..runtime.compatibility import cell_points
from ..runtime.jit.kernels import compile_form

VERTEX_RULE = {"quadrature_rule": "vertex", "quadrature_degree": 1}
TIE = 1e-6  # a smaller relative difference is within the solver's error, and counts as a tie
_ROUNDING = 1e-11  # relative rounding error in the volume of a small cell far from the origin


class Space:
    """The scalar Q1 space. Unless stated, arrays cover this rank's own nodes or cells."""

    def __init__(self, mesh: dolfinx.mesh.Mesh, axisymmetric: bool) -> None:
        self.mesh, self.comm, self.axisymmetric = mesh, mesh.comm, axisymmetric
        self.dim = mesh.topology.dim
        self.V = fem.functionspace(mesh, ("Lagrange", 1))
        self.index_map = self.V.dofmap.index_map
        self.size: int = self.index_map.size_local
        self.cells: int = mesh.topology.index_map(self.dim).size_local
        self.total_nodes: int = self.index_map.size_global
        self.total_cells: int = mesh.topology.index_map(self.dim).size_global
        # Stored corner by corner, which suits both compiled loops and reductions over the corners.
        self.cell_nodes = np.asfortranarray(self.V.dofmap.list[: self.cells], np.intc)
        self._shared = la.vector(self.index_map)
        self._values, self._is_split = self._shared.array, self.comm.size > 1

        self._geometry_node: np.ndarray | slice = slice(None)
        if not np.array_equal(self.V.dofmap.list, cell_points(mesh)):
            self._geometry_node = np.empty(len(self._values), dtype=np.intc)
            self._geometry_node[self.V.dofmap.list] = cell_points(mesh)
        self.points: np.ndarray = mesh.geometry.x[self._geometry_node, : self.dim]  # with ghosts

        mesh.topology.create_connectivity(self.dim, self.dim - 1)
        self._facet_corners = np.array(basix.topology(mesh.basix_cell())[self.dim - 1])
        facets = mesh.topology.connectivity(self.dim, self.dim - 1).array
        self.cell_facets = facets.reshape(-1, len(self._facet_corners))[: self.cells]

        corners = self.new_corner_space()
        measure = ufl.TestFunction(corners) * ufl.dx(metadata=VERTEX_RULE)
        shares = fem.assemble_vector(compile_form(measure, self.comm)).array
        shares = shares[corners.dofmap.list[: self.cells]] * self.circumference(self.cell_nodes)
        self.cell_volumes: np.ndarray = shares.sum(axis=1)
        equal = self.cell_volumes[:, None] / shares.shape[1]
        if (np.abs(shares - equal) <= _ROUNDING * equal).all():  # as in rectangles and simplices
            shares = np.broadcast_to(equal, shares.shape)
        self.corner_volumes: np.ndarray = shares

    def new_corner_space(self) -> fem.FunctionSpace:
        """The space of functions with a separate value at each corner of each cell. Collective."""
        return fem.functionspace(self.mesh, ("DG", 1))

    @cached_property
    def corners(self) -> fem.FunctionSpace:
        """A cached `new_corner_space`. The first use is collective."""
        return self.new_corner_space()

    @property
    def corner_dofs(self) -> np.ndarray:
        return np.asarray(self.corners.dofmap.list[: self.cells])

    @property
    def is_one_line(self) -> bool:
        """Whether the mesh is 1-D and on one rank, where an incomplete factorisation is exact."""
        return bool(self.dim == self.comm.size == 1)

    @cached_property
    def centres(self) -> np.ndarray:
        return self.centres_of(slice(None))

    def centres_of(self, cells: np.ndarray | slice) -> np.ndarray:
        return np.column_stack([x[self.cell_nodes[cells]].mean(axis=1) for x in self.points.T])

    @property
    def input_nodes(self) -> np.ndarray:
        """Each node's number in the mesh as it was given, ghosts included."""
        return np.asarray(self.mesh.geometry.input_global_indices)[self._geometry_node]

    @property
    def input_cells(self) -> np.ndarray:
        return np.asarray(self.mesh.topology.original_cell_index)[: self.cells]

    def extent(self) -> np.ndarray:
        """The body's size along each axis. Collective."""
        ends = self.max(*self.points.max(axis=0), *-self.points.min(axis=0))
        return np.asarray(np.reshape(ends, (2, -1)).sum(axis=0))

    def circumference(self, nodes: np.ndarray) -> np.ndarray | float:
        """2πr for the corners of cells or facets; 1 in a plane problem.

        r is taken halfway to the centre, which gives a node on the axis its true volume.
        """
        if not self.axisymmetric:
            return 1.0
        radius = self.points[nodes, 0]
        return np.pi * (radius + radius.mean(axis=1, keepdims=True))

    def facet_nodes(self, cells: np.ndarray, sides: np.ndarray) -> np.ndarray:
        return self.cell_nodes[cells[:, None], self._facet_corners[sides]]

    def facet_shares(self, nodes: np.ndarray) -> np.ndarray:
        """Each corner's share of its facet's area, by the vertex rule."""
        return np.linalg.norm(self._corner_normals(nodes), axis=2) * self.circumference(nodes)

    def outward_areas(self, cells: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """The outward normal of each of these sides, times its plane area."""
        nodes = self.facet_nodes(cells, sides)
        normals = self._corner_normals(nodes).sum(axis=1)
        outward = self.points[nodes].mean(axis=1) - self.centres_of(cells)
        return normals * np.sign(np.vecdot(normals, outward))[:, None]

    def _corner_normals(self, nodes: np.ndarray) -> np.ndarray:
        corners = self.points[nodes]
        match nodes.shape[1]:
            case 1:
                return np.ones(corners.shape)
            case 2:
                along = corners[:, 1] - corners[:, 0]
                return np.repeat(along[:, None, ::-1] * [0.5, -0.5], 2, axis=1)
            case 3:
                following, preceding, parts = [1, 2, 0], [2, 0, 1], 6
            case _:
                following, preceding, parts = [1, 3, 0, 2], [2, 0, 3, 1], 4
        return np.cross(corners[:, following] - corners, corners[:, preceding] - corners) / parts

    def accumulate(self, nodes: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Sum shares onto their nodes, over all ranks."""
        return self.summed(np.bincount(nodes.ravel(), shares.ravel(), len(self._values)))

    def assemble(self, form: fem.Form) -> np.ndarray:
        return self.summed(fem.assemble_vector(np.zeros(len(self._values)), form))

    def summed(self, shares: np.ndarray) -> np.ndarray:
        """The sums at this rank's nodes, including what other ranks hold at their ghosts."""
        self._values[:] = shares
        if self._is_split:
            self._shared.scatter_reverse(la.InsertMode.add)
        return self._values[: self.size].copy()

    def assign(self, target: np.ndarray, values: np.ndarray) -> None:
        """Copy this rank's nodal values into `target`, and update the ghosts that follow them."""
        target[: self.size] = values
        self.update_ghosts(target)

    def update_ghosts(self, values: np.ndarray) -> None:
        if self._is_split:
            self._values[:] = values
            self._shared.scatter_forward()
            values[self.size :] = self._values[self.size :]

    def with_ghosts(self, values: np.ndarray) -> np.ndarray:
        extended = np.empty(len(self._values))
        self.assign(extended, values)
        return extended

    def at_centres(self, values: np.ndarray) -> np.ndarray:
        return self.mean_of_corners(self.with_ghosts(values) if self._is_split else values)

    def mean_of_corners(self, values: np.ndarray) -> np.ndarray:
        """The mean in each cell of nodal values, which must include the ghosts."""
        first, *others = self.cell_nodes.T
        total: np.ndarray = values.take(first).astype(float, copy=False)
        for nodes in others:
            total += values.take(nodes)
        total /= 1 + len(others)
        return total

    def across(self, values: np.ndarray) -> np.ndarray:
        """For each side of each cell, the value in the cell beyond it; 0 at the boundary."""
        beyond, (cells, sides) = self.neighbours
        found = np.append(values, 0.0).take(beyond)
        if self.comm.size > 1:
            # The two ranks add their values on the facet they share, so no ghost cells are needed.
            vector, places = self._surface_sums
            vector.array[:] = 0
            vector.array[places] = values[cells]
            vector.scatter_reverse(la.InsertMode.add)
            vector.scatter_forward()
            found[cells, sides] = vector.array[places] - values[cells]
        return found

    @cached_property
    def neighbours(self) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
        """This rank's cell beyond each side of each cell, or −1; and the sides that have none."""
        numbers = np.arange(1, self.cells + 1, dtype=np.intc)
        both = np.zeros(self.cell_facets.max(initial=0) + 1, np.intc)
        for facets in self.cell_facets.T:
            np.add.at(both, facets, numbers)
        beyond = both[self.cell_facets]
        beyond -= numbers[:, None] + 1
        return beyond, np.nonzero(beyond < 0)

    @cached_property
    def _surface_sums(self) -> tuple[la.Vector, np.ndarray]:
        """A vector over the facets that bound this rank's cells, and their places in it."""
        facets = self.cell_facets[self.neighbours[1]]
        index_map = self.mesh.topology.index_map(self.dim - 1)
        surface, members = dolfinx.cpp.common.create_sub_index_map(
            index_map, np.sort(facets), False
        )
        order = np.argsort(members)
        return la.vector(surface), order[np.searchsorted(members, facets, sorter=order)]

    def sum(self, *values: float) -> list[float]:
        return self._reduce(values, MPI.SUM)

    def max(self, *values: float) -> list[float]:
        return self._reduce(values, MPI.MAX)

    def any(self, flags: np.ndarray) -> bool:
        return self.max(float(np.count_nonzero(flags)))[0] > 0

    def largest(self, values: np.ndarray) -> tuple[float, tuple[float, ...]]:
        """The largest nodal value and where it is; NaN counts as infinite.

        If several places tie, as mirror images do, the one with the lowest coordinates is given.
        """
        values = np.where(np.isnan(values), np.inf, values)
        (top,) = self.max(values.max(initial=-np.inf))
        tied = self.points[: self.size][values >= top * (1 - np.sign(top) * TIE)]
        first = (tied[np.lexsort(tied.round(12).T[::-1])[:1]] if len(tied) > 1 else tied).tolist()
        if self.comm.size > 1:
            first = [place for each in self.comm.allgather(first) for place in each]
        return top, tuple(min(first, key=lambda place: [round(x, 12) for x in place]))

    def _reduce(self, values: tuple[float, ...], operation: MPI.Op) -> list[float]:
        if not self._is_split:
            return list(map(float, values))
        buffer = np.array(values, dtype=float)
        self.comm.Allreduce(MPI.IN_PLACE, buffer, operation)
        return buffer.tolist()
