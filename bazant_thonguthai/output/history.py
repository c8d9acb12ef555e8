"""`history.csv`: a row for each output time."""

import csv
import io
import re

import numpy as np

type Row = dict[str, float | None]

# A spreadsheet reads a cell that starts like this as a formula, unless it has a leading apostrophe.
_FORMULA = re.compile(r"'*[\s=+\-@]")


def csv_cell(value: str | float | None) -> str:
    """Format a cell. Text is escaped so that it cannot be a formula, and None is empty."""
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return "" if value is None else f"{value:.10g}"


def unescaped(cell: str) -> str:
    """Undo the escaping of `csv_cell`."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def names_in(rows: list[Row]) -> list[str]:
    """Return the column names. Rows written by an earlier release may lack the newer columns."""
    return list(rows[-1] | rows[0])


class HistoryText:
    """The text of the file for a growing list of rows. Each row is formatted only once."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._lines: list[str] = []

    def of(self, rows: list[Row]) -> str:
        if (names := names_in(rows)) != self._names:
            header = io.StringIO()
            csv.writer(header, lineterminator="\n").writerow(map(csv_cell, names))
            self._names, self._lines = names, [header.getvalue()]
        for row in rows[len(self._lines) - 1 :]:
            self._lines.append(",".join(csv_cell(row.get(name)) for name in names) + "\n")
        return "".join(self._lines)


def parse(text: str) -> list[Row]:
    header, *lines = csv.reader(io.StringIO(text))
    names = [*map(unescaped, header)]
    return [
        {name: float(cell) if cell else None for name, cell in zip(names, line, strict=True)}
        for line in lines
    ]


def columns(rows: list[Row]) -> dict[str, np.ndarray]:
    """An array for each column, with NaN where a cell is empty."""
    return {name: np.array([row.get(name) for row in rows], float) for name in names_in(rows)}
