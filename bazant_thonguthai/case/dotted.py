"""Read and set dotted keys, such as `boundary.0.gas`, in the nested tables of a case."""

import math
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError
from ..text.decoding import beside, is_path
from ..text.units import Kind, Quantity
from ..text.wording import shown, suggestion
from .curves.files import FilePairs
from .material.parameters import parameters_of, with_parameter
from .validation import Table, as_list

_PATH_KEYS = ("mesh", "file", "case")
_LIST_KEYS = (
    "test",
    "boundary",
    "probe",
    "limit",
    "bar",
    "layers",
    "steps",
    "reinforcement",
    "point",
)


def plain(value: Any, folder: Path, depth: int = 0) -> Any:
    """Copy `value` as dicts and lists, with quantities as written and paths joined to `folder`."""
    if depth > limits.MAX_NESTING:
        raise InputError(
            f"Tables or lists are nested more than {limits.MAX_NESTING} deep. Check the brackets."
        )
    if isinstance(value, FilePairs):
        value = value.source
    if isinstance(value, Table):
        value = value.entries()
    if isinstance(value, Mapping):
        table = {str(k): plain(v, folder, depth + 1) for k, v in value.items() if v is not None}
        for key in _PATH_KEYS:
            if isinstance(path := table.get(key), str | Path) and not str(path).startswith("<"):
                table[key] = _anchored(str(path), folder)
        return table
    if isinstance(items := as_list(value), list):
        return [plain(item, folder, depth + 1) for item in items]
    if isinstance(value, int) and abs(value) > 2**64:
        return math.inf  # every key refuses it, and the message stays short
    return value.written if isinstance(value, Quantity) else value


def _anchored(path: str, folder: Path) -> Path | str:
    return beside(folder, os.path.expanduser(path)) if is_path(path) else path


def _step(node: Any, rest: str, key: str) -> tuple[Any, str]:
    """Split `rest` into the name or index of a child of `node`, and the remainder."""
    if quoted := re.fullmatch(r'"([^"]*)"\.?(.*)', rest):
        return quoted[1], quoted[2]
    head, _, tail = rest.partition(".")
    if isinstance(node, dict):
        # A material's name may itself hold a dot.
        known = [name for name in node if f"{rest}.".startswith(f"{name}.")]
        head = max(known, key=len, default=head)
        return head, rest[len(head) + 1 :]
    parent = key.removesuffix(rest).rstrip(".")
    if not isinstance(node, list | tuple):
        raise InputError(f"{key}: {parent} is a single value, with no keys. Set {parent} itself.")
    if not re.fullmatch(r"[0-9]{1,9}", head) or int(head) > len(node):
        raise InputError(
            f"{key}: {parent} is a list of {len(node)}, numbered from 0. Add the item's number, "
            f"as in {parent}.0."
        )
    return int(head), tail


def assign(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set `key` in place, or remove it if `value` is None.

    An index one past the end of a list appends an item.
    """
    if not isinstance(key, str) or "" in key.split(".") or key.count(".") > limits.MAX_NESTING:
        raise InputError(f"{shown(key)} is not a key. Write it as in time.end or boundary.0.gas.")
    node: Any = tables
    part, rest = _step(node, key, key)
    while True:
        exists = (
            part in node if isinstance(node, dict) else isinstance(part, int) and part < len(node)
        )
        if value is None and not exists:
            return
        if isinstance(node, list) and not exists:
            part = len(node)
            node.append({})
        if not rest:
            break
        if exists and callable(node[part]) and key.startswith("material."):
            node[part] = with_parameter(node[part], key, rest, value)
            return
        if not exists:
            is_list = part in _LIST_KEYS and node is not tables.get("material")
            node[part] = [] if is_list else {}
        elif part in ("gas", "surface") and str(node[part])[:1].isalpha():
            node[part] = {"curve": node[part]}
        node = node[part]
        part, rest = _step(node, rest, key)
    if value is None:
        del node[part]
    else:
        node[part] = value


def locate(case: Table, key: str) -> tuple[Any, Any, Any]:
    """The table or list that holds `key`, the last part of the key, and its value."""
    value: Any = case
    holder, part, rest = value, None, key
    while rest:
        holder, children = value, dict(value) if isinstance(value, Table) else value
        if callable(value) and key.startswith("material."):
            children = parameters_of(value)
        part, rest = _step(children, rest, key)
        try:
            value = children[part]
        except (LookupError, TypeError):
            names = children if isinstance(children, dict) else map(str, range(len(children)))
            raise InputError(f"{key}: unknown key. {suggestion(part, names)}") from None
    return holder, part, value


def kind_at(case: Table, key: str) -> Kind:
    """The kind of quantity that `key` holds. Raises InputError if it is not a number."""
    holder, part, value = locate(case, key)
    if isinstance(value, Quantity) and key.startswith(("load.", "member.")):  # it may be per metre
        return value.kind
    try:
        if isinstance(holder, Table) and part:
            return holder.kind(part)
    except LookupError:
        pass
    if isinstance(value, Quantity):
        return value.kind
    raise InputError(f"{key} is not a number. Name a key that holds a number, such as time.end.")


def number_at(case: Table, key: str) -> float:
    """The number at `key`, in SI units, whether given or a default."""
    kind, value = kind_at(case, key), locate(case, key)[2]
    if not isinstance(value, float):
        example = shown(kind.example) if kind.customary else kind.example
        raise InputError(f"{key} is not one number in this case. Set it to one, as in {example}.")
    return float(value)


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield (dotted key, value) for each scalar, point or list of pairs."""
    if isinstance(value, Table):
        value = value.entries()
    elif isinstance(value, tuple) and isinstance(value[0], Table):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        yield key, value
        return
    for name, child in value.items():
        yield from leaves(child, f"{key}.{name}" if key else name)


def _quoted(word: re.Match[str]) -> str:
    text = word[0].strip()
    if not text or text[0] in "\"'" or re.fullmatch(r"true|false|[-+]?[0-9][0-9.e+-]*", text):
        return text
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def parse_override(text: str) -> tuple[str, Any]:
    """Parse KEY=VALUE from the command line. The quotes that TOML requires are optional.

    An empty VALUE gives None, which removes the key.
    """
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f'{shown(text)} is not KEY=VALUE. Write it as in time.end="30 min".')
    is_text = key.rpartition(".")[2] in ("title", "name", "material", *_PATH_KEYS)
    if not value or (is_text and key != "material" and value[0] not in "\"'"):
        return key, value or None
    attempts = [value]
    if value[0] in "[{":
        attempts.append(re.sub(r"""\s*"[^"]*"|\s*'[^']*'|[^\[\]{},=]+""", _quoted, value))
    for attempt in attempts:
        try:
            return key, tomllib.loads(f"value = {attempt}")["value"]
        except (ValueError, RecursionError):
            continue
    if value[0] in "[{":
        raise InputError(f"{key}: {shown(value)} is not a list or table. Check its brackets.")
    return key, value
