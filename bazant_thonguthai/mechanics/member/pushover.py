"""Pushover analysis: the highest load that a member can carry at a given time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .equilibrium import Actions, Collapse, LoadingSpring, NotConverged, Solver, State
from .laws import Sections

_PAST_THE_PEAK = 0.8  # the search ends when the load falls below this fraction of its peak
_PRECISION = 0.005
_MAX_STEPS, _MAX_BISECTIONS = 60, 12


class _Point(NamedTuple):
    work: float  # the work of the frame's load since the start, excluding snap-throughs
    factor: float
    limit_share: float = 0.0
    state: State | None = None  # None if the member cannot be loaded further


def load_factor(
    solver: Solver,
    sections: Sections,
    start: State,
    limit_share: Callable[[np.ndarray], float],
) -> float:
    """Return the load factor at which the member collapses, or `limit_share` reaches 1.

    The analysis increments the work of the load instead of the load itself, so it can pass the
    peak. The result belongs to a converged equilibrium, so it is a lower bound.
    """
    if not solver.compliance:
        return np.inf

    def pushed(point: _Point, step: float, trend: np.ndarray) -> _Point:
        assert point.state
        before = solver.work(point.state.displacements)
        least = _PAST_THE_PEAK * max(x.factor for x in path if x.work <= point.work)
        loading_spring = LoadingSpring(1 / solver.compliance, before + step, least)
        try:
            guess = point.state.displacements + trend * step
            actions = Actions(point.factor, start.displacements, loading_spring)
            state = solver.solve(sections, point.state, guess, actions)
        except (Collapse, NotConverged):
            return _Point(point.work + step, 0.0)
        work = point.work + min(solver.work(state.displacements) - before, step)
        found = _Point(work, state.factor, limit_share(state.displacements), state)
        if found.limit_share < 1:
            return found
        part = (1 - point.limit_share) / (found.limit_share - point.limit_share)
        return _Point(work, point.factor + part * (found.factor - point.factor))

    def trend(first: _Point, second: _Point) -> np.ndarray:
        """Return the displacements per joule, or zero if the load fell (a possible snap)."""
        if not (first.state and second.state and second.work > first.work):
            return np.zeros_like(start.displacements)
        moved = second.state.displacements - first.state.displacements
        return moved / (second.work - first.work) * (second.factor > 0.98 * first.factor)

    path = [_Point(0.0, start.factor, limit_share(start.displacements), start)]
    step = 2 * solver.compliance
    while (last := path[-1]).state and len(path) < _MAX_STEPS:
        path.append(new := pushed(last, step, trend(path[-2:][0], last)))
        step *= 2
        if (rise := new.limit_share - last.limit_share) > 0:  # aim just beyond the limit
            step = min(step, (1.03 - new.limit_share) / rise * abs(new.work - last.work))

    for _ in range(_MAX_BISECTIONS):
        work, factor = np.array([each[:2] for each in path]).T
        bounds = _upper_bounds(work, factor, 1 / solver.compliance)
        i = int(bounds.argmax())
        if bounds[i] < (1 + _PRECISION) * factor.max():
            break
        new = pushed(path[i], (work[i + 1] - work[i]) / 2, trend(*path[i : i + 2]))
        path[i + 1 :] = [new, *path[i + 1 :]] if new.state else [new]
    return max(each.factor for each in path)


def _upper_bounds(work: np.ndarray, factor: np.ndarray, steepest: float) -> np.ndarray:
    """Bound the load factor in each step by the adjacent slopes, assuming a concave curve."""
    widths = np.maximum(np.diff(work), 1e-9 * np.ptp(work) + 1e-30)
    slopes = np.diff(factor) / widths
    rising = np.maximum(np.append(steepest, slopes[:-1]), 0.0)
    falling = np.maximum(np.append(-slopes[1:], np.inf if slopes[-1] < 0 else 0.0), 0.0)
    return np.minimum(factor[:-1] + rising * widths, factor[1:] + falling * widths)
