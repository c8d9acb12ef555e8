"""Confidence intervals for the parameters of a least-squares fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# A sensitivity is the change in a residual, as a fraction of the largest reading, per unit of a
# parameter's position (see `Parameter`).
_NO_EFFECT = 2e-3  # a smaller sensitivity is lost in the solver's noise
_OWN_SHARE = 0.02  # the least fraction of a parameter's effect that the others cannot mimic
_WIDEST = 1.15  # the half-width, in position, of an interval that spans a factor of ten
_PRIOR_READINGS = 4  # the weight of `usual_scatter`, as a number of readings


class Interval(NamedTuple):
    half_width: float | None  # in position, at 95 %
    doubt: str | None = None  # why the data do not determine the parameter


def intervals(
    keys: Sequence[str],
    jacobian: np.ndarray,
    residuals: Sequence[np.ndarray],
    shift: np.ndarray,
    usual_scatter: float | None = None,
) -> list[Interval]:
    """The 95 % intervals, from the linearised model and the scatter of each group of residuals.

    `shift` is the discretisation error of the residuals, and its effect on each parameter is added
    to that interval. `usual_scatter` is pooled with the observed scatter, which a few readings
    cannot estimate well.
    """
    from scipy.special import stdtrit

    is_live = np.abs(jacobian).max(axis=0) > _NO_EFFECT
    live = jacobian * is_live
    gain = np.linalg.pinv(live)
    count, fitted = len(live), int(is_live.sum())
    sizes = np.array([len(group) for group in residuals])
    repeats = np.array([_readings_per_independent_one(group) for group in residuals])
    variances = np.repeat([np.mean(group**2) for group in residuals] * repeats, sizes)
    freedom = max((sizes / repeats).sum() - fitted, 1.0)
    variances *= count / max(count - fitted, 1)
    if usual_scatter:
        variances = (freedom * variances + _PRIOR_READINGS * usual_scatter**2) / (
            freedom + _PRIOR_READINGS
        )
        freedom += _PRIOR_READINGS
    deviations = np.sqrt(gain**2 @ variances)
    halves = stdtrit(freedom, 0.975) * deviations + np.abs(gain @ shift)

    found = []
    for index, half in enumerate(halves.tolist()):
        own, others = live[:, index], live * (np.arange(len(keys)) != index)
        weights = np.linalg.lstsq(others, own)[0]
        if not is_live[index]:
            found.append(Interval(None, "it has almost no effect on the measured quantities"))
        elif np.linalg.norm(own - others @ weights) < _OWN_SHARE * np.linalg.norm(own):
            twin = keys[np.abs(weights * np.linalg.norm(others, axis=0)).argmax()]
            found.append(Interval(None, f"a change in {twin} has the same effect"))
        elif count <= fitted:
            found.append(Interval(None, "there are no more readings than parameters"))
        else:
            found.append(Interval(half, "its interval is too wide" if half > _WIDEST else None))
    return found


def _readings_per_independent_one(residuals: np.ndarray) -> float:
    """The number of readings that count as one independent reading, (1 + ρ)/(1 − ρ).

    ρ is the correlation of neighbouring residuals. A slow drift thus counts as one error.
    """
    power = residuals @ residuals
    rho = float(np.clip(residuals[1:] @ residuals[:-1] / power, 0, 1 - 1e-9)) if power else 0.0
    return min((1 + rho) / (1 - rho), len(residuals))
