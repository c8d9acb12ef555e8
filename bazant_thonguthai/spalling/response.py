"""Each test's simulated response, tabulated over a grid of constants to make fitting fast.

Only the permeability and the fibre factor change the solution, and three more constants change
which cell is critical. The logarithm of the ratio is interpolated in these five. Every other
constant only multiplies the ratio.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .calibration import Calibration
from .criteria import HotCells
from .specimen import Mix

PERMEABILITIES = 5e-20 * 8.0 ** np.arange(4)  # m²
FIBRE_FACTORS = 7.0 ** np.arange(4)
CRITERION_GRID = {
    "stress_factor": np.array([1.8, 3.0, 5.0]),
    "residual": np.array([0.18, 0.3, 0.5]),
    "by_heating": np.array([0.0, 0.15, 0.3]),
}
SHARES = np.linspace(0, 1, 61) ** 2  # fractions of a test's duration
_FLOOR = 0.02  # added to a ratio, so that its logarithm stays smooth near 0


def log_peaks(calibration: Calibration, shares: np.ndarray, cells: HotCells) -> np.ndarray:
    """Tabulate ln of the highest ratio so far, with B = 1, by grid point and by `SHARES`.

    `cells` holds the cells of every time step. `shares` gives the time of each entry, in ascending
    order, as a fraction of the test's duration.
    """
    ends, rows = np.flatnonzero(np.diff(shares, append=np.inf)), []
    for values in product(*CRITERION_GRID.values()):
        ratios = cells.ratio(
            replace(calibration, **dict(zip(CRITERION_GRID, values, strict=True))), 1.0
        )
        rows.append(np.interp(SHARES, shares[ends], np.maximum.accumulate(ratios)[ends], left=0.0))
    return np.log(np.array(rows) + _FLOOR)


def weights(nodes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return polynomial interpolation weights for each place. Extrapolation is linear."""
    places, powers = np.atleast_1d(places)[:, None] - nodes[0], np.arange(len(nodes))
    inside = places.clip(0, nodes[-1] - nodes[0])
    terms = inside**powers + (places - inside) * powers * inside ** np.maximum(powers - 1, 0)
    return np.asarray(terms @ np.linalg.inv(np.vander(nodes - nodes[0], increasing=True)))


@dataclass(frozen=True)
class Response:
    """The tests' responses. `table` holds `log_peaks` by test, permeability and fibre factor."""

    table: np.ndarray
    mix: Mix
    moisture: np.ndarray

    def of(self, tests: np.ndarray, times: slice = slice(None)) -> "Response":
        """Select some of the tests, and some of the `SHARES`."""
        mix = Mix(*(each[tests] for each in self.mix))
        return Response(
            np.ascontiguousarray(self.table[tests][..., times]), mix, self.moisture[tests]
        )

    def by_permeability(self, calibration: Calibration) -> np.ndarray:
        return weights(np.log(PERMEABILITIES), np.log(calibration.gas_permeability(self.mix)))

    def log_ratios(self, calibration: Calibration) -> np.ndarray:
        """For each test, ln of its highest ratio up to each time."""
        by_fibres = weights(np.log(FIBRE_FACTORS), np.log(calibration.fibre_factor(self.mix)))
        by_criterion = np.ones(1)
        for name, nodes in CRITERION_GRID.items():
            scale = np.log if nodes[0] else np.asarray
            own = weights(scale(nodes), scale(getattr(calibration, name)))
            by_criterion = np.outer(by_criterion, own).ravel()
        by_flow = self.by_permeability(calibration)[:, :, None] * by_fibres[:, None, :]
        count, times = len(self.table), self.table.shape[-1]
        mixed = (by_flow[..., None] * by_criterion).reshape(count, 1, -1)
        logs = (mixed @ self.table.reshape(count, -1, times))[:, 0]
        factors = calibration.pressure_factor * calibration.mix_factor(self.mix, self.moisture)
        ratios = np.maximum(np.exp(logs) - _FLOOR, 1e-4) * factors[:, None]
        return np.maximum.accumulate(np.log(ratios), axis=1)
