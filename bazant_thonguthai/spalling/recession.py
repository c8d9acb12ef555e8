"""Heated faces that recede at a given rate to a given depth, independently of the mesh."""

import math
from dataclasses import dataclass

import numpy as np

from ..transport.body import Body
from .depth import SPALLING_LASTS

_LASTS_PER_LEAD = 4.0  # the duration of spalling over the time from first boiling to onset


@dataclass(frozen=True)
class RecessionLaw:
    start: float | None  # s; None starts when the criterion is first met
    rate: float  # m/s
    depth: float  # m, of concrete
    lining: float  # m in front of the concrete; it falls off when spalling begins
    follows_onset: bool = False  # whether `rate` is a minimum, which an early onset raises


class Recession:
    """Removes each layer of cells when the face passes its middle. Construction is collective."""

    def __init__(self, body: Body, law: RecessionLaw) -> None:
        self._body, self.law = body, law
        self._corners = body.depth.of_nodes[body.space.cell_nodes] - law.lining
        self._middles = self._corners.mean(axis=1)
        is_swept = (self._middles > 0) & (self._corners.min(axis=1) < law.depth)
        count, total = body.space.sum(is_swept.sum(), np.ptp(self._corners[is_swept], axis=1).sum())
        # The margin for rounding keeps the count the same on any number of ranks.
        self._layers = max(1, math.ceil(law.depth * count / (total or 1.0) - 1e-6))
        self._rate = law.rate

    @property
    def interval(self) -> float:
        """The time [s] between the removal of one layer and the next."""
        return self.law.depth / self._rate / self._layers

    def begin_after(self, lead: float) -> None:
        """Set the rate from `lead`, the time [s] between the first boiling and the onset.

        That time measures how fast the concrete is heated, for any fire and lining.
        """
        if self.law.follows_onset:
            lasts = float(np.clip(_LASTS_PER_LEAD * lead, *SPALLING_LASTS))
            self._rate = self.law.rate * SPALLING_LASTS[1] / lasts

    def depth(self, elapsed: float) -> float:
        """Return the depth of concrete [m] lost `elapsed` seconds after the start."""
        return min(max(elapsed, 0.0) * self._rate, self.law.depth)

    def next_fall(self, elapsed: float) -> float:
        """Return the time after the start at which the next layer is removed."""
        fallen = self._fallen(elapsed)
        return (fallen + 0.5) * self.interval if fallen < self._layers else math.inf

    def fallen_cells(self, elapsed: float) -> np.ndarray:
        fallen = self._fallen(elapsed)
        reached = self.law.depth * fallen / self._layers + 1e-9 if fallen else -math.inf
        return np.asarray((self._middles < reached) & ~self._body.anchored_cells)

    def lost_shares(self, elapsed: float) -> np.ndarray:
        """Return the fraction of each cell that lies in front of the receding face."""
        if not (depth := self.depth(elapsed)):
            return np.zeros(len(self._middles))
        spans = np.ptp(self._corners, axis=1).clip(1e-12)
        shares = np.clip((depth - self._corners.min(axis=1)) / spans, 0.0, 1.0)
        return np.asarray(shares * ~self._body.anchored_cells)

    def _fallen(self, elapsed: float) -> int:
        return min(max(math.floor(elapsed / self.interval + 0.5 + 1e-6), 0), self._layers)
