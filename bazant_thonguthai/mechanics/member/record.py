"""The history of a member in the fire, as plain values in SI units for storage."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple


class Reading(NamedTuple):
    """The results of one time step. Compression and sagging are positive."""

    time: float
    deflection: float  # the largest, measured from the unloaded shape
    axial_force: float  # at the sliding end, or the largest in a ring
    greatest_moment: float
    least_moment: float


class Shape(NamedTuple):
    time: float
    deflections: list[float]  # at the stations: upwards, or outwards in a ring
    moments: list[float]  # at the sections


@dataclass(frozen=True)
class MemberRecord:
    """A member's results. Stations are distances from the first end, or from a ring's crown."""

    radius: float | None
    supports: list[float]
    imperfection: float
    stations: list[float]
    section_stations: list[float]
    readings: list[Reading]
    shapes: list[Shape]

    def to_table(self) -> dict[str, Any]:
        rows = {key: [x._asdict() for x in getattr(self, key)] for key in ("readings", "shapes")}
        return vars(self) | rows

    @classmethod
    def from_table(cls, table: dict[str, Any]) -> "MemberRecord":
        readings = [Reading(**each) for each in table["readings"]]
        shapes = [Shape(**each) for each in table["shapes"]]
        return replace(cls(**table), readings=readings, shapes=shapes)
