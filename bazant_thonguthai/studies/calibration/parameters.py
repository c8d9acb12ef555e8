"""The fitted keys, each mapped to a dimensionless position so that all are scaled alike."""

import math
from dataclasses import dataclass
from typing import Any

from ...case import Case
from ...case.dotted import kind_at, number_at
from ...case.material.parameters import PARAMETER
from ...errors import InputError
from ...text.units import Kind
from ..inputs import parse_range

_DEFAULT_REACH = 1000.0  # the default bounds are the start divided and multiplied by this factor
_STEPS_ACROSS = 4.0  # the distance in position between the bounds, on a linear scale


@dataclass(frozen=True)
class Parameter:
    """A fitted key and its bounds.

    Its position is 1 at the starting value. The position rises by 1 for a factor of e on a
    logarithmic scale, or for a quarter of the range on a linear scale.
    """

    key: str
    kind: Kind
    start: float
    low: float
    high: float
    is_log: bool

    @classmethod
    def parse(cls, case: Case, key: str, bounds: Any = None) -> "Parameter":
        """Parse one `--fit`. If the case's value is out of bounds, the fit starts midway."""
        kind, start = kind_at(case, key), number_at(case, key)
        if key.startswith(("numerics.", "output.", "time.")):
            raise InputError(
                f"{key} is a setting of the run, not a property of the test. Fit a material or "
                "boundary key."
            )
        # Quantities with a true zero can be fitted in the logarithm. Fractions stay linear.
        is_ratio = kind.si not in ("K", "") or kind is PARAMETER
        if bounds is not None:
            example = 'material.concrete.permeability="1e-15..1e-11 m/s"'
            low, high = map(float, parse_range(case, "--fit", key, bounds, example))
        elif not (kind.si or is_ratio):
            low, high = kind.low, kind.high
        elif is_ratio and start > 0:
            low = max(start / _DEFAULT_REACH, kind.low)
            high = min(start * _DEFAULT_REACH, kind.high)
        else:
            raise InputError(
                f"{key} has no natural bounds. Give them, as in "
                f'--fit {key}="{f"LOW..HIGH {kind.customary}".strip()}".'
            )
        # A parameter of a user's law can be any quantity, so its bounds decide the scale.
        is_log = is_ratio and low > 0 and (kind is not PARAMETER or high > 10 * low)
        if not low <= start <= high:
            start = math.sqrt(low * high) if is_log else (low + high) / 2
        return cls(key, kind, start, low, high, is_log)

    def position(self, value: float) -> float:
        if self.is_log:
            return 1 + math.log(value / self.start)
        return 1 + _STEPS_ACROSS * (value - self.start) / (self.high - self.low)

    def value(self, position: float) -> float:
        """The value at a position, limited to the bounds."""
        if self.is_log:
            value = self.start * math.exp(min(position - 1, 100))
        else:
            value = self.start + (position - 1) * (self.high - self.low) / _STEPS_ACROSS
        return float(min(max(value, self.low), self.high))

    def show(self, value: float) -> str:
        number = self.kind.scale(self.kind.customary).from_si(value)
        return f"{float(f'{number:.4g}'):g} {self.kind.customary}".strip()
