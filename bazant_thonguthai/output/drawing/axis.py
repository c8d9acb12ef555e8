"""One axis of a chart: its range, and ticks at round numbers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...text.us_units import Conversion

_ROUND_STEPS = (1, 2, 2.5, 5, 10)
_UNCONVERTED = Conversion("", 1.0)


@dataclass
class Axis:
    """An axis whose range is `limits` if set, or else the range of the data plus a margin."""

    label: str
    intervals: int  # between ticks, at most; 0 hides the axis
    margin: float = 0.0  # at each end, as a share of the data's range
    limits: tuple[float, float] | None = None
    is_logarithm: bool = False  # whether the data are logarithms, to be labelled as powers of 10
    _low: float = math.inf
    _high: float = -math.inf

    def include(self, values: ArrayLike) -> None:
        """Widen the data's range to hold these values."""
        values = np.asarray(values, dtype=float)
        self._low = values.min(initial=self._low, where=np.isfinite(values))
        self._high = values.max(initial=self._high, where=np.isfinite(values))

    def ends(self) -> tuple[float, float]:
        """The values at the start and the end of the axis, which always differ."""
        low, high = self.limits or ((self._low, self._high) if self._low <= self._high else (0, 1))
        if math.isclose(low, high, abs_tol=1e-300):
            extra = 0.05 * (abs(low) or 1)
        else:
            extra = 0 if self.limits else self.margin * (high - low)
        return float(low - extra), float(high + extra)

    def ticks(self, conversion: Conversion | None) -> list[tuple[float, str]]:
        """The value and text of each tick. The texts are round numbers after the conversion."""
        if not self.intervals:
            return []
        convert = conversion or _UNCONVERTED
        low, high = sorted(float(convert(end)) for end in self.ends())
        least = (high - low) / self.intervals
        decade = 10.0 ** math.floor(math.log10(least))
        steps = [each * decade for each in _ROUND_STEPS]
        step = next(each for each in steps if each >= least * (1 - 1e-9))
        if self.is_logarithm:
            step = math.ceil(step)
        elif len(_multiples(step, low, high)) < 2:  # one tick would give no scale
            step = max(
                each for each in (decade / 2, *steps) if len(_multiples(each, low, high)) > 1
            )
        return [
            (
                (each - convert.offset) / convert.factor,
                f"{10.0**each:g}" if self.is_logarithm else tick_text(each),
            )
            for each in _multiples(step, low, high)
        ]


def tick_text(value: float) -> str:
    """The text of a tick, in at most the six characters for which the margins have room."""
    value = round(value, 9) + 0.0
    text = f"{value / 1e3:g}k" if abs(value) >= 1e5 else f"{value:g}"
    return text.replace("-", "−")


def _multiples(step: float, low: float, high: float) -> list[float]:
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [step * count for count in range(first, last + 1)]
