"""Time stepping, with fixed steps or with steps adapted to an error estimate."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SolverError
from .problem import HEAT, WATER
from .solvers.nonlinear import NotConverged, StepSolver
from .state import Estimate, Extrapolation, Saved, Snapshot, Step

_MIN_STEP = 1e-7  # s; the run fails if a step this short does not converge
_MAX_STEP_RATIO = 2.0  # BDF2 is stable while each step is less than 2.4 times the last
_MAX_PRESSURE_RATIO = 3.0  # limits the change of P per step that the initial guess extrapolates
_FAILURES_IN_A_ROW = 3  # after these, the slower fallback solver is tried as well


@dataclass(frozen=True)
class Tolerances:
    """How far a step's solution may differ from linear extrapolation of the previous two."""

    temperature: float  # K
    pressure: float  # share of the highest pressure so far
    longest_step: float  # s; in a slow fire, small errors of one sign would otherwise add up


class _Guess(Extrapolation):
    """Newton's initial guess. P follows p_sat, so it is extrapolated geometrically."""

    def unknowns(self) -> np.ndarray:
        guess, last, earlier = super().unknowns(), self.last.pressure, self.earlier.pressure
        is_positive = np.minimum(last, earlier) > 0
        growth = last / np.where(is_positive, earlier, np.inf)
        growth = np.minimum(np.maximum(growth, 1 / _MAX_PRESSURE_RATIO), _MAX_PRESSURE_RATIO)
        np.multiply(last, growth ** min(self.by, _MAX_STEP_RATIO), guess[WATER], where=is_positive)
        return guess


class Stepper:
    """Computes trial steps with `attempt`. The solution advances only on `accept`."""

    def __init__(
        self, newton: StepSolver, fixed: float | None, tolerances: Tolerances, second_order: bool
    ) -> None:
        self._newton, self._body = newton, newton.body
        self._fixed, self._tolerances, self._second_order = fixed, tolerances, second_order
        self.last = self._body.start
        self.earlier: Snapshot | None = None
        self.proposal = 1.0  # the length of the next step, s
        self.pressure_scale = 2e4  # Pa; rises with the pressure
        self.is_smooth = True  # false just after cells are removed, when extrapolation is invalid
        self.shortest = 0.0  # error control does not shorten steps below this, s
        self.rejected = 0
        # The most recently attempted step; initially a placeholder for the first step.
        self.step = Step(fixed or self.proposal, *[self.last] * 3)

    def attempt(self, stop: float) -> Snapshot:
        """Return a converged, accurate step from `last` that ends at or before `stop`."""
        now = self.last.time
        if self._fixed:
            time = (math.floor(now / self._fixed + 1e-6) + 1) * self._fixed
            try:
                time = stop if time > stop - 1e-6 * self._fixed else time
                return self._solve(time, self._predict(time), persist=True)
            except NotConverged as failure:
                cure = "Use a shorter numerics.time_step, or omit it for adaptive time steps."
                raise self._error(failure, cure) from None
        failures = 0
        while True:
            wanted = min(self.proposal, self._tolerances.longest_step)
            count = max(1, math.ceil((stop - now) / wanted - 0.05))
            dt = (stop - now) / count
            time = stop if count == 1 else now + dt
            predicted = self._predict(time)
            try:
                new = self._solve(time, predicted, persist=failures >= _FAILURES_IN_A_ROW)
            except NotConverged as failure:
                if dt < _MIN_STEP:
                    cure = "Check the material's laws at the temperature and pressure there."
                    raise self._error(failure, cure) from None
                failures += 1
                self.proposal = dt / 4
            else:
                error = self._relative_error(new, predicted)
                suggested = max(0.85 * dt / math.sqrt(max(error, 1e-6)), self.shortest)
                if error <= 2 or dt < max(1.1 * self.shortest, 100 * _MIN_STEP):
                    # A step that was shortened to end at `stop` must not shorten the next step.
                    self.proposal = min(suggested, max(_MAX_STEP_RATIO * dt, self.proposal))
                    return new
                self.proposal = max(suggested, dt / 100)
            self.rejected += 1

    def accept(self, new: Snapshot) -> None:
        self.earlier, self.last, self.is_smooth = self.last, new, True

    def limit(self, longest: float) -> None:
        """Make the next attempt no longer than this."""
        self.proposal = min(self.proposal, longest)

    def refuse(self, length: float) -> None:
        """Reject the last attempt, and try a step of this length next."""
        self.proposal = length
        self.rejected += 1

    def restart(self, water_lost: float, shortest: float) -> None:
        """Restart with backward Euler after removing cells that held `water_lost`."""
        self.last = replace(self.last, water_lost=self.last.water_lost + water_lost)
        self.is_smooth, self.shortest = False, shortest

    def save(self) -> Saved:
        snapshots = {"now": self.last, "earlier": self.earlier}
        return {
            "proposal": self.proposal,
            "pressure_scale": self.pressure_scale,
            "is_smooth": self.is_smooth,
            "shortest": self.shortest,
            "rejected": self.rejected,
        } | {
            key: {
                "time": each.time,
                "water_lost": each.water_lost,
                "nodes": {name: each[name] for name in each.rows.of},
            }
            for key, each in snapshots.items()
            if each
        }

    def restore(self, saved: Saved) -> None:
        def snapshot(key: str) -> Snapshot:
            each = saved[key]
            return self._body.start.with_rows(each["time"], each["water_lost"], each["nodes"])

        self.last, self.earlier = (
            snapshot("now"),
            snapshot("earlier") if "earlier" in saved else None,
        )
        self.proposal, self.pressure_scale = saved["proposal"], saved["pressure_scale"]
        self.is_smooth, self.shortest = saved["is_smooth"], saved["shortest"]
        self.rejected = saved["rejected"]

    def _solve(self, time: float, predicted: Estimate, persist: bool) -> Snapshot:
        last = self.last
        if self._second_order and self.is_smooth and self.earlier:
            ratio = (time - last.time) / (last.time - self.earlier.time)
            if ratio < 1.2 * _MAX_STEP_RATIO:
                old = Extrapolation(last, self.earlier, ratio**2 / (1 + 2 * ratio))
                self.step = Step(time, last, old, predicted)
                new = self._newton.solve(self.step, self._guess(predicted), persist)
                # Backward Euler keeps P positive; BDF2 need not, just behind a sharp fall.
                if not self._body.space.any(new.pressure < 0):
                    return new
        guess = self._guess(predicted) if self.is_smooth else last
        self.step = Step(time, last, last, last)
        return self._newton.solve(self.step, guess, persist)

    def _predict(self, time: float) -> Estimate:
        if self.earlier is None:
            return self.last
        ratio = (time - self.last.time) / (self.last.time - self.earlier.time)
        return Extrapolation(self.last, self.earlier, ratio)

    def _guess(self, predicted: Estimate) -> Estimate:
        if isinstance(predicted, Extrapolation):
            return _Guess(predicted.last, predicted.earlier, predicted.by)
        return predicted

    def _relative_error(self, new: Snapshot, predicted: Estimate) -> float:
        """The difference between solution and prediction, as a multiple of the tolerance.

        The norm is a mean over the part of the body that the fire has affected. A maximum norm
        would respond to single nodes crossing the steep part of the isotherm, which is a spatial
        error.
        """
        body, count = self._body, self._body.unknowns
        start, found = body.start.values[:count], new.values[:count]
        is_free = self._newton.is_free
        change, departure = (
            abs(found - start) * is_free,
            (found - predicted.unknowns()[:count]) * is_free,
        )
        # Nodes that have cooled again still count as affected.
        np.maximum(change[HEAT], (new.hottest - start[HEAT]) * is_free[HEAT], out=change[HEAT])
        sums = body.space.sum(*departure**2 @ body.volumes, *change**2 @ body.volumes)
        highest = body.space.max(*change.max(axis=1, initial=0.0))
        self.pressure_scale = max([self.pressure_scale, *highest[1:]])
        allowed = (self._tolerances.temperature, self._tolerances.pressure * self.pressure_scale)
        return max(
            math.sqrt(sums[row] / max(sums[count + row], 1e-300)) * peak / allowed[row]
            for row, peak in enumerate(highest)
        )

    def _error(self, failure: NotConverged, cure: str) -> SolverError:
        place = ", ".join(f"{1e3 * x:.1f}" for x in failure.place)
        return SolverError(
            f"The step from t = {self.last.time:.6g} s did not converge ({failure}); the residual "
            f"is largest at ({place}) mm. {cure}"
        )
