"""The [geometry] table: a built-in shape, or a user's mesh."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, StrictBool, model_validator

from ..text.decoding import existing_file
from ..text.units import LENGTH, Quantity
from ..text.wording import shown, suggestion
from .shapes import Bar, Box, Circle, Cylinder, HollowCore, ISection, Rectangle, Section, Tee, Wall
from .shapes.base import OneOrMore
from .validation import Name, Refusal, Table

MESH_SUFFIXES = (".msh", ".geo", ".xdmf", ".inp", ".vtu", ".med")

_SOLID_MODEL = (
    "It is a CAD model, and must be meshed first. In the same folder, write this line, followed "
    "by a line break, to part.geo: "
    'SetFactory("OpenCASCADE"); Merge "{name}"; Physical Volume("concrete") = Volume{{:}}; '
    'Physical Surface("fire") = {{1}}; with the numbers of your heated faces, which '
    "`gmsh part.geo` shows. Run `gmsh -3 part.geo`, and give "
    'mesh = "part.msh", unit = "mm" and refine = true.'
)
_DRAWING = (
    "It is a drawing, which Gmsh cannot open either. Type the corners of the outline into "
    "section.geo, and give that file as the mesh: "
    "Point(1) = {{0, 0, 0}}; Point(2) = {{300, 0, 0}}; "
    "Point(3) = {{0, 200, 0}}; Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{3, 1}}; "
    'Curve Loop(1) = {{1:3}}; Plane Surface(1) = {{1}}; Physical Surface("concrete") = {{1}}; '
    'Physical Curve("fire") = {{1}}; An arc is Circle(N) = {{start, centre, end}}.'
)
_ADVICE = (
    dict.fromkeys((".step", ".stp", ".iges", ".igs", ".brep"), _SOLID_MODEL)
    | dict.fromkeys((".dxf", ".dwg"), _DRAWING)
    | dict.fromkeys((".unv", ".vtk", ".mesh", ".bdf"), "Run `gmsh {name} -save -o mesh.msh`.")
)


def _mesh(value: Any) -> Any:
    if hasattr(value, "topology") and hasattr(value, "geometry"):
        return value
    path = existing_file(value)
    if path.suffix.lower() not in MESH_SUFFIXES:
        advice = _ADVICE.get(path.suffix.lower(), "Export the mesh in one of those formats.")
        raise ValueError(
            f"{path.name} is not a {', '.join(MESH_SUFFIXES)} file. {advice.format(name=path.name)}"
        )
    return path


def _mesh_unit(value: Any) -> Quantity:
    is_bare_unit = isinstance(value, str) and value[:1].isalpha()
    try:
        metres = LENGTH.parse(f"1 {value}" if is_bare_unit else value)
    except ValueError:
        raise ValueError(f'{shown(value)} is not a unit of length. Write unit = "mm".') from None
    if is_bare_unit:
        metres.written = value
    return metres


class MeshFile(Table):
    """Your own mesh. Its physical groups, by name or number, define the faces and materials."""

    shape: ClassVar[None] = None
    bar: ClassVar[tuple[Bar, ...]] = ()
    misplaced: ClassVar = {
        "shape": "Give `shape` or `mesh`, not both.",
        "bar": "Draw the bars in the mesh, as a physical group with a steel material.",
    }

    mesh: Annotated[Any, PlainValidator(_mesh)] = Field(
        description="A `.msh`, `.geo`, `.xdmf`, `.inp`, `.vtu` or `.med` file; from "
        "Python, also a DOLFINx mesh."
    )
    unit: Annotated[float, PlainValidator(_mesh_unit)] = Field(
        default=_mesh_unit("m"), description='The unit of the mesh\'s coordinates, such as `"mm"`.'
    )
    axisymmetric: StrictBool = Field(
        default=False, description="Revolve a 2-D mesh about x = 0, so that x is the radius."
    )
    material: Name | None = Field(
        default=None,
        description="The material of any cell whose group has no `[material.NAME]` table.",
    )
    refine: StrictBool | None = Field(
        default=None,
        description="`true` divides the cells near the heated faces into layers, sized by "
        "`[numerics]`. Default: only a `.geo` is refined.",
    )
    mirror: Annotated[tuple[Name, ...], OneOrMore] = Field(
        default=(),
        description="A list of the flat faces that are planes of symmetry of a larger member. "
        "They take no `[[boundary]]`.",
    )
    cell_tags: Any = Field(
        default=None, description="With a DOLFINx mesh: the MeshTags of its materials."
    )
    facet_tags: Any = Field(
        default=None, description="With a DOLFINx mesh: the MeshTags of its faces."
    )

    @model_validator(mode="after")
    def _tags_go_with_a_mesh_object(self) -> Self:
        if isinstance(self.mesh, Path):
            self.refuse(("cell_tags", "facet_tags"), "with a mesh file, which holds its own groups")
        for key in ("cell_tags", "facet_tags"):
            if (tags := getattr(self, key)) is not None and not hasattr(tags, "indices"):
                raise Refusal(
                    key,
                    "is not a dolfinx.mesh.MeshTags. Create the tags with dolfinx.mesh.meshtags.",
                )
        return self

    @property
    def is_refined(self) -> bool:
        """Whether `[numerics]` sets the size of the cells."""
        is_script = isinstance(self.mesh, Path) and self.mesh.suffix.lower() == ".geo"
        return is_script if self.refine is None else self.refine


Geometry = Wall | Cylinder | Rectangle | Circle | Tee | ISection | HollowCore | Box | MeshFile
SHAPES: dict[str, type[Geometry]] = {
    model.model_fields["shape"].default: model
    for model in (Wall, Cylinder, Rectangle, Circle, Tee, ISection, HollowCore, Box)
}


def geometry_table(given: Any) -> Geometry:
    """Validate a [geometry] table as the shape or the mesh that it describes."""
    if not isinstance(given, Mapping) or given.get("mesh") is not None:
        return MeshFile.model_validate(given)
    shape = given.get("shape")
    if shape is None:
        raise Refusal("shape", f"is missing. Add it, or `mesh`. Choose from: {', '.join(SHAPES)}.")
    if not isinstance(shape, str) or shape not in SHAPES:
        raise Refusal("shape", f"{shown(shape)} is not known. {suggestion(shape, SHAPES)}")
    body = SHAPES[shape].model_validate(given)
    if isinstance(body, Section):
        body.check_bars()
    return body
