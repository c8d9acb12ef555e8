"""`checkpoint.h5`: everything that a run needs to resume, on any number of ranks."""

import json
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..case import Case
from ..errors import InputError
from ..text.wording import duration
from .folder import CHECKPOINT, SUMMARY, frame_name
from .formats import FORMAT, check_format, from_checkpoint_1
from .hdf5 import read_hdf5, write_hdf5
from .results import RunFiles, open_results

if TYPE_CHECKING:
    from mpi4py import MPI

type Checkpoint = dict[str, Any]
"""Nested tables. Those called "nodes" and "cells" hold named arrays, in the mesh's input order."""


def map_arrays(
    tables: Checkpoint, convert: Callable[[str, str, Any], Any], path: str = ""
) -> Checkpoint:
    """A copy with each array replaced by `convert("nodes" or "cells", its full name, it)`."""
    copy = dict(tables)
    for key, table in tables.items():
        if key in ("nodes", "cells"):
            copy[key] = {name: convert(key, f"{path}{key}.{name}", x) for name, x in table.items()}
        elif isinstance(table, dict):
            copy[key] = map_arrays(table, convert, f"{path}{key}.")
    return copy


def write_checkpoint(
    checkpoint: Checkpoint, folder: Path, comm: "MPI.Comm", chunk_rows: int
) -> None:
    """Each rank gives its block of each array; the other values are rank 0's. Collective."""
    arrays: dict[str, np.ndarray] = {}
    notes = map_arrays(checkpoint, lambda _, name, values: arrays.update({name: values}))
    if comm.rank == 0:
        arrays["format"] = np.array(FORMAT)
        arrays["notes"] = np.frombuffer(json.dumps(notes).encode(), dtype=np.uint8)
    write_hdf5(folder / CHECKPOINT, arrays, comm, chunk_rows, durable=True)


def find_checkpoint(folder: Path, case: Case) -> Checkpoint | None:
    """The checkpoint from which `case` can resume; None if the folder has nothing to resume."""
    if not os.path.exists(folder / CHECKPOINT):
        if os.path.exists(folder / SUMMARY) and os.path.exists(folder / frame_name(1)):
            raise InputError(
                f"{folder} holds results but no {CHECKPOINT} to resume from. Choose another "
                "folder with --out, or start again with --overwrite."
            )
        return None
    checkpoint, end = _read(folder), case.time.end
    case = case.as_resumed(checkpoint["fingerprint"])
    if changed := case.changes_since(checkpoint["fingerprint"]):
        then, now = checkpoint["fingerprint"], case.fingerprint()
        changes = "; ".join(
            f"{key} was {then.get(key, 'absent')} and is {now.get(key, 'absent')}"
            for key in changed
        )
        raise InputError(
            f"The run in {folder} cannot be resumed, because the case has changed: {changes}. "
            "Restore it, or run into another folder with --out."
        )
    # The last row of the history must be at the end.
    reached = checkpoint["time"]
    if end < reached or end == reached != checkpoint["findings"]["rows"][-1]["time_s"]:
        raise InputError(
            f"time.end is {duration(end)}, but the run in {folder} has already reached "
            f"{duration(reached)}. Give a later end, or run into another folder with --out."
        )
    return checkpoint


def _fitting(files: RunFiles, on: str, name: str, values: np.ndarray) -> np.ndarray:
    """Check an array's length. A checkpoint holds only the solved part of a symmetric body."""
    source = files.mesh.get(f"source_of_{on}")
    if source is None or values.shape != (source.max() + 1,):
        return files.fitting(on, name, values)
    return values


def _read(folder: Path) -> Checkpoint:
    path, files = folder / CHECKPOINT, RunFiles(folder)
    try:
        arrays = read_hdf5(path)
        check_format(version := int(arrays["format"]), path)
        notes = json.loads(arrays["notes"].tobytes())
        if version == 1:
            warnings = open_results(folder).summary.warnings if (folder / SUMMARY).exists() else []
            checkpoint = from_checkpoint_1(notes, arrays, files.description, warnings)
        else:
            checkpoint = map_arrays(notes, lambda _, name, __: arrays[name])
        return map_arrays(checkpoint, partial(_fitting, files))
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path} is damaged ({error}). Restore it from a copy, or start again with --overwrite."
        ) from None
