"""Printing that survives a closed pipe, a full disk or a limited encoding."""

import os
import signal
import sys
import threading
from typing import TextIO

from .environment import world


def tell(text: str, stream: TextIO | None = None, end: str = "\n") -> None:
    """Print and flush. A closed pipe, as after `head`, or a full disk does not stop the run."""
    stream = stream or sys.stdout
    try:
        print(text + end, end="", file=stream, flush=True)  # one write, so ranks cannot interleave
    except UnicodeEncodeError as error:
        tell(text.encode(error.encoding, "replace").decode(error.encoding), stream, end)
    except OSError:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def print_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}", sys.stderr)


def say(text: str, end: str = "\n") -> None:
    """Print on rank 0 only."""
    if world().rank == 0:
        reclaim_signals()
        tell(text, end=end)


def reclaim_signals() -> None:
    """Remove PETSc's signal handlers, which report a closed pipe or a `kill` as a crash."""
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGPIPE, signal.SIGTERM, signal.SIGHUP):
            if (handler := signal.getsignal(number)) is not None:
                signal.signal(number, handler)
