"""Runs a case to its end, and writes the result folder."""

import dataclasses
import os
import signal
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path

from mpi4py import MPI

from ..case import Case
from ..errors import Error, InputError, SolverError, Stopped
from ..mesh.stored import stored_domain
from ..output import kept_frames
from ..output.checkpoint import Checkpoint, find_checkpoint, map_arrays
from ..output.folder import Folder
from ..output.kept_frames import KeptFrames
from ..output.overview import as_text, on_accuracy
from ..output.progress import progress
from ..output.results import Results, RunFiles
from ..runtime import environment
from ..runtime.console import print_warnings, reclaim_signals, tell
from ..runtime.exits import abort_if_alone, deferred_signals
from ..runtime.parallel import on_root
from ..text.flags import naming_arguments
from ..text.wording import duration
from ..transport.additions import NO_ADDITIONS, Additions, Sources, Terms
from .analysis import Analysis
from .comparisons import with_comparisons
from .recording.description import describe
from .recording.frames import FrameGatherer
from .recording.recorder import Recorder


def run(
    case: Case,
    out: str | os.PathLike[str] | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    unique: bool = False,
    report: bool = True,
    quiet: bool = False,
    comm: MPI.Comm = MPI.COMM_WORLD,
    sources: Sources | None = None,
    terms: Terms | None = None,
) -> Results:
    """Solve a case and write its results into the folder `out`, or keep them in memory. Collective.

    A folder that already holds results is refused, unless you `resume` them, `overwrite` them, or
    ask for a `unique` folder (`out-2`, `out-3`, ...). `quiet` prints only warnings. `sources` and
    `terms` add to the weak form, as for a `Simulation`. An error is raised on every rank. If it
    occurs on only some ranks, the whole MPI job is aborted.
    """
    with naming_arguments():
        additions = Additions(sources, terms)
        return run_case(case, out, resume, overwrite, unique, report, quiet, comm, additions)


def run_case(
    case: Case,
    out: str | os.PathLike[str] | None,
    resume: bool,
    overwrite: bool,
    unique: bool,
    report: bool,
    quiet: bool,
    comm: MPI.Comm,
    additions: Additions = NO_ADDITIONS,
) -> Results:
    """Like `run`, but error messages name command-line flags instead of arguments."""
    environment.check()
    reclaim_signals()
    if not isinstance(case, Case):
        raise InputError("`run` takes a Case. Read a case file with `load_case` first.")
    if resume + overwrite + unique > 1:
        raise InputError("Results can be resumed, overwritten or left alone: choose one.")
    if out is None and resume:
        raise InputError("There is nothing to resume without `out`, the folder of the run.")
    if out is None:
        with abort_if_alone(comm):
            return _in_memory(Analysis(case, comm, additions=additions), quiet)

    folder = Folder(Path(out).expanduser(), reuse=resume or overwrite, unique=unique)
    with closing(folder):
        with abort_if_alone(comm):
            recorder = _prepare(case, folder, resume, comm, additions)
        with deferred_signals() as signals, _failure_recorded(recorder):
            recorder.start()
            _march(recorder, signals, quiet)
            results = _outcome(recorder.analysis, folder.path, quiet)
            if report:
                on_root(comm, lambda: _write_report(results))
            # Last, because this summary marks the run "complete".
            recorder.summarise(results.summary)
    return results


def _in_memory(analysis: Analysis, quiet: bool) -> Results:
    """Run without a folder. Every rank gets the frames, just as every rank can read a folder."""
    comm, gatherer = analysis.comm, FrameGatherer(analysis)
    kept = KeptFrames(describe(analysis), gatherer.mesh(), kept_frames.MOST_BYTES // comm.size)
    with _steps_with_progress(analysis, quiet) as steps:
        for is_output in chain([True], steps):
            if is_output:
                frame = gatherer.frame()
                if comm.rank == 0:
                    kept.add(frame)
    if comm.rank == 0:
        print_warnings(kept.notices())
    results = _outcome(analysis, None, quiet)
    return dataclasses.replace(results, _kept=comm.bcast(kept) if comm.size > 1 else kept)


def _prepare(
    case: Case, folder: Folder, resume: bool, comm: MPI.Comm, additions: Additions
) -> Recorder:
    """Set up a new or resumed run. The folder is untouched until the case is meshed and checked."""
    checkpoint = mesh = None  # on rank 0 only

    def inspect() -> Checkpoint | None:
        nonlocal checkpoint, mesh
        folder.check()
        if resume and (checkpoint := find_checkpoint(folder.path, case)):
            mesh = RunFiles(folder.path).mesh
        return checkpoint and map_arrays(checkpoint, lambda *_: None)

    if notes := on_root(comm, inspect):
        case = case.as_resumed(notes["fingerprint"])
        domain = stored_domain(case, mesh, notes["mesh"], comm)
        recorder = Recorder(folder, Analysis(case, comm, additions=additions, domain=domain))
        recorder.restore(checkpoint or notes)
    else:
        recorder = Recorder(folder, Analysis(case, comm, additions=additions))
    folder.path = on_root(comm, lambda: folder.claim(replace=not resume))
    return recorder


def _march(recorder: Recorder, signals: list[int], quiet: bool) -> None:
    """Step to the end, with a checkpoint when one is due, at a signal, and at the end."""
    analysis = recorder.analysis
    interval = analysis.case.output.checkpoint_every
    due = time.monotonic() + interval
    with _steps_with_progress(analysis, quiet) as steps:
        for is_output in steps:
            if is_output:
                recorder.frame()
            got, is_due = analysis.view.space.max(
                signals[0] if signals else 0, time.monotonic() >= due
            )
            if got or is_due or analysis.is_finished:
                recorder.checkpoint()
                due = time.monotonic() + interval
            if got and not analysis.is_finished:
                raise Stopped(
                    f"{signal.Signals(int(got)).name} at t = {duration(analysis.time)}. "
                    "A checkpoint was written. Continue the run with --resume.",
                    int(got),
                )


@contextmanager
def _steps_with_progress(analysis: Analysis, quiet: bool) -> Iterator[Iterator[bool]]:
    """Yield the remaining steps, showing progress. A step is True if it ends at an output time."""
    comm, case = analysis.comm, analysis.case
    is_visible = comm.rank == 0 and not quiet
    if comm.rank == 0:
        print_warnings(analysis.input_warnings)
    if is_visible:
        nodes = analysis.view.nodes
        ranks = f"{comm.size} ranks" if comm.size > 1 else "1 rank"
        resumed = f", from {duration(analysis.time)}" if analysis.time else ""
        tell(f"{case.title or 'Running'}: {nodes:,} nodes on {ranks}{resumed}")

    def steps() -> Iterator[bool]:
        for is_output in analysis.steps():
            yield is_output
            show(analysis.time)

    with progress(analysis.time, analysis.timetable.end, is_visible) as show:
        yield steps()


@contextmanager
def _failure_recorded(recorder: Recorder) -> Iterator[None]:
    """Write the status "failed" to the folder if any rank raises an error."""
    comm = recorder.analysis.comm

    def record(error: BaseException) -> None:
        reason = str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
        with suppress(Exception):  # report the original error, not this one
            recorder.summarise_alone(recorder.analysis.summary("failed", reason))

    try:
        with abort_if_alone(comm, record):
            yield
    except Stopped:
        raise
    except Exception as error:
        # All ranks failed. After a step that did not converge, they hold the last good state.
        if all(comm.allgather(isinstance(error, SolverError))):
            with suppress(Error):
                recorder.checkpoint()
        on_root(comm, partial(record, error))
        raise


def _outcome(analysis: Analysis, path: Path | None, quiet: bool) -> Results:
    results = dataclasses.replace(with_comparisons(analysis), folder=path)
    if analysis.comm.rank == 0:
        print_warnings(results.summary.warnings[len(analysis.input_warnings) :])
        if not quiet:
            where = [("Results", str(path))] if path else []
            tell(as_text(results.summary, on_accuracy(analysis.case.flat()), where))
    return results


def _write_report(results: Results) -> None:
    from ..output.report import write_report  # its libraries are slow to load

    write_report(results)
