"""Measure the figures of docs/performance.md, as ratios within one run on a quiet machine.

The part `baseline` alone takes 15 to 30 minutes.
"""

import argparse
import itertools
import json
import statistics
from pathlib import Path

import bazant_thonguthai as bt

from timing import CASES, ROOT, Run, header, in_turns, into_folder, python, row, solve

HERE = Path(__file__).parent
DEMO = ROOT / "demos" / "iso_fire.py"
SHORT = "time.end=10 s"  # enough to fill the cache of kernels


def far_edge(folder: Path) -> float:
    """The highest pressure on the top edge at the end, where the mesh matters most."""
    frame = bt.open_results(folder).frame()
    return float(frame["pressure_MPa"][frame.points[:, 1] > 0.1999].max())


def baseline() -> None:
    """Time against error on the paper's section, for the plain script and for the package."""
    python(HERE / "plain_dolfinx.py", "--cells", 4, "--end", 1)
    into_folder(DEMO, "--cells", 4, "--end", 1)
    solve("corner", SHORT)
    found: dict[str, list[tuple[float, float, float]]] = {}

    def note(name: str, run: Run) -> None:
        figures = run.seconds, run.summary["peak_pressure_MPa"], far_edge(run.folder)
        found.setdefault(name, []).append(figures)

    def ours(accuracy: str) -> None:
        note(f"`{accuracy}`", solve("corner", f"numerics.accuracy={accuracy}"))

    turns = itertools.count()

    def meanwhile() -> None:
        ours("standard")
        if next(turns) % 4 == 1:
            ours("draft")
            note("The demo, with pictures", into_folder(DEMO))

    ours("fine")
    for cells in (20, 80):
        timed = in_turns(120, meanwhile, HERE / "plain_dolfinx.py", "--cells", cells)
        last = json.loads(timed.output.splitlines()[-1])
        figures = timed.seconds, last["peak_pressure_MPa"], last["far_edge_MPa"]
        found[f"Plain script, {cells}²"] = [figures]
    header("Run", "Mean time, s", "Runs", "Faster than the baseline", "Peak, MPa", "Far edge, MPa")
    _, true_peak, true_edge = found["`fine`"][0]
    for name, runs in found.items():
        seconds, peak, edge = map(statistics.fmean, zip(*runs, strict=True))
        row(
            name,
            f"{seconds:.1f}",
            f"{len(runs)}, from {min(runs)[0]:.1f} to {max(runs)[0]:.1f}",
            f"{found['Plain script, 80²'][0][0] / seconds:.1f}",
            f"{peak:.4f} ({peak / true_peak - 1:+.1%})",
            f"{edge:.3f} ({edge / true_edge - 1:+.1%})",
        )


def wall() -> None:
    """A whole wall against merely importing DOLFINx."""
    solve("wall")
    importing = ("-c", "from mpi4py import MPI; import dolfinx.fem.petsc")
    pairs = [(solve("wall").seconds, python(*importing).seconds) for _ in range(7)]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    print(f"The wall takes {ours:.2f} s and the import {theirs:.2f} s: {ours / theirs:.1f} times.")


def size() -> None:
    """Ten times the nodes, and then two ranks: the median of five rounds."""
    solve("corner", SHORT)
    rounds = [
        [
            solve("corner", f"numerics.cell_size={200 / cells} mm", ranks=ranks)
            for cells, ranks in ((80, 1), (253, 1), (253, 2))
        ]
        for _ in range(5)
    ]
    small, large, shared = (
        sorted(runs, key=lambda run: run.summary["solve_seconds"])[2]
        for runs in zip(*rounds, strict=True)
    )
    header("Nodes", "Ranks", "Solve, s", "Steps", "Newton", "Linear", "Memory, MB")
    for run in (small, large, shared):
        keys = ("steps", "newton_iterations", "linear_iterations")
        seconds, counts = f"{run.summary['solve_seconds']:.1f}", (run.summary[key] for key in keys)
        row(run.summary["nodes"], run.summary["ranks"], seconds, *counts, f"{run.megabytes:.0f}")
    one, ten, two = (run.summary["solve_seconds"] for run in (small, large, shared))
    added = (large.megabytes - small.megabytes) * 2**20 / (254**2 - 81**2)
    print(
        f"\n{ten / one:.1f} times the time; {added:.0f} bytes a node; {ten / two:.2f} from 2 ranks."
    )
    gains = [one.summary["solve_seconds"] / two.summary["solve_seconds"] for _, one, two in rounds]
    print("From 2 ranks, round by round:", *(f"{gain:.2f}" for gain in gains))


def large() -> None:
    """A million nodes: the work of rank 0 alone, and the memory."""
    print(python(HERE / "large.py").output)


def front() -> None:
    """The most that a mesh which follows the drying front could save."""
    print(python(HERE / "moving_mesh.py").output)


def crowded() -> None:
    """The demo on more ranks than there may be cores."""
    into_folder(DEMO, "--cells", 4, "--end", 1)
    runs = {ranks: into_folder(DEMO, ranks=ranks) for ranks in (1, 8)}
    header("Ranks", "Time, s", "Peak, MPa")
    for ranks, run in runs.items():
        row(ranks, f"{run.seconds:.1f}", f"{run.summary['peak_pressure_MPa']:.9f}")


def removal() -> None:
    """The column, with its spalled concrete left in place and taken away."""
    solve("column", SHORT)
    header("Mode", "Time, s", "Nodes", "Steps", "Newton", "Ends at, s", "Area spalled, mm²")
    for mode in ("assess", "remove"):
        run = solve("column", f"spalling.mode={mode}")
        counts = (run.summary[key] for key in ("nodes", "steps", "newton_iterations"))
        ends = (f"{run.summary[key]:.0f}" for key in ("time_s", "spalled_area_mm2"))
        row(mode, f"{run.seconds:.0f}", *counts, *ends)


def phases() -> None:
    """Where the time goes."""
    for case in ("corner", "paper"):
        print(python(HERE / "phases.py", CASES / f"{case}.toml").output)


def messages() -> None:
    """What the ranks say to each other, and what that implies for many more."""
    print(python(HERE / "messages.py").output)


def sweep() -> None:
    """A hundred walls on two workers."""
    print(python(HERE / "sweep.py").output)


def ilu() -> None:
    """Cavities and mixed flow laws, against the same cases without them."""
    print(python(HERE / "linear_solvers.py").output)


def member() -> None:
    """The structural solve of a beam against its heat solve."""
    print(python(HERE / "member.py").output)


def release() -> None:
    """The starters and two columns against the last release, and two ranks against two runs."""
    print(python(HERE / "release.py").output)


if __name__ == "__main__":
    parts = (
        baseline,
        wall,
        size,
        large,
        crowded,
        removal,
        ilu,
        front,
        phases,
        messages,
        sweep,
        member,
        release,
    )
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: {' '.join(by_name)}")
    names = parser.parse_args().parts or by_name
    if unknown := set(names) - set(by_name):
        parser.error(f"there is no part {unknown.pop()}")
    for name in names:
        print(f"\n## {name}: {by_name[name].__doc__}", flush=True)
        by_name[name]()
