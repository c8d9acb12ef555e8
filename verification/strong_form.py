"""The model's differential equations and laws, written again without the package.

    ẇ − ẇ_d          = −div J,    J = −(κ/g) grad P,  or −k (P + b)/(R_v θ μ_v) grad P for steam
    ρ_s C_s θ̇ − h_α ẇ = div(λ grad θ) + s (C_w J·grad θ + h_d ẇ_d)

Only the smooth parts of the laws are here: 100 to 374 °C, and humidities below 0.96.
Nothing cools, so θ is also the highest temperature reached.
"""

import math
from dataclasses import dataclass
from typing import Any

import ufl

type Value = Any  # a UFL expression, an array or a number

G, C_W, H_D, SIGMA = 9.81, 4181.0, 2.4e6, 5.67e-8
SLIP, R_V = 1e5, 461.5
SIGNS = {"corrected": -1.0, "published": 1.0}


def saturation_pressure(theta: Value) -> Value:
    a = (-7.85951783, 1.84408259, -11.7866497, 22.6807411, -15.9618719, 1.80122502)
    powers = (1, 1.5, 3, 3.5, 4, 7.5)
    tau = 1 - theta / 647.096
    series = sum(factor * tau**power for factor, power in zip(a, powers, strict=True))
    return 22.064e6 * ufl.exp(647.096 / theta * series)


def specific_heat(theta: Value) -> Value:
    t = theta - 273.15
    return 900 + 80 * t / 120 - 4 * (t / 120) ** 2


def latent_heat(theta: Value) -> Value:
    return 2.672e5 * (647.3 - theta) ** 0.38


@dataclass(frozen=True)
class Concrete:
    """The paper's concrete, with λ and κ multiplied by `openness`. `k_0` selects steam flow."""

    density: float = 2400.0
    cement: float = 300.0
    saturation_water: float = 100.0
    kappa_0: float = 1e-11  # so high that water carries about as much heat as is conducted
    openness: float = 1.0
    k_0: float | None = None

    def conductivity(self, theta: Value) -> Value:
        x = (theta - 273.15) / 100
        upper, lower = 2 - 0.2451 * x + 0.0107 * x**2, 1.36 - 0.136 * x + 0.0057 * x**2
        return self.openness * (upper + lower) / 2

    def permeability(self, theta: Value, exp: Any = ufl.exp) -> Value:
        over = theta - 273.15 - 95
        return self.openness * 5.6 * self.kappa_0 * exp(over / (0.881 + 0.214 * over))

    def mobility(self, theta: Value, pressure: Value, exp: Any = ufl.exp) -> Value:
        """The water flux J per unit of −grad P."""
        if self.k_0 is None:
            return self.permeability(theta, exp) / G
        k = self.k_0 * exp(math.log(10) * 0.005 * (theta - 293.15))
        return k * (pressure + SLIP) / (R_V * theta * (8.85e-6 + 3.53e-8 * (theta - 273.15)))

    def dehydrated(self, theta: Value) -> Value:
        return 0.24 * self.cement * (theta - 373.15) / 600

    def water(self, theta: Value, pressure: Value) -> Value:
        q = ((theta - 273.15 + 10) / 35) ** 2
        m = 1.04 - q / (22.34 + q)
        h = pressure / saturation_pressure(theta)
        return self.cement * ufl.exp(ufl.ln(self.saturation_water * h / self.cement) / m)


HEAT_TERMS = ("warming", "evaporation", "conduction", "convection", "heat of dehydration")
WATER_TERMS = ("filling", "dehydration", "seepage")


def terms(
    concrete: Concrete, theta: Value, pressure: Value, time: Value, s: Value, radius: Value = None
) -> dict[str, Value]:
    """Each term, on the left-hand side. `time` is a UFL variable; `radius` gives axisymmetry."""

    def div(flux: Value) -> Value:
        return ufl.div(flux) if radius is None else ufl.div(flux) + flux[0] / radius

    flux = -concrete.mobility(theta, pressure) * ufl.grad(pressure)
    w_dot = ufl.diff(concrete.water(theta, pressure), time)
    w_d_dot = ufl.diff(concrete.dehydrated(theta), time)
    return {
        "warming": concrete.density * specific_heat(theta) * ufl.diff(theta, time),
        "evaporation": -latent_heat(theta) * w_dot,
        "conduction": -div(concrete.conductivity(theta) * ufl.grad(theta)),
        "convection": -s * C_W * ufl.dot(flux, ufl.grad(theta)),
        "heat of dehydration": -s * H_D * w_d_dot,
        "filling": w_dot,
        "dehydration": -w_d_dot,
        "seepage": div(flux),
    }
