"""The greatest multiple of a load that a section carries, found by straining it past its peak.

The section is moved as a stiff testing machine would move it: the displacement on which the
load does work is prescribed, and the load is read off. That has an answer on both sides of the
peak, so the peak is a point on a curve and not the place where an iteration gave up.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .equilibrium import Attempt, Strained, carry, downhill, settle
from .plane_section import PlaneSection

_BALANCE = 1e-7  # of the squash load
NEGLIGIBLE = 1e-5  # of the squash load
_FIRST_STEP, _GROWTH, _FARTHEST = 3e-4, 1.4, 0.1  # of strain
_SHORTEST_STEP, _MOST_STEPS = 2e-5, 300
_POST_PEAK_SHARE = 0.75  # of the peak: a load that has fallen so far is not followed further
_PEAK_ERROR = 1e-4


@dataclass(frozen=True)
class Station(Attempt):
    """A state on the path. `excess` and `stiffness` leave out the direction that is prescribed."""

    factor: float  # on the load
    travel: float  # the displacement on which the load does work
    push: np.ndarray  # the derivative of `travel`
    whole_stiffness: np.ndarray
    rigidity: float

    @cached_property
    def heading(self) -> np.ndarray:
        """The change of the strains with `travel`."""
        direct = self.push / self.push.dot(self.push)
        force = self.whole_stiffness.dot(direct)
        excess = force - self.push * direct.dot(force)
        return direct + downhill(self.stiffness, excess, self.rigidity)

    @cached_property
    def slope(self) -> float:
        """The change of `factor` with `travel`."""
        return float(self.heading.dot(self.whole_stiffness).dot(self.heading))


def unloaded(section: PlaneSection) -> np.ndarray:
    """The strains that heat and prestress cause alone."""
    nothing = np.zeros(section.size)
    return carry(section, nothing, section.expanded(), _BALANCE * section.squash_load).strains


class LoadPath:
    """The states in which the fibres' forces are a multiple of `forces + sway @ strains`.

    `sway` is what a column's deflection adds to the moments, for each unit of strain.
    """

    def __init__(
        self, section: Strained, forces: np.ndarray, sway: np.ndarray | None = None
    ) -> None:
        self._section = section
        self._forces = forces
        self._sway = np.zeros((section.size, section.size)) if sway is None else sway
        self._identity = np.eye(section.size)
        self._tolerance = _BALANCE * section.squash_load
        self._least = NEGLIGIBLE * section.squash_load / float(np.linalg.norm(forces))

    def peak(self, start: np.ndarray, enough: float = np.inf) -> tuple[float, np.ndarray]:
        """The highest factor and its strains, or the first factor that is `enough`.

        `start` is the unloaded state. The factor is 0 if the section carries next to nothing.
        """
        best = self._climb(self._attempt(start), enough)
        return (best.factor, best.strains) if best.factor > self._least else (0.0, start)

    def peak_above(
        self, guess: np.ndarray, enough: float = np.inf, step: float = 0.0
    ) -> tuple[float, np.ndarray]:
        """As `peak`, from a loaded state. The factor is 0 if the path does not rise from there.

        `step` is the first step in strain, if more than the usual one is known to be safe.
        """
        first = self._settled(guess)
        if first is None or first.slope <= 0:
            return 0.0, guess
        best = self._climb(first, enough, max(step, _FIRST_STEP))
        return (best.factor, best.strains) if best.factor > self._least else (0.0, guess)

    def standing(self, factor: float, guess: np.ndarray) -> np.ndarray | None:
        """The strains at which it rests under this multiple of the load; None if it finds none."""

        def attempt(strains: np.ndarray) -> Attempt:
            answer, stiffness = self._section.respond(strains)
            push = self._forces + self._sway @ strains
            return Attempt(strains, answer - factor * push, stiffness - factor * self._sway)

        found = settle(attempt, guess, self._section.rigidity, self._tolerance)
        return found.strains if found.error <= self._tolerance else None

    def _climb(self, first: Station, enough: float, step: float = _FIRST_STEP) -> Station:
        best = last = first
        humps = []
        if first.factor >= enough:
            return first
        for _ in range(_MOST_STEPS):
            guess = last.strains + step * last.heading / np.linalg.norm(last.heading)
            ahead = self._settled(guess)
            if ahead is None or ahead.travel <= last.travel:
                if step < _SHORTEST_STEP:
                    break
                step /= 3
                continue
            # A column can snap sideways, and a long step would then leap over its peak. Once the
            # load is falling, each fibre that crushes is such a snap, and none hides a peak.
            is_leap = step > _SHORTEST_STEP and np.linalg.norm(ahead.strains - guess) > step
            if is_leap and last.slope > 0:
                step /= 3
                continue
            if _is_hump(last, ahead):
                humps.append((last, ahead))
            last, step = ahead, step * _GROWTH
            best = max(best, last, key=lambda station: station.factor)
            spent = best.factor > self._least and last.factor < _POST_PEAK_SHARE * best.factor
            if best.factor >= enough or spent or np.linalg.norm(last.strains) > _FARTHEST:
                break
        for before, after in humps:
            if best.factor < enough:
                best = self._summit(before, after, best)
        return best

    def _summit(self, before: Station, after: Station, best: Station) -> Station:
        """The top of a hump, if that is above `best`. The tangents at its ends bound it."""
        for _ in range(20):
            span = after.travel - before.travel
            rise, fall = before.slope * span, after.slope * span
            gain = after.factor - before.factor
            if fall < min(gain, 0) and rise > max(gain, 0):
                share = (gain - fall) / (rise - fall)
                bound = before.factor + rise * share
            else:
                share, bound = 0.5, max(before.factor + rise, after.factor - fall)
            if bound <= max(best.factor * (1 + _PEAK_ERROR), self._least):
                break
            share = min(max(share, 0.2), 0.8)
            middle = self._settled(before.strains + share * (after.strains - before.strains))
            if middle is None or not before.travel < middle.travel < after.travel:
                break
            best = max(best, middle, key=lambda station: station.factor)
            before, after = (before, middle) if _is_hump(before, middle) else (middle, after)
        return best

    def _settled(self, guess: np.ndarray) -> Station | None:
        station = settle(self._attempt, guess, self._section.rigidity, self._tolerance)
        return station if station.error <= self._tolerance else None

    def _attempt(self, strains: np.ndarray) -> Station:
        answer, stiffness = self._section.respond(strains)
        push = self._forces + self._sway.dot(strains)
        direct = push / push.dot(push)
        factor = float(direct.dot(answer))
        stiffness = stiffness - factor * self._sway
        held = push[:, None] * direct
        free = self._identity - held
        return Station(
            strains,
            answer - factor * push,
            free.dot(stiffness).dot(free) + self._section.rigidity * held,
            factor,
            float((self._forces + push).dot(strains)) / 2,
            push,
            stiffness,
            self._section.rigidity,
        )


def _is_hump(before: Station, after: Station) -> bool:
    rises = before.slope > 0 or after.factor > before.factor
    return rises and (after.slope <= 0 or after.factor < before.factor)
