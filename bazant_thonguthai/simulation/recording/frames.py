"""The mesh and the fields of a frame, in the mesh's input order and under their public names.

The input order does not depend on the number of ranks, so neither do the result files.
"""

import numpy as np

from ...output.arrays import Frame
from ...output.hdf5 import block_rows
from ...output.xdmf import CELL_TYPES
from ...runtime.blocks import BlockAccess
from ..analysis import Analysis
from ..quantities import fields_of

_CHUNK_ROWS = 1 << 15  # of an array; the least that a rank compresses and writes
_GZIP_WINDOW = 1 << 15  # bytes; gzip finds a repetition no farther back than this


class FrameGatherer:
    """All methods are collective.

    If it `is_spread`, each rank gets the block of each array that it is to write to a file.
    Otherwise rank 0 gets the whole arrays, and the other ranks get empty ones.
    """

    def __init__(self, analysis: Analysis, is_spread: bool = False) -> None:
        self._analysis, self._view, self._is_spread = analysis, analysis.view, is_spread
        space, folding = self._view.space, analysis.domain.folding
        # Longer chunks compress a little better, and one rank has no work to share out.
        self.part_chunk_rows = _CHUNK_ROWS * (1 if space.comm.size > 1 else 8)
        self._totals = {"nodes": space.total_nodes, "cells": space.total_cells}
        numbers = {"nodes": space.input_nodes[: space.size], "cells": space.input_cells}
        self._solved = {
            on: BlockAccess(space.comm, len(self._rows(total)), numbers[on])
            for on, total in self._totals.items()
        }
        # In one long chunk, gzip finds the mirror images of a small symmetric part.
        is_repeated = folding and space.total_nodes < _GZIP_WINDOW
        self.chunk_rows = self.part_chunk_rows * (self._view.copies if is_repeated else 1)
        self._images = {on: self._images_of(on) for on in self._totals} if folding else {}

    def to_blocks(self, on: str, own: np.ndarray) -> np.ndarray:
        """From values at this rank's "nodes" or "cells" to its block of the solved part."""
        return self._solved[on].write(own)

    def from_root(self, on: str, whole: np.ndarray | None) -> np.ndarray:
        """From rank 0's values for the whole solved part to those at this rank's own."""
        return self._solved[on].read(self._scatter(whole, self._rows(self._totals[on])))

    def mesh(self) -> dict[str, np.ndarray]:
        """The arrays of `mesh.h5`. Rank 0 alone has the tables of the sides on the surface."""
        body, space, domain = self._analysis.coupling.body, self._view.space, self._analysis.domain
        depth = self._whole("nodes", body.depth.of_nodes[: space.size])
        if domain.folding:
            return {**(domain.folding.whole or {}), "depth": depth}
        numbers = space.input_nodes
        corners = space.cell_nodes[:, CELL_TYPES[space.dim, space.cell_nodes.shape[1]][1]]
        points = self.to_blocks("nodes", space.points[: space.size])
        arrays = {
            "points": np.pad(points, ((0, 0), (0, 3 - space.dim))),
            "cells": self.to_blocks("cells", numbers[corners]),
            "material": self.to_blocks("cells", body.problem.cell_material.astype(np.int32)),
            "bar": self.to_blocks("cells", domain.cell_bar),
            "depth": depth,
        }
        cells, sides = np.nonzero(space.across(np.ones(space.cells)) == 0)
        outer = numbers[space.facet_nodes(cells, sides)]
        outer = np.column_stack([outer, body.initial_side_exposure[cells, sides]])
        if shares := space.comm.gather(outer):
            outer = np.unique(np.concatenate(shares), axis=0)
            arrays |= {
                "sides": outer[:, CELL_TYPES[2, 4][1] if outer.shape[1] == 5 else slice(-1)],
                "side_boundary": outer[:, -1].astype(np.int32),  # −1 where there is none
                "face_sides": outer[:0] if domain.face_sides is None else domain.face_sides,
            }
        return arrays

    def frame(self) -> Frame:
        """The present fields. They are NaN at nodes whose cells have all been removed."""
        view, frame = self._view, Frame({}, {})
        is_in_place = view.nodes_in_place
        for field in fields_of(view):
            values = field.of(view)
            if field.on == "nodes":
                values = np.where(is_in_place, values, np.nan)
            getattr(frame, field.on)[field.name] = self._whole(field.on, values)
        return frame

    def _whole(self, on: str, values: np.ndarray) -> np.ndarray:
        block = self.to_blocks(on, values)
        return self._images[on].read(block) if self._images else block

    def _images_of(self, on: str) -> BlockAccess:
        """Reads a block of a symmetric body's whole mesh from the blocks of its solved part."""
        view, folding = self._view, self._analysis.domain.folding
        sources = folding.whole[f"source_of_{on}"] if folding and folding.whole else None
        rows = self._rows(view.nodes if on == "nodes" else view.cells, self.chunk_rows)
        held = len(self._rows(self._totals[on]))
        return BlockAccess(view.space.comm, held, self._scatter(sources, rows))

    def _rows(self, total: int, chunk_rows: int | None = None) -> range:
        chunk_rows = chunk_rows or self.part_chunk_rows
        return block_rows(total, self._view.space.comm, chunk_rows if self._is_spread else total)

    def _scatter(self, whole: np.ndarray | None, rows: range) -> np.ndarray:
        comm = self._view.space.comm
        wanted = comm.gather(rows)
        blocks = None if whole is None else [whole[x.start : x.stop] for x in wanted or ()]
        return np.asarray(comm.scatter(blocks))
