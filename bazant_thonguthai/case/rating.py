"""Parse a `rating` such as "REI 90", and classify the fire, since a rating needs a standard one."""

import re
from typing import Any, Literal

import numpy as np

from ..physics.exposure import Exposure, History
from ..physics.resistance_classes import CLASSES, STANDARD_CURVES
from ..text.wording import shown
from .exposure.boundary import Boundary
from .exposure.histories import Curve

type FireKind = Literal["standard", "cooling", "other"]

_RATING = re.compile(r"(R?E?I?)[ -]?([0-9]{1,4})(?: ?min)?", re.IGNORECASE)


def parse_rating(value: Any) -> str:
    """Validate a rating, and return it as EN 13501-2 writes it."""
    match = _RATING.fullmatch(value.strip()) if isinstance(value, str) else None
    if not (match and match[1]):
        raise ValueError(
            f"{shown(value)} is not a rating. Write the criteria and then the minutes, as in "
            '"R 90", "REI 120" or "EI 60".'
        )
    criteria, minutes = match[1].upper(), int(match[2])
    if criteria == "E":
        raise ValueError(
            f'integrity is not computed, so it cannot be required alone. Write "EI {minutes}".'
        )
    if minutes not in CLASSES:
        raise ValueError(
            f"there is no class of {minutes} minutes. Choose from: {', '.join(map(str, CLASSES))}."
        )
    return f"{criteria} {minutes}"


def kind_of_fire(tables: tuple[Boundary, ...], exposures: list[Exposure], end: float) -> FireKind:
    """Classify the fire.

    It is "cooling" if any fire decays, and "standard" if every heated face has a standard curve.
    """
    heated = [(table, each) for table, each in zip(tables, exposures, strict=True) if each.heats]
    if any(_cools(history, end) for _, each in heated for history in each.histories):
        return "cooling"
    is_standard = [
        isinstance(table.gas, Curve)
        and table.gas.curve in STANDARD_CURVES
        and table.incident_flux is None
        for table, _ in heated
    ]
    return "standard" if heated and all(is_standard) else "other"


def _cools(history: History, end: float) -> bool:
    """Whether the history ends below half of its greatest rise, during the run or after it."""
    times = np.union1d(np.linspace(0, end, 50), history.kinks)
    values = [history(time) for time in times.tolist()]
    return values[-1] - values[0] < (max(values) - values[0]) / 2 and max(values) > values[0]
