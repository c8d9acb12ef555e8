"""Advances heat and moisture flow together with spalling."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..spalling.criteria import CRITERIA, NoCriterion, Tables
from ..spalling.recession import Recession, RecessionLaw
from ..spalling.zones import Zone, Zones
from ..thermomechanics.bar_layers import BarLayers
from ..thermomechanics.structure import Structure
from ..transport.flow import Flow
from ..transport.state import Saved, Snapshot

_BOILING_POINT = 373.15  # K; the pore pressure is negligible below this


@dataclass(frozen=True)
class SpallingSettings:
    """How spalling is modelled, and how accurately its events are located in time."""

    mode: str
    criterion: str
    mirrors: Mapping[int, float]  # the coordinate of each mirror plane, by axis
    overshoot: float  # how far beyond 1 the spalling ratio may go before the step is cut
    event_resolution: float  # the time resolution of failures, as a fraction of the time to onset
    start: float | None = None  # of a recession; None for when the criterion is first met
    severity: float = 1.0  # a factor on the ratio, for a corner's pilot run or from a user's tests
    is_held: bool = False  # whether a steel tube keeps the concrete in place at any ratio


class Coupling:
    """Takes time steps, and marks or removes the cells that fail. All methods are collective."""

    def __init__(
        self,
        flow: Flow,
        settings: SpallingSettings,
        bar_layers: BarLayers,
        structure: Structure | None,
        recession_law: RecessionLaw | None,
        tables: Tables,
    ) -> None:
        self.settings, self.flow, self.structure = settings, flow, structure
        self.bar_layers = bar_layers
        self.body, self.space = flow.body, flow.body.space
        self.recession = Recession(self.body, recession_law) if recession_law else None
        self.before_first_loss: Callable[[], None] = lambda: None
        criterion = NoCriterion if settings.mode == "off" else CRITERIA[settings.criterion]
        self.criterion = criterion(self.body, structure, tables)
        self.zones = Zones(self.body, settings.mode, settings.mirrors)
        self.steps = 0
        self._cool_until = 0.0  # the last time before any boiling, which may be long after time 0
        self.onset: float | None = None
        self.is_through = False
        self.ratio = self._rate(self.now)
        self.criterion.commit(self.now)
        self.peak_ratio = self.space.max(self.ratio.max(initial=0.0))[0]
        self._rises = [[0.0, self.peak_ratio]]  # times, and the highest ratio up to each

    @property
    def now(self) -> Snapshot:
        return self.flow.now

    @property
    def loss_began(self) -> float | None:
        """The time at which spalling began: the given start, or else the criterion's onset."""
        return self._start if self._start is not None and self._start <= self.now.time else None

    def peak_history(self) -> np.ndarray:
        """Return a row of times and a row of the highest ratio so far. Needs thermal stress."""
        return np.transpose(self._rises)

    @property
    def _start(self) -> float | None:
        given = self.recession.law.start if self.recession else None
        return self.onset if given is None else float(given)

    def advance(self, stop: float) -> None:
        """Take one step, which ends at `stop` or before it."""
        method, stepper, before = self.flow.method, self.flow.stepper, self.now
        removes = self.settings.mode == "remove"
        can_fail = not self.settings.is_held
        is_watched = can_fail and not method.time_step and (removes or self.onset is None)
        stop = self._next_removal(stop)
        while True:
            new = stepper.attempt(stop)
            dt, ratio = new.time - before.time, self._rate(new)
            (highest,) = self.space.max(ratio.max(initial=0.0))
            is_close = highest <= 1 + self.settings.overshoot or dt < 1.1 * self._shortest_step
            if is_close or not is_watched:
                break
            # At least 10 % shorter, or the step could be rounded back to the rejected one.
            stepper.refuse(min(self._step_to_failure(ratio - self.ratio, dt), 0.9 * dt))
        stepper.accept(new)
        self.criterion.commit(new)
        self.bar_layers.commit(new)
        if self.structure:
            self.structure.commit()
        self.steps += 1
        if self._cool_until == before.time and not self.space.any(new.theta > _BOILING_POINT):
            self._cool_until = new.time
        if self.structure and highest > self.peak_ratio:
            if self._rises[-1][0] < before.time:
                self._rises.append([before.time, self.peak_ratio])
            self._rises.append([new.time, highest])
        self.peak_ratio = max(self.peak_ratio, highest)
        earlier_ratio, self.ratio = self.ratio, ratio
        rise = ratio - earlier_ratio

        if can_fail and highest >= 1 and self.onset is None:
            # The paper tests its criterion only at the end of each step, so its scheme does too.
            share = 1.0 if method.scheme == "paper" else self._share(1.0, earlier_ratio, rise)
            self.onset = before.time + min(share, 1.0) * dt
        if self.recession:
            if (began := self.loss_began) is not None:
                self.recession.begin_after(began - self._cool_until)
                # One step per layer, or two in one dimension, where steps are cheap.
                shortest = self.recession.interval / (2 if self.space.dim == 1 else 1)
                self._fail(self.recession.fallen_cells(new.time - began), shortest)
        elif can_fail and highest >= 1:
            self._fail(ratio >= 1, self._shortest_step)
        if is_watched and removes:
            stepper.limit(self._step_to_failure(rise, dt))

    @property
    def _shortest_step(self) -> float:
        """The shortest step. An earlier onset means faster spalling, and so shorter steps."""
        until_onset = (self.now.time if self.onset is None else self.onset) - self._cool_until
        return self.settings.event_resolution * float(np.clip(until_onset, 1.0, 1800.0))

    def _rate(self, snapshot: Snapshot) -> np.ndarray:
        can_spall = self.body.live & ~self.body.anchored_cells
        return self.settings.severity * self.criterion.rate(snapshot) * can_spall

    def _share(self, level: float, ratio: np.ndarray, rise: np.ndarray) -> float:
        """Return the multiple of `rise` at which the first cell goes from `ratio` to `level`."""
        rising = (rise > 0) & self.body.live
        shares = np.maximum(level - ratio[rising], 0.0) / rise[rising]
        return -self.space.max(-shares.min(initial=np.inf))[0]

    def _step_to_failure(self, rise: np.ndarray, dt: float) -> float:
        share = self._share(1 + self.settings.overshoot / 2, self.ratio, rise)
        return max(share * dt, self._shortest_step)

    def _next_removal(self, stop: float) -> float:
        """Return `stop`, or the time at which the next layer is removed if that is earlier."""
        began = self._start
        if not self.recession or began is None or self.flow.method.time_step:
            return stop
        removal = began + self.recession.next_fall(self.now.time - began)
        # Delay a layer that is due just before `stop`, to avoid a tiny step.
        return removal if removal < stop - 0.25 * self.recession.interval else stop

    def _fail(self, cells: np.ndarray, shortest_step: float) -> None:
        """Mark cells as failed. Unless only assessing, remove them and the unstable cells."""
        if not self.space.any(cells & ~self.zones.failed):
            return
        if self.settings.mode != "assess" and not self.space.any(~self.body.live):
            self.before_first_loss()
        self.zones.mark(cells)
        if self.settings.mode != "assess":
            self.flow.remove((self.zones.of_cells() != Zone.STABLE) & self.body.live, shortest_step)
            self.is_through = self.zones.is_through()

    def save(self) -> Saved:
        return {
            "flow": self.flow.save(),
            "criterion": self.criterion.save(),
            "structure": self.structure and self.structure.save(),
            "sheets": self.bar_layers.hottest.tolist(),
            "steps": self.steps,
            "cool_until": self._cool_until,
            "onset": self.onset,
            "is_through": self.is_through,
            "peak_ratio": self.peak_ratio,
            "rises": self._rises,
            "cells": {"failed": self.zones.failed, "ratio": self.ratio},
        }

    def restore(self, saved: Saved) -> None:
        self.flow.restore(saved["flow"])
        self.criterion.restore(saved["criterion"])
        self.criterion.resume(self.now)
        if self.structure:
            self.structure.restore(saved["structure"])
        self.bar_layers.hottest = np.array(saved.get("sheets", []))
        self.zones.mark(saved["cells"]["failed"] > 0)
        self.steps, self._cool_until = saved["steps"], saved["cool_until"]
        self.onset, self.is_through = saved["onset"], saved["is_through"]
        self.peak_ratio, self.ratio = saved["peak_ratio"], saved["cells"]["ratio"]
        # An earlier release kept only the highest ratio, and not when it was reached.
        self._rises = list(saved.get("rises") or [[0.0, 0.0], [self.now.time, self.peak_ratio]])
        if self.recession and (began := self.loss_began) is not None:
            self.recession.begin_after(began - self._cool_until)
