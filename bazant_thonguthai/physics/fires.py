"""Fire curves and schedules: functions from time in seconds to temperature in kelvin.

Each lists its `kinks`, the times at which its slope changes, so that time steps can end on them.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..errors import InputError
from .exposure import History

CELSIUS = 273.15
AMBIENT = CELSIUS + 20
MINUTE, HOUR = 60.0, 3600.0
EMISSIVITY = 0.7
SHORT_LOG_ROWS = 200


@dataclass(frozen=True)
class Polyline:
    """A history that is linear between its points, and constant beyond the ends."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    kinks: tuple[float, ...] = ()
    radiant: "Polyline | None" = None  # for a smoothed gas temperature: (mean θ⁴)^(1/4)

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]], tolerance: float = 1.0) -> "Polyline":
        """Join the points. In a long log, only points needed to meet `tolerance` are kinks."""
        times, values = tuple(t for t, _ in points), tuple(v for _, v in points)
        kinks = times if len(times) <= SHORT_LOG_ROWS else _corners(times, values, tolerance)
        return cls(times, values, tuple(t for t in kinks if t > 0))

    def __call__(self, time: float) -> float:
        after = bisect_right(self.times, time)
        if after == 0:
            return self.values[0]
        if after == len(self.times):
            return self.values[-1]
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return self.values[after - 1] + share * (self.values[after] - self.values[after - 1])


def _corners(
    times: Sequence[float], values: Sequence[float], tolerance: float
) -> tuple[float, ...]:
    """Select times whose chords pass within `tolerance` of every point between them."""
    corners, low, high = [0], -math.inf, math.inf
    for i in range(1, len(times)):
        first = corners[-1]
        if not low <= (values[i] - values[first]) / (times[i] - times[first]) <= high:
            first, low, high = i - 1, -math.inf, math.inf
            corners.append(first)
        rise, span = values[i] - values[first], times[i] - times[first]
        low, high = max(low, (rise - tolerance) / span), min(high, (rise + tolerance) / span)
    return (*(times[i] for i in corners), times[-1])


@dataclass(frozen=True)
class Function:
    """A user's function of time, whose value is checked at every call."""

    function: Callable[[float], float]
    key: str

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(getattr(self.function, "kinks", ()))

    def __call__(self, time: float) -> float:
        given = self.function(time)
        try:
            value = float(given)
        except (TypeError, ValueError):
            value = math.nan
        if not 0 <= value < math.inf:
            raise InputError(
                f"{self.key}: the function gives {given!s:.60} at {time:g} s. "
                "Return one finite number in SI units (kelvin for a temperature), not negative."
            )
        return value


@dataclass(frozen=True)
class Logarithmic:
    """The standard fire: θ = θ₀ + 345 log₁₀(8t + 1), t in minutes (ISO 834; EN 1991-1-2)."""

    start: float = AMBIENT
    kinks: ClassVar[tuple[float, ...]] = ()

    def __call__(self, time: float) -> float:
        return self.start + 345 * math.log10(8 * max(time, 0) / MINUTE + 1)


@dataclass(frozen=True)
class Exponential:
    """A fire of the form θ = θ₀ + rise (1 − Σ aᵢ exp(−bᵢ t)), t in minutes (EN 1991-1-2)."""

    rise: float
    terms: tuple[tuple[float, float], ...]
    start: float = AMBIENT
    kinks: ClassVar[tuple[float, ...]] = ()

    def __call__(self, time: float) -> float:
        minutes = max(time, 0) / MINUTE
        return self.start + self.rise * (1 - sum(a * math.exp(-b * minutes) for a, b in self.terms))


@dataclass(frozen=True)
class Cooled:
    """A fire that follows `heating` up to `until`, and then cools linearly to its initial value."""

    heating: History
    until: float  # s
    rate: float  # K/s, positive

    @property
    def kinks(self) -> tuple[float, ...]:
        cold = self.until + (self.heating(self.until) - self.heating(0.0)) / self.rate
        return *(time for time in self.heating.kinks if time < self.until), self.until, cold

    def __call__(self, time: float) -> float:
        if time <= self.until:
            return self.heating(time)
        return max(self.heating(self.until) - self.rate * (time - self.until), self.heating(0.0))


def _require_annex_a(key: str, value: float, low: float, high: float, unit: str) -> None:
    if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
        raise InputError(
            f"{key} is {value:g} {unit}, but the parametric fire holds only from {low:g} to "
            f"{high:g} {unit}. Give a value in that range, or [time, temperature] pairs."
        )


@dataclass(frozen=True)
class Parametric:
    """The compartment fire of EN 1991-1-2 Annex A, with its cooling phase."""

    opening_factor: float  # O = A_v √h_eq / A_t, m^0.5
    thermal_inertia: float  # b = √(ρcλ) of the enclosure, J/m²/s^0.5/K
    fire_load: float  # q = q_f A_f / A_t, J/m²
    growth: str = "medium"
    start: float = AMBIENT

    LIMITING_MINUTES: ClassVar = {"slow": 25, "medium": 20, "fast": 15}
    CONVECTION: ClassVar = 35.0

    def __post_init__(self) -> None:
        _require_annex_a("opening_factor", self.opening_factor, 0.02, 0.2, "m^0.5")
        _require_annex_a("thermal_inertia", self.thermal_inertia, 100, 2200, "J/m^2/s^0.5/K")
        _require_annex_a("fire_load", self.fire_load / 1e6, 50, 1000, "MJ/m^2")

    def _gamma(self, opening_factor: float) -> float:
        return (opening_factor / self.thermal_inertia / (0.04 / 1160)) ** 2

    @cached_property
    def _phases(self) -> tuple[Exponential, float, float]:
        """The heating curve, the time it ends in s, and the rate of cooling in K/s."""
        opening, inertia, load = self.opening_factor, self.thermal_inertia, self.fire_load / 1e6
        burnout, limit = 0.2e-3 * load / opening, self.LIMITING_MINUTES[self.growth] / 60  # hours
        gamma = heating_gamma = self._gamma(opening)
        if burnout < limit:
            heating_gamma = self._gamma(0.1e-3 * load / limit)
            if opening > 0.04 and load < 75 and inertia < 1160:
                heating_gamma *= 1 + (opening / 0.04 - 1) * (load / 75 - 1) * (1 - inertia / 1160)
        if heating_gamma <= 0:
            raise InputError(
                "the parametric fire never heats: with this large opening_factor, small fire_load "
                "and low thermal_inertia, the factor k of Annex A is not positive. "
                "Give the fire as [time, temperature] pairs."
            )
        terms = ((0.324, 0.2), (0.204, 1.7), (0.472, 19.0))
        per_minute = tuple((a, b * heating_gamma / 60) for a, b in terms)
        cooling = min(625, max(250, 250 * (3 - gamma * burnout))) * gamma / HOUR
        return Exponential(1325, per_minute, self.start), max(burnout, limit) * HOUR, cooling

    @property
    def kinks(self) -> tuple[float, ...]:
        heating, peak, cooling = self._phases
        return peak, peak + (heating(peak) - self.start) / cooling

    def __call__(self, time: float) -> float:
        heating, peak, cooling = self._phases
        return max(self.start, heating(min(time, peak)) - cooling * max(time - peak, 0))


def _tabulated(minutes: Sequence[float], celsius: Sequence[float], start: float | None) -> Polyline:
    """A tabulated fire. `start` [K] replaces the ambient temperature, and no other value."""
    kelvin = [start if start and c == celsius[0] else c + CELSIUS for c in celsius]
    return Polyline.through([(m * MINUTE, k) for m, k in zip(minutes, kelvin, strict=True)])


_HYDROCARBON = ((0.325, 0.167), (0.675, 2.5))
_EXPONENTIAL = {
    "external": (660, ((0.687, 0.32), (0.313, 3.8))),
    "hydrocarbon": (1080, _HYDROCARBON),
    "hcm": (1280, _HYDROCARBON),
}
# Every 5 min to 2 h, as Morgan Thermal Ceramics tabulates it in a letter on ISO 6944
# (lfportal.everettwa.gov/WebLink/0/doc/1467639/Page70.aspx). Then 75 °F an hour, to 8 h.
_E119_FAHRENHEIT = (
    *(68, 1000, 1300, 1399, 1462, 1510, 1550, 1584, 1613, 1638, 1661, 1681, 1700),
    *(1718, 1735, 1750, 1765, 1779, 1792, 1804, 1815, 1826, 1835, 1843, 1850, 2300),
)
_TABULATED: dict[str, tuple[Sequence[float], Sequence[float]]] = {
    "astm-e119": (
        (*range(0, 121, 5), 480),
        [(f - 32) / 1.8 for f in _E119_FAHRENHEIT],
    ),
    "rws": (
        (0, 3, 5, 10, 30, 60, 90, 120, 180),
        (20, 890, 1140, 1200, 1300, 1350, 1300, 1200, 1200),
    ),
    "rabt-car": ((0, 5, 30, 140), (15, 1200, 1200, 15)),
    "rabt-train": ((0, 5, 60, 170), (15, 1200, 1200, 15)),
}

# The nominal curves, and the convection coefficient that goes with each, W/m²/K.
CONVECTION = {
    "iso834": 25.0,
    "astm-e119": 25.0,
    "hydrocarbon": 50.0,
    "hcm": 50.0,
    "external": 25.0,
    "rws": 50.0,
    "rabt-car": 50.0,
    "rabt-train": 50.0,
}


def nominal(name: str, start: float | None = None) -> Logarithmic | Exponential | Polyline:
    """The nominal fire `name`. It begins at `start` [K], or else at its standard's ambient."""
    if name == "iso834":
        return Logarithmic(start or AMBIENT)
    if name in _EXPONENTIAL:
        return Exponential(*_EXPONENTIAL[name], start or AMBIENT)
    return _tabulated(*_TABULATED[name], start)
