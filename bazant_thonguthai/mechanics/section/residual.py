"""The state of a section after the fire, once it has cooled."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...physics.strength import COLD
from ...physics.water import ZERO_CELSIUS
from .fibres import Fibres

_COOLED_BY = 50.0  # K; the fire counts as over once the hottest fibre has cooled this much
_PAST_PEAK = 0.1  # K; a fibre this far below its highest temperature is cooling
_NEARLY_COLD = ZERO_CELSIUS + 200.0


def cooled_down(section: Sequence[Fibres]) -> list[Fibres] | None:
    """Return the section at 20 °C with its residual strength, or None if it is still heating.

    A thick core keeps warming for many hours. Once no fibre is above 200 °C, a fibre that is still
    warming is assumed to reach the section's current highest temperature, an upper bound.
    """
    theta, hottest = (
        np.concatenate([getattr(part, key)[part.area > 0] for part in section])
        for key in ("theta", "hottest")
    )
    if not len(theta) or hottest.max() - theta.max() < _COOLED_BY:
        return None
    if theta.max() > _NEARLY_COLD and (hottest - theta < _PAST_PEAK).any():
        return None
    return [
        replace(
            part,
            theta=np.full_like(part.theta, COLD),
            hottest=np.where(part.hottest - part.theta < _PAST_PEAK, theta.max(), part.hottest),
            has_cooled=True,
        )
        for part in section
    ]
