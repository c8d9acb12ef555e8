"""The forces and the stiffness of a section of fibres, for a plane distribution of strain.

A run evaluates these thousands of times. On small arrays `a.dot(b)` is twice as fast as `a @ b`,
so the searches in this package use it.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from .equilibrium import BALANCE, carry
from .fibres import Fibres, SectionLoad

Total = Callable[[np.ndarray], np.ndarray]
"""Sums a small array over all ranks that hold fibres, and returns the sum on each."""


def alone(values: np.ndarray) -> np.ndarray:
    return values


class PlaneSection:
    """A section of fibres at fixed temperatures, whose stress-strain curves are computed once.

    The unknowns are the shortening at the centroid, and each free curvature times the radius of
    gyration. All unknowns are thus strains of similar size, and their conjugates are all forces.
    """

    def __init__(
        self,
        fibres: Sequence[Fibres],
        *,
        resisting: bool,
        free: Sequence[bool] | None = None,
        total: Total = alone,
    ) -> None:
        self.fibres = fibres
        self.dimension = fibres[0].position.shape[1]
        self.axes = np.arange(self.dimension) if free is None else np.flatnonzero(free)
        self.size = 1 + len(self.axes)
        self.curves = [part.curve(resisting=resisting) for part in fibres]
        self._total = total
        self._locked = [part.locked_strain() for part in fibres]

        sums = np.zeros(3 + len(self.axes))
        places = [part.position.T[self.axes] for part in fibres]
        for part, curve, x in zip(fibres, self.curves, places, strict=True):
            sums[:3] += part.area.sum(), part.area @ curve.strength, part.area @ curve.modulus
            sums[3:] += x @ part.area
        sums = total(sums)
        area, self.squash_load, self.rigidity = sums[0] or 1.0, float(sums[1]), float(sums[2])
        self.centroid = sums[3:] / area
        arms = [x - self.centroid[:, None] for x in places]
        spread = np.sum([x**2 @ part.area for x, part in zip(arms, fibres, strict=True)], axis=0)
        radius = np.sqrt(total(spread) / area) if len(self.axes) else spread
        self.radius = np.where(radius > 1e-9, radius, 1.0)
        self._shapes = [np.vstack([np.ones(x.shape[1]), x / self.radius[:, None]]) for x in arms]
        # `_weights` maps fibre stresses to forces; `_products` maps fibre tangents to stiffness.
        self._weights = [s * part.area for s, part in zip(self._shapes, fibres, strict=True)]
        self._products = [
            (weight[:, None] * shape).reshape(self.size**2, shape.shape[1])
            for weight, shape in zip(self._weights, self._shapes, strict=True)
        ]

    def stresses(self, strains: np.ndarray) -> list[np.ndarray]:
        """Each fibre's stress [Pa]."""
        parts = zip(self.curves, self._shapes, self._locked, strict=True)
        return [curve(strains @ shape + locked)[0] for curve, shape, locked in parts]

    def respond(self, strains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the section forces and the tangent stiffness."""
        parts = zip(self.curves, self._shapes, self._locked, strict=True)
        return self._summed([curve(strains.dot(x) + locked) for curve, x, locked in parts])

    def elastic(self, forces: np.ndarray) -> np.ndarray:
        """Return the strains of the elastic, uncracked section under `forces`."""
        parts = zip(self.curves, self._locked, strict=True)
        locked, stiffness = self._summed([(c.modulus * strain, c.modulus) for c, strain in parts])
        return np.linalg.lstsq(stiffness, forces - locked, rcond=1e-10)[0]

    def expanded(self) -> np.ndarray:
        """Return the elastic strains caused by heat and prestress, with no load."""
        return self.elastic(np.zeros(self.size))

    @cached_property
    def unloaded(self) -> np.ndarray:
        """The strains caused by heat and prestress, with no load."""
        nothing = np.zeros(self.size)
        if not self.squash_load:
            return nothing
        return carry(self, nothing, self.expanded(), BALANCE * self.squash_load).strains

    def forces_of(self, load: SectionLoad) -> np.ndarray:
        moments = self._on_axes(load.moments) + load.axial * self._offset(load)
        return np.array([load.axial, *moments / self.radius], dtype=float)

    def plane_of(self, strains: np.ndarray, load: SectionLoad) -> np.ndarray:
        """The shortening at the load's point, then its gradient [1/m] along each coordinate."""
        plane = np.zeros(1 + self.dimension)
        curvatures = plane[1 + self.axes] = strains[1:] / self.radius
        plane[0] = strains[0] + curvatures @ self._offset(load)
        return plane

    def strains_of(self, plane: np.ndarray, load: SectionLoad) -> np.ndarray:
        curvatures = plane[1 + self.axes]
        return np.array([plane[0] - curvatures @ self._offset(load), *curvatures * self.radius])

    def _summed(
        self, answers: list[tuple[np.ndarray, np.ndarray]]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The forces and the stiffness, from the stresses and the tangents of each material."""
        forces = stiffness = np.zeros(1)
        for (stress, tangent), weights, products in zip(
            answers, self._weights, self._products, strict=True
        ):
            forces, stiffness = forces + weights.dot(stress), stiffness + products.dot(tangent)
        sums = self._total(np.concatenate((forces, stiffness)))
        return sums[: self.size], sums[self.size :].reshape(self.size, self.size)

    def _offset(self, load: SectionLoad) -> np.ndarray:
        return self._on_axes(load.about) - self.centroid

    def _on_axes(self, values: Sequence[float]) -> np.ndarray:
        return np.array([*values, *[0.0] * self.dimension], dtype=float)[self.axes]
