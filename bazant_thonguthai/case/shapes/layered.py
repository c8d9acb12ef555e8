"""The one-dimensional shapes, wall and cylinder, which are made of layers."""

import math
from collections.abc import Collection, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from ... import limits
from ...text.units import LENGTH
from ...text.wording import shown, suggestion
from ..validation import Refusal, below
from .base import GAP_WIDTH, ON_PLANE, Layer, OptionalSize, Shape, Size
from .reinforcement import Bar, SteelMesh


class Stratum(NamedTuple):
    """A layer or a gap, with the x of its front and of its back."""

    material: str
    front: float
    back: float


class LayerSpan(NamedTuple):
    """The x at which a material starts, the sign of x going into it, and its thickness."""

    start: float
    inward: int
    thickness: float


class PlacedMesh(NamedTuple):
    """A layer of reinforcing mesh: the x of its axis, and its area in m² per metre."""

    x: float
    area: float
    diameter: float
    material: str
    name: str


class Layered(Shape):
    """A shape made of layers. After validation, a body of one material has one layer."""

    dimension: ClassVar[int] = 1
    inward: ClassVar[int]  # the sign of x from the first layer to the last
    bar: ClassVar[tuple[Bar, ...]] = ()

    layers: tuple[Layer, ...] = Field(
        default=(),
        max_length=limits.MAX_LIST_ITEMS,
        description="`{ material, thickness }` tables, in order from the front or the outside.",
    )

    @property
    def ends(self) -> tuple[float, float]:
        """The x of the front of the first layer, and of the back of the last layer."""
        raise NotImplementedError

    @property
    def gaps(self) -> dict[str, Layer]:
        gapped = [layer for layer in self.layers if layer.gap_conductance]
        return {f"gap {number}": layer for number, layer in enumerate(gapped, start=1)}

    @property
    def interfaces(self) -> tuple[float, ...]:
        """The x of both faces and of each interface, from the front. Gaps count as zero width."""
        front, back = self.ends
        depths = accumulate(layer.thickness for layer in self.layers[:-1])
        return front, *(front + self.inward * depth for depth in depths), back

    @property
    def strata(self) -> tuple[Stratum, ...]:
        """The layers and gaps, from the front."""
        strata, gaps = [], iter(self.gaps)
        for layer, (front, back) in zip(self.layers, pairwise(self.interfaces), strict=True):
            if layer.gap_conductance:
                gap = back - self.inward * GAP_WIDTH
                strata += [Stratum(layer.material, front, gap), Stratum(next(gaps), gap, back)]
            else:
                strata.append(Stratum(layer.material, front, back))
        return tuple(strata)

    @property
    def breaks(self) -> tuple[float, ...]:
        """The x of the faces, interfaces and both sides of each gap, in increasing order."""
        return (self.ends[0], *(stratum.back for stratum in self.strata))[:: self.inward]

    def span_of(self, material: str) -> LayerSpan:
        """The first consecutive layers of `material`, without any gap behind them.

        Raises ValueError if no layer has that material.
        """
        return self._spans_of(material)[0]

    def _spans_of(self, material: str) -> list[LayerSpan]:
        runs = [list(run) for name, run in groupby(self.strata, lambda x: x[0]) if name == material]
        if not runs:
            names = dict.fromkeys(layer.material for layer in self.layers)
            raise ValueError(f"no layer is of {shown(material)}. {suggestion(material, names)}")
        return [
            LayerSpan(run[0].front, self.inward, abs(run[-1].back - run[0].front)) for run in runs
        ]

    def clearance(self, point: Sequence[float]) -> float:
        return min(point[0] - min(self.ends), max(self.ends) - point[0])

    def named_materials(self) -> dict[str, str]:
        return {f"layers.{i}": layer.material for i, layer in enumerate(self.layers)}

    def fill(self) -> None:
        """Give a body with no `layers` one layer of its `material`. Call only during validation."""
        if not self.layers:
            thickness = LENGTH.of(abs(self.ends[1] - self.ends[0]))
            only = Layer.model_construct(material=self.material, thickness=thickness)
            self.__dict__["layers"] = (only,)

    def _check_layers(self, reason: str) -> None:
        self.refuse(["material"], "when `layers` is given")
        for index, layer in enumerate(self.layers):
            if not layer.thickness:
                raise Refusal(f"layers.{index}.thickness", f"is missing. {reason}")
        with below(f"layers.{len(self.layers) - 1}"):
            self.layers[-1].refuse(
                ["gap_conductance"], "on the last layer, which has no layer behind it"
            )
        self.__dict__["material"] = self.layers[0].material

    def entries(self) -> dict[str, Any]:
        derived = ("thickness", "material") if "layers" in self.model_fields_set else ("layers",)
        return {key: value for key, value in super().entries().items() if key not in derived}


class Wall(Layered):
    """A wall or slab, in one dimension. Faces: `front` (x = 0) and `back`."""

    origin: ClassVar[str] = "the front face"
    axisymmetric: ClassVar[bool] = False
    inward: ClassVar[int] = 1
    misplaced: ClassVar = {
        "bar": "A wall takes no bars: write [[geometry.reinforcement]] for a layer of mesh."
    }

    shape: Literal["wall"] = Field(default="wall", description="The shape.")
    thickness: Size = Field(
        default=0.0, description="Instead of `layers`: the thickness of a wall of one material."
    )
    reinforcement: tuple[SteelMesh, ...] = Field(
        default=(),
        max_length=limits.MAX_LIST_ITEMS,
        description="Layers of reinforcing mesh: see `[[geometry.reinforcement]]` in a wall.",
    )

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.layers:
            self.refuse(["thickness"], "when `layers` is given")
            self._check_layers('Add it, as in thickness = "200 mm".')
            self.__dict__["thickness"] = LENGTH.of(math.fsum(x.thickness for x in self.layers))
        elif not self.thickness:
            raise Refusal("thickness", 'is missing. Add thickness = "200 mm", or `layers`.')
        return self

    @property
    def faces(self) -> tuple[str, ...]:
        return "front", "back"

    @property
    def ends(self) -> tuple[float, float]:
        return 0.0, float(self.thickness)

    @property
    def meshes(self) -> tuple[PlacedMesh, ...]:
        """The layers of reinforcement. Each has no cells, and takes the temperature at its axis."""
        return tuple(
            PlacedMesh(self._axis_of(x), x.area, float(x.diameter), x.material, f"mesh {number}")
            for number, x in enumerate(self.reinforcement, start=1)
        )

    def named_materials(self) -> dict[str, str]:
        meshes = {f"reinforcement.{i}": x.material for i, x in enumerate(self.reinforcement)}
        return super().named_materials() | meshes

    def place_meshes(self, concretes: Collection[str]) -> None:
        """Assign each reinforcing mesh to a layer, by default the concrete. For validation only."""
        names = list(dict.fromkeys(layer.material for layer in self.layers))
        hosts = [name for name in names if name in concretes] or names
        for index, mesh in enumerate(self.reinforcement):
            with below(f"reinforcement.{index}"):
                if mesh.within is None and len(hosts) > 1:
                    raise Refusal(
                        "within",
                        "is needed, to say which layer holds the mesh. "
                        f"Add within = {shown(hosts[0])}, or another of: {', '.join(names)}.",
                    )
                mesh.default(within=hosts[0])
                self._axis_of(mesh)

    def _axis_of(self, mesh: SteelMesh) -> float:
        with below("within"):
            start, _, thickness = self._spans_of(str(mesh.within))[-(mesh.face == "back")]
        if mesh.cover + mesh.diameter >= thickness:
            raise Refusal(
                "cover",
                f"with its diameter, puts the mesh outside the {LENGTH.show(thickness)} of "
                f"{shown(mesh.within)}. Reduce it.",
            )
        depth = mesh.cover + mesh.diameter / 2
        return start + (depth if mesh.face == "front" else thickness - depth)


class Cylinder(Layered):
    """A long cylinder or tube, in one dimension: x is the radius. Faces: `outer` and `inner`."""

    origin: ClassVar[str] = "the axis"
    axisymmetric: ClassVar[bool] = True
    inward: ClassVar[int] = -1
    misplaced: ClassVar = {
        **dict.fromkeys(
            ("bar", "reinforcement"), 'A cylinder takes no bars: use shape = "circle".'
        ),
        "tube": "Give it as the first of `layers`.",
    }

    shape: Literal["cylinder"] = Field(default="cylinder", description="The shape.")
    diameter: Size = Field(description="Outer diameter.")
    inner_diameter: OptionalSize = Field(
        default=None, description="Diameter of the bore. Default: solid."
    )

    @model_validator(mode="after")
    def _layers_fill_it(self) -> Self:
        if (self.inner_diameter or 0) >= self.diameter:
            raise Refusal("inner_diameter", "leaves no wall. Make it less than `diameter`.")
        if not self.layers:
            return self
        room, last = self.ends[0] - self.ends[1], self.layers[-1]
        given = math.fsum(layer.thickness for layer in self.layers)
        if not last.thickness and room - given >= LENGTH.low:
            last.__dict__["thickness"] = LENGTH.of(round(room - given, 12))
        elif not last.thickness or abs(given - room) > ON_PLANE:
            end = "bore" if self.inner_diameter else "axis"
            cure = "Omit the last layer's thickness, so that it fills the rest."
            raise Refusal(
                "layers",
                f"add up to {LENGTH.show(given)}, but the distance from the outside to the {end} "
                f"is {LENGTH.show(room)}. "
                f"{cure if last.thickness else 'Leave room for the last layer.'}",
            )
        self._check_layers("Only the last layer may leave it out.")
        return self

    @property
    def faces(self) -> tuple[str, ...]:
        return ("outer", "inner") if self.inner_diameter else ("outer",)

    @property
    def ends(self) -> tuple[float, float]:
        return self.diameter / 2, (self.inner_diameter or 0.0) / 2
