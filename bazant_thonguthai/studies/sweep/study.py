"""`sweep`: run a grid or a random sample of cases, and summarise the spread of the results."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

import numpy as np

from ... import limits
from ...case import Case
from ...errors import InputError, SolverError
from ...mesh import build_domain
from ...output.progress import LONGEST_SILENCE
from ...output.summary import LEFT_OUT
from ...output.verdict.wording import chance
from ...text.wording import duration
from .. import plots
from ..inputs import (
    Assignments,
    Choices,
    Varied,
    assignments,
    moved_probes,
    parse_vary,
    whole_number,
)
from ..result import Paragraph, Progress, Record, StudyResult, silence
from ..running.journal import JOURNAL, Journal
from ..running.pool import Pool, with_pool
from ..running.resumed import as_resumed
from ..running.runs import Trial
from ..running.study_folder import Out, StudyFolder, held
from . import members, sobol, statistics
from .members import Member, Outcome, law_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECORD, TABLE = "sweep.json", "runs.csv"
PROBABILITY, PLOT, IMPORTANCE = "probability.csv", "probability.png", "importance.csv"
SENSITIVITY = "sensitivity.csv"
DEFAULT_SAMPLES = 64
_SPREADS = ("peak_pressure_MPa", "max_temperature_C", "spalling_probability", "max_utilisation")


@dataclass(frozen=True)
class Plan:
    case: Case
    varied: Sequence[Varied]
    members: Sequence[Member]
    settings: dict[str, Any]  # `vary`, `samples`, `seed` and `sobol`

    @classmethod
    def of(
        cls,
        case: Case,
        vary: Assignments,
        samples: int | None,
        seed: int | None,
        is_sobol: bool = False,
    ) -> Plan:
        given = assignments("--vary", vary)
        varied = [parse_vary(case, key, values) for key, values in given.items()]
        lists = [each for each in varied if isinstance(each, Choices)]
        if samples is None and not is_sobol and len(lists) == len(varied):
            if seed is not None:
                raise InputError("--seed has no effect on a grid. Remove it, or add --samples.")
            chosen = members.grid(case, lists)
        else:
            samples = DEFAULT_SAMPLES if samples is None else samples
            samples = whole_number("--samples", samples, 1, limits.MAX_MEMBERS)
            seed = whole_number("--seed", seed or 0, 0)
            chosen = (sobol.design if is_sobol else members.sample)(case, varied, samples, seed)
        if case.geometry.shape is None:
            # report a faulty mesh once, not for each member
            build_domain(case, None, MPI.COMM_SELF)
        texts = [f"{key}={values}" for key, values in given.items()]
        settings = {"vary": texts, "samples": samples, "seed": seed, "sobol": is_sobol or None}
        return cls(case, varied, chosen, settings)

    @property
    def is_grid(self) -> bool:
        return self.settings["samples"] is None

    @property
    def independent(self) -> slice:
        """The members used for statistics. Sobol's mixed samples only repeat their values."""
        return slice(2 * self.settings["samples"] if self.settings["sobol"] else None)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(StudyResult):
    """The result of `sweep`.

    `runs`, `spalling`, `importance` and `sensitivity` hold the rows of its tables.
    """

    runs: list[Record]
    spalling: list[Record]  # empty if spalling is off
    importance: list[Record]
    sensitivity: list[Record]  # Sobol's indices, if they were asked for
    statistics: dict[str, Any]  # as in sweep.json
    is_grid: bool
    _is_by_pressure: bool  # whether any run uses the criterion that leaves out stress
    _inputs: list[str]  # the columns of `runs` that hold the varied inputs

    def plot(self) -> Figure:
        """Plot the probability of spalling for a random sample, and otherwise each run."""
        if self.spalling and not self.is_grid:
            return plots.probability(self.spalling)
        figure = self.importance[0]["figure"] if self.importance else "max_temperature_C"
        return plots.scatter(self.runs, self._inputs, figure)

    def _records(self) -> list[Record]:
        return self.runs

    def _blocks(self) -> list[Paragraph]:
        counts = self.statistics["runs"]
        blocks: list[Paragraph] = [
            ", ".join(f"{n} {each}" for each, n in counts.items() if n) + "."
        ]
        for name in filter(self.statistics.get, _SPREADS):
            low, median, high = self.statistics[name].values()
            values = [run[name] for run in self.runs if run.get(name) is not None]
            blocks.append(
                f"{name}: from {min(values):.4g} to {max(values):.4g}"
                if self.is_grid
                else f"{name}: median {median:.4g}; 90 % of runs from {low:.4g} to {high:.4g}"
            )
        if collapse := self.statistics.get("collapse"):
            first = collapse["earliest_s"]
            when = "" if first is None else f", at the earliest after {duration(first)}"
            blocks.append(f"The member fails in {collapse['runs']} of the runs{when}.")
        if (within := self.statistics.get("runs_within_limits")) is not None:
            blocks.append(f"Every limit is met in {within} of {counts['complete']} complete runs.")
        if self.spalling:
            blocks += [self._spalled(self.spalling[-1]), *[LEFT_OUT] * self._is_by_pressure]
        if first := _of_first_figure(self.sensitivity):
            title = f"Sobol's indices of {first[0]['figure']}, with 95 % intervals:"
            blocks += [title, sobol.table(first)]
        elif first := _of_first_figure(self.importance):
            blocks += [
                f"Fraction of the spread in {first[0]['figure']} that each input explains alone:",
                [[row["input"], f"{row['share']:.0%}"] for row in first],
            ]
        return blocks + [f"Results are in {self.folder}"] * bool(self.folder)

    def _spalled(self, last: Record) -> str:
        end = duration(last["time_s"])
        if self.is_grid:
            unknown = f", and {last['unknown']} ended before then" * bool(last["unknown"])
            return (
                f"Spalling occurs by {end} in {last['spalled']} of the {last['runs']} runs of the "
                f"grid{unknown}."
            )
        if (mean := self.statistics.get("mean_spalling_probability")) is not None:
            return (
                "Probability of spalling, including the scatter of furnace tests: "
                f"{chance(mean)}. Without that scatter, spalling occurs by {end} in "
                f"{last['spalled']} of the {last['runs']} runs."
            )
        share = "unknown" if last["probability"] is None else f"{last['probability']:.0%}"
        band = f"95% band: {last['low_95']:.0%} to {last['high_95']:.0%}"
        return f"Probability of spalling by {end}: {share} ({band})."


def _of_first_figure(rows: list[Record]) -> list[Record]:
    return [row for row in rows if row["figure"] == rows[0]["figure"]]


def sweep(
    case: Case,
    vary: Assignments,
    *,
    samples: int | None = None,
    seed: int | None = None,
    sobol: bool = False,
    out: Out = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> Sweep:
    """Run a grid or a random sample of cases. Collective.

    `vary` maps each dotted key to a list of values, or to text such as "20, 30 mm" or "normal(2,
    0.3 MPa)". Lists alone make a grid, unless `samples` is given. Files are written to the folder
    `out`. `progress` is a function, such as `print`, that receives lines of progress.

    With `sobol`, the sweep also estimates Sobol's indices, from `samples` × (inputs + 2) runs.
    """

    case = as_resumed(case, out, RECORD, resume)

    def study(pool: Pool) -> Sweep:
        plan = Plan.of(case, vary, samples, seed, sobol)
        names = [RECORD, JOURNAL, TABLE, PROBABILITY, PLOT, IMPORTANCE, SENSITIVITY]
        with held(out, names, overwrite, resume) as folder:
            journal = Journal(folder)
            cases = [member.case for member in plan.members]
            record = journal.open(RECORD, case, plan.settings, cases, resume)
            with journal.keeping():
                _solve_remaining(plan, journal, pool, progress or silence)
            outcomes = [
                journal.done[index] if member.case else {"status": "invalid", "error": member.error}
                for index, member in enumerate(plan.members)
            ]
            found = _conclusion(plan, outcomes, folder)
            if folder:
                _write(folder, found, record)
            return found

    return with_pool(comm, workers, study)


def _solve_remaining(plan: Plan, journal: Journal, pool: Pool, progress: Progress) -> None:
    done = journal.done
    cases = {i: each.case for i, each in enumerate(plan.members) if i not in done}
    todo = {i: Trial(case, is_brief=True) for i, case in cases.items() if case}
    earlier = f", after {len(done)} done before" if done else ""
    progress(f"Runs to do: {len(todo)}{earlier}. Workers: {pool.size}.")
    began = shown = time.monotonic()
    indices = list(todo)
    for count, (place, run) in enumerate(pool.each(list(todo.values())), 1):
        journal.add(indices[place], members.outcome(run))
        now = time.monotonic()
        is_new_tenth = 10 * count // len(todo) > 10 * (count - 1) // len(todo)
        if count < len(todo) and (is_new_tenth or now - shown > LONGEST_SILENCE):
            left = duration(round((now - began) * (len(todo) - count) / count))
            progress(f"{count} of {len(todo)} done, about {left} remaining")
            shown = now


def _conclusion(plan: Plan, outcomes: list[Outcome], folder: StudyFolder | None) -> Sweep:
    pairs = list(enumerate(zip(plan.members, outcomes, strict=True), 1))
    names = law_names(plan.members)
    inputs = {heading: None for member in plan.members for heading in member.cells(names)}
    fullest = max(outcomes, key=len)  # sets the order of the columns
    blank = {"run": None, **inputs, **dict.fromkeys(fullest), "error": None}
    runs = [blank | {"run": n} | m.cells(names) | outcome for n, (m, outcome) in pairs]
    if folder:
        folder.write_csv(TABLE, runs)
    counts = {
        status: sum(outcome["status"] == status for outcome in outcomes)
        for status in ("complete", "failed", "invalid")
    }
    faults = [(n, outcome["error"]) for n, (_, outcome) in pairs if "error" in outcome]
    if not counts["complete"]:
        kind = SolverError if counts["failed"] else InputError
        see = f"; see {folder.path / TABLE}" if folder else ""
        raise kind(f"No run finished{see}. Run 1: {faults[0][1]}")

    keys, is_sobol = [each.key for each in plan.varied], plan.settings["sobol"]
    sensitivity, doubts = sobol.indices(keys, outcomes) if is_sobol else ([], [])
    found: dict[str, Any] = {"runs": counts}
    if plan.case.limit:
        found["runs_within_limits"] = sum(bool(each.get("limits_met")) for each in outcomes)
    if any(each.get("max_utilisation") is not None for each in outcomes):
        times = [x["fire_resistance_s"] for x in outcomes if x.get("fire_resistance_s") is not None]
        found["collapse"] = {"runs": len(times), "earliest_s": min(times, default=None)}
    drawn, outcomes = plan.members[plan.independent], outcomes[plan.independent]
    for name in _SPREADS:
        if values := [each[name] for each in outcomes if each.get(name) is not None]:
            low, median, high = np.percentile(values, [5, 50, 95]).tolist()
            found[name] = {"p5": low, "median": median, "p95": high}
    complete = [each for each in outcomes if each["status"] == "complete"]
    chances = [each.get("spalling_probability") for each in complete]
    if not plan.is_grid and chances and None not in chances:
        found["mean_spalling_probability"] = float(np.array(chances).mean())
    cases, spalling = [member.case for member in plan.members if member.case], []
    if all(case.spalling.mode != "off" for case in cases):
        end = max(case.time.end for case in cases)
        spalling = statistics.spalling_probability(outcomes, end, plan.is_grid)
        found["spalling"] = spalling[-1]
    notes = [f"Run {n} has no result: {error}" for n, error in faults[:3]]
    table = TABLE if folder else "`runs`"
    notes += [f"Further runs with no result: {len(faults) - 3}. See {table}."] * (len(faults) > 3)
    return Sweep(
        runs=runs,
        spalling=spalling,
        importance=statistics.importance(plan.varied, drawn, outcomes, plan.is_grid),
        sensitivity=sensitivity,
        statistics=found,
        is_grid=plan.is_grid,
        _is_by_pressure=any(case.spalling.criterion == "pressure" for case in cases),
        _inputs=list(inputs),
        warnings=moved_probes([plan.case, *cases]) + plan.case.warnings() + notes + doubts,
        folder=folder.path if folder else None,
    )


def _write(folder: StudyFolder, found: Sweep, record: dict[str, Any]) -> None:
    if found.spalling:
        folder.write_csv(PROBABILITY, found.spalling)
        folder.write(PLOT, plots.png(plots.probability(found.spalling)))
    if found.importance:
        folder.write_csv(IMPORTANCE, found.importance)
    if found.sensitivity:
        folder.write_csv(SENSITIVITY, found.sensitivity)
    folder.write_json(RECORD, {"status": "complete", **found.statistics, **record})
