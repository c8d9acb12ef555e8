"""An array that the ranks hold in consecutive blocks of rows, and access to any of its rows."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from mpi4py import MPI


def count_before(comm: MPI.Comm, count: int) -> int:
    """The sum of `count` over the lower ranks. Collective."""
    return comm.exscan(count) or 0  # type: ignore[attr-defined]


class BlockAccess:
    """Reads or writes the rows `numbers` of such an array. All methods are collective.

    This rank's block has `held` rows, and follows the blocks of the lower ranks.
    """

    def __init__(self, comm: MPI.Comm, held: int, numbers: np.ndarray) -> None:
        self._comm, self._held = comm, held
        if comm.size == 1:
            self._served = numbers.astype(np.int32)
            return
        ends = np.cumsum(comm.allgather(held))
        holders = ends.searchsorted(numbers, side="right")
        self._by_holder = holders.argsort(kind="stable").astype(np.int32)
        self._asked = np.bincount(holders, minlength=comm.size)
        self._asked_of_me = np.array(comm.alltoall(self._asked.tolist()))
        self._served = (self._to_holders(numbers) - (ends[comm.rank] - held)).astype(np.int32)

    def read(self, block: np.ndarray) -> np.ndarray:
        """The rows `numbers`, given this rank's block."""
        served = block.take(self._served, axis=0)
        if self._comm.size == 1:
            return served
        received = self._exchange(served, self._asked_of_me, self._asked)
        rows = np.empty_like(received)
        rows[self._by_holder] = received
        return rows

    def write(self, rows: np.ndarray) -> np.ndarray:
        """This rank's block, given the rows `numbers`. Each row must be given by some rank."""
        block = np.empty((self._held, *rows.shape[1:]), rows.dtype)
        block[self._served] = self._to_holders(rows) if self._comm.size > 1 else rows
        return block

    def _to_holders(self, rows: np.ndarray) -> np.ndarray:
        return self._exchange(rows.take(self._by_holder, axis=0), self._asked, self._asked_of_me)

    def _exchange(self, rows: np.ndarray, sent: np.ndarray, due: np.ndarray) -> np.ndarray:
        received = np.empty((due.sum(), *rows.shape[1:]), rows.dtype)
        width = rows.itemsize * math.prod(rows.shape[1:])
        self._comm.Alltoallv(
            [rows.ravel().view(np.uint8), width * sent],
            [received.ravel().view(np.uint8), width * due],
        )
        return received
