"""A simply supported and a restrained slab, against OpenSeesPy on the same temperatures.

The package cannot depend on OpenSeesPy, because of its licence. It is installed from PyPI into
a temporary environment, unless OPENSEES_PYTHON names a Python that has it.
"""

import json
import os
import subprocess
import tempfile
import venv
from dataclasses import replace
from pathlib import Path

import numpy as np

from bazant_thonguthai.mechanics.member.layout import Straight
from bazant_thonguthai.physics.strength import COLD, SteelStrength
from bazant_thonguthai.physics.stress_strain import SteelCurve

from .. import page
from .sections import History, history

TOLERANCE = 0.10
MINUTES = (0, 15, 30, 60, 90)
SLAB = Straight((4.5,), distributed=7e3)
SLABS = {"Simply supported": SLAB, "Restrained by 50 kN/mm": replace(SLAB, axial_stiffness=5e7)}
# OpenSees takes the temperature at nine depths [m], and is linear between them.
_DEPTHS = np.array([0, 8, 18, 31, 48, 70, 100, 140, 180]) * 1e-3


class BilinearSteel(SteelStrength):
    """Steel like OpenSees's `Steel01Thermal`: elastic up to its hot strength, with no ellipse."""

    def curve(self, hottest, **options):
        hot = super().curve(hottest, **options)
        return SteelCurve(hot.strength, hot.strength, hot.modulus, np.full_like(hottest, 0.15))


def _bilinear(section: History) -> History:
    def changed(concrete, *bars):
        return [concrete, *(replace(x, law=BilinearSteel(x.law.yield_strength)) for x in bars)]

    return History(section.depth, [(time, changed(*parts)) for time, parts in section.steps])


def _python(folder: Path) -> str:
    if given := os.environ.get("OPENSEES_PYTHON"):
        return given
    venv.create(folder / "env", with_pip=True)
    python = str(folder / "env" / "bin" / "python")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "openseespy==3.8.*"], check=True)
    return python


def _nine_points(section: History) -> tuple[History, np.ndarray, list[list[float]]]:
    """Reduce the temperatures to nine depths. Also return those heights and the rises there."""
    heights, steps, rises = _DEPTHS - section.depth / 2, [], []
    for time, parts in section.steps:
        order = parts[0].position[:, 0].argsort()
        profile = np.interp(heights, parts[0].position[order, 0], parts[0].theta[order])
        thetas = [np.interp(part.position[:, 0], heights, profile) for part in parts]
        steps.append(
            (time, [replace(x, theta=t, hottest=t) for x, t in zip(parts, thetas, strict=True)])
        )
        rises.append(np.maximum(profile - COLD, 0.0).tolist())
        if time >= 60 * MINUTES[-1]:
            break
    return History(section.depth, steps), heights, rises


def compared() -> dict[str, np.ndarray]:
    """Each slab's deflection and thrust: from OpenSees, ours, and ours with bilinear steel."""
    section, heights, rises = _nine_points(history("slab"))
    concrete, *bars = section.cold
    common = {
        "depth": section.depth,
        "f_c": concrete.law.characteristic,
        "f_y": bars[0].law.yield_strength,
        "bars": [[each.position.item(), each.area.item()] for each in bars],
        "heights": heights.tolist(),
        "times": [time for time, _ in section.steps],
        "rises": rises,
    }
    found = {}
    with tempfile.TemporaryDirectory() as name:
        python, given, result = _python(Path(name)), Path(name, "in"), Path(name, "out")
        script = Path(__file__).with_name("opensees_slab.py")
        for title, slab in SLABS.items():
            own = {
                "span": slab.spans[0],
                "load": slab.distributed,
                "axial_stiffness": slab.axial_stiffness,
            }
            given.write_text(json.dumps(common | own))
            # -I, or this file would be imported in place of the real `opensees`.
            subprocess.run([python, "-I", script, given, result], check=True)
            ours = [each.follow(slab).governing.readings for each in (section, _bilinear(section))]
            runs = [np.array(run)[:, :3] for run in (json.loads(result.read_text()), *ours)]
            times = 60 * np.array(MINUTES)
            found[title] = np.array(
                [[np.interp(times, run[:, 0], x, right=np.nan) for x in run.T[1:]] for run in runs]
            )
    return found


def main() -> bool:
    rows, passed = [], True
    for title, (theirs, *ours) in compared().items():
        for i, minute in enumerate(MINUTES):
            errors = [each[0, i] / theirs[0, i] - 1 for each in ours]
            met = all(abs(error) <= TOLERANCE for error in errors)
            passed &= met
            thrust = f"{theirs[1, i] / 1e3:.0f}; {ours[0][1, i] / 1e3:.0f}" * bool(theirs[1].any())
            cells = [f"{1e3 * theirs[0, i]:.1f}", *(f"{100 * error:+.1f} %" for error in errors)]
            rows.append([title * (not i), str(minute), *cells, page.verdict(met), thrust])
    header = ["Slab", "min", "OpenSees, mm", "Ours", "Ours, with bilinear steel", "Within 10 %"]
    page.publish("member-opensees", page.table([*header, "Thrust, kN/m: theirs; ours"], rows))
    return passed
