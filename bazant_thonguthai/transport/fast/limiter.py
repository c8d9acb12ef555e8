"""The limiter of `solvers/isotherm_limiter.py`, applied to the fast backend's arrays."""

from typing import NamedTuple

import numpy as np

from ...physics.symbolic import Value
from ...runtime.jit.loops import BoundLoop, Place
from ..problem import WATER
from ..solvers.isotherm_limiter import MAX_LINEARISATION_ERROR, limited_pressure, stiffness_share
from ..state import Estimate
from .equations import Equations
from .pointwise import PointLaw


def _predicted(_: tuple[()], *rows: Value) -> list[Value]:
    theta, pressure, theta_before, pressure_before, water, by_theta, by_pressure = rows
    return [water + by_theta * (theta - theta_before) + by_pressure * (pressure - pressure_before)]


class _Porous(NamedTuple):
    """The arrays and loops of one porous region. `predicted` is w by the linearised isotherm."""

    region: int
    water: np.ndarray
    predicted: np.ndarray
    predict: BoundLoop
    limit_pressure: BoundLoop


class IsothermLimiter:
    """Sets the unknowns of the equations, limits P, and updates the stored heat and water."""

    def __init__(self, equations: Equations) -> None:
        self._equations, self._start = equations, equations.unknowns.copy()
        self._share = np.zeros(1)
        regions = enumerate(equations.body.regions)
        self._porous = [self._loops(index) for index, region in regions if region.laws.pores]

    def _loops(self, index: int) -> _Porous:
        equations, comm = self._equations, self._equations.space.comm
        region, held = equations.regions[index], equations.stored[index]
        ends = [region.own(row) for row in (*equations.unknowns, *self._start)]
        predicted = np.zeros(len(held.water))
        tangent = held.by_theta.water, held.by_pressure.water
        predict = PointLaw(_predicted, (), 7, comm).bind([*ends, held.water, *tangent], [predicted])
        past, material = region.past(equations.past), equations.body.regions[index].laws.material
        share = np.broadcast_to(self._share, len(predicted))
        inputs: list[Place] = [*ends, predicted, region.own(equations.compliance), share, *past]
        law = PointLaw(limited_pressure, material, len(inputs), comm)
        return _Porous(index, held.water, predicted, predict, law.bind(inputs, [ends[WATER]]))

    def start_at(self, guess: Estimate) -> None:
        """Set the unknowns to the initial guess, with P limited."""
        equations = self._equations
        free, last = equations.is_free, equations.step.last
        self._start[:] = last.values[:2]
        equations.unknowns[: len(free)] = np.where(
            free, guess.unknowns()[: len(free)], equations.steady
        )
        for each in self._porous:
            nodes = equations.body.regions[each.region].nodes
            each.predicted[:] = guess.water(each.region)[nodes]
        self._limit(0)

    def descend(self, decrement: np.ndarray, iteration: int) -> None:
        """Subtract the Newton update, which has a row per node, and limit the update in place."""
        unknowns = self._equations.unknowns
        self._start[:] = unknowns
        unknowns -= decrement.T
        for each in self._porous:
            each.predict()
        if self._limit(iteration):
            np.subtract(self._start[WATER], unknowns[WATER], out=decrement[:, WATER])

    def _limit(self, iteration: int) -> bool:
        """Limit P where w departs from its prediction. Return whether any P may have changed."""
        equations, regions = self._equations, self._equations.body.regions
        equations.store()
        departures = [
            (abs(x.water - x.predicted) > MAX_LINEARISATION_ERROR).nonzero()[0]
            for x in self._porous
        ]
        if not any(map(len, departures)):
            return False
        self._share[:] = stiffness_share(iteration)
        may_move = equations.is_free[WATER].copy()  # once only, where two regions meet
        for each, places in zip(self._porous, departures, strict=True):
            nodes = regions[each.region].among(places)
            each.limit_pressure(places[may_move[nodes]])
            may_move[nodes] = False
        moved = may_move != equations.is_free[WATER]
        for each in self._porous:
            equations.storage_loops[each.region](moved[regions[each.region].nodes].nonzero()[0])
        return True
