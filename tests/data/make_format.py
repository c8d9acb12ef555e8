"""Write `format-N/`, a stopped run for later releases to open. Run it once for each new format.

python tests/data/make_format.py
"""

import json
import shutil
import signal
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import bazant_thonguthai as bt
from bazant_thonguthai.errors import Stopped
from bazant_thonguthai.output.formats import FORMAT
from bazant_thonguthai.simulation.analysis import Analysis

STOP = 700  # s: between two frames, and after the first cells have fallen
FOLDER = Path(__file__).with_name(f"format-{FORMAT}")


def advance(analysis, advance=Analysis.advance):
    if analysis.time >= STOP:
        signal.raise_signal(signal.SIGUSR1)
    return advance(analysis)


with TemporaryDirectory() as scratch:
    log = Path(scratch, "furnace.csv")
    log.write_text("time [min],gas [degC]\n0,20\n5,700\n15,900\n")
    fire = {"file": str(log), "column": "gas"}
    bars = {"count": 4, "diameter": "8 mm", "cover": "12 mm", "material": "steel"}
    case = bt.Case(
        title="A loaded column, stopped while it spalls",
        geometry={
            "shape": "rectangle",
            "width": "60 mm",
            "height": "60 mm",
            "reinforcement": [bars],
        },
        material={
            "concrete": {"preset": "mix", "strength": "C70/85", "moisture": "3 %"},
            "steel": {"preset": "en1993-steel", "yield_strength": "500 MPa"},
        },
        initial={"temperature": "20 degC"},
        load={"axial": "60 kN", "buckling_length": "0.6 m"},
        boundary=[{"faces": "all", "gas": fire, "convection": "25 W/m^2/K", "emissivity": 0.7}],
        spalling={"start": "8 min", "rate": "1 mm/min", "depth": "8 mm"},
        time={"end": "15 min"},
        numerics={"accuracy": "draft"},
        output={"every": "5 min"},
        probe=[{"name": "deep", "at": ["40 mm", "35 mm"]}],
        limit=[{"of": "deep.temperature", "max": "300 degC"}],
    )
    with mock.patch.object(Analysis, "advance", advance), suppress(Stopped):
        bt.run(case, Path(scratch, "out"), report=False, quiet=True)
    shutil.copytree(Path(scratch, "out"), FOLDER, ignore=shutil.ignore_patterns(".lock", "*.py"))
    whole = bt.run(case, quiet=True)

names = (
    "peak_pressure_MPa",
    "spalling_onset_s",
    "spalling_depth_mm",
    "max_temperature_C",
    "max_utilisation",
)
answer = {name: getattr(whole.summary, name) for name in names}
FOLDER.with_suffix(".json").write_text(json.dumps(answer, indent=2) + "\n")
