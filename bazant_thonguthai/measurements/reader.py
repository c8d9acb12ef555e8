"""Read a measured history from FDS or CFAST output, a furnace log or a spreadsheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..text.units import FLUX, MASS_PER_AREA, STRESS, TEMPERATURE, Kind
from ..text.wording import duration, shown, suggestion
from . import sensors
from .columns import Column, cells_of, check_widths, choose, columns_of, matching
from .order import rising
from .scales import guessed_temperature, is_room_temperature, stated_scale
from .sensors import Numbers
from .sheets import Sheet, is_datum, read_sheets
from .timing import TimeColumns
from .values import Cell, is_gap, numbers

# A gauge can read a little below zero.
_KINDS = {
    "temperature": TEMPERATURE.between(173.15, TEMPERATURE.high),
    "pressure": STRESS.between(-1e6, STRESS.high),
    "flux": FLUX.between(-1e5, FLUX.high),
    "mass_loss": MASS_PER_AREA.between(-1e3, MASS_PER_AREA.high),
}
_UNIT_CHOICES = {
    "K": '"degC", "degF" or "K"',
    "Pa": '"MPa", "kPa" or "bar"',
    "W/m^2": '"kW/m^2" or "W/m^2"',
    "kg/m^2": '"kg/m^2" or "g/m^2"',
}
_TOTALS = re.compile(r"(max|min)(imum)?|mean|average|avg|total|sum|std.*", re.IGNORECASE)

type ColumnName = str | int


class Measured(NamedTuple):
    times: Numbers
    values: Numbers
    remarks: tuple[str, ...]  # warnings about guesses and suspect data; each names the file


@dataclass(frozen=True)
class _Sensor:
    column: Column
    times: Numbers
    values: Numbers
    gaps: list[int]  # indices of the readings that are followed by a long gap
    remarks: list[str]


def column_names(path: Path) -> list[str]:
    """The names of the columns of readings, or their numbers if the file has no header."""
    tables = (TimeColumns(sheet, columns_of(sheet)) for sheet in read_sheets(path))
    names: list[str] = []
    for table in tables:
        earlier = set(names)
        names += [column.name for column in table.readings if column.name not in earlier]
    return names


def measure(
    path: Path,
    column: ColumnName | Sequence[ColumnName] | None,
    kind: str,
    time_unit: str | None = None,
    unit: str | None = None,
    time_column: ColumnName | None = None,
    sheet: str | None = None,
) -> Measured:
    """Read one history: strictly increasing times [s] and values [SI], with gaps left out.

    `column` is a name, with or without its unit, or a number from 1. A list of columns gives their
    mean. `time_unit` and `unit` are for a file that does not state its units. Clock times count
    from the first row.
    """
    wanted = [column] if isinstance(column, str | int | None) else list(column)
    worksheet, remarks = find_sheet(path, sheet, wanted[0])
    columns = columns_of(worksheet)
    check_widths(worksheet, columns)
    given = None if time_column is None else choose(path, columns, time_column, key="time_column")
    table = TimeColumns(worksheet, columns, given)
    others = [each for each in columns if each is not table.main]
    chosen = [choose(path, others, each, table.readings) for each in wanted]
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{path}: `column` names one column twice. Name each once.")
    read = [_sensor(table, each, _KINDS[kind], time_unit, unit) for each in chosen]
    if labels := table.mixed_labels():
        remarks.append(
            f"{path.name} is read as one history, though the labels in column {labels.index + 1} "
            "alternate. If they name sensors, give each sensor a column of its own."
        )
    for each in read:
        remarks += [f"{path.name}, column {shown(each.column.name)} {x}" for x in each.remarks]
    if len(read) == 1:
        return Measured(read[0].times, read[0].values, tuple(remarks))
    return _mean(path, read, remarks)


def find_sheet(path: Path, name: str | None, column: ColumnName | None) -> tuple[Sheet, list[str]]:
    """The sheet called `name`, or else the first that has the column, and any warning."""
    sheets = read_sheets(path)
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        if not titles[0]:
            raise InputError(f"{path} is not a workbook, so `sheet` has no effect. Remove it.")
        if name not in titles:
            raise InputError(
                f"{path} has no sheet {shown(name)} with rows of numbers. "
                f"{suggestion(name, titles)}"
            )
        return sheets[titles.index(name)], []
    if len(sheets) == 1:
        return sheets[0], []
    holders = [x for x in sheets if column is None or matching(columns_of(x), column)] or sheets
    remark = (
        f"{path.name} is read from the sheet {shown(holders[0].title)}, one of {len(holders)} that "
        "could be meant. Give `sheet` to confirm or change that."
    )
    return holders[0], [remark] if len(holders) > 1 else []


def _sensor(
    table: TimeColumns, column: Column, kind: Kind, time_unit: str | None, unit: str | None
) -> _Sensor:
    """Read one column with its times, and note any suspect readings and long gaps."""
    sheet, remarks = table.sheet, list[str]()
    time_column = table.of(column, time_unit, remarks)
    rows = paired_cells(sheet, table.cells(time_column), cells_of(sheet, column))
    kept = [index for index, (_, value) in enumerate(rows) if not is_gap(value[1])]
    if len(kept) < 2:
        cause = "has no values" if not kept else "is too short: it has only one value"
        raise InputError(
            f"{sheet.path}, column {shown(column.name)} {cause}. A history needs at least two; "
            "choose another column or file."
        )
    row_times = np.array(table.seconds(time_column, [t for t, _ in rows], time_unit, remarks))
    cells = [rows[index][1] for index in kept]
    written = np.array(numbers(sheet, cells, shown(column.name)))
    values = _in_si(sheet.path, column, cells, written, kind, unit, remarks)
    order = rising(sheet, [rows[i][0] for i in kept], row_times[kept], values, remarks)
    times, values, cells = row_times[kept][order], values[order], [cells[i] for i in order]
    if odd := sensors.suspects(times, written[order], values if kind.si == "K" else None):
        (line, text), more = cells[odd[0]], f" (and on {len(odd) - 1} more)" * (len(odd) > 1)
        remarks.append(
            f"jumps to {text} on line {line}{more}, which suggests a failed sensor. The values "
            "are used unchanged, so empty any cell that is not a true reading."
        )
    if gaps := sensors.long_gaps(times, row_times):
        at = max(gaps, key=lambda index: times[index + 1] - times[index])
        remarks.append(
            f"has a gap from {duration(times[at])} to {duration(times[at + 1])} (lines "
            f"{cells[at][0]} to {cells[at + 1][0]})"
            + f", and {len(gaps) - 1} more" * (len(gaps) > 1)
            + ". Check that no important readings are missing."
        )
    return _Sensor(column, times, values, gaps, remarks)


def _in_si(
    path: Path,
    column: Column,
    cells: list[Cell],
    written: Numbers,
    kind: Kind,
    unit: str | None,
    remarks: list[str],
) -> Numbers:
    """Convert readings to SI units. Refuse impossible values and a logger's error codes."""
    is_temperature = kind.si == "K"
    if unit and column.unit == "K" and any(is_room_temperature(written[0], x) for x in "CF"):
        column = replace(column, unit=None)  # the K means a type K thermocouple, not kelvin
    scale = stated_scale(path, column, kind, unit, "unit")
    if scale is None and is_temperature:
        scale = guessed_temperature(column, written[0], remarks)
    if scale is None:
        raise InputError(
            f"{path} does not say what unit column {shown(column.name)} is in (it starts at "
            f"{written[0]:g}, on line {cells[0][0]}). Give unit = {_UNIT_CHOICES[kind.si]}."
        )
    values = np.array([scale.to_si(value) for value in written.tolist()])
    impossible = np.flatnonzero(~((kind.low <= values) & (values <= kind.high)))
    at = impossible[0] if len(impossible) else sensors.first_code(written, is_temperature)
    if at is not None:
        cause = f"cannot be {kind.noun}" if len(impossible) else "is a logger's code for overrange"
        raise InputError(
            f"{path}, line {cells[at][0]}: {cells[at][1]} in column {shown(column.name)} {cause}. "
            "If it marks a failed sensor, empty the cell; if not, check the unit."
        )
    return values


def paired_cells(sheet: Sheet, times: list[Cell], values: list[Cell]) -> list[tuple[Cell, Cell]]:
    """Pair each time with its value, skipping repeated headers and closing notes or totals."""
    headers = {tuple(cells) for _, cells in sheet.header}
    end = len(sheet.data)
    while end and _TOTALS.fullmatch(sheet.data[end - 1][1][0]):
        end -= 1
    rows = [
        (time, value)
        for time, value, (_, cells) in zip(times, values, sheet.data[:end], strict=False)
        if tuple(cells) not in headers and not (is_gap(time[1]) and is_gap(value[1]))
    ]
    while rows and not is_datum(label := rows[-1][0][1]):
        if re.search("[0-9]", label) and is_datum(rows[-1][1][1]):
            break  # a reading with a faulty time
        rows.pop()
    return rows


def _mean(path: Path, read: list[_Sensor], remarks: list[str]) -> Measured:
    """The mean at each time that any sensor has, over the sensors that are working at that time."""
    times = np.unique(np.concatenate([sensor.times for sensor in read]))
    total, count = np.zeros_like(times), np.zeros_like(times)
    for sensor in read:
        last = np.searchsorted(sensor.times, times, side="right") - 1
        is_silent = (last < 0) | np.isin(last, [*sensor.gaps, len(sensor.times) - 1])
        works = ~is_silent | np.isin(times, sensor.times)
        total += works * np.interp(times, sensor.times, sensor.values)
        count += works
        if not works.all():
            remarks.append(
                f"{path.name}, column {shown(sensor.column.name)} is left out of the mean where it "
                f"has no readings, first at {duration(times[~works][0])}."
            )
    return Measured(times, total / count, tuple(remarks))
