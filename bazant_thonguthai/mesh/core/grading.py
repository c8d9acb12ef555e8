"""Required cell sizes, and the grid lines that follow them along one axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ... import limits
from ...errors import InputError
from .cells import Floats

# Size may change by this much per unit of distance: neighbours then differ by e^0.2 = 1.22.
SLOPE = 0.2


@dataclass(frozen=True)
class Grading:
    """The required cell size in metres: linear between the points `at`, and constant beyond.

    For a wall or a cylinder `at` is the coordinate x. For other shapes it is the depth below
    the nearest heated face, and `size` is measured normal to that face.
    """

    at: Floats
    size: Floats

    def __call__(self, at: Floats | float) -> Floats:
        return np.asarray(np.interp(at, self.at, self.size))

    def below(self, face: float, inward: float) -> Grading:
        """The sizes along an axis that enters the body at `face`, in the direction `inward`."""
        depth = np.union1d([0.0], np.maximum(self.at, 0.0))
        size = self(depth)
        far = 1e6
        at = face + inward * np.append(-far, depth)
        size = np.append(size[0] + SLOPE * far, size)
        return Grading(at, size) if inward > 0 else Grading(at[::-1], size[::-1])


def uniform(size: float) -> Grading:
    return Grading(np.zeros(1), np.array([size]))


def within(start: float, end: float, size: float) -> Grading:
    """Cells of `size` from `start` to `end`, growing freely outside."""
    far = 1e6
    coarse = size + SLOPE * far
    return Grading(
        np.array([start - far, start, end, end + far]), np.array([coarse, size, size, coarse])
    )


def grid_lines(
    breaks: Sequence[float], gradings: Sequence[Grading], slits: Sequence[float] = ()
) -> Floats:
    """The fewest lines that include `breaks` and are spaced as the finest of `gradings` requires.

    Lines are then added at `slits`, so that the thin cells which they cut off refine no others.
    """
    fixed = np.unique(np.round(breaks, 12))
    x = _sample_points(fixed, gradings)
    size = np.asarray(np.min([grading(x) for grading in gradings], axis=0), dtype=float)
    ends = np.searchsorted(x, fixed)
    spans = list(pairwise(ends))
    if np.ptp(size) > 0:
        # A short span holds smaller cells than were asked for; grade its neighbours to match.
        size = _limit_growth(x, size)
        count = _cells_up_to(x, size)
        for start, end in spans:
            needed = count[end] - count[start]
            if needed < 6:
                size[start : end + 1] *= needed / _whole(needed)
        size = _limit_growth(x, size)
    count = _cells_up_to(x, size)
    if not count[-1] <= limits.MAX_CELLS_ACROSS * (1 + 1e-9):
        raise InputError(
            f"The mesh would have {count[-1]:,.0f} cells across {1e3 * np.ptp(fixed):g} mm; "
            f"the limit is {limits.MAX_CELLS_ACROSS:,}. Use a larger numerics.cell_size, "
            "and check the units of the sizes in [geometry]."
        )
    lines = [fixed[:1]]
    for start, end in spans:
        steps = np.linspace(count[start], count[end], _whole(count[end] - count[start]) + 1)
        lines += [np.interp(steps[1:-1], count, x), x[end : end + 1]]
    return np.union1d(np.concatenate(lines), np.round(slits, 12))


def _whole(cells: float) -> int:
    return max(1, int(np.ceil(cells - 1e-3)))


def _sample_points(fixed: Floats, gradings: Sequence[Grading]) -> Floats:
    """Points that resolve the required cell size. They are closest together at its kinks."""
    kinks = np.concatenate([fixed, *(grading.at for grading in gradings)])
    kinks = np.unique(np.clip(kinks, fixed[0], fixed[-1]))
    half = np.geomspace(1e-5, 0.5, max(4, min(200, 50_000 // len(kinks))))
    between = kinks[:-1, None] + np.diff(kinks)[:, None] * np.append(half, 1 - half)
    even = np.linspace(fixed[0], fixed[-1], 2001)
    return np.unique(np.concatenate([kinks, between.ravel(), even]))


def _limit_growth(x: Floats, size: Floats) -> Floats:
    """The largest function under `size` that is nowhere steeper than SLOPE."""
    rise = SLOPE * (x - x[0])
    forward = np.minimum.accumulate(size - rise) + rise
    backward = np.minimum.accumulate((size + rise)[::-1])[::-1] - rise
    return np.minimum(forward, backward)


def _cells_up_to(x: Floats, size: Floats) -> Floats:
    return np.append(0.0, np.cumsum(2 * np.diff(x) / (size[1:] + size[:-1])))
