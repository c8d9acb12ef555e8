"""Reading a schedule of members from a CSV file or a workbook. Each row gives one case."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ... import limits
from ...case import Case, parse_override
from ...errors import InputError
from ...measurements.sheets import Sheet, normalized, read_text_sheets
from ...measurements.values import numbers
from ...output.history import unescaped
from ...text.wording import duration, listed, shown

NAME = "name"
_HEADING = re.compile(r"(?P<key>.*?)\s*(?:[(\[]\s*(?P<unit>.*?)\s*[)\]])?")
_QUANTITY = re.compile(
    r"(?P<number>[-+]?[.,]?[0-9](?:[0-9.,]|[' ](?=[0-9]{3}(?![0-9/])))*(?:[eE][-+]?[0-9]+)?)"
    r"\s*(?P<unit>(?:[^\W\d]|[%°])\S*)?"
)
_SPELLINGS = {x.lower(): x for x in ("mm", "cm", "m", "in", "ft", "min", "kN", "kN/m", "MPa")}
_SMALLEST_PLAIN_PERCENTAGE = 0.25


class Column(NamedTuple):
    place: int
    key: str
    unit: str


@dataclass(frozen=True)
class Row:
    name: str
    given: dict[str, str]  # the values as they were read, by dotted key
    case: Case | None  # None if the row makes no valid case
    error: str = ""
    remark: str = ""


@dataclass(frozen=True)
class Schedule:
    rows: list[Row]
    warnings: list[str]


def read_schedule(case: Case, path: Path) -> Schedule:
    """Read the schedule. An invalid row is kept with its error. An empty cell changes nothing."""
    sheet = _sheet(path)
    headings = sheet.header[-1][1]
    columns, unused = _columns(sheet)
    if not 1 <= len(sheet.data) <= limits.MAX_MEMBERS:
        raise InputError(
            f"{path} has {len(sheet.data):,} rows under its headings. Give from 1 to "
            f"{limits.MAX_MEMBERS:,} members."
        )
    # The decimal mark is judged from the numbers of the whole file, without their units.
    bare = replace(sheet, data=[(n, [_split(x)[0] for x in cells]) for n, cells in sheet.data])
    rows = [
        _row(case, bare, columns, line, cells, len(headings))
        for line, cells in sheet.data
        if cells != headings
    ]
    if not any(row.case for row in rows):
        first = f" The first fails with: {rows[0].error}" if rows else ""
        raise InputError(f"No row of {path} makes a valid case.{first}")
    warnings = []
    if unused:
        warnings.append(
            f"These columns of {path.name} are not keys of a case, and are not used: "
            f"{listed([shown(each) for each in unused])}."
        )
    given = {NAME, *(key for row in rows for key in row.given)}
    if empty := [each.key for each in columns if each.key not in given]:
        warnings.append(
            f"No row of {path.name} gives {listed(empty)}, so the value in the case is used."
        )
    return Schedule(rows, warnings)


def _key(heading: str) -> tuple[str, str]:
    """The key that a heading names, and its unit. Both are empty if it names no key."""
    match = _HEADING.fullmatch(" ".join(normalized(heading).split()))
    assert match
    table, dot, rest = match["key"].partition(".")
    table = table.lower()
    if table not in (NAME, *Case.model_fields):
        return "", ""
    if table == "material":  # the user's name for the material keeps its capitals
        name, dot, rest = rest.partition(".")
        table = f"material.{name}" if name else table
    unit = (match["unit"] or "").strip("-")
    return f"{table}{dot}{rest.lower().replace(' ', '_')}", _SPELLINGS.get(unit.lower(), unit)


def _sheet(path: Path) -> Sheet:
    """The first sheet that has keys among its headings, split into header and data there."""
    for sheet in read_text_sheets(path):
        rows = sheet.header + sheet.data
        counts = [sum(_is_key(_key(cell)[0]) for cell in cells) for _, cells in rows[:50]]
        if any(counts):
            first = counts.index(max(counts)) + 1
            return _with_units_row(replace(sheet, header=rows[:first], data=rows[first:]))
    raise InputError(
        f"{path} has no headings that are keys of a case. Use headings such as: name, "
        "geometry.width (mm), load.axial (kN), rating."
    )


def _is_key(key: str) -> bool:
    return "." in key or key == "rating"


def _with_units_row(sheet: Sheet) -> Sheet:
    """Join a row of units, as in "mm" or "[kN]", to the headings above it."""
    if not sheet.data:
        return sheet
    (line, headings), units = sheet.header[-1], sheet.data[0][1]
    units = units + [""] * (len(headings) - len(units))
    is_named = any(
        unit.strip("-") for x, unit in zip(headings, units, strict=False) if _key(x)[0] == NAME
    )
    has_values = any(re.search(r"(?<![\^a-z])[0-9]", unit) for unit in units)
    if is_named or has_values or not any(re.search(r"\b(k?N|m?m|in|ft|kip)\b|%", x) for x in units):
        return sheet
    stated = [(_key(x)[1], unit.strip("()[]-")) for x, unit in zip(headings, units, strict=False)]
    if any(above and below and above != below for above, below in stated):
        raise InputError(
            f"{sheet.path}: the units in the headings and in the row below them differ. Keep one."
        )
    joined = [
        f"{heading} ({unit.strip('()[]')})" if unit and not _key(heading)[1] else heading
        for heading, unit in zip(headings, units, strict=False)
    ]
    return replace(sheet, header=[(line, joined)], data=sheet.data[1:])


def _columns(sheet: Sheet) -> tuple[list[Column], list[str]]:
    """The columns that hold keys, and the headings of the other columns that hold data."""
    columns: list[Column] = []
    unused = []
    for place, heading in enumerate(sheet.header[-1][1]):
        key, unit = _key(heading)
        if key in (each.key for each in columns):
            raise InputError(f"{sheet.path} has two columns headed {shown(key)}. Remove one.")
        if key == NAME or _is_key(key):
            columns.append(Column(place, key, unit))
        elif re.fullmatch(r"\w+(\.\w+)+", re.sub(r"\s*[(\[].*", "", heading)):
            raise InputError(
                f"{sheet.path}: the heading {shown(heading)} is not a key. A key starts with the "
                "name of a table of the case, as in geometry.width or load.axial."
            )
        elif any(cells[place : place + 1] not in ([], [""]) for _, cells in sheet.data):
            unused.append(heading or f"column {place + 1}")
    return columns, unused


def _split(cell: str) -> tuple[str, str]:
    """Split a cell into number and unit. Any other text is returned whole, with no unit."""
    match = _QUANTITY.fullmatch(normalized(cell).replace("’", "'"))
    return (match["number"], match["unit"] or "") if match else (cell, "")


def _text(sheet: Sheet, column: Column, line: int, cell: str) -> str:
    """The cell as `--set` would take it: with a decimal point, and with its unit."""
    text, unit = _split(cell)
    if not _QUANTITY.fullmatch(text):
        if text.lower() in ("true", "false"):
            return text.lower()
        is_fraction = re.fullmatch(r"[0-9 -]+/[0-9]+", text)
        return f"{text} {column.unit}".strip() if is_fraction else text
    # The added "1" makes the reader refuse an ambiguous 1.200 in a file with semicolons.
    number = numbers(sheet, [(line, text), (line, "1")], column.key)[0]
    is_in_workbook = not sheet.delimiter
    if (
        is_in_workbook
        and (unit, column.unit) == ("", "%")
        and 0 < number < _SMALLEST_PLAIN_PERCENTAGE
    ):
        raise InputError(
            f"{column.key}: {number:g} under a heading in % may be a cell that shows "
            f"{100 * number:g} %. Remove (%) from the heading, or write the unit in the cell."
        )
    return f"{number:.12g} {unit or column.unit}".strip()


def _row(
    case: Case, sheet: Sheet, columns: list[Column], line: int, cells: list[str], width: int
) -> Row:
    filled = {x: cells[x.place] for x in columns if x.place < len(cells) and cells[x.place]}
    name = next((unescaped(cell) for x, cell in filled.items() if x.key == NAME), f"line {line}")
    given: dict[str, str] = {}
    try:
        if len(cells) > width:
            raise InputError(
                "The row has more cells than there are headings. Put quotes around a cell that "
                "contains the separator, or give every column a heading."
            )
        for column, cell in filled.items():
            if column.key != NAME:
                given[column.key] = _text(sheet, column, line, cell)
        if not given:
            raise InputError(
                "The row gives no value. Fill in at least one cell, or remove the row."
            )
        changes: dict[str, Any] = dict(parse_override(f"{k}={x}") for k, x in given.items())
        own, remark = case.replace(changes), ""
        if (required := own.required_time or 0) > own.time.end and "time.end" not in given:
            own = own.with_values({"time.end": required})
            remark = (
                f"The run was extended past time.end to {duration(required)}, which its rating "
                "requires."
            )
        return Row(name, given, own, remark=remark)
    except InputError as error:
        message = " ".join(str(error).split()).removeprefix(f"{sheet.path}, line {line}: ")
        return Row(name, given, None, f"Line {line}: {message}")
