"""Generate docs/case-reference.md from the descriptions of the keys."""

import inspect
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import StrictBool

from .. import limits
from ..measurements import columns, workbook
from .case import Case
from .curves.bound_water import BoundWaterFile
from .curves.files import TableFile
from .design_limits import Limit
from .exposure.boundary import Boundary, WeepHoleGrid
from .exposure.histories import Curve, Log, ParametricCurve
from .exposure.schedule import Schedule, ScheduleStep
from .fingerprint import readable
from .geometry import SHAPES, MeshFile
from .initial import Initial
from .material.keys import MaterialKeys, Polypropylene
from .member import Member
from .settings import FurnaceTest, Model, Numerics, Output, Probe, Spalling, Time
from .shapes import Bar, Layer, Section, reading_order
from .shapes.reinforcement import BarRow, SteelMesh
from .structural_load import Load, PointLoad
from .title_block import TitleBlock
from .validation import Table

_INTRODUCTION = """\
# Case file reference

<!-- Made by: python -m bazant_thonguthai.case.key_reference > docs/case-reference.md -->

A case is a TOML file. A quantity with a dimension is a string with its unit: `"200 mm"`,
`"20 degC"`, `"20 °C"`, `"9 W/m^2/K"`, `"9 W/(m²·K)"`, or any other unit that pint knows.
A fraction is a number, `0.8`, or a percentage, `"80 %"`. Paths are relative to the case file.
A quantity with no unit is an error, as is an unknown key. A key with no effect gives an error or a
warning.

A history is a value against time: a constant, a named curve, `[time, temperature]` pairs, a
schedule of ramps and holds, or a measured log. See [Fires and histories](fires.md).

## Dotted keys

Messages and `--set` name a key by its path, with lists numbered from 0.

| `--set` | Effect |
| --- | --- |
| `material.concrete.moisture="4 %"` | Sets a key |
| `boundary.0.gas=rws` | Changes the first `[[boundary]]`; its defaults follow the new curve |
| `probe.0.at="[20 mm, 50 mm]"` | Sets a list; the quotes inside it may be left out |
| `numerics.cell_size=` | Removes a key |

From Python, `Case(**tables)` takes the same tables as dicts, and `case.replace({key: value})`
takes the same dotted keys. See [From Python](python.md)."""

_SECTIONS: dict[str, type[Table]] = {
    "## Top level": Case,
    "## `[geometry]`": Section,
    **{f'### `shape = "{name}"`': model for name, model in SHAPES.items()},
    "### `[geometry]` with `mesh`": MeshFile,
    "### `[[geometry.layers]]`": Layer,
    "### `[[geometry.bar]]`": Bar,
    "### `[[geometry.reinforcement]]` in a section": BarRow,
    "### `[[geometry.reinforcement]]` in a wall": SteelMesh,
    "## `[material.NAME]`": MaterialKeys,
    "### `fibres = { dose, diameter }`": Polypropylene,
    "### Pairs from a file, `{ file = ... }`": TableFile,
    "### `dehydrated_water = { file = ... }`": BoundWaterFile,
    "## `[initial]`": Initial,
    "## `[[boundary]]`": Boundary,
    "### `weep_holes = { diameter, spacing }`": WeepHoleGrid,
    "### A history `{ curve = ... }`": Curve,
    '### A history `{ curve = "parametric", ... }`': ParametricCurve,
    "### A history `{ file = ... }`": Log,
    "### A history `{ start = ..., steps = ... }`": Schedule,
    "### A step of a schedule": ScheduleStep,
    "## `[load]`": Load,
    "### `[[load.point]]`": PointLoad,
    "## `[member]`": Member,
    "## `[model]`": Model,
    "## `[spalling]`": Spalling,
    "### `[[spalling.test]]`": FurnaceTest,
    "## `[time]`": Time,
    "## `[numerics]`": Numerics,
    "## `[output]`": Output,
    "## `[[probe]]`": Probe,
    "## `[[limit]]`": Limit,
    "## `[report]`": TitleBlock,
}

# These replace a class's docstring as the text under its heading.
_SUMMARIES: dict[type[Table], str] = {
    Case: "",
    Section: "Give a built-in `shape` or your own `mesh`. The shapes share the keys below, except "
    "that a wall takes no `bar`, and a cylinder takes only `material`.",
}

_LIMITS = {
    "Size of a case file": f"{limits.MAX_CASE_BYTES // 2**20} MiB",
    "Size of a log": f"{limits.MAX_LOG_BYTES // 2**20} MiB, {limits.MAX_LOG_ROWS:,} lines",
    "Columns of a log; characters in a line": (
        f"{columns.MAX_COLUMNS:,}; {limits.MAX_LOG_LINE_CHARACTERS:,}"
    ),
    "A workbook, unpacked": (
        f"{workbook.MAX_UNPACKED_BYTES // 2**20} MiB, {workbook.MAX_PARTS:,} parts, "
        f"{workbook.MAX_ELEMENTS:,} XML elements"
    ),
    "Cells of a workbook; characters in a cell": (
        f"{workbook.MAX_CELLS:,}; {workbook.MAX_CELL_CHARACTERS:,}"
    ),
    "Characters in a quantity": f"{limits.MAX_QUANTITY_CHARACTERS}",
    "Nesting of tables and lists": f"{limits.MAX_NESTING}",
    "Layers, bars, materials, boundaries or probes": f"{limits.MAX_LIST_ITEMS:,} of each",
    "Spans of a member; point loads": f"{limits.MAX_SPANS}; {limits.MAX_POINT_LOADS}",
    "Furnace tests of a mix": f"{limits.MAX_FURNACE_TESTS}",
    "Pairs in a history": f"{limits.MAX_TABLE_ROWS:,}",
    "Pairs in a property": f"{limits.MAX_LAW_ROWS:,}",
    "Frames": f"{limits.MAX_FRAMES:,}",
    "Time steps": f"{limits.MAX_STEPS:,}",
    "Cells of a mesh": f"{limits.MAX_CELLS:,}, and [what fits in memory](meshes.md#limits)",
    "Cells along one axis or curve; layers of refinement": f"{limits.MAX_CELLS_ACROSS:,}",
    "Size of a mesh file": f"{limits.MAX_MESH_BYTES // 10**9} GB",
    "Size of an `.inp`, with all that it includes": f"{limits.MAX_INP_BYTES // 10**6} MB",
    "Size of a `.geo`": f"{limits.MAX_GEO_BYTES // 10**6} MB",
    "Files that a mesh includes": f"{limits.MAX_GEO_INCLUDES}",
    "Processor time to make or read a mesh": f"{limits.MAX_GMSH_SECONDS // 60} min",
    "Runs in a sweep; `--workers`; `--levels`": (
        f"{limits.MAX_MEMBERS:,}; {limits.MAX_WORKERS:,}; {limits.MAX_LEVELS}"
    ),
}

# Examples for keys that the example of their kind of quantity does not suit, by key or Table.key.
_EXAMPLES = {
    "Bar.at": '["50 mm", "50 mm"]',
    "Bar.diameter": '"20 mm"',
    "Boundary.faces": '["left", "bottom"]',
    "Layer.thickness": '"25 mm"',
    "Member.spans": '["6 m", "6 m"]',
    "Member.ends": '["fixed", "pinned"]',
    "Load.end_moments": '["60 kN*m", "-30 kN*m"]',
    "Probe.at": '["30 mm"]',
    "Initial.water": '"70 kg/m^3"',
    "Circle.diameter": '"400 mm"',
    "Cylinder.diameter": '"400 mm"',
    "hot_strength": '[["400 degC", 0.5], ["700 degC", 0.1]]',
    "HollowCore.width": '"1200 mm"',
    "HollowCore.height": '"200 mm"',
    "inner_diameter": '"250 mm"',
    "width": '"300 mm"',
    "height": '"500 mm"',
    "length": '"1 m"',
    "flange_width": '"600 mm"',
    "flange_thickness": '"120 mm"',
    "gas": '"iso834"',
    "to": '"150 degC"',
    "hold": '"10 h"',
    "dehydrated_water": '"72 kg/m^3"',
}


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for argument in get_args(annotation) for choice in _choices(argument)]


def _form(model: type[Table], key: str) -> str:
    if example := _EXAMPLES.get(f"{model.__name__}.{key}") or _EXAMPLES.get(key):
        return f"e.g. `{example}`"
    annotation = model.model_fields[key].annotation
    try:
        kind = model.kind(key)
    except LookupError:
        choices = [f'`"{choice}"`' for choice in _choices(annotation)]
        return "`true`, `false`" if annotation in (bool, StrictBool | None) else ", ".join(choices)
    return f'e.g. `"{kind.example}"`' if kind.customary else f"e.g. `{kind.example}`"


def _keys(model: type[Table]) -> list[str]:
    """The keys to list, without those that are listed under a base class's heading."""
    bases = [each for each in _SECTIONS.values() if each in model.__mro__[1:]]
    shared = {key for each in bases for key in each.model_fields}
    if model in SHAPES.values():
        shared |= {"shape", "material"}
    keys = [key for key in model.model_fields if key not in shared]
    return sorted(keys, key=reading_order) if model in SHAPES.values() else keys


def _rows(model: type[Table]) -> Iterator[str]:
    for key in _keys(model):
        field = model.model_fields[key]
        meaning, default = str(field.description), field.default
        if field.is_required():
            meaning += " Required."
        elif (
            "Default:" not in meaning
            and not field.default_factory
            and (default or default is False)
        ):
            meaning += f" Default: `{readable(default)}`."
        yield f"| `{key}` | {_form(model, key)} | {meaning} |"


def reference() -> str:
    """The text of the page."""
    parts = [_INTRODUCTION]
    for heading, model in _SECTIONS.items():
        header = "| Key | Value | Meaning |\n| --- | --- | --- |"
        summary = _SUMMARIES.get(model, inspect.cleandoc(model.__doc__ or ""))
        parts += filter(None, [heading, summary, "\n".join([header, *_rows(model)])])
    rows = [f"| {what} | {limit} |" for what, limit in _LIMITS.items()]
    parts += ["## Limits", "\n".join(["| What | At most |", "| --- | --- |", *rows])]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
