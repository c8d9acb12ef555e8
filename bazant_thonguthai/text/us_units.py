"""Figures in US customary units, for `report.units = "US"`.

Every sentence and label is written once, in SI units, and converted here as finished text.
"""

import math
import re
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

type UnitSystem = Literal["SI", "US"]

_INCH, _FOOT, _POUND, _KIP, _BTU = 0.0254, 0.3048, 0.45359237, 4448.2216152605, 1055.05585262


class Conversion(NamedTuple):
    """US value = factor × SI value + offset."""

    unit: str
    factor: float
    offset: float = 0.0

    def __call__(self, value: Any) -> Any:
        return self.factor * value + self.offset


CONVERSIONS = {
    "°C": Conversion("°F", 1.8, 32.0),
    "K": Conversion("°F", 1.8),  # only differences are given in kelvin
    "°C/h": Conversion("°F/h", 1.8),
    "K/h": Conversion("°F/h", 1.8),
    "K/m": Conversion("°F/in", 1.8 * _INCH),
    "mm": Conversion("in", 1e-3 / _INCH),
    "mm/min": Conversion("in/min", 1e-3 / _INCH),
    "m": Conversion("ft", 1 / _FOOT),
    "mm²": Conversion("in²", 1e-6 / _INCH**2),
    "mm²/m": Conversion("in²/ft", 1e-6 / _INCH**2 * _FOOT),
    "MPa": Conversion("psi", 1e9 * _INCH**2 / _KIP),
    "kN": Conversion("kip", 1e3 / _KIP),
    "kN/m": Conversion("kip/ft", 1e3 / _KIP * _FOOT),
    "kN/m²": Conversion("psf", 1e6 / _KIP * _FOOT**2),
    "kN·m": Conversion("kip·ft", 1e3 / _KIP / _FOOT),
    "kN·m/m": Conversion("kip·ft/ft", 1e3 / _KIP),
    "kg/m²": Conversion("lb/ft²", _FOOT**2 / _POUND),
    "kg/m³": Conversion("lb/yd³", (3 * _FOOT) ** 3 / _POUND),
    "kW/m²": Conversion("Btu/(s·ft²)", 1e3 / _BTU * _FOOT**2),
    "W/m/K": Conversion("Btu/(h·ft·°F)", 3600 / _BTU * _FOOT / 1.8),
    "J/kg/K": Conversion("Btu/(lb·°F)", _POUND / _BTU / 1.8),
    "kJ/kg": Conversion("Btu/lb", 1e3 * _POUND / _BTU),
}

_UNIT = "|".join(map(re.escape, sorted(CONVERSIONS, key=len, reverse=True)))
_NUMBER = r"[-−]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
_FIGURES = (  # one number, a range, a size or a point, and then the unit
    f"(?P<numbers>(?<![\\w.,])(?:{_NUMBER}(?:\\s(?:to|×)\\s{_NUMBER})*|\\({_NUMBER}(?:,\\s{_NUMBER})+\\)))(?P<space>\\s)(?P<unit>{_UNIT})(?![\\w/^²³·*])"
)
_LABEL = re.compile(rf"(?<=[\[(])(?:{_UNIT})(?=[\])]$)")


def in_units(text: str, system: UnitSystem, names: Iterable[str] = ()) -> str:
    """Convert the figures in `text` to `system`. Quoted text and the user's `names` are kept."""
    if system == "SI":
        return text
    kept = [re.escape(name) for name in names if re.search(_FIGURES, name)]
    text = re.sub("|".join([*kept, r'"[^"]*"', _FIGURES]), _converted, text)
    return _LABEL.sub(lambda unit: CONVERSIONS[unit[0]].unit, text)


def conversion_of(label: str, system: UnitSystem) -> Conversion | None:
    """The conversion for the values under a label that ends in a unit, such as "Depth [mm]"."""
    unit = _LABEL.search(label) if system == "US" else None
    return CONVERSIONS[unit[0]] if unit else None


def _converted(match: re.Match[str]) -> str:
    if match["unit"] is None:
        return match[0]
    conversion = CONVERSIONS[match["unit"]]
    numbers = re.sub(_NUMBER, lambda number: _figure(number[0], conversion), match["numbers"])
    return f"{numbers}{match['space']}{conversion.unit}"


def _figure(number: str, conversion: Conversion) -> str:
    """Convert a number at similar precision. All but temperatures get at least three figures."""
    number = number.replace(",", "").replace("−", "-")
    value = conversion(float(number))
    decimals = len(number.partition(".")[2])
    if not conversion.unit.startswith("°F") or "e" in number:
        decimals -= round(math.log10(conversion.factor))
        decimals = max(decimals, 2 - math.floor(math.log10(abs(value) or 1)))
    text = f"{round(value, decimals) + 0.0:{',' * (abs(value) >= 1e4)}.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
