"""The [member] table."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from ..limits import MAX_SPANS
from ..text.units import LENGTH, Kind, Scale
from ..text.wording import shown, suggestion
from .structural_load import per_metre_too
from .validation import Refusal, Table, as_list, below

SPAN = LENGTH.between(0.05, 200, "6 m")
STIFFNESS = Kind(
    "a stiffness", "N/m", "200 kN/mm", {"kN/mm": Scale(1e6), "MN/m": Scale(1e6)}, 0, 1e15
)
STIFFNESS_PER_METRE = Kind(
    "a stiffness per metre", "N/m^2", "200 kN/mm/m", {"kN/mm/m": Scale(1e6)}, 0, 1e15
)
BEDDING = Kind(
    "a modulus of subgrade reaction",
    "N/m^3",
    "100 MN/m^3",
    {"kN/m3": Scale(1e3), "MN/m3": Scale(1e6), "MPa/m": Scale(1e6)},
    0,
    1e13,
)
ARC = Kind(
    "an angle",
    "rad",
    "120 deg",
    dict.fromkeys(("deg", "°", "degrees"), Scale(math.pi / 180)),
    math.radians(5),
    2 * math.pi + 1e-9,
)
_ENDS = ("pinned", "fixed", "free")


def _spans(value: Any) -> tuple[float, ...]:
    spans = value if isinstance(value := as_list(value), list) else [value]
    if not 1 <= len(spans) <= MAX_SPANS:
        raise ValueError(f'give from 1 to {MAX_SPANS} lengths, as in spans = ["6 m", "6 m"].')
    parsed = []
    for index, span in enumerate(spans):
        with below(index):
            parsed.append(SPAN.parse(span))
    return tuple(parsed)


def _ends(value: Any) -> tuple[str, ...]:
    if not isinstance(ends := as_list(value), list) or len(ends) != 2:
        raise ValueError('give one support for each end, as in ends = ["fixed", "pinned"].')
    for end in ends:
        if end not in _ENDS:
            raise ValueError(f"{shown(end)} is not known. {suggestion(end, _ENDS)}")
    return tuple(ends)


type _End = Literal["pinned", "fixed", "free"]


class Member(Table):
    """Spans and supports, to analyse the whole member instead of one cross-section.

    The member bends in the plane of the section's height, or through a wall's thickness. Supports
    and loads act on the axis through the centroid of the cold section.
    """

    misplaced: ClassVar = {
        **dict.fromkeys(("span", "length", "height"), 'Write spans = ["6 m"].'),
        **dict.fromkeys(("distributed", "axial", "point", "end_moments"), "It belongs in [load]."),
    }

    spans: Annotated[tuple[float, ...] | None, PlainValidator(_spans)] = Field(
        default=None,
        description="The lengths between supports. A column has one span.",
    )
    ends: Annotated[tuple[_End, _End] | None, PlainValidator(_ends)] = Field(
        default=None,
        description="The support at each end: `pinned` (the default), `fixed` or `free`. One end "
        "can move axially.",
    )
    axial_stiffness: Annotated[float | None, per_metre_too(STIFFNESS, STIFFNESS_PER_METRE)] = Field(
        default=None,
        description="Stiffness of the surrounding frame against axial movement, from the start of "
        "the fire; per metre for a wall. Default: no restraint.",
    )
    imperfection: Annotated[float | None, LENGTH.between(0, 1, "10 mm")] = Field(
        default=None,
        description="Greatest initial bow, shaped like the buckling mode. Default: 1/400 of the "
        "buckling length under axial compression, otherwise 0.",
    )
    radius: Annotated[float | None, LENGTH.between(0.1, 200, "5 m")] = Field(
        default=None,
        description="Instead of `spans`: curves a wall into a ring, with its front face inside. "
        "Measured to the middle of the concrete.",
    )
    ground_stiffness: Annotated[float | None, BEDDING] = Field(
        default=None,
        description="Ground pressure on a ring per metre of outward movement. The ground takes no "
        "tension. Default: no ground.",
    )
    fire_arc: Annotated[float | None, ARC] = Field(
        default=None,
        description="The heated arc of a ring, centred on its crown. Default: the whole ring.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.radius is not None:
            self.refuse(["spans", "ends", "axial_stiffness", "imperfection"], "on a ring")
            return self
        if self.spans is None:
            raise Refusal("spans", 'is missing. Add spans = ["6 m"], or the `radius` of a ring.')
        self.refuse(["ground_stiffness", "fire_arc"], "without the `radius` of a ring")
        self.default(ends=("pinned", "pinned"))
        assert self.ends
        restraints = len(self.spans) + 1 - self.ends.count("free") + self.ends.count("fixed")
        if restraints < 2:
            raise Refusal(
                "ends",
                "leave a mechanism, which cannot carry any load. A member needs two supports or a "
                'fixed end: a cantilever has ends = ["fixed", "free"].',
            )
        return self
