"""Read a mesh and its tags from XDMF, as DOLFINx and meshio write it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ... import limits
from ...case.attachments import companions
from ...errors import InputError
from ...text.decoding import beside
from ..core.cells import Floats, Ints
from ..core.raw import Block, RawMesh, blocks_by_tag

# Name: (its code in a mixed topology, dimension, corners, nodes).
_TOPOLOGIES = {
    "polyvertex": (1, 0, 1, 1),
    "polyline": (2, 1, 2, 2),
    "triangle": (4, 2, 3, 3),
    "quadrilateral": (5, 2, 4, 4),
    "tetrahedron": (6, 3, 4, 4),
    "pyramid": (7, 3, 5, 5),
    "wedge": (8, 3, 6, 6),
    "hexahedron": (9, 3, 8, 8),
    "edge_3": (34, 1, 2, 3),
    "quadrilateral_9": (35, 2, 4, 9),
    "triangle_6": (36, 2, 3, 6),
    "quadrilateral_8": (37, 2, 4, 8),
    "tetrahedron_10": (38, 3, 4, 10),
    "hexahedron_20": (48, 3, 8, 20),
    "hexahedron_27": (50, 3, 8, 27),
}
_BY_CODE = {kind[0]: kind for kind in _TOPOLOGIES.values()}


def read_xdmf(path: Path) -> RawMesh:
    points: Floats | None = None
    blocks: list[Block] = []
    for file in (path, *companions(path)):
        try:
            for grid in _parse(file).iter("Grid"):
                if (geometry := grid.find("Geometry")) is not None:
                    own = _data(geometry, file).astype(float)
                    if points is not None and not np.array_equal(own, points):
                        raise ValueError("its grids do not all have the points of the mesh")
                    points = own
                if (topology := grid.find("Topology")) is not None:
                    blocks += _blocks(grid, topology, file)
            if points is None or points.ndim != 2 or points.shape[1] > 3:
                raise ValueError("it has no <Geometry> with a row for each point")
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                f"{file} cannot be read as an XDMF mesh: {error}. Write it again with DOLFINx "
                "or meshio, and keep its .h5 file beside it."
            ) from None
    assert points is not None
    return RawMesh(points, blocks)


def _parse(path: Path) -> Element:
    content = path.read_bytes()
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise InputError(f"{path} defines XML entities, which are not read. Write them out.")
    try:
        return ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not an XDMF file: {error}. Write it again.") from None


def _data(parent: Element, path: Path) -> np.ndarray:
    item = parent.find("DataItem")
    if item is None:
        raise ValueError(f"<{parent.tag}> has no <DataItem>")
    shape = [int(count) for count in item.get("Dimensions", "-1").split()]
    if item.get("Format", "XML") == "XML":
        return np.array((item.text or "").split(), dtype=float).reshape(shape)
    if item.get("Format") != "HDF":
        raise ValueError(f"its data are in the format {item.get('Format')}, not HDF or XML")
    import h5py

    file_name, _, name = (item.text or "").strip().rpartition(":")
    file = beside(path.parent, file_name)
    if not file.is_file():
        raise ValueError(f"{file.name} is missing")
    with h5py.File(file, "r") as store:
        if store[name].size > 9 * limits.MAX_CELLS:
            raise ValueError(f"it is past the limit of {limits.MAX_CELLS:,} cells")
        return np.asarray(store[name]).reshape(shape)


def _tags(grid: Element, path: Path) -> Ints | None:
    """The cells' group numbers: the "physical" attribute, or else the first integer attribute."""
    attributes = [a for a in grid.findall("Attribute") if a.get("Center") == "Cell"]
    attributes.sort(key=lambda attribute: "physical" not in attribute.get("Name", ""))
    for attribute in attributes:
        values = _data(attribute, path)
        scalar = values.size == len(values)
        if scalar and "geometrical" not in attribute.get("Name", "") and (values % 1 == 0).all():
            return values.ravel().astype(np.int64)
    return None


def _blocks(grid: Element, topology: Element, path: Path) -> list[Block]:
    name = (topology.get("TopologyType") or topology.get("Type") or "").lower()
    if name != "mixed" and name not in _TOPOLOGIES:
        raise ValueError(f'cells of the type "{name}" are not supported')
    data, tags = _data(topology, path).astype(np.int64).ravel(), _tags(grid, path)
    if name == "mixed":
        stated = topology.get("NumberOfElements") or topology.get("Dimensions")
        codes, starts = _mixed_cells(data.tolist(), int(stated) if stated else None)
    else:
        code, _, _, nodes = _TOPOLOGIES[name]
        starts = np.arange(0, len(data), nodes)
        codes = np.full(len(starts), code)
    if tags is not None and len(tags) != len(starts):
        raise ValueError(f"it has {len(tags)} tags for {len(starts)} cells")
    blocks = []
    for code in np.unique(codes):
        _, dimension, corner_count, nodes = _BY_CODE[code]
        corners = data[starts[codes == code, None] + np.arange(corner_count)]
        curved = nodes > corner_count
        if tags is None:
            blocks.append(Block(dimension, corners, None, curved))
        else:
            blocks += blocks_by_tag(dimension, corners, tags[codes == code], curved)
    return blocks


def _mixed_cells(data: list[int], count: int | None) -> tuple[Ints, Ints]:
    """The type code of each cell in a mixed topology, and the index at which its nodes start.

    A line states its number of nodes. So does a vertex, except in files from older writers.
    """
    with suppress(ValueError):
        codes, starts = _walk_mixed(data, counted=(1, 2))
        if count in (None, len(codes)):
            return codes, starts
    return _walk_mixed(data, counted=(2,))


def _walk_mixed(data: list[int], counted: tuple[int, ...]) -> tuple[Ints, Ints]:
    codes, starts, position = [], [], 0
    while position < len(data):
        code = data[position]
        if code not in _BY_CODE:
            raise ValueError(f"cells of the type {code} are not supported")
        if code == 1 and code in counted and data[position + 1 : position + 2] != [1]:
            raise ValueError("a vertex has several nodes")
        position += 2 if code in counted else 1
        codes.append(code)
        starts.append(position)
        position += _BY_CODE[code][3]
    if position > len(data):
        raise ValueError("its last cell is cut short")
    return np.array(codes, dtype=np.int64), np.array(starts, dtype=np.int64)
