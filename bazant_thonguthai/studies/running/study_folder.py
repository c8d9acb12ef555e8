"""The output folder of a study, and the writing of its tables."""

import csv
import io
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ...case import Case, named_files, save_case
from ...errors import InputError
from ...output.folder import CASE, CHECKPOINT, FRAMES, HISTORY, REPORT, SUMMARY, Folder, write_whole
from ...output.formats import FORMAT
from ...output.history import csv_cell
from ...runtime.environment import versions

type Out = str | os.PathLike[str] | None


class StudyFolder(Folder):
    """A study's folder, locked and cleared like a run's. `names` are the files that it writes."""

    def __init__(
        self, path: Path, names: Sequence[str], *, reuse: bool, resumable: bool = False
    ) -> None:
        super().__init__(path, reuse=reuse)
        self._names, self._resumable = names, resumable

    def hold(self) -> None:
        """Lock the folder until `close`. Earlier results are kept until `begin`."""
        self.check()
        self.claim(replace=True)
        with suppress(OSError):
            (self.path / FRAMES).rmdir()

    def begin(self, case: Case) -> None:
        """Delete any earlier results and save the case. Files that the case reads are kept."""
        self.clear(keep=named_files(case))
        self.save(case)

    def save(self, case: Case) -> None:
        self.keep_edited_case()
        self.adopt([*save_case(case, self.path), *(self.path / name for name in self._names)])

    def refuse_contents(self, reuse: bool) -> None:
        super().refuse_contents(reuse=True)
        if (self.path / SUMMARY).exists():
            raise InputError(f"{self.path} holds a single run. Choose another folder with --out.")
        ours = self.adopted()
        for name in self._names:
            if name not in ours and (self.path / name).exists():
                raise InputError(
                    f"{self.path / name} was not written by a study, and this one would replace "
                    "it. Choose another folder with --out."
                )
        if not reuse and any((self.path / name).exists() for name in (CASE, *ours)):
            resume = "continue them with --resume, " * self._resumable
            raise InputError(
                f"{self.path} already holds results. Choose another folder with --out, {resume}or "
                "replace them with --overwrite."
            )

    def write(self, name: str, content: str | bytes) -> None:
        write_whole(self.path / name, content)

    def write_json(self, name: str, entries: Mapping[str, Any]) -> None:
        stamped = {"format": FORMAT, **entries, "versions": versions()}
        self.write(name, json.dumps(stamped, indent=2, allow_nan=False) + "\n")

    def write_csv(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """Write a table with a column for every key of the rows. A missing value is left empty."""
        columns = list({key: None for row in rows for key in row})
        text = io.StringIO()
        lines: list[list[Any]] = [columns, *([row.get(key) for key in columns] for row in rows)]
        csv.writer(text, lineterminator="\n").writerows(map(csv_cell, line) for line in lines)
        self.write(name, text.getvalue())


def _has_no_results(path: Path) -> bool:
    """Whether the folder holds at most a case, as when a study stopped before its record."""
    results = (CHECKPOINT, HISTORY, REPORT, *Folder(path).adopted())
    return not any((path / name).exists() for name in results if "/" not in name)


@contextmanager
def held(
    out: Out, names: Sequence[str], overwrite: bool, resume: bool | None = None
) -> Iterator[StudyFolder | None]:
    """Lock and yield the folder `out`, or yield None if there is no `out`.

    `resume` is None for a study that cannot be resumed. The first of `names` is the study's record.
    If that file is missing, resuming starts the study again.
    """
    if resume and overwrite:
        raise InputError("Results can be resumed or overwritten: choose one.")
    if out is None:
        if resume:
            raise InputError("There is nothing to resume without --out, the folder of the study.")
        yield None
        return
    path = Path(out).expanduser()
    reuse = overwrite or (bool(resume) and ((path / names[0]).exists() or _has_no_results(path)))
    with closing(StudyFolder(path, names, reuse=reuse, resumable=resume is False)) as folder:
        folder.hold()
        yield folder
