"""The commands that run studies. Each imports its libraries only when it runs."""

import sys
from argparse import Namespace
from importlib import import_module
from pathlib import Path

from ..runtime.console import print_warnings, say, tell
from ..runtime.environment import world
from .run_commands import read_case

_MODULES = {
    "batch": "batch.study",
    "calibrate": "calibration.study",
    "converge": "converge",
    "design": "design.study",
    "sweep": "sweep.study",
}
_NOT_STUDY_ARGUMENTS = ("case", "set", "out", "function", "parser", "version")


def converge(options: Namespace) -> None:
    """Refine the mesh and the time step, and estimate the error of each main result."""
    _study("converge", options)


def sweep(options: Namespace) -> None:
    """Run a case for a grid or a random sample of input values."""
    _study("sweep", options)


def calibrate(options: Namespace) -> None:
    """Fit keys of a case to measured temperatures, pressures or mass loss."""
    _study("calibrate", options)


def design(options: Namespace) -> None:
    """Find the value of a key, or the heating schedule, that just meets every limit."""
    _study("design", options)


def batch(options: Namespace) -> None:
    """Run a case for each row of a table of members, and write one summary table and report."""
    _study("batch", options)


def _study(name: str, options: Namespace) -> None:
    """Run a study, passing each option as the argument of the same name."""
    case = read_case(options)
    from ..studies.result import WARNING

    study = getattr(import_module(f"..studies.{_MODULES[name]}", __package__), name)
    arguments = {key: x for key, x in vars(options).items() if key not in _NOT_STUDY_ARGUMENTS}
    told = set()

    def progress(line: str) -> None:
        told.add(line)
        tell(line, sys.stderr if line.startswith(WARNING) else None)

    out = options.out or Path("results", f"{options.case.stem}-{name}")
    answer = study(case, **arguments, out=out, progress=progress, comm=world())
    say(answer._text())
    if world().rank == 0:
        print_warnings([each for each in answer.warnings if WARNING + each not in told])
