"""One run of a study: `evaluate` solves a case, with some values changed, in memory."""

import gc
import signal
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from mpi4py import MPI

from ...case import Case
from ...errors import Error, InputError, SetupError, SolverError, Stopped
from ...mesh import Grading
from ...output.results import Results
from ...runtime.exits import deferred_signals
from ...simulation.analysis import Analysis
from ...simulation.build import ACCURACIES, Accuracy
from ...simulation.comparisons import with_comparisons

type Figures = dict[str, float | None]

_HEADLINES = (
    "peak_pressure_MPa",
    "peak_pressure_time_s",
    "max_spalling_ratio",
    "spalling_onset_s",
    "spalling_depth_mm",
    "spalled_through_s",
    "max_temperature_C",
    "isotherm_500_depth_mm",
    "unexposed_mean_140K_s",
    "unexposed_max_180K_s",
)
_signals: list[int] = []


@dataclass(frozen=True)
class Trial:
    """The specification of one run of a study."""

    case: Case
    changes: Mapping[str, Any] = field(default_factory=dict)  # as for `Case.replace`
    finer: tuple[float, float] = (1, 1)  # the divisors of the cell size and of the time step
    grading: Grading | None = None  # that of an earlier run, to reuse its mesh
    every_step: bool = False  # whether the history has a row for each step
    is_brief: bool = False  # whether only the summary is wanted
    is_for_verdict: bool = False  # whether to add the comparison runs that a verdict quotes


@dataclass(frozen=True)
class Run:
    """The outcome of a trial. A failed run keeps the results up to its failure."""

    found: Results | None
    grading: Grading | None = None
    error: Error | None = None

    def results(self) -> Results:
        """The results of a finished run. If the run failed, its error is raised."""
        if self.error:
            raise self.error
        assert self.found
        return self.found


def evaluate(trial: Trial, comm: MPI.Comm = MPI.COMM_SELF) -> Run:
    """Run a trial. Collective.

    An error is returned in the `Run`. Only a signal, or a fault that would stop every run, is
    raised.
    """
    # Free each mesh straight after its run, because MPI has a limited number of communicators.
    gc.freeze()  # the collector then searches only the objects created by this run
    try:
        return _run(trial, comm)
    finally:
        gc.collect()
        gc.unfreeze()


def _run(trial: Trial, comm: MPI.Comm) -> Run:
    analysis = None
    try:
        case = trial.case.replace(trial.changes) if trial.changes else trial.case
        case, accuracy = (case, None) if trial.finer == (1, 1) else refined(case, *trial.finer)
        analysis = Analysis(
            case, comm, accuracy=accuracy, grading=trial.grading, is_brief=trial.is_brief
        )
        for is_output in analysis.steps():
            stop_if_asked(comm)
            if trial.every_step and not is_output:
                analysis.peaks.record()
        results = with_comparisons(analysis) if trial.is_for_verdict else analysis.results()
        return Run(results, analysis.grading)
    except (Stopped, SetupError):
        raise
    except Exception as error:
        if comm.size > 1 and not isinstance(error, Error):
            raise  # the other ranks may not have had this error
        # A new error, whose traceback does not keep the solver alive.
        kind = InputError if isinstance(error, InputError) else SolverError
        kept = kind(str(error) if isinstance(error, Error) else repr(error))
        if not isinstance(error, Error):
            kept.add_note(traceback.format_exc())
        return Run(analysis.results() if analysis else None, error=kept)


@contextmanager
def stoppable() -> Iterator[None]:
    """Within this context, a signal ends the current run after its current time step."""
    global _signals
    with deferred_signals() as _signals:
        try:
            yield
        finally:
            _signals = []


def stop_if_asked(comm: MPI.Comm = MPI.COMM_SELF) -> None:
    number = max(_signals, default=0)
    if number := comm.allreduce(number, MPI.MAX) if comm.size > 1 else number:
        raise Stopped(f"{signal.Signals(number).name}, before the study was finished.", number)


def refined(case: Case, cells: float, steps: float) -> tuple[Case, Accuracy]:
    """Divide the cell size and the time step by these factors, whether automatic or fixed.

    A user's mesh that is used as it is stays unchanged.
    """
    numerics = case.numerics
    fixed = {
        "numerics.cell_size": numerics.cell_size and numerics.cell_size / cells,
        "numerics.time_step": numerics.time_step and numerics.time_step / steps,
        "output.every": case.output.every,  # its default follows a fixed step
    }
    finer = case.with_values({key: value for key, value in fixed.items() if value})
    return finer, ACCURACIES[numerics.accuracy].refined(cells, steps)


def figures(results: Results) -> Figures:
    """The headline figures, then the highest values at each bar and probe."""
    summary = results.summary
    found: Figures = {name: getattr(summary, name) for name in _HEADLINES}
    if summary.spalling_probability is not None:
        found["spalling_probability"] = summary.spalling_probability
    if summary.max_utilisation is not None:
        found["max_utilisation"] = summary.max_utilisation
        found["fire_resistance_s"] = summary.fire_resistance_s
    if summary.lining_mm:
        found["max_concrete_temperature_C"] = summary.max_concrete_temperature_C
    found |= {f"{b.name}.max_temperature_C": b.max_temperature_C for b in summary.bars}
    for probe in summary.probes:
        found[f"{probe.name}.max_temperature_C"] = probe.max_temperature_C
        if probe.max_pressure_MPa is not None:
            found[f"{probe.name}.max_pressure_MPa"] = probe.max_pressure_MPa
    return {name: None if value is None else float(value) for name, value in found.items()}
