"""A section as fibres along the member's axis, and the load on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...physics.strength import ConcreteStrength, SteelStrength
from ...physics.stress_strain import ConcreteCurve, SteelCurve


@dataclass(frozen=True)
class Fibres:
    """The fibres of one material. A section is a sequence of these. Spalled fibres have no area."""

    law: ConcreteStrength | SteelStrength
    position: np.ndarray  # m; a row per fibre, with a column for each of 0 to 2 bending directions
    area: np.ndarray  # m²
    theta: np.ndarray  # K
    hottest: np.ndarray  # K
    prestrain: float = 0.0  # the strain of a bonded tendon when the section is unstrained
    has_cooled: bool = False  # whether its strength allows for cooling from `hottest` to `theta`

    def curve(self, *, resisting: bool) -> ConcreteCurve | SteelCurve:
        theta = self.theta if self.has_cooled else None
        return self.law.curve(self.hottest, theta=theta, resisting=resisting)

    def locked_strain(self) -> np.ndarray:
        """Return the mechanical strain when the section is held at its cold length."""
        return self.law.thermal_strain(self.theta) - self.prestrain


def interpolated(before: Sequence[Fibres], after: Sequence[Fibres], share: float) -> list[Fibres]:
    """Interpolate the fibres linearly, from `before` at `share` 0 to `after` at 1."""
    return [
        replace(
            a,
            area=a.area + share * (b.area - a.area),
            theta=a.theta + share * (b.theta - a.theta),
            hottest=a.hottest + share * (b.hottest - a.hottest),
        )
        for a, b in zip(before, after, strict=True)
    ]


@dataclass(frozen=True)
class SectionLoad:
    """An axial force [N] through the point `about` [m], and a moment [N m] for each coordinate.

    moments[i] = Σ σ A (xᵢ − about[i]): a positive one puts the side of low xᵢ in tension.
    Moments and coordinates that are left out are zero.
    """

    axial: float = 0.0
    moments: tuple[float, ...] = ()
    about: tuple[float, ...] = ()
