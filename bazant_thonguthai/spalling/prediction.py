"""The prediction for one member: the probability, the onset and the depth of spalling."""

import math
from collections.abc import Sequence

import numpy as np

from ..case import Case
from ..case.material.keys import MaterialKeys
from ..case.material.presets import is_estimated, own_laws
from . import own_tests
from .calibration import FURNACE_1, probability
from .depth import SPALLING_LASTS, lognormal_range
from .own_tests import Effect, Observation
from .recession import RecessionLaw
from .specimen import Specimen


class Prediction:
    """A prediction from a calibration, updated by the user's own `tests`.

    `ratio` and `depth` hold the factors from those tests, and the scatter that remains. A run
    multiplies its spalling ratio by `ratio.factor`, so a ratio of 1 still means 50 %.
    """

    def __init__(
        self,
        case: Case,
        specimen: Specimen,
        concrete: MaterialKeys | None,
        tests: Sequence[Observation] = (),
    ) -> None:
        self._case, self._concrete, self.specimen, self.tests = case, concrete, specimen, tests
        self.calibration = calibration = concrete.calibration if concrete else FURNACE_1
        scatter = calibration.scatter
        if concrete and is_estimated(concrete):
            scatter = scatter._replace(mix=math.hypot(scatter.mix, calibration.estimate_scatter))
        self.ratio: Effect = own_tests.on_ratio(calibration, scatter, specimen, tests)
        self.depth: Effect = own_tests.on_depth(calibration, specimen, tests)

    def before_tests(self) -> "Prediction":
        return Prediction(self._case, self.specimen, self._concrete)

    def probability(self, highest_ratio: float) -> float:
        return probability(highest_ratio, self.ratio.scatter)

    def onsets(self, times: np.ndarray, peaks: np.ndarray) -> list[float] | None:
        """Return the 10, 50 and 90 % onset times, given that the member spalls.

        `peaks` holds the highest ratio up to each of `times`.
        """
        if not peaks[-1] or len(times) < 2:
            return None
        median, scatter = self.calibration.onset(times, peaks), self.calibration.onset_scatter
        return lognormal_range(median, scatter.total if scatter else 0.0)

    def depths(self) -> list[float]:
        """Return the 10, 50 and 90 % mean spalling depths [m], given that the member spalls."""
        median = self.depth.factor * float(self.calibration.median_depth(self.specimen))
        return [min(x, self.specimen.reach) for x in lognormal_range(median, self.depth.scatter)]

    def recession(self, start: float | None) -> RecessionLaw:
        given, usual = self._case.spalling, self.depths()[1]
        depth, lasts = float(given.depth or usual), self.calibration.depth.duration(self.specimen)
        rate = float(given.rate or max(depth, usual) / (lasts or SPALLING_LASTS[1]))
        return RecessionLaw(start, rate, depth, self.specimen.lining, not (given.rate or lasts))

    def own_laws(self) -> list[str]:
        """Return the keys with which the case replaces laws that the calibration depends on."""
        keys = own_laws(self._concrete) if self._concrete else []
        return keys + ["energy_balance"] * (self._case.model.energy_balance == "published")

    def outside_tests(self) -> list[str]:
        """List the ways in which the member lies outside the range of the calibration's tests."""
        dose = self.calibration.usual_dose(self.specimen.mix)
        ways = self.calibration.tested.exceeded_by(self.specimen, dose)
        return ways + [f"its own {' and '.join(own)}" for own in [self.own_laws()] if own]
