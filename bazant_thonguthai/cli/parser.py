"""The command line: `bazant-thonguthai`, or `python -m bazant_thonguthai`."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ..errors import InputError
from ..runtime import environment
from ..runtime.console import say
from ..runtime.exits import exit_on_error
from . import run_commands
from . import study_commands as studies


class Parser(argparse.ArgumentParser):
    """Raises usage errors as InputError, so that they are printed once on any number of ranks."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def _print_message(self, message: str, file: object = None) -> None:
        say(message, end="")


def parser() -> Parser:
    top = Parser(
        prog="bazant-thonguthai",
        description="Heat, moisture, pore pressure and explosive spalling in heated concrete.",
    )
    top.add_argument(
        "--version",
        action="store_true",
        help="print the versions of this package and its libraries",
    )
    subparsers = top.add_subparsers(title="commands", metavar="COMMAND")

    def command(function: run_commands.Command, *, takes_case: bool = False) -> Parser:
        sub = subparsers.add_parser(
            function.__name__,
            help=function.__doc__,
            description=function.__doc__,
            allow_abbrev=False,
        )
        sub.set_defaults(function=function, parser=sub)
        if takes_case:
            sub.add_argument("case", type=Path, metavar="CASE", help="a case file")
            sub.add_argument(
                "--set",
                action="append",
                default=[],
                metavar="KEY=VALUE",
                help='override a key, as in time.end="30 min"; repeat it for several',
            )
        return sub

    init = command(run_commands.init)
    init.add_argument(
        "example", nargs="?", metavar="EXAMPLE", help="the example's name, such as wall or column"
    )
    init.add_argument(
        "file",
        nargs="?",
        default=".",
        metavar="FILE",
        help="the file or folder to write to; default: EXAMPLE.toml",
    )

    command(run_commands.check, takes_case=True)

    run = command(run_commands.run, takes_case=True)
    run.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder for the results; default: results/CASE, or the run's own folder when "
        "resuming from the case.toml in it",
    )
    existing = run.add_mutually_exclusive_group()
    existing.add_argument(
        "--resume", action="store_true", help="continue from the checkpoint, if there is one"
    )
    existing.add_argument("--overwrite", action="store_true", help="replace earlier results")
    run.add_argument("--no-report", action="store_true", help="do not write report.html")
    run.add_argument("--quiet", action="store_true", help="print only warnings and errors")

    report = command(run_commands.report)
    report.add_argument("folder", type=Path, metavar="DIR", help="the results folder of a run")

    _converge_options(command(studies.converge, takes_case=True))
    _sweep_options(command(studies.sweep, takes_case=True))
    _calibrate_options(command(studies.calibrate, takes_case=True))
    _design_options(command(studies.design, takes_case=True))
    batch = command(studies.batch, takes_case=True)
    batch.add_argument(
        "table",
        type=Path,
        metavar="TABLE",
        help="a CSV file or a workbook with one member in each row, and column headers such as: "
        "name, geometry.width (mm), rating",
    )
    _study_options(batch, resumes=True)
    return top


def _study_options(study: Parser, *, resumes: bool = False, is_parallel: bool = True) -> None:
    name = study.prog.split()[-1]
    study.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help=f"the folder for the results; default: results/CASE-{name}",
    )
    existing = study.add_mutually_exclusive_group()
    existing.add_argument("--overwrite", action="store_true", help="replace earlier results")
    if resumes:
        existing.add_argument(
            "--resume", action="store_true", help="do only the runs that have not finished"
        )
    if is_parallel:
        study.add_argument(
            "--workers",
            type=int,
            metavar="N",
            help="the number of simultaneous runs; default: one per core, or "
            "one per rank under mpirun",
        )


def _converge_options(converge: Parser) -> None:
    converge.add_argument(
        "--levels",
        type=int,
        metavar="N",
        help="how many times to halve the cell size and the time step; default: 2 for a wall or a "
        "cylinder, otherwise 1",
    )
    _study_options(converge, is_parallel=False)


def _sweep_options(sweep: Parser) -> None:
    sweep.add_argument(
        "--vary",
        action="extend",
        nargs="+",
        required=True,
        metavar="KEY=VALUES",
        help='a key and its values: a list such as "1e-14,1e-13 m/s", or one of the distributions '
        "uniform(LOW, HIGH), loguniform(LOW, HIGH), triangular(LOW, MODE, HIGH), normal(MEAN, SD) "
        "or lognormal(MEDIAN, FACTOR)",
    )
    sweep.add_argument(
        "--samples",
        type=int,
        metavar="N",
        help="the number of random samples; default: 64, or every combination "
        "if all values are lists",
    )
    sweep.add_argument(
        "--seed", type=int, metavar="S", help="the seed of the random sample; default: 0"
    )
    sweep.add_argument(
        "--sobol",
        action="store_true",
        help="estimate Sobol sensitivity indices, which takes N × (inputs + 2) runs",
    )
    _study_options(sweep, resumes=True)


def _calibrate_options(calibrate: Parser) -> None:
    add = calibrate.add_argument
    add(
        "--data",
        action="append",
        type=Path,
        required=True,
        metavar="FILE",
        help="a file of measurements; repeat it for several",
    )
    add(
        "--fit",
        action="extend",
        nargs="+",
        required=True,
        metavar="KEY[=LOW..HIGH]",
        help="a key to fit, with optional bounds, as in "
        'material.concrete.permeability="1e-15..1e-11 m/s"',
    )
    add(
        "--column",
        dest="columns",
        action="append",
        default=[],
        metavar="COLUMN=PROBE.QUANTITY",
        help="match a data column to a result, as in P1=20mm.pressure or Loss=mass_loss; default: "
        "use the columns that are named as in history.csv",
    )
    add("--peaks", action="store_true", help="fit only the highest value of each column")
    add(
        "--gauge",
        action="store_true",
        help="the measured pressures are gauge pressures, relative to the atmosphere",
    )
    for name in ("time", "temperature", "pressure", "mass-loss"):
        add(
            f"--{name}-unit",
            metavar="UNIT",
            help=f"the unit of {name.replace('-', ' ')}, if a file states none",
        )
    add(
        "--time-column",
        type=lambda text: int(text) if text.isdecimal() else text,
        metavar="COLUMN",
        help="the name or number of the column of times; default: found automatically",
    )
    add(
        "--sheet",
        metavar="NAME",
        help="the sheet of a workbook; default: the sheet that has the column",
    )
    _study_options(calibrate)


def _design_options(design: Parser) -> None:
    design.add_argument(
        "--find",
        action="append",
        required=True,
        metavar="KEY=LOW..HIGH",
        help='the key to find and its search range, as in geometry.layers.0.thickness="5..60 mm", '
        'or the word "schedule" to design a heating schedule',
    )
    design.add_argument(
        "--max-rate",
        metavar="RATE",
        help='the highest heating rate of a designed schedule; default: "50 K/h"',
    )
    _study_options(design, resumes=True)


def _not_understood(extra: list[str], options: argparse.Namespace) -> str:
    message = f"unrecognized arguments: {' '.join(extra)}"
    if getattr(options, "set", None) and not extra[0].startswith("-"):
        message += '. Give each key its own --set, and quote a unit: --set time.end="30 min"'
    return message


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):  # printing "°C" must not fail in an ASCII locale
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    # Imports create so many objects that collecting at the default threshold slows the start.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # skipping the final garbage collection speeds up the exit
    with exit_on_error():
        top = parser()
        options, extra = top.parse_known_args(arguments)
        if extra:
            getattr(options, "parser", top).error(_not_understood(extra, options))
        if options.version:
            say("\n".join(" ".join(pair) for pair in environment.versions().items()))
        elif "function" in options:
            options.function(options)
        else:
            top.error("name a command, such as `init` or `run`")
