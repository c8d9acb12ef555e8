"""The longitudinal stress from heat and load, computed with the concrete's mean strength.

Concrete carries tension here. Otherwise an unloaded plain slab would have no stress at all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .equilibrium import carry
from .fibres import Fibres, SectionLoad
from .load_path import LoadPath
from .plane_section import PlaneSection, Total, alone

_BALANCE = 2e-7  # of the load
_ROUNDING = 1e-12  # of the squash load


@dataclass(frozen=True)
class SectionStress:
    """A plane of strain and the stress that it causes."""

    plane: np.ndarray  # the shortening at the load's point, then its gradient [1/m]
    stress: list[np.ndarray]  # Pa, for each `Fibres`
    balanced: bool  # if False, the load is too high, and this is the state at peak load


def section_stress(
    fibres: Sequence[Fibres],
    load: SectionLoad,
    *,
    free: Sequence[bool] | None = None,
    guess: np.ndarray | None = None,
    total: Total = alone,
) -> SectionStress:
    """Return the stress that balances `load`, assuming that plane sections remain plane.

    `free` lists, for each coordinate, whether the section may curve along it (default: all). A
    moment along a restrained coordinate is carried by the restraint. `guess` is an earlier `plane`.
    If the fibres are distributed, all ranks must call this with the same load and guess, and with
    at least an empty `Fibres`.
    """
    section = PlaneSection(fibres, resisting=False, free=free, total=total)
    forces = section.forces_of(load)
    size = float(np.linalg.norm(forces))
    if section.squash_load == 0:
        strains, balanced = np.zeros(section.size), size == 0
    else:
        start = section.expanded() if guess is None else section.strains_of(guess, load)
        strains, balanced = _balance(section, forces, size, start)
    return SectionStress(section.plane_of(strains, load), section.stresses(strains), balanced)


def _balance(
    section: PlaneSection, forces: np.ndarray, size: float, start: np.ndarray
) -> tuple[np.ndarray, bool]:
    scale = size or 0.01 * section.squash_load
    tolerance = max(_BALANCE * scale, _ROUNDING * section.squash_load)
    found = carry(section, forces, start, tolerance)
    # A bad guess can crush or rupture every fibre, which also balances a zero load. Reject that.
    if found.error <= tolerance and (size or found.stiffness.any()):
        return found.strains, True
    start = section.unloaded
    if size:
        factor, start = LoadPath(section, forces).peak(start, enough=1.0)
        if factor < 1:
            return start, False
    found = carry(section, forces, start, tolerance)
    return found.strains, found.error <= tolerance


def restrained_stress(fibres: Sequence[Fibres]) -> list[np.ndarray]:
    """Return each fibre's stress [Pa] under full restraint. Positions and areas are unused."""
    return [part.curve(resisting=False)(part.locked_strain())[0] for part in fibres]
