"""`results.xdmf`: an index of the frames, with one grid for each time that holds every field.

That is the one layout that all of ParaView's readers and PyVista open as a single mesh.
"""

import numpy as np

from .arrays import Frame
from .folder import MESH, frame_name

# By (dimension, corners): the XDMF name, and DOLFINx's corners in the order of XDMF and VTK.
CELL_TYPES = {
    (1, 2): ("Polyline", [0, 1]),
    (2, 3): ("Triangle", [0, 1, 2]),
    (2, 4): ("Quadrilateral", [0, 1, 3, 2]),
    (3, 4): ("Tetrahedron", [0, 1, 2, 3]),
    (3, 8): ("Hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
}


class Index:
    """The text of the file. It holds only our own names and numbers, and no text of the user's."""

    def __init__(self, dimension: int, nodes: int, cells: int, corners: int) -> None:
        self._counts = {"Node": nodes, "Cell": cells}
        topology = _item(MESH, "cells", np.dtype(np.int64), cells, corners)
        geometry = _item(MESH, "points", np.dtype(np.float64), nodes, 3)
        self._mesh = (
            f'<Topology TopologyType="{CELL_TYPES[dimension, corners][0]}" '
            f'NumberOfElements="{cells}" NodesPerElement="{corners}">{topology}</Topology>\n'
            f'<Geometry GeometryType="XYZ">{geometry}</Geometry>\n'
            + self._attribute(MESH, "material", np.dtype(np.int32), "Cell")
        )
        self._grids: list[str] = []

    def __len__(self) -> int:
        return len(self._grids)

    def add(self, time: float, frame: Frame) -> None:
        """Only the names and types of the fields are used, so a block of the frame will do."""
        file = frame_name(len(self._grids))
        attributes = "".join(
            self._attribute(file, name, values.dtype, centre)
            for centre, fields in (("Node", frame.nodes), ("Cell", frame.cells))
            for name, values in sorted(fields.items())
        )
        self._grids.append(
            f'<Grid Name="body" GridType="Uniform">\n<Time Value="{time:.12g}"/>\n'
            f"{self._mesh}{attributes}</Grid>\n"
        )

    def text(self) -> str:
        return (
            '<?xml version="1.0"?>\n<Xdmf Version="3.0">\n<Domain>\n'
            '<Grid Name="results" GridType="Collection" CollectionType="Temporal">\n'
            f"{''.join(self._grids)}</Grid>\n</Domain>\n</Xdmf>\n"
        )

    def _attribute(self, file: str, name: str, dtype: np.dtype, centre: str) -> str:
        return (
            f'<Attribute Name="{name}" AttributeType="Scalar" Center="{centre}">'
            f"{_item(file, name, dtype, self._counts[centre])}</Attribute>\n"
        )


def _item(file: str, name: str, dtype: np.dtype, *shape: int) -> str:
    kind = "Float" if dtype.kind == "f" else "Int"
    return (
        f'<DataItem Dimensions="{" ".join(map(str, shape))}" NumberType="{kind}" '
        f'Precision="{dtype.itemsize}" Format="HDF">{file}:/{name}</DataItem>'
    )
