"""Run a mesh-reading script in a subprocess and a temporary folder, and load its result.

On failure, the script's `main` returns {"error": text}. Otherwise it saves the points, each block's
corners and each node set in mesh.npz, and returns a description of those arrays.
"""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ... import limits
from ..core.raw import Block, RawMesh


def run_worker(script: str, folder: Path, *arguments: object) -> dict[str, Any]:
    """Run the script's `main`, and return its result.

    If the process died, the result is {"stopped": reason}. If a library could not be loaded, it is
    {"setup": reason}.
    """
    # A library built with MPI must not mistake itself for one of the launcher's ranks.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PMI", "OMPI_", "HYDRA_", "SLURM_"))
    } | {
        "HOME": str(folder),
        "GMSH_HOME": str(folder),
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path if entry),
        "OPENBLAS_NUM_THREADS": "1",
    }
    scripts = [Path(__file__).with_name(name) for name in ("sandbox.py", script)]
    done = subprocess.run(
        [sys.executable, "-P", *scripts, str(limits.MAX_GMSH_SECONDS), json.dumps(arguments)],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        check=False,
    )
    try:
        return dict(json.loads((folder / "outcome.json").read_text("utf-8")))
    except (OSError, ValueError):
        return {"stopped": _exit_reason(done.returncode, done.stderr.decode(errors="replace"))}


def _exit_reason(status: int, said: str) -> str:
    if status == -signal.SIGXCPU:
        return f"it needs more than {limits.MAX_GMSH_SECONDS} s"
    last = said.strip().rpartition("\n")[2][:300]
    if status >= 0:
        return last or f"it ended with status {status}"
    cause = ": ".join(filter(None, [signal.strsignal(-status), last]))
    return f"the file is damaged, or needs more memory than there is ({cause})"


def load_saved_mesh(folder: Path, outcome: dict[str, Any]) -> RawMesh:
    """Load the mesh that a worker saved in `folder` and described in `outcome`."""
    with np.load(folder / "mesh.npz") as archive:
        points, *arrays = (archive[f"arr_{i}"] for i in range(len(archive.files)))
    count = len(outcome["blocks"])
    blocks = [
        Block(dimension, rows, group, curved)
        for rows, (dimension, groups, curved) in zip(arrays[:count], outcome["blocks"], strict=True)
        for group in groups or [None]
    ]
    names = {(dimension, group): name for dimension, group, name in outcome["names"]}
    node_sets = dict(zip(outcome.get("node_sets", ()), arrays[count:], strict=True))
    return RawMesh(points, blocks, names, node_sets, tuple(outcome["notes"]))
