"""Read one column of a sheet as numbers, or as clock times."""

import math
import re
from datetime import date
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..text.wording import shown
from .sheets import Sheet

Cell = tuple[int, str]
"""A line number and the text of a cell on it."""

_GAP = re.compile(r"|-+|–|—|\*+|\?|[-+]?nan|n/?a|n\.a\.|null|none|#.*", re.IGNORECASE)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_ALL_PLAIN = re.compile(r"(?:[-+]?[0-9]{1,15}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?\n)*+")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_CLOCK = re.compile(
    r"(?:([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})(?:[T_]|,? +))?"
    r"([0-9]{1,4}):([0-5][0-9](?:[.,][0-9]+)?)(?::([0-5][0-9](?:[.,][0-9]+|[: '][0-9]{3})?))?"
    r" ?([AaPp][Mm])?(?:Z| UTC| ?([-+])([0-9]{2}):?([0-9]{2}))?"
)
DAY = 86400.0


def is_gap(text: str) -> bool:
    return _GAP.fullmatch(text) is not None


def is_clock(text: str) -> bool:
    return _CLOCK.fullmatch(text) is not None


def is_date(text: str) -> bool:
    """Whether the text is a date. 1.234.567 is not: it is a number with thousands separators."""
    return re.fullmatch(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}", text) is not None


def _refusal(path: Path, cell: Cell, reason: str) -> InputError:
    return InputError(f"{path}, line {cell[0]}: {shown(cell[1])} {reason}")


def _evident_mark(text: str) -> str | None:
    """The decimal mark of a number, or None if the number has none or is ambiguous."""
    marks = [character for character in text if character in ".,"]
    if not marks or _AMBIGUOUS.fullmatch(text) or not re.fullmatch(r"[-+0-9.,' eE]+", text):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else None


def _decimal_mark(sheet: Sheet, cells: list[Cell]) -> str:
    """The decimal mark in use, judged from the column or else from the rest of the file."""
    if not any("." in text or "," in text for _, text in cells):
        return "."
    everything = (text for _, row in sheet.data[:1000] for text in row)
    for texts in ((text for _, text in cells), everything):
        if marks := list(islice(filter(None, map(_evident_mark, texts)), 200)):
            return max(".,", key=marks.count)
    unclear = [cell for cell in cells if _AMBIGUOUS.fullmatch(cell[1])]
    # 1.234 is a decimal, except among whole numbers in a semicolon file, where it may be 1234.
    whole = [text for _, text in cells if re.fullmatch(r"[1-9][0-9]*", text)]
    for cell in unclear:
        if "," in cell[1] or (sheet.delimiter == ";" and whole):
            raise _refusal(
                sheet.path,
                cell,
                "could hold a decimal mark or a separator between thousands. "
                "Save the file without such separators, or with another number of decimals.",
            )
    return "."


def numbers(sheet: Sheet, cells: list[Cell], name: str) -> list[float]:
    """Parse the cells of the column `name`, and refuse any that is not a finite number."""
    mark = _decimal_mark(sheet, cells)
    if mark == "." and _ALL_PLAIN.fullmatch("".join(f"{text}\n" for _, text in cells)):
        return [float(text) for _, text in cells]  # much quicker, for a long log
    values = []
    for cell in cells:
        text = cell[1]
        if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != mark:
            text = text.replace(grouped[1], "")
        if mark == "," or _evident_mark(text) == ",":
            text = text.replace(",", ".")
        value = float(text.lower().replace("d", "e")) if _PLAIN.fullmatch(text) else math.nan
        if not math.isfinite(value):
            reason = f"in column {name} is not a number. Correct it, or empty the cell."
            raise _refusal(sheet.path, cell, reason)
        values.append(value)
    return values


def clock_seconds(path: Path, cells: list[Cell], leading_seconds: float | None) -> list[float]:
    """Convert clock times to seconds since the first row.

    `leading_seconds` says how to read a time such as 12:30: 3600 for hours, or 60 for minutes.
    """
    matches = []
    for cell in cells:
        if not (match := _CLOCK.fullmatch(cell[1])):
            raise _refusal(path, cell, "is not a time such as 14:05:30. Correct it.")
        if not (match[6] or match[1] or match[7]) and leading_seconds not in (60, 3600):
            raise _refusal(
                path,
                cell,
                'could be hours:minutes or minutes:seconds. Give time_unit = "h" for the first, '
                'or time_unit = "min" for the second.',
            )
        matches.append(match)
    seconds = [_time_of_day(match, leading_seconds) for match in matches]
    if any(match[1] for match in matches):
        days = _days(path, cells, matches)
        seconds = [time + DAY * day for time, day in zip(seconds, days, strict=True)]
    else:
        midnights, of_day = 0, seconds.copy()
        for i in range(1, len(seconds)):
            midnights += DAY / 2 < of_day[i - 1] - of_day[i] < DAY and of_day[i - 1] >= 0.75 * DAY
            seconds[i] += DAY * midnights
    return [round(time - seconds[0], 6) for time in seconds]


def _time_of_day(match: re.Match[str], leading_seconds: float | None) -> float:
    first, second, third = (
        float(re.sub("[,: ']", ".", part or "0")) for part in match.group(4, 5, 6)
    )
    if leading_seconds == 60 and not (match[6] or match[1] or match[7]):
        return 60 * first + second
    if match[7]:
        first = first % 12 + 12 * (match[7].lower() == "pm")
    zone = int(f"{match[8]}1") * (3600 * int(match[9]) + 60 * int(match[10])) if match[8] else 0
    return 3600 * first + 60 * second + third - zone


def _days(path: Path, cells: list[Cell], matches: list[re.Match[str]]) -> list[int]:
    """Days since the first row. Day and month are read in the order that skips no day."""
    readings = set()
    year_first = len(matches[0][1] or "") == 4
    for order in [(1, 2, 3)] if year_first else [(3, 2, 1), (3, 1, 2)]:
        try:
            dates = ([int(part or 0) for part in match.group(*order)] for match in matches)
            days = [date(y + 2000 * (y < 100), m, d).toordinal() for y, m, d in dates]
        except ValueError:
            continue
        readings.add(tuple(day - days[0] for day in days))
    if len(readings) > 1:
        readings = {days for days in readings if len(set(days)) == max(days) - min(days) + 1}
    if len(readings) != 1:
        raise _refusal(
            path,
            cells[0],
            "begins a column whose dates are invalid or ambiguous. Write them as 2024-01-31.",
        )
    return list(readings.pop())
