"""Monitors the resistance of the section during the fire, and finds the time of failure.

Computing a resistance is expensive, so it is not done at every time step. The interval depends on
how much the section has changed, and never on the length of the run.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...case.structural_load import Load
from ...mechanics.section.fibres import Fibres, interpolated
from ...mechanics.section.record import LoadedSection
from ...mechanics.section.residual import cooled_down
from ...mechanics.section.resistance import Resistance
from ...output.entries import NO_RESISTANCE
from ...runtime.parallel import on_root
from ...transport.state import Saved
from ..coupling import Coupling

# Hot steel, the most sensitive material, loses about 0.7 % of its strength per kelvin. The reserve
# is 1/utilisation − 1.
_KELVIN_PER_RESERVE = 150.0
_MAX_TEMPERATURE_CHANGE = 100.0  # K, in any cell between two checks, however great the reserve
_MAX_AREA_LOST = 0.05  # share of the section that may spall between two checks
_MIN_RESERVE = 0.05  # if the expected reserve is below this, every step is checked
_TIME_TOLERANCE = 0.002  # of the failure time


class ResistanceMonitor:
    """Checks the resistance of the section as the run advances. All methods are collective."""

    def __init__(self, load: Load, coupling: Coupling) -> None:
        assert coupling.structure
        self._load, self._coupling, self._structure = load, coupling, coupling.structure
        # The time of the last check, and the rate [1/s] at which 1/utilisation was falling.
        self._time, self._fall = -np.inf, 0.0
        self._checked_theta, self._checked_area = self._section_state()
        self._last_step = self._fibres_now()
        self._plane: list[float] | None = None  # the last search's result, which starts the next
        self._is_bowed = False
        self.utilisation = self.highest = 0.0
        self.failed_at: float | None = None
        self.failure: str | None = None  # the failure mode, or the mode under a higher load
        # The section at failure, or else at its weakest; on rank 0.
        self.critical: dict[str, Any] | None = None
        self.residual: float | None = None  # the utilisation after cooling, set by `finish`

    def observe(self, is_output: bool) -> None:
        """Check the resistance if a check is due. Call after every step."""
        step = self._fibres_now()
        if step[0] > self._time and (is_output or (self.failed_at is None and self._is_due())):
            self._check(*step)
        self._last_step, self.residual = step, None

    def present_section(self) -> LoadedSection | None:
        """Return the section at the last observed step on rank 0, and None elsewhere."""
        time, fibres = self._last_step
        whole = self._structure.whole_section(fibres)
        return None if whole is None else self._loaded(time, whole)

    def finish(self) -> None:
        """Find the residual resistance, if the member survived. Call after the last step."""
        if self.failed_at is not None:
            return
        section = self.present_section()

        def solve() -> float | None:
            assert section
            cold = cooled_down(section.fibres)
            return _utilisation(replace(section, fibres=cold).resistance()) if cold else None

        self.residual = on_root(self._coupling.space.comm, solve)

    def _fibres_now(self) -> tuple[float, list[Fibres]]:
        return self._coupling.now.time, self._structure.fibres(self._coupling.now)

    def _section_state(self) -> tuple[np.ndarray, float]:
        """The temperature of each cell, and the area that is still in place."""
        space, live = self._coupling.space, self._coupling.body.live
        return space.at_centres(self._coupling.now.theta), space.sum(space.cell_volumes @ live)[0]

    def _is_due(self) -> bool:
        """Whether the section may have lost its reserve, or passed its weakest state."""
        if self._is_bowed:  # a bowed member can fail while its utilisation is still low
            return True
        reserve = 1 / max(self.utilisation, 1e-9) - 1
        if reserve - 2 * self._fall * (self._coupling.now.time - self._time) < _MIN_RESERVE:
            return True
        theta, area = self._section_state()
        changes = np.abs(theta - self._checked_theta) * self._coupling.body.live
        change = max(changes[cells].max(initial=0.0) for cells, _ in self._structure.bearing)
        allowed = min(_KELVIN_PER_RESERVE * reserve, _MAX_TEMPERATURE_CHANGE)
        lost = 1 - area / self._checked_area
        return self._coupling.space.max(change)[0] > allowed or lost > _MAX_AREA_LOST

    def _check(self, time: float, fibres: list[Fibres]) -> None:
        before, then = self.utilisation, self._time
        self.utilisation, failure, section = self._solve(time, fibres)
        self._time = time
        self._checked_theta, self._checked_area = self._section_state()
        if before and self.utilisation:
            self._fall = max((1 / before - 1 / self.utilisation) / (time - then), 0.0)
        if self.failed_at is None and self.utilisation >= self.highest:
            self.failure, self.critical = failure, section.to_table() if section else None
            if self.utilisation >= 1:
                self.failed_at = self._failure_time(then, before, fibres) if before else time
        self.highest = max(self.highest, self.utilisation)

    def _failure_time(self, checked: float, utilisation: float, fibres: list[Fibres]) -> float:
        """Find the failure time by bisection, from the last check that the member passed."""
        start, earlier = self._last_step
        stands, fails = (checked, utilisation), (self._time, self.utilisation)
        while fails[0] > start and fails[0] - stands[0] > _TIME_TOLERANCE * fails[0]:
            time = start if stands[0] < start else (stands[0] + fails[0]) / 2
            share = (time - start) / (self._time - start)
            found, failure, _ = self._solve(time, interpolated(earlier, fibres, share))
            if found < 1:
                stands = time, found
            else:
                fails = time, found
                self.failure = failure if self.failure == "no resistance" else self.failure
        # Interpolate the resistance, which is closer to linear in time than the utilisation.
        return float(np.interp(1.0, [1 / fails[1], 1 / stands[1]], [fails[0], stands[0]]))

    def _solve(
        self, time: float, fibres: list[Fibres]
    ) -> tuple[float, str | None, LoadedSection | None]:
        """Return the utilisation, the failure mode and, on rank 0, the whole section."""
        whole = self._structure.whole_section(fibres)
        section = None

        def solve() -> tuple[float, str | None, list[float], bool]:
            nonlocal section
            assert whole is not None
            section = self._loaded(time, whole)
            found = section.resistance(self._plane)
            return _utilisation(found), found.failure, found.plane.tolist(), found.is_bowed

        comm = self._coupling.space.comm
        utilisation, failure, self._plane, self._is_bowed = on_root(comm, solve)
        return utilisation, failure, section

    def _loaded(self, time: float, whole: list[Fibres]) -> LoadedSection:
        length = self._load.buckling_length
        # A case lists the length for `moment` first, but that moment deflects the member along y.
        length = length[::-1] if isinstance(length, tuple) else length
        return LoadedSection(time, whole, self._structure.load, length, self._load.moment_shape)

    def save(self) -> Saved:
        return {
            "last_look": [self._time, self.utilisation, self._fall],
            "checked_area": self._checked_area,
            "cells": {"checked_theta": self._checked_theta},
            "highest": self.highest,
            "failure": [self.failed_at, self.failure],
            "critical": self.critical,
            "residual": self.residual,
            "last_search": [self._plane, self._is_bowed],
        }

    def restore(self, saved: Saved) -> None:
        """Restore a saved state. The coupling must be restored first."""
        self._time, self.utilisation, self._fall = saved["last_look"]
        self._checked_theta, self._checked_area = self._section_state()
        if "checked_area" in saved:
            self._checked_theta = saved["cells"]["checked_theta"]
            self._checked_area = saved["checked_area"]
        self._last_step = self._fibres_now()
        self.highest, self.critical = saved["highest"], saved["critical"]
        self.failed_at, self.failure = saved["failure"]
        self.residual = saved.get("residual")
        self._plane, self._is_bowed = saved.get("last_search", (None, False))


def _utilisation(found: Resistance) -> float:
    return min(float(found.utilisation), NO_RESISTANCE)
