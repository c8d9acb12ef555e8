"""Read a .vtu or .med file and save the mesh in the working folder. Run by `sandbox.py`."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

# The dimension and the corners of each shape, by the start of its name in meshio and in MED.
_SHAPES = {
    "vertex|PO1": (0, 1),
    "line|VTK_LAGRANGE_CURVE|SE": (1, 2),
    "triangle|VTK_LAGRANGE_TRIANGLE|TR": (2, 3),
    "quad|VTK_LAGRANGE_QUADRILATERAL|QU": (2, 4),
    "tetra|VTK_LAGRANGE_TETRAHEDRON|TE4|T10": (3, 4),
    "pyramid|PY5|P13": (3, 5),
    "wedge|VTK_LAGRANGE_WEDGE|PE6|P15|P18": (3, 6),
    "hexahedron|VTK_LAGRANGE_HEXAHEDRON|HE8|H20|H27": (3, 8),
}
_GROUP_ARRAY = re.compile("physical|material|entityid|region|group|tag|marker|:ref", re.IGNORECASE)
_BOOKKEEPING = re.compile("geometrical|ghost|vtkOriginal|dim_tags", re.IGNORECASE)
_MAX_GROUPS = 10_000


@dataclass
class _Found:
    points: np.ndarray
    corners: list[np.ndarray] = field(default_factory=list)
    blocks: list[tuple[int, list[int], bool]] = field(default_factory=list)
    names: list[tuple[int, int, str]] = field(default_factory=list)
    node_sets: dict[str, np.ndarray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, shape: str, rows: np.ndarray, groups: list[int]) -> None:
        known = [size for pattern, size in _SHAPES.items() if re.match(pattern, shape)]
        if not known or rows.shape[1] < known[0][1]:
            raise ValueError(f'cells of the type "{shape}" are not supported')
        dimension, count = known[0]
        self.corners.append(rows[:, :count].astype(np.int64))
        self.blocks.append((dimension, groups, rows.shape[1] > count))

    def name(self, names: dict[int, str]) -> None:
        self.names += [(dim, *named) for named in names.items() for dim in range(4)]


def main(file: str, kind: str, max_cells: int) -> dict[str, Any]:
    try:
        found = (_vtu if kind == ".vtu" else _med)(file, max_cells)
        points = found.points.astype(float)
        if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
            raise ValueError("its points do not have one, two or three coordinates")
    except ImportError:
        raise
    except Exception as error:  # meshio and h5py raise all kinds of error on a damaged file
        is_worded = isinstance(error, ValueError | OSError) and str(error)
        return {"error": (is_worded or f"it is damaged ({error!r})")[:300]}
    np.savez("mesh.npz", points, *found.corners, *found.node_sets.values())
    return {
        "blocks": found.blocks,
        "names": found.names,
        "node_sets": list(found.node_sets),
        "notes": found.notes,
    }


def _check_size(count: int, max_cells: int) -> None:
    if count > max_cells:
        raise ValueError(f"it has {count:,} cells or points; the limit is {max_cells:,}")


def _distinct(tags: np.ndarray) -> list[int]:
    values = np.unique(tags).astype(int).tolist()
    if len(values) > _MAX_GROUPS:
        raise ValueError(f"it has more than {_MAX_GROUPS:,} groups")
    return list(values)


def _vtu(file: str, max_cells: int) -> _Found:
    import meshio

    stated = re.findall(rb"""NumberOfCells\s*=\s*["']\s*([0-9]{1,18})""", Path(file).read_bytes())
    _check_size(count := sum(map(int, stated)), max_cells)
    mesh = meshio.vtu.read(file)
    if (read := sum(map(len, mesh.cells))) != count:  # meshio skips unknown cell types
        raise ValueError(f"only {read:,} of its {count:,} cells are of a known type, in one piece")
    found = _Found(mesh.points)
    arrays = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items()}
    fitting = [name for name, values in arrays.items() if _is_tags(name, values, count)]
    fitting.sort(key=lambda name: ("physical" not in name, not _GROUP_ARRAY.search(name)))
    if len(fitting) > 1 and "physical" not in fitting[0]:
        found.notes.append(f'has several arrays of whole numbers; "{fitting[0]}" gives its groups')
    for index, block in enumerate(mesh.cells):
        if not fitting:
            found.add(block.type, block.data, [])
            continue
        tags = mesh.cell_data[fitting[0]][index].ravel()
        for tag in _distinct(tags):
            is_grouped = tag != -1 or fitting[0] == "cell_tags"  # MED's families are negative
            found.add(block.type, block.data[tags == tag], [tag] * is_grouped)
    # meshio numbers its sets from 0, and names the array by joining their names with hyphens.
    sets = fitting[0].split("-") if fitting and ":" not in fitting[0] else []
    if sets and len(sets) == arrays[fitting[0]].max() + 1:
        found.name(dict(enumerate(sets)))
    for name, values in mesh.field_data.items():
        if values.size == 2 and values.dtype.kind in "iu":  # Gmsh's number and dimension
            found.names.append((int(values.flat[1]), int(values.flat[0]), name))
    for name, values in mesh.point_data.items():
        if _is_tags(name, values, len(mesh.points)) and np.ptp(values) == 1:
            found.node_sets[name] = np.flatnonzero(values == values.max())
    return found


def _is_tags(name: str, values: np.ndarray, count: int) -> bool:
    if values.size != count or not count or _BOOKKEEPING.search(name):
        return False
    is_whole = values.dtype.kind in "iu" or (_GROUP_ARRAY.search(name) and (values % 1 == 0).all())
    return bool(is_whole) and len(np.unique(values)) <= _MAX_GROUPS


def _med(file: str, max_cells: int) -> _Found:
    """Read a MED file with h5py.

    meshio fails on a family that is in no group, which Gmsh and Salome both write.
    """
    import h5py

    def table(dataset: Any) -> np.ndarray:
        _check_size(dataset.size // 27, max_cells)
        _check_size(rows := int(dataset.attrs["NBR"]), max_cells)
        return np.asarray(dataset[()]).reshape(rows, -1, order="F")

    with h5py.File(file, "r") as store:
        if len(meshes := list(store["ENS_MAA"])) != 1:
            raise ValueError(f"it holds {len(meshes)} meshes")
        mesh = store["ENS_MAA"][meshes[0]]
        mesh = mesh if "NOE" in mesh else mesh[min(mesh)]
        families = mesh["FAS"] if "FAS" in mesh else store.get(f"FAS/{meshes[0]}", {})
        found = _Found(table(mesh["NOE/COO"]))
        of_cells, of_nodes = (_med_groups(families.get(key, {})) for key in ("ELEME", "NOEUD"))
        number = {name: index for index, name in enumerate(of_cells, start=1)}
        found.name({index: name for name, index in number.items()})
        for shape, cells in mesh["MAI"].items():
            rows = table(cells["NOD"]) - 1
            tags = table(cells["FAM"]).ravel() if "FAM" in cells else np.zeros(len(rows))
            for tag in _distinct(tags):
                groups = [number[name] for name, members in of_cells.items() if tag in members]
                found.add(shape, rows[tags == tag], groups)
        if of_nodes and "FAM" in mesh["NOE"]:
            tags = table(mesh["NOE/FAM"]).reshape(len(found.points))
            found.node_sets = {
                name: np.flatnonzero(np.isin(tags, members)) for name, members in of_nodes.items()
            }
    return found


def _med_groups(families: Any) -> dict[str, list[int]]:
    """The families in each group. A MED family is the elements that share the same groups."""
    groups: dict[str, list[int]] = {}
    for family in families.values():
        for letters in family["GRO/NOM"][:_MAX_GROUPS] if "GRO" in family else ():
            name = letters.tobytes().partition(b"\0")[0].strip().decode(errors="replace")
            groups.setdefault(name, []).append(int(family.attrs["NUM"]))
    return dict(sorted(groups.items()))
