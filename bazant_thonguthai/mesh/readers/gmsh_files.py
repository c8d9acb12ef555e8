"""Read .msh files and mesh .geo files, with Gmsh in a subprocess and a temporary folder.

Gmsh executes any file that it does not recognise as a script, and also any NAME.opt beside the file
that it opens. It is therefore given only checked copies.
"""

from __future__ import annotations

import mmap
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from ... import limits
from ...errors import InputError, SetupError
from ...text.decoding import encoding_of, error_handler
from ..core.raw import RawMesh
from .geo_guard import checked_scripts
from .workers import load_saved_mesh, run_worker

_HEADER = re.compile(r"\ufeff?\s*\$MeshFormat\s+([0-9])\S*\s+([01])\s")


def read_msh(path: Path) -> RawMesh:
    with path.open("rb") as file:
        start = file.read(1024)
    encoding = encoding_of(start[:16])  # a binary mesh's later zeros would look like UTF-16
    header = _HEADER.match(start.decode(encoding, "replace"))
    if not header:
        raise InputError(
            f"{path} is not a Gmsh mesh: it does not start with $MeshFormat. "
            "Save it from Gmsh in format 2.2 or 4.1."
        )
    with TemporaryDirectory() as folder:
        copy = Path(folder, f"format{header[1]}.msh")
        if header[2] == "0":
            _copy_text(path, encoding, copy)
        else:
            _copy_binary(path, start, copy)
        with copy.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as content:
            if content.rfind(b"$EndElements") < 0:
                raise InputError(
                    f"{path} is cut short or holds no elements ($EndElements is missing). "
                    "Mesh the geometry and save it again."
                )
        return _run_gmsh(copy, {copy.name: path})


def _copy_binary(path: Path, start: bytes, copy: Path) -> None:
    offset = start.find(b"$MeshFormat")
    if offset < 0 or start.startswith(b"$MeshFormat\r", offset):
        raise InputError(
            f"{path} is a binary mesh that has been saved or sent as text, which damages it. "
            "Save it from Gmsh again, and copy it unchanged."
        )
    with path.open("rb") as file, copy.open("wb") as target:
        file.seek(offset)
        shutil.copyfileobj(file, target)


def _copy_text(path: Path, encoding: str, copy: Path) -> None:
    """Copy a text mesh in Gmsh's own layout, since Gmsh silently skips unexpected lines."""
    errors = error_handler(encoding)
    with (
        path.open(encoding=encoding, errors=errors) as file,
        copy.open("w", encoding="utf-8", errors=errors) as target,
    ):
        first, stated = -1, ""  # the row after $Elements, and its text
        lines = filter(None, (line.strip(" \t\n\ufeff\x1a") for line in file))
        for row, line in enumerate(lines):
            if row == first:
                stated = line
            elif line == "$Elements":
                first = row + 1
            elif line == "$EndElements":
                # Format 2 states its elements. Format 4 states its blocks, a row each, as well.
                counts = map(int, re.findall("[0-9]{1,18}", stated)[:2])
                if stated and (extra := row - first - 1 - sum(counts)) > 0:
                    raise InputError(
                        f"{path} has {extra:,} more row(s) under $Elements than it says "
                        f'("{stated[:60]}"). Correct the count, or save it from Gmsh again.'
                    )
            target.write(line.replace("\t", " ") + "\n")


def read_geo(path: Path, join: bool = False) -> RawMesh:
    """Check and mesh a script. With `join`, parts are cut where they meet, to share nodes."""
    scripts = checked_scripts(path)
    if join:  # only the OpenCASCADE kernel can cut parts
        scripts[0].text = 'SetFactory("OpenCASCADE"); ' + scripts[0].text
    with TemporaryDirectory() as folder:
        for script in scripts:
            Path(folder, script.alias).write_text(script.text, encoding="utf-8")
        return _run_gmsh(Path(folder, scripts[0].alias), {s.alias: s.path for s in scripts}, join)


def mesh_script(text: str) -> RawMesh:
    """Mesh a script that this package wrote."""
    with TemporaryDirectory() as folder:
        script = Path(folder, "bars.geo")
        script.write_text(text, "utf-8")
        return _run_gmsh(script, {script.name: Path("the concrete around the bars")})


def _run_gmsh(file: Path, originals: dict[str, Path], join: bool = False) -> RawMesh:
    folder, original = file.parent, originals[file.name]
    bounds = (limits.MAX_CELLS, limits.MAX_CELLS_ACROSS)
    outcome = run_worker("gmsh_worker.py", folder, file.name, *bounds, join)
    if "stopped" in outcome:
        raise InputError(
            f"Gmsh stopped while working on {original}: {outcome['stopped']}. Open it in Gmsh to "
            "check it; give a large mesh as a .msh file."
        )
    if "setup" in outcome:
        raise SetupError(
            f"Gmsh is needed for {original} but could not run: {outcome['setup']}. Install it "
            "(pip install gmsh) and the libraries it links to (on Debian and Ubuntu: "
            "apt install libglu1-mesa libxcursor1 libxft2 libxinerama1 libgomp1)."
        )
    if "error" in outcome:
        reason = outcome["error"]
        for alias, path in originals.items():
            reason = reason.replace(alias, path.name)
        raise InputError(f"Gmsh could not use {original}: {reason}. Correct the file in Gmsh.")
    return load_saved_mesh(folder, outcome)
