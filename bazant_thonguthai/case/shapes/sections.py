"""The two- and three-dimensional shapes."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import Field, StrictBool

from ..validation import Refusal
from .base import ON_PLANE, Layer, Mirror, OneOrMore, OptionalSize, Size
from .reinforced import Section
from .reinforcement import XY, BarRow

_SIDES = ("left", "right", "bottom", "top")
_TUBE = (
    "An outer tube, `{ material, thickness, gap_conductance }`. The section's "
    "sizes include the tube."
)


class Upright(Section):
    """A section with four sides."""

    width: Size = Field(description="Size along x.")
    height: Size = Field(description="Size along y.")

    @property
    def sides(self) -> dict[str, Mirror]:
        """The planes of the left, right, bottom and top sides."""
        left = (getattr(self, "inner_diameter", None) or 0.0) / 2
        places = left, left + self.width, 0.0, float(self.height)
        return {name: Mirror(i // 2, places[i]) for i, name in enumerate(_SIDES)}

    def _depths(self, point: Sequence[float]) -> dict[str, float]:
        return {
            name: (point[axis] - at) * (-1) ** i
            for i, (name, (axis, at)) in enumerate(self.sides.items())
        }

    def cover_at(self, point: Sequence[float]) -> float:
        depths = self._depths(point)
        real = (depths[name] for name, plane in self.sides.items() if plane not in self.mirrors)
        return min(real) - self.skin

    def _whole_extent(self, axis: int) -> tuple[float, float] | None:
        """The extent of the whole member's concrete along `axis`; None between two mirrors."""
        low, high = (plane for plane in self.sides.values() if plane.axis == axis)
        if low in self.mirrors and high in self.mirrors:
            return None
        start = 2 * low.at - high.at if low in self.mirrors else low.at
        end = 2 * high.at - low.at if high in self.mirrors else high.at
        return start + self.skin, end - self.skin

    def _centres(self, row: BarRow) -> list[XY]:
        extents = self._whole_extent(0), self._whole_extent(1)
        if not row.is_round:
            face = row.face_among([name for name in _SIDES if name in self.faces])
            axis, at = self.sides[face]
            across = at + (self.skin + row.depth) * (-1) ** _SIDES.index(face)
            if extent := extents[1 - axis]:
                along = row.between(*extent)
            else:
                row.refuse(["side_cover"], "between two mirrors")
                spacing = (self.height, self.width)[axis] / row.count
                start = self.sides[("bottom", "left")[axis]].at
                along = [start + (i + 0.5) * spacing for i in range(row.count)]
            centres = [(x, across) if axis else (across, x) for x in along]
            if self.skin + row.depth > (self.width, self.height)[axis] + ON_PLANE:
                raise Refusal("cover", "puts a bar outside the concrete. Reduce it.")
        elif extents[0] and extents[1]:
            (x0, x1), (y0, y1) = extents[0], extents[1]
            outline = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
            centres = row.round_polygon(outline, has_equal_ends=True)
        else:
            raise Refusal("face", 'is needed between two mirrors. Add it, as in face = "bottom".')
        return [centre for centre in centres if self.clearance(centre) >= -ON_PLANE]


class Rectangle(Upright):
    """A rectangular section with its origin at the lower left.

    Faces: `left`, `right`, `bottom` and `top`.
    """

    shape: Literal["rectangle"] = Field(default="rectangle", description="The shape.")
    axisymmetric: StrictBool = Field(
        default=False, description="Revolve the section about x = 0, so that x is the radius."
    )
    inner_diameter: OptionalSize = Field(
        default=None,
        description="If `axisymmetric`: the diameter of the bore, whose "
        "surface is the `left` face.",
    )
    mirror: Annotated[
        tuple[Literal["left", "right", "bottom", "top"], ...],
        OneOrMore,
    ] = Field(
        default=(),
        description="A list of the sides that are planes of symmetry of a larger member. They "
        "take no `[[boundary]]`, and bars may be centred on them.",
    )
    tube: Layer | None = Field(default=None, description=_TUBE)

    def _check_sizes(self) -> None:
        if not self.axisymmetric:
            self.refuse(["inner_diameter"], "without axisymmetric = true")
        elif {"left", "right"} & {*self.mirror}:
            raise Refusal(
                "mirror", 'a revolved section can be mirrored only at "bottom" and "top".'
            )
        elif self.tube:
            raise Refusal("tube", 'cannot be revolved. Use shape = "cylinder" with `layers`.')
        if len({*self.mirror}) < len(self.mirror) or not self.faces:
            raise Refusal("mirror", "name each side at most once, and leave one to be heated.")
        ends = [len({*pair} - {*self.mirror}) for pair in (_SIDES[:2], _SIDES[2:])]
        sizes = self.width, self.height
        self._check_tube(min(size / n for size, n in zip(sizes, ends, strict=True) if n))

    @property
    def faces(self) -> tuple[str, ...]:
        on_axis = self.axisymmetric and not self.inner_diameter
        return tuple(name for name in _SIDES[on_axis:] if name not in self.mirror)

    @property
    def mirrors(self) -> tuple[Mirror, ...]:
        return tuple(plane for name, plane in self.sides.items() if name in self.mirror)

    def clearance(self, point: Sequence[float]) -> float:
        return min(self._depths(point).values())


class Circle(Section):
    """A circular section with its origin at the centre. Faces: `outer` and, if hollow, `inner`."""

    origin: ClassVar[str] = "the centre"
    axisymmetric: ClassVar[bool] = False
    shape: Literal["circle"] = Field(default="circle", description="The shape.")
    diameter: Size = Field(description="Outer diameter.")
    inner_diameter: OptionalSize = Field(
        default=None, description="Diameter of the bore. Default: solid."
    )
    tube: Layer | None = Field(default=None, description=_TUBE)

    @property
    def bore(self) -> float:
        """The radius of the bore, or 0 if the section is solid."""
        return (self.inner_diameter or 0.0) / 2

    def _check_sizes(self) -> None:
        if self.bore >= self.diameter / 2:
            raise Refusal("inner_diameter", "leaves no wall. Make it less than `diameter`.")
        self._check_tube(self.diameter / 2 - self.bore)

    @property
    def faces(self) -> tuple[str, ...]:
        return ("outer", "inner") if self.bore else ("outer",)

    def clearance(self, point: Sequence[float]) -> float:
        return min(self.diameter / 2 - math.hypot(*point), self._to_bore(point))

    def cover_at(self, point: Sequence[float]) -> float:
        return min(self.diameter / 2 - self.skin - math.hypot(*point), self._to_bore(point))

    def _to_bore(self, point: Sequence[float]) -> float:
        return math.hypot(*point) - self.bore if self.bore else math.inf

    def _centres(self, row: BarRow) -> list[XY]:
        if row.face not in (None, "all") and row.face_among(self.faces) == "inner":
            return row.round_circle(self.bore)
        return row.round_circle(self.diameter / 2 - self.skin)


class Flanged(Section):
    """A web with a top flange and, in an I-section, a bottom flange."""

    axisymmetric: ClassVar[bool] = False
    flanges: ClassVar[int]
    height: Size = Field(description="Overall height.")
    flange_width: Size = Field(description="Width of the flange.")
    flange_thickness: Size = Field(description="Thickness of the flange.")
    web_thickness: Size = Field(description="Thickness of the web.")

    def _check_sizes(self) -> None:
        if self.web_thickness >= self.flange_width:
            raise Refusal("web_thickness", "leaves no flange. Make it less than `flange_width`.")
        if self.flanges * self.flange_thickness >= self.height:
            raise Refusal("flange_thickness", "leaves no web. Reduce it, or raise `height`.")

    def _centres(self, row: BarRow) -> list[XY]:
        width, height, flange = self.flange_width, self.height, self.flange_thickness
        web = (width + self.web_thickness) / 2
        foot = [(width, 0.0), (width, flange), (web, flange)] if self.flanges == 2 else [(web, 0.0)]
        right = [*foot, (web, height - flange), (width, height - flange), (width, height)]
        left = [(width - x, y) for x, y in reversed(right)]
        if row.is_round:
            outline = [left[-1], *right, *left[:-1]]
            return row.round_polygon(outline, has_equal_ends=self.flanges == 2)
        if row.face_among(("bottom", "top")) == "top":
            return [(x, height - row.depth) for x in row.between(0.0, width)]
        return [(x, row.depth) for x in row.between(left[-1][0], right[0][0])]

    def clearance(self, point: Sequence[float]) -> float:
        # The section is its bounding box less a notch on either side of the web.
        x, y = abs(point[0] - self.flange_width / 2), point[1]
        notch_floor = self.flange_thickness if self.flanges == 2 else -math.inf
        dx = self.web_thickness / 2 - x
        dy = max(y - (self.height - self.flange_thickness), notch_floor - y)
        to_notch = math.hypot(dx, dy) if min(dx, dy) > 0 else max(dx, dy)
        return min(self.flange_width / 2 - x, y, self.height - y, to_notch)


class Tee(Flanged):
    """A T-section, with the flange on top and the origin at the lower left of its bounding box.

    Faces: `top`, `flange_sides`, `flange_underside`, `web` and `bottom`.
    """

    flanges: ClassVar[int] = 1
    shape: Literal["tee"] = Field(default="tee", description="The shape.")

    @property
    def faces(self) -> tuple[str, ...]:
        return "top", "flange_sides", "flange_underside", "web", "bottom"


class ISection(Flanged):
    """An I-section with equal flanges, and the origin at the lower left.

    Faces: `top`, `top_flange_sides`, `top_flange_underside`, `web`, `bottom_flange_top`,
    `bottom_flange_sides` and `bottom`.
    """

    flanges: ClassVar[int] = 2
    shape: Literal["i_section"] = Field(default="i_section", description="The shape.")

    @property
    def faces(self) -> tuple[str, ...]:
        upper = "top", "top_flange_sides", "top_flange_underside"
        return *upper, "web", "bottom_flange_top", "bottom_flange_sides", "bottom"


class Box(Upright):
    """A three-dimensional block with its origin at a corner.

    Faces: `left`, `right`, `bottom`, `top`, `front` (z = 0) and `back`.
    """

    dimension: ClassVar[int] = 3
    axisymmetric: ClassVar[bool] = False
    shape: Literal["box"] = Field(default="box", description="The shape.")
    length: Size = Field(description="Size along z.")

    @property
    def faces(self) -> tuple[str, ...]:
        return "left", "right", "bottom", "top", "front", "back"

    def clearance(self, point: Sequence[float]) -> float:
        sizes = self.width, self.height, self.length
        return min(min(x, size - x) for x, size in zip(point, sizes, strict=False))
