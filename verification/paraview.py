"""Check that ParaView opens a results folder: `python -m verification.paraview [FOLDER...]`.

With no folder, the check first runs a coarse wall, section and 3-D body; two of them remove spalled
cells. This file runs in two interpreters. Ours reads the expected values from the folder, and
ParaView's `pvpython` reports what ParaView reads. `pvpython` must be on PATH, from Debian or
conda-forge. Without a display, the check also needs Xvfb.
"""

import json
import math
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

READERS = {"XDMFReader": "FileNames", "Xdmf3ReaderS": "FileName", "Xdmf3ReaderT": "FileName"}
SCRIPT = "open_in_paraview.py"
SHAPES = {
    "wall": ({"thickness": "60 mm"}, ["front"], "remove"),
    "rectangle": ({"width": "40 mm", "height": "30 mm"}, ["left", "bottom"], "assess"),
    "box": ({"width": "40 mm", "height": "30 mm", "length": "20 mm"}, ["left", "bottom"], "remove"),
}


def check(folder) -> list[str]:
    """List the differences between what the run wrote and what ParaView reads."""
    import bazant_thonguthai as bt

    if not shutil.which("pvpython"):
        return ["pvpython is not on PATH. Install it: `sudo apt install python3-paraview xvfb`"]
    folder = Path(folder).resolve()
    results = bt.open_results(folder)
    frames = [results.frame(time) for time in results.times]
    expected = [
        {"time": time, "cells": frame.n_cells, "points": frame.n_points}
        | {"cell dimension": frame.get_cell(0).dimension, "is one mesh": True}
        | _sums(frame.point_data.items(), frame.cell_data.items())
        for time, frame in zip(results.times, frames, strict=True)
    ]
    problems = [each for reader in READERS for each in _compare(reader, folder, expected)]

    mode = json.loads((folder / "description.json").read_text("utf-8"))["spalling"]
    removes = mode in ("remove", "recede")
    remaining = [
        {"time": time, "cells": int((frame["zone"] == 0).sum()) if removes else frame.n_cells}
        for time, frame in zip(results.times, frames, strict=True)
    ]
    return problems + _compare(SCRIPT, folder, remaining)


def _sums(at_points, in_cells):
    """A weighted checksum of each field, sensitive to both its values and their order."""
    import numpy as np

    return {
        f"{where} field {name}": float(np.nansum(values * np.linspace(1, 2, len(values))))
        for where, fields in (("point", at_points), ("cell", in_cells))
        for name, values in fields
    }


def _compare(opener, folder, expected):
    seen = _ask_paraview(opener, folder)
    if isinstance(seen, str):
        return [f"{opener}: {seen}"]
    if len(seen) != len(expected):
        return [f"{opener}: {len(seen)} time steps, not {len(expected)}"]
    for found, wanted in zip(seen, expected, strict=True):
        if differences := [
            f"{opener}: at {wanted['time']:g} s, {key} is {found.get(key)}, not {value}"
            for key, value in wanted.items()
            if not math.isclose(found.get(key, math.nan), value, rel_tol=1e-9)
        ]:
            return differences
    return []


def _ask_paraview(opener, folder):
    """Run pvpython for one reader. Each has its own process, because a reader may crash."""
    pvpython = Path(shutil.which("pvpython"))
    # pvpython embeds a Python, which would mistake a virtual environment on PATH for its home.
    environment = {k: v for k, v in os.environ.items() if k in ("HOME", "DISPLAY", "XAUTHORITY")}
    environment |= {"PATH": f"{pvpython.parent}{os.pathsep}{os.defpath}", "LANG": "C.UTF-8"}
    display = []
    if opener == SCRIPT and "DISPLAY" not in environment and shutil.which("xvfb-run"):
        # Without -noreset the server restarts after ParaView's first call, and may refuse the next.
        display = [shutil.which("xvfb-run"), "-a", "-s", "-noreset -screen 0 640x480x24"]
    with tempfile.TemporaryDirectory() as scratch:
        # Run a copy, because in this folder `import paraview` would import this file.
        program, answer = (
            shutil.copy(__file__, Path(scratch, "look.py")),
            Path(scratch, "seen.json"),
        )
        done = subprocess.run(
            [*display, pvpython, program, "--look", opener, folder, answer],
            env=environment,
            cwd=scratch,
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
        )
        if done.returncode or not answer.exists():
            return f"pvpython ended with status {done.returncode}: {done.stderr.strip()[-400:]}"
        return json.loads(answer.read_text())


def _look(opener, folder, answer):
    """Inside pvpython: describe every time step."""
    from paraview import servermanager, simple
    from vtkmodules.util.numpy_support import vtk_to_numpy

    if opener == SCRIPT:
        runpy.run_path(str(Path(folder, SCRIPT)))
        view = simple.GetActiveView()
        simple.Render(view)
        shown = [
            each for each in view.Representations if hasattr(each, "Input") and each.Visibility
        ]
        (source,) = [each.Input for each in shown]
        times = simple.GetTimeKeeper().TimestepValues
    else:
        source = getattr(simple, opener)(**{READERS[opener]: [str(Path(folder, "results.xdmf"))]})
        source.UpdatePipelineInformation()
        times = source.TimestepValues

    def fields(data):
        arrays = map(data.GetArray, range(data.GetNumberOfArrays()))
        return [(array.GetName(), vtk_to_numpy(array)) for array in arrays]

    seen = []
    for time in [times] if isinstance(times, float) else list(times) or [0.0]:
        source.UpdatePipeline(time)
        mesh = servermanager.Fetch(source)
        seen.append({"time": time, "is one mesh": bool(mesh.IsA("vtkUnstructuredGrid"))})
        if seen[-1]["is one mesh"]:
            seen[-1] |= {"cells": mesh.GetNumberOfCells(), "points": mesh.GetNumberOfPoints()}
        if seen[-1].get("cells"):
            seen[-1] |= {"cell dimension": mesh.GetCell(0).GetCellDimension()}
            seen[-1] |= _sums(fields(mesh.GetPointData()), fields(mesh.GetCellData()))
    Path(answer).write_text(json.dumps(seen))


def _run(shape, parent):
    import bazant_thonguthai as bt

    sizes, faces, mode = SHAPES[shape]
    case = bt.Case(
        geometry={"shape": shape, **sizes},
        material={"concrete": {"preset": "concrete", "tensile_strength": "0.2 MPa"}},
        initial={"temperature": "20 degC", "relative_humidity": 0.8},
        boundary=[{"faces": faces, "gas": "hydrocarbon"}],
        spalling={"mode": mode},
        time={"end": "2 min"},
        numerics={"cell_size": "2.5 mm" if shape == "wall" else "5 mm", "accuracy": "draft"},
        output={"every": "30 s"},
    )
    results = bt.run(case, out=Path(parent, shape), report=False, quiet=True)
    assert 0 < results.summary.spalled_fraction < 1, "there must be cells to hide and to show"
    return results.folder


def main(folders=()) -> bool:
    """Check each folder, print the outcome, and return whether all passed."""
    passed = True
    with tempfile.TemporaryDirectory() as scratch:
        for folder in folders or (_run(shape, scratch) for shape in SHAPES):
            problems = check(folder)
            print(
                f"{Path(folder).name}: {'FAILED' if problems else 'opens in ParaView'}", flush=True
            )
            for problem in problems:
                print(f"  {problem}")
            passed &= not problems
    return passed


if __name__ == "__main__":
    if sys.argv[1:2] == ["--look"]:
        _look(*sys.argv[2:])
    else:
        sys.exit(not main(sys.argv[1:]))
