"""Limit the Newton update of P where the isotherm departs from its linearisation.

Φ is nearly flat in P on both sides of a steep rise, so a linear update that starts on one side
overshoots far to the other, and the iteration cycles. Where Φ differs much from the water
content that the update predicted, P is moved back to where the two agree.
"""

from ...physics.materials import Material
from ...physics.symbolic import Value, at_most, where
from ...physics.water import saturation_pressure
from ..nodal import moisture

MAX_LINEARISATION_ERROR = 2.0  # kg/m³; smaller errors are not corrected
_SAMPLES = 8


def stiffness_share(iteration: int) -> float:
    """The fraction of a node's seepage stiffness that the limiter adds to the isotherm's slope.

    Slow convergence usually means cycling, so the fraction falls in later iterations, which limits
    the update more strongly.
    """
    return 0.15 * 0.5 ** max(iteration - 4, 0)


def limited_pressure(material: Material, *rows: Value) -> list[Value]:
    """The limited P, sought between the Newton update and the node's previous relative humidity.

    `compliance` is the node's seepage stiffness times Δt, over its volume, and `share` is the
    `stiffness_share`.
    """
    theta, linear, theta_before, pressure_before, predicted, compliance, share, *past = rows
    added_slope = share * compliance
    span = pressure_before * saturation_pressure(theta) / saturation_pressure(theta_before) - linear
    offsets = [span * (k / (_SAMPLES - 1)) for k in range(_SAMPLES)]
    excess = [
        moisture(material, theta, linear + offset, *past)[0] - predicted + added_slope * offset
        for offset in offsets
    ]
    root: Value = 0.0
    for k in range(_SAMPLES - 1, 0, -1):  # in reverse, so that the first sign change wins
        crossing = k - 1 + excess[k - 1] / (excess[k - 1] - excess[k])
        root = where(at_most(excess[k] * excess[0], 0.0), crossing, root)
    return [linear + span * root / (_SAMPLES - 1)]
