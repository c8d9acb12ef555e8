"""The function that a calibration minimises, and its derivatives."""

from collections.abc import Sequence

import numpy as np

from ...case import Case
from ...mesh import Grading
from ..observations import Series
from ..result import Progress
from ..running.pool import Pool
from ..running.runs import Run, Trial
from .parameters import Parameter

# the finite-difference step in position, far above the noise of adaptive time steps
_DIFFERENCE = 0.05


class Misfit:
    """The residuals: model minus measurement, divided by each quantity's largest reading."""

    def __init__(
        self,
        case: Case,
        parameters: Sequence[Parameter],
        series: Sequence[Series],
        pool: Pool,
        progress: Progress,
    ) -> None:
        self.case, self.parameters, self.series, self._pool = case, parameters, series, pool
        self.bounds = np.array([[p.position(p.low), p.position(p.high)] for p in parameters]).T
        self._scales = [
            max(np.abs(x.values).max() for x in series if x.quantity == each.quantity) or 1.0
            for each in series
        ]
        self.runs, self._progress = 0, progress
        self._known: dict[bytes, Run] = {}
        # an error at the starting values is raised to the user
        self.run(np.ones(len(parameters))).results()

    def values(self, position: np.ndarray) -> dict[str, float]:
        return {p.key: p.value(x) for p, x in zip(self.parameters, position, strict=True)}

    def run(self, position: np.ndarray) -> Run:
        if position.tobytes() not in self._known:
            (self._known[position.tobytes()],) = self._solve([position])
        return self._known[position.tobytes()]

    def __call__(self, position: np.ndarray) -> np.ndarray:
        residuals, values = self._residuals(self.run(position)), self.values(position)
        misfit = np.sqrt(np.mean(residuals**2))
        label = f"Misfit {misfit:7.2%}" if np.isfinite(misfit) else "No valid run  "
        self._progress(f"{label} at {', '.join(p.show(values[p.key]) for p in self.parameters)}")
        return residuals

    def jacobian(self, position: np.ndarray) -> np.ndarray:
        """Central differences on one mesh. They are one-sided at a bound or beside a failed run."""
        centre = self.run(position)
        steps = _DIFFERENCE * np.eye(len(position))
        points = [np.clip(position + side * h, *self.bounds) for h in steps for side in (-1, 1)]
        runs = self._solve(points, centre.grading)
        columns = []
        for i in range(len(position)):
            line = [(points[2 * i], runs[2 * i]), (position, centre)]
            line.append((points[2 * i + 1], runs[2 * i + 1]))
            usable = [(point[i], run) for point, run in line if not run.error]
            (low, below), (high, above) = usable[0], usable[-1]
            columns.append((self._residuals(above) - self._residuals(below)) / (high - low or 1.0))
        return np.column_stack(columns)

    def solver_error(self, position: np.ndarray) -> np.ndarray:
        """The discretisation error of the residuals, assuming first-order convergence.

        The error is twice the change that results from halving the cell size and the time step.
        """
        (finer,) = self._solve([position], finer=2)
        change = self._residuals(finer) - self._residuals(self.run(position))
        return np.where(np.isfinite(change), 2 * change, 0.0)

    def _solve(
        self, positions: list[np.ndarray], grading: Grading | None = None, finer: int = 1
    ) -> list[Run]:
        self.runs += len(positions)
        changes = [
            {p.key: p.kind.of(self.values(x)[p.key]) for p in self.parameters} for x in positions
        ]
        return self._pool.map(
            [Trial(self.case, each, (finer, finer), grading, every_step=True) for each in changes]
        )

    def _residuals(self, run: Run) -> np.ndarray:
        if run.error:  # SciPy then tries a shorter step
            return np.full(sum(len(each.values) for each in self.series), np.inf)
        return np.concatenate(
            [
                (each.modelled(each.curve(run.results().history)) - each.values) / scale
                for each, scale in zip(self.series, self._scales, strict=True)
            ]
        )
