"""Properties of water along its saturation line."""

from .symbolic import Value, at_most, exp, maximum, minimum, parametric, power, sqrt, where

ZERO_CELSIUS = 273.15
ROOM_TEMPERATURE = 298.15
CRITICAL_TEMPERATURE = 647.096
CRITICAL_PRESSURE = 22.064e6
SPECIFIC_HEAT = 4181.0  # J/kg/K, C_w


def saturation_pressure(theta: Value) -> Value:
    """The saturation pressure p_sat [Pa] at θ [K].

        ln(p_sat/p_c) = (θ_c/θ) Σ aᵢ τ^nᵢ,  τ = 1 − θ/θ_c

    Wagner and Pruß (IAPWS). Above the critical point only the linear term is kept, so that
    p_sat stays C¹ and the isotherm has no jump.
    """
    tau = 1 - theta / CRITICAL_TEMPERATURE
    below = maximum(tau, 1e-14)  # not 0, where the root has no derivative
    root, cube = sqrt(below), below**2 * below  # NumPy is slow at higher powers
    series = (
        -7.85951783 * tau
        + 1.84408259 * below * root
        - 11.7866497 * cube
        + 22.6807411 * cube * root
        - 15.9618719 * cube * below
        + 1.80122502 * cube**2 * below * root
    )
    return CRITICAL_PRESSURE * exp(CRITICAL_TEMPERATURE / theta * series)


def relative_humidity(theta: Value, pressure: Value) -> Value:
    """The relative humidity h = P / p_sat(θ). It exceeds 1 where the pores are full of liquid."""
    return pressure / saturation_pressure(theta)


def liquid_density(theta: Value) -> Value:
    """The density ρ_w [kg/m³] of saturated liquid water.

        ρ_w = ρ_c (1 + Σ bᵢ r^nᵢ),  r = (1 − θ/θ_c)^(1/3)

    Wagner and Pruß (IAPWS), taken as constant above 640 K.
    """
    r = power(1 - minimum(theta, 640.0) / CRITICAL_TEMPERATURE, 1 / 3)
    r16 = r**16
    return 322 * (
        1
        + 1.99274064 * r
        + 1.09965342 * r**2
        - 0.510839303 * r**5
        - 1.75493479 * r16
        - 45.5170352 * r16**2 * r**11
        - 6.7469445e5 * r16**6 * r**14
    )


@parametric
def latent_heat(theta: Value) -> Value:
    """The latent heat h_α [J/kg] = 2.672e5 (647.3 − θ)^0.38, and 0 above 647.3 K (Watson)."""
    watson = 2.672e5 * power(maximum(647.3 - theta, 1e-30), 0.38)
    return where(at_most(647.3, theta), 0.0, watson)
