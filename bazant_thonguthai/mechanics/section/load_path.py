"""The peak load factor of a section, found under displacement control.

As in a stiff testing machine, the displacement on which the load does work is prescribed, and the
load is the result. A solution exists on both sides of the peak, so the peak is a point on a curve
and does not depend on where an iteration stops converging.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .equilibrium import BALANCE, Attempt, Strained, descent_step, find_equilibrium

NEGLIGIBLE = 1e-5  # of the squash load
_FIRST_STEP, _GROWTH, _MAX_STRAIN = 3e-4, 1.4, 0.1  # of strain
_SHORTEST_STEP, _MAX_STEPS = 2e-5, 300
_POST_PEAK_SHARE = 0.75  # the search ends when the load falls below this fraction of its peak
_PEAK_ERROR = 1e-4


@dataclass(frozen=True)
class PathPoint(Attempt):
    """A state on the load path. `excess` and `stiffness` exclude the prescribed direction."""

    factor: float  # the load factor
    displacement: float  # the displacement on which the load does work
    push: np.ndarray  # the derivative of `displacement` by the strains
    whole_stiffness: np.ndarray
    rigidity: float

    @cached_property
    def tangent(self) -> np.ndarray:
        """The derivative of the strains by `displacement`."""
        direct = self.push / self.push.dot(self.push)
        force = self.whole_stiffness.dot(direct)
        excess = force - self.push * direct.dot(force)
        return direct + descent_step(self.stiffness, excess, self.rigidity)

    @cached_property
    def slope(self) -> float:
        """The derivative of `factor` by `displacement`."""
        return float(self.tangent.dot(self.whole_stiffness).dot(self.tangent))


class LoadPath:
    """The states in which the internal forces are a multiple of `forces + sway @ strains`.

    `sway` gives a column's second-order moments per unit of strain.
    """

    def __init__(
        self, section: Strained, forces: np.ndarray, sway: np.ndarray | None = None
    ) -> None:
        self._section = section
        self._forces = forces
        self._sway = np.zeros((section.size, section.size)) if sway is None else sway
        self._identity = np.eye(section.size)
        self._tolerance = BALANCE * section.squash_load
        self._least = NEGLIGIBLE * section.squash_load / float(np.linalg.norm(forces))

    def peak(self, start: np.ndarray, enough: float = np.inf) -> tuple[float, np.ndarray]:
        """Return the peak load factor and its strains, stopping early at the factor `enough`.

        `start` is the unloaded state. The factor is 0 if the resistance is negligible.
        """
        best = self._find_peak(self._attempt(start), enough)
        return (best.factor, best.strains) if best.factor > self._least else (0.0, start)

    def peak_above(
        self, guess: np.ndarray, enough: float = np.inf, step: float = 0.0
    ) -> tuple[float, np.ndarray]:
        """Like `peak`, but from a loaded state. The factor is 0 if the path does not rise there.

        `step` sets a longer first strain increment, where that is known to be safe.
        """
        first = self._converged(guess)
        if first is None or first.slope <= 0:
            return 0.0, guess
        best = self._find_peak(first, enough, max(step, _FIRST_STEP))
        return (best.factor, best.strains) if best.factor > self._least else (0.0, guess)

    def standing(self, factor: float, guess: np.ndarray) -> np.ndarray | None:
        """Return the strains of a stable state at this load factor, or None if none is found."""

        def attempt(strains: np.ndarray) -> Attempt:
            internal, stiffness = self._section.respond(strains)
            push = self._forces + self._sway @ strains
            return Attempt(strains, internal - factor * push, stiffness - factor * self._sway)

        found = find_equilibrium(attempt, guess, self._section.rigidity, self._tolerance)
        return found.strains if found.error <= self._tolerance else None

    def _find_peak(self, first: PathPoint, enough: float, step: float = _FIRST_STEP) -> PathPoint:
        best = last = first
        brackets = []
        if first.factor >= enough:
            return first
        for _ in range(_MAX_STEPS):
            guess = last.strains + step * last.tangent / np.linalg.norm(last.tangent)
            ahead = self._converged(guess)
            if ahead is None or ahead.displacement <= last.displacement:
                if step < _SHORTEST_STEP:
                    break
                step /= 3
                continue
            # A column can snap sideways, and a long step would then skip its peak. On the
            # descending branch every crushing fibre causes such a jump, but hides no peak.
            is_jump = step > _SHORTEST_STEP and np.linalg.norm(ahead.strains - guess) > step
            if is_jump and last.slope > 0:
                step /= 3
                continue
            if _brackets_peak(last, ahead):
                brackets.append((last, ahead))
            last, step = ahead, step * _GROWTH
            best = max(best, last, key=lambda point: point.factor)
            is_past_peak = (
                best.factor > self._least and last.factor < _POST_PEAK_SHARE * best.factor
            )
            if best.factor >= enough or is_past_peak or np.linalg.norm(last.strains) > _MAX_STRAIN:
                break
        for before, after in brackets:
            if best.factor < enough:
                best = self._refine_peak(before, after, best)
        return best

    def _refine_peak(self, before: PathPoint, after: PathPoint, best: PathPoint) -> PathPoint:
        """Refine a bracketed peak, unless the tangents at both ends show it is below `best`."""
        for _ in range(20):
            span = after.displacement - before.displacement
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
            middle = self._converged(before.strains + share * (after.strains - before.strains))
            if middle is None or not before.displacement < middle.displacement < after.displacement:
                break
            best = max(best, middle, key=lambda point: point.factor)
            before, after = (before, middle) if _brackets_peak(before, middle) else (middle, after)
        return best

    def _converged(self, guess: np.ndarray) -> PathPoint | None:
        point = find_equilibrium(self._attempt, guess, self._section.rigidity, self._tolerance)
        return point if point.error <= self._tolerance else None

    def _attempt(self, strains: np.ndarray) -> PathPoint:
        internal, stiffness = self._section.respond(strains)
        push = self._forces + self._sway.dot(strains)
        direct = push / push.dot(push)
        factor = float(direct.dot(internal))
        stiffness = stiffness - factor * self._sway
        held = push[:, None] * direct
        free = self._identity - held
        return PathPoint(
            strains,
            internal - factor * push,
            free.dot(stiffness).dot(free) + self._section.rigidity * held,
            factor,
            float((self._forces + push).dot(strains)) / 2,
            push,
            stiffness,
            self._section.rigidity,
        )


def _brackets_peak(before: PathPoint, after: PathPoint) -> bool:
    rises = before.slope > 0 or after.factor > before.factor
    return rises and (after.slope <= 0 or after.factor < before.factor)
