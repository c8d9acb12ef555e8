"""The forms of a history: a constant, pairs, a fire curve, a schedule, a log or a function."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from ... import limits
from ...errors import InputError
from ...physics import fires
from ...physics.exposure import History
from ...text.decoding import existing_file
from ...text.units import (
    DURATION,
    FIRE_LOAD,
    FLUX,
    HEATING_RATE,
    INSTANT,
    OPENING_FACTOR,
    TEMPERATURE,
    THERMAL_INERTIA,
    Kind,
    is_number,
)
from ...text.wording import shown, suggestion
from ..curves.files import column_name
from ..curves.logs import Logged, read_log
from ..validation import Pairs, Refusal, Table, Varying, as_list, below
from .schedule import Schedule

CURVES = (*fires.CONVECTION, "parametric")
COLDEST_START = 60.0  # K; a function that starts lower probably returns °C
_COOLING = HEATING_RATE.between(HEATING_RATE.low, HEATING_RATE.high, "10 K/min")
_OTHER_NAMES = {"e119": "astm-e119", "iso8341": "iso834", "hc": "hydrocarbon"}


def _curve_called(name: Any) -> str:
    """The standard name of a curve, ignoring case, spaces and hyphens, as in "ASTM E119"."""

    def letters(text: Any) -> str:
        return re.sub(r"[\W_]", "", str(text).lower())

    known = {letters(curve): curve for curve in CURVES} | _OTHER_NAMES
    if letters(name) not in known or not isinstance(name, str):
        raise ValueError(f"{shown(name)} is not a known curve. {suggestion(name, CURVES)}")
    return known[letters(name)]


class Curve(Table):
    """A nominal fire curve."""

    curve: str = Field(description=f"One of {', '.join(f'`{c}`' for c in fires.CONVECTION)}.")
    start: Annotated[float | None, TEMPERATURE] = Field(
        default=None, description="Temperature at time 0. Default: 20 degC, or 15 degC for RABT."
    )
    until: Annotated[float | None, DURATION] = Field(
        default=None, description="The time at which the gas begins to cool."
    )
    cooling: Annotated[float | None, _COOLING] = Field(
        default=None, description="With `until`: the rate of cooling, down to `start`."
    )

    @model_validator(mode="after")
    def _standard_start(self) -> Self:
        self.default(start=TEMPERATURE.of(round(fires.nominal(self.curve)(0.0), 6)))
        if self.until is not None:
            self.require(["cooling"], "with `until`")
        if self.cooling is not None:
            self.require(["until"], "with `cooling`")
        if self.cooling == 0:
            raise Refusal("cooling", 'is zero. Give the rate of cooling, as in "10 K/min".')
        return self

    @property
    def convection(self) -> float:
        return fires.CONVECTION[self.curve]

    def history(self) -> History:
        heating = fires.nominal(self.curve, self.start)
        if self.until is None or self.cooling is None:
            return heating
        return fires.Cooled(heating, float(self.until), abs(self.cooling))


class ParametricCurve(Table):
    """The compartment fire of EN 1991-1-2 Annex A."""

    curve: Literal["parametric"] = Field(description="The type of curve.")
    opening_factor: Annotated[float, OPENING_FACTOR] = Field(
        description="A_v √h_eq / A_t, from 0.02 to 0.2 m^0.5."
    )
    thermal_inertia: Annotated[float, THERMAL_INERTIA] = Field(
        description="√(ρcλ) of the enclosure, from 100 to 2200 J/m^2/s^0.5/K."
    )
    fire_load: Annotated[float, FIRE_LOAD] = Field(
        description="Fire load per total area of the enclosure, q_f A_f / A_t, "
        "from 50 to 1000 MJ/m^2."
    )
    growth: Literal["medium", "slow", "fast"] = Field(
        default="medium",
        description="Fire growth rate. Heating lasts at least 20, 25 or 15 min, respectively.",
    )
    start: Annotated[float, TEMPERATURE] = Field(
        default=TEMPERATURE.of(fires.AMBIENT), description="Temperature before and after the fire."
    )

    @model_validator(mode="after")
    def _within_the_annex(self) -> Self:
        try:
            self.history()(0.0)
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    @property
    def convection(self) -> float:
        return fires.Parametric.CONVECTION

    def history(self) -> History:
        return fires.Parametric(
            self.opening_factor, self.thermal_inertia, self.fire_load, self.growth, self.start
        )


def _columns(value: Any) -> str | int | tuple[str | int, ...]:
    if not isinstance(names := as_list(value), list):
        return column_name(value)
    if not 1 <= len(names) <= limits.MAX_LIST_ITEMS:
        raise ValueError(f"list from 1 to {limits.MAX_LIST_ITEMS:,} columns to take the mean of.")
    return tuple(map(column_name, names))


class Log(Table):
    """A measured history, in a text file or an `.xlsx` workbook."""

    measures: ClassVar[tuple[str, Kind]] = "temperature", TEMPERATURE

    file: Annotated[Path, PlainValidator(existing_file)] = Field(
        description="The file, relative to the case file.", examples=['file = "log.csv"']
    )
    sheet: str | None = Field(
        default=None, description="The workbook's sheet. Default: the first that has the column."
    )
    column: Annotated[str | int | tuple[str | int, ...] | None, PlainValidator(_columns)] = Field(
        default=None,
        description="The column of values, by name or by number from 1; needed if there are "
        "several. A list of columns is averaged.",
    )
    time_column: Annotated[str | int | None, PlainValidator(column_name)] = Field(
        default=None, description="The column of times, if it is not found automatically."
    )
    time_unit: str | None = Field(
        default=None, description="The unit of time, if the file states none."
    )
    unit: str | None = Field(
        default=None, description="The unit of the values, if the file states none."
    )
    _logged: Logged

    @model_validator(mode="after")
    def _read(self) -> Self:
        quantity, kind = self.measures
        for key, its_kind in (("time_unit", DURATION), ("unit", kind)):
            with below(key):
                if (unit := getattr(self, key)) is not None:
                    its_kind.scale(unit)
        where = self.time_column, self.sheet
        try:
            self._logged = read_log(
                self.file, self.column, quantity, self.time_unit, self.unit, *where
            )
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    def history(self) -> fires.Polyline:
        return self._logged.followed

    def readings(self) -> fires.Polyline:
        """The readings, before any smoothing."""
        return self._logged.readings

    def remarks(self, end: float) -> list[str]:
        """Warnings on what was assumed to obtain a value at every time from 0 to `end`."""
        times, values, kind = self.history().times, self.history().values, self.measures[1]
        first, last = kind.show(values[0]), kind.show(values[-1])
        begins, ends = DURATION.show(times[0]), DURATION.show(times[-1])
        remarks = {
            f"starts at {begins}; its first value, {first}, is held until then.": times[0] > 0,
            f"ends at {ends}; its last value, {last}, is held after that.": times[-1] < end,
        }
        return [*self._logged.remarks, *(f"{self.file.name} {x}" for x in remarks if remarks[x])]


class FluxLog(Log):
    """A measured incident flux."""

    measures: ClassVar[tuple[str, Kind]] = "flux", FLUX


GivenHistory = float | Pairs | Curve | ParametricCurve | Schedule | Log | Callable[[float], float]


def _first_value(function: Callable[..., Any]) -> Any:
    """The function's value at time 0. Raises ValueError if it needs arguments besides time."""
    try:
        return function(0.0)
    except (TypeError, IndexError) as error:
        raise ValueError(
            "a history takes time alone, in seconds, as in lambda t: 293.15 + t, but this "
            f"function fails at 0 s: {error}. For a fire that varies along a face, divide the "
            "face in your own mesh, and give each part its own [[boundary]]."
        ) from None


def _refuse_bare_file(value: Any) -> None:
    if isinstance(value, str) and value.lower().endswith((".csv", ".txt", ".tsv", ".dat", ".xlsx")):
        raise ValueError(f'write a file as {{ file = {shown(value)}, column = "NAME" }}.')


def flux_history(value: Any, info: ValidationInfo) -> GivenHistory:
    """Validate any of the forms that an incident flux takes."""
    _refuse_bare_file(value)
    if callable(value):
        _first_value(value)
    if isinstance(value, Mapping):
        return FluxLog.model_validate(value)
    return Varying(FLUX, INSTANT).validate(value, info)


def temperature_history(value: Any, info: ValidationInfo) -> GivenHistory:
    """Validate any of the forms that a temperature history takes."""
    if callable(value) and is_number(first := _first_value(value)) and first < COLDEST_START:
        raise ValueError(
            f"the function gives {float(first):g} at 0 s, which looks like degC. "
            "It must give kelvin: add 273.15."
        )
    _refuse_bare_file(value)
    if isinstance(value, str) and value.strip()[:1].isalpha():
        value = {"curve": _curve_called(value)}
    if not isinstance(value, Mapping):
        return Varying(TEMPERATURE, INSTANT).validate(value, info)
    if "curve" not in value:
        if value.keys() & Log.model_fields.keys():
            return Log.model_validate(value)
        if "steps" in value:
            return Schedule.model_validate(value)
        raise ValueError(
            'needs a curve or a file, as in { curve = "iso834", start = "25 degC" }, '
            "or the `start` and `steps` of a schedule."
        )
    with below("curve"):
        curve = _curve_called(value["curve"])
    table = ParametricCurve if curve == "parametric" else Curve
    return table.model_validate({**value, "curve": curve})


def as_history(given: GivenHistory | None, key: str) -> History | None:
    """The function of time that `given` describes."""
    if given is None:
        return None
    if isinstance(given, Curve | ParametricCurve | Schedule | Log):
        return given.history()
    if callable(given):
        return fires.Function(given, key)
    points = given if isinstance(given, tuple) else ((0.0, given),)
    return fires.Polyline.through([(float(time), float(value)) for time, value in points])
