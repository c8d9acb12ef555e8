"""Running and timing whole processes."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
CASES = ROOT / "verification" / "cases"
SCRATCH = tempfile.TemporaryDirectory()


class Timed(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process
    output: str


class Run(NamedTuple):
    seconds: float
    megabytes: float
    summary: dict[str, Any]
    folder: Path


def launcher(ranks: int) -> list[str]:
    """The start of a command line that runs Python on this many ranks."""
    if ranks == 1:
        return [sys.executable]
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return [str(shutil.which("mpirun", path=search)), "-n", str(ranks), sys.executable]


def python(*arguments: object, ranks: int = 1) -> Timed:
    command = [*launcher(ranks), *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        log.seek(0)
        if status:
            raise SystemExit(f"{' '.join(command)} failed:\n{log.read()}")
        return Timed(seconds, usage.ru_maxrss / 1024, log.read())


def in_turns(turn: float, other: Callable[[], None], *arguments: object) -> Timed:
    """A long run of Python, which is paused for `other` after every `turn` seconds of its own.

    Both then meet the same swings in the machine's speed. Memory is not measured.
    """
    command, seconds = [sys.executable, *map(str, arguments)], 0.0
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            while process.returncode is None:
                began = time.perf_counter()
                process.send_signal(signal.SIGCONT)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(turn)
                process.send_signal(signal.SIGSTOP)
                seconds += time.perf_counter() - began
                other()
        finally:
            process.kill()
        log.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{log.read()}")
        return Timed(seconds, math.nan, log.read())


def into_folder(*arguments: object, ranks: int = 1) -> Run:
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    timed = python(*arguments, "--out", folder, ranks=ranks)
    return Run(*timed[:2], json.loads((folder / "summary.json").read_text()), folder)


def solve(case: str, *settings: str, ranks: int = 1) -> Run:
    """`run --no-report` on one of the verification cases."""
    options = [part for setting in settings for part in ("--set", setting)]
    command = ("-m", "bazant_thonguthai", "run", CASES / f"{case}.toml", "--no-report", *options)
    return into_folder(*command, ranks=ranks)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
