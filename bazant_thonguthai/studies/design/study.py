"""The steps of `design`: the search, the run that confirms its result, and the output files."""

import dataclasses
import io
from contextlib import closing, redirect_stderr
from typing import Any

from mpi4py import MPI

from ...case import Case
from ...case.checks.rating import rating_warnings
from ...errors import InputError
from ...output.folder import REPORT, Folder
from ...output.results import Results
from ...output.verdict.assessment import assess
from ...output.verdict.spalling import POSSIBLE, has_untested_dose, rests_on_light_dose
from ...output.verdict.wording import chance
from ...simulation.run import run
from ...spalling.tested_range import LEAST_TESTED_DOSE
from ...text.wording import shown
from ..inputs import Assignments, assignments
from ..result import Progress, Record, silence
from ..running.journal import JOURNAL, Journal
from ..running.pool import Pool, with_pool
from ..running.resumed import as_resumed
from ..running.runs import stop_if_asked
from ..running.study_folder import Out, StudyFolder, held
from . import tolerated_depth
from .fastest import fastest
from .heat_up import HeatUp
from .one_key import EXAMPLE, KeyRange
from .proposal import Design, Proposal
from .trials import DesignRuns, outcome, verdict

RECORD, TABLE, RUN = "design.json", "runs.csv", "run"
SCHEDULE = "schedule.csv"


def design(
    case: Case,
    find: Assignments,
    *,
    max_rate: Any = None,
    out: Out = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> Design:
    """Find the value or schedule that just meets the rating and every [[limit]]. Collective.

    `find` gives the range of one dotted key, as in {"geometry.thickness": "100..300 mm"}. It can
    also be "schedule", which finds the fastest heat-up whose ramps are at most `max_rate`, by
    default "50 K/h". Files are written to the folder `out`. `progress` is a function, such as
    `print`, that receives lines of progress.
    """

    case = as_resumed(case, out, RECORD, resume)

    def answer(fields: dict[str, Any]) -> Design:
        return Design(case=case.replace(fields["_proposal"].changes), **fields)

    def study(pool: Pool) -> dict[str, Any]:
        question, settings = _question(case, find, max_rate)
        names = [RECORD, JOURNAL, TABLE] + [SCHEDULE] * isinstance(question, HeatUp)
        with held(out, names, overwrite, resume) as folder:
            if folder:
                with closing(Folder(folder.path / RUN, reuse=resume or overwrite)) as inner:
                    inner.check()
            journal = Journal(folder)
            record = journal.open(RECORD, case, settings, [case], resume)
            is_of_depth = isinstance(question, KeyRange) and question.key == tolerated_depth.KEY
            tried = tolerated_depth.with_certain_loss(case) if is_of_depth else case
            judge = DesignRuns(tried, pool, journal, progress or silence)
            with journal.keeping():
                proposal = (
                    fastest(question, judge)
                    if isinstance(question, HeatUp)
                    else question.propose(judge)
                )
                stop_if_asked()
            if tried is not case:
                start = {"spalling.start": tried.flat()["spalling.start"]}
                proposal = dataclasses.replace(proposal, changes={**proposal.changes, **start})
            results = _confirming_run(case.replace(proposal.changes), folder)
            if is_of_depth:
                proposal = tolerated_depth.with_chance(proposal, results.summary)
            fields = _confirmed(proposal, list(judge.verdicts.values()), results)
            if folder:
                fields["folder"] = folder.path
                _write(folder, answer(fields), record)
            return fields

    return answer(with_pool(comm, workers, study))


def _question(case: Case, find: Assignments, max_rate: Any) -> tuple[KeyRange | HeatUp, Record]:
    """Parse `find`. Also return the settings for the study's record."""
    (key, span), *others = assignments("--find", find).items()
    if others or (span is None) != (key == "schedule"):
        raise InputError(
            f"--find is {shown(find)}. Give one key and its range, as in --find {EXAMPLE}, or "
            "else --find schedule."
        )
    if not (case.limit or case.rating):
        raise InputError(
            "The case has no [[limit]] and no rating, so there is nothing to design for. Add one, "
            'such as rating = "R 90", or of = "max_pressure" with max = "0.5 MPa".'
        )
    if too_short := rating_warnings(case):
        raise InputError(too_short[0])
    if key == "schedule":
        heat_up = HeatUp.parse(case, max_rate)
        return heat_up, {"find": key, "max_rate": heat_up.rate}
    if max_rate is not None:
        raise InputError("--max-rate has no effect without --find schedule. Remove it.")
    one = KeyRange.parse(case, key, span)
    return one, {"find": f"{key}={one.axis.low:g}..{one.text(one.axis.high)}"}


def _confirming_run(case: Case, folder: StudyFolder | None) -> Results:
    with redirect_stderr(io.StringIO()):  # the design reports the run's warnings itself
        out = folder.path / RUN if folder else None
        return run(case, out, overwrite=bool(out), quiet=True, comm=MPI.COMM_SELF)


def _confirmed(proposal: Proposal, verdicts: list[Record], results: Results) -> dict[str, Any]:
    """The fields of the `Design`. If the confirming run fails, no design is `found`."""
    last = {"trial": "Confirming run"} | verdict(results)
    if proposal.found and not last["passes"]:
        unconfirmed = dict.fromkeys({"value", "duration_s", "schedule"} & set(proposal.entries))
        proposal = dataclasses.replace(
            proposal,
            found=False,
            headline=f"The search is not confirmed: the confirming run {outcome(last)}.",
            remarks=['Design again with numerics.accuracy = "fine", or with a tighter limit.'],
            entries=proposal.entries | unconfirmed,
        )
    if proposal.found and _relies_on_untested_dose(proposal, results):
        proposal = dataclasses.replace(
            proposal,
            has_untested_dose=True,
            headline=f"Not supported by tests: in the model, {proposal.headline[0].lower()}"
            f"{proposal.headline[1:]} The fibre dose is below the lowest that was tested.",
        )
    return {
        "found": proposal.found,
        **{name: proposal.entries.get(name) for name in ("value", "duration_s", "governing")},
        "limits": last["limits"],
        "runs": [
            {"run": number, "trial": each["trial"], "passes": each["passes"]}
            | {limit["of"]: limit["reached"] for limit in each["limits"]}
            | {"outcome": outcome(each)}
            for number, each in enumerate([*verdicts, last], 1)
        ],
        "results": results,
        "warnings": proposal.warnings
        + _unlimited_probability(results)
        + _beyond_limits(results)
        + _light_dose(proposal, results)
        + results.summary.warnings,
        "_proposal": proposal,
    }


def _is_dose_sought(proposal: Proposal) -> bool:
    return proposal.found and any(key.endswith("fibres.dose") for key in proposal.changes)


def _relies_on_untested_dose(proposal: Proposal, results: Results) -> bool:
    """Whether the dose is below any tested, even if the run has no probability to flag."""
    is_too_light = _is_dose_sought(proposal) and 0 < proposal.entries["value"] < LEAST_TESTED_DOSE
    return is_too_light or has_untested_dose(results.summary)


def _light_dose(proposal: Proposal, results: Results) -> list[str]:
    """Warn of a light fibre dose, for which the predicted probability is least reliable."""
    is_light = proposal.has_untested_dose or rests_on_light_dose(results.summary)
    return [
        "Do not specify this dose without a furnace test. With under 2 kg/m³ of fibres, many "
        "tested specimens spalled although their predicted probability was low."
    ] * (_is_dose_sought(proposal) and is_light)


def _beyond_limits(results: Results) -> list[str]:
    """Warn if the limits hold but the verdict is not met or undecided, as after a collapse."""
    worst = assess(results.summary).governing
    if worst is None or worst.outcome == "met" or not all(x.met for x in results.summary.limits):
        return []
    return [
        f"The limits hold, but the verdict on this design is “{worst.outcome}”. {worst.finding}"
    ]


def _unlimited_probability(results: Results) -> list[str]:
    """Warn if the design assumes no spalling although spalling is possible.

    A run loses no concrete until the probability passes 50 %, so a search can end just below that.
    """
    found = results.summary
    odds, limited = found.spalling_probability or 0.0, [x.of for x in found.limits]
    # Spalling that begins in the last seconds of the run removes almost nothing.
    has_loss = odds >= 0.5 and (found.spalling_depth_mm or 0.0) - found.lining_mm >= 1
    allows_for_it = found.spalling_start_is_given or has_loss
    if odds < POSSIBLE or allows_for_it or "spalling_probability" in limited:
        return []
    return [
        f"This design assumes no spalling, but the probability of spalling is {chance(odds)}. "
        'To keep that lower, add a [[limit]] with of = "spalling_probability".'
    ]


def _write(folder: StudyFolder, answer: Design, record: Record) -> None:
    from .design_page import design_page  # its libraries are slow to load

    folder.save(answer.case)
    folder.write_csv(TABLE, answer.runs)
    if program := answer._proposal.program:
        folder.write_csv(SCHEDULE, program)
    folder.write(REPORT, design_page(answer, f"{RUN}/{REPORT}"))
    found = {"found": answer.found, **answer._proposal.entries, "limits": answer.limits}
    found |= {"runs": len(answer.runs), "warnings": answer.warnings}
    folder.write_json(RECORD, {"status": "complete", **found, **record})
