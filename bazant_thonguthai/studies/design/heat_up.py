"""The heating schedules that a design can choose from, and their tables."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...case import Case
from ...case.exposure.schedule import Schedule
from ...errors import InputError
from ...physics.fires import Polyline
from ...text.units import HEATING_RATE, TEMPERATURE, Quantity
from .trials import Changes

DEFAULT_RATE = "50 K/h"
HOUR = 3600.0
_RATE = HEATING_RATE.between(1e-6, HEATING_RATE.high)


@dataclass(frozen=True)
class Leg:
    """A ramp followed by a hold, in the user's temperature unit and in hours."""

    rate: float
    to: float
    hold: float = 0.0


type Legs = tuple[Leg, ...]


@dataclass(frozen=True)
class HeatUp:
    keys: list[str]  # of the histories that the schedule replaces
    own: Polyline
    degrees: str  # the unit of the user's own schedule
    rate: float  # the maximum heating rate, in `degrees` per hour

    @classmethod
    def parse(cls, case: Case, max_rate: Any) -> "HeatUp":
        given = {
            f"boundary.{index}.{name}": history
            for index, boundary in enumerate(case.boundary)
            for name in ("gas", "surface")
            if isinstance(history := getattr(boundary, name), Schedule | tuple)
        }
        lines = {key: _line(history) for key, history in given.items()}
        heating = {key: line for key, line in lines.items() if max(line.values) > line.values[0]}
        if not heating or not case.is_porous:
            raise InputError(
                "--find schedule needs a porous material, and a [[boundary]] whose schedule gives "
                'the target temperature, as in gas = { start = "25 degC", steps = '
                '[{ ramp = "25 K/h", to = "600 degC" }] }.'
            )
        first, own = next(iter(heating.items()))
        if any(not _are_alike(line, own) for line in heating.values()):
            raise InputError(
                f"{' and '.join(heating)} differ, but --find schedule designs a single schedule. "
                "Give every heated face the same schedule."
            )
        try:
            rate = _RATE.parse(DEFAULT_RATE if max_rate is None else max_rate)
        except ValueError as error:
            raise InputError(f"--max-rate: {error}") from None
        history = given[first]
        start = history.start if isinstance(history, Schedule) else history[0][1]
        is_fahrenheit = isinstance(start, Quantity) and str(start.written).endswith("F")
        degrees = "degF" if is_fahrenheit or case.units == "US" else "degC"
        hourly = float(f"{rate * HOUR / TEMPERATURE.scale(degrees).factor:.9g}")
        return cls(list(heating), own, degrees, hourly)

    @property
    def start(self) -> float:
        return round(TEMPERATURE.scale(self.degrees).from_si(self.own.values[0]), 6)

    @property
    def top(self) -> float:
        return round(TEMPERATURE.scale(self.degrees).from_si(max(self.own.values)), 6)

    def hours(self, legs: Legs) -> float:
        """The time, in hours, at which the last temperature is reached."""
        rises = np.diff([self.start, *(leg.to for leg in legs)])
        held = sum(leg.hold for leg in legs[:-1])
        return held + float(sum(rise / leg.rate for rise, leg in zip(rises, legs, strict=True)))

    def schedule(self, legs: Legs) -> dict[str, Any]:
        per_hour = "degF/h" if self.degrees == "degF" else "K/h"
        steps = []
        for leg in legs:
            steps.append(
                {"ramp": f"{leg.rate:.9g} {per_hour}", "to": f"{leg.to:.9g} {self.degrees}"}
            )
            steps += [{"hold": f"{leg.hold:.9g} h"}] * bool(leg.hold)
        return {"start": f"{self.start:.9g} {self.degrees}", "steps": steps}

    def changes(self, legs: Legs) -> Changes:
        end = math.ceil(100 * (self.hours(legs) + legs[-1].hold) - 1e-6) / 100
        return {**dict.fromkeys(self.keys, self.schedule(legs)), "time.end": f"{end:.9g} h"}

    def shown(self, degrees: float) -> str:
        return f"{degrees:.5g} °{self.degrees[-1]}"

    def table(self, line: Polyline) -> list[list[str]]:
        """The schedule as a table of steps, in the form that a furnace controller needs."""
        hours = np.array(line.times) / HOUR
        degrees = [TEMPERATURE.scale(self.degrees).from_si(value) for value in line.values]
        rows = [["Step", "To", "Rate", "Duration", "Ends at"]]
        rows.append(["Start", self.shown(degrees[0]), "", "", _clock(hours[0])])
        for i, (rise, time) in enumerate(zip(np.diff(degrees), np.diff(hours), strict=True), 1):
            rate = f"{self.shown(float(f'{rise / time:.4g}'))}/h" if rise and time else ""
            name = f"{i} {'Ramp' if rise else 'Hold'}"
            rows.append([name, self.shown(degrees[i]), rate, _clock(time), _clock(hours[i])])
        return rows

    def program(self, line: Polyline) -> list[dict[str, Any]]:
        """The rows of `schedule.csv`: one for the start, and one for the end of each step."""
        unit, hours = self.degrees[-1], np.array(line.times) / HOUR
        degrees = np.array([TEMPERATURE.scale(self.degrees).from_si(x) for x in line.values])
        rises, takes = np.diff(degrees, prepend=degrees[0]), np.diff(hours, prepend=0.0)
        return [
            {
                "step": step,
                "action": "ramp" if rises[step] else "hold" if step else "start",
                "time_h": round(float(hours[step]), 6),
                f"temperature_{unit}": round(float(degrees[step]), 6),
                f"rate_{unit}_per_h": float(f"{rises[step] / takes[step]:.6g}") if step else None,
                "duration_min": round(60 * float(takes[step]), 2),
            }
            for step in range(len(hours))
        ]


def _line(history: Any) -> Polyline:
    if isinstance(history, Schedule):
        return history.history()
    return Polyline.through([(float(time), float(value)) for time, value in history])


def _are_alike(one: Polyline, other: Polyline) -> bool:
    return np.array_equal(one.times, other.times) and np.array_equal(one.values, other.values)


def _clock(hours: float) -> str:
    whole, minutes = divmod(round(60 * hours), 60)
    return f"{whole} h {minutes:02} min"
