"""The values of each boundary condition during one time step."""

from typing import NamedTuple

import numpy as np

from ..physics.exposure import Exposure
from ..physics.permeability import GRAVITY
from ..physics.symbolic import Value
from .body import Body, Surface
from .state import Snapshot


class Surroundings(NamedTuple):
    convection: Value  # α_c
    gas: Value  # θ∞
    emissivity: Value  # e
    irradiation: Value  # σθ∞⁴, or the incident flux
    vapour_transfer: Value  # β_c
    vapour_pressure: Value  # P∞


def surroundings(body: Body, time: float, last: Snapshot) -> tuple[tuple[float, ...], ...]:
    """The `Surroundings` of each exposure, for a step from `last` to `time`. Collective."""
    return tuple(
        (
            float(exposure.convection),
            float(exposure.gas(time)) if exposure.gas else 0.0,
            float(exposure.emissivity),
            float(exposure.irradiation(time)),
            float(_vapour_transfer(body, exposure, surface, last)),
            float(exposure.vapour_pressure),
        )
        for exposure, surface in zip(body.problem.exposures, body.surfaces, strict=True)
    )


def _vapour_transfer(body: Body, exposure: Exposure, surface: Surface, last: Snapshot) -> float:
    """β_c of a face. With weep holes, it is a mean that depends on the local permeability."""
    if exposure.weep_holes is None:
        return exposure.vapour_transfer
    total = area = 0.0
    for region in body.regions:
        if pores := region.laws.pores:
            is_own = np.isin(surface.nodes, np.arange(body.space.size)[region.nodes])
            nodes, areas = surface.nodes[is_own], surface.porous_areas[is_own]
            pressure = last.pressure[nodes]
            laws = region.laws.properties(last.theta[nodes], pressure, last.past(nodes))
            mobility = laws.kappa / GRAVITY
            if pores.potential:  # ψ is quadratic: its secant equals its midpoint slope
                mobility *= pores.potential((pressure + exposure.vapour_pressure) / 2)[1]
            total += areas @ exposure.weep_holes.transfer(mobility, exposure.vapour_transfer)
            area += areas.sum()
    total, area = body.space.sum(total, area)
    return total / area if area else 0.0
