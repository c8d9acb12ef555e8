"""Writing a run into its folder as it goes, in an order that leaves it readable at any moment."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import resources
from pathlib import Path

import numpy as np

from ... import output
from ...case import named_files, save_case
from ...errors import InputError, OutputError
from ...output import folder as names
from ...output.checkpoint import Checkpoint, map_arrays, write_checkpoint
from ...output.folder import Folder, reach_disk, write_whole
from ...output.hdf5 import write_hdf5
from ...output.history import HistoryText
from ...output.results import RunFiles
from ...output.summary import Summary
from ...output.xdmf import Index
from ...runtime.parallel import on_root, together
from ..analysis import Analysis
from ..monitors.member import MemberMonitor
from .description import describe
from .frames import FrameGatherer

# The index, the history and the summary are rewritten whole, so not after each quick frame.
_PROGRESS_INTERVAL = 0.5  # s
_PROGRESS_SHARE = 0.05  # of the run's time, at most


class Recorder:
    """All methods are collective, and an error on any rank is raised on all of them.

    All ranks write the HDF5 files together. Rank 0 writes the text files.
    """

    def __init__(self, folder: Folder, analysis: Analysis) -> None:
        self._folder, self.analysis = folder, analysis
        self._is_fresh = True
        self._gatherer, view = FrameGatherer(analysis, is_spread=True), analysis.view
        self._index = Index(view.space.dim, view.nodes, view.cells, view.space.cell_nodes.shape[1])
        self._is_index_stale = False  # every rank keeps the index, in case it fails alone
        self._history = HistoryText()
        self._not_on_disk: list[Path] = []  # written by this rank since the last checkpoint
        self._progress_due = 0.0

    def restore(self, checkpoint: Checkpoint) -> None:
        """Load a checkpoint, whose arrays are on rank 0, and check the frames before it.

        Nothing in the folder is changed.
        """
        from_root = self._gatherer.from_root
        self.analysis.restore(map_arrays(checkpoint, lambda on, _, whole: from_root(on, whole)))
        self._is_fresh = False
        self._index = on_root(self.analysis.comm, self._index_stored_frames)

    def start(self) -> None:
        """Lay out the folder with the frames so far: the first, or those before the checkpoint."""
        analysis, folder = self.analysis, self._folder
        description = describe(analysis)

        def prepare() -> None:
            if self._is_fresh:
                folder.clear(keep=named_files(analysis.case))
            elif not analysis.is_finished:  # no file may still say "complete"
                self._write(names.SUMMARY, analysis.summary("stopped").to_json())
                (folder.path / names.REPORT).unlink(missing_ok=True)
            folder.keep_edited_case()
            folder.adopt(save_case(analysis.case, folder.path))

        def finish() -> None:
            self._write(names.DESCRIPTION, json.dumps(description))
            script = resources.files(output) / "templates" / "open_in_paraview.py.txt"
            self._write(names.PARAVIEW, script.read_bytes())
            self._write_index()
            folder.drop_frames(len(self._index))

        self._on_root(prepare)
        if self._is_fresh:
            self._write_arrays(names.MESH, self._gatherer.mesh())
        if len(self._index) < len(analysis.peaks.rows):
            self._write_frame()
        self._on_root(finish)
        if self._is_fresh:
            self.checkpoint()

    def frame(self) -> None:
        """Write the fields of the output time that the analysis has just reached."""
        self._write_frame()
        self._is_index_stale = True
        self._on_root(self._note_progress_if_due)

    def checkpoint(self) -> None:
        """Write the checkpoint, and bring the index and the summary up to it."""
        self.analysis.peaks.survey()
        comm, path, to_blocks = self.analysis.comm, self._folder.path, self._gatherer.to_blocks
        checkpoint = map_arrays(self.analysis.save(), lambda on, _, own: to_blocks(on, own))
        with together(comm):  # a checkpoint must not outlast the frames before it
            reach_disk([*self._not_on_disk, *[path / names.FRAMES, path] * (comm.rank == 0)])
        self._not_on_disk.clear()
        write_checkpoint(checkpoint, path, comm, self._gatherer.part_chunk_rows)

        def write() -> None:
            resistance = self.analysis.resistance
            if isinstance(resistance, MemberMonitor):
                self._write(names.MEMBER, json.dumps(resistance.member.record().to_table()))
            elif resistance:
                self._write(names.SECTION, json.dumps(resistance.critical))
            self._note_progress()

        self._on_root(write)

    def summarise(self, summary: Summary) -> None:
        self._on_root(lambda: self.summarise_alone(summary))

    def summarise_alone(self, summary: Summary) -> None:
        """Not collective: for a rank that has met an error which the others may not know of."""
        if self._is_index_stale:
            with suppress(OutputError):  # the summary matters more, and may still fit
                self._write_index()
        self._write(names.SUMMARY, summary.to_json())

    def _index_stored_frames(self) -> Index:
        files = RunFiles(self._folder.path)
        for number, row in enumerate(self.analysis.peaks.rows):
            try:
                self._index.add(row["time_s"] or 0.0, files.frame(number))
            except InputError as error:
                if row["time_s"] != self.analysis.time:  # that one is written again
                    raise InputError(f"The run cannot be resumed: {error}") from None
        return self._index

    def _write_frame(self) -> None:
        comm = self.analysis.comm
        frame, name = self._gatherer.frame().compact(comm), names.frame_name(len(self._index))
        self._write_arrays(name, frame.nodes | frame.cells, on_nodes=list(frame.nodes))
        self._index.add(self.analysis.time, frame)

    def _write_arrays(
        self, name: str, blocks: dict[str, np.ndarray], on_nodes: Sequence[str] = ()
    ) -> None:
        path, rows = self._folder.path / name, self._gatherer.chunk_rows
        if written := write_hdf5(path, blocks, self.analysis.comm, rows, on_nodes=on_nodes):
            self._not_on_disk.append(written)

    def _note_progress_if_due(self) -> None:
        if time.monotonic() >= self._progress_due:
            self._note_progress()

    def _note_progress(self) -> None:
        """The status is "stopped" until the very end, since the run may be killed at any time."""
        began = time.monotonic()
        self._write_index()
        self.summarise_alone(self.analysis.summary("stopped"))
        cost = time.monotonic() - began
        self._progress_due = began + max(_PROGRESS_INTERVAL, cost / _PROGRESS_SHARE)

    def _write_index(self) -> None:
        self._write(names.INDEX, self._index.text())
        self._write(names.HISTORY, self._history.of(self.analysis.peaks.rows[: len(self._index)]))
        self._is_index_stale = False

    def _write(self, name: str, content: str | bytes) -> None:
        write_whole(self._folder.path / name, content)

    def _on_root(self, task: Callable[[], None]) -> None:
        on_root(self.analysis.comm, task)
