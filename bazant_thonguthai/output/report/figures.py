"""Number formats for the report."""

from collections.abc import Iterable
from typing import NamedTuple


class Headline(NamedTuple):
    label: str
    value: str
    note: str


def place(millimetres: Iterable[float]) -> str:
    numbers = [f"{round(x, 1) + 0.0:g}" for x in millimetres]
    text = f"({', '.join(numbers)}) mm" if len(numbers) > 1 else f"{numbers[0]} mm"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def share(fraction: float) -> str:
    return f"{100 * fraction:.1f}".removesuffix(".0") + " %"
