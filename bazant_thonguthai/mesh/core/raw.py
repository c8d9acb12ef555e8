"""A user's mesh as it was read, whatever its format."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from .cells import Floats, Ints


@dataclass(frozen=True)
class Block:
    """Elements of one kind in one group. An element in several groups is in several blocks."""

    dimension: int
    corners: Ints  # rows of points, in the order of Gmsh and VTK: round each quadrilateral
    group: int | None
    curved: bool = False  # the elements had further nodes, which were dropped
    free: bool = False  # the elements are sides, and only those on the surface count


@dataclass(frozen=True)
class RawMesh:
    points: Floats  # in the file's unit
    blocks: list[Block]
    names: dict[tuple[int, int], str] = field(default_factory=dict)  # by (dimension, group)
    node_sets: dict[str, Ints] = field(default_factory=dict)  # each names the sides within it
    notes: tuple[str, ...] = ()  # warnings, each to follow the name of the file
    revolved: bool = False  # the file says that it is axisymmetric
    has_circles: bool = False  # it was meshed here, from a script that draws circles

    def name(self, dimension: int, group: int) -> str:
        """A group's name, stripped and with ordinary spaces so that a case can refer to it."""
        return re.sub(r"\s", " ", self.names.get((dimension, group), "")).strip(" \0") or str(group)


def blocks_by_tag(dimension: int, corners: Ints, tags: Ints, curved: bool) -> list[Block]:
    return [
        Block(dimension, corners[tags == tag], tag, curved) for tag in sorted(set(tags.tolist()))
    ]
