"""The values of a case as text: a readable form, and a canonical form for comparing cases."""

import hashlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from types import CodeType
from typing import Any

from ..text.units import Quantity
from . import attachments, dotted
from .curves.files import FilePairs
from .exposure.histories import Log
from .validation import PYTHON_MARKER, Table


def marker(value: Any) -> str:
    """The placeholder that is written to a case file for a Python object."""
    return f"{PYTHON_MARKER}{getattr(value, '__name__', type(value).__name__)}>"


def readable(value: Any) -> str:
    if isinstance(value, Quantity):
        # A computed default is written to 17 figures, so that it loads back exactly.
        is_long = len(str(value.written).partition(" ")[0]) > 12
        return value.kind.show(value) if is_long else str(value.written)
    if isinstance(value, FilePairs):
        return f"{value.source.file.name} ({len(value)} points)"
    if isinstance(value, tuple):
        separator = "; " if isinstance(value[0], tuple) else ", "
        return separator.join(map(readable, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Path):
        return value.name
    return str(value) if isinstance(value, str | int | float) else marker(value)


def canonical(case: Table, leaves: Mapping[str, Any]) -> dict[str, str]:
    """Text for each key that is independent of the unit given and of the paths of files."""
    texts = {}
    for key, value in leaves.items():
        holder, part, _ = dotted.locate(case, key)
        if isinstance(holder, Log):
            if part == "file":
                texts[key] = _digest((holder.readings().times, holder.readings().values))
        else:
            texts[key] = _canonical(tuple(sorted(value)) if part == "faces" else value)
    return texts


def _canonical(value: Any) -> str:
    if isinstance(value, Quantity):
        return f"{value:.12g} {value.kind.si}".strip()
    if isinstance(value, FilePairs):
        return _digest([f"{x:.9g} {y:.9g}" for x, y in value])
    if isinstance(value, tuple):
        text = ", ".join(map(_canonical, value))
        return text if len(text) < 200 else _digest(text)
    if isinstance(value, Path):
        return f"sha256 {attachments.digest(value)[:16]}"
    if callable(value):
        return function_digest(value)
    if hasattr(value, "geometry") and hasattr(value, "topology"):
        cells = value.topology.index_map(value.topology.dim).size_global
        return f"mesh of {value.geometry.index_map().size_global} nodes and {cells} cells"
    return readable(value)


def function_digest(function: object) -> str:
    return f"function {_digest(_code_and_constants(function))}"


def _digest(value: object) -> str:
    return f"sha256 {hashlib.sha256(repr(value).encode()).hexdigest()[:16]}"


def _code_and_constants(value: Any, depth: int = 0) -> Any:
    """The code of a function and the constants that it uses, without memory addresses."""
    if isinstance(value, str | bytes | int | float | None):
        return value
    parts: Any = ()
    if isinstance(value, tuple | list):
        parts = value
    elif isinstance(value, dict):
        parts = list(value.items())
    elif isinstance(value, CodeType):
        parts = value.co_code, value.co_consts, value.co_names
    elif isinstance(value, partial):
        parts = value.func, value.args, value.keywords
    elif hasattr(value, "__code__"):
        named = (value.__globals__.get(name) for name in value.__code__.co_names)
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        constants = [each for each in named if isinstance(each, float)]
        parts = value.__code__, value.__defaults__, captured, constants
    elif hasattr(value, "__dataclass_fields__"):
        parts = [getattr(value, name, None) for name in value.__dataclass_fields__]
    return type(value).__name__, [
        _code_and_constants(part, depth + 1) for part in parts if depth < 8
    ]
