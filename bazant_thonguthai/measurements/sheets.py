"""Split a log or a spreadsheet export into header rows and data rows."""

import csv
import re
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import median_low, mode

from .. import limits
from ..errors import InputError
from ..text.decoding import read_text
from . import reports
from .workbook import Row, is_workbook, worksheets

_SAMPLE_LINES = 200
_LOOKALIKES = str.maketrans("−⁻˚º", "--°°", "\u200b\ufeff")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WORDED_DATE = re.compile(rf"\b([0-9]{{1,2}})[ -]({'|'.join(_MONTHS)})[a-z]*[ -]([0-9]{{4}})\b")
# A number, a clock time or a date, perhaps with a short unit after it.
_DATUM = re.compile(
    r"[-+]?[.,]?[0-9][0-9.,:/' +\-eEdDTZ]*+(?:_[0-9]+:[0-9:.,]++)?(?:[AaPp][Mm]|s|min|h|UTC)?"
)
_PADDED = re.compile(r"[-+] +[.,]?[0-9][0-9.,eE+\-]*")
# A single cell: any comma in it is a decimal mark, and it is not two whole numbers.
_ONE_CELL = re.compile(r"(?! *\d+ +\d+ *$)(?:[^,;|\t]*|[^,;|\t:]*\d,\d+(?:[ eE%][^,;|\t]*)?)")
_RULE = re.compile(r"[\s|+:]*+[-=_*]{3}[-=_*\s|+:]*")


@dataclass(frozen=True)
class Sheet:
    path: Path
    header: list[Row]
    data: list[Row]
    delimiter: str  # empty for a workbook
    title: str = ""  # the worksheet's name
    has_full_header: bool = False  # the header has a cell, perhaps empty, for every column

    @property
    def width(self) -> int:
        return max(len(cells) for _, cells in self.data[:_SAMPLE_LINES] + self.header[-1:])


def normalized(text: str) -> str:
    """Unify characters that look alike, and rewrite dates such as 31-Jan-2024 as 2024-01-31."""
    text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return _WORDED_DATE.sub(lambda m: f"{m[3]}-{_MONTHS.index(m[2]) + 1:02}-{m[1]}", text)


def is_datum(cell: str) -> bool:
    """Whether a cell looks like a number, a clock time or a date."""
    return len(cell) < 60 and _DATUM.fullmatch(cell) is not None


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return reports.cells_at(line, reports.spans(line))
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def _trimmed(cells: Iterable[str]) -> list[str]:
    stripped = map(str.strip, cells)
    cells = [x.replace(" ", "") if " " in x and _PADDED.fullmatch(x) else x for x in stripped]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numeric(cells: list[str]) -> list[int]:
    """The columns in which a row has a number or a time."""
    return [i for i, cell in enumerate(cells) if is_datum(cell) or cell.lower() == "nan"]


def _is_data(cells: list[str]) -> bool:
    return len(_numeric(cells)) > 1


def _delimiter(lines: list[tuple[int, str]], choices: str) -> str:
    """The separator among `choices` that makes the most regular table of the whole file.

    The best gives the most rows of numbers, and then the most rows of equal width. A row counts
    twice if none of its cells contains another separator. The first choice wins a tie.
    """
    sample = [line for _, line in lines[:50] + lines[50 :: len(lines) // 50 + 1]]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [_cells(line, delimiter) for line in sample]
        width, of_numbers, of_one_width = mode(map(len, rows or [[]])), 0, 0
        for line, cells in zip(sample, rows, strict=True):
            unquoted = re.sub('"[^"]*"', "", line).split(delimiter)
            weight = 1 + all(len(cell) > 200 or _ONE_CELL.fullmatch(cell) for cell in unquoted)
            of_numbers += weight * _is_data(_trimmed(cells))
            of_one_width += weight * (len(cells) == width > 1)
        return of_numbers, of_one_width

    return max(choices, key=score)


def _joined(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Rejoin quoted header cells that contain a line break."""
    joined: list[tuple[int, str]] = []
    for number, line in lines:
        last = joined[-1][1] if joined else ""
        if last.count('"') % 2 and '"' in line and re.search(r'(^|[,;\t])"[^"]*$', last):
            joined[-1] = joined[-1][0], f"{last} {line}"
        else:
            joined.append((number, line))
    return joined


def read_sheets(path: Path) -> list[Sheet]:
    """Read the table of numbers in a text file, or one from each sheet of a workbook."""
    if is_workbook(path):
        tables = [
            _table(path, [(n, [*map(normalized, row)]) for n, row in rows], "", title)
            for title, rows in worksheets(path).items()
        ]
        cure = "on one sheet. If they are formulas, open the workbook and save it again"
    else:
        lines = _lines(path, normalized(read_text(path, limits.MAX_LOG_BYTES)))
        comments = {n for n, line in lines if line.lstrip().startswith(("#", "%", "//"))}
        if (delimiter := _delimiter(lines, "\t;| ,")) == " ":
            tables = [_report(path, lines, comments)]
        else:
            rows = [(n, _cells(line.lstrip("#%"), delimiter)) for n, line in lines]
            tables = [_table(path, rows, delimiter, comments=comments)]
        cure = "separated by commas, semicolons, tabs or spaces"
    if not any(tables):
        raise InputError(f"{path} holds no rows of numbers. It needs two columns or more, {cure}.")
    return [table for table in tables if table]


def read_text_sheets(path: Path) -> list[Sheet]:
    """Read tables whose cells may all be text. The header is the first row of typical width."""
    if is_workbook(path):
        delimiter, books = "", worksheets(path)
    else:
        lines = _lines(path, read_text(path, limits.MAX_LOG_BYTES))
        delimiter = _delimiter(lines, "\t;|,")
        books = {"": [(n, _cells(line, delimiter)) for n, line in lines]}
    sheets = []
    for title, written in books.items():
        if rows := [(n, cells) for n, row in written if (cells := _trimmed(row))]:
            filled = [sum(map(bool, cells)) for _, cells in rows]
            usual = max(median_low(filled), max(filled) // 2 + 1)
            first = 1 + [count >= usual for count in filled].index(True)
            sheets.append(Sheet(path, rows[:first], rows[first:], delimiter, title))
    return sheets


def _lines(path: Path, text: str) -> list[tuple[int, str]]:
    if text.count("\n") > limits.MAX_LOG_ROWS:
        raise InputError(
            f"{path} has more than {limits.MAX_LOG_ROWS:,} lines. Shorten it, for example to every "
            "tenth row."
        )
    lines = [x for x in enumerate(text.split("\n"), 1) if x[1].strip()]
    lines[:_SAMPLE_LINES] = _joined(lines[:_SAMPLE_LINES])
    for number, line in lines:
        if len(line) > limits.MAX_LOG_LINE_CHARACTERS:
            raise InputError(f"{path}, line {number} is too long. Keep only the columns you need.")
    return [x for x in lines if not _RULE.fullmatch(x[1])]


def _report(path: Path, lines: list[tuple[int, str]], comments: Container[int]) -> Sheet | None:
    """Read a space-separated table, using alignment to split headings and find missing values."""
    texts = {n: re.sub("^[#%]+", lambda marks: " " * len(marks[0]), line) for n, line in lines}
    is_padded = any(reports.PADDED_SIGN.search(line) for _, line in lines[-_SAMPLE_LINES:])

    def places(number: int) -> list[reports.Span]:
        return reports.spans(texts[number], is_padded)

    def row(number: int, at: list[reports.Span]) -> Row:
        return number, _trimmed(reports.cells_at(texts[number], at))

    if not (sheet := _table(path, [row(n, places(n)) for n in texts], " ", comments=comments)):
        return None
    full, widest = max(sheet.data[:_SAMPLE_LINES], key=lambda x: len(x[1]) * _is_data(x[1]))
    first = places(full)
    for index, (number, cells) in enumerate(sheet.data):
        if len(cells) == len(widest):
            full = number
        elif len(cells) < len(widest) < _SAMPLE_LINES and cells and is_datum(cells[0]):
            aligned = reports.with_blanks(texts[number], places(number), places(full))
            sheet.data[index] = row(number, aligned)
    repeats = {}
    for index, (number, cells) in list(enumerate(sheet.header))[-3:]:
        is_last = index == len(sheet.header) - 1
        if len(cells) > len(first) and (
            names := reports.headings(texts[number], first, by_position=is_last)
        ):
            sheet.header[index], repeats[tuple(cells)] = (number, names), names
    return replace(sheet, data=[(n, repeats.get(tuple(cells), cells)) for n, cells in sheet.data])


def _table(
    path: Path, written: list[Row], delimiter: str, title: str = "", comments: Container[int] = ()
) -> Sheet | None:
    """Split rows into header and data. None if there are no rows of numbers."""
    rows = [(n, cells) for n, row in written if (cells := _trimmed(row))]
    if (start := _first_line([row for row in rows if row[0] not in comments])) is None:
        return None
    header = [row for row in rows if row[0] < start]
    data = [row for row in rows[len(header) :] if row[0] not in comments]
    lengths = [len(cells) for n, cells in written if header and n >= header[-1][0]]
    is_full = bool(header) and lengths[0] == max(lengths)
    return Sheet(path, header, data, delimiter, title, is_full)


def _first_line(rows: list[Row]) -> int | None:
    """The first line of data: the first row with a time in the largest block of numbers."""
    # A block maps each of its rows to that row's numeric columns. A row of names starts a block.
    blocks: list[dict[int, list[int]]] = [{}]
    for index, ((_, cells), (_, below)) in enumerate(pairwise(rows + rows[-1:])):
        if numeric := _numeric(cells):
            blocks[-1][index] = numeric
        elif 2 * len({*cells} - {""}) > len(below) > 1 and len(blocks) < _SAMPLE_LINES:
            blocks += [{}] * all(cells != earlier for _, earlier in rows[:index][:_SAMPLE_LINES])
        if len(blocks[-1]) > 5 * _SAMPLE_LINES:
            break
    if not (largest := max(blocks, key=lambda block: sum(map(len, block.values())))):
        return None
    shape = mode([x for x in map(tuple, reversed(largest.values())) if x[1:]] or [(0,)])
    # An earlier block with the same columns is data too, if it is longer than a channel list.
    block = next(x for x in blocks if x is largest or [*x.values()].count([*shape]) > len(shape))
    timed = {index for index, numeric in block.items() if numeric[0] <= shape[0]}
    # A date or a number alone is a title, unless data follow it.
    followed = {i - 1 for i in timed if rows[i][0] == rows[i - 1][0] + 1}
    if (first := min((i for i in timed if block[i][1:] or i in followed), default=None)) is None:
        return None
    return rows[first - (first > 1 and _has_faulty_time(*rows[first - 2 : first]))][0]


def _has_faulty_time(above: Row, row: Row) -> bool:
    """Whether a row below the names is a data row with a faulty time, rather than a header."""
    time, *values = row[1]
    is_faulty = re.search(r"[0-9#]|^(nan|inf|n/a)$", time, re.IGNORECASE) is not None
    return is_faulty and len(above[1]) == len(row[1]) > 1 and all(map(is_datum, values))
