"""The layers of bars in a wall. They have no cells, and take the temperature at their axis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..mechanics.section.fibres import Fibres
from ..physics.exposure import STEFAN_BOLTZMANN, Exposure
from ..physics.strength import SteelStrength
from ..transport.body import Body
from ..transport.state import Snapshot


class BarLayer(NamedTuple):
    x: float
    area: float  # per metre
    law: SteelStrength


class BarLayers:
    """The layers of bars in one wall. All methods are collective."""

    def __init__(self, body: Body, layers: Sequence[BarLayer]) -> None:
        self._body, self._space, self._layers = body, body.space, layers
        ends = body.space.points[body.space.cell_nodes, 0] if layers else np.empty((0, 2))
        self._cells = [
            np.flatnonzero((ends.min(axis=1) <= x) & (x < ends.max(axis=1))) for x, *_ in layers
        ]
        self.hottest = self._theta(body.start)

    def commit(self, accepted: Snapshot) -> None:
        self.hottest = np.maximum(self.hottest, self._theta(accepted))

    def lie_in(self, marked: np.ndarray) -> list[bool]:
        """Return, for each layer, whether the cell that holds it is marked."""
        return [self._space.any(marked[cells]) for cells in self._cells]

    def fibres(self, state: Snapshot) -> list[Fibres]:
        """Return one fibre for each layer. Its area is zero except on rank 0."""
        found = []
        for (x, area, law), now, before in zip(
            self._layers, self._theta(state), self.hottest, strict=True
        ):
            row = np.array([[x, area * (self._space.comm.rank == 0), now, max(now, before)]])
            found.append(Fibres(law, row[:, :1], row[:, 1], row[:, 2], row[:, 3]))
        return found

    def _theta(self, state: Snapshot) -> np.ndarray:
        """Return each layer's temperature. Exposed bars are thin, so they take the fire's."""
        space, body = self._space, self._body
        found = np.zeros(len(self._layers))
        if not self._layers:
            return found
        theta = space.with_ghosts(state.theta)
        for index, ((x, *_), cells) in enumerate(zip(self._layers, self._cells, strict=True)):
            for cell in cells:
                nodes = space.cell_nodes[cell][space.points[space.cell_nodes[cell], 0].argsort()]
                found[index] = np.interp(x, space.points[nodes, 0], theta[nodes])
                if not body.live[cell]:
                    fire = body.problem.exposures[body.depth.locate(np.array([[x]]))[1][0]]
                    found[index] = fire_temperature(fire, state.time)
        return np.array(space.max(*found))


def fire_temperature(fire: Exposure, time: float) -> float:
    """Return the given surface temperature, or else the fire's black-body temperature."""
    return (
        fire.surface(time) if fire.surface else (fire.irradiation(time) / STEFAN_BOLTZMANN) ** 0.25
    )
