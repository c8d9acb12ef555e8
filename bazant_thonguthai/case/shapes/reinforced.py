"""The base class of the shapes that can hold bars. It places the bars and checks them."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from ... import limits
from ...text.units import COORDINATE, LENGTH
from ..validation import Refusal, below
from .base import ON_PLANE, Layer, Shape
from .reinforcement import XY, Bar, BarRow, PlacedBar

_TOUCHING = 1 + 1e-6


class Section(Shape):
    """A shape with bars. After validation, `bar` holds the single bars and then the rows' bars."""

    dimension: ClassVar[int] = 2
    bar: tuple[Bar, ...] = Field(
        default=(),
        max_length=limits.MAX_LIST_ITEMS,
        description="Single bars: see `[[geometry.bar]]`.",
    )
    reinforcement: tuple[BarRow, ...] = Field(
        default=(),
        max_length=limits.MAX_LIST_ITEMS,
        description="Bars by count and cover: see `[[geometry.reinforcement]]` in a section.",
    )

    @model_validator(mode="after")
    def _place_bars(self) -> Self:
        self._check_sizes()
        placed: dict[tuple[XY, float, str], PlacedBar] = {}
        for index, row in enumerate(self.reinforcement):
            with below(f"reinforcement.{index}"):
                for x, y in self._centres(row):
                    # Two rows that meet in a corner share the bar there.
                    at = round(x, 12), round(y, 12)
                    bar = PlacedBar.model_construct(
                        at=tuple(map(COORDINATE.of, at)),
                        diameter=row.diameter,
                        material=row.material,
                        row=index,
                    )
                    placed.setdefault((at, round(row.diameter, 12), row.material), bar)
                if len(self.bar) + len(placed) > limits.MAX_LIST_ITEMS:
                    raise Refusal(
                        "count", f"makes too many bars. The limit is {limits.MAX_LIST_ITEMS:,}."
                    )
        self.__dict__["bar"] = (*self.bar, *placed.values())
        return self

    def _check_sizes(self) -> None:
        """Raise a Refusal if the sizes are inconsistent."""

    def _centres(self, row: BarRow) -> list[XY]:
        raise NotImplementedError

    def entries(self) -> dict[str, Any]:
        written = tuple(bar for bar in self.bar if not isinstance(bar, PlacedBar))
        entries = super().entries() | {"bar": written}
        return {key: value for key, value in entries.items() if value != ()}

    @property
    def casing(self) -> Layer | None:
        """The tube around the section, if it has one."""
        return getattr(self, "tube", None)

    @property
    def skin(self) -> float:
        """The thickness of the tube, or 0 if there is none."""
        return self.casing.thickness if self.casing else 0.0

    @property
    def gaps(self) -> dict[str, Layer]:
        return {"gap 1": self.casing} if self.casing and self.casing.gap_conductance else {}

    def cover_at(self, point: Sequence[float]) -> float:
        """Distance from `point` to the surface of the concrete. Mirror planes are not surfaces."""
        return self.clearance(point) - self.skin

    def bar_key(self, index: int) -> str:
        """The table of [geometry] that a bar comes from."""
        bar = self.bar[index]
        return f"reinforcement.{bar.row}" if isinstance(bar, PlacedBar) else f"bar.{index}"

    def named_materials(self) -> dict[str, str]:
        bars = {self.bar_key(index): bar.material for index, bar in enumerate(self.bar)}
        return bars | ({"tube": self.casing.material} if self.casing else {})

    def check_bars(self) -> None:
        for index, bar in enumerate(self.bar):
            with below(self.bar_key(index)):
                self._check_place(bar)
        for (i, one), (j, other) in combinations(enumerate(self.bar), 2):
            if math.dist(one.at, other.at) > (one.diameter + other.diameter) / 2 * _TOUCHING:
                continue
            first, second = self.bar_key(i), self.bar_key(j)
            bundle = "give a bundle as one bar of the same area."
            if first == second:
                raise Refusal(f"{second}.count", f"the bars touch. Use fewer, or {bundle}")
            if isinstance(other, PlacedBar):
                raise Refusal(
                    second,
                    f"its bar at ({', '.join(map(COORDINATE.show, other.at))}) touches or overlaps "
                    f"geometry.{first}. Move them apart, with `cover` or `side_cover`.",
                )
            raise Refusal(
                f"{second}.at",
                f"the bar touches or overlaps geometry.{first}. Move them apart, or {bundle}",
            )

    def _check_place(self, bar: Bar) -> None:
        if len(bar.at) != 2:
            raise Refusal("at", 'needs x and y, as in at = ["50 mm", "50 mm"].')
        radius, is_placed = bar.diameter / 2, isinstance(bar, PlacedBar)
        if self.cover_at(bar.at) <= radius * _TOUCHING or self.clearance(bar.at) < -ON_PLANE:
            if is_placed:
                where = ", ".join(map(COORDINATE.show, bar.at))
                raise Refusal("cover", f"puts a bar outside the concrete, at ({where}). Reduce it.")
            raise Refusal(
                "at",
                "the bar is not wholly inside the section. Move its centre more than its "
                f"radius, {LENGTH.show(radius)}, from {'the tube' if self.skin else 'every face'}.",
            )
        for axis, at in self.mirrors:
            if ON_PLANE < abs(bar.at[axis] - at) <= radius * _TOUCHING:
                cure = f"Centre it on {'xy'[axis]} = {COORDINATE.show(at)}, or move it away."
                raise Refusal(
                    "count" if is_placed else "at",
                    f"a bar touches its mirror image. {'Use fewer.' if is_placed else cure}",
                )

    def _check_tube(self, room: float) -> None:
        if self.casing:
            with below("tube"):
                self.casing.require(["thickness"], "for a tube")
            if self.skin >= room:
                raise Refusal("tube.thickness", "leaves no room inside the tube. Reduce it.")
