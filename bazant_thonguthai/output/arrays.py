"""The fields of one output time, and the precision in which they are stored."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from mpi4py import MPI

_SINGLE_PRECISION_FROM = 10_000  # nodes


class Frame(NamedTuple):
    """The fields at one time, by name."""

    nodes: dict[str, np.ndarray]
    cells: dict[str, np.ndarray]

    def compact(self, comm: MPI.Comm | None = None) -> Frame:
        """The frame as it is stored: in single precision, if the mesh is large.

        With `comm` this is collective, and each rank has a block of every field.
        """
        nodes = max(map(len, self.nodes.values()))
        if comm and comm.size == 1:
            comm = None
        if (comm.allreduce(nodes) if comm else nodes) < _SINGLE_PRECISION_FROM:
            return self
        return Frame(*({name: _single(x, comm) for name, x in fields.items()} for fields in self))


def _single(values: np.ndarray, comm: MPI.Comm | None) -> np.ndarray:
    """The highest value is rounded down, so that no frame exceeds the peak in the summary."""
    if values.dtype != np.float64:
        return values
    highest = np.fmax.reduce(values, initial=-np.inf)
    single = values.astype(np.float32)
    too_high = single > (max(comm.allgather(highest)) if comm else highest)
    single[too_high] = np.nextafter(single[too_high], -np.inf)
    return single
