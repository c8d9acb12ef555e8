"""The transfer coefficient of weep holes, against an axisymmetric run of one hole."""

import io
import math
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import bazant_thonguthai as bt
from bazant_thonguthai.output.summary import Summary

from . import page

THICKNESS = 0.1  # m
WATER_TOLERANCE = 0.1
# A share of the sealed peak. A 1-D wall has its face's mean pressure; between holes it is higher.
PRESSURE_TOLERANCE = 0.02
GRIDS = ((6, 300), (6, 100), (12, 100), (25, 75))  # diameter and spacing, mm

# The hole is at x < a on y = 0, and the fire on y = t. Cells shrink towards the rim of the hole.
CELL = """
Point(1) = {0, 0, 0}; Point(2) = {a, 0, 0}; Point(3) = {b, 0, 0};
Point(4) = {0, t, 0}; Point(5) = {a, t, 0}; Point(6) = {b, t, 0};
Point(7) = {0, t / 4, 0}; Point(8) = {a, t / 4, 0}; Point(9) = {b, t / 4, 0};
Line(1) = {2, 1}; Line(2) = {8, 7}; Line(3) = {5, 4};
Line(4) = {2, 3}; Line(5) = {8, 9}; Line(6) = {5, 6};
Line(7) = {1, 7}; Line(8) = {2, 8}; Line(9) = {3, 9};
Line(10) = {7, 4}; Line(11) = {8, 5}; Line(12) = {9, 6};
Curve Loop(1) = {1, 7, -2, -8}; Curve Loop(2) = {4, 9, -5, -8};
Curve Loop(3) = {2, 10, -3, -11}; Curve Loop(4) = {5, 12, -6, -11};
For i In {1:4}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{1:3} = 13 Using Progression 1.4;
Transfinite Curve{4:6} = 25 Using Progression 1.36;
Transfinite Curve{7:9} = 27 Using Progression 1.25;
Transfinite Curve{10:12} = 26;
Transfinite Surface{1:4}; Recombine Surface{1:4};
Physical Surface("castable") = {1:4};
Physical Curve("hole") = {1}; Physical Curve("shell") = {4}; Physical Curve("front") = {3, 6};
"""


def lining(geometry: dict, top: str, is_shut: bool, *back: dict) -> Summary:
    """Heat a castable lining to `top`. With `is_shut`, the heated face is sealed."""
    steps = [{"ramp": "100 K/h", "to": top}]
    fire = {"gas": {"start": "25 degC", "steps": steps}, "emissivity": 0.8, "sealed": is_shut}
    room = {"gas": "25 degC", "convection": "10 W/m^2/K"}
    case = bt.Case(
        geometry=geometry,
        material={
            "castable": {"preset": "castable", "gas_permeability": "3e-16 m^2", "moisture": "5 %"}
        },
        initial={"temperature": "25 degC"},
        boundary=[{"faces": "front", "convection": "30 W/m^2/K", **fire}]
        + [room | each for each in back],
        spalling={"mode": "off"},
        time={"end": "5 h"},
    )
    with redirect_stderr(io.StringIO()):  # the preset's warning
        return bt.run(case, quiet=True).summary


def effects(geometry: dict, holes: dict, *rest: dict) -> tuple[float, float]:
    """Two effects of the holes.

    The first is the water [g/m²] that they pass when it has no other way out. The second is the
    share by which they lower the peak pressure of a dry-out, compared with a sealed shell.
    """
    passed = lining(geometry, "250 degC", True, holes, *rest).mass_loss_kg_m2
    vented, sealed = (
        lining(geometry, "600 degC", False, back, *rest).peak_pressure_MPa
        for back in (holes, {"faces": holes["faces"], "sealed": True})
    )
    return 1e3 * passed, 1 - vented / sealed


def smeared(diameter: float, spacing: float) -> tuple[float, float]:
    grid = {"diameter": f"{diameter} mm", "spacing": f"{spacing} mm"}
    wall = {"shape": "wall", "thickness": f"{THICKNESS} m"}
    return effects(wall, {"faces": "back", "weep_holes": grid})


def resolved(diameter: float, spacing: float) -> tuple[float, float]:
    """The effects of one meshed hole, in a cylinder with the area of one square of the grid."""
    sizes = f"a = {diameter / 2e3}; b = {spacing / 1e3 / math.sqrt(math.pi)}; t = {THICKNESS};"
    with tempfile.TemporaryDirectory() as folder:
        (mesh := Path(folder) / "hole.geo").write_text(sizes + CELL)
        geometry = {"mesh": mesh, "axisymmetric": True, "refine": False}
        return effects(geometry, {"faces": "hole"}, {"faces": "shell", "sealed": True})


def main() -> bool:
    rows, passed = [], []
    for grid in GRIDS:
        (water, relief), (exact_water, exact_relief) = smeared(*grid), resolved(*grid)
        passed.append(
            abs(water / exact_water - 1) < WATER_TOLERANCE
            and abs(relief - exact_relief) < PRESSURE_TOLERANCE
        )
        rows.append(
            [
                "{} mm at {} mm".format(*grid),
                f"{water:.1f} / {exact_water:.1f}",
                f"{100 * relief:.2f} / {100 * exact_relief:.2f}",
                page.verdict(passed[-1]),
            ]
        )
    headings = ["Diameter and spacing", "Water passed, g/m²", "Fall in peak pressure, %", ""]
    page.publish("weep-holes", page.table(headings, rows))
    return all(passed)
