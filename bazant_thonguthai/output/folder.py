"""A result folder: locked by one run, never half written, and safe for the user's own files."""

import errno
import fcntl
import hashlib
import json
import os
import re
import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, Any

from ..errors import InputError, OutputError
from .formats import FORMAT, check_format

SUMMARY, HISTORY, INDEX, MESH = "summary.json", "history.csv", "results.xdmf", "mesh.h5"
CASE, DESCRIPTION, CHECKPOINT = "case.toml", "description.json", "checkpoint.h5"
REPORT, PARAVIEW, FRAMES = "report.html", "open_in_paraview.py", "frames"
MEMBER = "member.json"
SECTION = "section_at_failure.json"
# The summary is listed first, so that it is removed first when a folder is cleared.
_OURS = (
    SUMMARY,
    CHECKPOINT,
    INDEX,
    HISTORY,
    MESH,
    CASE,
    DESCRIPTION,
    REPORT,
    PARAVIEW,
    SECTION,
    MEMBER,
)
_MANIFEST, _LOCK = ".manifest.json", ".lock"
_LOCK_TIMEOUT = 2.0  # s
_FRAME = re.compile(r"\d{6}\.h5")
_UNIQUE_PART = re.compile(r"\.(\d{6}|mesh|checkpoint)\.h5\.[0-9a-f]{16}\.part")


def frame_name(index: int) -> str:
    return f"{FRAMES}/{index:06d}.h5"


def write_whole(path: Path, content: str | bytes, *, durable: bool = False) -> None:
    """Replace a file so that a reader, or a kill, finds either the old one or the new one."""
    part = path.with_name(f".{path.name}.part")
    with explaining_write_errors(path):
        try:
            with open(part, "wb") as file:
                file.write(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            part.replace(path)
        except OSError:
            with suppress(OSError):
                part.unlink()
            raise


def unique_part_name(path: Path) -> Path:
    """A temporary name for a file that several ranks write, which no other file ever had.

    A rank that finds a file of this name therefore has the same file as rank 0.
    """
    return path.absolute().with_name(f".{path.name}.{secrets.token_hex(8)}.part")


def reach_disk(paths: Iterable[Path]) -> None:
    """Wait until these files, or these folders' lists of names, would survive a power cut."""
    for path in paths:
        with explaining_write_errors(path):
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # folders, on some systems
                    raise
            finally:
                os.close(descriptor)


@contextmanager
def explaining_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"{path} could not be written: {error.strerror or error}. Make room or correct the "
            "permissions. What was already written is intact, and --resume continues from it."
        ) from None


class Folder:
    """A result folder, which one rank locks until `close` or until the process ends.

    Earlier results there are refused, unless `reuse` allows them, or `unique` asks for the first
    free one of `path`, `path-2`, `path-3` and so on.
    """

    def __init__(self, path: Path, *, reuse: bool = False, unique: bool = False) -> None:
        self.path, self._reuse, self._unique = path, reuse, unique
        self._lock: IO[str] | None = None

    def check(self) -> None:
        """Refuse a folder that cannot be used, without changing it."""
        path = self.path.absolute()
        ancestors = (
            [*path.parents] if self._unique and not os.path.isdir(path) else [path, *path.parents]
        )
        nearest = next(each for each in ancestors if os.path.lexists(each))
        if not os.path.isdir(nearest):
            raise InputError(f"{nearest} is a file, not a folder. Choose another with --out.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{nearest} cannot be written to. Choose another folder with --out.")
        if not self._unique:
            self._hold_if_ours()
            self.refuse_contents(self._reuse)

    def claim(self, replace: bool) -> Path:
        """Make and lock the folder. Results written since `check` are refused unless `replace`."""
        first = self.path if self.path.name not in ("", "..") else self.path.resolve()
        for number in count(2):
            try:
                self._claim(self._reuse and (replace or self._lock is not None))
                break
            except _Taken:
                self.close()
                if not self._unique:
                    raise
                self.path = first.with_name(f"{first.name}-{number}")
        return self.path

    def close(self) -> None:
        if self._lock:
            self._lock.close()
            self._lock = None

    def adopt(self, files: Iterable[Path]) -> None:
        """Record further files as the run's own, to be removed when the results are overwritten."""
        names = {file.relative_to(self.path).as_posix() for file in files}
        case = _digest(self.path / CASE) if CASE in names else self._manifest().get("case")
        self._write_manifest(names | self.adopted(), case)

    def clear(self, keep: Iterable[Path] = ()) -> None:
        """Remove our own files, apart from those in `keep`.

        `case.toml` stays until it is replaced, since it may be the very case that is being run.
        """
        kept, inside = {file.resolve() for file in keep}, self.path.resolve()
        spared = {CASE}
        with explaining_write_errors(self.path):
            for name in (*_OURS, *sorted(self.adopted())):
                file = self.path / name
                if file.resolve() in kept:
                    spared.add(name)
                elif name != CASE and file.parent.resolve().is_relative_to(inside):
                    file.unlink(missing_ok=True)
        self.drop_frames(0)
        self._write_manifest(spared, self._manifest().get("case"))

    def keep_edited_case(self) -> None:
        """Before `case.toml` is written again, keep a copy if the user has edited it."""
        case, ours = self.path / CASE, self._manifest().get("case")
        with explaining_write_errors(case):
            if ours and case.is_file() and _digest(case) != ours:
                copies = (self.path / f"case.edited-{number}.toml" for number in count(1))
                copy = next(each for each in copies if not os.path.lexists(each))
                write_whole(copy, case.read_bytes())

    def drop_frames(self, first: int) -> None:
        """Remove the frames from number `first` on, and any file that a kill left unfinished."""
        with explaining_write_errors(self.path):
            for file in self._frames():
                if int(file.stem) >= first:
                    file.unlink()
            for file in (*self.path.glob(".*.part"), *self.path.glob(f"{FRAMES}/.*.part")):
                if _UNIQUE_PART.fullmatch(file.name):
                    file.unlink()

    def refuse_contents(self, reuse: bool) -> None:
        """Raise if what the folder holds forbids its use. A subclass may refuse more."""
        if os.path.lexists(self.path) and not os.path.isdir(self.path):
            raise _Taken(f"{self.path} is a file, not a folder. Choose another with --out.")
        named = [self.path / name for name in _OURS]
        present = [*filter(os.path.lexists, named), *self._frames()]
        if present and not self._is_ours():
            raise _Taken(
                f"{present[0]} was not written by a run, and a run would replace it. "
                "Choose another folder with --out."
            )
        if present and not reuse:
            raise _Taken(
                f"{self.path} already holds results. Choose another folder with --out, "
                "continue them with --resume, or replace them with --overwrite."
            )
        if present:
            check_format(self._manifest().get("format", FORMAT), self.path)

    def adopted(self) -> set[str]:
        return set(map(str, self._manifest().get("files", ()))) - set(_OURS)

    def _claim(self, reuse: bool) -> None:
        self._hold_if_ours()
        self.refuse_contents(reuse)  # before adding anything to a folder that is not ours
        try:
            (self.path / FRAMES).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{error.filename} cannot be made: {error.strerror}. Choose another folder with "
                "--out."
            ) from None
        self._hold()
        self.refuse_contents(reuse)
        self.adopt([])

    def _is_ours(self) -> bool:
        # The summary identifies a folder that was copied without its hidden files.
        versions = _read_table(self.path / SUMMARY).get("versions")
        return bool(self._manifest()) or (
            isinstance(versions, dict) and "bazant-thonguthai" in versions
        )

    def _frames(self) -> list[Path]:
        frames = self.path / FRAMES
        files = sorted(frames.glob("*.h5")) if os.path.isdir(frames) else []
        return [file for file in files if _FRAME.fullmatch(file.name)]

    def _manifest(self) -> dict[str, Any]:
        return _read_table(self.path / _MANIFEST)

    def _write_manifest(self, names: set[str], case: str | None) -> None:
        manifest = {"format": FORMAT, "files": sorted(names - set(_OURS)), "case": case}
        write_whole(self.path / _MANIFEST, json.dumps(manifest))

    def _hold_if_ours(self) -> None:
        # A run that is searching for a free folder must not lock the ones that it only inspects.
        if not self._unique and self._is_ours():
            self._hold()

    def _hold(self) -> None:
        if self._lock:
            return
        with explaining_write_errors(self.path):
            self._lock = open(self.path / _LOCK, "a")  # noqa: SIM115
        # The ranks of a job that has just been killed may take a moment to exit.
        deadline = time.monotonic() + _LOCK_TIMEOUT * self._reuse
        while _is_held_by_another(self._lock):
            if time.monotonic() >= deadline:
                self.close()
                raise _Taken(
                    f"Another run is using {self.path}. Wait for it, or choose another folder "
                    "with --out."
                )
            time.sleep(0.05)


class _Taken(InputError):
    """This folder cannot be used, but one with another name could."""


def _is_held_by_another(lock: IO[str]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some cluster file systems have no locks at all; that is no reason not to run.
        return error.errno in (errno.EAGAIN, errno.EACCES)
    return False


def _read_table(path: Path) -> dict[str, Any]:
    """Empty if the file is absent or is anything but a JSON object."""
    try:
        table = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return table if isinstance(table, dict) else {}


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
