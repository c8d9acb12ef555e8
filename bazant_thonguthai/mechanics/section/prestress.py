"""Converts the prestress of bonded tendons to an initial strain."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...physics.strength import COLD, SteelStrength
from .fibres import Fibres, SectionLoad
from .plane_section import PlaneSection


def tendon_strain(part: Fibres) -> float:
    """Return the elastic strain of the part's prestress, or 0 if it has none."""
    law = part.law
    return law.prestress / law.cold_modulus if isinstance(law, SteelStrength) else 0.0


def prestrains(section: Sequence[Fibres]) -> list[float]:
    """Return the `prestrain` of each part of a whole section, from its law's `prestress`.

    The given prestress is the value after the concrete has shortened elastically, so that
    shortening is added to the tendon's own strain. The shortening is computed for the cold,
    uncracked section, at the centroid of the part.
    """
    strains = np.array([tendon_strain(part) * part.area.any() for part in section])
    rest = [_cold(part) for part, strain in zip(section, strains, strict=True) if not strain]
    if not any(part.area.any() for part in rest):
        return list(strains.tolist())
    concrete = PlaneSection(rest, resisting=True)
    tendons = {i: _pull(section[i]) for i in np.flatnonzero(strains).tolist()}
    forces = sum(map(concrete.forces_of, tendons.values()), np.zeros(concrete.size))
    shortened = concrete.elastic(forces)
    for i, pull in tendons.items():
        strains[i] += concrete.plane_of(shortened, pull)[0]
    return list(strains.tolist())


def _cold(part: Fibres) -> Fibres:
    theta = np.full_like(part.theta, COLD)
    return replace(part, theta=theta, hottest=theta)


def _pull(tendons: Fibres) -> SectionLoad:
    """Return the load that the tendons apply to the rest of the section."""
    assert isinstance(tendons.law, SteelStrength)
    centroid = np.average(tendons.position, axis=0, weights=tendons.area)
    return SectionLoad(tendons.law.prestress * tendons.area.sum(), about=tuple(centroid))
