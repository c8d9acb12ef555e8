"""The tables that describe reinforcement, and the positions of their bars."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from ... import limits
from ...text.units import BAR_DIAMETER, LENGTH, is_number
from ...text.wording import shown, suggestion
from ..validation import Name, Point, Refusal, Table
from .base import Size

XY = tuple[float, float]
_DIAMETER = BAR_DIAMETER.between(LENGTH.low, LENGTH.high, "16 mm")
_COVER = LENGTH.between(LENGTH.low, LENGTH.high, "40 mm")


def whole_count(value: Any) -> int:
    if not (is_number(value) and 1 <= value <= limits.MAX_LIST_ITEMS and value % 1 == 0):
        raise ValueError(
            f"{shown(value)} is not a whole number from 1 to {limits.MAX_LIST_ITEMS:,}. "
            "Write it without quotes, as in count = 4."
        )
    return int(value)


class Bar(Table):
    """A round reinforcing bar. It runs along z in a box, and is a ring if axisymmetric."""

    at: Point = Field(
        description="The x and y of its centre.", examples=['at = ["50 mm", "50 mm"]']
    )
    diameter: Annotated[float, _DIAMETER] = Field(description="Diameter of the bar.")
    material: Name = Field(
        description="The name of a `[material.NAME]`.", examples=['material = "NAME"']
    )


class PlacedBar(Bar):
    """A bar generated from a [[geometry.reinforcement]] table."""

    row: int


class BarRow(Table):
    """Equal bars, evenly spaced along one face or around the section."""

    misplaced: ClassVar = {
        "spacing": "In a section, give the `count` of bars.",
        "at": "Give a single bar by its position as [[geometry.bar]].",
    }

    count: Annotated[int, PlainValidator(whole_count)] = Field(
        description="Number of bars. With `mirror`, count the whole member.", examples=["count = 4"]
    )
    diameter: Annotated[float, _DIAMETER] = Field(description="Diameter of each bar.")
    cover: Annotated[float, _COVER] = Field(
        description="Clear cover to these bars, not to the links around them."
    )
    face: Name | None = Field(
        default=None, description="The face along which the bars lie. Default: around the section."
    )
    side_cover: Annotated[float | None, _COVER] = Field(
        default=None, description="With `face`: clear cover at the row's ends. Default: `cover`."
    )
    material: Name = Field(
        description="The name of a `[material.NAME]`.", examples=['material = "NAME"']
    )

    @property
    def is_round(self) -> bool:
        return self.face in (None, "all", "outer")

    @property
    def depth(self) -> float:
        """The axis distance: from the face to the centres of the bars."""
        return self.cover + self.diameter / 2

    @model_validator(mode="after")
    def _ends_need_a_row(self) -> Self:
        if self.is_round or self.face == "inner" or self.count == 1:
            self.refuse(["side_cover"], "unless two bars or more lie along one `face`")
        return self

    def face_among(self, faces: Sequence[str]) -> str:
        if self.face is None or self.face not in faces:
            cure = suggestion(self.face, faces)
            raise Refusal("face", f"no row of bars can lie along {shown(self.face)}. {cure}")
        return self.face

    def between(self, low: float, high: float) -> list[float]:
        """The centres along a face that runs from `low` to `high`."""
        if self.count == 1:
            return [(low + high) / 2]
        inset = (self.side_cover or self.cover) + self.diameter / 2
        if 2 * inset >= high - low:
            raise Refusal(
                "side_cover" if self.side_cover else "cover",
                f"leaves no room for the bars along a face of {LENGTH.show(high - low)}. "
                "Give a smaller `side_cover`.",
            )
        spacing = (high - low - 2 * inset) / (self.count - 1)
        return [low + inset + i * spacing for i in range(self.count)]

    def round_circle(self, radius: float) -> list[XY]:
        """The centres on a ring, anticlockwise from the bottom. `radius` is that of the face."""
        if (ring := radius + (self.depth if self.face == "inner" else -self.depth)) <= 0:
            raise Refusal("cover", "leaves no room for the bars. Reduce it.")
        angles = (2 * math.pi * i / self.count for i in range(self.count))
        return [(ring * math.sin(angle), -ring * math.cos(angle)) for angle in angles]

    def round_polygon(self, outline: Sequence[XY], *, has_equal_ends: bool) -> list[XY]:
        """The centres around a right-angled, anticlockwise outline, with a bar in each corner.

        Each remaining bar goes to the side with the widest spacing. The layout stays symmetric from
        left to right, and also from top to bottom if the outline `has_equal_ends`.
        """
        if self.count < len(outline) or (has_equal_ends and self.count % 2):
            raise Refusal(
                "count",
                f"{self.count} bars do not go evenly round this section. Give "
                f"{'an even number, ' * has_equal_ends}{len(outline)} or more, or name a `face`.",
            )
        corners = [complex(*corner) for corner in outline]
        sides = [b - a for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
        along = [side / abs(side) for side in sides]
        cage = [z + 1j * self.depth * (along[i - 1] + along[i]) for i, z in enumerate(corners)]
        runs = [b - a for a, b in zip(cage, cage[1:] + cage[:1], strict=True)]
        if any((run / side).real <= 0 for run, side in zip(runs, sides, strict=True)):
            raise Refusal("cover", "leaves no room for the bars. Reduce it, or name a `face`.")

        centre, alike = sum(cage) / len(cage), dict[XY, list[int]]()
        for index, (start, run) in enumerate(zip(cage, runs, strict=True)):
            middle = start + run / 2 - centre
            height = abs(middle.imag) if has_equal_ends else middle.imag
            alike.setdefault((round(abs(middle.real), 9), round(height, 9)), []).append(index)
        spaces = [1] * len(cage)
        while left := self.count - sum(spaces):
            fitting = [group for group in alike.values() if len(group) <= left]
            for index in max(fitting, key=lambda x: round(abs(runs[x[0]]) / spaces[x[0]], 9)):
                spaces[index] += 1
        centres = [
            start + run * i / count
            for start, run, count in zip(cage, runs, spaces, strict=True)
            for i in range(count)
        ]
        return [(z.real, z.imag) for z in centres]


class SteelMesh(Table):
    """A layer of bars in a wall or slab. It takes the temperature of the concrete at its axis."""

    misplaced: ClassVar = {"count": "In a wall, give the `spacing` of the bars."}

    diameter: Annotated[float, _DIAMETER] = Field(description="Diameter of each bar.")
    spacing: Size = Field(description="Distance between the bars' centres.")
    cover: Annotated[float, _COVER] = Field(
        description="Clear concrete cover, not counting any board."
    )
    face: Literal["front", "back"] = Field(
        description="The face from which `cover` is measured.", examples=['face = "front"']
    )
    material: Name = Field(
        description="The name of a `[material.NAME]`.", examples=['material = "NAME"']
    )
    within: Name | None = Field(
        default=None,
        description="The material of the layer that holds the bars. Default: the concrete.",
    )

    @model_validator(mode="after")
    def _bars_are_apart(self) -> Self:
        if self.spacing < self.diameter:
            raise Refusal("spacing", "is less than `diameter`. Give it from centre to centre.")
        return self

    @property
    def area(self) -> float:
        """The area of steel, in m² per metre of wall."""
        return math.pi * self.diameter**2 / 4 / self.spacing
