"""The simplified methods of EN 1992-1-2, for comparison. None is tuned to the advanced method.

Table 5.2a and formula 5.7 follow public programs. Their limits of use, and which entries of the
table need eight bars, were not checked against the standard. Each method returns its result, or a
`NotApplicable` with the reason.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...physics.strength import COLD, ConcreteStrength, SteelStrength
from ...physics.water import ZERO_CELSIUS
from .fibres import Fibres
from .record import LoadedSection

CONCRETE_FACTOR, STEEL_FACTOR, ALPHA_CC = 1.5, 1.15, 1.0  # the recommended values, when cold
_NORMAL_STRENGTH = 50e6  # Pa
_TOO_STRONG = "the concrete is stronger than C50/60"
_ISOTHERM = ZERO_CELSIUS + 500.0
# Table B.1: the least width [m] for the isotherm method, up to each time [min].
_LEAST_WIDTHS = {60: 0.09, 90: 0.12, 120: 0.16, 180: 0.2, 240: 0.28}

# Table 5.2a, columns exposed on more than one side. For each class and μ_fi: the least width and
# axis distance [mm], and the least number of bars.
_LOAD_LEVELS = (0.2, 0.5, 0.7)
_NEVER = 1e12  # mm; infinity cannot be interpolated
_TABLE_5_2A = {
    30: ([(200, 25, 4)], [(200, 25, 4)], [(200, 32, 4), (300, 27, 4)]),
    60: ([(200, 25, 4)], [(200, 36, 4), (300, 31, 4)], [(250, 46, 4), (350, 40, 4)]),
    90: ([(200, 31, 4), (300, 25, 4)], [(300, 45, 4), (400, 38, 4)], [(350, 53, 4), (450, 40, 8)]),
    120: ([(250, 40, 4), (350, 35, 4)], [(350, 45, 8), (450, 40, 8)], [(350, 57, 8), (450, 51, 8)]),
    180: ([(350, 45, 8)], [(350, 63, 8)], [(450, 70, 8)]),
    240: ([(350, 61, 8)], [(450, 75, 8)], []),
}


@dataclass(frozen=True)
class NotApplicable:
    reason: str  # a clause that can follow "does not apply, because"


@dataclass(frozen=True, kw_only=True)
class TabulatedColumn:
    """The inputs of Method A for a braced rectangular or round column. Lengths are in m."""

    width: float  # the lesser side, or the diameter
    depth: float  # the greater side, or the diameter
    axis_distance: float
    bars: int
    buckling_length: float
    eccentricity: float  # first-order, divided by the side along which it lies
    steel_share: float  # A_s/A_c
    mechanical_ratio: float  # ω = A_s f_yd/(A_c f_cd)
    load_level: float  # μ_fi: the load in the fire over the cold design resistance
    strength: float  # f_ck [Pa]


@dataclass(frozen=True)
class TableResult:
    minutes: int  # the highest class that is met; 0 if not even R 30 is
    load_level: float
    width_mm: float
    axis_distance_mm: float


@dataclass(frozen=True)
class FormulaResult:
    minutes: float
    load_level: float
    terms: dict[str, float]  # R_η, R_a, R_l, R_b and R_n


@dataclass(frozen=True)
class IsothermResult:
    time_s: float
    utilisation: float  # inf if nothing is left to carry the load
    concrete_kept: float  # the fraction of the unspalled concrete that has stayed below 500 °C


def table_5_2a(column: TabulatedColumn) -> TableResult | NotApplicable:
    """The class of a column, with linear interpolation in its width and its load level."""
    if reason := _outside_method_a(column, longest=3.0):
        return reason
    if column.load_level > _LOAD_LEVELS[-1]:
        return NotApplicable(f"its load level of {column.load_level:.2f} is above 0.7")
    width, distance = round(1e3 * column.width, 6), round(1e3 * column.axis_distance, 6)

    def needed(entries: list[tuple[int, int, int]]) -> float:
        """Return the required axis distance [mm]; huge if the width or bar count is too low."""
        usable = [entry[:2] for entry in entries if entry[2] <= column.bars]
        if not usable:
            return _NEVER
        widths, distances = np.transpose(usable)
        return float(np.interp(width, widths, distances, left=_NEVER))

    met = [
        minutes
        for minutes, row in _TABLE_5_2A.items()
        if distance >= np.interp(column.load_level, _LOAD_LEVELS, list(map(needed, row)))
    ]
    return TableResult(max(met, default=0), column.load_level, width, distance)


def formula_5_7(column: TabulatedColumn) -> FormulaResult | NotApplicable:
    """R = 120 ((R_η + R_a + R_l + R_b + R_n)/120)^1.8 [min], with a and b′ in mm and l₀ in m.

    R_η = 83 (1 − μ_fi (1 + ω)/(0.85/α_cc + ω)), R_a = 1.6 (a − 30), R_l = 9.6 (5 − l₀),
    R_b = 0.09 b′ with b′ = 2 b h/(b + h), and R_n = 0 with four bars, else 12.
    A length under 2 m is taken as 2 m.
    """
    if reason := _outside_method_a(column, longest=6.0):
        return reason
    distance = round(1e3 * column.axis_distance, 6)
    size = round(2e3 * column.width * column.depth / (column.width + column.depth), 6)
    reasons = {
        f"its axis distance of {distance:.0f} mm is outside 25 to 80 mm": not 25 <= distance <= 80,
        f"its mean size of {size:.0f} mm is outside 200 to 450 mm": not 200 <= size <= 450,
        "one side is over 1.5 times the other": column.depth > 1.5 * column.width + 1e-9,
        "its load exceeds its cold design resistance": column.load_level > 1,
    }
    if reason := first_reason(reasons):
        return reason
    omega = column.mechanical_ratio
    terms = {
        "R_η": 83 * (1 - column.load_level * (1 + omega) / (0.85 / ALPHA_CC + omega)),
        "R_a": 1.6 * (distance - 30),
        "R_l": 9.6 * (5 - max(column.buckling_length, 2.0)),
        "R_b": 0.09 * size,
        "R_n": 12.0 * (column.bars > 4),
    }
    minutes = 120 * (max(sum(terms.values()), 0.0) / 120) ** 1.8
    return FormulaResult(minutes, column.load_level, terms)


def isotherm_500(
    section: LoadedSection, width: float | None = None
) -> IsothermResult | NotApplicable:
    """The 500 °C isotherm method of Annex B.1.

    Concrete above 500 °C is ignored, and the rest keeps its cold strength. Bars have their hot
    stress-strain curves, and there is no thermal expansion. The reduced section is checked like a
    cold section or column, with the concrete's curve instead of a rectangular stress block. `width`
    [m] is the smallest width of a beam or a column.
    """
    laws = [part.law for part in section.fibres if part.area.any()]
    concretes = [law for law in laws if isinstance(law, ConcreteStrength)]
    minutes = section.time / 60
    least = next((each for until, each in _LEAST_WIDTHS.items() if minutes <= until), np.inf)
    reasons = {
        "the section has no concrete": not concretes,
        "it has structural steel": any(getattr(law, "kind", "") == "structural" for law in laws),
        _TOO_STRONG: any(law.characteristic > _NORMAL_STRENGTH for law in concretes),
        "it is given for up to 240 min": least == np.inf,
        f"the section is under {1e3 * least:g} mm wide": width is not None and width < least,
    }
    if reason := first_reason(reasons):
        return reason
    reduced = list(map(_reduced, section.fibres))
    kept, whole = (
        sum(part.area.sum() for part in parts if isinstance(part.law, ConcreteStrength))
        for parts in (reduced, section.fibres)
    )
    found = replace(section, fibres=reduced).resistance()
    return IsothermResult(section.time, float(found.utilisation), float(kept / whole))


def _reduced(part: Fibres) -> Fibres:
    cold = np.full_like(part.theta, COLD)
    if isinstance(part.law, SteelStrength):
        return replace(part, theta=cold)
    return replace(part, area=part.area * (part.hottest <= _ISOTHERM), theta=cold, hottest=cold)


def _outside_method_a(column: TabulatedColumn, longest: float) -> NotApplicable | None:
    return first_reason(
        {
            _TOO_STRONG: column.strength > _NORMAL_STRENGTH,
            "it has fewer than four bars": column.bars < 4,
            "it has over 4 % of steel": column.steel_share > 0.04,
            f"its buckling length is over {longest:g} m": column.buckling_length > longest,
            "the load's eccentricity is over 0.15 of its side": column.eccentricity > 0.15,
        }
    )


def first_reason(reasons: dict[str, bool]) -> NotApplicable | None:
    """Return the first reason whose condition is true, or None."""
    return next((NotApplicable(reason) for reason, holds in reasons.items() if holds), None)
