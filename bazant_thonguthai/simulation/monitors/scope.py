"""The failure modes that could affect a member, but that the run does not check."""

from ...case import Case
from ...case.shapes import Wall
from ...output.entries import BarResult


def not_checked(case: Case, bars: list[BarResult]) -> list[str]:
    load = case.load
    if load is None:
        return []
    is_compressed = (load.axial or load.stress or 0) > 0
    is_pulled = (load.axial or load.stress or 0) < 0
    is_bent, is_wall = load.bends, isinstance(case.geometry, Wall)
    member = case.member
    ways = {
        "buckling": is_compressed and not (load.buckling_length or member),
        "buckling out of the plane of bending": is_compressed and bool(member) and not is_wall,
        "buckling of the exposed bars": is_compressed
        and any(bar.exposed_s is not None for bar in bars),
        "local buckling of the steel tube": is_compressed and case.is_encased,
        "shear": is_bent,
        "punching shear": is_bent and is_wall and not is_compressed,
        "lateral-torsional buckling": is_bent and not (is_wall or is_compressed),
        "anchorage of the bars": bool(bars) and (is_bent or is_pulled),
        "deflection": is_bent and not (is_compressed or member),
        "restraint by the rest of the structure": not (
            member and (member.axial_stiffness or member.radius)
        ),
        "joints": True,
    }
    return [way for way, applies in ways.items() if applies]
