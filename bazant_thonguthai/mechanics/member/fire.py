"""Loads one frame at room temperature, then steps it through the heating of its section."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

import numpy as np

from ..section.fibres import Fibres, interpolated
from .deflection_limits import MINUTE, DeflectionLimits
from .equilibrium import Actions, Collapse, NotConverged, Solver, State
from .failure import Failure, collapse_mode, place
from .layout import SAMPLES, Frame, Ring, Straight
from .pushover import load_factor
from .record import Reading

_RESOLUTION = 1e-3  # relative, on the failure time, or on the load if it fails cold
_SHORTEST_STEP = 0.1  # s
_LIMIT_STEP = 0.03  # the fraction of a deflection limit that one step may use
_KELVIN_STEP = 50.0  # the largest temperature change of any fibre in one step
_COOLING_TIME = 1e7  # s; long enough that no limit on a rate is exceeded


class _LimitPassed(Exception):
    def __init__(self, name: str, station: float) -> None:
        self.name, self.station = name, station


class FrameInFire:
    """A frame that is stepped through the fire.

    The analysis ends at a `failure`, or at the time `undecided_from` if no step converges.
    """

    def __init__(
        self,
        member: Straight | Ring,
        frame: Frame,
        cold: Sequence[Fibres],
        depth: float,
        refinement: float = 1.0,
    ) -> None:
        self.member, self.frame, self._refinement = member, frame, refinement
        self._cold, self._solver = cold, Solver(frame, cold, depth)
        self._limits = DeflectionLimits(member, frame, depth)
        self.time, self.fibres = 0.0, cold
        self.failure: Failure | None = None
        self.first_snap: Failure | None = None  # a local failure that the member survived
        self.undecided_from: float | None = None
        self.state = self._solver.unloaded()
        self._velocity = np.zeros_like(self.state.displacements)
        self._load()
        self._engage_springs(self.state.displacements)
        self._velocity = np.zeros_like(self._velocity)
        self._recent = [(0.0, self._shares(self.state.displacements))]
        self.readings = [self._reading()]

    @property
    def stands(self) -> bool:
        return self.failure is None and self.undecided_from is None

    def advance(self, time: float, fibres: Sequence[Fibres]) -> None:
        """Advance to `time`, interpolating linearly from the current fibres to `fibres`."""
        began, before = self.time, self.fibres

        def step(to: float, is_shortest: bool) -> bool:
            now = (
                fibres
                if to == time
                else interpolated(before, fibres, (to - began) / (time - began))
            )
            guess = self.state.displacements + self._velocity * (to - self.time)
            state = self._solver.solve(self._solver.sections(now), self.state, guess, Actions())
            shares = self._shares(state.displacements)
            used = np.abs(shares - self._recent[-1][1]).max()
            if used * self._refinement > _LIMIT_STEP and not is_shortest:
                return False
            recent, is_snap = self._recent, used > _LIMIT_STEP
            # A snap-through counts towards the deflection limit, but not the rate limit.
            if is_snap:
                jump = np.append((shares - recent[-1][1])[:-1], 0.0)
                recent = [(then, each + jump) for then, each in recent]
            if passed := self._limits.passed(shares, _shares_at(recent, to - MINUTE)):
                # In a snap-through, report the local failure as the cause.
                raise (
                    Collapse(state.strains)
                    if is_snap
                    else _LimitPassed(passed, self._farthest(state))
                )
            if is_snap and not self.first_snap:
                self.first_snap = Failure(to, *self._collapse(state.strains))
            moved = state.displacements - self.state.displacements
            self._velocity = moved / (to - self.time) * (not is_snap)
            self.time, self.fibres, self.state = to, now, state
            self._recent = [*recent, (to, shares)]
            while self._recent[1][0] < to - MINUTE:
                del self._recent[0]
            self.readings.append(self._reading())
            return True

        steps = np.ceil(self._refinement * temperature_change(before, fibres) / _KELVIN_STEP)
        self._march(step, began, time, max(int(steps), 1), _SHORTEST_STEP)

    def utilisation(self) -> float:
        """Return load over resistance. The frame must be standing, or have failed cold."""
        if self.state.factor < 1:
            return 1 / self.state.factor if self.state.factor else np.inf
        sections = self._solver.sections(self.fibres)
        return 1 / load_factor(self._solver, sections, self.state, lambda u: self._shares(u).max())

    def cooled(self, fibres: Sequence[Fibres]) -> "FrameInFire":
        """Return a copy that has cooled slowly under load to the state `fibres`."""
        cooled = copy(self)
        cooled.readings = []
        cooled.advance(self.time + _COOLING_TIME, fibres)
        return cooled

    def deflections(self) -> np.ndarray:
        """Return the deflection at each element's `SAMPLES`: upwards, or outwards in a ring."""
        return (self.frame.across @ self.state.displacements).ravel()

    def _load(self) -> None:
        sections, unloaded = self._solver.sections(self._cold), self.state.displacements

        def step(to: float, _: bool) -> bool:
            last = self.state
            guess = last.displacements + self._velocity * (to - last.factor)
            self.state = self._solver.solve(sections, last, guess, Actions(to, unloaded))
            self._velocity = (self.state.displacements - last.displacements) / (to - last.factor)
            return True

        self._march(step, 0.0, 1.0, 4, _RESOLUTION**2)

    def _march(
        self,
        step: Callable[[float, bool], bool],
        now: float,
        end: float,
        steps: float,
        least: float,
    ) -> None:
        """Step from `now` to `end`, halving rejected steps.

        Only a failure in the shortest allowed step ends the analysis.
        """
        size = longest = (end - now) / steps
        was_taken = True
        while now < end and self.stands:
            to = now + size if now + 1.01 * size < end else end
            is_shortest = size <= max(_RESOLUTION * to / self._refinement, least)
            try:
                is_taken = step(to, is_shortest)
            except (Collapse, NotConverged, _LimitPassed) as cause:
                is_taken = False
                if is_shortest:
                    self._end(cause)
            if is_taken:
                now, size = to, min(2 * size, longest) if was_taken else size
            else:
                size = (to - now) / 2
            was_taken = is_taken

    def _end(self, cause: Exception) -> None:
        """Record why the analysis ended, with the time of the last stable state."""
        if isinstance(cause, _LimitPassed):
            self.failure = Failure(self.time, cause.name, place(self.member, cause.station))
        elif isinstance(cause, Collapse):
            self.failure = Failure(self.time, *self._collapse(cause.strains))
        else:
            self.undecided_from = self.time

    def _collapse(self, strains: np.ndarray) -> tuple[str, str]:
        """Return the failure mode and position, from the section that deforms most."""
        elements = self.frame.elements
        deformed = np.abs(strains - self.state.strains) @ [1.0, self._solver.depth / 2]
        section = int((deformed * elements.weights).argmax())
        fibres = self.fibres if self.frame.is_heated[section // 2] else self._cold
        sway = np.abs(self.deflections()).max() + self.frame.imperfection
        axial, moment = self.state.forces[section]
        station = self.frame.stations_at(elements.rules)[section]
        if isinstance(self.member, Straight):
            axial = self._axial_force()
        return collapse_mode(fibres, axial, moment, sway), place(self.member, station)

    def _engage_springs(self, displacements: np.ndarray) -> None:
        self._at_ignition = self._solver.springs_from = displacements

    def _shares(self, displacements: np.ndarray) -> np.ndarray:
        return self._limits.shares(displacements - self._at_ignition)

    def _farthest(self, state: State) -> float:
        moved = np.abs(self.frame.across @ (state.displacements - self._at_ignition))
        return self.frame.stations_at(SAMPLES)[(moved / self.frame.spans[:, None] ** 2).argmax()]

    def _axial_force(self) -> float:
        if isinstance(self.member, Ring):
            return float(self.state.forces[:, 0].max())
        restraint = self._solver.spring_forces(self.state.displacements).sum()
        return float(self.state.factor * self.member.axial + restraint)

    def _reading(self) -> Reading:
        deflection, moments = np.abs(self.deflections()).max(), self.state.forces[:, 1]
        values = self.time, deflection, self._axial_force(), moments.max(), moments.min()
        return Reading(*map(float, values))

    def save(self) -> dict[str, Any]:
        """Return the state as plain values, without the fibres."""
        displacements, plastic, factor, strains, forces = self.state
        arrays = displacements, strains, forces, self._velocity, self._at_ignition
        return {
            "times": [self.time, self.undecided_from],
            "failure": self.failure,
            "first_snap": self.first_snap,
            "factor": factor,
            "arrays": [each.tolist() for each in arrays],
            "plastic": [each.tolist() for each in plastic],
            "recent": [[time, shares.tolist()] for time, shares in self._recent],
            "readings": list(self.readings),
        }

    def restore(self, saved: dict[str, Any], fibres: Sequence[Fibres]) -> None:
        (self.time, self.undecided_from), self.fibres = saved["times"], fibres
        self.failure = saved["failure"] and Failure(*saved["failure"])
        self.first_snap = saved["first_snap"] and Failure(*saved["first_snap"])
        displacements, strains, forces, self._velocity, at_ignition = map(np.array, saved["arrays"])
        plastic = [np.array(each) for each in saved["plastic"]]
        self.state = State(displacements, plastic, saved["factor"], strains, forces)
        self._engage_springs(at_ignition)
        self._recent = [(time, np.array(shares)) for time, shares in saved["recent"]]
        self.readings = [Reading(*each) for each in saved["readings"]]


def _shares_at(recent: list[tuple[float, np.ndarray]], time: float) -> np.ndarray:
    """Interpolate the fractions of the limits at `time`, holding the last values constant."""
    times, shares = zip(*recent, strict=True)
    return np.array([np.interp(time, times, each) for each in np.transpose(shares)])


def temperature_change(before: Sequence[Fibres], after: Sequence[Fibres]) -> float:
    """Return the largest temperature change [K] of any fibre that has not spalled."""
    pairs = zip(before, after, strict=True)
    return max(np.abs(b.theta - a.theta)[b.area > 0].max(initial=0.0) for a, b in pairs)
