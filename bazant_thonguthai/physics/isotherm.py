"""The sorption isotherm w = Φ(θ, P) of Bažant and Thonguthai (1978)."""

from dataclasses import dataclass
from typing import Literal

from .symbolic import Value, at_most, clamp, minimum, parametric, power, where
from .water import ROOM_TEMPERATURE, ZERO_CELSIUS, liquid_density, relative_humidity

type SaturatedBranch = Literal["bazant", "tenchev", "gong"]

KNEE_START, KNEE_END = 0.96, 1.04
"""The relative humidities that bound the transition from unsaturated to saturated pores."""


@parametric
@dataclass(frozen=True)
class Isotherm:
    """Evaporable water [kg/m³] from θ [K], P [Pa] and the dehydrated water w_d [kg/m³].

    With h = P/p_sat(θ), t in °C, cement content c and saturation water w_s:

        h ≤ 0.96:  w = c (w_s h / c)^(1/m),  m = min(1, 1.04 − q/(22.34 + q)),  q = ((t + 10)/35)²
        h ≥ 1.04:  a straight line in h, see `_saturated`
        between:   the cubic that matches value and slope at both ends
    """

    cement: float = 300.0
    saturation_water: float = 100.0
    saturated_branch: SaturatedBranch = "bazant"

    def __call__(self, theta: Value, pressure: Value, dehydrated: Value) -> Value:
        h = relative_humidity(theta, pressure)
        q = ((theta - ZERO_CELSIUS + 10) / 35) ** 2
        # Without the cap, cold concrete gets an isotherm that falls with pressure.
        exponent = 1 / minimum(1.0, 1.04 - q / (22.34 + q))
        filled = self.saturation_water * clamp(h, 1e-12, KNEE_START) / self.cement
        unsaturated = self.cement * power(filled, exponent)

        level, slope = self._saturated(theta, dehydrated)
        width = KNEE_END - KNEE_START
        s = (h - KNEE_START) / width
        start_slope = unsaturated * exponent / KNEE_START
        knee = (
            unsaturated
            + (level - unsaturated) * s**2 * (3 - 2 * s)
            + width * s * (1 - s) * (start_slope * (1 - s) - slope * s)
        )
        wet = where(at_most(KNEE_END, h), level + slope * (h - KNEE_END), knee)
        # This test and the clamp must put h = 0.96 on the same branch, or dw/dh is 0 there.
        return where(at_most(h, 0.0), 0.0, where(at_most(KNEE_START, h), wet, unsaturated))

    def _saturated(self, theta: Value, dehydrated: Value) -> tuple[Value, Value]:
        """The saturated branch: w at h = 1.04, and dw/dh beyond it.

        bazant:   w = (w_s + w_d) ρ_w(θ)/ρ_w(25 °C) (1 + 0.12 (h − 1.04)), without the strain of
                  the skeleton and the compressibility of water
        tenchev:  w = w_s (1 + 0.12 (h − 1.04))
        gong:     w = c (0.037 (h − 1.04) + 0.3335 (1 − t²/3.6e5)), t capped at 374.15 °C
        """
        if self.saturated_branch == "gong":
            t = minimum(theta - ZERO_CELSIUS, 374.15)
            return self.cement * 0.3335 * (1 - t**2 / 3.6e5), self.cement * 0.037
        level = self.saturation_water
        if self.saturated_branch == "bazant":
            expansion = liquid_density(theta) / float(liquid_density(ROOM_TEMPERATURE))
            level = (level + dehydrated) * expansion
        return level, 0.12 * level
