"""A tensor grid that the ranks build together, each a slab of consecutive columns along x.

Nodes and cells are numbered column by column, so the slabs in rank order are exactly the mesh that
`mesh_shape` builds whole.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from mpi4py import MPI

import numpy as np

from ...case.shapes import Section
from ...runtime.blocks import count_before
from ...runtime.parallel import together
from ..core.cells import SIDES, Cells, Floats, Ints, Meshed
from ..core.faces import faces_off_axis, table_of_sides
from .built_in import mesh_on_lines
from .outline import X, flat_faces


class Slab:
    """This rank's block of the nodes and of the cells. Making it is collective.

    `body.cells.corners` and `body.faces` are numbered as in the whole mesh, and the faces are
    complete on every rank.
    """

    def __init__(self, shape: Section, lines: Sequence[Floats], comm: MPI.Comm) -> None:
        x, columns = lines[X], len(lines[X]) - 1
        first, end = (columns * rank // comm.size for rank in (comm.rank, comm.rank + 1))
        with together(comm):
            # One more column on either side shows which nodes exist, and which sides are exterior.
            wider = mesh_on_lines(shape, [x[max(first - 1, 0) : end + 2], *lines[1:]])
        cells, before_line = wider.cells, np.r_[-np.inf, (x[:-1] + x[1:]) / 2, np.inf]
        is_last = comm.rank == comm.size - 1  # that rank has the nodes of the last line too
        nodes = slice(
            *cells.points[:, X].searchsorted(before_line[[first, end + is_last]]).tolist()
        )
        lowest = cells.points[cells.corners[:, 0], X]
        own = slice(*lowest.searchsorted(before_line[[first, end]]).tolist())
        node_shift, cell_shift = (
            count_before(comm, each.stop - each.start) - each.start for each in (nodes, own)
        )
        per_cell = len(SIDES[cells.type])

        def of_own_cells(faces: dict[str, Ints]) -> dict[str, Ints]:
            return {
                name: sides[(own.start <= sides // per_cell) & (sides // per_cell < own.stop)]
                for name, sides in faces.items()
            }

        def joined(tables: dict[str, Ints]) -> dict[str, Ints]:
            """In the order of the shape's faces, and without those that no rank has."""
            shares = comm.allgather(tables)
            names = dict.fromkeys(face.name for face in flat_faces(shape))
            found = {name: [share[name] for share in shares if name in share] for name in names}
            return {name: np.concatenate(x) for name, x in found.items() if sum(map(len, x))}

        def numbered(faces: dict[str, Ints]) -> dict[str, Ints]:
            return joined({name: sides + per_cell * cell_shift for name, sides in faces.items()})

        exposable = of_own_cells(faces_off_axis(wider))
        self.faces_off_axis = numbered(exposable)
        side_nodes = joined(
            {name: cells.side_corners(x) + node_shift for name, x in exposable.items()}
        )
        self.face_sides = table_of_sides(side_nodes, len(SIDES[cells.type][0]))
        self.body: Meshed = replace(
            wider,
            cells=Cells(cells.points[nodes], cells.corners[own] + node_shift, cells.label[own]),
            cell_bar=wider.cell_bar[own],
            faces=numbered(of_own_cells(wider.faces)),
        )
        # The place of each cell in the grid: for each axis, the number of the line before it.
        corner = cells.points[cells.corners[own, 0]].T
        self.places = np.array(
            [((a[:-1] + a[1:]) / 2).searchsorted(b) for a, b in zip(lines, corner, strict=True)]
        )
