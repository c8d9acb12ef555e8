"""The journal of a study: one line for each finished run, so that a killed study can resume."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ...case import Case
from ...errors import InputError, OutputError, SolverError, Stopped
from ...output.formats import check_format
from .study_folder import StudyFolder

JOURNAL = "journal.jsonl"

type Cases = Sequence[Case | None]  # cases that together identify all the work of a study


def digest(cases: Cases, without: str = "") -> str:
    """A hash that differs between any cases whose results could differ."""

    def substance(case: Case) -> list[object]:
        keys = {key: text for key, text in case.fingerprint().items() if key != without}
        return [keys, case.time.end, *((limit.of, limit.max) for limit in case.limit)]

    work = [case and substance(case) for case in cases]
    return hashlib.sha256(json.dumps(work, sort_keys=True).encode()).hexdigest()


class Journal:
    """The finished runs. `done` maps the number or name of each run to its outcome."""

    def __init__(self, folder: StudyFolder | None) -> None:
        self.done: dict[Any, dict[str, Any]] = {}
        self._folder = folder

    def open(
        self, name: str, case: Case, settings: Mapping[str, Any], cases: Cases, resume: bool
    ) -> dict[str, Any]:
        """Start a journal, or resume it if `cases` are unchanged.

        Returns the entries for the study's record, which is the file `name`.
        """
        record = {**settings, "digest": digest(cases), "fingerprint": case.fingerprint()}
        if folder := self._folder:
            if resume and (folder.path / name).exists():
                self._read(folder, name, case, cases, record)
            else:
                folder.begin(case)
                folder.write_json(name, {"status": "unfinished", **record})
            folder.write(JOURNAL, "".join(json.dumps(entry) + "\n" for entry in self.done.items()))
        return record

    def add(self, run: int | str, outcome: dict[str, Any]) -> None:
        if self._folder:
            path = self._folder.path / JOURNAL
            try:
                with open(path, "a", encoding="utf-8") as file:
                    file.write(json.dumps([run, outcome]) + "\n")
            except OSError as error:
                raise OutputError(
                    f"{path} could not be written: {error.strerror}. Make room, then --resume."
                ) from None
        self.done[run] = outcome

    @contextmanager
    def keeping(self) -> Iterator[None]:
        """If the study is interrupted, add to the error message how to resume it."""
        try:
            yield
        except (Stopped, SolverError) as error:
            if not self._folder:
                raise
            kept = (
                f"{len(self.done)} runs are kept. To continue, repeat the same command with "
                "--resume."
            )
            raise type(error)(f"{error} {kept}", *error.args[1:]) from None

    def _read(
        self, folder: StudyFolder, name: str, case: Case, cases: Cases, record: dict[str, Any]
    ) -> None:
        path, journal, study = folder.path / name, folder.path / JOURNAL, name.partition(".")[0]
        cure = (
            f"Restore it, {study} into another folder with --out, or start again with --overwrite."
        )
        try:
            before = json.loads(path.read_text("utf-8"))
            check_format(before["format"], path)
            # A saved case states `output.every` even if the original left it to the default.
            is_same = before["digest"] in (record["digest"], digest(cases, without="output.every"))
            settings = [key for key in record if key not in ("digest", "fingerprint")]
            flags = [
                f"--{key}".replace("_", "-") for key in settings if before.get(key) != record[key]
            ]
            if not is_same:
                changed = case.changes_since(before["fingerprint"]) + flags
                raise InputError(
                    f"The {study} in {folder.path} cannot be resumed, because "
                    f"{', '.join(changed) or 'time.end, a limit or a file'} has changed. {cure}"
                )
            lines = journal.read_bytes() if journal.exists() else b""
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path} is damaged or was not written by a {study} ({error}). {cure}"
            ) from None
        for line in lines.splitlines():
            # a line cut short by a kill: that run is repeated
            with suppress(ValueError, TypeError):
                run, outcome = json.loads(line)
                self.done[run] = outcome
