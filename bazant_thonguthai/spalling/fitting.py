"""Fits the constants of a calibration to tests, by maximum a posteriori estimation.

One likelihood covers the outcomes, the onsets, the depths, and one slab's pressures and mass loss.
No validation score enters it. Laboratories and mixes differ in ways that are not recorded, so each
has a normal random effect, which is integrated out.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp

from .calibration import Calibration
from .depth import Scatter
from .response import SHARES, Response
from .specimen import Specimen


class Prior(NamedTuple):
    """A normal prior, or if `is_log` a lognormal prior with the median `middle`."""

    middle: float
    scatter: float
    is_log: bool = True

    def at(self, deviate: float) -> float:
        step = self.scatter * deviate
        return self.middle * math.exp(step) if self.is_log else self.middle + step

    def deviate(self, value: float) -> float:
        step = math.log(value / self.middle) if self.is_log else value - self.middle
        return step / self.scatter


PRIORS = {
    "permeability": Prior(1e-18, 2.0),
    # Measured permeabilities rise even more steeply, and the outcomes alone can hardly separate
    # this constant from the brittleness.
    "by_water": Prior(2.0, 0.4, False),
    "by_silica_fume": Prior(0.0, 10.0, False),
    "fibre_gain": Prior(16.0, 2.0),
    "diameter_power": Prior(0.5, 0.5, False),
    "threshold_dose": Prior(2.0, 0.5),  # EN 1992-1-2 asks 2 kg/m³ for the densest concretes
    "pressure_factor": Prior(1.0, 1.0),
    "brittleness": Prior(0.0, 0.7, False),
    "dry_moisture": Prior(0.02, 0.7),
    "dry_steepness": Prior(3.0, 0.7),
    "by_heating": Prior(0.0, 0.3, False),
    # Concrete with no time to creep is about twice as stiff as the Eurocode's curve, and
    # restraint in two directions adds a quarter.
    "stress_factor": Prior(2.5, 0.3),
    "residual": Prior(0.3, 0.7),
    "scatter.specimen": Prior(0.2, 0.7),
    "scatter.mix": Prior(0.2, 0.7),
    "scatter.laboratory": Prior(0.3, 0.7),
    "onset_scatter.specimen": Prior(0.5, 0.5),
    "depth.unloaded": Prior(0.01, 1.5),
    "depth.by_water": Prior(0.0, 2.0, False),
    "depth.by_thickness": Prior(0.5, 0.5, False),
    "depth.by_wetness": Prior(0.5, 0.5, False),
    "depth.by_load": Prior(0.0, 2.0, False),
    "depth.by_fibres": Prior(0.0, 2.0, False),
    "depth.scatter.specimen": Prior(0.5, 0.7),
    "depth.scatter.laboratory": Prior(0.4, 0.7),
}
"""The prior of each fitted constant, by its dotted name."""

_EFFECTS = np.linspace(-2.0, 2.0, 51)  # the quadrature grid of the random effects on ln r
_GAUGE_SCATTER, _MASS_LOSS_SCATTER = 0.2, 0.15  # of the logarithm of a reading
_STEP = 0.01  # the finite-difference step for the Hessian, in prior standard deviations


def value_of(holder: Any, name: str) -> float:
    for part in name.split("."):
        holder = getattr(holder, part)
    return float(holder)


def with_values(holder: Any, values: Mapping[str, float]) -> Any:
    """Return a copy of a calibration with new values for the dotted names in `values`."""
    changes: dict[str, Any] = {name: x for name, x in values.items() if "." not in name}
    for head in {name.partition(".")[0] for name in values if "." in name}:
        own = {k.partition(".")[2]: x for k, x in values.items() if k.startswith(f"{head}.")}
        changes[head] = with_values(getattr(holder, head), own)
    return holder._replace(**changes) if isinstance(holder, Scatter) else replace(holder, **changes)


def _indicators(names: np.ndarray) -> np.ndarray:
    """Return an indicator matrix with a row for each distinct name."""
    return np.asarray(np.unique(names)[:, None] == names, dtype=float)


def _gaussian_misfit(errors: np.ndarray, own: np.ndarray, shared: np.ndarray) -> float:
    """Return −ln of the normal density of `errors`, with covariance diag(`own`) + `shared`."""
    covariance = np.diag(own) + shared
    return (
        float(errors @ np.linalg.solve(covariance, errors) + np.linalg.slogdet(covariance)[1]) / 2
    )


@dataclass(frozen=True)
class Outcomes:
    """Test outcomes, with a row per specimen. An `onset` [s] that was not recorded is NaN."""

    response: Response
    laboratory: np.ndarray
    recipe: np.ndarray  # the name of the mix, unique across laboratories
    spalled: np.ndarray
    onset: np.ndarray
    length: np.ndarray  # s

    def of(self, rows: np.ndarray) -> "Outcomes":
        columns = self.laboratory, self.recipe, self.spalled, self.onset, self.length
        return Outcomes(self.response.of(rows), *(each[rows] for each in columns))

    def log_ratios(self, calibration: Calibration) -> np.ndarray:
        return self._at_end.log_ratios(calibration)[:, 0]

    def onsets(self, calibration: Calibration) -> np.ndarray:
        """Return the predicted onsets of the specimens whose onset was recorded."""
        peaks = np.exp(self._timed.log_ratios(calibration))
        shares = [calibration.onset(SHARES, each) for each in peaks]
        return np.asarray(np.maximum(shares * self.length[self.is_timed], 1.0))

    def misfit(self, calibration: Calibration) -> float:
        return self._of_outcomes(calibration) + self._of_onsets(calibration)

    @cached_property
    def is_timed(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.onset))

    @cached_property
    def _at_end(self) -> Response:
        return self.response.of(np.arange(len(self.spalled)), slice(-1, None))

    @cached_property
    def _timed(self) -> Response:
        return self.response.of(self.is_timed)

    @cached_property
    def _groups(self) -> tuple[np.ndarray, np.ndarray]:
        """The specimens of each mix, and the mixes of each laboratory."""
        mixes = _indicators(self.recipe)
        return mixes, (_indicators(self.laboratory) @ mixes.T > 0).astype(float)

    def _of_outcomes(self, calibration: Calibration) -> float:
        """Return the outcomes' misfit. A specimen spalls if ln r plus the three effects is > 0."""
        scatter, (mixes, laboratories) = calibration.scatter, self._groups
        margins = (self.log_ratios(calibration)[:, None] + _EFFECTS) / scatter.specimen
        by_mix = mixes @ log_ndtr(np.where(self.spalled[:, None], margins, -margins))
        spread = np.exp(-(((_EFFECTS[:, None] - _EFFECTS) / scatter.mix) ** 2) / 2)
        best = by_mix.max(axis=1, keepdims=True)
        by_mix = np.log(np.exp(by_mix - best) @ (spread / spread.sum(axis=0)) + 1e-300) + best
        density = -((_EFFECTS / scatter.laboratory) ** 2) / 2
        return -float(logsumexp(laboratories @ by_mix + density - logsumexp(density), axis=1).sum())

    def _of_onsets(self, calibration: Calibration) -> float:
        scatter, names = calibration.onset_scatter, self.laboratory[self.is_timed]
        if not (scatter and len(names)):
            return 0.0
        errors = np.log(self.onsets(calibration) / self.onset[self.is_timed])
        shared = scatter.laboratory**2 * (names[:, None] == names)
        return _gaussian_misfit(errors, np.full(len(names), scatter.specimen**2), shared)


@dataclass(frozen=True)
class Depths:
    """The measured depths of specimens that spalled. The fields of `specimen` are arrays."""

    specimen: Specimen
    laboratory: np.ndarray
    depth: np.ndarray  # m, the mean over the face
    doubt: np.ndarray  # the measurement scatter of ln(depth)
    load_doubt: np.ndarray  # the scatter of `loading`, where the load is not recorded

    def misfit(self, calibration: Calibration, rows: np.ndarray) -> float:
        errors = np.log(self.depth / calibration.median_depth(self.specimen))[rows]
        scatter, names = calibration.depth.scatter, self.laboratory[rows]
        of_load = value_of(calibration, "depth.by_load") * self.load_doubt[rows]
        shared = (scatter.laboratory**2 + np.outer(of_load, of_load)) * (names[:, None] == names)
        return _gaussian_misfit(errors, scatter.specimen**2 + self.doubt[rows] ** 2, shared)


@dataclass(frozen=True)
class Gauges:
    """One slab's peak pressures, followed by its mass loss."""

    response: Response
    simulated: np.ndarray  # a row for each of the permeabilities
    measured: np.ndarray

    def errors(self, calibration: Calibration) -> np.ndarray:
        """Return ln(simulated / measured)."""
        logs = self.response.by_permeability(calibration)[0] @ np.log(self.simulated)
        return np.asarray(logs - np.log(self.measured))

    def misfit(self, calibration: Calibration) -> float:
        *peaks, loss = self.errors(calibration) ** 2
        return float(sum(peaks) / _GAUGE_SCATTER**2 + loss / _MASS_LOSS_SCATTER**2) / 2


@dataclass(frozen=True)
class Evidence:
    """All the data of a fit.

    `experience` is the response of a member that is regarded as safe in practice. It counts as
    `weight` tests without spalling.
    """

    outcomes: Outcomes
    depths: Depths
    gauges: Gauges
    experience: Response
    weight: float
    left_out: str = ""  # a laboratory whose tests are excluded

    @cached_property
    def _outcomes(self) -> Outcomes:
        return self.outcomes.of(self.outcomes.laboratory != self.left_out)

    def misfit(self, calibration: Calibration) -> float:
        """The negative logarithm of the likelihood."""
        margin = self.experience.log_ratios(calibration)[0, -1] / calibration.scatter.total
        return (
            self._outcomes.misfit(calibration)
            + self.depths.misfit(calibration, self.depths.laboratory != self.left_out)
            + self.gauges.misfit(calibration)
            - self.weight * float(log_ndtr(-margin))
        )


class Fit:
    """Finds the most probable `calibration`, with the constants in `held` fixed.

    `start` supplies the constants that have no prior, and the starting point of the search.
    """

    def __init__(self, evidence: Evidence, start: Calibration, held: Mapping[str, float]) -> None:
        self._evidence, self._start = evidence, with_values(start, held)
        self._priors = {name: prior for name, prior in PRIORS.items() if name not in held}
        place = np.array([x.deviate(value_of(start, name)) for name, x in self._priors.items()])
        self._place = self._search(evidence, place, self._axes_at(place))
        self.calibration = self._at(self._place)

    def without(self, laboratory: str) -> Calibration:
        """Return the calibration fitted without the tests of this laboratory."""
        evidence = replace(self._evidence, left_out=laboratory)
        return self._at(self._search(evidence, self._place, self._axes))

    @cached_property
    def _axes(self) -> np.ndarray:
        return self._axes_at(self._place)

    def _at(self, deviates: np.ndarray) -> Calibration:
        pairs = zip(self._priors.items(), deviates.clip(-6, 6), strict=True)
        found: Calibration = with_values(self._start, {name: x.at(z) for (name, x), z in pairs})
        return found

    def _negative_log_posterior(self, evidence: Evidence, deviates: np.ndarray) -> float:
        return evidence.misfit(self._at(deviates)) + float(deviates @ deviates) / 2

    def _axes_at(self, place: np.ndarray) -> np.ndarray:
        """Return axes in which the Hessian is about the identity, to speed up the search."""
        steps = _STEP * np.eye(len(place))
        at = partial(self._negative_log_posterior, self._evidence)
        singles, curvature = np.array([at(place + step) for step in steps]), np.zeros(steps.shape)
        for i, j in zip(*np.tril_indices(len(place)), strict=True):
            curvature[i, j] = at(place + steps[i] + steps[j]) - singles[i] - singles[j]
        sizes, directions = np.linalg.eigh((curvature + at(place)) / _STEP**2, "L")
        return np.asarray(directions / np.sqrt(np.maximum(abs(sizes), 1.0)))

    def _search(self, evidence: Evidence, first: np.ndarray, axes: np.ndarray) -> np.ndarray:
        found = minimize(
            lambda x: self._negative_log_posterior(evidence, first + axes @ x),
            np.zeros(len(first)),
            method="L-BFGS-B",
            options={"ftol": 2e-5, "eps": 1e-4, "maxls": 6},
        )
        return np.asarray(first + axes @ found.x)
