"""The Eurocode's simple methods, which a checker expects beside an advanced calculation."""

from mpi4py import MPI

from ...case import Case
from ...mechanics.section.simple_methods import IsothermResult, NotApplicable
from ...output.entries import NO_RESISTANCE, SimpleMethod
from ...runtime.parallel import on_root
from ...thermomechanics.simple_checks import simple_checks
from .fire_resistance import ResistanceMonitor


def simple_methods(case: Case, resistance: ResistanceMonitor, comm: MPI.Comm) -> list[SimpleMethod]:
    """Apply the simplified methods to the current section. Collective."""
    section = resistance.present_section()

    def find() -> list[SimpleMethod]:
        assert section
        found = []
        for method, result in vars(simple_checks(case, section)).items():
            if isinstance(result, NotApplicable):
                found.append(SimpleMethod(method, reason=result.reason))
            elif isinstance(result, IsothermResult):
                used = min(float(result.utilisation), NO_RESISTANCE)
                found.append(SimpleMethod(method, time_s=result.time_s, utilisation=used))
            else:
                time, level = 60.0 * result.minutes, float(result.load_level)
                found.append(SimpleMethod(method, time_s=time, load_level=level))
        return found

    return on_root(comm, find)
