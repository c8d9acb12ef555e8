"""The [model], [spalling], [time], [numerics], [output] and [[probe]] tables."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, StrictBool, model_validator

from .. import limits
from ..text.decoding import existing_file
from ..text.units import DURATION, INSTANT, LENGTH, Kind, Scale
from .validation import Name, Point, Refusal, Table


class Model(Table):
    """The form of the equations."""

    energy_balance: Literal["corrected", "published"] = Field(
        default="corrected",
        description="Sets the signs of the heat of dehydration and of the heat carried by water. "
        "`published` uses the paper's signs, and gives higher pressures.",
    )


RATE = Kind(
    "a speed",
    "m/s",
    "3 mm/min",
    {"mm/min": Scale(1e-3 / 60), "mm/s": Scale(1e-3), "mm/h": Scale(1e-3 / 3600)},
    1e-9,
    1e-2,
)


class FurnaceTest(Table):
    """A furnace test of your own mix, which updates the probability and the depth of spalling."""

    case: Annotated[Path, PlainValidator(existing_file)] = Field(
        description="The case file that describes the specimen, its load and its fire. Its "
        "`time.end` is the duration of the test.",
        examples=['case = "slab-test.toml"'],
    )
    spalled: StrictBool = Field(
        description="Whether the specimen spalled. A few millimetres of flaking count.",
        examples=["spalled = true"],
    )
    onset: Annotated[float | None, DURATION.between(1, DURATION.high, "8 min")] = Field(
        default=None, description="The time at which spalling began, if recorded."
    )
    depth: Annotated[float | None, LENGTH.between(0, 1, "25 mm")] = Field(
        default=None, description="The mean spalling depth over the heated face, not the maximum."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("onset", "depth"):
            if getattr(self, key) and not self.spalled:
                raise Refusal(
                    key,
                    "is given for a specimen that did not spall. Remove it, "
                    "or write spalled = true.",
                )
        return self


class Spalling(Table):
    """How spalling is modelled.

    The default `mode` depends on the materials. It is `recede` if there is a `mix`, and `off` if no
    material is porous. Otherwise it is `assess`, as it also is for a `mix` in a steel tube.
    """

    mode: Literal["assess", "recede", "remove", "off"] = Field(
        default="assess",
        description="`assess` marks failed concrete but leaves it in place. `recede` moves the "
        "heated faces inward, as in furnace tests. `remove` deletes all concrete that fails, "
        "which gives an upper bound. `off` ignores spalling. Default: see above.",
    )
    criterion: Literal["pressure", "stress"] = Field(
        default="pressure",
        description="`pressure`, the paper's criterion, uses pore pressure alone. `stress` adds "
        "thermal stress and load. Default: `stress` for a `mix`, otherwise `pressure`.",
    )
    start: Annotated[float | None, INSTANT.between(0, DURATION.high, "5 min")] = Field(
        default=None,
        description="With `recede`: forces spalling to begin at this time, however low its "
        "probability. Default: spalling begins only if the spalling ratio reaches 1.",
    )
    rate: Annotated[float | None, RATE] = Field(
        default=None,
        description="With `recede`: the speed at which the faces recede. Default: "
        "predicted from furnace tests.",
    )
    depth: Annotated[float | None, LENGTH.between(1e-4, 10, "40 mm")] = Field(
        default=None,
        description="With `recede`: the final spalling depth in the concrete. Default: the median "
        "predicted from furnace tests.",
    )
    calibration: Literal["furnace-1", "furnace-2"] | None = Field(
        default=None,
        description="For a `mix`: the set of [constants fitted to tests](validation.md). Default: "
        "the newest, but a resumed run keeps its original set.",
    )
    test: tuple[FurnaceTest, ...] = Field(
        default=(),
        max_length=limits.MAX_FURNACE_TESTS,
        description="Your own furnace tests: see below.",
    )


class Time(Table):
    """The duration of the run."""

    misplaced: ClassVar = dict.fromkeys(
        ("step", "time_step", "dt"), "A fixed step is `time_step` under [numerics]."
    )

    end: Annotated[float, DURATION] = Field(description="The time at which the run ends.")


class Numerics(Table):
    """The mesh and the time steps. Omit the table to have both chosen automatically."""

    scheme: Literal["adaptive", "paper"] = Field(
        default="adaptive",
        description="`paper` is the published scheme, with a fixed mesh and time step.",
    )
    backend: Literal["fast", "dolfinx"] | None = Field(
        default=None,
        description="`dolfinx` solves the three-field weak form directly with stock DOLFINx and "
        "SNES. It is slower, and supports neither cavities nor removal of "
        "concrete. Default: `fast`.",
    )
    accuracy: Literal["draft", "standard", "fine"] = Field(
        default="standard", description="How fine the graded mesh and the adaptive time steps are."
    )
    cell_size: Annotated[float | None, LENGTH.between(1e-9, 1e3, "2.5 mm")] = Field(
        default=None, description="A uniform cell size. Default: a graded mesh."
    )
    time_step: Annotated[float | None, DURATION.between(1e-9, DURATION.high, "5 s")] = Field(
        default=None, description="A fixed time step. Default: adaptive steps."
    )


class Output(Table):
    """How often results are written."""

    every: Annotated[float | None, DURATION.between(1e-9, DURATION.high, "1 min")] = Field(
        default=None,
        description="Simulated time between frames. Default: a round value that "
        "gives about 60 frames.",
    )
    checkpoint_every: Annotated[float, INSTANT.between(0, DURATION.high, "5 min")] = Field(
        default=DURATION.of(300), description="Wall-clock time between checkpoints."
    )


class Probe(Table):
    """A point whose values are written to `history.csv`."""

    name: Name = Field(description="The probe's name in the results.", examples=['name = "centre"'])
    at: Point = Field(description="One coordinate for each dimension.")
    within: Name | None = Field(
        default=None,
        description="In a wall or a cylinder: the material of the layer that holds the probe. "
        "`at` is then measured from that layer's front or outer side.",
    )
