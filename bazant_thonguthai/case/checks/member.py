"""Check the [member] table against the geometry and the load."""

from ...text.units import LENGTH
from ..geometry import MeshFile
from ..member import Member
from ..schema import CaseTables
from ..shapes import Box, Cylinder, Rectangle, Wall
from ..structural_load import FORCE, MEMBER_KEYS, Load
from ..validation import Refusal, below

NEEDS_A_SECTION = (
    "needs a section, and a solid or an axisymmetric body has none. Describe the member's "
    "cross-section in [geometry], or a slab as a wall."
)
_LEAST_SLENDERNESS = 3.0  # span over depth; EN 1992-1-1, 5.3.1, calls anything less a deep beam


def check_member(case: CaseTables) -> None:
    member, body = case.member, case.geometry
    if member is None:
        if case.load:
            with below("load"):
                case.load.refuse(MEMBER_KEYS, "without a [member] that gives the spans")
        return
    case.default(load=Load(axial=FORCE.of(0)))
    assert case.load
    if not isinstance(body, Cylinder) and (body.axisymmetric or isinstance(body, Box)):
        raise Refusal("member", NEEDS_A_SECTION)
    with below("load"):
        case.load.refuse(
            ["buckling_length", "moment_shape"],
            "with a [member], whose spans and ends determine the buckling",
        )
        case.load.refuse(["side_moment"], "with a [member], which bends in one plane")
    for key, (is_per_metre, whole) in _per_metre(member, case.load).items():
        if is_per_metre and not isinstance(body, Wall | MeshFile):
            raise Refusal(
                key,
                "is per metre of width, which only a wall takes. Give the total for the whole "
                f'member, as in "{whole}".',
            )
    if member.radius is None:
        with below("load"):
            _check_straight(member, case.load)
    else:
        _check_ring(case, member.radius, case.load)


def _per_metre(member: Member, load: Load) -> dict[str, tuple[bool, str]]:
    """For each given key: whether its unit is a wall's, and an example in a beam's unit."""
    found = {}
    for name, table, key in (("member", member, "axial_stiffness"), ("load", load, "distributed")):
        if value := getattr(table, key):
            found[f"{name}.{key}"] = value.kind != table.kind(key), table.kind(key).example
    return found


def _check_straight(member: Member, load: Load) -> None:
    assert member.spans and member.ends
    length = sum(member.spans)
    for index, point in enumerate(load.point):
        if point.at > length * (1 + 1e-9):
            raise Refusal(
                f"point.{index}.at",
                f"is beyond the end of the member, which is {length:g} m long. Measure "
                "it from the first end.",
            )
    if member.ends == ("fixed", "fixed"):
        load.refuse(["moment"], "on a member with both ends fixed, whose supports would take it")
    for index, (end, moment) in enumerate(zip(member.ends, load.end_moments or (), strict=False)):
        if end == "fixed" and moment:
            raise Refusal(
                f"end_moments.{index}",
                'acts on a fixed end, whose support takes it. Write "0 kN*m", or pin that end.',
            )


def _check_ring(case: CaseTables, radius: float, load: Load) -> None:
    body = case.geometry
    if not isinstance(body, Wall):
        raise Refusal(
            "member.radius",
            'curves a wall into a ring. Describe the lining as shape = "wall", with '
            "the fire on its front.",
        )
    if radius < _LEAST_SLENDERNESS / 2 * body.thickness:
        raise Refusal(
            "member.radius",
            f"is too small for a wall of {LENGTH.show(body.thickness)}, so beam theory does not "
            "apply. Check its unit.",
        )
    with below("load"):
        load.refuse(["moment", *MEMBER_KEYS], "on a ring, which takes only its hoop force, `axial`")


def member_warnings(case: CaseTables) -> list[str]:
    member, body, load = case.member, case.geometry, case.load
    if not (member and load):
        return []
    found = [
        f"{key} is taken as a value per metre of the wall's width."
        for key, (is_per_metre, _) in _per_metre(member, load).items()
        if isinstance(body, Wall) and not is_per_metre
    ]
    depth = getattr(body, "thickness" if isinstance(body, Wall) else "height", None)
    if depth and member.spans and max(member.spans) < _LEAST_SLENDERNESS * depth:
        found.append(
            "The [member] is less than three times as long as it is deep. Shear, which is not "
            "modelled, may then govern both its deflection and its failure."
        )
    is_pressed = (load.axial or load.stress or 0) > 0
    is_square = isinstance(body, Rectangle) and not body.mirror and body.width >= body.height
    if is_pressed and not (is_square or isinstance(body, Wall) or hasattr(body, "diameter")):
        found.append(
            "The [member] can buckle only in the plane of its section's height. Unless it is "
            "braced sideways, run it again with the section rotated by 90 degrees."
        )
    if case.spalling.criterion == "stress" and case.spalling.mode != "off":
        found.append(
            "Spalling is assessed in a section that carries only load.axial and load.moment. "
            "Continuity or restraint can add compression at the heated face, which "
            "makes spalling likelier."
        )
    return found
