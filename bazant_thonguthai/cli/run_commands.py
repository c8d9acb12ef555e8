"""The commands `init`, `check`, `run` and `report`. Each imports only the libraries it needs."""

from __future__ import annotations

import os
import shlex
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..runtime import environment
from ..runtime.console import print_warnings, reclaim_signals, say
from ..runtime.environment import world
from ..runtime.parallel import on_root

if TYPE_CHECKING:
    from ..case import Case

type Command = Callable[[Namespace], None]

EXAMPLES = Path(__file__).parents[1] / "examples"


def read_case(options: Namespace) -> Case:
    """Read the case on rank 0, share it with all ranks, and check the installation."""
    from ..case import load_case

    case = on_root(world(), lambda: load_case(options.case, options.set))
    environment.check()
    reclaim_signals()
    return case


def init(options: Namespace) -> None:
    """Write an example case with comments (a starter). With no EXAMPLE, list the examples."""
    examples = {path.stem: path.read_text("utf-8") for path in sorted(EXAMPLES.glob("*.toml"))}
    if options.example is None:
        for name, text in examples.items():
            say(f"{name:10} {text.splitlines()[0].removeprefix('# ')}")
        return
    if options.example not in examples:
        raise InputError(
            f'There is no example "{options.example}". Choose from: {", ".join(examples)}.'
        )
    path = Path(options.file)
    if options.file.endswith("/") or os.path.isdir(path):
        path /= f"{options.example}.toml"

    def write() -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(path, "x", encoding="utf-8") as file:
                file.write(examples[options.example])
        except OSError as error:
            raise InputError(
                f"{path} was not written: {error.strerror}. Name another file."
            ) from None

    on_root(world(), write)
    say(f"Wrote {path}. Edit it, then run it with: bazant-thonguthai run {shlex.quote(str(path))}")


def check(options: Namespace) -> None:
    """Validate a case without running it, and print how it was understood."""
    case = read_case(options)
    from ..simulation.analysis import Analysis
    from ..simulation.recording.description import describe, outline

    analysis = Analysis(case, world())
    say(outline(describe(analysis), analysis.summary()))
    if world().rank == 0:
        print_warnings(analysis.input_warnings)


def run(options: Namespace) -> None:
    """Run a case, and write its results and its report."""
    case = read_case(options)
    from ..simulation.run import run_case

    run_case(
        case,
        options.out or on_root(world(), lambda: _default_folder(options.case, options.resume)),
        resume=options.resume,
        overwrite=options.overwrite,
        unique=False,
        report=not options.no_report,
        quiet=options.quiet,
        comm=world(),
    )


def _default_folder(case: Path, resume: bool) -> Path:
    """`results/CASE`, or the run's own folder when resuming from the `case.toml` saved in it."""
    from ..output.folder import CASE, SUMMARY

    if resume and case.name == CASE and case.with_name(SUMMARY).exists():
        return case.parent
    return Path("results", case.stem)


def report(options: Namespace) -> None:
    """Write report.html from a finished or stopped run."""
    from ..output.report import write_report
    from ..output.results import open_results

    say(f"Wrote {on_root(world(), lambda: write_report(open_results(options.folder)))}")
