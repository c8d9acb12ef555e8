"""The plots of a design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...physics.fires import Polyline
from ...text.units import TEMPERATURE
from ..plots import new_figure
from ..result import Record
from .trials import unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAFE, _UNSAFE, _OWN = "#0072b2", "#d55e00", "#7d8790"


def responses(
    label: str, verdicts: Mapping[float, Record], answer: float | None, is_log: bool
) -> Figure:
    """Plot each limited quantity against the key, with a mark for each run."""
    numbers = np.array(sorted(verdicts))
    by_limit = list(zip(*(verdicts[x]["limits"] for x in numbers), strict=True))
    across = min(len(by_limit), 2)
    down = -(-len(by_limit) // across)
    figure = new_figure(3.6 + 2.8 * across, 3.4 * down)
    for place, limits in enumerate(by_limit, 1):
        axes, first = figure.add_subplot(down, across, place), limits[0]
        reached = np.array([limit["reached"] for limit in limits], dtype=float)
        is_met = np.array([limit["met"] for limit in limits])
        axes.plot(numbers, reached, color=_OWN, linewidth=0.8)
        axes.plot(numbers[is_met], reached[is_met], "o", color=_SAFE, label="Met")
        axes.plot(numbers[~is_met], reached[~is_met], "x", color=_UNSAFE, label="Exceeded")
        axes.axhline(first["max"], color=_UNSAFE, linestyle="--", linewidth=1, label="Limit")
        if answer is not None:
            axes.axvline(answer, color=_SAFE, linestyle=":", label="Design")
        axes.set_xscale("log" if is_log else "linear")
        axes.margins(x=0.04)
        axes.set_xlabel(label, parse_math=False)
        name = f"{first['of']} ({unit(first)})" if unit(first) else first["of"]
        axes.set_ylabel(name, parse_math=False)
    figure.axes[0].legend()
    return figure


def heat_ups(
    history: Mapping[str, np.ndarray],
    limits: Sequence[Record],
    line: Polyline,
    own: Polyline,
    own_curves: Sequence[Sequence[float]],
    degrees: str,
) -> Figure:
    """Plot the temperature, pressure and water loss of the designed and original schedules."""
    figure = new_figure(9.2, 6.6)
    heating, pressure, water = figure.subplots(3, sharex=True)
    curves = [history[name] for name in ("time_s", "max_pressure_MPa", "mass_loss_kg_m2")]
    for schedule, (times, *values), style in (
        (line, curves, {"color": _SAFE, "label": "Design"}),
        (own, own_curves, {"color": _OWN, "label": "Original", "linestyle": "--"}),
    ):
        corners = np.array([*schedule.times, max(schedule.times[-1], times[-1])])
        shown = [TEMPERATURE.scale(degrees).from_si(schedule(time)) for time in corners]
        heating.plot(corners / 3600, shown, **style)
        for axes, curve in zip((pressure, water), values, strict=True):
            axes.plot(np.array(times) / 3600, curve, **style)
    for limit in limits:
        if limit["of"] == "max_pressure":
            mark = pressure.axhline(limit["max"], color=_UNSAFE, linewidth=1)
            pressure.legend([mark], ["Limit"])
    heating.set(ylabel=f"Schedule (°{degrees[-1]})")
    heating.legend()
    pressure.set(ylabel="Highest pressure (MPa)", ylim=(0, None))
    water.set(ylabel="Water lost (kg/m²)", xlabel="Time (h)", xlim=(0, None))
    return figure
