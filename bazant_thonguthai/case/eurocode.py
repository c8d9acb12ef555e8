"""A comparison case in which each `mix` is replaced by Eurocode concrete, which does not spall."""

from typing import Any

from ..errors import InputError
from .case import Case
from .checks.consistency import moisture_keys
from .material.keys import MaterialKeys

_MAX_MOISTURE = 0.03  # EN 1992-1-2 gives the specific heat up to this moisture


def by_eurocode(case: Case) -> Case | None:
    """The comparison case. None unless a `mix` is checked for resistance or for insulation."""
    porous = {name: table for name, table in case.material.items() if table.is_porous}
    is_separating = any(not (each.heats or each.cavity) for each in case.exposures())
    if not porous or any(table.preset != "mix" for table in porous.values()):
        return None
    if not (case.load or (is_separating and case.rating)):
        return None
    changes: dict[str, Any] = dict.fromkeys(["spalling", "limit", "probe", *moisture_keys(case)])
    for name, table in case.material.items():
        if name in porous:
            changes[f'material."{name}"'] = _eurocode_concrete(table)
        elif table.vented is not None:
            changes[f'material."{name}".vented'] = None
    for index, boundary in reversed(list(enumerate(case.boundary))):
        if not (boundary.gas or boundary.surface or boundary.incident_flux or boundary.cavity):
            changes[f"boundary.{index}"] = None  # this table had only vapour conditions
    changes["output.every"] = case.time.end
    try:
        return case.replace(changes)
    except InputError:  # another key needs a porous material
        return None


def _eurocode_concrete(mix: MaterialKeys) -> dict[str, Any]:
    keys = {key: getattr(mix, key) for key in ("strength", "aggregate")}
    if isinstance(mix.density, float):
        keys["density"] = mix.density
    if isinstance(mix.moisture, float):
        keys["moisture"] = min(float(mix.moisture), _MAX_MOISTURE)
    return {"preset": "en1992-concrete", **keys}
