"""Split an Abaqus input file into cards: keywords with their parameters and data lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ... import limits
from ...errors import InputError
from ...text.decoding import beside, read_text

_FIELD = re.compile(r'(?:"[^"]*"|[^,"])+')


@dataclass
class Card:
    keyword: str  # in lower case without spaces, as are the parameters' names
    parameters: dict[str, str]
    place: str  # its file and line, for messages
    lines: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> str:
        if not self.parameters.get(name):
            raise ValueError(f"it needs {name}=")
        return self.parameters[name]

    def rows(self) -> list[list[str]]:
        return [[each.strip() for each in line.rstrip(", \t").split(",")] for line in self.lines]

    def fields(self) -> list[str]:
        return [each for row in self.rows() for each in row if each]


def read_cards(path: Path) -> list[Card]:
    """Read the cards of a file, with its included files expanded in place."""
    cards: list[Card] = []
    for item in _items(path, []):
        if isinstance(item, Card):
            cards.append(item)
        elif cards:
            cards[-1].lines.append(item)
    return cards


def _items(path: Path, opened: list[int]) -> Iterator[Card | str]:
    text = read_text(path, limits.MAX_INP_BYTES)
    opened.append(len(text))
    if len(opened) > limits.MAX_INCLUDED_FILES or sum(opened) > limits.MAX_INP_BYTES:
        raise InputError(
            f"{path} includes itself, or is past the limit of {limits.MAX_INCLUDED_FILES} files "
            f"and {limits.MAX_INP_BYTES:,} bytes in all. Put a smaller mesh in fewer files."
        )
    lines = [line.strip() for line in text.split("\n")]
    for number, line in enumerate(lines, start=1):
        if not line.startswith("*"):
            if line.strip(", \t"):
                yield line
        elif not line.startswith("**"):
            for later in range(number, min(number + 9, len(lines))):
                if not line.endswith(",") or "=" not in lines[later] or lines[later][0] == "*":
                    break
                line, lines[later] = line + lines[later], ""  # a continuation line
            card = _card(line, f"{path}, line {number}")
            if card.keyword != "include":
                yield card
            if card.keyword in ("include", "node", "element") and "input" in card.parameters:
                yield from _items(beside(path.parent, card.parameters["input"]), opened)


def _card(line: str, place: str) -> Card:
    keyword, *settings = _FIELD.findall(line)
    pairs = (setting.partition("=") for setting in settings)
    parameters = {_squeezed(name): value.strip().strip('"') for name, _, value in pairs}
    return Card(_squeezed(keyword[1:]), parameters, place)


def _squeezed(word: str) -> str:
    return "".join(word.lower().split())
