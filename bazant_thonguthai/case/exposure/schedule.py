"""A heating schedule, given as ramps and holds."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from ... import limits
from ...physics.fires import Polyline
from ...text.units import DURATION, HEATING_RATE, INSTANT, TEMPERATURE
from ...text.wording import shown
from ..validation import Refusal, Table

_STEPS = 'steps = [{ ramp = "25 K/h", to = "150 degC" }, { hold = "10 h" }]'


class ScheduleStep(Table):
    """A ramp to a temperature, a hold, or a ramp and then a hold."""

    misplaced: ClassVar = (
        dict.fromkeys(("rate", "heat", "cool"), 'Write ramp = "25 K/h".')
        | dict.fromkeys(("soak", "dwell", "duration", "time"), 'Write hold = "10 h".')
        | dict.fromkeys(("target", "temperature"), 'Write to = "150 degC".')
    )

    ramp: Annotated[float | None, HEATING_RATE] = Field(
        default=None, description="Rate of heating, or of cooling if `to` is lower."
    )
    to: Annotated[float | None, TEMPERATURE] = Field(
        default=None, description="Temperature at which the ramp ends."
    )
    hold: Annotated[float | None, INSTANT] = Field(
        default=None, description="How long the temperature is then held."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.model_fields_set:
            raise ValueError(f"is empty. Give a ramp or a hold, as in {_STEPS}.")
        if self.ramp is not None:
            self.require(["to"], "with `ramp`")
        if self.to is not None:
            self.require(["ramp"], "with `to`")
        if self.ramp == 0:
            raise Refusal("ramp", 'is zero. For a steady temperature, write { hold = "10 h" }.')
        return self


class Schedule(Table):
    """Ramps and holds, one after another. The last temperature is held to the end of the run."""

    start: Annotated[float, TEMPERATURE] = Field(description="Temperature at time 0.")
    steps: tuple[ScheduleStep, ...] = Field(
        max_length=limits.MAX_LIST_ITEMS, description="The steps, in order.", examples=[_STEPS]
    )

    @field_validator("steps", mode="before")
    @classmethod
    def _listed(cls, steps: Any) -> Any:
        if not isinstance(steps, list | tuple) or not steps:
            raise ValueError(f"{shown(steps)} is not a list of steps. Write {_STEPS}.")
        return steps

    @model_validator(mode="after")
    def _can_be_followed(self) -> Self:
        self.history()
        return self

    def history(self) -> Polyline:
        points = [(0.0, float(self.start))]

        def advance(seconds: float, theta: float) -> None:
            # Rounded, so that 125 K at 25 K/h ends exactly on the hour, at an output time.
            time = round(points[-1][0] + seconds, 6)
            if time > points[-1][0]:
                points.append((time, theta))

        for index, step in enumerate(self.steps):
            if step.ramp is not None and step.to is not None:
                rise = step.to - points[-1][1]
                if step.ramp < 0 < rise:
                    raise Refusal(
                        f"steps.{index}.ramp",
                        f"is negative, but {TEMPERATURE.show(step.to)} is above the temperature "
                        f"before it, {TEMPERATURE.show(points[-1][1])}. Remove "
                        "the sign, or lower `to`.",
                    )
                advance(abs(rise / step.ramp), float(step.to))
            advance(step.hold or 0.0, points[-1][1])
            if points[-1][0] > DURATION.high:
                raise Refusal(f"steps.{index}", "ends centuries from the start. Check its units.")
        return Polyline.through(points)
