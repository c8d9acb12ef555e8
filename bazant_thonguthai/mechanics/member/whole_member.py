"""A member in a fire: one frame, or two for a column that may be imperfect either way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..section.fibres import Fibres
from ..section.residual import cooled_down
from .failure import Failure
from .fire import FrameInFire
from .layout import SAMPLES, Ring, Straight, frames_of
from .record import MemberRecord, Shape

_SHAPES_APART = 1.25  # the least ratio between the times of the shapes kept for the report


class WholeMember:
    """The analysis of a member whose section is `cold` before the fire, and `depth` deep.

    A fibre has one coordinate: its height above the axis on which the supports and loads act.
    `elements` and `steps` are refinement factors for the element length and the time step.
    """

    def __init__(
        self,
        member: Straight | Ring,
        cold: Sequence[Fibres],
        depth: float,
        elements: float = 1.0,
        steps: float = 1.0,
    ) -> None:
        self._frames = [
            FrameInFire(member, frame, cold, depth, steps)
            for frame in frames_of(member, depth, elements)
        ]
        self.fibres, self._shapes = cold, [self._shape()]

    @property
    def governing(self) -> FrameInFire:
        """The frame whose analysis ended first, or else the frame that has deflected most."""
        return min(
            self._frames, key=lambda each: (each.stands, each.time, -each.readings[-1].deflection)
        )

    @property
    def stands(self) -> bool:
        return self.governing.stands

    @property
    def failure(self) -> Failure | None:
        return self.governing.failure

    def advance(self, time: float, fibres: Sequence[Fibres]) -> None:
        """Advance to `time`, interpolating linearly from the current fibres to `fibres`."""
        if not self.stands:
            return
        for frame in self._frames:
            frame.advance(time, fibres)
        self.fibres = fibres
        if self.stands and time > _SHAPES_APART * self._shapes[-1].time:
            self._shapes.append(self._shape())

    def utilisation(self) -> float:
        """Return load over current resistance, or inf once the member has failed in the fire."""
        if self.failure and self.governing.state.factor == 1:
            return np.inf
        return max(frame.utilisation() for frame in self._frames)

    def residual_utilisation(self) -> float | None:
        """Return the utilisation after cooling.

        The result is inf if the member fails while it cools, and None if it cannot be determined
        yet.
        """
        if not (self.stands and (cold := cooled_down(self.fibres))):
            return None
        frames = [frame.cooled(cold) for frame in self._frames]
        if any(frame.failure for frame in frames):
            return np.inf
        return max(each.utilisation() for each in frames) if all(x.stands for x in frames) else None

    def record(self) -> MemberRecord:
        governing, last = self.governing, self._shape()
        member, frame = governing.member, governing.frame
        return MemberRecord(
            radius=member.radius if isinstance(member, Ring) else None,
            supports=[] if isinstance(member, Ring) else member.held_at.tolist(),
            imperfection=frame.imperfection,
            stations=frame.stations_at(SAMPLES).tolist(),
            section_stations=frame.stations_at(frame.elements.rules).tolist(),
            readings=governing.readings,
            shapes=[*(each for each in self._shapes if each.time < last.time), last],
        )

    def _shape(self) -> Shape:
        frame = self.governing
        return Shape(frame.time, frame.deflections().tolist(), frame.state.forces[:, 1].tolist())

    def save(self) -> dict[str, Any]:
        """Return the state as plain values."""
        return {
            "fibres": [np.array([x.area, x.theta, x.hottest]).tolist() for x in self.fibres],
            "frames": [frame.save() for frame in self._frames],
            "shapes": list(self._shapes),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.fibres = [
            replace(part, area=np.array(area), theta=np.array(theta), hottest=np.array(hottest))
            for part, (area, theta, hottest) in zip(self.fibres, saved["fibres"], strict=True)
        ]
        for frame, own in zip(self._frames, saved["frames"], strict=True):
            frame.restore(own, self.fibres)
        self._shapes = [Shape(*each) for each in saved["shapes"]]
