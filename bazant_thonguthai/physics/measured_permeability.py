"""Steam flow with a permeability that was measured after heating to several temperatures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .steam import MELTING, SteamFlow
from .symbolic import Value, exp, parametric
from .thermal import Tabulated


@parametric
@dataclass(frozen=True)
class MeasuredSteamFlow:
    """The κ [m/s] of `SteamFlow`, with ln k [m²] linear in θ_max between measurements."""

    log_permeability: Tabulated

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]]) -> "MeasuredSteamFlow":
        return cls(Tabulated(tuple((float(theta), math.log(k)) for theta, k in points)))

    def __call__(self, theta: Value, pressure: Value, theta_max: Value) -> Value:
        per_square_metre = SteamFlow(1.0, 0.0)(theta, pressure, theta_max)
        return exp(self.log_permeability(theta_max)) * per_square_metre

    def leap(self) -> float:
        """The greatest factor by which k rises within 20 K, the melting range of fibres."""
        width, law = MELTING[1] - MELTING[0], self.log_permeability
        starts = np.array([theta - back for theta, _ in law.points for back in (0.0, width)])
        return float(np.exp(np.max(law(starts + width) - law(starts))))
