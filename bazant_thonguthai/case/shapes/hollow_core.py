"""A precast plank with a row of cores."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import Field, PlainValidator

from ...text.units import LENGTH
from ..validation import Refusal
from .base import Size
from .reinforcement import XY, BarRow, whole_count
from .sections import Upright

_CoreSize = Annotated[float | None, LENGTH.between(LENGTH.low, LENGTH.high, "150 mm")]
_THINNEST = 0.02  # the thinnest web or flange that can be meshed, as a fraction of the height


class HollowCore(Upright):
    """A plank with a row of equal cores at mid-height. Origin at the lower left.

    Faces: `left`, `right`, `bottom`, `top` and `cores`.
    """

    axisymmetric: ClassVar[bool] = False
    shape: Literal["hollow_core"] = Field(default="hollow_core", description="The shape.")
    cores: Annotated[int, PlainValidator(whole_count)] = Field(
        description="Number of cores.", examples=["cores = 6"]
    )
    core_diameter: Size = Field(description="Width of each core.")
    core_height: _CoreSize = Field(
        default=None,
        description="Height of an elongated core, which has straight sides and round ends. "
        "Default: round cores.",
    )
    core_spacing: _CoreSize = Field(
        default=None, description="Distance between centres. Default: all webs are equally thick."
    )

    @property
    def core_centres(self) -> list[XY]:
        first = (self.width - (self.cores - 1) * self._spacing) / 2
        return [(first + i * self._spacing, self.height / 2) for i in range(self.cores)]

    @property
    def core_rise(self) -> float:
        """The distance from the centre of a core to the centre of its top arc."""
        return ((self.core_height or self.core_diameter) - self.core_diameter) / 2

    @property
    def flange_thickness(self) -> float:
        return (self.height - self.core_diameter) / 2 - self.core_rise

    @property
    def webs(self) -> list[tuple[float, float]]:
        """The x at which each web starts and ends, including the two edge webs."""
        walls = [
            x + side * self.core_diameter / 2 for x, _ in self.core_centres for side in (-1, 1)
        ]
        return list(zip([0.0, *walls[1::2]], [*walls[::2], self.width], strict=True))

    @property
    def _spacing(self) -> float:
        return self.core_spacing or (self.width + self.core_diameter) / (self.cores + 1)

    @property
    def faces(self) -> tuple[str, ...]:
        return "left", "right", "bottom", "top", "cores"

    def clearance(self, point: Sequence[float]) -> float:
        above = max(abs(point[1] - self.height / 2) - self.core_rise, 0.0)
        beside = min(abs(point[0] - x) for x, _ in self.core_centres)
        return min(
            *self._depths(point).values(), math.hypot(beside, above) - self.core_diameter / 2
        )

    def cover_at(self, point: Sequence[float]) -> float:
        return self.clearance(point)

    def _check_sizes(self) -> None:
        least = _THINNEST * self.height
        if self.core_rise < 0:
            raise Refusal("core_height", "is less than `core_diameter`. Give the full height.")
        if self.flange_thickness < least:
            raise Refusal(
                "core_height" if self.core_height else "core_diameter",
                f"leaves less than {LENGTH.show(least)} above and below the cores. Reduce it.",
            )
        if min(end - start for start, end in self.webs) < least:
            raise Refusal(
                "core_spacing" if self.core_spacing else "cores",
                f"leaves a web of less than {LENGTH.show(least)}. Change it, or `core_diameter`.",
            )

    def _centres(self, row: BarRow) -> list[XY]:
        """The centres of the bars: at most one in each web.

        With a `side_cover`, or with more bars than webs, the bars are evenly spaced instead.
        """
        if row.face is None:
            raise Refusal("face", 'is needed in a plank. Add it, as in face = "bottom".')
        y = row.depth if row.face_among(("bottom", "top")) == "bottom" else self.height - row.depth
        middles = [(start + end) / 2 for start, end in self.webs]
        if row.side_cover or row.count > len(middles):
            return [(x, y) for x in row.between(0.0, self.width)]
        if row.count % 2 and self.cores % 2:
            raise Refusal(
                "count",
                f"{row.count} bars do not go symmetrically into {len(middles)} webs. Give an even "
                "number, or a `side_cover` to space the bars evenly.",
            )
        left = [middles[int((i + 0.5) * len(middles) / row.count)] for i in range(row.count // 2)]
        across = [*left, *[self.width / 2] * (row.count % 2), *(self.width - x for x in left[::-1])]
        return [(x, y) for x in across]
