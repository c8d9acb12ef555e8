"""Analyses the whole member during the fire, from the temperature history of its section.

The coupling is one-way: the member's deflection affects neither its heating nor its spalling.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...case import Case
from ...case.checks.member import NEEDS_A_SECTION
from ...errors import InputError
from ...mechanics.member.fire import temperature_change
from ...mechanics.member.layout import Ring, Straight
from ...mechanics.member.whole_member import WholeMember
from ...mechanics.section.fibres import Fibres
from ...output.entries import NO_RESISTANCE
from ...runtime.parallel import on_root
from ...thermomechanics.fixed_fibres import FixedFibres
from ...transport.state import Saved
from ..coupling import Coupling
from .fire_resistance import ResistanceMonitor

type LoadMonitor = ResistanceMonitor | MemberMonitor

# Short thermal steps are combined until a fibre has changed by this many kelvin, or this fraction
# of the section has spalled.
_STEP_KELVIN, _STEP_AREA = 10.0, 0.002
# Between output times, the utilisation is computed when a material's mean temperature has changed
# by this many kelvin, or this fraction of the section has spalled.
_CHECK_KELVIN, _CHECK_AREA = 40.0, 0.05


class _Status(NamedTuple):
    """The member's results so far, which are shared with every rank."""

    failed_at: float | None = None
    failure: str | None = None
    place: str | None = None
    undecided_from: float | None = None
    utilisation: float | None = None
    highest: float = 0.0
    deflection_mm: float | None = None
    axial_force_kN: float | None = None
    max_deflection: float = 0.0
    snap: Sequence[Any] = (None, None, None)  # the first snap-through: time, mode and place
    residual: float | None = None


def member_of(case: Case, axial: float) -> Straight | Ring:
    """Build the case's member. `axial` is the force, which the case may give as a stress."""
    member, load = case.member, case.load
    assert member and load
    if member.radius is not None:
        return Ring(
            member.radius, axial, member.ground_stiffness or 0.0, member.fire_arc or 2 * np.pi
        )
    assert member.spans and member.ends
    return Straight(
        member.spans,
        member.ends,
        axial,
        load.distributed or 0.0,
        tuple((each.at, each.force) for each in load.point),
        load.end_moments or (load.moment or 0.0, load.moment or 0.0),
        member.axial_stiffness or 0.0,
        member.imperfection,
    )


class MemberMonitor:
    """Advances the member on rank 0. All methods are collective, unless they say otherwise."""

    def __init__(self, case: Case, coupling: Coupling, refinement: float) -> None:
        if not (coupling.structure and coupling.structure.has_section):
            raise InputError(f"member: {NEEDS_A_SECTION}")
        self._coupling, self._comm = coupling, coupling.space.comm
        self._section = FixedFibres(coupling.structure)
        self._cold = self._section.at(coupling.body.start)
        self._checked = _means(self._cold)
        self._described = member_of(case, coupling.structure.load.axial)
        self._refinement = refinement
        self.status = _Status()

    @property
    def failed_at(self) -> float | None:
        return self.status.failed_at

    @property
    def failure(self) -> str | None:
        return self.status.failure

    @property
    def utilisation(self) -> float | None:
        return self.status.utilisation

    @property
    def highest(self) -> float:
        return self.status.highest

    @property
    def residual(self) -> float | None:
        return self.status.residual

    @property
    def deflection_mm(self) -> float | None:
        return self.status.deflection_mm

    @property
    def axial_force_kN(self) -> float | None:
        return self.status.axial_force_kN

    @cached_property
    def member(self) -> WholeMember:
        """The member's analysis. Use it on rank 0 only."""
        return WholeMember(
            self._described, self._cold, self._section.depth, *[self._refinement] * 2
        )

    def observe(self, is_output: bool) -> None:
        """Advance the member to the current time. Call after every step."""
        if self.failed_at is None and self.status.undecided_from is None:
            fibres = self._section.at(self._coupling.now)
            self.status = on_root(self._comm, lambda: self._follow(fibres, is_output))
        else:
            self.status = self.status._replace(
                utilisation=None, deflection_mm=None, axial_force_kN=None
            )

    def finish(self) -> None:
        """Find the residual resistance, if the member survived. Call after the last step."""
        found = on_root(self._comm, lambda: self.member.residual_utilisation())
        self.status = self.status._replace(residual=found and min(found, NO_RESISTANCE))

    def _follow(self, fibres: list[Fibres], is_output: bool) -> _Status:
        member, time, status = self.member, self._coupling.now.time, self.status
        before, now = _means(member.fibres), _means(fibres)
        has_changed = temperature_change(member.fibres, fibres) > _STEP_KELVIN
        if not (is_output or has_changed or _share_lost(before, now) > _STEP_AREA):
            return status._replace(residual=None)
        member.advance(time, fibres)
        frame, utilisation = member.governing, status.utilisation
        reading = frame.readings[-1] if member.stands else None
        if frame.undecided_from is not None:
            utilisation = None
        elif is_output or member.failure or self._is_check_due(before, now):
            utilisation, self._checked = min(member.utilisation(), NO_RESISTANCE), now
        failed_at, failure, place = member.failure or (None, None, None)
        return _Status(
            failed_at,
            failure,
            place,
            undecided_from=frame.undecided_from,
            utilisation=utilisation if member.stands or not time else None,
            snap=frame.first_snap or status.snap,
            highest=max(status.highest, utilisation or 0.0),
            deflection_mm=1e3 * reading.deflection if reading else None,
            axial_force_kN=reading.axial_force / 1e3 if reading else None,
            max_deflection=max(status.max_deflection, *(x.deflection for x in frame.readings)),
        )

    def entries(self, unspalled: object, spalled: object) -> dict[str, Any]:
        """Return the summary entries that only a whole member has. Not collective."""
        return {
            "checks_buckling": True,
            "failure_place": self.status.place,
            "snap_s": self.status.snap[0],
            "snap_place": self.status.snap[2],
            "undecided_s": self.status.undecided_from,
            "max_deflection_mm": 1e3 * self.status.max_deflection,
        } | {
            f"{name}_undecided_s": other.status.undecided_from
            for name, other in (("unspalled", unspalled), ("spalled", spalled))
            if isinstance(other, MemberMonitor)
        }

    def _is_check_due(self, before: np.ndarray, now: np.ndarray) -> bool:
        """Whether the section has changed enough, or a material's temperature has just peaked."""
        rise = now[1] - self._checked[1]
        has_peaked = (rise > 1) & (now[1] < before[1])
        is_much = (
            np.abs(rise).max() > _CHECK_KELVIN or _share_lost(self._checked, now) > _CHECK_AREA
        )
        return bool(is_much or has_peaked.any())

    def save(self) -> Saved:
        member = self.member.save() if self._comm.rank == 0 else None
        return {"status": list(self.status), "checked": self._checked.tolist(), "member": member}

    def restore(self, saved: Saved) -> None:
        self.status, self._checked = _Status(*saved["status"]), np.array(saved["checked"])
        if self._comm.rank == 0:
            self.member.restore(saved["member"])


def _means(fibres: Sequence[Fibres]) -> np.ndarray:
    """A row of each material's area, and a row of their mean temperatures."""
    areas = np.array([part.area.sum() for part in fibres])
    return np.array([areas, [part.area @ part.theta for part in fibres] / np.maximum(areas, 1e-30)])


def _share_lost(before: np.ndarray, after: np.ndarray) -> float:
    return float(1 - after[0].sum() / max(before[0].sum(), 1e-30))
