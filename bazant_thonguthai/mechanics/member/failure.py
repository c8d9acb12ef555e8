"""Describes the mode and the position of a member's failure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..section.fibres import Fibres, SectionLoad
from ..section.resistance import SLENDER, resistance
from .layout import Ring, Straight

_AT_A_SUPPORT = 0.02  # of the member's shortest span


class Failure(NamedTuple):
    time: float
    mode: str
    place: str


def collapse_mode(fibres: Sequence[Fibres], axial: float, moment: float, sway: float) -> str:
    """Name the failure mode, from the forces in the critical section in the last stable state.

    As in a section analysis, the mode is buckling if the second-order moment has reduced the
    resistance by more than a tenth.
    """
    first_order = np.sign(moment) * max(abs(moment) - max(axial, 0.0) * sway, 0.0)
    found = resistance(fibres, SectionLoad(axial, (first_order,)))
    if axial > 0 and first_order != moment and found.utilisation < SLENDER:
        return "buckling"
    return found.failure if found.failure in ("crushing", "yielding") else "loss of equilibrium"


def place(member: Straight | Ring, station: float) -> str:
    """Describe a position along the member, worded to follow "fails by yielding"."""
    if isinstance(member, Ring):
        angle = round(np.degrees(abs(station) / member.radius))
        return "at the crown" if angle <= 5 else f"at {angle}° from the crown"
    supports, several = member.supports, len(member.spans) > 1
    nearest = int(np.abs(supports - station).argmin())
    if abs(supports[nearest] - station) < _AT_A_SUPPORT * min(member.spans):
        ends = {0: "at the first end", len(member.spans): "at the second end"}
        return ends.get(nearest, f"over the support between spans {nearest} and {nearest + 1}")
    span = f", in span {np.searchsorted(supports, station)}" * several
    return f"at {station:.1f} m from the first end{span}"
