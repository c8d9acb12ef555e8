"""Updates the prediction with a user's own furnace tests, by Bayes' rule.

In the calibration, the logarithms of the ratio and of the depth each have three normal random
effects: the laboratory, the mix, and the conditions of a single test. The member shares the effect
of the mix with the tests. It also shares half the variance of the laboratory's effect, which is
attributed to cement and aggregate. It shares the effect of the conditions to the extent that its
conditions resemble those of the test.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .calibration import Calibration
from .depth import Scatter
from .specimen import Specimen, loading

# Assumed, from nominal replicates: 5 % disagree in outcome, and depths differ by 10 to 15 %.
_REPLICATE_RATIO, _REPLICATE_DEPTH = 0.1, 0.2
_SHALLOWEST = 5e-4  # m: a smaller mean depth cannot be measured
_NODES = np.linspace(-4.5, 4.5, 41)  # of a standard normal effect

type LogLikelihood = Callable[[np.ndarray, float], np.ndarray]
"""The log-likelihood of one test, given its shared effect and its own standard deviation."""


@dataclass(frozen=True, kw_only=True)
class Observation:
    """A test's simulated response and its observed outcome."""

    name: str
    specimen: Specimen
    times: np.ndarray
    peaks: np.ndarray  # the highest ratio up to each time
    spalled: bool
    onset: float | None
    depth: float | None


class Effect(NamedTuple):
    """A factor on the calibration's value, and the scatter of its logarithm."""

    factor: float
    scatter: float


def likeness(test: Specimen, member: Specimen) -> float:
    """Return the correlation of the effects of conditions: 1 for a replica. The form is assumed."""
    differences = (
        math.log(test.thickness / member.thickness),
        loading(test.load_ratio) - loading(member.load_ratio),
        (test.early_heat - member.early_heat) / 400,
        (test.lining - member.lining) / 0.01,
    )
    return math.exp(-sum(each**2 for each in differences))


def on_ratio(
    calibration: Calibration, scatter: Scatter, member: Specimen, tests: Sequence[Observation]
) -> Effect:
    found = [(likeness(x.specimen, member), partial(_of_outcome, calibration, x)) for x in tests]
    return _posterior(scatter, _REPLICATE_RATIO, found)


def on_depth(calibration: Calibration, member: Specimen, tests: Sequence[Observation]) -> Effect:
    found = [
        (likeness(x.specimen, member), partial(_of_depth, calibration, x.specimen, x.depth))
        for x in tests
        if x.spalled and x.depth is not None
    ]
    return _posterior(calibration.depth.scatter, _REPLICATE_DEPTH, found)


def _of_outcome(
    calibration: Calibration, test: Observation, effect: np.ndarray, noise: float
) -> np.ndarray:
    from scipy.special import log_ndtr  # it is slow to load

    margin = (math.log(max(test.peaks[-1], 1e-3)) + effect) / noise
    found: np.ndarray = log_ndtr(margin if test.spalled else -margin)
    if test.onset and calibration.onset_scatter and test.peaks[-1]:
        effects = np.linspace(effect.min(), effect.max(), 50)
        onsets = [calibration.onset(test.times, test.peaks * math.exp(x)) for x in effects]
        lateness = np.interp(effect, effects, np.log(np.maximum(onsets, 1.0) / test.onset))
        found = found - (lateness / calibration.onset_scatter.total) ** 2 / 2
    return found


def _of_depth(
    calibration: Calibration, test: Specimen, depth: float, effect: np.ndarray, noise: float
) -> np.ndarray:
    excess = math.log(max(depth, _SHALLOWEST) / calibration.median_depth(test))
    return -(((excess - effect) / noise) ** 2) / 2


def _posterior(
    scatter: Scatter, replicate: float, tests: Sequence[tuple[float, LogLikelihood]]
) -> Effect:
    """Integrate over the effects of the material, the furnace and the member's conditions."""
    if not tests:
        return Effect(1.0, scatter.total)
    of_furnace = scatter.laboratory / math.sqrt(2)
    of_conditions = math.sqrt(max(scatter.specimen**2 - replicate**2, 0.0))
    nodes = np.array(np.meshgrid(_NODES, _NODES, _NODES)).reshape(3, -1)
    sizes = np.array([math.hypot(scatter.mix, of_furnace), of_furnace, of_conditions])
    material, furnace, conditions = sizes[:, None] * nodes
    log_weights = -(nodes**2).sum(axis=0) / 2
    for alike, log_likelihood in tests:
        noise = math.hypot(replicate, of_conditions * math.sqrt(1 - alike**2))
        log_weights += log_likelihood(material + furnace + alike * conditions, noise)
    weights, shared = np.exp(log_weights - log_weights.max()), material + conditions
    mean = np.average(shared, weights=weights)
    uncertainty = math.sqrt(np.average((shared - mean) ** 2, weights=weights))
    return Effect(math.exp(mean), math.hypot(uncertainty, of_furnace, replicate))
