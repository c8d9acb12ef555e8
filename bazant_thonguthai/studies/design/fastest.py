"""The fastest heat-up that meets every limit.

In a thick lining the pressure peaks late and deep. The peak depends on the temperature, and hardly
on the heating rate. The schedule therefore ramps at the maximum rate to the highest temperature
that is safe to hold indefinitely, holds it for the shortest safe time, and ramps again.
"""

import math

import numpy as np

from ...case.exposure.schedule import Schedule
from ...text.wording import duration
from ..result import Record
from .heat_up import HOUR, HeatUp, Leg, Legs
from .proposal import Proposal
from .search import Axis, Search, round_step
from .trials import Changes, DesignRuns, governing, outcome, unit

# Fractions of a limit kept in reserve, tried in turn. The confirming run is shorter than a trial,
# so its mesh and its results differ slightly.
_RESERVES = (0.01, 0.035, 0.07)
# An extra reserve for the hold, whose own peak would otherwise fail some later trials by chance.
_PLATEAU_RESERVE = 0.01
_SLOWEST = 50  # the maximum rate divided by the slowest rate that is tried


def fastest(heat_up: HeatUp, judge: DesignRuns) -> Proposal:
    trials = _Trials(heat_up, judge)
    times, values = np.array(heat_up.own.times), np.array(heat_up.own.values)
    own_arrival, own_leaving = times[values == values.max()][[0, -1]] / HOUR
    for reserve in _RESERVES:
        trials.reserve = reserve
        legs = trials.best()
        (verdict,) = trials.verdicts([legs])
        arrival, dry = heat_up.hours(legs), trials.hours_to_dry(legs)
        soak = max((dry or 1.5 * verdict["peak_s"] / HOUR) - arrival, 0.1)
        step = round_step(max(soak / 10, 0.1))
        soak = max(math.ceil(soak / step) * step, own_leaving - own_arrival)
        legs = (*legs[:-1], Leg(legs[-1].rate, heat_up.top, soak))
        last = ("The best so far, ending when it is dry", heat_up.changes(legs))
        if not verdict["passes"] or judge([last])[0]["passes"]:
            break

    is_found, top, limit = verdict["passes"], heat_up.shown(heat_up.top), governing(verdict)
    headline = f"This schedule reaches {top} in {arrival:.1f} h, and meets every limit."
    remark = f"The limit on {limit['of']} governs."
    if not is_found:
        headline = f"No heat-up to {top} was found to meet every limit."
        remark = (
            f"Do not use the schedule shown. It is the gentlest that was tried, and {limit['of']} "
            "is still too high."
        )
    elif len(legs) == 1:
        remark = "The maximum heating rate, not a limit, governs."
    own = trials.own
    doubts = {
        "The lining had not dried by the end of the longest run, so the last hold lasts only "
        "until the pressure has peaked. A cool side may stay wet.": dry is None,
        f"The original schedule cools after {top}, but the designed schedule ends there. Add the "
        "cooling steps to it.": values[-1] < values.max(),
        "The original schedule is faster, and meets the limits until time.end, "
        f"{duration(judge.case.time.end)}. Keep it if the lining has dried by then and its "
        "heating rates are allowed.": own["passes"] and own_arrival < arrival - 0.01,
    }
    line = Schedule.model_validate(heat_up.schedule(legs)).history()
    return Proposal(
        found=is_found,
        changes=heat_up.changes(legs),
        headline=headline,
        remarks=[remark, f"The original schedule takes {own_arrival:.1f} h, and {outcome(own)}."],
        entries={
            "duration_s": round(arrival * HOUR, 6) if is_found else None,
            "schedule": heat_up.schedule(legs) if is_found else None,
            "dry_s": dry and dry * HOUR,
            "governing": limit["of"],
            "own": {"duration_s": float(own_arrival * HOUR), "limits": own["limits"]},
        },
        warnings=[doubt for doubt, applies in doubts.items() if applies],
        steps=heat_up.table(line),
        program=heat_up.program(line) if is_found else [],
        own_steps=heat_up.table(heat_up.own),
        drawn={
            "line": line,
            "own": heat_up.own,
            "own_curves": own["curves"],
            "degrees": heat_up.degrees,
        },
    )


class _Trials:
    """The trial schedules. Each runs long after its last ramp, to catch a late pressure peak."""

    def __init__(self, heat_up: HeatUp, judge: DesignRuns) -> None:
        self._heat_up, self._judge, self.reserve = heat_up, judge, 0.0
        climb = heat_up.hours((Leg(heat_up.rate, heat_up.top),))
        usual = math.ceil(2 * max(judge.case.time.end / HOUR, climb))
        for hours in (usual, 4 * usual, 16 * usual):
            self._straight = (Leg(heat_up.rate, heat_up.top, hours),)
            pair = [self._trial(self._straight), ("The original schedule", {})]
            first, self.own = judge(pair, dries=True)
            if (dry := self.hours_to_dry(self._straight)) or first["spalled_through"]:
                break
        # The hours to hold at the top temperature, and at a lower one, where drying is far slower.
        self._tail, self._long_hold = (math.ceil(n * dry) if dry else hours for n in (3, 10))

    def verdicts(self, plans: list[Legs]) -> list[Record]:
        return self._judge([self._trial(legs) for legs in plans], dries=True)

    def hours_to_dry(self, legs: Legs) -> float | None:
        """The drying time in hours, or None unless the trial continued well beyond it."""
        (found,) = self.verdicts([legs])
        hours: float = found["dry_s"] / HOUR
        is_dry = hours < self._heat_up.hours(legs) + 0.75 * legs[-1].hold
        return hours if is_dry and not found["spalled_through"] else None

    def best(self) -> Legs:
        """The fastest schedule that passes, or else the gentlest that was tried."""
        rate, top = self._heat_up.rate, self._heat_up.top
        if max(self._excesses([self._straight])[0]) <= 0:
            return self._straight
        plateau = self._highest_plateau()
        longest = math.ceil(
            self.hours_to_dry((Leg(rate, plateau, self._long_hold),)) or self._long_hold
        )

        def plan(hold: float, onward: float) -> Legs:
            if not hold and onward == rate:
                return self._straight
            return Leg(rate, plateau, hold), Leg(onward, top, self._tail)

        # Water that leaves only at higher temperatures may rule out the maximum rate, however long
        # the hold.
        onward, slowest = rate, round_step(rate / _SLOWEST)
        rates = Search(
            Axis(slowest, rate), lambda xs: self._excesses([plan(longest, x) for x in xs])
        )
        rates.look(rate)
        if rates.worst(rate) > 0:
            rates.look(slowest, rates.axis.below(rate / 4))
            if rates.worst(slowest) > 0:
                return plan(longest, slowest)
            onward = rates.edge(slowest, rate, is_smooth=False)
        holds = Search(Axis(0, longest), lambda xs: self._excesses([plan(x, onward) for x in xs]))
        holds.look(0, longest)
        # Once the hold is long enough, the peak no longer depends on it, so interpolation fails.
        return plan(holds.edge(longest, 0, is_smooth=False), onward)

    def _highest_plateau(self) -> float:
        """The highest temperature that is safe to hold indefinitely, or else the lowest tried."""
        rate, top = self._heat_up.rate, self._heat_up.top

        def plan(to: float) -> Legs:
            return self._straight if to == top else (Leg(rate, to, self._long_hold),)

        axis = Axis(min(math.floor(self._heat_up.start) + 1, top), top, fixed=1)
        search = Search(axis, lambda xs: self._excesses(list(map(plan, xs)), _PLATEAU_RESERVE))
        search.look(top, *map(axis.below, np.linspace(axis.low, top, 5)[1:3]))
        if min(map(search.worst, search.seen)) > 0:
            search.look(axis.low, axis.below((axis.low + min(search.seen)) / 2))
        coolest = min(search.seen)
        return search.edge(coolest, top) if search.worst(coolest) <= 0 else coolest

    def _excesses(self, plans: list[Legs], more: float = 0.0) -> list[list[float]]:
        return [
            [
                excess + (self.reserve + more) * (unit(limit) != "°C")
                for excess, limit in zip(found["excess"], found["limits"], strict=True)
            ]
            for found in self.verdicts(plans)
        ]

    def _trial(self, legs: Legs) -> tuple[str, Changes]:
        steps = self._heat_up.schedule(legs)["steps"][:-1]
        words = [f"hold {x['hold']}" if "hold" in x else f"{x['ramp']} to {x['to']}" for x in steps]
        return ", ".join(words), {**self._heat_up.changes(legs), "output.every": None}
