"""The steps of `batch`: read the schedule, run each member, and write the table and report."""

import dataclasses
import os
from pathlib import Path

from mpi4py import MPI

from ...case import Case
from ...output.folder import REPORT
from ...output.overview import on_accuracy
from ...output.summary import Summary
from ..result import Progress, Record, silence
from ..running.journal import JOURNAL, Journal, digest
from ..running.pool import Pool, with_pool
from ..running.runs import Run, Trial
from ..running.study_folder import Out, StudyFolder, held
from .result import Batch, MemberResult
from .schedule import Row, read_schedule

RECORD, TABLE = "batch.json", "results.csv"


def batch(
    case: Case,
    table: str | os.PathLike[str],
    *,
    out: Out = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> Batch:
    """Run the case once for each row of `table`, a CSV file or a workbook. Collective.

    The table's headings are `name` and dotted keys, with the units in the headings or in the cells.
    An invalid row is reported, and the other rows still run. With `resume`, only new and changed
    rows are run. Files are written to the folder `out`. `progress` is a function, such as `print`,
    that receives lines of progress.
    """

    def study(pool: Pool) -> Batch:
        schedule = read_schedule(case, Path(table).expanduser())
        with held(out, [RECORD, JOURNAL, TABLE], overwrite, resume) as folder:
            journal = Journal(folder)
            record = journal.open(RECORD, case, {}, [case], resume)
            with journal.keeping():
                _solve_remaining(schedule.rows, journal, pool, progress or silence)
            members = [_member(row, journal) for row in schedule.rows]
            warnings = schedule.warnings + _run_warnings(schedule.rows, members)
            found = Batch(
                _members=members, warnings=warnings, folder=folder.path if folder else None
            )
            if folder:
                _write(folder, found, case, record)
            return found

    return with_pool(comm, workers, study)


def _solve_remaining(rows: list[Row], journal: Journal, pool: Pool, progress: Progress) -> None:
    """Run the rows that the journal lacks. Rows with identical cases share one run."""
    cases = {digest([row.case]): row.case for row in rows if row.case}
    todo = [key for key in cases if key not in journal.done]
    progress(f"Runs to do: {len(todo)}. Workers: {pool.size}.")
    trials = [Trial(cases[key], is_for_verdict=True) for key in todo]
    for count, (place, run) in enumerate(pool.each(trials), 1):
        journal.add(todo[place], _outcome(run))
        if count < len(todo):
            progress(f"{count} of {len(todo)} done, {len(todo) - count} remaining")


def _outcome(run: Run) -> Record:
    summary = run.found.summary if run.found else None
    if summary and run.error:
        summary = dataclasses.replace(summary, status="failed")
    return {"summary": summary and dataclasses.asdict(summary), "error": str(run.error or "")}


def _member(row: Row, journal: Journal) -> MemberResult:
    from pydantic import TypeAdapter

    if row.case is None:
        return MemberResult(row.name, row.given, None, row.error, [])
    outcome, summary = journal.done[digest([row.case])], None
    warnings = [row.remark] * bool(row.remark)
    if outcome["summary"]:
        stored = outcome["summary"] | {"units": row.case.units}
        summary = TypeAdapter(Summary).validate_python(stored)
        warnings += summary.warnings
    return MemberResult(row.name, row.given, summary, outcome["error"], warnings)


def _run_warnings(rows: list[Row], members: list[MemberResult]) -> list[str]:
    """The errors of the members, then each warning once with the members that it applies to."""
    errors = [f"{each.name}: {each.error}" for each in members if each.error]
    drawn: dict[str, list[str]] = {}
    for row, member in zip(rows, members, strict=True):
        for warning in member.warnings + on_accuracy(row.case.flat() if row.case else {}):
            drawn.setdefault(warning, []).append(member.name)
    solved = sum(row.case is not None for row in rows)
    return errors + [
        warning if len(names) == solved else f"{', '.join(names)}: {warning}"
        for warning, names in drawn.items()
    ]


def _write(folder: StudyFolder, found: Batch, case: Case, record: Record) -> None:
    from ...output.report.templating import render, title_block  # its libraries are slow to load
    from ...output.verdict.statements import statements

    def spelled(value: object) -> object:
        return str(value).lower() if isinstance(value, bool) else value

    folder.write_csv(TABLE, [{key: spelled(x) for key, x in row.items()} for row in found.runs])
    names = [case.title, *(x.name for x in found._members), *(x.name for x in case.probe)]
    page = render(
        "batch.html",
        __package__,
        case.units,
        names,
        title=case.title or "Schedule of members",
        headline=found._headline(),
        table=found._table(),
        warnings=found.warnings,
        members=[(x, statements(x.summary) if x.summary else []) for x in found._members],
        title_block=title_block(case.flat()),
        inputs={k: x for k, x in case.flat().items() if not k.startswith(("title", "report."))},
    )
    folder.write(REPORT, page)
    folder.write_json(RECORD, {"status": "complete", "warnings": found.warnings, **record})
