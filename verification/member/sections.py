"""Temperature histories of sections. Each is solved once, and reused for many members."""

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from mpi4py import MPI

import bazant_thonguthai as bt
from bazant_thonguthai.mechanics.member.layout import Ring, Straight
from bazant_thonguthai.mechanics.member.whole_member import WholeMember
from bazant_thonguthai.mechanics.section.fibres import Fibres, interpolated
from bazant_thonguthai.physics.strength import SteelStrength
from bazant_thonguthai.simulation.analysis import Analysis
from bazant_thonguthai.thermomechanics.fixed_fibres import FixedFibres

NATURAL_FIRE = {
    "curve": "parametric",
    "opening_factor": "0.04 m^0.5",
    "thermal_inertia": "1160 J/m^2/s^0.5/K",
    "fire_load": "200 MJ/m^2",
}
_AIR = {"gas": "20 degC", "convection": "9 W/m^2/K"}


class History(NamedTuple):
    depth: float
    steps: list[tuple[float, list[Fibres]]]

    @property
    def cold(self) -> list[Fibres]:
        return self.steps[0][1]

    def with_steel(self, factor: float) -> "History":
        """The same temperatures, with the area of steel multiplied by `factor`."""

        def scaled(part: Fibres) -> Fibres:
            is_steel = isinstance(part.law, SteelStrength)
            return replace(part, area=factor * part.area) if is_steel else part

        return History(self.depth, [(t, list(map(scaled, parts))) for t, parts in self.steps])

    def follow(self, member: Straight | Ring, elements: int = 1, steps: int = 1) -> WholeMember:
        """Analyse a member through the fire, with its elements and steps divided as given."""
        found = WholeMember(member, self.cold, self.depth, elements, steps)
        for (began, before), (time, after) in zip(self.steps, self.steps[1:], strict=False):
            for share in (each / steps for each in range(1, steps + 1)):
                found.advance(began + share * (time - began), interpolated(before, after, share))
        return found


def history_of(case: bt.Case) -> History:
    analysis = Analysis(case, MPI.COMM_SELF, is_brief=True)
    analysis.resistance = None  # only the temperatures are needed
    coupling = analysis.coupling
    section = FixedFibres(coupling.structure)
    steps = [(0.0, section.at(coupling.now))]
    steps += [(analysis.time, section.at(coupling.now)) for _ in analysis.steps()]
    return History(section.depth, steps)


def _case(geometry: dict[str, Any], boundary: list[dict[str, Any]], **tables: Any) -> bt.Case:
    return bt.Case(
        geometry=geometry | {"material": "concrete"},
        material={
            "concrete": {"preset": "en1992-concrete", "strength": "C30/37"},
            "steel": {"preset": "en1993-steel", "yield_strength": "500 MPa"},
        },
        initial={"temperature": "20 degC"},
        load={"axial": "0 kN"},
        boundary=boundary,
        **{"time": {"end": "240 min"}, "numerics": {"accuracy": "draft"}} | tables,
    )


def wall(thickness: int, bars: int, cover: int, gas: Any = "iso834", **tables: Any) -> bt.Case:
    """A wall heated on the front, with bars at 150 mm near both faces. Lengths are in mm."""
    layer = {"diameter": f"{bars} mm", "spacing": "150 mm", "cover": f"{cover} mm"}
    layers = [layer | {"face": face, "material": "steel"} for face in ("front", "back")]
    geometry = {"shape": "wall", "thickness": f"{thickness} mm", "reinforcement": layers}
    return _case(
        geometry, [{"faces": ["front"], "gas": gas}, {"faces": ["back"], **_AIR}], **tables
    )


def rectangle(height: int, faces: list[str], gas: Any = "iso834", **tables: Any) -> bt.Case:
    """A section 300 mm wide, with two bars of 20 mm at the bottom and two at the top."""
    row = {"count": 2, "diameter": "20 mm", "cover": "35 mm", "material": "steel"}
    rows = [row | {"face": face} for face in ("bottom", "top")]
    sides = {"width": "300 mm", "height": f"{height} mm"}
    geometry = {"shape": "rectangle", **sides, "reinforcement": rows}
    return _case(geometry, [{"faces": faces, "gas": gas}], **tables)


_SPALLING = {"mode": "recede", "start": "5 min", "rate": "3 mm/min"}
_THREE_FACES = ["left", "bottom", "right"]
CASES = {
    "slab": lambda: wall(180, 12, 25),
    "slab in a natural fire": lambda: wall(180, 12, 25, NATURAL_FIRE, time={"end": "480 min"}),
    "slab that spalls": lambda: wall(220, 12, 35, spalling=_SPALLING | {"depth": "25 mm"}),
    "lining": lambda: wall(350, 16, 50, "rws"),
    "lining that spalls": lambda: wall(
        350, 16, 50, "rws", spalling=_SPALLING | {"depth": "250 mm"}
    ),
    "beam": lambda: rectangle(500, _THREE_FACES),
    "column": lambda: rectangle(300, ["all"]),
    "column on three faces": lambda: rectangle(300, _THREE_FACES),
    "column in a natural fire": lambda: rectangle(
        300, ["all"], NATURAL_FIRE, time={"end": "480 min"}
    ),
}


@cache
def history(name: str) -> History:
    return history_of(CASES[name]())
