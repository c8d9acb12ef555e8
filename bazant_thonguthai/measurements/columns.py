"""Find the name and the unit of each column of a sheet, and look columns up by name."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..text.decoding import decode
from ..text.wording import shown, suggestion
from .headings import known_unit, read_heading, without_brackets
from .sheets import Sheet, is_datum, normalized
from .values import Cell

MAX_COLUMNS = 20_000
TIME_NAME = re.compile(r"\b(time|zeit|temps|tiempo|tempo|elapsed)|^t$", re.IGNORECASE)
_CODE_PAGES = ("utf-8", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "cp932", "gbk", "cp949")


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # as written in the file
    bare: str  # without the unit
    aliases: tuple[str, ...]  # its names in all header rows, with and without the unit
    unit: str | None  # only if the file states it explicitly
    hint: str | None  # a suffix of the name that may be either a unit or a subscript


def _is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("()[] -")]
    is_clock = bool(re.search("mm:ss|h:mm", filled[0], re.IGNORECASE))
    known = [cell for cell in filled if known_unit(cell)]
    if len(known) + is_clock == len(filled):
        return True
    if is_clock or known_unit(filled[0]):
        return len(known) + is_clock >= 2
    # Counters, labels and dates have no unit, so a row of units may be only partly filled.
    # A row of names would not repeat an entry, or contain "degC".
    degrees = [cell for cell in known if re.match(r"\W?(°|deg)", cell)]
    return len(known) >= max(2, 0.3 * len(filled)) and (
        bool(degrees) or len(set(known)) < len(known)
    )


def columns_of(sheet: Sheet) -> list[Column]:
    """The sheet's columns, with the names and units that its header rows give."""
    width = sheet.width
    if width > MAX_COLUMNS:
        raise InputError(f"{sheet.path} has over {MAX_COLUMNS:,} columns. Keep those you need.")
    rows = [cells for _, cells in sheet.header[-6:] if "".join(cells).strip("()[] -")]
    for row in rows[:] if width >= 4 and sheet.delimiter != " " else ():
        # Plot digitisers name each pair of columns once.
        is_paired = len(row) == width - 1 and all(row[::2]) and not any(row[1::2])
        if is_paired and not TIME_NAME.search(row[0]):
            rows[rows.index(row)] = [cell for name in row[::2] for cell in ("time", name)]
    units = next((row for row in reversed(rows) if _is_units_row(row)), [])
    if len(rows) == 1 and not all(known_unit(x) or ":" in x for x in units if x.strip("-")):
        units = []  # the row holds names, as in "min, Furnace, min, Slab"
    # Drop titles and notes, which have fewer cells than the table.
    rows = [row for row in rows if row is not units and len(row) > 1]
    widest = min(max(map(len, rows), default=0), width)
    rows = [row for row in rows if len(row) >= widest]
    timed = [row for row in rows if TIME_NAME.search(" ".join(row[:2]).replace("_", " "))]
    rows = rows[rows.index(timed[0]) :] if timed and len(timed[0]) <= width else rows[-1:]
    if rows and sheet.delimiter == " " and len(rows[0]) != len(sheet.data[0][1]):
        raise InputError(
            f"{sheet.path}, line {sheet.header[-1][0]}: the names do not match the columns one for "
            "one. Put quotes around names with spaces, or separate the columns with commas."
        )
    columns, names = [], {label for row in rows for label in row}
    for index in range(width):
        labels = [row[index] for row in rows if index < len(row) and row[index]]
        read = [read_heading(label, names) for label in labels]
        stated = units[index].strip("()[] -") if index < len(units) else ""
        unit = known_unit(stated) or stated or next((x.unit for x in read if x.unit), None)
        hint = None if unit else next((x.hint for x in read if x.hint), None)
        name, bare = (labels[0], read[0].bare) if labels else (str(index + 1),) * 2
        columns.append(Column(index, name, bare, (*labels, *(x.bare for x in read)), unit, hint))
    return columns


def cells_of(sheet: Sheet, column: Column, rows: int | None = None) -> list[Cell]:
    at = column.index
    return [(n, row[at] if at < len(row) else "") for n, row in sheet.data[:rows]]


def _folded(name: str) -> str:
    return " ".join(name.split()).casefold()


def matching(columns: list[Column], wanted: str | int) -> list[Column]:
    """The columns that `wanted` refers to: by exact name, by a looser match, or by number."""
    # A file in another code page has garbled names, so garble the wanted name in the same ways.
    encoded = (str(wanted).encode(page, "replace") for page in _CODE_PAGES)
    spellings = {_folded(normalized(decode(data))) for data in encoded if isinstance(wanted, str)}
    return (
        [c for c in columns if c.name == wanted]
        or [c for c in columns if spellings & set(map(_folded, c.aliases))]
        or [c for c in columns if spellings & {_folded(without_brackets(x)) for x in c.aliases}]
        or [c for c in columns if c.index + 1 == wanted]
    )


def choose(
    path: Path,
    columns: list[Column],
    wanted: str | int | None,
    likely: list[Column] | None = None,
    key: str = "column",
) -> Column:
    """The column that the user asked for. Only the `likely` ones are defaults or suggestions."""
    likely = likely or columns
    names = [column.name for column in likely]
    if not columns:
        raise InputError(f"{path} has only one column. Add a column of times or of values.")
    if wanted is None:
        if len(likely) > 1:
            raise InputError(f"{path} has several columns: give `{key}`. {suggestion('', names)}")
        return likely[0]
    found = matching(likely, wanted) or matching(columns, wanted)
    if len(found) > 1:
        raise InputError(
            f"{path} has {len(found)} columns called {shown(wanted)}. "
            f"Give the number of the one you mean, as in {key} = {found[0].index + 1}."
        )
    if not found:
        noun = "times" if key == "time_column" else "values"
        raise InputError(
            f"{path} has no column of {noun} {shown(wanted)}. {suggestion(wanted, names)}"
        )
    return found[0]


def check_widths(sheet: Sheet, columns: list[Column]) -> None:
    """Refuse rows with more values than names, as decimal commas cause in a CSV file."""
    named = max(
        (column.index + 1 for column in columns if column.aliases or column.unit), default=0
    )
    for line, cells in sheet.data if named > 1 and not sheet.has_full_header else ():
        if len(cells) > named and any(map(is_datum, cells[named:])):
            raise InputError(
                f"{sheet.path}, line {line} has {len(cells)} values under {named} names. "
                "Name every column, and check that no number contains the separator, such as a "
                "decimal comma."
            )
