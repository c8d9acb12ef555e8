"""The times at which a step must end: output times, and kinks in the input histories."""

import math
from bisect import bisect_right

from ..case import Case


class Timetable:
    def __init__(self, case: Case) -> None:
        assert case.output.every
        self.end, self._every = float(case.time.end), float(case.output.every)
        self._slack = 1e-9 * self.end  # times closer than this are treated as equal
        self._required = case.required_time or math.inf  # an output time too
        histories = [history for exposure in case.exposures() for history in exposure.histories]
        kinks = {float(kink) for history in histories for kink in history.kinks}
        self._kinks = [] if case.numerics.time_step else sorted(kinks)

    def next_output(self, time: float) -> float:
        output = (math.floor((time + self._slack) / self._every) + 1) * self._every
        if time < self._required < output + self._slack:
            output = self._required
        return self.end if output > self.end - self._slack else output

    def next_kink(self, time: float, before: float) -> float:
        """The first kink of any history after `time`, or `before` if that comes first."""
        index = bisect_right(self._kinks, time + self._slack)
        kink = self._kinks[index] if index < len(self._kinks) else math.inf
        return kink if kink < before - self._slack else before
