"""The table of output quantities, used by the frames, the probes, the history and the report."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal

import numpy as np

from ..physics.water import ZERO_CELSIUS, relative_humidity
from .view import View


@dataclass(frozen=True)
class OutputField:
    """An output field. `name` ends in its unit, and the collective `of` returns that unit."""

    name: str
    of: Callable[[View], np.ndarray]
    label: str = ""
    unit: str = ""
    colours: str = ""  # a Matplotlib colour map; with one, the report draws the field
    on: Literal["nodes", "cells"] = "nodes"
    applies: Callable[[View], bool] = lambda view: True
    needs_pores: bool = False
    is_probed: bool = False
    in_material: Callable[[View, int], np.ndarray] | None = None  # if it jumps at an interface


@dataclass(frozen=True)
class OutputColumn:
    """A column of the history: one number for the whole body. `of` is collective."""

    name: str
    of: Callable[[View], float | None]
    applies: Callable[[View], bool] = lambda view: True


FIELDS = [
    OutputField(
        "temperature_C",
        lambda view: view["theta"] - ZERO_CELSIUS,
        *("Temperature", "°C", "inferno"),
        is_probed=True,
    ),
    OutputField(
        "max_temperature_C",
        lambda view: view["theta_max"] - ZERO_CELSIUS,
        *("Highest temperature so far", "°C", "inferno"),
    ),
    OutputField(
        "pressure_MPa",
        lambda view: view.pressure / 1e6,
        *("Pore pressure", "MPa", "viridis"),
        needs_pores=True,
        is_probed=True,
    ),
    OutputField(
        "water_kg_m3",
        View.water,
        *("Water content", "kg/m³", "cividis"),
        needs_pores=True,
        is_probed=True,
        in_material=View.water,
    ),
    OutputField(
        "relative_humidity",
        lambda view: relative_humidity(view["theta"], view.pressure),
        needs_pores=True,
    ),
    OutputField(
        "spalling_ratio",
        lambda view: view.spalling_ratio,
        on="cells",
        applies=lambda view: view.is_assessed,
    ),
    OutputField("zone", View.zones, on="cells", applies=lambda view: view.has_zones),
    OutputField(
        "stress_MPa",
        lambda view: view.stress() / 1e6,
        *("Compressive stress", "MPa", "magma"),
        on="cells",
        applies=lambda view: view.is_stressed,
    ),
]

COLUMNS = [
    OutputColumn("mass_loss_kg_m2", lambda view: view.mass_loss, lambda view: view.is_porous),
    OutputColumn(
        "max_spalling_ratio",
        lambda view: view.space.max(view.spalling_ratio.max(initial=0.0))[0],
        lambda view: view.is_assessed and view.is_stressed,
    ),
    OutputColumn("utilisation", lambda view: view.utilisation, lambda view: view.is_loaded),
    OutputColumn(
        "deflection_mm",
        lambda view: view.member.deflection_mm if view.member else None,
        lambda view: view.member is not None,
    ),
    OutputColumn(
        "axial_force_kN",
        lambda view: view.member.axial_force_kN if view.member else None,
        lambda view: view.member is not None,
    ),
]


def fields_of(view: View) -> list[OutputField]:
    """Return the fields that the frames of this run hold."""
    fields = [f for f in FIELDS if f.applies(view) and (view.is_porous or not f.needs_pores)]
    taken = {field.name for field in fields}
    return fields + [OutputField(x, itemgetter(x)) for x in view.memories if x not in taken]
