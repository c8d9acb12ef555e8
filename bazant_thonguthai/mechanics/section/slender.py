"""Second-order models of a column that is pinned at the ends of its buckling length L.

Both models have the interface of a section. Each also gives the first-order `forces` of its load,
and the matrix `sway` of second-order forces per unit of strain.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .fibres import SectionLoad
from .plane_section import PlaneSection

MomentShape = Callable[[np.ndarray], np.ndarray]
"""The fraction of the load's moments at each position, from 0 at a pin to 1 at mid-height.

A cantilever is half of such a column, with its free end at 0 and its base at 1.
"""
BucklingLength = float | Sequence[float]
"""In m: one for all directions, or one for the deflection along each coordinate."""
_SLICES = 8  # in half a column; this underestimates Euler's load by 0.3 %


def _second_order_factors(
    section: PlaneSection, load: SectionLoad, length: BucklingLength
) -> np.ndarray:
    """Return N L² κ, scaled as a section force, per unit of each of the section's strains."""
    return load.axial * np.array([0, *(np.asarray(length) / section.radius) ** 2])


class ModelColumn:
    """A column represented by its mid-height section, with the sine deflection κ L²/π².

    The thermal part of the curvature κ is uniform along the column, so it deflects it by κ L²/8.
    """

    def __init__(self, section: PlaneSection, load: SectionLoad, length: BucklingLength) -> None:
        factors = _second_order_factors(section, load, length)
        self.length, self.size, self.respond = length, section.size, section.respond
        self.rigidity, self.squash_load = section.rigidity, section.squash_load
        self.sway = np.diag(factors / np.pi**2)
        bowing = (1 / 8 - 1 / np.pi**2) * factors * section.expanded()
        self.forces = section.forces_of(load) + bowing

    def all_along(self, values: np.ndarray) -> np.ndarray:
        return values

    def at_middle(self, strains: np.ndarray) -> np.ndarray:
        return strains


class SlicedColumn:
    """Sections along half the column, whose curvatures are integrated to give the deflection.

    Each section's strains and forces are scaled by the square root of its fraction of the length.
    This keeps the stiffness symmetric, and the magnitudes equal to those of a single section.
    """

    def __init__(
        self, section: PlaneSection, load: SectionLoad, length: BucklingLength, shape: MomentShape
    ) -> None:
        places = np.linspace(0, 1, _SLICES + 1)
        self.length, self._section = length, section
        self._roots = np.sqrt(np.array([0.5, *np.ones(_SLICES - 1), 0.5]) / _SLICES)
        self.size = len(places) * section.size
        self.rigidity, self.squash_load = section.rigidity, section.squash_load
        # Curvature at b deflects the column at a by (L/2)² min(a, b) κ db.
        influence = np.minimum.outer(places, places) * np.outer(self._roots, self._roots) / 4
        self.sway = np.kron(influence, np.diag(_second_order_factors(section, load, length)))
        loads = [
            replace(load, moments=tuple(share * moment for moment in load.moments))
            for share in np.broadcast_to(shape(places), places.shape)
        ]
        self.forces = (self._roots[:, None] * [section.forces_of(one) for one in loads]).ravel()

    def respond(self, strains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        forces, stiffness = np.zeros(self.size), np.zeros((self.size, self.size))
        for i, root in enumerate(self._roots):
            own = slice(i * self._section.size, (i + 1) * self._section.size)
            internal, stiffness[own, own] = self._section.respond(strains[own] / root)
            forces[own] = root * internal
        return forces, stiffness

    def all_along(self, values: np.ndarray) -> np.ndarray:
        """Return the column's strains or forces when every section has `values`."""
        return np.kron(self._roots, values)

    def at_middle(self, strains: np.ndarray) -> np.ndarray:
        return strains[-self._section.size :] / self._roots[-1]


Column = ModelColumn | SlicedColumn
