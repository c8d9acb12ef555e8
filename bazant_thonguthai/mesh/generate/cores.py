"""The cores of a plank, as polygons whose sides are as long as the cells beside them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...case.shapes import ON_PLANE, HollowCore
from ..core.cells import Floats
from ..core.grading import Grading, grid_lines
from .discs import signed_areas
from .outline import FlatFace, behind

_CELLS_ACROSS = 2.0  # at least, through the thinnest web or flange
_WIDEST_ARC = np.radians(15)  # of one side


@dataclass(frozen=True)
class Core:
    centre: Floats
    corners: Floats  # anticlockwise, of the whole core
    size: float  # the largest cell beside it
    cuts: tuple[FlatFace, ...]  # those through its centre


def largest_cell(plank: HollowCore) -> float:
    """The largest cell size allowed beside a core."""
    thinnest = min(plank.flange_thickness, *(end - start for start, end in plank.webs))
    return min(thinnest / _CELLS_ACROSS, _WIDEST_ARC * plank.core_diameter / 2)


def cores_of(
    plank: HollowCore, size_at: Callable[[Floats], Floats], cuts: Sequence[FlatFace]
) -> list[Core]:
    """The cores on the body's side of `cuts`. `size_at` gives the required cell size at points."""
    cores, largest = [], largest_cell(plank)
    radius, rise = plank.core_diameter / 2, plank.core_rise
    half = np.pi * radius + 2 * rise
    along = np.linspace(0, half, 101)
    for centre in map(np.array, plank.core_centres):
        if not behind(cuts, centre):
            continue
        sides = []
        for side in ((1, 1), (-1, 1)):
            sizes = np.minimum(size_at(centre + side * _right_half(radius, rise, along)), largest)
            places = grid_lines([0.0, half], [Grading(along, sizes)])
            sides.append(side * _right_half(radius, rise, places))
        corners = np.concatenate([sides[0][:-1], sides[1][:0:-1]])
        corners *= np.sqrt((np.pi * radius**2 + 4 * radius * rise) / signed_areas(corners))
        through = tuple(cut for cut in cuts if cut.depth(centre) < ON_PLANE)
        cores.append(Core(centre, centre + corners, largest, through))
    return cores


def _right_half(radius: float, rise: float, along: Floats) -> Floats:
    """Points at these distances along a core's wall from its lowest point, about its centre."""
    straight = np.clip(along - np.pi / 2 * radius, 0.0, 2 * rise)
    angle = (along - straight) / radius
    return np.column_stack([radius * np.sin(angle), straight - rise - radius * np.cos(angle)])
