"""Convert quantities with units, such as "200 mm", to floats in SI units.

Pint takes half a second to start, so the common units of each kind of quantity are looked up in a
table, and pint parses only the rest. A test compares the table with pint.
"""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pydantic_core import core_schema

from .. import limits
from .datasheets import in_inches, names_a_ton, spelled_out, with_decimal
from .wording import shown

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"({NUMBER}) ?(.*)")
_TYPOGRAPHY = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–º˚μ·⋅•∙", "0123456789---°°µ****")
# Allow only unit names with at most one small exponent each, since pint would evaluate m^9^9^9.
_FACTOR = r"\({0,3} ?(?:[^\W\d]|[°%])++(?: ?\^ ?-?[0-9](?:\.[0-9]+)?)?(?: ?\))*"
_SAFE_UNIT = re.compile(rf"{_FACTOR}(?:(?: ?[*/] ?| ){_FACTOR})*")


class Scale(NamedTuple):
    """SI value = factor × (number + zero)."""

    factor: float
    zero: float = 0.0

    def to_si(self, number: float) -> float:
        if self == (1, 0):
            return number
        # Rounded, so that "20 degC" and "293.15 K" are the same float.
        return float(f"{self.factor * (number + self.zero):.15g}")

    def from_si(self, value: float) -> float:
        return round(value / self.factor - self.zero, 10) if self.zero else value / self.factor


class Quantity(float):
    """A float in SI units that also stores its kind and its original text."""

    kind: "Kind"
    written: str | float


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _plain(unit: str) -> str:
    return unit.translate(_TYPOGRAPHY).replace("℃", "°C").replace("℉", "°F")


def _squeezed(unit: str) -> str:
    """Normalise a unit, so that W/(m²·K), W/(m^2 K) and W/m2K have the same spelling."""
    unit = _plain(unit)
    return re.sub(r"[ *^()]" if "/" in unit else r"\^|(?<=°) |(?<=deg) ", "", unit)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _parsed(unit: str) -> Any:
    """The unit as pint parses it, or None if it cannot be parsed safely."""
    try:
        return _registry().parse_units(unit) if _SAFE_UNIT.fullmatch(unit) else None
    except Exception:  # pint and its tokenizer raise many types of exception for bad text
        return None


@dataclass(frozen=True)
class Kind:
    """A kind of quantity, with its allowed range. As an annotation it validates a field."""

    noun: str
    si: str
    example: str
    spellings: Mapping[str, Scale] = field(default_factory=dict, compare=False, repr=False)
    low: float = 0.0
    high: float = math.inf
    advice: str = ""
    designations: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self._validate)

    def _validate(self, value: object, info: core_schema.ValidationInfo) -> Quantity:
        return self.parse(value, info.field_name)

    def between(self, low: float, high: float, example: str = "") -> "Kind":
        return replace(self, low=low, high=high, example=example or self.example)

    @property
    def customary(self) -> str:
        """The unit in which this kind is usually written: the unit of its example."""
        return self.example.partition(" ")[2]

    def scale(self, unit: str) -> Scale:
        """The conversion from `unit` to SI. Raises ValueError if the unit is not of this kind."""
        squeezed = _squeezed(unit)
        if squeezed == _squeezed(self.si):
            return Scale(1.0)
        return self.spellings.get(squeezed) or _scale_by_pint(self, unit)

    def lists_unit_of(self, value: object) -> bool:
        """Whether the unit of `value` is in this kind's table, so that pint is not needed."""
        try:
            unit = _squeezed(self._split(value)[1])
        except ValueError:
            return False
        return unit == _squeezed(self.si) or unit in self.spellings

    def scale_by_pint(self, unit: str) -> Scale:
        cure = f'Write {self.noun} as in "{self.example}".'
        if names_a_ton(unit):
            raise ValueError(
                f"{shown(unit)} is ambiguous: a ton is 907, 1000 or 1016 kg, by country. Write "
                "tonne (tf for its weight), short_ton or long_ton, or use kg or kN."
            )
        text = _plain(unit).replace("**", "^")
        text = re.sub(r"(?<=[A-Za-z])(?=-?[0-9])", "^", text)
        unknown = ValueError(f"{shown(unit)} is not a known unit. {cure}")
        if len(text) > limits.MAX_QUANTITY_CHARACTERS:
            raise unknown
        # Try both readings of a unit such as W/m K. At most one has the right dimension.
        readings = [x for x in map(_parsed, (text, spelled_out(text))) if x is not None]
        if not readings:
            raise unknown
        unfit = ValueError(f"{shown(unit)} is not a unit for {self.noun}. {cure} {self.advice}")
        try:
            parsed = next(each for each in readings if each.is_compatible_with(self.si))
            zero, one, two = (_registry().Quantity(x, parsed).m_as(self.si) for x in (0.0, 1, 2))
        except Exception:  # no reading fits, or pint cannot convert it, as for decibels
            raise unfit from None
        is_difference = self.si == "K" and "delta" in str(parsed)
        if is_difference or not math.isclose(two - one, one - zero):
            raise unfit
        if not 0 < one - zero < math.inf:
            raise unknown
        return Scale(one - zero, zero / (one - zero))

    def with_unit(self, number: object) -> str:
        """A bare number with its most likely unit, to suggest in an error message."""
        text = shown(number).strip('"')
        return f'"{text} {self.si if self._looks_like_si(number, text) else self.customary}"'

    def _looks_like_si(self, number: object, text: str) -> bool:
        """Whether a bare number is probably in SI units, as it is when computed from a `Case`."""
        if not re.fullmatch(NUMBER, text) or (size := abs(float(text))) == 0:
            return False
        if self.si == "m":
            return size < 1
        if self.si == "K":
            return size > 200 and math.isclose(size % 1, 0.15)
        if self.si == "s":
            return isinstance(number, float) or size >= 600
        factor = self.scale(self.customary).factor
        usual = abs(self._split(self.example)[0]) * factor
        # Choose the unit that puts the number nearer to the example, by ratio.
        return factor != 1 and (size > usual / math.sqrt(factor)) == (factor > 1)

    def parse(self, value: Any, key: str | None = None) -> Quantity:
        """Convert text, a pint quantity or a dimensionless number to SI, or raise ValueError."""
        if isinstance(value, Quantity):
            value = value.written
        elif hasattr(value, "magnitude") and hasattr(value, "units"):
            value = f"{value.magnitude} {value.units:D}".removesuffix(" dimensionless")
        number, unit = self._split(value)
        if self.si and not unit:
            line = f"{key} = {self.with_unit(value)}" if key else self.with_unit(value)
            raise ValueError(f"{shown(value)} has no unit. Write {line}, or the unit you mean.")
        si = self.scale(unit).to_si(number)
        if not (math.isfinite(si) and self.low <= si <= self.high):
            raise ValueError(self._out_of_range(value, si, unit))
        return self._quantity(si, value.strip() if unit else number)

    def _split(self, value: Any) -> tuple[float, str]:
        text = str(value) if is_number(value) and abs(value) < 1e300 else value
        is_text = isinstance(text, str) and len(text) <= limits.MAX_QUANTITY_CHARACTERS
        if is_text:
            text = self.designations.get(text.replace(" ", ""), text)
        if is_text and self.si in ("m", "s"):  # elsewhere 25/32 may be a class of strength
            text = with_decimal(in_inches(text))
        if is_text and (match := _QUANTITY.fullmatch(" ".join(text.replace("−", "-").split()))):
            if match[2].startswith(","):
                raise ValueError(
                    f"{shown(value)} has a comma. Use a decimal point, "
                    "and no separator between thousands."
                )
            return float(match[1]), match[2]
        form = f'and its unit, as in "{self.example}"' if self.si else f"such as {self.example}"
        raise ValueError(f"{shown(value)} is not {self.noun}. Write a finite number {form}.")

    def _out_of_range(self, value: object, si: float, unit: str) -> str:
        span = f"between {self.show(self.low)} and {self.show(self.high)}"
        if not self.si and not unit and self.low <= si / 100 <= self.high:
            return f'{shown(value)} is not {span}. Write {si / 100:g}, or "{si:g} %".'
        if si <= 0 < self.low and self.si != "K":
            return f"{shown(value)} must be positive. Give a value {span}."
        return f"{shown(value)} is out of range. Give a value {span}; check the unit."

    def show(self, si: float) -> str:
        """An SI value in the customary unit, to six figures."""
        return f"{self.scale(self.customary).from_si(si):.6g} {self.customary}".strip()

    def of(self, si: float) -> Quantity:
        """A `Quantity` from an SI value, written in the customary unit if that is exact."""
        si = float(si)
        if not self.si:
            return self._quantity(si, si)
        scale = self.scale(self.customary)
        exact = scale.to_si(float(f"{scale.from_si(si):.6g}")) == si
        return self._quantity(si, self.show(si) if exact else f"{si!r} {self.si}")

    def _quantity(self, si: float, written: str | float) -> Quantity:
        quantity = Quantity(si + 0.0)  # adding zero drops the sign of −0
        quantity.kind, quantity.written = self, written
        return quantity


_scale_by_pint = lru_cache(Kind.scale_by_pint)


def _scales(factors: Mapping[str, float]) -> dict[str, Scale]:
    return {name: Scale(factor) for names, factor in factors.items() for name in names.split()}


LENGTH = Kind(
    "a length",
    "m",
    "200 mm",
    _scales({"mm": 1e-3, "cm": 1e-2, "um µm": 1e-6, "in inch": 0.0254, "ft": 0.3048}),
    1e-6,
    1e3,
)
# Nominal diameters in inches, by ASTM A615 (not checked against the standard).
_US_BARS = {n: n / 8 for n in range(3, 9)} | {9: 1.128, 10: 1.27, 11: 1.41, 14: 1.693, 18: 2.257}
BAR_DIAMETER = replace(
    LENGTH,
    example="20 mm",
    designations={f"{mark}{n}": f"{d} in" for n, d in _US_BARS.items() for mark in ("#", "No.")},
)
COORDINATE = LENGTH.between(-1e7, 1e7, "50 mm")
DURATION = Kind(
    "a time",
    "s",
    "60 min",
    _scales(
        {
            "ms": 1e-3,
            "sec secs second seconds": 1,
            "min mins minute minutes": 60,
            "h hr hrs hour hours": 3600,
            "d day days": 86400,
        }
    ),
    1e-6,
    6e9,
)
INSTANT = DURATION.between(0, DURATION.high)
TEMPERATURE = Kind(
    "a temperature",
    "K",
    "20 degC",
    dict.fromkeys(("degC", "°C", "C", "celsius"), Scale(1, 273.15))
    | dict.fromkeys(("degF", "°F", "F", "fahrenheit"), Scale(5 / 9, 459.67))
    | _scales({"kelvin degK °K": 1}),
    3.15,
    5273.15,
)
HEATING_RATE = Kind(
    "a rate of heating",
    "K/s",
    "25 K/h",
    {
        f"{degree}/{time}": Scale(scale.factor / DURATION.scale(time).factor)
        for degree, scale in {"K": Scale(1), **TEMPERATURE.spellings}.items()
        for time in ("s", "min", "h", "hr", "hour")
    },
    -1e4,
    1e4,
)
STRESS = Kind(
    "a pressure",
    "Pa",
    "2 MPa",
    _scales({"hPa mbar": 1e2, "kPa": 1e3, "MPa N/mm2": 1e6, "bar": 1e5, "psi": 6894.757293168361}),
    0,
    1e10,
)
_PSI, _ATMOSPHERE = STRESS.spellings["psi"].factor, 101325.0
PORE_PRESSURE = replace(  # absolute, so one atmosphere is added to psig and barg
    STRESS,
    spellings={**STRESS.spellings, **_scales({"psia": _PSI, "bara": 1e5})}
    | {unit: Scale(x, _ATMOSPHERE / x) for unit, x in {"psig": _PSI, "barg": 1e5}.items()},
)
PRESSURE = PORE_PRESSURE.between(0, 1e8, "2000 Pa")
DENSITY = Kind("a mass per volume", "kg/m^3", "2400 kg/m^3", _scales({"g/cm3": 1e3}), 0.1, 3e4)
CONDUCTIVITY = Kind("a conductivity", "W/m/K", "1.5 W/m/K", _scales({"W/mK": 1}), 1e-4, 1e5)
SPECIFIC_HEAT = Kind(
    "a specific heat",
    "J/kg/K",
    "900 J/kg/K",
    _scales({"J/kgK": 1, "kJ/kg/K kJ/kgK": 1e3}),
    0.1,
    1e7,
)
PERMEABILITY = Kind(
    "the permeability",
    "m/s",
    "1e-13 m/s",
    _scales({"cm/s": 1e-2}),
    1e-20,
    1e-3,
    "It is a parameter of this model and cannot be converted from a gas permeability in m^2: "
    "start from 1e-13 m/s, and calibrate it against measured pressures.",
)
ENTHALPY = Kind(
    "an energy per mass", "J/kg", "2400 kJ/kg", _scales({"kJ/kg": 1e3, "MJ/kg": 1e6}), 0, 1e8
)
CONVECTION = Kind(
    "a heat transfer coefficient", "W/m^2/K", "25 W/m^2/K", _scales({"W/m2K": 1}), 0, 1e9
)
FLUX = Kind("a heat flux", "W/m^2", "50 kW/m^2", _scales({"kW/m2": 1e3}), 0, 1e8)
MASS_PER_AREA = Kind("a mass per area", "kg/m^2", "2 kg/m^2", _scales({"g/m2": 1e-3}), 0, 1e5)
VAPOUR_TRANSFER = Kind("a vapour transfer coefficient", "s/m", "0.019 s/m", {}, 0, 1e3)
FRACTION = Kind("a fraction", "", "0.8", _scales({"% percent": 0.01}), 0, 1)
OPENING_FACTOR = Kind("an opening factor", "m^0.5", "0.04 m^0.5", {}, 1e-6, 1e3)
THERMAL_INERTIA = Kind("a thermal inertia", "J/m^2/s^0.5/K", "1160 J/m^2/s^0.5/K", {}, 1e-3, 1e7)
FIRE_LOAD = Kind("a fire load", "J/m^2", "150 MJ/m^2", _scales({"MJ/m2": 1e6}), 1, 1e12)
