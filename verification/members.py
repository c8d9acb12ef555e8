"""The fire resistance of a beam and four columns, against published figures. Nothing is tuned.

The two examples are 8 and 10 of DIN EN 1991-1-2/NA, Annex CC (not checked against the source).
The three tests are Lie and Woollerton's, from Kodur, Dwaikat and Raut (2009) as quoted in
dmitrievii/fire-resistance-concrete. Their moisture is not given, so the preset's default is used,
as it is for the density and the conductivity.
"""

from dataclasses import replace
from typing import Any

from scipy.optimize import brentq

import bazant_thonguthai as bt
from bazant_thonguthai.mechanics.section.fibres import SectionLoad
from bazant_thonguthai.mechanics.section.resistance import Resistance, resistance

from . import page
from .member.sections import history_of

ANNEX_CONCRETE = {"moisture": "3 %", "density": "2400 kg/m^3", "conductivity_limit": "upper"}
# Bars with the thermal properties of concrete, in a drier concrete.
AS_CONCRETE = {
    "material.concrete.moisture": "1.5 %",
    "material.steel.density": "2400 kg/m^3",
    "material.steel.specific_heat": [["100 degC", "900 J/kg/K"], ["400 degC", "1100 J/kg/K"]],
    "material.steel.conductivity": [["20 degC", "1.95 W/m/K"], ["600 degC", "0.91 W/m/K"]],
}
type Found = tuple[float, str]  # a figure, and the mode of failure


def _case(
    size: tuple[int, int], bars: list[dict], f_c: str, f_y: str, fire: str, **tables: Any
) -> bt.Case:
    """A rectangle whose `size` is in mm, heated on all faces unless `tables` say otherwise."""
    sides = {"width": f"{size[0]} mm", "height": f"{size[1]} mm"}
    rows = [row | {"material": "steel"} for row in bars]
    concrete = {"preset": "en1992-concrete", "strength": f_c}
    return bt.Case(
        geometry={"shape": "rectangle", **sides, "material": "concrete", "reinforcement": rows},
        material={
            "concrete": concrete | (ANNEX_CONCRETE if fire == "iso834" else {}),
            "steel": {"preset": "en1993-steel", "yield_strength": f_y},
        },
        initial={"temperature": "20 degC"},
        numerics={"accuracy": "draft"},
        output={"every": "30 min"},
        **{"boundary": [{"faces": "all", "gas": fire}]} | tables,
    )


def _failure(case: bt.Case) -> Found:
    found = bt.run(case, quiet=True).summary
    return (found.fire_resistance_s or float("inf")) / 60, str(found.failure)


def bars_needed(changes: dict[str, Any]) -> Found:
    """Example 8: the cm² of steel with which the beam carries 32.6 kNm for 90 min."""
    row = {"count": 2, "diameter": "15 mm", "cover": "37.5 mm", "side_cover": "47.5 mm"}
    beam = _case(
        *((200, 380), [row | {"face": "bottom"}], "C20/25", "500 MPa", "iso834"),
        boundary=[{"faces": ["left", "bottom", "right"], "gas": "iso834"}],
        load={"moment": "32.6 kN*m"},
        time={"end": "90 min"},
    )
    concrete, steel = history_of(beam.replace(changes)).steps[-1][1]

    def rated(square_cm: float) -> Resistance:
        bars = replace(steel, area=steel.area * 1e-4 * square_cm / steel.area.sum())
        return resistance([concrete, bars], SectionLoad(0, (32.6e3,)))

    needed = brentq(lambda square_cm: rated(square_cm).utilisation - 1, 1, 10, xtol=1e-3)
    return needed, str(rated(needed).failure)


def cantilever(changes: dict[str, Any]) -> tuple[Found, Found]:
    """Example 10: 7 m high, with 79 kN at 35 mm and a wind of 1.74 kN/m, in the wind's plane.

    35 mm is a 400th of the buckling length, so it is the imperfection, and is not added again.
    """
    row = {"count": 3, "diameter": "20 mm", "cover": "45 mm"}
    column = _case(
        *((360, 360), [row | {"face": "bottom"}, row | {"face": "top"}]),
        *("C20/25", "500 MPa", "iso834"),
        member={"spans": ["7 m"], "ends": ["fixed", "free"], "imperfection": "0 mm"},
        load={"axial": "79 kN", "moment": f"{-79 * 0.035} kN*m", "distributed": "1.74 kN/m"},
        time={"end": "120 min"},
    )
    # As a section it is braced across the wind, and gets the same imperfection by default.
    wind = {"moment": f"{1.74 * 7**2 / 2} kN*m", "moment_shape": "quadratic"}
    alone = {"member": None, "load": wind | {"axial": "79 kN", "buckling_length": ["14 m", "1 m"]}}
    return _failure(column.replace(changes)), _failure(column.replace(changes | alone))


def furnace_column(side: int, bar: int, f_c: float, load: int, end: str) -> tuple[Found, Found]:
    """A tested column, 3.8 m long with 48 mm of cover, solved as a member and as a section."""
    column = _case(
        *((side, side), [{"count": 4, "diameter": f"{bar} mm", "cover": "48 mm"}]),
        *(f"{f_c} MPa", "444 MPa", "astm-e119"),
        member={"spans": ["3.8 m"], "ends": [end, end]},
        load={"axial": f"{load} kN"},
        time={"end": "330 min"},
    )
    length = {"fixed": "1.9 m", "pinned": "3.8 m"}[end]
    return _failure(column), _failure(
        column.replace({"member": None, "load.buckling_length": length})
    )


def main() -> bool:
    altered = "The same, with 1.5 % moisture and bars that heat as concrete"
    as_member, by_section = cantilever({})
    checks = [
        ("Example 8: steel that a beam needs, cm²", 3.56, 0.1, bars_needed({}), None),
        (altered, 3.56, None, bars_needed(AS_CONCRETE), None),
        ("Example 10: a cantilever column, by its section, min", 93, 0.1, by_section, None),
        ("The same as a whole member", 93, None, as_member, by_section),
        (altered, 93, None, *cantilever(AS_CONCRETE)),
        (
            "Furnace test, 305 mm, fixed, min",
            218,
            0.2,
            *furnace_column(305, 25, 34.8, 800, "fixed"),
        ),
        (
            *("Furnace test, 305 mm, pinned (doubtful), min", 221, None),
            *furnace_column(305, 25, 37.4, 1022, "pinned"),
        ),
        (
            *("Furnace test, 407 mm, fixed (bars doubtful), min", 262, 0.2),
            *furnace_column(407, 36, 38.4, 2418, "fixed"),
        ),
    ]
    rows, passed = [], True
    for name, expected, tolerance, (found, how), section in checks:
        error = found / expected - 1
        met = tolerance is None or abs(error) <= tolerance
        passed &= met
        judged = [f"{100 * tolerance:g} %", page.verdict(met)] if tolerance else ["none", ""]
        alone = f"{section[0]:.3g}" if section else ""
        rows.append(
            [name, f"{expected:g}", f"{found:.3g}", how, f"{100 * error:+.1f} %", *judged, alone]
        )
    header = ["Member", "Published", "Computed", "Mode", "Error", "Tolerance", "", "Section alone"]
    page.publish("members", page.table(header, rows))
    return passed


if __name__ == "__main__":
    raise SystemExit(0 if main() else 1)
