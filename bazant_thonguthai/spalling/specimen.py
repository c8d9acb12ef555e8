"""A mix and a member, described by the quantities that spalling tests record."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..physics.steam import USUAL_DIAMETER

USUAL_STRENGTH, USUAL_WATER_BINDER = 60e6, 0.4
"""The mix at which the constants of a calibration are quoted."""

_HALF_LOADED = 0.03  # the load ratio that has half of the full effect of load on the depth


class Mix(NamedTuple):
    """A concrete mix. Each field is a number, or during a fit an array over the tests."""

    strength: Any = USUAL_STRENGTH  # Pa, the mean
    water_binder: Any = USUAL_WATER_BINDER
    silica_fume: Any = 0.0  # share of the binder
    dose: Any = 0.0  # kg/m³ of polypropylene fibres
    diameter: Any = USUAL_DIAMETER  # m


def usual_water_binder(strength: float) -> float:
    """From f_cm ≈ 23 MPa (w/b)^−0.94, the trend of published mixes between 15 and 110 MPa."""
    return float(min(max((strength / 23e6) ** (-1 / 0.94), 0.12), 0.7))


def usual_silica_fume(water_binder: float) -> float:
    """The trend of the tested mixes: none above a w/b of 0.35, and 9 % of the binder at 0.2."""
    return max(0.6 * (0.35 - water_binder), 0.0)


def loading(load_ratio: Any) -> Any:
    """Map the load ratio to 0 to 1. In tests, a light compression had most of the effect."""
    return load_ratio / (load_ratio + _HALF_LOADED)


@dataclass(frozen=True, kw_only=True)
class Specimen:
    """A member or a test specimen, with the concrete nearest the fire. Lengths are in m."""

    mix: Mix
    moisture: float  # by dry mass, on average at time 0
    lining: float = 0.0  # in front of the concrete
    reach: float = math.inf  # the greatest possible spalling depth
    thickness: float
    load_ratio: float  # the compression in a heated face, over the strength
    early_heat: float = 0.0  # K: the fire's temperature, 5 min after it passes 100 °C
    is_flat: bool = True  # whether the heated faces have neither corners nor curvature
    is_wall: bool = True  # whether it is solved as a one-dimensional wall
    is_restrained: bool = False  # whether it has no plane-section analysis, as in a 3D solid
