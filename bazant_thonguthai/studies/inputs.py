"""Parsing of the values, ranges and distributions that a study gives to keys of a case."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ..case import Case, parse_override
from ..case.dotted import kind_at
from ..case.shapes import Cylinder, Wall
from ..errors import InputError
from ..text.units import NUMBER, Kind, Quantity, is_number
from ..text.wording import shown, suggestion

type Assignments = Mapping[str, Any] | Iterable[str] | str  # a dict, or KEY=VALUE texts

_NUMBER = re.compile(rf"({NUMBER})\s*(.*)")
_CALL = re.compile(r"([A-Za-z_-]+)\s*\((.*)\)")
_ARGUMENTS = {
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "standard deviation"),
    "lognormal": ("median", "factor"),
}


@dataclass(frozen=True)
class Choices:
    """A list of values, all equally likely."""

    key: str
    values: tuple[Any, ...]

    def at(self, quantile: float) -> Any:
        return self.values[int(quantile * len(self.values))]


@dataclass(frozen=True)
class Distribution:
    key: str
    kind: Kind
    law: Any  # a frozen distribution of scipy.stats, in SI units

    def at(self, quantile: float) -> Quantity:
        """The value at this quantile of the distribution."""
        return rounded(self.kind, float(self.law.ppf(min(max(quantile, 1e-12), 1 - 1e-12))))


type Varied = Choices | Distribution


def rounded(kind: Kind, si: float) -> Quantity:
    """Round to six figures, so that the value in a table is exactly the value that was run."""
    scale = kind.scale(kind.customary)
    return kind.of(scale.to_si(float(f"{scale.from_si(si):.6g}")))


def moved_probes(cases: Sequence[Case]) -> list[str]:
    """Warn of probes without `within` whose depth in their layer differs between the cases."""
    places: dict[str, set[tuple[int, float]]] = {}
    # A probe at x = 0 is on the front of a wall or the axis of a cylinder, so it never moves.
    fixed = {x.name: x.at[0] for x in cases[0].probe if x.within is None and x.at[0]}
    for case in cases:
        if isinstance(body := case.geometry, Wall | Cylinder):
            for name, x in fixed.items():
                depths = [round(body.inward * (x - front), 9) for front in body.interfaces[:-1]]
                passed = [depth for depth in depths if depth >= 0] or depths[:1]
                places.setdefault(name, set()).add((len(passed), passed[-1]))
    if not (moved := [shown(name) for name in places if len(places[name]) > 1]):
        return []
    return [
        f"The layers move relative to the probe{'s' * (len(moved) > 1)} {', '.join(moved)}, so "
        "the runs do not measure the same place. Anchor a probe to its layer with within = "
        '"MATERIAL". Its `at` is then the depth in that layer.'
    ]


def whole_number(option: str, value: object, low: int, high: int | None = None) -> int:
    if isinstance(value, Integral) and low <= int(value) <= (high or math.inf):
        return int(value)
    span = f"number from {low} to {high:,}" if high else f"whole number from {low} up"
    raise InputError(f"{option} is {shown(value)}. Give a {span}.")


def assignments(option: str, given: Assignments) -> dict[str, Any]:
    """The assignments as a dict by key. Text with no `=` is a key alone, whose value is None."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        parts = [x.partition("=") if isinstance(x, str) else (x, "", "") for x in texts]
        pairs = [(key, value.strip() if equals else None) for key, equals, value in parts]
    if not pairs or not all(isinstance(key, str) for key, _ in pairs):
        raise InputError(f"{option} is {shown(given)}. Give a dict with dotted keys of the case.")
    keys = [key.strip() for key, _ in pairs]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"{option} names {key} twice. Give each key once.")
    return {key.strip(): value for key, value in pairs}


def sharing_unit(key: str, items: Sequence[str], *, may_be_whole: bool = False) -> list[str]:
    """Give bare numbers the unit of the last item, as in `1, 2 MPa`.

    If that unit is %, a bare number below 1 is refused, because it could be a fraction. With
    `may_be_whole`, a bare 1 is refused too.
    """
    items = [item.strip().strip("\"'") for item in items]
    unit = last[2] if (last := _NUMBER.fullmatch(items[-1])) else ""
    bare = [item for item in items if re.fullmatch(NUMBER, item)]
    for item in bare if unit in ("%", "percent") else ():
        if 0 < float(item) < 1 or (may_be_whole and float(item) == 1):
            raise InputError(
                f"{key}: beside {items[-1]}, {item} could mean {100 * float(item):g} % or "
                f"{item} %. Write % after every value, or after none."
            )
    return [f"{item} {unit}".strip() if item in bare else item for item in items]


def parse_range(
    case: Case, option: str, key: str, given: Any, example: str
) -> tuple[Quantity, Quantity]:
    """Parse a range, given as text such as "5..60 mm" or as a pair of values."""
    ends = given.strip("\"'").split("..") if isinstance(given, str) else _listed(given)
    if len(ends) == 2:
        texts = sharing_unit(key, list(map(str, ends)))
        kind = _kind(case, key, texts[1])
        low, high = (_number(kind, key, text) for text in texts)
        if low < high:
            return low, high
    raise InputError(
        f"{option} {shown(f'{key}={given}')} is not KEY=LOW..HIGH with LOW below HIGH. "
        f"Write, for example, {option} {example}."
    )


def parse_vary(case: Case, key: str, given: Any) -> Varied:
    """Parse one `--vary`: text with a list or a distribution, or a Python sequence of values."""
    if isinstance(given, str):
        if len(given) > 1 and given[0] == given[-1] in "\"'" and given.count(given[0]) == 2:
            given = given[1:-1]
        if call := _CALL.fullmatch(given.strip()):
            return _distribution(case, key, call[1], _split(call[2]))
    items = _split(given) if isinstance(given, str) else _listed(given)
    if items and all(isinstance(x, str) or is_number(x) for x in items):
        # In "1, 2, 3 %" the 1 clearly means 1 %, but in "1, 80 %" it could mean 100 %.
        numbers = [float(x[1]) for item in items if (x := _NUMBER.match(str(item).strip()))]
        is_far = not any(1 < number <= 10 for number in numbers)
        items = sharing_unit(key, list(map(str, items)), may_be_whole=is_far)
    if not key or not items or any(isinstance(x, str) and not x for x in items):
        text = key if given is None else f"{key}={given}"
        raise InputError(
            f"--vary {shown(text)} lacks a key or a list of values. Write, for example, --vary "
            'time.end="30,60 min" or --vary '
            'material.concrete.permeability="loguniform(1e-14, 1e-12 m/s)".'
        )
    return Choices(key, tuple(_value(case, key, item) for item in items))


def _kind(case: Case, key: str, value: str) -> Kind:
    """The kind of quantity that a key holds, even if the case does not have the key yet."""
    try:
        return kind_at(case, key)
    except InputError as error:
        try:
            return kind_at(case.replace({key: value}), key)
        except InputError as refusal:
            raise error if "is not a number" in str(error) else refusal from None


def _number(kind: Kind, key: str, value: Any) -> Quantity:
    try:
        return kind.parse(value)
    except ValueError as error:
        raise InputError(f"{key}: {str(error).strip()}") from None


def _listed(given: Any) -> list[Any]:
    try:
        return [] if isinstance(given, Mapping) else list(given)
    except TypeError:
        return []


def _split(text: str) -> list[str]:
    """Split the text at the commas that are outside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return items


def _value(case: Case, key: str, item: Any) -> Any:
    if _NUMBER.fullmatch(item) if isinstance(item, str) else hasattr(item, "magnitude"):
        try:
            kind = _kind(case, key, item)
        except InputError:
            pass  # a name, or a mistake that the validation of the case will report
        else:
            return kind.of(_number(kind, key, item))
    return parse_override(f"{key}={item}")[1] if isinstance(item, str) else item


def _distribution(case: Case, key: str, name: str, items: list[str]) -> Distribution:
    if name not in _ARGUMENTS:
        raise InputError(
            f"{key}: {shown(name)} is not a known distribution. {suggestion(name, _ARGUMENTS)}"
        )
    form = f"{name}({', '.join(_ARGUMENTS[name])})"
    if len(items) != len(_ARGUMENTS[name]):
        raise InputError(f"{key}: {name} has the wrong number of values. Write {form}.")
    if name != "lognormal":
        items = sharing_unit(key, items, may_be_whole=name == "normal")
    kind = _kind(case, key, items[0].strip())
    values: list[float]
    if name in ("normal", "lognormal"):
        values = [_number(kind, key, items[0].strip()), _spread(kind, key, name, items[1])]
    else:
        values = [_number(kind, key, item) for item in items]
        if values != sorted(values) or values[0] == values[-1]:
            raise InputError(f"{key}: the values must be in increasing order. Write {form}.")
    if name.startswith("log") and values[0] <= 0:
        raise InputError(f"{key}: {name} needs positive values. Raise them, or use {name[3:]}.")
    if name == "normal" and "%" in items[0] and "%" not in items[1] and values[1] >= values[0]:
        raise InputError(
            f"{key}: beside {items[0]}, a standard deviation of {items[1]} is "
            f"{100 * values[1]:g} %. Write % after both values, or after neither."
        )
    return Distribution(key, kind, _scipy_distribution(name, values))


def _scipy_distribution(name: str, values: list[float]) -> Any:
    from scipy import stats

    first, last = values[0], values[-1]
    if name == "triangular":
        return stats.triang((values[1] - first) / (last - first), first, last - first)
    if name == "lognormal":
        return stats.lognorm(math.log(last), scale=first)
    if name == "uniform":
        return stats.uniform(first, last - first)
    return (stats.norm if name == "normal" else stats.loguniform)(first, last)


def _spread(kind: Kind, key: str, name: str, text: str) -> float:
    number = _NUMBER.fullmatch(text.strip())
    if name == "lognormal":
        if not number or number[2] or not 1 < float(number[1]) <= 1e6:
            raise InputError(
                f"{key}: the second value of lognormal is the geometric standard deviation, a "
                f"number above 1. Write, for example, lognormal({kind.example}, 2)."
            )
        return float(number[1])
    if not number or not 0 < float(number[1]) < math.inf or (kind.si and not number[2]):
        raise InputError(f"{key}: the standard deviation must be a positive value, with its unit.")
    try:
        return float(number[1]) * kind.scale(number[2]).factor  # a difference: 5 degC is 5 K
    except ValueError as error:
        raise InputError(f"{key}: {str(error).strip()}") from None
