"""Today's code against the last release, run in turn: python benchmarks/release.py [PART ...].

The release is taken from git, so this needs a clone with its history.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, contextmanager
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean, median
from unittest import mock

from timing import CASES, ROOT, SCRATCH, header, into_folder, row, solve

RELEASE = "f08815f"  # version 0.2
STARTERS = ("beam", "column", "dryout", "heat", "tunnel", "wall")  # those that it has
SHORT = "time.end=10 s"  # enough to fill the cache of kernels
UNEVEN = 'geometry.bar.0.at=["55 mm","52 mm"]'  # so that no plane mirrors the column


@cache
def _checkout() -> str:
    folder = tempfile.mkdtemp(dir=SCRATCH.name)
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE, "bazant_thonguthai"])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return folder


@contextmanager
def released() -> Iterator[None]:
    """Within this, new processes import the release."""
    with mock.patch.dict(os.environ, PYTHONPATH=_checkout()), chdir(_checkout()):
        yield


def _against_release(name: str, rounds: int, *arguments: object) -> float:
    """Print a row of median times, and return how many times as fast today's code is."""
    run = partial(into_folder, "-m", "bazant_thonguthai", "run", *arguments)
    then, now = [], []
    for _ in range(1 + rounds):  # the first fills the cache of kernels
        with released():
            then.append(run().seconds)
        now.append(run().seconds)
    gains = [before / after for before, after in zip(then[1:], now[1:], strict=True)]
    times = (f"{median(each[1:]):.1f}" for each in (then, now))
    row(name, *times, f"{median(gains):.2f}", f"{min(gains):.2f} to {max(gains):.2f}")
    return median(gains)


def starters() -> None:
    """The release's own starters, as whole processes with the report."""
    examples = Path(_checkout(), "bazant_thonguthai", "examples")
    header("Starter", "Release, s", "Now, s", "Faster", "Range")
    gains = [_against_release(name, 5, examples / f"{name}.toml") for name in STARTERS]
    print(f"\nGeometric mean: {geometric_mean(gains):.2f}")


def columns() -> None:
    """A column of 50,000 nodes against the release, with the report."""
    header("Column", "Release, s", "Now, s", "Faster", "Range")
    column = CASES / "column.toml", "--set", "spalling.mode=assess"
    _against_release("Symmetric", 3, *column)
    _against_release("No symmetry", 3, *column, "--set", UNEVEN)


def ranks() -> None:
    """Two independent runs at once show what the machine can give at that moment."""
    settings = ("numerics.cell_size=0.82 mm", "time.end=20 min")
    solve("corner", SHORT)
    shares = []
    for _ in range(5):
        with ThreadPoolExecutor(2) as pool:
            apart = list(pool.map(lambda _: solve("corner", *settings), range(2)))
        shared = solve("corner", *settings, ranks=2).summary
        ideal = sum(run.summary["solve_seconds"] for run in apart) / 4
        shares.append(ideal / shared["solve_seconds"])
    print(
        f"\nTwo ranks on {shared['nodes']:,} nodes do {median(shares):.0%} of two separate runs' "
        f"work, as the median of {', '.join(f'{share:.0%}' for share in shares)}."
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (starters, columns, ranks)}
    for name in sys.argv[1:] or parts:
        parts[name]()
