"""Clean exits after a signal, or after an error on only some ranks."""

from __future__ import annotations

import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..errors import Error, SetupError
from .console import tell
from .environment import world

if TYPE_CHECKING:
    from mpi4py import MPI

_ERROR_TIMEOUT = 3.0  # s to wait for the other ranks to meet the same error
_MESSAGE_DELAY = 0.3  # s for a message to reach the launcher
_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


class _Signalled(KeyboardInterrupt):
    """A signal that arrived while there was nothing to save. The argument is its number."""


@contextmanager
def exit_on_error() -> Iterator[None]:
    """For scripts: end every rank, with one message and the right exit status, on any error."""
    try:
        comm = world()
    except SetupError as error:
        message, status = _message_and_status(error)
        tell(message, sys.stderr)
        raise SystemExit(status) from None
    try:
        with _handled(_interrupt), abort_if_alone(comm):
            yield
    except (Exception, KeyboardInterrupt) as error:
        message, status = _message_and_status(error)
        if comm.rank == 0 and message:
            tell(message, sys.stderr)
        comm.Barrier()
        raise SystemExit(status) from None


@contextmanager
def abort_if_alone(
    comm: MPI.Comm, before_abort: Callable[[BaseException], None] = lambda error: None
) -> Iterator[None]:
    """Re-raise an error if every rank raised one, and otherwise abort the job. Collective.

    If only some ranks fail, the others would wait for them for ever. The lowest failed rank then
    prints its error, calls `before_abort` and aborts all ranks.
    """
    if comm.size == 1:
        with _unwrapped():
            yield
        return
    private = comm.Dup()  # keeps these messages apart from the solver's
    try:
        with _unwrapped():
            yield
    except (Exception, KeyboardInterrupt) as error:
        if not _wait_for(private.Ibarrier().Test, _ERROR_TIMEOUT):
            _abort(private, error, before_abort)
        raise
    finally:
        private.Free()


@contextmanager
def _unwrapped() -> Iterator[None]:
    """Re-raise the original error of a PETSc callback, such as Ctrl-C, not "error code 101"."""
    try:
        yield
    except RuntimeError as error:
        if type(error).__module__.startswith("petsc4py") and error.__cause__:
            raise error.__cause__ from None
        raise


def _abort(
    comm: MPI.Comm, error: BaseException, before_abort: Callable[[BaseException], None]
) -> None:
    message, status = _message_and_status(error)
    try:
        for higher in range(comm.rank + 1, comm.size):
            comm.Isend(b"", higher).Free()
        if comm.rank and _wait_for(comm.Iprobe, _ERROR_TIMEOUT):
            time.sleep(10 * _ERROR_TIMEOUT)  # a lower rank has also failed, and will report
        tell(f"On rank {comm.rank}: {message}", sys.stderr)
        before_abort(error)
        time.sleep(_MESSAGE_DELAY)
    finally:
        comm.Abort(status)


def _wait_for(test: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not test():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


def _message_and_status(error: BaseException) -> tuple[str, int]:
    """Return the message and the exit status. Only unexpected errors get a traceback."""
    if isinstance(error, Error):
        return f"{error.label}: {error}", error.exit_status
    if isinstance(error, KeyboardInterrupt):
        number = error.args[0] if isinstance(error, _Signalled) else signal.SIGINT
        return f"Stopped: {signal.Signals(number).name}.", 128 + number
    if isinstance(error, BrokenPipeError):
        tell("")  # redirects the closed pipe, so that Python does not complain at exit
        return "", 128 + signal.SIGPIPE
    if isinstance(error, MemoryError):
        return "Error: out of memory. Use a coarser mesh, or more machines.", 1
    return "".join(traceback.format_exception(error)).rstrip(), 1


@contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Collect SIGINT, SIGTERM and SIGUSR1 in a list, to be acted on between steps."""
    received: list[int] = []
    first = 0.0

    def note(number: int, _: object) -> None:
        nonlocal first
        first = first or time.monotonic()
        # A second Ctrl-C stops at once. A launcher's repeat of the first comes within 1 s.
        if number == signal.SIGINT and number in received and time.monotonic() > first + 1:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        received.append(number)

    with _handled(note):
        yield received


def _interrupt(number: int, _: object) -> None:
    raise _Signalled(number)


@contextmanager
def _handled(handler: Callable[[int, object], None]) -> Iterator[None]:
    numbers = _STOPS if threading.current_thread() is threading.main_thread() else ()
    before = [signal.signal(number, handler) for number in numbers]
    try:
        yield
    finally:
        for number, earlier in zip(numbers, before, strict=True):
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)
