"""The parallel ordering of the nodes for the forward and backward sweeps of the preconditioner."""

import itertools
from collections.abc import Callable

import numpy as np
from dolfinx import la

from .matrices import Pattern


class SweepOrder:
    """Orders the nodes on rank interfaces first, then the rest from the deepest point outward.

    No two nodes of one stage are coupled across ranks, so all ranks sweep a stage at the same time.
    With block Jacobi instead, two ranks would need three times as many iterations as one rank.
    """

    def __init__(self, pattern: Pattern, depths: np.ndarray) -> None:
        self._pattern, size = pattern, pattern.space.size
        heights = _heights(pattern)
        (highest,) = pattern.space.max(heights.max(initial=0))
        may_start = np.where(heights[:size] >= min(highest, 1), depths[:size], -1.0)
        sequence = np.lexsort((_distances(pattern, may_start), -heights[:size]))
        self.row_of = np.arange(len(heights), dtype=np.intc)
        self.row_of[sequence] = np.arange(size)
        counts = np.bincount(heights[:size], minlength=int(highest) + 1)[::-1]
        self.stages = list(itertools.pairwise([0, *counts.cumsum().tolist()]))
        self.tables = {
            name: x.astype(np.intc, copy=False) for name, x in self._tables(heights).items()
        }
        self._exchanges: dict[int, Callable[[np.ndarray], None]] = {}

    def share(self, table: np.ndarray) -> None:
        """Update the ghost rows at the end of `table`. Collective."""
        if len(self.stages) > 1:
            if (width := table.shape[1]) not in self._exchanges:
                self._exchanges[width] = self._exchange(width)
            self._exchanges[width](table.ravel())

    def mirrors(self) -> dict[str, np.ndarray]:
        """For each entry (i, j), the index of entry (j, i), or −1 if another rank owns it."""
        source, pattern, stride = self.tables["source"], self._pattern, len(self.row_of)
        nodes, others = (each[source].astype(np.intp) for each in (pattern.rows, pattern.columns))
        keys, wanted = nodes * stride + others, others * stride + nodes
        order = keys.argsort()
        found = order[keys[order].searchsorted(wanted).clip(max=len(keys) - 1)]
        return {"mirror": np.where(keys[found] == wanted, found, -1).astype(np.intc)}

    def _exchange(self, width: int) -> Callable[[np.ndarray], None]:
        """Build the ghost update. It runs often in each iteration, so its indices are flat."""
        pattern, size = self._pattern, self._pattern.space.size
        border = np.unique(pattern.rows[pattern.columns >= size])
        by_node, by_row = (
            (width * each[:, None].astype(np.intp) + np.arange(width)).ravel()
            for each in (border, self.row_of[border])
        )
        vector = la.vector(pattern.column_map, width)
        values, ghosts = vector.array, slice(width * size, None)

        def exchange(table: np.ndarray) -> None:
            values[by_node] = table[by_row]
            vector.scatter_forward()
            table[ghosts] = values[ghosts]

        return exchange

    def _tables(self, heights: np.ndarray) -> dict[str, np.ndarray]:
        """The off-diagonal entries in CSR form: first the lower triangle, then the upper."""
        pattern, size = self._pattern, self._pattern.space.size
        nodes, others = pattern.rows, pattern.columns
        rows, columns = self.row_of[nodes], self.row_of[others]
        lines = rows + np.intc(size) * np.where(
            others < size, columns > rows, heights[others] < heights[nodes]
        )
        lines[pattern.diagonal] = 2 * size  # which sorts them to the end
        source = lines.argsort(kind="stable")[: pattern.count - size].astype(np.intc)
        starts = lines[source].searchsorted(np.arange(2 * size + 1, dtype=np.intc)).astype(np.intc)
        return {
            "row_of": self.row_of,
            "diagonal": pattern.diagonal,
            "earlier": starts[: size + 1],
            "later": starts[size:],
            "columns": columns[source],
            "source": source,
        }


def _heights(pattern: Pattern) -> np.ndarray:
    """The level of each node and ghost, which decides its stage in a sweep.

    The level is 0 inside a rank's cells. On an interface between ranks, it is the number of nodes
    in the longest chain of couplings through increasing ranks.
    """
    space = pattern.space
    ghosts = np.arange(space.size, len(space.points))
    heights = 1.0 * (space.accumulate(ghosts, np.ones(len(ghosts))) > 0)
    is_higher = np.append(np.zeros(space.size, bool), pattern.column_map.owners > space.comm.rank)
    on_seam = pattern.by_column(heights) > 0
    rows = pattern.rows
    (rising,) = (on_seam[rows] & (on_seam & is_higher)[pattern.columns]).nonzero()
    while True:
        known = pattern.by_column(heights).astype(np.int16)
        np.maximum.at(heights, rows[rising], known[pattern.columns[rising]] + 1.0)
        if not space.any(heights > known[: space.size]):
            return known


def _distances(pattern: Pattern, depths: np.ndarray) -> np.ndarray:
    """Each node's Manhattan distance from the deepest point; in 1-D, its coordinate."""
    space = pattern.space
    points = space.points[: space.size]
    if space.dim > 1:
        deepest = points[depths >= 0.99 * space.max(depths.max(initial=0.0))[0]]
        count, *sums = space.sum(len(deepest), *deepest.sum(axis=0))
        points = np.abs(points - np.divide(sums, count))
    return np.asarray(points.sum(axis=1))
