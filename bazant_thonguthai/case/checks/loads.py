"""Check the [load] table against the geometry and the materials."""

from ..boundary_conditions import exposures
from ..geometry import MeshFile
from ..schema import CaseTables
from ..shapes import Box, Circle, Cylinder, Rectangle, Wall
from ..structural_load import FORCE, FORCE_PER_METRE, MOMENT, PER_METRE
from ..validation import Refusal, below
from .member import member_warnings

_AS_A_RING = (
    'For a hoop force, describe the lining as shape = "wall" with the fire on its front, give the '
    "force in kN/m, and add [member] with its `radius` and `ground_stiffness`."
)


def _has_section(case: CaseTables) -> bool:
    """Whether the body has a plane cross-section, as far as is known before meshing."""
    body = case.geometry
    return isinstance(body, Cylinder) or not (body.axisymmetric or isinstance(body, Box))


def _is_tube(case: CaseTables) -> bool:
    return isinstance(case.geometry, Cylinder | Circle) and bool(case.geometry.inner_diameter)


def check_load(case: CaseTables) -> None:
    load, body = case.load, case.geometry
    if load is None:
        return
    for name, material in case.material.items():
        with below(f"material.{name}"):
            if material.preset == "en1993-steel":
                material.require(["yield_strength"], "with a [load]")
            elif material.is_concrete and material.preset != "castable":
                material.require(["strength"], "with a [load]")
    has_steel = any(each.preset == "en1993-steel" for each in case.material.values())
    if not has_steel and not any(each.strength for each in case.material.values()):
        raise Refusal("load", "no material can carry it. Give the concrete a `strength`.")
    if isinstance(body, Wall):
        with below("load"):
            load.refuse(["side_moment"], "on a wall, which bends one way")
        if isinstance(load.buckling_length, tuple):
            raise Refusal("load.buckling_length", "a wall bends one way. Give one length.")
    for key, value in load.quantities().items():
        if value.kind in PER_METRE and not isinstance(body, Wall | MeshFile):
            whole = FORCE if value.kind == FORCE_PER_METRE else MOMENT
            cure = f'Give the total for the whole member, as in "{whole.example}".'
            if key == "axial" and _is_tube(case):
                cure = f"{_AS_A_RING} A force in kN would act along the tube, as in a column."
            raise Refusal(f"load.{key}", f"is {value.kind.noun}, which only a wall takes. {cure}")
    for plane in () if isinstance(body, MeshFile) else body.mirrors:
        if getattr(load, key := ("side_moment", "moment")[min(plane.axis, 1)]):
            raise Refusal(
                f"load.{key}", "bends the member across a mirror. Describe both halves instead."
            )
    push = load.axial or load.stress or 0
    needs_tension = push < 0 or (not push and load.bends)
    if needs_tension and not has_steel and _has_section(case):
        raise Refusal(
            "load",
            "needs tension, but the section has no bars, and the tensile strength of concrete is "
            "neglected. Add [[geometry.reinforcement]], or the axial compression "
            "that acts with this load.",
        )


def load_warnings(case: CaseTables) -> list[str]:
    load, body = case.load, case.geometry
    if load is None:
        return []
    found = [
        f"load.{key} is taken as a value per metre of the wall."
        for key, value in load.quantities().items()
        if isinstance(body, Wall) and value and value.kind not in PER_METRE
    ]
    heated = [each for each, fire in zip(case.boundary, exposures(case), strict=True) if fire.heats]
    if _is_tube(case) and (load.axial or load.stress) and any("inner" in x.faces for x in heated):
        found.append(
            f"The [load] acts along the tube, as in a column, and not as a hoop force. {_AS_A_RING}"
        )
    if isinstance(body, Rectangle) and not body.mirror and _has_section(case):
        named = {face for boundary in case.boundary for face in boundary.faces}
        rest = [face for face in body.faces if not named & {face, "all"}]
        is_bent = [(load.side_moment, load.moment)[body.sides[face].axis] for face in rest]
        if len(rest) > 1 or (rest and not any(is_bent)):
            found.append(
                f"The load acts on this rectangle alone. If {' or '.join(rest)} is a plane of "
                "symmetry of a larger member, name it in geometry.mirror."
            )
    return found + member_warnings(case)
