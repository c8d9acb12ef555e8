"""Distribution of whole runs over processes or MPI ranks. The main process runs cases too."""

import os
import pickle
import queue
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from mpi4py import MPI

from ... import limits
from ...errors import InputError, SolverError
from ...runtime.parallel import together
from ..inputs import whole_number
from .runs import Run, Trial, evaluate, stop_if_asked, stoppable

_POLL = 0.01  # seconds between polls of the message queue; polling takes time from a solver
_STARTING = threading.Lock()


@dataclass(frozen=True)
class Pool:
    executor: Executor | None = None
    helpers: int = 0
    takes_part: bool = True

    @property
    def size(self) -> int:
        return self.helpers + self.takes_part

    def each(self, tasks: Sequence[Trial]) -> Iterator[tuple[int, Run]]:
        """The index and the run of each trial, in the order in which they finish."""
        if self.helpers and not _can_be_sent(tasks):
            yield from Pool().each(tasks)
            return
        waiting = deque(enumerate(tasks))
        done: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()

        def take() -> tuple[int, Any] | None:
            with suppress(IndexError):
                return waiting.popleft()
            return None

        def feed(executor: Executor) -> None:
            while job := take():
                try:
                    done.put((job[0], executor.submit(evaluate, job[1]).result()))
                except Exception as error:
                    done.put((job[0], error))
                    return

        own = take() if self.takes_part else None
        for _ in range(min(self.helpers, len(waiting))):
            threading.Thread(target=feed, args=[self.executor], daemon=True).start()
        try:
            for _ in tasks:
                if own is None and done.empty() and self.takes_part:
                    own = take()
                if own:
                    done.put((own[0], evaluate(own[1])))
                    own = None
                yield _next_result(done)
        finally:
            waiting.clear()

    def map(self, tasks: Sequence[Trial]) -> list[Run]:
        runs = dict(self.each(tasks))
        return [runs[index] for index in range(len(tasks))]


def _can_be_sent(tasks: Sequence[Trial]) -> bool:
    """Whether the trials can be sent to another process.

    A lambda, or a law defined in the user's script or notebook, exists only in this process.
    """
    try:
        return b"__main__" not in pickle.dumps(tasks)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False


def _next_result(done: queue.SimpleQueue[tuple[int, Any]]) -> tuple[int, Any]:
    while True:
        try:
            index, result = done.get(timeout=0.2)
        except queue.Empty:
            stop_if_asked()
            continue
        if isinstance(result, BrokenExecutor):
            stop_if_asked()
            raise SolverError(
                "A worker died, perhaps because memory ran out. Use fewer workers, with --workers."
            )
        if isinstance(result, Exception):
            raise result
        return index, result


def with_pool[T](comm: MPI.Comm, workers: int | None, study: Callable[[Pool], T]) -> T:
    """Run `study` on rank 0, with the other ranks, or else new processes, as its workers.

    The result is broadcast to every rank. It must therefore hold no case, because a user's law
    cannot be sent.
    """
    if workers is not None:
        workers = whole_number("--workers", workers, 1, limits.MAX_WORKERS)
    if comm.size > 1 and workers not in (None, comm.size):
        raise InputError(
            f"--workers is {workers}, but under mpirun each of the {comm.size} ranks is a worker. "
            "Leave it out."
        )
    pools = _ranks(comm) if comm.size > 1 else _processes((workers or _cores()) - 1)
    with stoppable(), together(comm), pools as pool:
        found: Any = pool and study(pool)
    shared: T = comm.bcast(found) if comm.size > 1 else found
    return shared


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _ranks(comm: MPI.Comm) -> Iterator[Pool | None]:
    from mpi4py.futures import MPICommExecutor

    # The executor calls MPI from its own thread. A solver may call MPI at the same time only with
    # THREAD_MULTIPLE.
    takes_part = MPI.Query_thread() == MPI.THREAD_MULTIPLE
    executor: Any  # None on the worker ranks, which leave the block when rank 0 does
    assert isinstance(comm, MPI.Intracomm)
    with MPICommExecutor(comm, backoff=_POLL) as executor:
        yield executor and Pool(executor, comm.size - 1, takes_part)


class _Worker(SpawnProcess):
    """A worker process that does not run the user's script again.

    It is spawned, because MPI does not survive a fork.
    """

    def start(self) -> None:
        with _STARTING:
            script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = script


class _WorkerContext(SpawnContext):
    Process = _Worker


@contextmanager
def _processes(helpers: int) -> Iterator[Pool | None]:
    if not helpers:
        yield Pool()
        return
    context = _WorkerContext()
    parent_pipe, ours = context.Pipe(duplex=False)
    with ours, ProcessPoolExecutor(helpers, context, _exit_with_parent, (parent_pipe,)) as executor:
        try:
            yield Pool(executor, helpers)
        except BaseException:
            ours.close()
            raise


def _exit_with_parent(parent_pipe: Connection) -> None:
    """End this worker as soon as the main process closes the pipe or is killed."""

    def watch() -> None:
        parent_pipe.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
