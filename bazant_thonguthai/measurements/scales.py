"""Decide the unit of a column: from the file, from the user, or by a guess."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..text.units import DURATION, TEMPERATURE, Kind, Scale
from ..text.wording import shown
from .columns import Column
from .headings import known_unit

# The range of room temperatures in each unit, which is what a sensor reads before a test.
_ROOM = {"C": (-30, 45), "F": (46, 113), "K": (273, 318)}


def user_scale(kind: Kind, given: str | None, key: str) -> Scale | None:
    try:
        return None if given is None else kind.scale(known_unit(given) or given)
    except ValueError as error:
        raise InputError(f"{key}: {str(error).strip()}") from None


def stated_scale(
    path: Path, column: Column, kind: Kind, given: str | None, key: str
) -> Scale | None:
    """The scale that the file or the user states, or None if neither does.

    The user's unit overrides a suffix that may be a subscript, but must agree with an explicit
    unit.
    """
    where = f"{path}, column {shown(column.name)}"
    scale = user_scale(kind, given, key)
    if column.unit is None:
        if scale is None and column.hint and kind.si != "K":
            with suppress(ValueError):
                return kind.scale(known_unit(column.hint) or column.hint)
        return scale
    try:
        stated = kind.scale(column.unit)
    except ValueError:
        if scale and (kind is DURATION or not known_unit(column.unit)):
            return scale
        if kind is DURATION:
            cure = f"Add a column of times, name it with `time_column`, or give `{key}`."
        else:
            cure = "Choose another column" + (
                "." if known_unit(column.unit) else ", or give `unit`."
            )
        raise InputError(
            f"{where} is in {shown(column.unit)}, which is not a unit for {kind.noun}. {cure}"
        ) from None
    if scale and not np.allclose(scale, stated):
        raise InputError(
            f"{where} is in {shown(column.unit)}, but {key} = {shown(given)}. "
            f"Remove `{key}`, or correct the file."
        )
    return stated


def is_room_temperature(first: float, letter: str) -> bool:
    return _ROOM[letter][0] <= first <= _ROOM[letter][1]


def guessed_temperature(column: Column, first: float, remarks: list[str]) -> Scale | None:
    """Guess the unit from the name's last letter and the first value. None if still in doubt."""
    hint = column.hint if (column.hint or "").upper() in _ROOM else None
    room = next((letter for letter in _ROOM if is_room_temperature(first, letter)), None)
    if hint is None or (hint in "fk" and room == "C"):
        if room != "C":
            return None
        remarks.append("states no unit and is read as degC. Give `unit` to confirm it.")
        return TEMPERATURE.scale("degC")
    letter = hint.upper()
    is_too_cold = letter != "C" and room == "C" and (letter == "K" or first < 32)
    if is_too_cold or (hint in "cf" and room == "K"):
        return None
    unit = letter if letter == "K" else f"deg{letter}"
    # T_C or T_K starting at room temperature needs no warning. T_F may be a furnace at 60 °C.
    if hint not in "CK" or room != letter:
        remarks.append(
            f"is read as {unit}, because of the {hint} in its name. Give `unit` to confirm or "
            "change that."
        )
    return TEMPERATURE.scale(unit)
