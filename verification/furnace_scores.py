"""Predictions of the tests with each laboratory left out of the fit, and their scores."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from bazant_thonguthai.spalling.calibration import Calibration, probability
from bazant_thonguthai.spalling.depth import lognormal_range
from bazant_thonguthai.spalling.fitting import Evidence, Fit

# The regression treats a fire as an oven, with its mean rate over 5 min [K/min] and its top [°C].
_AS_OVEN = {"iso834": (110, 900), "hydrocarbon": (185, 1100), "rws": (225, 1300)}


class Predictions(NamedTuple):
    odds: np.ndarray  # the probability of spalling in each test
    onsets: np.ndarray  # min, of each test whose onset was recorded
    depths: np.ndarray  # m: the 10, 50 and 90 % values, in a row for each depth that was recorded


def predicted(evidence: Evidence, calibration: Calibration) -> Predictions:
    ratios = np.exp(evidence.outcomes.log_ratios(calibration))[:-1]  # drop Kalifa's slab
    medians = calibration.median_depth(evidence.depths.specimen)
    return Predictions(
        np.array([probability(each, calibration.scatter.total) for each in ratios]),
        evidence.outcomes.onsets(calibration) / 60,
        np.transpose(lognormal_range(medians, calibration.depth.scatter.total)),
    )


def left_out(evidence: Evidence, fit: Fit, laboratories: list[str]) -> Predictions:
    """Predict the tests of each laboratory with constants fitted to all the other laboratories."""
    found, names = predicted(evidence, fit.calibration), evidence.outcomes.laboratory
    rows = names[:-1], names[evidence.outcomes.is_timed], evidence.depths.laboratory
    for name in laboratories:
        own = predicted(evidence, fit.without(name))
        for whole, part, of in zip(found, own, rows, strict=True):
            whole[of == name] = part[of == name]
    return found


def regression(tests: pd.DataFrame) -> np.ndarray:
    """A baseline: logistic regression with a unit normal prior, on the same inputs and splits."""
    ovens = zip(tests.fire, tests.rate_K_min, tests.minutes, strict=True)
    heating = [_AS_OVEN.get(fire, (x, 20 + x * (minutes - 60))) for fire, x, minutes in ovens]
    logged = np.c_[tests[["water_binder", "moisture_pct", "size_mm", "strength_MPa"]], heating]
    inputs = np.c_[np.log(logged), tests[["silica_fume", "stress_MPa"]], np.log1p(tests.dose)]
    inputs = np.c_[np.ones(len(tests)), (inputs - inputs.mean(axis=0)) / inputs.std(axis=0)]
    signed, odds = inputs * np.where(tests.spalled, 1, -1)[:, None], np.empty(len(tests))
    for name in set(tests.laboratory):
        is_own = (tests.laboratory == name).to_numpy()

        def misfit(slopes: np.ndarray, rows: np.ndarray = signed[~is_own]) -> float:
            return slopes[1:] @ slopes[1:] / 2 - log_expit(rows @ slopes).sum()

        odds[is_own] = expit(inputs[is_own] @ minimize(misfit, np.zeros(inputs.shape[1])).x)
    return odds


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


OUTCOME_HEADINGS = [
    *("Balanced accuracy, small specimens", "Balanced accuracy, slabs"),
    *("Missed with fibres, small specimens", "Missed with fibres, slabs", "Brier score"),
]


def outcome_cells(tests: pd.DataFrame, odds: np.ndarray) -> list[str]:
    scored = tests.assign(is_right=(odds >= 0.5) == tests.spalled)
    kinds = [scored[scored["shape"] == shape] for shape in ("cylinder", "slab")]
    accuracies = [f"{each.groupby('spalled').is_right.mean().mean():.2f}" for each in kinds]
    despite_fibres = [each.is_right[each.spalled & (each.dose > 0)] for each in kinds]
    missed = [f"{(~each).sum()} of {len(each)}" for each in despite_fibres]
    return [*accuracies, *missed, f"{np.mean((odds - tests.spalled) ** 2):.2f}"]


def onset_cells(tests: pd.DataFrame, onsets: np.ndarray) -> list[str]:
    errors = np.log2(onsets / tests.onset_min.dropna().to_numpy())
    return [str(len(errors)), percent(np.mean(abs(errors) <= 1)), percent(np.mean(errors < 0))]


def depth_cells(measured: np.ndarray, ranges: np.ndarray) -> list[str]:
    low, middle, high = ranges.T
    inside, near = (low <= measured) & (measured <= high), abs(np.log2(measured / middle)) <= 1
    span = f"{np.mean(high / low):.1f}"
    return [str(len(measured)), percent(inside.mean()), span, percent(near.mean())]
