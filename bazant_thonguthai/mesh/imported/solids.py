"""Split prisms, pyramids and hexahedra into a conforming mesh of tetrahedra.

Each face is split along the diagonal through its lowest-numbered node. Each cell's lowest-numbered
node is then joined to the faces that do not contain it. Neighbouring cells split a shared face in
the same way, since they see the same node numbers.
"""

from __future__ import annotations

import numpy as np

from ..core.cells import Ints

# The faces of each solid, by its number of corners. Corners are numbered as in Gmsh and VTK.
_FACES = {
    5: [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    6: [[0, 2, 1], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    8: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}


def cut_faces(faces: Ints) -> list[Ints]:
    """Split quadrilateral faces into two triangles each. Triangles are returned unchanged."""
    if faces.shape[1] == 3:
        return [faces]
    turned = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(4)) % 4, axis=1)
    return [turned[:, [0, 1, 2]], turned[:, [0, 2, 3]]]


def as_tetrahedra(solids: Ints) -> tuple[Ints, Ints]:
    """Split solids into tetrahedra. Also return the index of each one's parent solid."""
    apex, pieces, parents = solids.min(axis=1), [], []
    for face in _FACES[solids.shape[1]]:
        beyond = np.flatnonzero((solids[:, face] != apex[:, None]).all(axis=1))
        for triangles in cut_faces(solids[beyond][:, face]):
            pieces.append(np.column_stack([apex[beyond], triangles]))
            parents.append(beyond)
    parent = np.concatenate(parents)
    order = np.argsort(parent, kind="stable")
    return np.concatenate(pieces)[order], parent[order]
