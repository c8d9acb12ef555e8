"""Split the lines of a text report, whose columns are separated only by spaces."""

import re
from collections.abc import Iterator
from itertools import pairwise

Span = tuple[int, int]

_WORD = re.compile(r'"[^"]*"|(?:[^\s(\[]|[(\[][^()\[\]]*[)\]]|[(\[])+(?: [(\[][^()\[\]]*[)\]])?')
# Cells that may contain a space: a date with its time of day, or a number with a padded sign.
_STAMP = r"(?:[0-9]+[-/.][0-9]+[-/.][0-9]+,? +)?[0-9]+:[0-9][0-9:.,+\-Z]*+(?: [AaPp][Mm]\b)?(?!\S)"
_CELL = re.compile(rf"{_STAMP}|{_WORD.pattern}")
_SIGNED_CELL = re.compile(rf"[-+] +[0-9.]\S*|{_CELL.pattern}")
PADDED_SIGN = re.compile(r"(?<!\S)\+ +[0-9]")


def spans(line: str, has_padded_signs: bool = False) -> list[Span]:
    """The start and end of each cell. A lone minus is a missing value, unless signs are padded."""
    return [match.span() for match in (_SIGNED_CELL if has_padded_signs else _CELL).finditer(line)]


def cells_at(line: str, places: list[Span]) -> list[str]:
    return [line[start:end].strip('"') for start, end in places]


def with_blanks(line: str, places: list[Span], full: list[Span]) -> list[Span]:
    """Insert empty cells into a short row, if its cells line up with those of a `full` row."""
    placed = [next((p for p in places if p[0] == f[0] or p[1] == f[1]), (0, 0)) for f in full]
    is_aligned = "   " in line and [place for place in placed if place[1]] == places
    return placed if is_aligned else places


def headings(line: str, columns: list[Span], *, by_position: bool) -> list[str] | None:
    """Split a line into one heading for each column, or return None if no split fits.

    Headings may contain spaces. They are told apart by wider gaps, by their units, or by their
    position above the numbers.
    """
    return next((x for x in _splits(line, columns, by_position) if len(x) == len(columns)), None)


def _splits(line: str, columns: list[Span], by_position: bool) -> Iterator[list[str]]:
    for text in (line.strip(), re.sub(r"(?i)\b(date|datum)\s+(time|zeit)", r"\1 \2", line.strip())):
        yield re.split(r"\s{2,}|\t", text)
        yield re.split(r"(?<=[)\]])\s+(?![(\[\s])", text)
    if by_position:
        words = spans(line)
        starts, ends = (list(edges) for edges in zip(*columns, strict=True))
        # Headings that end where their numbers end, or start where they start.
        if {*ends[:-1]} <= {end for _, end in words}:
            yield [line[a:b].strip() for a, b in pairwise([0, *ends[:-1], None])]
        if {*starts[1:]} <= {start for start, _ in words}:
            yield [line[a:b].strip() for a, b in pairwise([0, *starts[1:], None])]
