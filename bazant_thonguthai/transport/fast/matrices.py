"""Scalar matrices that share one sparsity pattern, and the block matrix for PETSc's solvers."""

import itertools

import numpy as np
import ufl
from dolfinx import common, fem, la
from petsc4py import PETSc

from ...mesh.space import Space
from ...runtime.blocks import count_before
from ...runtime.jit.kernels import compile_form


class Pattern:
    """The sparsity pattern of the rows that this rank owns.

    A matrix is assembled into an array of sums. The array holds this rank's `count` entries, then
    one slot for discarded contributions outside the pattern, then the entries in other ranks' rows.
    """

    def __init__(self, space: Space, quadrature: dict[str, object]) -> None:
        self.space, self._is_shared = space, space.comm.size > 1
        probe = _generic_matrix(space, quadrature)
        self.column_map = probe.index_map(1)
        self._column = la.vector(self.column_map)
        self._column_values = self._column.array

        # The vertex rule couples no opposite corners of a rectangle, which leaves 5 entries of 9
        # in a row, and 7 of 27 in three dimensions.
        all_rows, owned = _rows(probe.indptr), probe.indptr[space.size]
        rows, columns, size = all_rows[:owned], probe.indices[:owned], np.abs(probe.data[:owned])
        own = np.sqrt(self.by_column(size[rows == columns]))
        is_kept = size > 1e-10 * own[rows] * own[columns]
        rows, self.columns = rows[is_kept], columns[is_kept]
        self.count = len(rows)
        self.diagonal = np.flatnonzero(rows == self.columns).astype(np.intc)
        self.starts = np.searchsorted(rows, np.arange(space.size + 1)).astype(PETSc.IntType)

        sum_of_entry = np.full(len(all_rows), self.count, np.intc)
        sum_of_entry[:owned][is_kept] = np.arange(self.count)
        if self._is_shared:
            sum_of_entry[owned:] = self._share(all_rows[owned:], probe.indices[owned:])
        keys = self._keys(all_rows, probe.indices)  # DOLFINx keeps each row's columns in order
        # For each entry of the element matrix: its index in the sums for each cell, or None.
        self.places: list[np.ndarray | None] = []
        for pair in itertools.product(space.cell_nodes.T, repeat=2):
            places = sum_of_entry.take(keys.searchsorted(self._keys(*pair)))
            self.places.append(None if (places == self.count).all() else places)

        self._factor = PETSc.Vec().createWithArray(self._column.array, comm=PETSc.COMM_SELF)
        self._result = np.zeros(space.size)
        self._product = PETSc.Vec().createWithArray(self._result, comm=PETSc.COMM_SELF)
        self._matrices: dict[fem.Form, tuple[la.MatrixCSR, np.ndarray]] = {}

    @property
    def rows(self) -> np.ndarray:
        """The row of each entry. To save memory, it is computed each time."""
        return _rows(self.starts)

    def new_sums(self) -> la.Vector | None:
        """A vector of sums that the ranks can add up; None on one rank. Collective."""
        return la.vector(self._sum_map) if self._is_shared else None

    def entries_of(self, form: fem.Form) -> np.ndarray:
        """The entries of a bilinear form, as DOLFINx assembles them. Collective."""
        if form not in self._matrices:
            matrix = fem.create_matrix(form)
            rows = _rows(matrix.indptr[: self.space.size + 1])
            columns = matrix.index_map(1).local_to_global(matrix.indices[: len(rows)])
            self._matrices[form] = matrix, self._find(rows, columns)
        matrix, places = self._matrices[form]
        matrix.set_value(0.0)
        fem.assemble_matrix(matrix, form)
        matrix.scatter_reverse()
        entries = np.zeros(self.count + 1)
        entries[places] = matrix.data[: len(places)]
        return entries[:-1]

    def _keys(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Sort keys that order entries by row, and then by column."""
        return np.asarray(rows.astype(np.int64) * len(self._column_values) + columns)

    def _find(self, rows: np.ndarray, global_columns: np.ndarray) -> np.ndarray:
        """The places of these entries of this rank's rows, or `count` if the pattern lacks them."""
        columns = self.column_map.global_to_local(global_columns)
        keys, wanted = np.append(self._keys(self.rows, self.columns), -1), self._keys(rows, columns)
        places = keys[:-1].searchsorted(wanted)
        return np.where((keys[places] == wanted) & (columns >= 0), places, self.count)

    def _share(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Allocate a sum for each of these entries in other ranks' rows; return its index.

        Collective.
        """
        space, comm = self.space, self.space.comm
        owners = space.index_map.owners[rows - space.size]
        pairs = space.index_map.local_to_global(rows), self.column_map.local_to_global(columns)
        asked = comm.alltoall([np.array(pairs)[:, owners == rank] for rank in range(comm.size)])
        their_rows, their_columns = np.hstack(asked)
        found = self._find(their_rows - space.index_map.local_range[0], their_columns)
        numbers = np.where(found < self.count, count_before(comm, self.count + 1) + found, -1)
        answers = np.split(numbers, np.cumsum([each.shape[1] for each in asked])[:-1])
        ghosts = np.empty(len(rows), np.int64)
        ghosts[owners.argsort(kind="stable")] = np.concatenate(comm.alltoall(answers))
        is_kept = ghosts >= 0
        self._sum_map = common.IndexMap(
            comm, self.count + 1, ghosts[is_kept], owners[is_kept], tag=1
        )
        return np.asarray(self.count + is_kept * np.cumsum(is_kept))

    def global_columns(self) -> np.ndarray:
        numbers = self.column_map.local_to_global(self.columns)
        return np.asarray(numbers, dtype=PETSc.IntType)

    def by_entry(self, values: np.ndarray) -> np.ndarray:
        """For each entry, the nodal value of its column."""
        return self.by_column(values).take(self.columns)

    def by_column(self, values: np.ndarray) -> np.ndarray:
        """Nodal values with those of other ranks' columns appended."""
        self._column_values[: self.space.size] = values
        if self._is_shared:
            self._column.scatter_forward()
        return self._column_values

    def view(self, entries: np.ndarray) -> PETSc.Mat:
        """This rank's rows as a matrix that shares its memory with `entries`."""
        shape = (self.space.size, len(self._column.array))
        arrays = (self.starts, self.columns.astype(PETSc.IntType, copy=False), entries)
        return PETSc.Mat().createAIJWithArrays(shape, arrays, comm=PETSc.COMM_SELF)

    def multiply(self, view: PETSc.Mat, values: np.ndarray) -> np.ndarray:
        self.by_column(values)
        view.mult(self._factor, self._product)
        return self._result


def _generic_matrix(space: Space, quadrature: dict[str, object]) -> la.MatrixCSR:
    """A matrix of mass and diffusion with random weights, so that no coupling cancels by chance."""
    u, v = ufl.TrialFunction(space.V), ufl.TestFunction(space.V)
    weight = fem.Function(space.new_corner_space())
    weight.x.array[:] = np.random.default_rng(0).uniform(1, 2, len(weight.x.array))
    coupling = weight * (ufl.dot(ufl.grad(u), ufl.grad(v)) + u * v)
    matrix = fem.assemble_matrix(compile_form(coupling * ufl.dx(metadata=quadrature), space.comm))
    matrix.scatter_reverse()
    return matrix


def _rows(starts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(starts) - 1, dtype=np.intc), np.diff(starts))


class Operator:
    """The matrix of a bilinear form. It is assembled in `sums`, of which `entries` is a view."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern, self._shared = pattern, pattern.new_sums()
        self.sums = self._shared.array if self._shared else np.zeros(pattern.count + 1)
        self.entries = self.sums[: pattern.count]  # changed only in place
        self._view = pattern.view(self.entries)

    def collect(self) -> None:
        if self._shared:
            self._shared.scatter_reverse(la.InsertMode.add)

    def drop_positive_couplings(self, nodes: np.ndarray) -> bool:
        """Move the positive entries in the rows and columns of the marked nodes to the diagonal.

        The matrix stays symmetric and its rows keep their sums, so it remains conservative.
        Returns whether any rank had such entries.
        """
        pattern, rows = self._pattern, self._pattern.rows
        is_marked = nodes[rows] | (pattern.by_entry(nodes) > 0)
        moved = np.where(is_marked & (rows != pattern.columns), self.entries.clip(0), 0.0)
        self.entries -= moved
        self.entries[pattern.diagonal] += np.bincount(rows, moved, pattern.space.size)
        return pattern.space.any(moved > 0)

    def __matmul__(self, values: np.ndarray) -> np.ndarray:
        """The matrix-vector product, in a buffer that the next product overwrites."""
        return self._pattern.multiply(self._view, values)


class BlockMatrix:
    """A PETSc matrix with a small dense block for each coupled pair of nodes."""

    def __init__(self, pattern: Pattern, block: int, blocked: bool) -> None:
        """Use BAIJ storage if `blocked`; otherwise AIJ, which is slower but suits any solver."""
        self._pattern = pattern
        self._entry_rows = rows = pattern.rows.astype(np.intp)
        space, starts, index = pattern.space, pattern.starts, PETSc.IntType
        columns = pattern.global_columns()
        sizes = ((block * space.size, None), (block * space.size, None))
        structure = (starts, columns[np.lexsort((columns, rows))])
        self.petsc = PETSc.Mat().createBAIJ(sizes, block, csr=structure, comm=space.comm)
        if block == 1 or not blocked:
            self.petsc.convert(PETSc.Mat.Type.AIJ)
        self.petsc.setOption(PETSc.Mat.Option.NO_OFF_PROC_ENTRIES, True)

        # Whole rows are set at once, padded to one length with −1, which PETSc ignores.
        slot = np.arange(len(columns)) - starts[rows]
        self._rows = columns[pattern.diagonal, None]
        self._columns = np.full((space.size, slot.max(initial=0) + 1), -1, dtype=index)
        self._columns[rows, slot] = columns
        self._strips = np.zeros((space.size, block, self._columns.shape[1], block))
        self._stride = self._columns.shape[1] * block
        self._position = block * (rows * self._stride + slot)

    def fill(self, entries: np.ndarray, scale: np.ndarray) -> None:
        """Set `entries[balance, unknown, entry]` times the row `scale` (0 for a fixed unknown)."""
        scaled = entries * scale.take(self._entry_rows, axis=1)[:, None]
        for balance, own in enumerate(scale):
            scaled[balance, balance, self._pattern.diagonal[own == 0]] = 1.0
        for balance, unknown in itertools.product(range(len(scale)), repeat=2):
            strips = self._strips.ravel()[balance * self._stride + unknown :]
            strips[self._position] = scaled[balance, unknown]
        if count := len(self._strips):
            strips = self._strips.reshape(count, -1)
            self.petsc.setValuesBlockedRCV(self._rows, self._columns, strips)
        self.petsc.assemble()
