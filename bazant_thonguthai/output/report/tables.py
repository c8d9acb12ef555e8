"""The report's tables of inputs, isotherm depths and solver statistics."""

import re
from typing import NamedTuple

import numpy as np

from ...text.wording import duration
from ..summary import Summary
from .scene import Scene

_NAMES = ("name", "material", "faces", "file", "column", "mesh", "within", "of")
_SPECIFIED = ("strength", "yield_strength", "moisture", "fibres.dose")


class UsedValue(NamedTuple):
    text: str
    source: str  # empty if the case gave the value, or if it is the default of a setting


def statistics(summary: Summary) -> dict[str, str]:
    error = summary.water_balance_error
    return {
        "Water balance error": "no water" if error is None else f"{error:.1e}",
        "Nodes": f"{summary.nodes:,}",
        "Cells": f"{summary.cells:,}",
        "Time steps": f"{summary.steps:,}",
        "Rejected steps": f"{summary.rejected_steps:,}",
        "Newton iterations": f"{summary.newton_iterations:,}",
        "Linear iterations": f"{summary.linear_iterations:,}",
        "Solving time": duration(summary.solve_seconds),
        "MPI ranks": f"{summary.ranks:,}",
    }


def isotherms(summary: Summary) -> list[list[str]]:
    def depth(millimetres: float | None) -> str:
        return "not reached" if millimetres is None else f"{millimetres:.0f} mm"

    rows = [[x.face, depth(x.depth_300_mm), depth(x.depth_500_mm)] for x in summary.face_isotherms]
    return [["Face", "300 °C", "500 °C"], *rows]


def _typeset(key: str, value: str) -> str:
    """Typeset the units in a value, such as "degC" as "°C". The user's names are not changed."""
    if key.rpartition(".")[2] in _NAMES:
        return value
    value = re.sub(r"\bdeg(?=[CF]\b)", "°", value).replace("N*m", "N·m")
    return value.replace("m^2", "m²").replace("m^3", "m³")


def inputs(scene: Scene) -> dict[str, dict[str, UsedValue]]:
    """All the inputs, grouped by the table of the case file that holds each key."""
    materials = [f"material.{each['name']}" for each in scene.description["materials"]]
    groups: dict[str, dict[str, UsedValue]] = {}
    for key, value in scene.description["inputs"].items():
        parts = key.split(".")
        table = ".".join(
            parts[: 2 if parts[0] in ("material", "boundary", "probe", "limit") else 1]
        )
        table = max([table, *(m for m in materials if key.startswith(f"{m}."))], key=len)
        if parts[0] not in ("title", "report"):
            used = UsedValue(_typeset(key, value), scene.description["sources"].get(key, ""))
            groups.setdefault(table, {})[key.removeprefix(f"{table}.")] = used
    return groups


def basis(scene: Scene) -> dict[str, str]:
    """A short description of the case, so that the first page can be read on its own."""
    tables = {
        name: {key: used.text for key, used in table.items()}
        for name, table in inputs(scene).items()
    }
    found = {"Lining" if scene.summary.is_dry_out else "Member": _body(scene, tables["geometry"])}
    materials = []
    for material in scene.description["materials"]:
        keys = tables.get(f"material.{material['name']}", {})
        said = [f"preset {keys['preset']}"] if "preset" in keys else ["no preset"]
        said += [f"{_key_in_words(key)} {keys[key]}" for key in _SPECIFIED if key in keys]
        materials += [f"{material['name']} ({', '.join(said)})"] * bool(keys)
    found["Materials"] = "; ".join(materials)
    heating = [
        f"{_heat(boundary, tables[f'boundary.{index}'])} on {', '.join(boundary['faces'])}"
        for index, boundary in enumerate(scene.description["boundaries"])
        if boundary["heats"]
    ]
    span = duration(scene.description["end_s"])
    found[scene.heating.title()] = f"{'; '.join(heating) or 'none'}, for {span}"
    if load := tables.get("load"):
        found["Load"] = ", ".join(f"{_key_in_words(key)} {value}" for key, value in load.items())
    if scene.summary.rating:
        found["Required"] = scene.summary.rating
    return found


def _key_in_words(key: str) -> str:
    return key.removesuffix(".dose").replace("_", " ")


def _body(scene: Scene, geometry: dict[str, str]) -> str:
    size = " × ".join(f"{x:.4g}" for x in np.ptp(scene.points, axis=0)) + " mm"
    layers = [
        f"{value} of {geometry.get(key.replace('thickness', 'material'), '')}"
        for key, value in geometry.items()
        if re.fullmatch(r"layers\.\d+\.thickness", key)
    ]
    sizes = [
        f"{_key_in_words(key)} {value}"
        for key, value in geometry.items()
        if re.fullmatch(r"\w*(width|height|length|thickness|diameter)", key)
    ]
    shape = geometry.get("shape") or f"mesh {geometry.get('mesh', '')}"
    bars = len(scene.summary.bars)
    return ", ".join(
        [shape, *(sizes + layers or [size]), *[f"{bars} bar{'s' * (bars > 1)}"] * bool(bars)]
    )


def _heat(boundary: dict[str, list[list[float]]], keys: dict[str, str]) -> str:
    if name := keys.get("gas.curve") or keys.get("surface.curve"):
        until = keys.get("gas.until") or keys.get("surface.until")
        return f"the curve {name}" + (f" to {until}, then cooling" if until else "")
    for kind in ("gas", "surface"):
        if curve := boundary[f"{kind}_s_C"]:
            return f"{kind} at up to {max(value for _, value in curve):.0f} °C"
    return "radiation"
