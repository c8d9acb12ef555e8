"""The mean spalling depth of a specimen that spalls. Its distribution is roughly lognormal."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ..physics.water import ZERO_CELSIUS
from .specimen import USUAL_WATER_BINDER, Specimen, loading

THICKEST = 0.3  # m, of the slabs that were tested
_DENSEST = 0.3  # w/b; only one programme records depths for a denser mix
SPALLING_LASTS = 500.0, 1800.0
"""The duration of spalling [s], in a tunnel fire and in the standard fire.

No test records the duration. Two slabs in the standard fire had lost 57 and 73 mm after about 30
min, when their tests were ended. The value for a tunnel fire is scaled by the onset times in one
series of slabs, which fell from 8.2 to 2.3 min.
"""

_NINETY = NormalDist().inv_cdf(0.9)


class Scatter(NamedTuple):
    """Standard deviations of a logarithm, split by the level at which the error is shared."""

    specimen: float  # not shared: the model's error for the conditions of a single test
    mix: float = 0.0
    laboratory: float = 0.0

    @property
    def total(self) -> float:
        return math.hypot(*self)


def lognormal_range(median: float, scatter: float) -> list[float]:
    """The 10, 50 and 90 % values."""
    spread = math.exp(_NINETY * scatter)
    return [median / spread, median, median * spread]


def chance_beyond(value: float, percentiles: list[float]) -> float:
    """Return the probability of exceeding `value`, given a `lognormal_range`.

    The 90 % value is not used, because it may have been capped.
    """
    low, median, _ = percentiles
    if low == median:
        return float(value < median)
    return NormalDist().cdf(_NINETY * math.log(median / value) / math.log(median / low))


@dataclass(frozen=True, kw_only=True)
class DepthLaw:
    """D = D₀ (w/b / 0.4)^−p_w (H / 200 mm)^p_H W^p_W exp(p_σ L − ν m_w).

    L is the `loading`, H the thickness, W the wetness and m_w the effective fibre dose.
    w/b, H and m_w are clamped so that the law does not extrapolate beyond the tests.
    """

    unloaded: float  # D₀, m
    by_water: float  # p_w
    by_thickness: float  # p_H
    by_wetness: float  # p_W
    by_load: float  # p_σ
    by_fibres: float  # ν, m³/kg
    scatter: Scatter

    def median(self, specimen: Specimen, dose: Any, wetness: Any) -> Any:
        return (
            self.unloaded
            * (np.maximum(specimen.mix.water_binder, _DENSEST) / USUAL_WATER_BINDER)
            ** -self.by_water
            * (np.minimum(specimen.thickness, THICKEST) / 0.2) ** self.by_thickness
            * wetness**self.by_wetness
            * np.exp(self.by_load * loading(specimen.load_ratio))
            * np.exp(-self.by_fibres * np.minimum(dose, 2.0))
        )

    def duration(self, specimen: Specimen) -> float | None:
        """Return None, because with this law the duration depends on the onset time."""
        return None


@dataclass(frozen=True, kw_only=True)
class DepthByClass:
    """The depth law of `furnace-1`, which classifies members by load, fire and geometry."""

    loaded: float  # m, with no fibres, in the standard fire
    unloaded: float  # the depth with no load, as a fraction of the thickness
    by_fibres: float  # the drop in ln(depth) per kg/m³ of fibres
    fast_fire: float  # the factor on the depth in a hydrocarbon or tunnel fire
    scatter: Scatter

    def median(self, specimen: Specimen, dose: Any, wetness: Any) -> Any:
        thickness = specimen.thickness if specimen.is_wall else 2 * specimen.reach
        free = min(self.unloaded * min(thickness, THICKEST), self.loaded)
        share = 1.0 if specimen.is_restrained else min(specimen.load_ratio / 0.05, 1.0)
        median = (free + share * (self.loaded - free)) * math.exp(-self.by_fibres * dose)
        return median * (self.fast_fire if self._is_fast(specimen) else 1.0)

    def duration(self, specimen: Specimen) -> float | None:
        """Return the time [s] from the onset until the full depth is lost."""
        return SPALLING_LASTS[not self._is_fast(specimen)]

    @staticmethod
    def _is_fast(specimen: Specimen) -> bool:
        return specimen.early_heat > ZERO_CELSIUS + 800 and not specimen.lining
