"""The [load] table."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .. import limits
from ..text.units import LENGTH, STRESS, Kind, Quantity, Scale
from .validation import Refusal, Table, Varying, as_list


def _kind(noun: str, si: str, example: str, *spellings: str) -> Kind:
    """A kind of force or moment. `spellings` have no prefix: k and M are added here."""
    prefixes = {"": 1.0, "k": 1e3, "M": 1e6}
    scales = {p + unit: Scale(factor) for unit in spellings for p, factor in prefixes.items()}
    return Kind(noun, si, example, scales, -1e12, 1e12)


FORCE = _kind("a force", "N", "2000 kN", "N")
FORCE_PER_METRE = _kind("a force per metre", "N/m", "1500 kN/m", "N/m")
MOMENT = _kind("a moment", "N*m", "30 kN*m", "Nm", "N*m", "N m", "N.m", "N-m")
MOMENT_PER_METRE = _kind("a moment per metre", "N*m/m", "30 kN*m/m", "Nm/m", "N.m/m", "N-m/m")
AREA_LOAD = _kind("a force per area", "N/m^2", "7.5 kN/m^2", "N/m2", "Pa")
PER_METRE = (FORCE_PER_METRE, MOMENT_PER_METRE)
MEMBER_KEYS = ("distributed", "point", "end_moments")


@dataclass(frozen=True)
class _WholeOrPerMetre:
    """Parses a total or a value per metre. A later check decides which the geometry allows."""

    whole: Kind
    per_metre: Kind

    def __call__(self, value: Any, info: Any) -> Quantity:
        # Trying `whole` first would start pint, which is slow, only to refuse the unit.
        if self.per_metre.lists_unit_of(value):
            with suppress(ValueError):
                return self.per_metre.parse(value)
        try:
            return self.whole.parse(value, info.field_name)
        except ValueError as error:
            try:
                return self.per_metre.parse(value)
            except ValueError:
                raise error from None


def per_metre_too(whole: Kind, per_metre: Kind) -> Varying:
    return Varying(whole, validator=_WholeOrPerMetre(whole, per_metre))


_Force = Annotated[float | None, per_metre_too(FORCE, FORCE_PER_METRE)]
_Moment = Annotated[float | None, per_metre_too(MOMENT, MOMENT_PER_METRE)]
_LINE_LOAD = replace(FORCE_PER_METRE, example="25 kN/m")
_LENGTH = LENGTH.between(0.01, 200, "3 m")


def _one_or_two(value: Any, info: Any) -> Quantity | tuple[Quantity, ...]:
    if not isinstance(lengths := as_list(value), list):
        return _LENGTH.parse(value, info.field_name)
    if len(lengths) != 2:
        raise ValueError('give one length, or a pair such as ["8 m", "3 m"].')
    return tuple(map(_LENGTH.parse, lengths))


def _two_moments(value: Any, info: Any) -> tuple[Quantity, ...]:
    if not isinstance(moments := as_list(value), list) or len(moments) != 2:
        raise ValueError('give one moment for each end, as in ["60 kN*m", "-30 kN*m"].')
    return tuple(_WholeOrPerMetre(MOMENT, MOMENT_PER_METRE)(each, info) for each in moments)


class PointLoad(Table):
    """A transverse force on a `[member]`. On a wall it is a line load, in `kN/m`."""

    at: Annotated[float, LENGTH.between(0, 2000, "2 m")] = Field(
        description="The distance from the member's first end."
    )
    force: Annotated[float, per_metre_too(replace(FORCE, example="50 kN"), FORCE_PER_METRE)] = (
        Field(description="Positive acts downwards, or towards a wall's front.")
    )


class Load(Table):
    """The structural load during the fire. No safety factor is added.

    Give the load on the whole member, even with a `mirror`. The load acts at the centroid of the
    cold section. A wall's load is per metre, in `kN/m` and `kN*m/m`.
    """

    axial: _Force = Field(
        default=None,
        description="Axial force; compression is positive. In a cylinder or tube it acts along "
        "the axis, as in a column. For a hoop force, use a wall with `member.radius`.",
    )
    stress: Annotated[float | None, STRESS.between(-2e9, 2e9, "8 MPa")] = Field(
        default=None,
        description="Instead of `axial`: the axial force divided by the area of the cold section.",
    )
    moment: _Moment = Field(
        default=None,
        description="Bending moment. Positive puts the bottom, or a wall's front, in tension.",
    )
    side_moment: _Moment = Field(
        default=None,
        description="Bending moment about the section's other axis. Positive puts "
        "the left side in tension.",
    )
    buckling_length: Annotated[
        float | tuple[float, ...] | None, Varying(_LENGTH, validator=_one_or_two)
    ] = Field(
        default=None,
        description="Effective length in the fire: one length, or a pair for bending by `moment` "
        "and by `side_moment`. If in doubt, use the length of the cold design; a cantilever has "
        "twice its height. Braced frames may allow [less](resistance.md#columns). Default: "
        "buckling is not checked.",
    )
    moment_shape: Literal["uniform", "linear", "quadratic"] | None = Field(
        default=None,
        description="How the first-order moment varies along a column, with `moment` as its "
        "maximum. Give `uniform` for an eccentric load or equal end moments. Give `linear` for a "
        "side force at mid-height or at a cantilever's tip. Give `quadratic` for wind on a "
        "cantilever. Default: a sine, which is [slightly "
        "unsafe](resistance.md#columns) for a uniform moment.",
    )
    distributed: Annotated[float | None, per_metre_too(_LINE_LOAD, AREA_LOAD)] = Field(
        default=None,
        description="Uniform load on all spans of a `[member]`; on a wall, in `kN/m^2`. Positive "
        "acts downwards, or towards a wall's front. Self-weight is not added.",
    )
    point: tuple[PointLoad, ...] = Field(
        default=(),
        max_length=limits.MAX_POINT_LOADS,
        description="Point loads on a `[member]`: see below.",
    )
    end_moments: Annotated[tuple[float, ...] | None, Varying(MOMENT, validator=_two_moments)] = (
        Field(
            default=None,
            description="Unequal moments at the two ends of a `[member]`; for equal ones, give "
            "`moment`. Equal signs mean single curvature.",
        )
    )

    @property
    def bends(self) -> bool:
        forces = (each.force for each in self.point)
        return any(
            (self.moment, self.side_moment, self.distributed, *forces, *(self.end_moments or ()))
        )

    def quantities(self) -> dict[str, Any]:
        """The given forces and moments that can be per metre, by dotted key."""
        found = {key: getattr(self, key) for key in ("axial", "moment", "side_moment")}
        found |= {f"point.{i}.force": each.force for i, each in enumerate(self.point)}
        found |= {f"end_moments.{i}": each for i, each in enumerate(self.end_moments or ())}
        return {key: value for key, value in found.items() if value is not None}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.stress is not None:
            self.refuse(["axial"], "when `stress` is given")
        if self.end_moments is not None:
            self.refuse(["moment"], "when `end_moments` is given")
        if not self.entries().keys() - {"buckling_length", "moment_shape"}:
            raise Refusal("axial", 'is missing. Add axial = "2000 kN", `stress` or `moment`.')
        if self.buckling_length is None:
            self.refuse(["moment_shape"], "without `buckling_length`")
        return self
