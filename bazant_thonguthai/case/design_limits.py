"""The [[limit]] table: values that the design must not exceed."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from ..text.units import FRACTION, PORE_PRESSURE, TEMPERATURE, Kind
from ..text.wording import shown, suggestion
from .validation import Name, Table

RATIO = Kind("a ratio", "", "1", FRACTION.spellings, 0, 1e6)
OF_PROBES = {"temperature": TEMPERATURE, "pressure": PORE_PRESSURE}
OF_THE_MEMBER = {
    "max_pressure": PORE_PRESSURE,
    "spalling_ratio": RATIO,
    "spalling_probability": FRACTION.between(0, 1, "0.2"),
    "utilisation": RATIO,
}


def kind_of(of: str) -> Kind:
    probe, _, quantity = of.rpartition(".")
    kind = (OF_PROBES if probe else OF_THE_MEMBER).get(quantity)
    if kind is None:
        choices = [*(f"{probe or 'PROBE'}.{each}" for each in OF_PROBES), *OF_THE_MEMBER]
        raise ValueError(f"{shown(of)} cannot be limited. {suggestion(of, choices)}")
    return kind


def _of(value: Any) -> str:
    kind_of(str(value))
    return str(value)


def _max(value: Any, info: ValidationInfo) -> float:
    return kind_of(info.data["of"]).parse(value, "max") if "of" in info.data else 0.0


class Limit(Table):
    """A value that must not be exceeded at any time step, up to the rated time if there is one."""

    of: Annotated[Name, PlainValidator(_of)] = Field(
        description='The quantity: `"PROBE.temperature"`, `"PROBE.pressure"`, a bar as in `"bar '
        '1.temperature"` or `"mesh 1.temperature"`, '
        + ", ".join(f'`"{each}"`' for each in OF_THE_MEMBER)
        + ".",
        examples=['of = "max_pressure"'],
    )
    max: Annotated[float, PlainValidator(_max)] = Field(
        description='The highest allowed value, such as `"380 degC"`, `"0.5 MPa"` or `0.2`.',
        examples=['max = "0.5 MPa"'],
    )
