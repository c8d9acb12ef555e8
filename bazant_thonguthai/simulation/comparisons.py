"""The comparison runs that the verdict on a `mix` quotes.

If the member did not spall, one run removes the likely spalling depth. The other run uses the
Eurocode's material laws, which give the result that an authority asks for.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from mpi4py import MPI

from ..case import Case
from ..case.eurocode import by_eurocode
from ..errors import InputError, SolverError
from ..output.entries import EurocodeResult
from ..output.results import Results
from ..output.verdict.assessment import insulation_lost
from ..transport.additions import NO_ADDITIONS
from .analysis import Analysis


def with_comparisons(finished: Analysis) -> Results:
    """Return the results, with those of the comparison runs that apply. Collective.

    A run with a user's sources or terms is not repeated with the Eurocode's laws, because those
    laws cannot include them.
    """
    warnings: list[str] = []
    with _warning_on_failure("with the likely spalling depth", warnings):
        finished.follow_likely_loss()
    results, eurocode = finished.results(), None
    found = results.summary
    has_subject = found.max_utilisation is not None or found.has_unexposed_face
    if has_subject and finished.additions == NO_ADDITIONS and (case := by_eurocode(finished.case)):
        with _warning_on_failure("with the Eurocode's material laws", warnings):
            eurocode = _solved(case, finished.comm)
    found = replace(found, eurocode=eurocode, warnings=found.warnings + warnings)
    return replace(results, summary=found)


@contextmanager
def _warning_on_failure(run: str, warnings: list[str]) -> Iterator[None]:
    """Turn the failure of a comparison run into a warning, to keep the main run's results."""
    try:
        yield
    except (InputError, SolverError) as error:
        warnings.append(f"The comparison run {run} failed, so its results are omitted. {error}")


def _solved(case: Case, comm: MPI.Comm) -> EurocodeResult:
    analysis = Analysis(case, comm, is_brief=True)
    for _ in analysis.steps():
        pass
    found = analysis.results().summary
    lost = insulation_lost(found) if found.has_unexposed_face else None
    return EurocodeResult(
        time_s=found.time_s,
        fire_resistance_s=found.fire_resistance_s,
        max_utilisation=found.max_utilisation,
        insulation_s=lost and lost[0],
        hottest_bar_C=max((bar.max_temperature_C for bar in found.bars), default=None),
        at_required_time=found.at_required_time,
        rating_met=found.rating_met,
        undecided_s=found.undecided_s,
    )
