"""Meshes as NumPy arrays, before they are distributed among the ranks."""

from __future__ import annotations

from dataclasses import dataclass, field

from mpi4py import MPI

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...case.shapes import Mirror
from ...errors import InputError
from .memory_limit import cells_that_fit

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# The corners of each side of a cell. Corners and sides are numbered as in DOLFINx.
SIDES = {
    "interval": [[0], [1]],
    "triangle": [[1, 2], [0, 2], [0, 1]],
    "quadrilateral": [[0, 1], [0, 2], [1, 3], [2, 3]],
    "tetrahedron": [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]],
    "hexahedron": [
        [0, 1, 2, 3],
        [0, 1, 4, 5],
        [0, 2, 4, 6],
        [1, 3, 5, 7],
        [2, 3, 6, 7],
        [4, 5, 6, 7],
    ],
}
CELL_TYPES = {
    (1, 2): "interval",
    (2, 3): "triangle",
    (2, 4): "quadrilateral",
    (3, 4): "tetrahedron",
    (3, 8): "hexahedron",
}
# Turns a quadrilateral's corners from DOLFINx's zigzag order to the order round it, and back.
ROUND = [0, 1, 3, 2]
_GMSH_ORDERS = {(2, 4): ROUND, (3, 8): [0, 1, 3, 2, 4, 5, 7, 6]}


@dataclass
class Cells:
    """First-order cells of one type, each with a label (such as the bar it is part of)."""

    points: Floats
    corners: Ints
    label: Ints

    @property
    def type(self) -> str:
        return CELL_TYPES[self.points.shape[1], self.corners.shape[1]]

    def centres(self) -> Floats:
        total = np.zeros((len(self.corners), self.points.shape[1]))
        for corner in self.corners.T:
            total += self.points[corner]
        return total / self.corners.shape[1]

    def side_corners(self, sides: Ints) -> Ints:
        """The nodes of sides, which are numbered cell * (sides of a cell) + local side."""
        table = np.array(SIDES[self.type])
        cell, local = np.divmod(sides, len(table))
        return self.corners[cell[:, None], table[local]]

    def all_side_corners(self) -> Ints:
        table = np.array(SIDES[self.type])
        return self.corners[:, table].reshape(-1, table.shape[1])

    def side_frames(self, sides: Ints) -> tuple[Floats, Floats]:
        """The centres of sides, and their outward normals times their plane areas."""
        x = self.points[self.side_corners(sides)]
        match x.shape[1]:
            case 1:
                normals = np.ones((len(x), 1))
            case 2:
                normals = (x[:, 1] - x[:, 0])[:, ::-1] * [1, -1]
            case _:
                normals = np.cross(x[:, -1] - x[:, 0], x[:, 2] - x[:, 1]) / 2
        centres = x.mean(axis=1)
        middles = self.points[self.corners[sides // len(SIDES[self.type])]].mean(axis=1)
        return centres, normals * np.sign(np.vecdot(normals, centres - middles))[:, None]

    def exterior_sides(self) -> Ints:
        """The sides that belong to one cell only."""
        order, first = sort_node_sets(self.all_side_corners())
        return np.sort(order[first & np.append(first[1:], True)])

    def without_unused_points(self) -> Cells:
        used = np.zeros(len(self.points), dtype=bool)
        used[self.corners] = True
        if used.all():
            return self
        return Cells(self.points[used], (np.cumsum(used) - 1)[self.corners], self.label)


@dataclass
class Meshed:
    """Cells in metres, labelled with their material, and the names of their faces."""

    cells: Cells
    materials: tuple[str, ...]
    faces: dict[str, Ints]  # exterior sides; together they cover the whole boundary
    bars: tuple[str, ...]
    cell_bar: Ints
    axisymmetric: bool = False
    aliases: dict[str, str] = field(default_factory=dict)  # a group's number -> its name
    interior_faces: tuple[str, ...] = ()  # groups with sides inside the body
    warnings: list[str] = field(default_factory=list)
    voids: list[Ints] = field(default_factory=list)  # the sides round each enclosed void
    mirrors: tuple[Mirror, ...] = ()  # of a user's mesh; their sides are in no face


def gmsh_order(dimension: int, corners: int) -> list[int]:
    """Turns a cell's corners from DOLFINx's order to Gmsh's, and back."""
    return _GMSH_ORDERS.get((dimension, corners), list(range(corners)))


def sort_node_sets(rows: Ints) -> tuple[Ints, NDArray[np.bool_]]:
    """An order that groups rows with the same nodes, and a mask of each group's first row."""
    rows = np.sort(rows, axis=1)
    base = int(rows.max(initial=0)) + 1
    keys = [
        rows[:, i] * base + rows[:, min(i + 1, rows.shape[1] - 1)]
        for i in range(0, rows.shape[1], 2)
    ]
    del rows
    order = np.lexsort(keys[::-1])
    first = np.zeros(len(order), dtype=bool)
    first[:1] = True
    for key in keys:
        ordered = key[order]
        first[1:] |= ordered[1:] != ordered[:-1]
    return order, first


def number_node_sets(rows: Ints) -> Ints:
    """A number for each row, from 0, which is the same for rows of the same nodes."""
    order, first = sort_node_sets(rows)
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.cumsum(first) - 1
    return numbers


def grid_corners(nodes: Ints) -> Ints:
    """The quadrilaterals of a two-dimensional array of node numbers."""
    corners = [nodes[:-1, :-1], nodes[1:, :-1], nodes[:-1, 1:], nodes[1:, 1:]]
    return np.stack(corners, axis=-1).reshape(-1, 4)


def linked(count: int, first: Ints, second: Ints) -> Ints:
    """The connected component of each of `count` vertices, given the two ends of each edge.

    Components are numbered in the order of their lowest vertices (Shiloach and Vishkin 1982).
    SciPy has such a function, but importing it takes longer than a run spends here.
    """
    root = np.arange(count)
    while len(first):
        first, second = root.take(first), root.take(second)
        is_apart = first != second
        first, second = first[is_apart], second[is_apart]
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while ((further := root.take(root)) != root).any():
            root = further
    return np.cumsum(root == np.arange(count), dtype=np.int64).take(root) - 1


def check_cell_count(count: float) -> None:
    limit = min(limits.MAX_CELLS, cells_that_fit(MPI.COMM_WORLD.size))
    if count > limit:
        raise InputError(
            f"The mesh would have {count:,.0f} cells; the limit on this machine is {limit:,}. "
            "Use larger cells (numerics.cell_size or numerics.accuracy), "
            "or model a symmetric part of the body."
        )


def millimetres(point: Floats) -> str:
    """A point as messages show it."""
    return "(" + ", ".join(f"{1e3 * x + 0.0:.6g}" for x in point) + ") mm"
