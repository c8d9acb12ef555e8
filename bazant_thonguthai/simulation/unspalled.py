"""A second run of the member with no concrete removed, solved beside the run that spalls.

Its highest spalling ratio gives the probability of spalling, and its section gives the resistance
without spalling.
"""

from ..transport.state import Saved
from .coupling import Coupling
from .monitors.member import LoadMonitor
from .time_loop import march
from .timetable import Timetable


class UnspalledRun:
    """The run without spalling. All methods are collective."""

    def __init__(
        self, coupling: Coupling, resistance: LoadMonitor | None, timetable: Timetable
    ) -> None:
        self.coupling, self.resistance, self._timetable = coupling, resistance, timetable

    def catch_up(self, time: float) -> None:
        for is_output in march(self.coupling, self._timetable, time):
            if self.resistance:
                self.resistance.observe(is_output)

    def restore(self, saved: Saved) -> None:
        self.coupling.restore(saved["coupling"])
        if self.resistance:
            self.resistance.restore(saved["standing"])


def save_member(coupling: Coupling, resistance: LoadMonitor | None) -> Saved:
    return {"coupling": coupling.save(), "standing": resistance and resistance.save()}
