"""What earlier formats stored, and under which of today's names.

Nothing here may change once its format is released: it describes files that users hold.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError

FORMAT = 3
"""The version of a result folder and of all that is in it.

Format 3 differs from 2 only in that a checkpoint's mirror planes may include the diagonal, which
an earlier release would mistake for an axis.
"""

# Format 1 did not say which fields of a frame lie on nodes.
FORMAT_1_ON_NODES = ("temperature_C", "pressure_MPa", "water_kg_m3", "relative_humidity")


def check_format(found: object, path: Path) -> None:
    if not isinstance(found, int) or found > FORMAT:
        raise InputError(
            f"{path} has format {found}, but this version reads up to format {FORMAT}. "
            "Upgrade bazant-thonguthai."
        )


def from_description_1(old: Mapping[str, Any]) -> dict[str, Any]:
    """Convert a description. Format 1 drew three fields, and only porous materials had limits."""
    materials = [each | {"porous": bool(each["limit_C_MPa"])} for each in old["materials"]]
    fields = [
        ("temperature_C", "Temperature", "°C", "inferno", False),
        ("pressure_MPa", "Pore pressure", "MPa", "viridis", True),
        ("water_kg_m3", "Water content", "kg/m³", "cividis", True),
    ][: 3 if any(each["porous"] for each in materials) else 1]
    keys = ("name", "label", "unit", "colours", "needs_pores")
    drawn = [dict(zip(keys, each, strict=True)) for each in fields]
    return {**old, "materials": materials, "fields": drawn, "sources": {}}


def from_checkpoint_1(
    notes: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
    description: Mapping[str, Any],
    warnings: list[str],
) -> dict[str, Any]:
    """Convert a checkpoint. Format 1 left its rows unnamed, and described the mesh elsewhere."""
    old, seen = notes["evolution"], notes["extremes"]
    materials = [each["name"] for each in description["materials"]]
    rows = ["theta", "pressure", "theta_max"]
    rows += [f"{x} {i}" for i in range(len(materials)) for x in ("sensible", "water", "dehydrated")]
    failed, lost, ratio = arrays["cells"]

    def pick(table: Mapping[str, Any], keys: str) -> dict[str, Any]:
        return {key: table[key] for key in keys.split()}

    stepper = pick(old, "proposal pressure_scale is_smooth shortest rejected")
    parts = np.split(arrays["nodes"], len(old["snapshots"]))
    for key, (time, water), values in zip(
        ("now", "earlier"), old["snapshots"], parts, strict=False
    ):
        nodes = dict(zip(rows, values, strict=True))
        stepper[key] = {"time": time, "water_lost": water, "nodes": nodes}
    flow = pick(old, "iterations linear_iterations") | {"stepper": stepper, "cells": {"lost": lost}}
    of_mesh = (description["inputs"].get("geometry.mesh", "\0"), "[[boundary]] ")
    return pick(notes, "time fingerprint grading graded_until coarseness seconds") | {
        "mesh": {
            "materials": materials,
            "insulated": description["insulated"],
            "axisymmetric": description["axisymmetric"],
            "warnings": [each for each in warnings if any(word in each for word in of_mesh)],
        },
        "coupling": pick(old, "steps cool_until onset is_through peak_ratio")
        | {"flow": flow, "criterion": {}, "cells": {"failed": failed, "ratio": ratio}},
        "findings": {
            "rows": notes["rows"],
            "temperature": [seen["hottest"], seen["coldest"]],
            "pressure": [seen["pressure"], seen["pressure_time"], seen["pressure_place"]],
            "unexposed": [seen["rise_time"], seen["rises"], seen["rise_reached"]],
            "bar_exposed": seen["bar_exposed"],
        },
    }
