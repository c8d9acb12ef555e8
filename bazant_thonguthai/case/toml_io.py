"""Read and write case files."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, OutputError
from ..text.decoding import read_text
from .attachments import Copier, with_attachments
from .case import Case, changed
from .curves.files import FilePairs
from .dotted import leaves, parse_override
from .fingerprint import marker

INPUTS_FOLDER = "inputs"
# Special spaces and invisible characters, which come with text pasted from documents or web pages.
_INVISIBLE = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b\ufeff")
# The parser's cost grows with the square of the depth of a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){50}""")
_SYNTAX_CURES = (
    (r"^```", "Remove this line."),
    (r"[“”‘’]", 'Use straight quotes, ".'),
    (r'"[^"]*\\', "Write paths with /, not \\."),
    (r"=\s*[-+]?[0-9]+,[0-9]", "Use a decimal point."),
    (r"=\s*[-+]?\.[0-9]", "Put a 0 before the decimal point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in lower case."),
    (r"""^[^"']*=[^"']*[A-Za-z%][^"']*$""", 'Put text and quantities in quotes, as in "200 mm".'),
    (r"^\s*\[(boundary|probe|geometry\.bar)\]", "Write this table's name in double brackets."),
)


def load_case(
    path: str | os.PathLike[str], overrides: Mapping[str, Any] | Iterable[str] | None = None
) -> Case:
    """Read a case file. `overrides` maps dotted keys to values, or lists KEY=VALUE texts."""
    path = Path(path)
    tables, folder = _tables(path), path.absolute().parent
    if not isinstance(overrides, Mapping):
        overrides = dict(map(parse_override, overrides or ()))
    try:
        return Case(folder, **changed(tables, overrides, folder))
    except InputError as error:
        raise InputError("\n".join(f"{path}: {x}" for x in str(error).split("\n"))) from None


def _tables(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.MAX_CASE_BYTES, keep_names=True)
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(text.translate(_INVISIBLE))
    except RecursionError:
        raise InputError(
            f"{path}: tables or lists are nested more than {limits.MAX_NESTING} deep. "
            "Check the brackets."
        ) from None
    except ValueError as error:
        raise InputError(_syntax_error(path, text, str(error))) from None


def _syntax_error(path: Path, text: str, cause: str) -> str:
    place = re.search(r" \(at line ([0-9]+), column [0-9]+\)", cause)
    lines = text.split("\n")
    number = int(place[1]) if place else len(lines)
    line = "".join(filter(str.isprintable, lines[number - 1][:200])).strip()
    cures = (cure for pattern, cure in _SYNTAX_CURES if re.search(pattern, line))
    cure = next(cures, "Check the quotes, commas and brackets.")
    if cause.startswith("Cannot") and not line.startswith(("[boundary]", "[probe]")):
        cure = "Give each key and table once."
    cause = cause.replace(place[0], "") if place else cause
    return f"{path}, line {number}: not valid TOML: {cause[:200]}. {cure}\n    {line}".rstrip()


def named_files(case: Case) -> set[Path]:
    """Every file that the case reads."""
    values = (x.source.file if isinstance(x, FilePairs) else x for _, x in leaves(case))
    return with_attachments(value for value in values if isinstance(value, Path))


def save_case(case: Case, folder: str | os.PathLike[str]) -> list[Path]:
    """Write `case.toml` with all defaults, and copy the files that it refers to into `inputs/`.

    Returns the files written. An identical file already in `inputs/` is reused and not listed.
    """
    import tomli_w

    folder = Path(folder)
    copier = Copier(folder / INPUTS_FOLDER)

    def storable(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: storable(item) for key, item in value.items()}
        if isinstance(value, list):
            return [storable(item) for item in value]
        if isinstance(value, Path):
            return f"{INPUTS_FOLDER}/{copier.copy(value)}"
        return value if isinstance(value, str | int | float) else marker(value)

    try:
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = folder / ".case.toml.part"
        unfinished.write_text(tomli_w.dumps(storable(case.tables())), "utf-8", errors="replace")
        return [unfinished.replace(folder / "case.toml"), *copier.written]
    except OSError as error:
        raise OutputError(
            f"The case could not be saved in {folder}: {error}. Check free space and permissions."
        ) from None
