"""Read pairs from two columns of a file, for any key that takes pairs."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator

from ... import limits
from ...errors import InputError
from ...measurements.columns import Column, cells_of, check_widths, choose, columns_of
from ...measurements.headings import known_unit
from ...measurements.reader import find_sheet, paired_cells
from ...measurements.sensors import Numbers
from ...measurements.sheets import Sheet, is_datum
from ...measurements.values import is_gap, numbers
from ...text.decoding import existing_file
from ...text.units import Kind, Scale
from ...text.wording import shown
from ..validation import Table, Varying, below
from .smoothing import fitted, knots_for, noise_of

TOLERANCE = 0.003  # error allowed in thinning a long table, as a fraction of its range
_POWER = re.compile(
    r"(?:[x×*] ?)?(?:10\^?|1[eE])\(?([-+][0-9]{1,2}|(?<=[\^eE])[0-9]|[1-9])\)? ?[*·]? ?"
)


def column_name(value: Any) -> str | int:
    if isinstance(value, str) or type(value) is int:
        return value
    raise ValueError(f"{shown(value)} is not a column. Give its name in quotes, or its number.")


class FilePairs(tuple[tuple[float, float], ...]):
    """Pairs read from a file, with the `{ file = ... }` table that describes the file."""

    source: "TableFile"
    remarks: tuple[str, ...]  # warnings on how the readings were changed; each names the file

    @classmethod
    def of(cls, x: Numbers, y: Numbers, source: "TableFile", *remarks: str) -> Self:
        made = cls(zip(x.tolist(), y.tolist(), strict=True))
        made.source, made.remarks = source, remarks
        return made


class TableFile(Table):
    """Any property or profile that takes pairs can be read from a text file or a workbook."""

    file: Annotated[Path, PlainValidator(existing_file)] = Field(
        description="The file, relative to the case file.", examples=['file = "table.csv"']
    )
    sheet: str | None = Field(
        default=None, description="The workbook's sheet. Default: the first that has the column."
    )
    column: Annotated[str | int | None, PlainValidator(column_name)] = Field(
        default=None,
        description="The column of values, by name or by number from 1. Default: the only "
        "column whose unit fits.",
    )
    unit: str | None = Field(
        default=None, description="The unit of the values, if the file states none."
    )
    x_column: Annotated[str | int | None, PlainValidator(column_name)] = Field(
        default=None, description="The column of temperatures or depths, chosen like `column`."
    )
    x_unit: str | None = Field(
        default=None, description="The unit of `x_column`, if the file states none."
    )

    def pairs(self, across: Kind, kind: Kind, is_logarithmic: bool = False) -> FilePairs:
        """The pairs in increasing order. A table too long for a law is fitted by a polyline."""
        readings = Readings(self, across, kind)
        readings.require_within(kind)
        x, y = readings.x, readings.y
        if len(x) <= limits.MAX_LAW_ROWS:
            order = np.argsort(x, kind="stable")
            if (np.diff(x) < 0).any() and (np.diff(x) > 0).any():
                turn = np.flatnonzero(np.diff(x) * (x[-1] - x[0] or 1) < 0)[0]
                raise readings.refusal(turn + 1, "is out of order. Keep one curve, and sort it.")
            for at in order[1:][np.diff(x[order]) == 0][:1]:
                raise readings.refusal(
                    at, "repeats the row above. For a jump, use two rows a little apart."
                )
            return FilePairs.of(x[order], y[order], self, *readings.remarks)
        x, y = first_rise(*((x, y) if x[0] < x[-1] or x.argmax() else (x[::-1], y[::-1])))
        knots, line = thinned(x, np.log(y) if is_logarithmic else y)
        line = np.clip(np.exp(line) if is_logarithmic else line, y.min(), y.max())
        remark = (
            f"{self.file.name} has {len(readings.x):,} rows. The run approximates them, up to "
            f"{across.show(x[-1])}, by a line through {len(knots)} points."
        )
        return FilePairs.of(knots, line, self, *readings.remarks, remark)


@dataclass(frozen=True)
class Tabular(Varying):
    """Annotates a key whose pairs may also be in a file."""

    is_logarithmic: bool = False  # interpolate the logarithm of the values

    def validate(self, value: Any, info: Any) -> Any:
        if self.across and isinstance(value, Mapping):
            table = TableFile.model_validate(value)
            return table.pairs(self.across, self.kind, self.is_logarithmic)
        return super().validate(value, info)


def first_rise(x: Numbers, y: Numbers) -> tuple[Numbers, Numbers]:
    """`y` against the running maximum of `x`, up to its peak. Readings at one `x` are averaged."""
    end = len(x) - int(x[::-1].argmax())
    highest, group = np.unique(np.maximum.accumulate(x[:end]), return_inverse=True)
    return highest, np.bincount(group, y[:end]) / np.bincount(group)


def thinned(x: Numbers, y: Numbers) -> tuple[Numbers, Numbers]:
    """Fit a polyline that ignores the noise and has few enough points for a law."""
    knots, tolerance, noise = (
        x,
        TOLERANCE * float(np.ptp(y)) + 1e-12 * abs(y[0]) or 1.0,
        noise_of(x, y),
    )
    while len(x) > 2 and len(knots := knots_for(x, y, tolerance, noise)) > limits.MAX_LAW_ROWS:
        tolerance *= 2
    return knots, fitted(x, y, knots) if len(x) > 2 else y


class Readings:
    """Two columns in SI units, in file order. `kind` is whichever of `kinds` matches the unit."""

    def __init__(self, table: TableFile, across: Kind, *kinds: Kind) -> None:
        self._path = table.file
        try:
            self._read(table, across, kinds)
        except InputError as error:
            raise ValueError(str(error)) from None

    def _read(self, table: TableFile, across: Kind, kinds: tuple[Kind, ...]) -> None:
        sheet, self.remarks = find_sheet(table.file, table.sheet, table.column)
        columns = _numeric_columns(sheet)
        # The K at the end of "W/m K" must not be read as the unit of a temperature.
        likely = [x for x in columns if _stated(x, (across,)) and not _stated(x, kinds)]
        if table.x_column is None and len(columns) == 2 and len(likely) != 1:
            likely = columns[:1]
        first = choose(self._path, columns, table.x_column, likely, "x_column")
        others = [each for each in columns if each is not first]
        fitting = ([x for x in others if _stated(x, (kind,))] for kind in kinds)
        second = choose(self._path, others, table.column, next(filter(None, fitting), None))
        rows = paired_cells(sheet, cells_of(sheet, first), cells_of(sheet, second))
        self._rows = [row for row in rows if not is_gap(row[1][1])]
        if len(self._rows) < 2:
            raise InputError(
                f"{self._path}, column {shown(second.name)} has fewer than two values. Choose "
                "another column, or write a constant in the case."
            )
        self._note_rows_left_out(sheet, first, second)
        _, x_scale = self._scale(first, (across,), table.x_unit, "x_unit")
        self.kind, y_scale = self._scale(second, kinds, table.unit, "unit")
        self.x, self.y = (
            np.array([scale.to_si(v) for v in numbers(sheet, list(cells), shown(column.name))])
            for column, scale, cells in zip(
                (first, second), (x_scale, y_scale), zip(*self._rows, strict=True), strict=True
            )
        )
        self.require_within(across, side=0)

    def _note_rows_left_out(self, sheet: Sheet, *columns: Column) -> None:
        """Warn of rows with only one number.

        A row that starts with a word, such as RT for room temperature, can be mistaken for a
        header.
        """
        used = {line for (line, _), _ in self._rows}
        lines = [
            str(line)
            for line, cells in (*sheet.header[1:][-1:], *sheet.data)
            if line not in used
            and sum(is_datum(x) for each in columns for x in cells[each.index :][:1]) == 1
        ]
        if lines:
            self.remarks.append(
                f"{self._path.name}: line {', '.join(lines[:5])}{' and others' * (len(lines) > 5)} "
                "is left out, since one of its two columns holds no number."
            )

    def refusal(self, row: int, reason: str, side: int = 0) -> ValueError:
        line, text = self._rows[row][side]
        return ValueError(f"{self._path}, line {line}: {text} {reason}")

    def require_within(self, kind: Kind, side: int = 1) -> None:
        values = self.y if side else self.x
        for row in np.flatnonzero(~((kind.low <= values) & (values <= kind.high)))[:1]:
            span = f"{kind.show(kind.low)} to {kind.show(kind.high)}"
            raise self.refusal(row, f"is outside the range of {span}. Check the unit.", side)

    def _scale(
        self, column: Column, kinds: tuple[Kind, ...], given: str | None, key: str
    ) -> tuple[Kind, Scale]:
        where, stated = f"{self._path}, column {shown(column.name)}", _stated(column, kinds)
        if given is not None:
            with below(key):
                own = _scale_of(given, kinds) or (kinds[0], kinds[0].scale(given))
            if stated and not np.allclose(stated[1], own[1], atol=0):
                raise InputError(
                    f"{where} states another unit than {key} = {shown(given)}. Remove `{key}`, "
                    "or correct the file."
                )
            return own
        if not stated and kinds[1:] == () and not kinds[0].si and "%" not in column.name:
            self.remarks.append(
                f"{where} has no unit, so 1 is read as 100 %. If that is wrong, give `{key}`."
            )
            return kinds[0], Scale(1.0)
        if not stated:
            example = shown(kinds[0].customary or "%")
            raise InputError(
                f"{where} does not state a unit for {kinds[0].noun}. Give it, as in {key} = "
                f"{example}, or choose another column."
            )
        return stated


def _numeric_columns(sheet: Sheet) -> list[Column]:
    """The columns that hold numbers. Each header cell is an alias, since any may state the unit."""
    check_widths(sheet, columns := columns_of(sheet))
    rows = [cells for _, cells in sheet.header[-2:] if len(cells) == sheet.width]
    return [
        replace(each, aliases=(*each.aliases, *(cells[each.index] for cells in rows)))
        for each in columns
        if any(is_datum(text) for _, text in cells_of(sheet, each))
    ]


def _stated(column: Column, kinds: tuple[Kind, ...]) -> tuple[Kind, Scale] | None:
    """The unit in a column's header: in brackets, or else the longest ending that is a unit."""
    for label in (each[:200] for each in column.aliases):
        bracketed = re.findall(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))+)[)\]}]", label)
        ends = [label[each.end() :] for each in re.finditer(r"^|[ ,_/]+", label)]
        ends = [x for x in ends if x.count("(") == x.count(")") and "/" not in label[: -len(x) - 1]]
        for text in (*bracketed, *ends):
            # A power of ten outside the unit might scale either the numbers or the quantity.
            if (found := _scale_of(text, kinds)) and not _has_power(label.replace(text, " ")):
                return found
        if _has_power(label) or label.lower().startswith(("log", "ln", "lg")):
            return None
    return _scale_of(column.unit or "", kinds)


def _has_power(text: str) -> bool:
    return re.search(r"[x×*] ?10|10\^|10-[0-9]|1[eE][-+]?[0-9]|\b(log|ln|lg)", text) is not None


def _scale_of(unit: str, kinds: tuple[Kind, ...]) -> tuple[Kind, Scale] | None:
    """The kind and scale of `unit`, which may begin with a power of ten, as in "1e-16 m^2"."""
    unit = unit.strip()
    power = _POWER.match(unit)
    unit = unit[power.end() :] if power else unit
    for kind in kinds:
        in_capitals = (each for each in (kind.si, *kind.spellings) if each.upper() == unit)
        for spelling in filter(None, (known_unit(unit) or unit, *in_capitals)):
            with suppress(ValueError):
                factor, zero = kind.scale(spelling)
                return kind, Scale(factor * 10.0 ** int(power[1] if power else 0), zero)
    return None
