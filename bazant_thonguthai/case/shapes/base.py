"""The base class of the built-in shapes, and their layers."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ...physics.materials import Material
from ...physics.thermal import Uniform
from ...text.units import CONVECTION, LENGTH
from ..validation import Name, Refusal, Table

Size = Annotated[float, LENGTH]
OptionalSize = Annotated[float | None, LENGTH]

OneOrMore = BeforeValidator(lambda given: [given] if isinstance(given, str | int) else given)

ON_PLANE = 1e-9  # m; the tolerance within which a point lies on a plane
GAP_WIDTH = 1e-6  # m, taken from the layer in front of the gap


def reading_order(key: str) -> int:
    """Sort key for the keys of a shape: its name, then its sizes, then its contents."""
    return {"shape": -1, "layers": 1, "tube": 1, "material": 2, "bar": 3, "reinforcement": 4}.get(
        key, 0
    )


class Mirror(NamedTuple):
    """The plane on which coordinate `axis` (0 for x) equals `at`, or the `DIAGONAL`."""

    axis: int
    at: float

    def distance(self, points: np.ndarray) -> np.ndarray:
        """Of points from the plane, which is negative on its low side."""
        if self == DIAGONAL:
            return np.asarray((points[..., 0] - points[..., 1]) / np.sqrt(2))
        return np.asarray(points[..., self.axis] - self.at)

    def image(self, points: np.ndarray) -> np.ndarray:
        """The mirror images of points."""
        images = np.array(points, dtype=float)
        if self == DIAGONAL:
            images[..., :2] = points[..., 1::-1]
        else:
            images[..., self.axis] = 2 * self.at - points[..., self.axis]
        return images


DIAGONAL = Mirror(-1, 0.0)
"""The plane x = y, whose low side has x < y. A list of planes holds it first."""


class Layer(Table):
    """One layer of a wall or cylinder, or the `tube` around a section."""

    material: Name = Field(
        description="The name of a `[material.NAME]`.", examples=['material = "NAME"']
    )
    thickness: Size = Field(
        default=0.0,
        description="Thickness of the layer. If omitted in a cylinder's last layer, "
        "that layer fills the rest.",
    )
    gap_conductance: Annotated[float | None, CONVECTION.between(0.01, 1e6, "200 W/m^2/K")] = Field(
        default=None,
        description="Thermal conductance of a gap behind the layer. No water crosses the gap. "
        "Default: perfect contact.",
    )

    @model_validator(mode="after")
    def _holds_its_gap(self) -> Self:
        if self.gap_conductance and 0 < self.thickness < 10 * GAP_WIDTH:
            raise Refusal(
                "thickness",
                f"is too thin to have a gap behind it. Give {LENGTH.show(10 * GAP_WIDTH)} or more.",
            )
        return self


class Shape(Table):
    """A built-in body."""

    dimension: ClassVar[int]
    origin: ClassVar[str] = "the lower left corner"
    material: Name | None = Field(
        default=None,
        description="The material that fills the body. Needed only if the case has several.",
    )

    def entries(self) -> dict[str, Any]:
        entries = super().entries()
        return {key: entries[key] for key in sorted(entries, key=reading_order)}

    @property
    def faces(self) -> tuple[str, ...]:
        """The faces that can take a [[boundary]]."""
        raise NotImplementedError

    @property
    def is_revolved(self) -> bool:
        """Whether x is a radius."""
        return bool(getattr(self, "axisymmetric", False))

    @property
    def mirrors(self) -> tuple[Mirror, ...]:
        """The planes of symmetry, if this body is part of a larger member."""
        return ()

    @property
    def gaps(self) -> dict[str, Layer]:
        """The name of each gap's material, and the layer in front of it."""
        return {}

    def clearance(self, point: Sequence[float]) -> float:
        """Distance from `point` to the outline: positive inside, negative outside."""
        raise NotImplementedError

    def named_materials(self) -> dict[str, str]:
        """The material of each layer, bar or tube, by its dotted key."""
        raise NotImplementedError

    def gap_materials(self, laws: Mapping[str, Material]) -> dict[str, Material]:
        """A material for each gap: a film with air's heat capacity and conductivity h × GAP_WIDTH.

        The film copies `anchored` and `vented` from the layer in front of it, found in `laws`.
        """
        return {
            name: Material(
                density=Uniform(1.2),
                specific_heat=Uniform(1000.0),
                conductivity=Uniform((layer.gap_conductance or 0.0) * GAP_WIDTH),
                anchored=laws[layer.material].anchored,
                vented=laws[layer.material].vented,
            )
            for name, layer in self.gaps.items()
        }
