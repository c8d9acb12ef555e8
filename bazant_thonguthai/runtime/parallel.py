"""Keeps the ranks synchronised when only some of them raise an error."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mpi4py import MPI


@contextmanager
def together(comm: MPI.Comm) -> Iterator[None]:
    """Raise on every rank the first error that any rank raised. The block must not communicate."""
    own: Exception | None = None
    try:
        yield
    except Exception as error:
        own = error
        if comm.rank > 0:  # pickling an error drops its traceback
            error.add_note(
                f"On rank {comm.rank}:\n{''.join(traceback.format_tb(error.__traceback__))}"
            )
    for rank, raised in enumerate(comm.allgather(own) if comm.size > 1 else [own]):
        if raised is not None:
            raise own if own is not None and rank == comm.rank else raised


def on_root[T](comm: MPI.Comm, task: Callable[[], T]) -> T:
    """Run `task` on rank 0 and share its result, or its error, with every rank."""
    with together(comm):
        result = task() if comm.rank == 0 else None
    shared: T = comm.bcast(result) if comm.size > 1 else result  # type: ignore[assignment]
    return shared
