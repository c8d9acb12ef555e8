"""Split a column's heading into a name and a unit."""

import re
from collections.abc import Container
from typing import NamedTuple

from ..text.units import DURATION, STRESS, TEMPERATURE
from .sheets import normalized

_OTHER_UNITS = re.compile(
    r"[kM]?W(/[cm]?m\^?2)?|(k?W|k?g)[ .·]?m\^?-2|m?m|kg(/s|/m3)?|k?g/m\^?2|m/s|%|ppm|mol/mol|m?V"
)
_SPELLINGS = {
    spelling.lower(): spelling
    for kind in (DURATION, TEMPERATURE, STRESS)
    for spelling in (kind.si, *kind.spellings)
} | {"oc": "°C", "øc": "°C", "øf": "°F", "¡c": "°C", "degreesc": "°C", "degreesf": "°F"}
_SPELLINGS |= {"msec": "ms", "millisecond": "ms", "milliseconds": "ms"}
_BRACKETS = re.compile(r" ?[(\[{<] ?((?:[^()\[\]{}<>]|\([^()]*\))+?) ?[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(?: in |[_,/ ] ?|(?=°))((?:deg |° )?[^_,/ ]+(?:/m\^?2)?)")
_DEGREES = re.compile(r"(?:°|\bdeg) ?[CF]\b")
_NAMES_ITS_UNIT = re.compile(
    r"(?i:time|zeit|elapsed|pressure)[_,/ ]+[A-Za-z]+$|(?i:temperature).[CFK]$"
)
# Units that may instead be subscripts, as in T_min and T_bar. Any single letter may be one too.
_SUBSCRIPTS = ("min", "sec", "second", "day", "bar", "mm", "cm", "ms", "hr", "pa")


class Heading(NamedTuple):
    bare: str  # the name without its unit
    unit: str | None = None  # only if the heading states it explicitly
    hint: str | None = None  # a suffix, as written, that may be a unit or a subscript


def known_unit(text: str) -> str | None:
    """Our spelling of a unit that is common in logs, or None if the text is not such a unit."""
    text = text.strip("()[]{} ")
    key = re.sub(r"[ ._]", "", normalized(text).lower())
    return _SPELLINGS.get(key) or (text if _OTHER_UNITS.fullmatch(text) else None)


def without_brackets(name: str) -> str:
    return _BRACKETS.sub("", name[:200]).strip()


def read_heading(name: str, others: Container[str]) -> Heading:
    """Split a heading into a name and a unit.

    `others` are the sheet's other headings. Beside TC_A, the F of TC_F is not a unit.
    """
    if len(name) > 200:
        return Heading(name)
    found = _bracketed(name, others) or _suffixed(name, others)
    if found:
        return found
    if degrees := _DEGREES.search(name):
        return Heading(" ".join(name.replace(degrees[0], " ").split()), known_unit(degrees[0]))
    groups = list(_BRACKETS.finditer(name))
    if groups and groups[-1].end() == len(name):
        bare, last = name[: groups[-1].start()], groups[-1][1]
        return _suffixed(bare, others) or Heading(bare, last if "/" in last else None)
    return Heading(name, known_unit(name) if len(name) > 1 else None)


def _bracketed(name: str, others: Container[str]) -> Heading | None:
    groups = list(_BRACKETS.finditer(name))
    units = [
        (group, text)
        for group in groups
        for text in (part.strip() for part in re.split(r"[,;]|\bin (?=\S)", group[1]))
        if known_unit(text)
    ]
    if not units:
        return None
    # Prefer degrees, as in "TC (K) (°C)", a type K thermocouple, and in "T (°C) at depth (mm)".
    degrees = [each for each in units if _DEGREES.fullmatch(each[1])]
    group, text = (degrees or units)[-1]
    before, after = name[: group.start()], name[group.end() :]
    if len(text) == 1:
        if _DEGREES.search(name):
            return None
        siblings = (before + group[0].replace(text, letter) + after for letter in "ABE")
        if text.isupper() and any(sibling in others for sibling in siblings):
            return Heading(name)
        is_subscript = text.islower() and (before == "T" or text in "cfk")
        if (is_subscript and "temp" not in before.lower()) or text != group[1]:
            return Heading(before + after, hint=text)
    return Heading((before + after).strip(), known_unit(text))


def _suffixed(name: str, others: Container[str]) -> Heading | None:
    if match := re.fullmatch(r"(.+)_(k?g|k?W)_(m[23])", name):
        return Heading(match[1], f"{match[2]}/{match[3]}")
    if not (match := _SUFFIXED.fullmatch(name)) or not (unit := known_unit(match[2])):
        return None
    bare, text = match[1], match[2]
    if len(text) == 1 and not text.islower():
        is_lettered = name[-2] == " " and " in " not in name  # "Gauge F"
        if is_lettered or any(name[:-1] + letter in others for letter in "ABE"):
            return None
    # The suffix is certainly a unit in time_min, but may be a subscript in Temp_min or Temp_F.
    is_plain = name[len(bare) :].startswith(" in ") or _NAMES_ITS_UNIT.search(name)
    if (len(text) == 1 or text.lower() in _SUBSCRIPTS) and not is_plain:
        return Heading(bare, hint=text)
    return Heading(bare, unit)
