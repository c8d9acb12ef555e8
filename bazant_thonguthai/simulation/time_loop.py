"""The time loop shared by main runs, runs without spalling, pilot runs and the fit to tests."""

from collections.abc import Iterator

from .. import limits
from ..errors import SolverError
from .coupling import Coupling
from .timetable import Timetable


def march(
    coupling: Coupling, timetable: Timetable, until: float | None = None, *, outputs: bool = True
) -> Iterator[bool]:
    """Step to `until` or the end. After each step, yield whether it ended at an output time.

    If `outputs` is False, the steps do not stop at the output times. Collective.
    """
    until = timetable.end if until is None else until
    while (now := coupling.now.time) < until and not coupling.is_through:
        if coupling.steps >= limits.MAX_STEPS:
            raise SolverError(
                f"The run has taken {limits.MAX_STEPS:,} steps, the limit, to reach t = "
                f'{now:.6g} s. Smooth the fire history, or use numerics.accuracy = "draft".'
            )
        output = timetable.next_output(now) if outputs else timetable.end
        coupling.advance(timetable.next_kink(now, min(output, until)))
        yield coupling.now.time == output or coupling.is_through
