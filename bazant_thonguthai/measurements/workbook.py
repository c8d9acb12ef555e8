"""Read the worksheets of an .xlsx file as rows of text."""

import warnings
import zipfile
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_PARTS = 5_000
MAX_CELLS = 2_000_000  # including empty cells between filled ones
MAX_ELEMENTS = 6_000_000  # XML elements, which openpyxl may load before it yields any cell
MAX_CELL_CHARACTERS = 300
_SMALLER = "Keep only the rows and columns that you need, or save them as CSV."
_DAY_ZERO = datetime(1899, 12, 31)

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""


def is_workbook(path: Path) -> bool:
    """Whether the file is really a workbook. Some loggers give the suffix to text files."""
    try:
        if not (path.suffix.lower() in (".xlsx", ".xlsm") and path.is_file()):
            return False
        with path.open("rb") as file:
            return file.read(2) == b"PK"
    except OSError:
        return False  # reading it as text will report the error


def worksheets(path: Path) -> dict[str, list[Row]]:
    """The non-empty rows of each worksheet, hidden sheets last. Formulas give saved values."""
    import openpyxl

    try:
        _check_size(path)
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # they concern styles and extensions, not readings
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            return _read(path, sorted(book.worksheets, key=lambda x: x.sheet_state != "visible"))
    except InputError:
        raise
    except Exception:  # zipfile, zlib, the XML parser and openpyxl each raise their own types
        raise InputError(
            f"{path} is damaged, or is not an Excel workbook. Save it again, as .xlsx or as CSV."
        ) from None


def _check_size(path: Path) -> None:
    """Refuse a workbook that could exhaust memory, before openpyxl unpacks it."""
    if path.stat().st_size > limits.MAX_LOG_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {limits.MAX_LOG_BYTES >> 20} MiB. {_SMALLER}"
        )
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        # The declared sizes can be trusted, because zipfile reads no further than them.
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB or "
                f"{MAX_PARTS:,} parts. {_SMALLER}"
            )
        elements = 0
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # other methods unpack without a bound
            with archive.open(part) as file:
                xml = file.read(part.file_size).replace(b"\0", b"")
            # An entity can expand a few bytes to gigabytes, and no spreadsheet declares one.
            if b"<!ENTITY" in xml:
                raise zipfile.BadZipFile
            if (elements := elements + xml.count(b"<") - xml.count(b"</")) > MAX_ELEMENTS:
                raise InputError(f"{path} has too many cells or styles. {_SMALLER}")


def _read(path: Path, sheets: Iterable[Any]) -> dict[str, list[Row]]:
    tables, cells = {}, 0
    for sheet in sheets:
        sheet.reset_dimensions()  # the declared extent is often wrong
        rows = []
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(row) or 1
            if cells > MAX_CELLS:
                raise InputError(f"{path} has more than {MAX_CELLS:,} cells. {_SMALLER}")
            if row:
                rows.append((number, row))
        timed = {
            index
            for _, row in rows
            for index, value in enumerate(row)
            if isinstance(value, datetime) and value.time() != time()
        }
        tables[str(sheet.title)] = [
            (number, [_text(value, index in timed) for index, value in enumerate(row)])
            for number, row in rows
        ]
    return tables


def _text(value: object, has_times_of_day: bool) -> str:
    if isinstance(value, datetime):
        if value.year > 1900:
            return value.isoformat(" ") if has_times_of_day else value.date().isoformat()
        value = value - _DAY_ZERO  # a clock time that has run past 24 h
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else " ".join(str(value)[:MAX_CELL_CHARACTERS].split())
