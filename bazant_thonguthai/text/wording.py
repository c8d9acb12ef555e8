"""Format values, choices, times and tables for messages."""

import reprlib
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, str):
        text = value if len(value) <= 60 else value[:57] + "..."
        return '"' + "".join(c if c.isprintable() else "?" for c in text) + '"'
    return str(value).lower() if isinstance(value, bool) else reprlib.repr(value)


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Suggest the choice nearest to `word`, if any is near, and list the choices."""
    lowered = {choice.lower(): choice for choice in choices}
    text = str(word)[:100].lower()
    near = get_close_matches(text, lowered, n=1) or [x for x in lowered if text and text in x]
    listed = ", ".join(list(lowered.values())[:30])
    return (f'Did you mean "{lowered[near[0]]}"? ' if near else "") + f"Choose from: {listed}."


def duration(seconds: float) -> str:
    """Format a time in seconds, minutes or hours, whichever suits its size."""
    unit, size = time_unit(seconds)
    number = f"{seconds:.3g}" if unit == "s" else f"{seconds / size:.1f}".removesuffix(".0")
    return f"{number} {unit}"


def time_unit(seconds: float) -> tuple[str, int]:
    """The unit that suits a time, and the number of seconds in that unit."""
    return ("s", 1) if seconds < 120 else ("min", 60) if seconds <= 6 * 3600 else ("h", 3600)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Format a table for the terminal: the first column left-aligned, the others right-aligned."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


def listed(items: Sequence[str]) -> str:
    """Join items as "a, b and c", or with semicolons if an item itself contains "and"."""
    if len(items) < 2:
        return "".join(items)
    if any(" and " in each for each in items):
        return "; ".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"
