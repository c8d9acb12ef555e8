"""Read .vtu and .med files in a subprocess, since a damaged file can crash their libraries."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

from ... import limits
from ...errors import InputError, SetupError
from ...text.decoding import decode, encoding_of
from ..core.memory_limit import cells_that_fit
from ..core.raw import RawMesh
from .workers import load_saved_mesh, run_worker


def read_exchange_file(path: Path) -> RawMesh:
    kind = path.suffix.lower()
    with TemporaryDirectory() as name:
        folder = Path(name)
        file = _plain_xml(path, folder) if kind == ".vtu" else path.absolute()
        most = min(limits.MAX_CELLS, cells_that_fit(1))
        outcome = run_worker("exchange_worker.py", folder, str(file), kind, most)
        if "setup" in outcome:
            raise SetupError(f"{path} cannot be read: {outcome['setup']}. Install meshio and h5py.")
        if reason := outcome.get("error") or outcome.get("stopped"):
            raise InputError(
                f"{path} cannot be read as a {kind} mesh: {reason}. Write it again, as one "
                "unstructured mesh of lines, triangles, quadrilaterals or solid cells."
            )
        return load_saved_mesh(folder, outcome)


def _plain_xml(path: Path, folder: Path) -> Path:
    """Copy the file as UTF-8 without its XML declaration. Raw binary data is copied unchanged."""
    content = path.read_bytes()
    if b'encoding="raw"' not in content:
        content = decode(content, encoding_of(content)).strip("\ufeff\x1a\0 \t\r\n").encode()
        content = content.partition(b"?>")[2] if content.startswith(b"<?xml") else content
    if b"<!ENTITY" in content:
        raise InputError(f"{path} defines XML entities, which are not read. Write them out.")
    (folder / "plain.vtu").write_bytes(content)
    return folder / "plain.vtu"
