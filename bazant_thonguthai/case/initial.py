"""The [initial] table."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from ..text.units import FRACTION, PRESSURE, TEMPERATURE, Kind
from .curves.files import Tabular
from .material.keys import DEPTH, WATER
from .validation import Pairs, Refusal, Table

MOISTURE_KEYS = ("relative_humidity", "pressure", "water")


def _by_depth(kind: Kind) -> Tabular:
    def validate(value: Any, info: Any) -> Any:
        if callable(value):
            raise ValueError("cannot be a function. Give [depth, value] pairs.")
        return Tabular(kind, DEPTH).validate(value, info)

    return Tabular(kind, DEPTH, validate)


def points_of(given: float | Pairs) -> Pairs:
    return given if isinstance(given, tuple) else ((0.0, given),)


class Initial(Table):
    """The state at time 0.

    One of the last three keys sets the moisture of each porous material that has no `moisture`.
    Each value is a constant, or `[depth, value]` pairs with depths below the nearest heated face.
    """

    misplaced: ClassVar = {"humidity": 'Did you mean "relative_humidity"?'}

    temperature: Annotated[float | Pairs, _by_depth(TEMPERATURE)] = Field(
        description="Temperature of the body."
    )
    relative_humidity: Annotated[float | Pairs | None, _by_depth(FRACTION)] = Field(
        default=None, description="Relative humidity in the pores, P / p_sat, from 0 to 1."
    )
    pressure: Annotated[float | Pairs | None, _by_depth(PRESSURE)] = Field(
        default=None, description="Pore pressure of the vapour alone, without the atmosphere."
    )
    water: Annotated[float | Pairs | None, _by_depth(WATER)] = Field(
        default=None, description="Evaporable water content."
    )

    @property
    def face_temperature(self) -> float:
        return float(points_of(self.temperature)[0][1])

    @model_validator(mode="after")
    def _one_moisture_key(self) -> Self:
        given = [key for key in MOISTURE_KEYS if key in self.model_fields_set]
        if len(given) > 1:
            raise Refusal(given[1], f"and `{given[0]}` both set the moisture. Keep one of them.")
        return self
