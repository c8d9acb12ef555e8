"""A one-dimensional search, over round numbers, for the point where limits stop being met."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

# For each number, the excess over each limit. An excess is at most 0 if the limit is met, and
# varies roughly linearly along the axis.
type Excesses = Callable[[list[float]], Sequence[Sequence[float]]]

_ROUNDING = 1e-6  # a fraction of a step, to allow for round-off
_NOISE = 0.02  # the change in excess that a different mesh can cause between neighbouring runs


def round_step(size: float) -> float:
    """The largest of ..., 0.1, 0.5, 1, 5, 10, ... that is at most `size`."""
    power = 10.0 ** math.floor(math.log10(size) + _ROUNDING)
    return 5 * power if 5 * power <= size * (1 + _ROUNDING) else power


@dataclass(frozen=True)
class Axis:
    """The values that a search may try: `low`, `high` and the round numbers between them.

    Unless the step is `fixed`, it is at most a fiftieth of the range. It is also at most 1 % of the
    number, or up to 5 % where that keeps the number whole or short.
    """

    low: float
    high: float
    fixed: float = 0.0

    @property
    def is_log(self) -> bool:
        return 0 < 10 * self.low <= self.high

    def step(self, x: float) -> float:
        if self.fixed:
            return self.fixed
        widest = round_step((self.high - self.low) / 50)
        finest = 0.0 if self.low > 0 else widest / 10  # near 0 the steps must stop shrinking
        own = round_step(max(abs(x) / 100, min(abs(x) / 20, 1.0))) if x else 0.0
        return max(min(widest, own), finest)

    def below(self, x: float) -> float:
        """The largest round number that is at most `x`."""
        return self._at(math.floor(x / self.step(x) + _ROUNDING) * self.step(x))

    def after(self, x: float) -> float:
        return self._at((math.floor(x / self.step(x) + _ROUNDING) + 1) * self.step(x))

    def spread(self, low: float, high: float, parts: int) -> np.ndarray:
        """The points that divide the interval into equal parts, without rounding."""
        return (np.geomspace if self.is_log else np.linspace)(low, high, parts + 1)

    def thirds(self, low: float, high: float) -> list[float]:
        return [max(self.below(x), self.after(low)) for x in self.spread(low, high, 3)[1:3]]

    def _at(self, x: float) -> float:
        return min(max(float(f"{x:.12g}"), self.low), self.high)


class Search:
    """A search that tries two or more values at a time, the same ones on any number of cores."""

    def __init__(self, axis: Axis, excesses: Excesses) -> None:
        self.axis, self._excesses = axis, excesses
        self.seen: dict[float, np.ndarray] = {}

    def look(self, *numbers: float) -> None:
        new = sorted(set(numbers) - set(self.seen))
        self.seen |= zip(new, map(np.array, self._excesses(new)), strict=True)

    def worst(self, x: float) -> float:
        return float(self.seen[x].max())

    def survey(self) -> float:
        """Sample the whole axis. Return an end that passes, or else the safest value tried."""
        low, high = self.axis.low, self.axis.high
        self.look(low, *self.axis.thirds(low, high), high)
        if self.worst(end := min(low, high, key=self.worst)) <= 0:
            return end
        for _ in range(3):  # two opposing limits may leave only a narrow window that passes
            numbers, excess = self._interpolated(low, high)
            if min(map(self.worst, self.seen)) > 0 >= excess.min():
                x = self.axis.below(numbers[excess.argmin()])
                self.look(x, self.axis.after(x))
        return min(self.seen, key=self.worst)

    def edge(self, safe: float, towards: float, *, is_smooth: bool = True) -> float:
        """The last value that passes on the way from `safe` to `towards`, which may be `towards`.

        Both values must have been tried. If the response is not smooth, the bracket is divided in
        three instead of interpolated.
        """
        rounds = 0
        while True:
            passing, failing = self.bracket(safe, towards)
            low, high = sorted((passing, passing if failing is None else failing))
            if self.axis.after(low) >= high:
                return passing
            rounds += 1
            if is_smooth and (rounds < 3 or rounds % 2 == 0):
                numbers, excess = self._interpolated(low, high)
                crossing = numbers[np.argmax((excess > 0) == (passing == low))]
                x = max(self.axis.below(min(crossing, high - self.axis.step(low) / 100)), low)
                pair = [x, self.axis.after(x)]
            else:
                pair = self.axis.thirds(low, high)
            self.look(*([x for x in pair if low < x < high] or [self.axis.after(low)]))

    def bracket(self, safe: float, towards: float) -> tuple[float, float | None]:
        """The last tried value that passes on the way from `safe`, and the first that fails."""
        passing = safe
        for x in sorted(self.seen, reverse=towards < safe):
            if min(safe, towards) <= x <= max(safe, towards):
                if self.worst(x) > 0:
                    return passing, x
                passing = x
        return passing, None

    def is_monotone(self, limit: int) -> bool:
        """Whether the excess over one limit is monotonic across the values tried."""
        excess = np.array([self.seen[x][limit] for x in sorted(self.seen)])
        return any(
            (np.maximum.accumulate(way) - way).max() <= _NOISE for way in (excess, excess[::-1])
        )

    def _interpolated(self, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
        """A fine grid of values, and the worst interpolated excess at each."""
        from scipy.interpolate import pchip_interpolate

        known, numbers = sorted(self.seen), self.axis.spread(low, high, 2000)
        scaled = np.log if self.axis.is_log else np.asarray
        excess = pchip_interpolate(scaled(known), [self.seen[x] for x in known], scaled(numbers))
        return numbers, excess.max(axis=1)
