"""The permeability law of Bažant and Thonguthai (1978)."""

from dataclasses import dataclass

from .symbolic import Value, at_most, exp, maximum, minimum, parametric, where
from .water import ROOM_TEMPERATURE, ZERO_CELSIUS, relative_humidity

GRAVITY = 9.81  # m/s², in J = −(κ/g) grad P


@parametric
@dataclass(frozen=True)
class Permeability:
    """The permeability κ [m/s] from θ [K] and P [Pa].

    `reference` is κ₀, the value for saturated concrete at 25 °C.
    With t in °C and h = P/p_sat(θ), capped at 1:

        t ≤ 95:  κ = κ₀ f₁ exp(2700 (1/298.15 − 1/θ))
                 f₁ = a + (1 − a)/(1 + (4 (1 − h))⁴),  a = 1/(1 + 19 (95 − t)/70)
        t > 95:  κ = 5.6 κ₀ exp((t − 95)/(0.881 + 0.214 (t − 95)))
    """

    reference: float = 1e-13

    def __call__(self, theta: Value, pressure: Value) -> Value:
        excess = theta - ZERO_CELSIUS - 95
        a = 1 / (1 - 19 * minimum(excess, 0.0) / 70)
        dryness = maximum(1 - relative_humidity(theta, pressure), 0.0)
        f1 = a + (1 - a) / (1 + (4 * dryness) ** 4)
        above = maximum(excess, 0.0)
        is_cool = at_most(excess, 0.0)
        growth = where(
            is_cool, 2700 * (1 / ROOM_TEMPERATURE - 1 / theta), above / (0.881 + 0.214 * above)
        )
        return self.reference * where(is_cool, f1, 5.6) * exp(growth)
