"""The tables of a case, each validated alone. `checks/` validates them against one another."""

from typing import Annotated, ClassVar

from pydantic import Field, PlainValidator

from .. import limits
from ..physics.materials import Material
from ..physics.resistance_classes import required_time
from ..text.us_units import UnitSystem
from .design_limits import Limit
from .exposure.boundary import Boundary
from .geometry import Geometry, geometry_table
from .initial import Initial
from .material.laws import laws_of
from .material.table import MaterialTable
from .member import Member
from .rating import parse_rating
from .settings import Model, Numerics, Output, Probe, Spalling, Time
from .shapes import Cylinder, Shape, Wall
from .structural_load import Load
from .title_block import TitleBlock
from .validation import Name, Table

FORMAT = 1


class CaseTables(Table):
    """The top level of a case file."""

    misplaced: ClassVar = {"bar": "Write [[geometry.bar]]."}

    format: int = Field(default=FORMAT, description="Version of the case format.")
    title: str = Field(default="", max_length=1000, description="The title of the report.")
    rating: Annotated[str | None, PlainValidator(parse_rating)] = Field(
        default=None,
        description='The required fire resistance, such as `"R 90"`, `"REI 120"` or `"EI 60"`. It '
        "needs a standard fire. Each `[[limit]]` is then checked up to that time.",
        examples=['rating = "R 90"'],
    )
    geometry: Annotated[Geometry, PlainValidator(geometry_table)] = Field(
        description="The shape or the mesh.",
        examples=['[geometry] with shape = "wall", thickness = "200 mm"'],
    )
    material: dict[Name, MaterialTable] = Field(
        max_length=limits.MAX_LIST_ITEMS,
        description="The materials, by name.",
        examples=['[material.concrete] with preset = "concrete"'],
    )
    initial: Initial = Field(
        description="The state at time 0.", examples=['[initial] with temperature = "20 degC"']
    )
    load: Load | None = Field(default=None, description="The structural load.")
    member: Member | None = Field(
        default=None,
        description="Spans and supports. Without this table, one cross-section is checked.",
    )
    boundary: tuple[Boundary, ...] = Field(
        default=(), max_length=limits.MAX_LIST_ITEMS, description="The boundary conditions."
    )
    model: Model = Field(default_factory=Model, description="The form of the equations.")
    spalling: Spalling = Field(default_factory=Spalling, description="How spalling is modelled.")
    time: Time = Field(
        description="The duration of the run.", examples=['[time] with end = "60 min"']
    )
    numerics: Numerics = Field(default_factory=Numerics, description="The mesh and the time steps.")
    output: Output = Field(default_factory=Output, description="How often results are written.")
    probe: tuple[Probe, ...] = Field(
        default=(),
        max_length=limits.MAX_LIST_ITEMS,
        description="Points whose values are recorded.",
    )
    limit: tuple[Limit, ...] = Field(
        default=(),
        max_length=limits.MAX_LIST_ITEMS,
        description="Values that must not be exceeded.",
    )
    report: TitleBlock | None = Field(
        default=None, description="The report's title block and units."
    )

    @property
    def is_porous(self) -> bool:
        """Whether any material holds water."""
        return any(material.is_porous for material in self.material.values())

    @property
    def units(self) -> UnitSystem:
        """The unit system of the verdict and the reports."""
        return (self.report and self.report.units) or "SI"

    @property
    def required_time(self) -> float | None:
        """The duration of the required rating, in seconds."""
        return required_time(self.rating) if self.rating else None

    @property
    def is_encased(self) -> bool:
        """Whether the concrete is enclosed in a steel tube."""
        body = self.geometry
        outer = body.layers[0] if isinstance(body, Cylinder) else getattr(body, "casing", None)
        return outer is not None and self.material[outer.material].preset == "en1993-steel"

    @property
    def is_calibrated(self) -> bool:
        """Whether the spalling calibration, which was fitted to furnace tests, applies."""
        porous = [each for each in self.material.values() if each.is_porous]
        is_fitted = all(
            each.preset == "mix" and each.gas_permeability and each.pressure_factor is None
            for each in porous
        )
        spalling = self.spalling
        return (
            bool(porous) and is_fitted and spalling.criterion == "stress" and spalling.mode != "off"
        )

    @property
    def has_odds(self) -> bool:
        """Whether a run gives a probability of spalling.

        The calibration includes no concrete-filled tube, so a tube is given a probability only if a
        [[limit]] needs one.
        """
        is_asked = any(limit.of == "spalling_probability" for limit in self.limit)
        return self.is_calibrated and (is_asked or not self.is_encased)

    def probe_points(self) -> list[tuple[float, ...]]:
        """The position of each probe in the body's coordinates."""
        points: list[tuple[float, ...]] = []
        for probe in self.probe:
            if probe.within is not None and isinstance(self.geometry, Wall | Cylinder):
                start, inward, _ = self.geometry.span_of(probe.within)
                points.append((start + inward * probe.at[0],))
            else:
                points.append(probe.at)
        return points

    def materials(self) -> dict[str, Material]:
        """The laws of each material."""
        bars = {bar.material for bar in self.geometry.bar} - {self.geometry.material}
        laws = {name: laws_of(table, is_bar=name in bars) for name, table in self.material.items()}
        return laws | (
            self.geometry.gap_materials(laws) if isinstance(self.geometry, Shape) else {}
        )
