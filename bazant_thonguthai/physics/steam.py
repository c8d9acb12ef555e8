"""The flow of steam through the pores, and the effect of melted fibres on the permeability."""

from dataclasses import dataclass

from .permeability import GRAVITY
from .symbolic import Value, clamp, exp, log, maximum, minimum, parametric
from .water import ZERO_CELSIUS

GAS_CONSTANT = 461.5  # J/kg/K, R_v
SLIP = 1e5  # Pa, Klinkenberg's b; not checked against the source
GROWTH = 0.005  # 1/K (Gawin's and Dauti's, as read in public code)
COLD, FULLY_OPEN = ZERO_CELSIUS + 20, ZERO_CELSIUS + 600
MELTING = (ZERO_CELSIUS + 155, ZERO_CELSIUS + 175)  # of polypropylene
USUAL_DIAMETER = 18e-6  # m


def viscosity(theta: Value) -> Value:
    """Steam's viscosity μ_v [Pa s] = 8.85e-6 + 3.53e-8 t [°C]; not checked against the source."""
    return 8.85e-6 + 3.53e-8 * maximum(theta - ZERO_CELSIUS, -100.0)


@parametric
def steam_potential(pressure: Value) -> tuple[Value, Value]:
    """The Kirchhoff potential ψ [Pa] = P + P²/(2b), and dψ/dP.

    κ is evaluated explicitly, so a strong dependence of κ on pressure would make the time steps
    unstable. The potential is implicit, and carries that dependence instead.
    """
    return pressure * (1 + abs(pressure) / (2 * SLIP)), 1 + abs(pressure) / SLIP


@parametric
@dataclass(frozen=True)
class SteamFlow:
    """Darcy's law for an ideal gas with slip: J = −k (P + b)/(R_v θ μ_v) grad P.

        k = k₀ 10^(growth (θ_max − 293.15 K)), which stops growing at 600 °C

    k₀ [m²] is the intrinsic permeability, cold and dry. A call returns the κ [m/s] in
    J = −(κ/g) grad ψ, where ψ is the `steam_potential`.
    """

    cold: float
    growth: float = GROWTH

    def __call__(self, theta: Value, pressure: Value, theta_max: Value) -> Value:
        opened = exp(log(10.0) * self.growth * (minimum(theta_max, FULLY_OPEN) - COLD))
        density = SLIP / (GAS_CONSTANT * theta)
        return GRAVITY * self.cold * opened * density / viscosity(theta)


@parametric
@dataclass(frozen=True)
class MeltedFibres:
    """The factor on permeability, which rises permanently from 1 at 155 °C to `factor` at 175."""

    factor: float

    def __call__(self, theta_max: Value) -> Value:
        share = (clamp(theta_max, *MELTING) - MELTING[0]) / (MELTING[1] - MELTING[0])
        return exp(log(self.factor) * share**2 * (3 - 2 * share))
