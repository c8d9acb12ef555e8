"""`converge`: estimate the discretisation error of a case by refining its mesh and time steps."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

from .. import limits
from ..case import Case
from ..case.geometry import MeshFile
from ..case.shapes import Cylinder, Wall
from ..runtime.exits import abort_if_alone
from ..runtime.parallel import together
from . import plots
from .inputs import whole_number
from .result import Paragraph, Progress, Record, StudyResult
from .running.runs import Figures, Trial, evaluate, figures, refined, stoppable
from .running.study_folder import Out, StudyFolder, held

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECORD, ERRORS, RUNS = "convergence.json", "errors.csv", "runs.csv"

type Factors = tuple[int, int]  # the divisors of the cell size and of the time step

_OWN_MESH = (
    "The mesh comes from your file, so only the time steps were refined. The mesh error, which is "
    "usually the larger, is NOT included. To include it, set geometry.refine = true."
)


def estimated_error(ladder: Sequence[float], apart: Sequence[float]) -> float:
    """Estimate the discretisation error of `ladder[0]`.

    Each later value of `ladder` comes from halving both the cell size and the time step. Each value
    of `apart` comes from halving only one of the two.

    Results oscillate as the drying front crosses nodes, so no order of convergence is fitted. The
    estimate is the largest change seen, with the changes from space and time not allowed to cancel,
    plus the last change, which is the error that would remain at first order. A single halving
    shows no trend, so its change is tripled. 3 is also the safety factor of Roache's grid
    convergence index when no order can be observed (J. Fluids Eng. 133, 115501, 2011).

    The estimate is not a bound. A probe between nodes has an interpolation error that may converge
    only at first order, and a second-order nodal error of the opposite sign can hide its change.
    """
    base = ladder[0]
    seen = max(sum(abs(x - base) for x in apart), *(abs(x - base) for x in ladder))
    return seen + (abs(ladder[-1] - ladder[-2]) if len(ladder) > 2 else 2 * seen)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Convergence(StudyResult):
    """The result of `converge`. `figures` and `runs` are as in convergence.json and runs.csv."""

    figures: dict[str, Record]
    runs: list[Record]
    space_refined: bool

    def plot(self) -> Figure:
        return plots.errors(self._records())

    def _records(self) -> list[Record]:
        return [{"figure": name, **row} for name, row in self.figures.items()]

    def _blocks(self) -> list[Paragraph]:
        return [_table(self._records()), *[f"Results are in {self.folder}"] * bool(self.folder)]


def converge(
    case: Case,
    *,
    levels: int | None = None,
    out: Out = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> Convergence:
    """Halve the cell size and time step `levels` times, and estimate each main figure's error.

    Collective: all ranks share each run. Files are written to the folder `out`. `progress` is a
    function, such as `print`, that receives lines of progress.
    """
    if levels is None:
        levels = 2 if isinstance(case.geometry, Wall | Cylinder) else 1
    levels = whole_number("--levels", levels, 1, limits.MAX_LEVELS)
    is_fixed = isinstance(case.geometry, MeshFile) and not case.geometry.is_refined
    ladder = [(1 if is_fixed else 2**level, 2**level) for level in range(levels + 1)]
    apart = [(1, 2)] if is_fixed else [(2, 1), (1, 2)]
    # If the finest run would be refused, raise that error before running the others.
    refined(case, *ladder[-1])

    found: dict[Factors, Figures] = {}
    verdicts: set[tuple[str, float, bool]] = set()
    runs, warnings = [], [_OWN_MESH] * is_fixed
    with ExitStack() as stack:
        with together(comm):
            own = out if comm.rank == 0 else None
            folder = stack.enter_context(held(own, [RECORD, ERRORS, RUNS], overwrite))
        for cells, steps in dict.fromkeys([ladder[0], *apart, *ladder[1:]]):
            label = f"cells / {cells}, steps / {steps}" if found else "as given"
            with stoppable(), abort_if_alone(comm):
                run = evaluate(Trial(case, finer=(cells, steps)), comm)
            if run.error and found:
                raise type(run.error)(f"With {label}: {run.error}")
            summary = run.results().summary
            if progress and comm.rank == 0:
                progress(f"{label}: {summary.nodes:,} nodes, {summary.steps:,} steps")
            warnings += [] if found else summary.warnings
            found[cells, steps] = figures(run.results())
            verdicts |= {(limit.of, limit.max, limit.met) for limit in summary.limits}
            sizes = {"nodes": summary.nodes, "steps": summary.steps}
            runs.append({"cells_divided_by": cells, "steps_divided_by": steps, **sizes})
            runs[-1] |= found[cells, steps]
        names = {name: None for each in found.values() for name in each if each[name] is not None}
        rows = {name: _row(name, found, ladder, apart) for name in names}
        warnings += [
            f"{name} occurs in some runs and not in others. The case is too close to that event "
            "for this mesh and time step to decide whether it occurs."
            for name, row in rows.items()
            if row["estimated_error"] is None
        ]
        warnings += [
            f"The limit on {of} is met in some runs and exceeded in others. The case is too close "
            "to the limit for this mesh and time step to decide."
            for of, allowed, is_met in sorted(verdicts)
            if is_met and (of, allowed, False) in verdicts
        ]
        path = None if out is None else Path(out).expanduser()
        answer = Convergence(
            figures=rows, runs=runs, space_refined=not is_fixed, warnings=warnings, folder=path
        )
        with together(comm):
            if folder:
                _write(folder, case, answer)
    return answer


def _row(
    name: str, found: dict[Factors, Figures], ladder: list[Factors], apart: list[Factors]
) -> dict[str, Any]:
    values = {factors: x for factors, run in found.items() if (x := run.get(name)) is not None}
    base = values.get(ladder[0])
    error = None
    if len(values) == len(found):
        error = estimated_error([values[x] for x in ladder], [values[x] for x in apart])

    def change(factors: Factors) -> float | None:
        return None if base is None or factors not in values else values[factors] - base

    return {
        "value": base,
        "estimated_error": error,
        "change_with_space": change((2, 1)),
        "change_with_time": change((1, 2)),
        "finest": values.get(ladder[-1]),
    }


def _write(folder: StudyFolder, case: Case, answer: Convergence) -> None:
    folder.begin(case)
    folder.write_csv(ERRORS, answer._records())
    folder.write_csv(RUNS, answer.runs)
    names = ("space_refined", "figures", "warnings")
    folder.write_json(RECORD, {name: getattr(answer, name) for name in names})


def _table(rows: list[Record]) -> list[list[str]]:
    def text(value: float | None, form: str) -> str:
        return "-" if value is None else f"{float(format(value, form)):g}"

    lines = [["", "value", "error", "", "by space", "by time", "finest"]]
    for row in rows:
        name, value, error, space, time, finest = row.values()
        is_relative = value and error is not None and not name.endswith("_C")
        lines.append(
            [
                name,
                text(value, ".5g"),
                "undecided" if error is None else f"± {text(error, '.2g')}",
                f"{100 * error / abs(value):.2f} %" if is_relative else "",
                text(space, ".2g"),
                text(time, ".2g"),
                text(finest, ".5g"),
            ]
        )
    return lines
