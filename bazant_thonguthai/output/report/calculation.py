"""The calculation for a checking engineer: loads, resistances, steel areas and the imperfection."""

from typing import NamedTuple

import numpy as np

from ...mechanics.section.record import LoadedSection
from ...mechanics.section.resistance import IMPERFECTION
from ...physics.resistance_classes import required_time
from ...text.wording import duration, listed
from ..entries import NO_RESISTANCE, Entries
from ..verdict.resistance import fire_class
from ..verdict.wording import percent
from .scene import Scene

_METHODS = {
    "table_5_2a": "EN 1992-1-2, Table 5.2a",
    "formula_5_7": "EN 1992-1-2, formula 5.7",
    "isotherm_500": "EN 1992-1-2, Annex B.1: the 500 °C isotherm method",
}

type Table = list[list[str]]  # the first row holds the headings


class Calculation(NamedTuple):
    resistances: Table
    notes: list[str]
    simple_methods: Table


def time_of_interest(scene: Scene) -> float:
    """The required time if the run has reached it, and otherwise the end of the run."""
    found = scene.summary
    return required_time(found.rating) if found.rating and found.at_required_time else found.time_s


def per_metre(scene: Scene) -> str:
    """The suffix "/m" for the forces, moments and steel areas of a wall. Otherwise empty."""
    return "/m" * (scene.dimension == 1 and not scene.description["axisymmetric"])


def calculation(scene: Scene) -> Calculation | None:
    section = scene.section
    loads = _loads(scene, section) if section else scene.description.get("member_loads")
    if not loads:
        return None

    def row(state: str, utilisation: float) -> list[str]:
        if utilisation >= NO_RESISTANCE:
            return [state, *["none"] * len(loads), ""]
        values = [_figure(value / utilisation, unit) for value, unit in loads.values()]
        return [state, *values, percent(utilisation)]

    table = [["", *loads, "Utilisation"], ["Load", *(_figure(*x) for x in loads.values()), ""]]
    table += [row(state, used) for state, used in _utilisations(scene).items() if used and used > 0]
    notes = _steel(scene) + (_imperfection(section) if section else [])
    return Calculation(table, notes, _simple_methods(scene.summary))


def _figure(value: float, unit: str) -> str:
    return f"{value:,.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f} {unit}"


def _loads(scene: Scene, section: LoadedSection) -> dict[str, tuple[float, str]]:
    per, load = per_metre(scene), section.load
    moments = zip(("Moment", "Side moment"), load.moments[::-1], strict=False)
    parts = {"Axial force": (load.axial / 1e3, f"kN{per}")}
    parts |= {name: (moment / 1e3, f"kN·m{per}") for name, moment in moments}
    return {name: part for name, part in parts.items() if part[0]}


def _utilisations(scene: Scene) -> dict[str, float | None]:
    found, history, time = scene.summary, scene.history, time_of_interest(scene)
    at, row = f"Resistance at {duration(time)}", int(np.abs(history["time_s"] - time).argmin())
    whole = history.get("unspalled_utilisation", np.full(row + 1, np.nan))[row]
    has_spalled = bool(np.isfinite(whole))
    states = {
        "Resistance before the fire": history["utilisation"][0],
        at + ", with spalling" * has_spalled: history["utilisation"][row],
        f"{at}, without spalling": whole if has_spalled else None,
    }
    if found.fire != "standard" and found.fire_resistance_s is None:
        states["Lowest resistance in the fire"] = found.max_utilisation
        states["Resistance after cooling"] = found.residual_utilisation
    if code := found.eurocode:
        label, used = "Lowest resistance", code.max_utilisation
        if code.at_required_time:
            label, used = at, code.at_required_time.utilisation
        states[f"{label}, with Eurocode material laws"] = used
    return states


def _steel(scene: Scene) -> list[str]:
    areas = scene.description.get("steel_mm2", {})
    parts = [f"{area:,.0f} mm²{per_metre(scene)} of {name}" for name, area in areas.items() if area]
    return [f"The section contains {listed(parts)}."] if parts else []


def _imperfection(section: LoadedSection) -> list[str]:
    if section.load.axial <= 0:
        return []
    if not section.buckling_length:
        return [
            "No buckling length is given, so the section has no imperfection and no deflection."
        ]
    lengths = dict.fromkeys(np.atleast_1d(section.buckling_length)[::-1].tolist())
    parts = [f"{1e3 * IMPERFECTION * x:.3g} mm for a buckling length of {x:.3g} m" for x in lengths]
    return [
        f"The imperfection is an eccentricity of L/{1 / IMPERFECTION:.0f}: {listed(parts)}. It is "
        "applied about one axis at a time, in the less favourable direction. The moments above "
        "are first-order moments. The analysis adds the second-order moments from the deflection."
    ]


def _simple_methods(found: Entries) -> Table:
    """The table of the Eurocode's simple methods. Empty if no method applies."""
    rows = []
    for each in found.simple_methods:
        if each.time_s is None:
            result = f"The method does not apply, because {each.reason}."
        elif each.utilisation is not None:
            used = "over 1000 %" if each.utilisation > 10 else percent(each.utilisation)
            result = f"At {duration(each.time_s)} the utilisation is {used}."
        else:
            result = fire_class(found, "R", each.time_s) or "No class"
            if each.method == "formula_5_7":
                result += f" ({each.time_s / 60:.0f} min)"
            result += f", at a load level of {each.load_level:.2f}."
        rows.append([_METHODS[each.method], result])
    applies = any(each.reason is None for each in found.simple_methods)
    return [["Simple method", "Result"], *rows] if applies else []


def bar_temperatures(scene: Scene) -> list[float] | None:
    """The highest temperature of each bar up to the required time, or None without that time."""
    then = scene.summary.at_required_time
    return (
        [then.highest[f"{bar.name}.temperature"] or 0.0 for bar in scene.summary.bars]
        if then
        else None
    )
