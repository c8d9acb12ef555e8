"""Reduces the fibres of a mesh to a whole section of few fibres, for the resistance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .fibres import Fibres

_STRIPS = {1: 121, 2: 25}  # across a wall, and across each side of a section
_BAND = 25.0  # K; fibres that differ by more are never merged
_SPOKES = 48


def condensed(fibres: Sequence[Fibres], mirrors: Mapping[int, float] | None = None) -> list[Fibres]:
    """Merge the fibres into about two thousand. The result does not depend on their order.

    Neighbours of similar temperature merge at their centroid. They are grouped in strips that
    narrow towards the faces, where a beam's compression zone is thin. See `mirrored` for `mirrors`.
    """
    mirrors = mirrors or {}
    parts = [_chosen(part, part.area > 0) for part in fibres]
    places = np.concatenate([part.position for part in parts])
    if not len(places):
        return parts
    borders = []
    for axis, x in enumerate(places.T):
        ends = [x.min(), x.max()]
        ends += [2 * mirrors[axis] - end for end in ends if axis in mirrors]
        angles = np.linspace(0, np.pi, _STRIPS[places.shape[1]] + 1)[1:-1]
        borders.append(min(ends) + np.ptp(ends) * (1 - np.cos(angles)) / 2)
    return mirrored([_merged(part, borders) for part in parts], mirrors)


def mirrored(fibres: Sequence[Fibres], mirrors: Mapping[int, float]) -> list[Fibres]:
    """Add the mirror images. `mirrors` maps an axis to the coordinate [m] of its mirror plane."""
    parts = list(fibres)
    for axis, plane in sorted(mirrors.items()):
        for i, part in enumerate(parts):
            count = len(part.area)
            parts[i] = _chosen(part, np.tile(np.arange(count), 2))
            parts[i].position[count:, axis] = 2 * plane - part.position[:, axis]
    return parts


def revolved(rings: Sequence[Fibres]) -> list[Fibres]:
    """Build a round section about the origin from rings, whose only coordinate is the radius."""
    angles = 2 * np.pi * (np.arange(_SPOKES) + 0.5) / _SPOKES
    spokes = np.column_stack([np.cos(angles), np.sin(angles)])
    return [
        replace(
            _chosen(part, np.repeat(np.arange(len(part.area)), _SPOKES)),
            position=(part.position[:, None] * spokes).reshape(-1, 2),
            area=np.repeat(part.area / _SPOKES, _SPOKES),
        )
        for part in rings
    ]


def _chosen(part: Fibres, which: np.ndarray) -> Fibres:
    return replace(
        part,
        position=part.position[which],
        area=part.area[which],
        theta=part.theta[which],
        hottest=part.hottest[which],
    )


def _merged(part: Fibres, borders: list[np.ndarray]) -> Fibres:
    key = (part.hottest // _BAND * 1000 + part.theta // _BAND).astype(np.int64)
    for x, inner in zip(part.position.T, borders, strict=True):
        key = key * (len(inner) + 1) + np.searchsorted(inner, x)
    group = np.unique(key, return_inverse=True)[1]
    area = np.bincount(group, part.area).astype(float)
    columns = (part.theta, part.hottest, *part.position.T)
    means = np.array([np.bincount(group, part.area * values) / area for values in columns])
    return replace(part, position=means[2:].T, area=area, theta=means[0], hottest=means[1])
