"""Thermal bowing, which can make a wall or column unstable under too light a load.

With little or no steel, the expansion of the hot face cracks the concrete behind it and curves the
member. Compression closes the cracks. The member is therefore stable only between a minimum and a
maximum load.
"""

import numpy as np

from ...physics.strength import SteelStrength
from .equilibrium import carry
from .load_path import NEGLIGIBLE, LoadPath
from .plane_section import PlaneSection
from .slender import Column

# A member counts as bowed if its unloaded deflection exceeds this many radii of gyration.
_BOWED, _BOWED_IF_PLAIN = 0.5, 0.1
_SCAN, _TOLERANCE = 1.3, 1.005  # ratios of one load to the next


def is_bowed(section: PlaneSection, column: Column) -> bool:
    """Whether thermal bowing is large enough for the column to need a minimum load.

    Cracked plain concrete has no unique unloaded state, so its elastic state is used.
    """
    unloaded, limit = section.unloaded, _BOWED
    if not any(isinstance(part.law, SteelStrength) and part.area.any() for part in section.fibres):
        unloaded, limit = section.expanded(), _BOWED_IF_PLAIN
    deflection = column.at_middle(column.sway @ column.all_along(unloaded))
    return bool(np.linalg.norm(deflection) > limit * column.at_middle(column.forces)[0])


def least_load(
    column: Column, imperfection: np.ndarray, resting: np.ndarray, greatest: float
) -> tuple[float, np.ndarray] | None:
    """Return the lowest load factor at which the column is stable, and the strains there.

    `greatest` is the highest stable load factor, or 0 if none was found. The result is None if the
    load is nearer to that upper limit. The factor is infinite if no load is stable.
    """
    path = LoadPath(column, column.forces + imperfection, column.sway)

    def standing(factor: float) -> np.ndarray | None:
        forces, tolerance = factor * column.forces, NEGLIGIBLE * column.squash_load
        return path.standing(factor, carry(column, forces, resting, tolerance).strains)

    if 0 < greatest < 1:
        return None
    if (strains := standing(1.0)) is not None:
        if not greatest or standing(1 / greatest) is not None:
            return None
        falls, stands = 1 / greatest, 1.0
    else:
        squashed = column.squash_load / column.at_middle(column.forces)[0]
        falls = stands = 1.0
        while strains is None:
            falls, stands = stands, stands * _SCAN
            if stands >= (greatest or squashed):
                return greatest or np.inf, resting
            strains = standing(stands)
    while stands > _TOLERANCE * falls:
        middle = (falls * stands) ** 0.5
        if (found := standing(middle)) is None:
            falls = middle
        else:
            stands, strains = middle, found
    return (falls * stands) ** 0.5, strains
