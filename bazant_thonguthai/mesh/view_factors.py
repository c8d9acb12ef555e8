"""View factors between the walls of the voids in a plane section.

By Crofton's formula, A_i F_ij is half the measure of the straight lines that run from wall i to
wall j through the void. For each direction the lines are integrated exactly, in strips between the
walls' end points. Shadowing therefore needs no special treatment, and reciprocity, A_i F_ij = A_j
F_ji, holds exactly.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .core.cells import millimetres

_DIRECTIONS = 360
_PLANE_TOLERANCE = 1e-6  # tolerance for lying on a plane of symmetry, relative to the body's size
_MAX_LEAK = 1e-5  # the fraction of the radiation that may escape through rounding errors


class Rim(NamedTuple):
    """Straight pieces of a section's boundary, each directed with the body on its left."""

    ends: np.ndarray  # indexed by piece, end and axis
    patch: np.ndarray  # the patch of a cavity's wall that it belongs to, or −1
    table: np.ndarray  # its [[boundary]], or −1

    def only(self, chosen: np.ndarray) -> "Rim":
        return Rim(*(each[chosen] for each in self))


class _Mirror(NamedTuple):
    normal: np.ndarray  # away from the body
    offset: float

    def height(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(points @ self.normal - self.offset)

    def image(self, rim: Rim) -> Rim:
        ends = rim.ends - 2 * self.height(rim.ends)[..., None] * self.normal
        return rim._replace(ends=ends[:, ::-1])


def exchange_areas(rim: Rim) -> Any:
    """A_i F_ij [m] between the patches, as a symmetric sparse matrix."""
    from scipy.sparse import csr_array

    whole, originals = _unfolded(rim)
    walls = whole.ends[whole.patch >= 0]
    low, high = walls.min(axis=(0, 1)), walls.max(axis=(0, 1))
    is_near = ((whole.ends.max(axis=1) >= low) & (whole.ends.min(axis=1) <= high)).all(axis=1)
    near = whole.only(is_near)
    is_real_wall = (np.flatnonzero(is_near) < originals) & (near.patch >= 0)
    count = rim.patch.max() + 1
    areas, leaks = csr_array((count, count)), np.zeros(len(near.patch))
    for angle in (np.arange(_DIRECTIONS) + 0.5) * np.pi / _DIRECTIONS:
        piece, width, faces_next = _crossings(near.ends, angle)
        patch, sent = near.patch[piece], width * is_real_wall[piece] * np.pi / _DIRECTIONS / 2
        first = np.flatnonzero(faces_next & (patch[:-1] >= 0) & (patch[1:] >= 0))
        both_ways = sent[first] + sent[first + 1]
        areas += csr_array((both_ways, (patch[first], patch[first + 1])), (count, count))
        sent[first] = sent[first + 1] = 0.0
        leaks += np.bincount(piece, sent, len(leaks))
    lengths = np.linalg.norm(near.ends[:, 1] - near.ends[:, 0], axis=1)
    if leaks.sum() > _MAX_LEAK * lengths[is_real_wall].sum():
        worst = (leaks / lengths).argmax()
        raise _not_enclosed(near.table[worst], near.ends[worst].mean(axis=0))
    return (areas + areas.T) / 2


def _crossings(ends: np.ndarray, angle: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where strips at this angle cross the boundary, sorted by strip and then along the strip.

    For each crossing, returns the piece that is crossed, the strip's width, and whether the strip
    runs through a void from there to the next crossing.
    """
    x, y, cos, sin = ends[..., 0], ends[..., 1], np.cos(angle), np.sin(angle)
    along, across = x * cos + y * sin, y * cos - x * sin
    edges = np.unique(across)
    lowest, highest = np.searchsorted(edges, np.sort(across, axis=1)).T
    counts = highest - lowest
    piece = np.repeat(np.arange(len(ends)), counts)
    strip = np.arange(len(piece)) + (highest - np.cumsum(counts))[piece]
    rise = (across[:, 1] - across[:, 0])[piece]
    share = ((edges[strip] + edges[strip + 1]) / 2 - across[piece, 0]) / rise
    order = np.lexsort((along[piece, 0] + share * (along[:, 1] - along[:, 0])[piece], strip))
    strip, leaves_body = strip[order], rise[order] > 0
    faces_next = (strip[:-1] == strip[1:]) & leaves_body[:-1] & ~leaves_body[1:]
    return piece[order], np.diff(edges)[strip], faces_next


def _unfolded(rim: Rim) -> tuple[Rim, int]:
    """Add the rim's images in the planes of symmetry that cut a void.

    Also returns the number of original pieces, which come first.
    """
    slack = _PLANE_TOLERANCE * np.ptp(rim.ends, axis=(0, 1)).max()
    mirrors = _mirrors(rim, slack)
    for mirror in mirrors:
        rim = rim.only((mirror.height(rim.ends) < -slack).any(axis=1))
    images = [mirror.image(rim) for mirror in mirrors] + [
        one.image(other.image(rim))
        for one, other in combinations(mirrors, 2)
        if abs(one.normal @ other.normal) < _PLANE_TOLERANCE
    ]
    return Rim(*map(np.concatenate, zip(rim, *images, strict=True))), len(rim.ends)


def _mirrors(rim: Rim, slack: float) -> list[_Mirror]:
    """Planes of symmetry: insulated lines that meet a cavity and have the body on one side."""
    points = rim.ends[..., 0] + 1j * rim.ends[..., 1]
    meets_wall = np.isin(points, points[rim.patch >= 0]).any(axis=1)
    found: list[_Mirror] = []
    for start, end in rim.ends[meets_wall & (rim.table < 0)]:
        if any(abs(each.height(start)) + abs(each.height(end)) < 2 * slack for each in found):
            continue
        normal = (end - start)[::-1] * [1, -1] / np.linalg.norm(end - start)
        mirror = _Mirror(normal, normal @ start)
        height = mirror.height(rim.ends)
        if height.max() < slack and (rim.table[height.min(axis=1) > -slack] < 0).all():
            found.append(mirror)
    return found


def _not_enclosed(table: int, place: np.ndarray) -> InputError:
    return InputError(
        f"boundary.{table}.cavity: these faces do not enclose a void. From {millimetres(place)} "
        "radiation leaves the body, or reaches a face that is not a cavity. Give cavity = true to "
        "every face around the void and within it. A void may be cut by one plane of symmetry, or "
        "by two at right angles, if no [[boundary]] names them."
    )
