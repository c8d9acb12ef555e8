"""The equivalent uniform temperature and linear gradient, as input for a frame program."""

from typing import NamedTuple

import numpy as np

from .plane_section import Total, alone


class EquivalentField(NamedTuple):
    """θ = uniform − gradient (y − centroid)."""

    uniform: float  # K
    gradient: float  # K/m; positive if low y is the hotter side, as for a moment


def equivalent_field(
    y: np.ndarray, area: np.ndarray, theta: np.ndarray, total: Total = alone
) -> EquivalentField | None:
    """Return the linear field with the same restrained force and moment as θ, if elastic.

        uniform = ∫ θ dA / A,   gradient = −∫ θ (y − ȳ) dA / I

    The section has its cold stiffness. The arrays hold the points of a quadrature rule. The
    result is None if their total area is zero.
    """
    whole, first, heat = total(np.array([area.sum(), area @ y, area @ theta]))
    if not whole:
        return None
    arm, excess = y - first / whole, theta - heat / whole
    inertia, moment = total(np.array([area @ arm**2, area @ (excess * arm)]))
    return EquivalentField(float(heat / whole), float(0.0 - moment / inertia))
