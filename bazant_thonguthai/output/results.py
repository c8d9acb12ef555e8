"""The results of a run, from Python."""

from __future__ import annotations

import csv
import json
import math
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..mechanics.member.record import MemberRecord
from . import folder as names
from . import history
from .arrays import Frame
from .formats import FORMAT_1_ON_NODES, check_format, from_description_1
from .hdf5 import read_hdf5
from .kept_frames import KeptFrames
from .overview import as_html, on_accuracy
from .summary import Summary
from .xdmf import CELL_TYPES

if TYPE_CHECKING:
    import pandas
    import pint
    import pyvista
    from matplotlib.figure import Figure

    from ..mechanics.section.record import LoadedSection

_MESH_KEYS = ("points", "cells", "material", "depth", "sides", "side_boundary")
_DESCRIPTION_KEYS = ("dimension", "spalling", "materials", "boundaries", "probes", "inputs")


@dataclass(frozen=True, eq=False)
class Results:
    """The summary, the history and the frames of a run.

    `history` maps each column of `history.csv` to an array, with NaN for an empty cell.
    """

    summary: Summary
    history: dict[str, np.ndarray]
    folder: Path | None = None
    _kept: KeptFrames | None = field(default=None, repr=False)  # if there is no folder

    @property
    def times(self) -> np.ndarray:
        """The time of each frame, in seconds."""
        return self.history["time_s"]

    def to_dataframe(self) -> pandas.DataFrame:
        """The history, with the columns of `history.csv`."""
        import pandas

        return pandas.DataFrame(self.history)

    def plot(self) -> Figure:
        """The history, to be shown by a notebook or saved with `savefig`."""
        from .history_plot import history_plot

        return history_plot(self.history, self.summary)

    def frame(self, time: float | str | pint.Quantity | None = None) -> pyvista.UnstructuredGrid:
        """The fields at an output time: in seconds, or with a unit as in "10 min".

        The default is the last output time.
        """
        index = len(self.times) - 1 if time is None else self._row_at(_seconds(time))
        stored = self._stored
        import pyvista

        cells = stored.mesh["cells"]
        kind = CELL_TYPES[stored.description["dimension"], cells.shape[1]][0]
        vtk = {"Polyline": "LINE", "Quadrilateral": "QUAD", "Tetrahedron": "TETRA"}
        cell_type = pyvista.CellType[vtk.get(kind, kind.upper())]
        grid = pyvista.UnstructuredGrid({cell_type: cells}, stored.mesh["points"].copy())
        grid.cell_data["material"] = stored.mesh["material"].copy()
        frame = stored.frame(index)
        for data, fields in ((grid.point_data, frame.nodes), (grid.cell_data, frame.cells)):
            for name, values in fields.items():
                data[name] = values.astype(float) if values.dtype == np.float32 else values.copy()
        grid.set_active_scalars("temperature_C")
        return grid

    def _row_at(self, time: float) -> int:
        def nearest(rows: Iterable[int]) -> int:
            return min(rows, key=lambda row: abs(self.times[row] - time))

        row = nearest(range(len(self.times)))
        if not np.isclose(self.times[row], time, rtol=1e-6, atol=0):
            raise InputError(
                f"There is no frame at {time:g} s; the nearest is at {self.times[row]:g} s. "
                "output.every sets their times."
            )
        if self._kept and row not in self._kept.frames:
            raise InputError(
                f"The frame at {time:g} s was dropped; the nearest is at "
                f"{self.times[nearest(self._kept.frames)]:g} s. {self._kept.notices()[0]}"
            )
        return row

    @cached_property
    def _stored(self) -> RunFiles | KeptFrames:
        return self._kept or RunFiles(self.folder)

    def _repr_html_(self) -> str:
        notes = self._kept.notices() if self._kept else []
        with suppress(InputError):  # a simulation's results so far have no description
            notes = on_accuracy(self._stored.description["inputs"]) + notes
        return as_html(self.summary, notes)


def _seconds(time: object) -> float:
    from ..text.units import INSTANT, is_number

    if isinstance(time, np.ndarray) and time.size == 1:
        time = time.item()
    if is_number(time) and math.isfinite(seconds := float(time)):  # type: ignore[arg-type]
        return seconds
    try:
        return float(INSTANT.parse(time))
    except ValueError as error:
        raise InputError(f"The time of a frame: {error}") from None


@dataclass(frozen=True)
class RunFiles:
    """The mesh, the frames and the description in the folder of a run, read when asked for."""

    folder: Path | None

    def frame(self, index: int) -> Frame:
        def read(path: Path) -> Frame:
            fields, frame = _with_keys(read_hdf5(path), "temperature_C"), Frame({}, {})
            on_nodes = list(fields.pop("on_nodes", FORMAT_1_ON_NODES))
            for name, values in fields.items():
                on = "nodes" if name in on_nodes else "cells"
                getattr(frame, on)[name] = self.fitting(on, name, values)
            return frame

        return _read(self.path(names.frame_name(index)), read)

    def fitting(self, on: str, name: str, values: np.ndarray) -> np.ndarray:
        """Check that `values` has an entry for each of the mesh's "nodes" or "cells"."""
        if values.shape != (len(self.mesh["points" if on == "nodes" else on]),):
            raise ValueError(f"{name} does not fit {names.MESH}")
        return values

    @cached_property
    def mesh(self) -> dict[str, np.ndarray]:
        return _read(self.path(names.MESH), lambda path: _with_keys(read_hdf5(path), *_MESH_KEYS))

    @cached_property
    def description(self) -> dict[str, Any]:
        path = self.path(names.DESCRIPTION)
        found = _read(path, lambda path: _with_keys(_read_json(path), *_DESCRIPTION_KEYS))
        return found if "fields" in found else from_description_1(found)

    def loaded_section(self) -> LoadedSection | None:
        """The loaded section at failure, or at its weakest; None if the run wrote none."""
        from ..mechanics.section.record import LoadedSection

        def read(path: Path) -> LoadedSection | None:
            table = _read_json(path)
            return None if table is None else LoadedSection.from_table(table)

        path = self.path(names.SECTION)
        return _read(path, read) if path.exists() else None

    def member_record(self) -> MemberRecord:
        path = self.path(names.MEMBER)
        return _read(path, lambda path: MemberRecord.from_table(_read_json(path)))

    def path(self, name: str) -> Path:
        if self.folder is None:
            raise InputError("This run wrote no fields. Give `out`, a folder, to `run`.")
        return self.folder / name


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Open the folder of a finished, stopped or failed run."""
    folder = Path(folder)
    if not (folder / names.SUMMARY).is_file():
        raise InputError(f"{folder} has no {names.SUMMARY}. Name the folder that a run wrote.")
    summary = _read(folder / names.SUMMARY, _read_summary)
    return Results(summary, _read(folder / names.HISTORY, _read_history), folder)


def _read_summary(path: Path) -> Summary:
    from pydantic import TypeAdapter, ValidationError

    entries = _with_keys(_read_json(path), "format")
    check_format(entries["format"], path)
    try:
        return TypeAdapter(Summary).validate_python(entries)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _read_history(path: Path) -> dict[str, np.ndarray]:
    rows = history.parse(path.read_text("utf-8-sig"))
    return _with_keys(history.columns(rows), "time_s", "max_temperature_C", "max_pressure_MPa")


def _with_keys[T](entries: dict[str, T], *keys: str) -> dict[str, T]:
    if missing := [key for key in keys if key not in entries]:
        raise ValueError(f"it has no {missing[0]}")
    return entries


def _read_json(path: Path) -> Any:
    return json.loads(path.read_text("utf-8-sig"))


def _read[T](path: Path, reader: Callable[[Path], T]) -> T:
    try:
        return reader(path)
    except (OSError, ValueError, KeyError, TypeError, IndexError, csv.Error) as error:
        raise InputError(
            f"{path} is missing or is not as the run wrote it ({error}). Restore it from a copy, "
            "or run the case again."
        ) from None
