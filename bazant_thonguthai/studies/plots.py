"""The plots of the studies."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..text.wording import time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .observations import Series


def probability(rows: Sequence[dict[str, Any]]) -> Figure:
    """Plot the probability of spalling against time. A grid has no confidence band."""
    times, middle, low, high = (
        np.array([row[key] for row in rows], dtype=float)
        for key in ("time_s", "probability", "low_95", "high_95")
    )
    seconds, time_label = _time_axis(times[-1])
    figure = new_figure(6.4, 4.0)
    axes = figure.subplots()
    label = "Fraction of the grid that spalls"
    if rows[0]["low_95"] is not None:
        label = "Probability of spalling"
        axes.fill_between(times / seconds, low, high, step="post", alpha=0.25, label="95 % band")
    axes.step(times / seconds, middle, where="post", label=f"{rows[0]['runs']} runs")
    axes.set(xlabel=time_label, ylabel=label, xlim=(0, times[-1] / seconds), ylim=(-0.02, 1.02))
    axes.legend(loc="upper left")
    return figure


def scatter(rows: Sequence[dict[str, Any]], inputs: Sequence[str], name: str) -> Figure:
    """Plot the result `name` of each run against each input, with one panel per input."""
    across = min(len(inputs), 3)
    down = -(-len(inputs) // across)
    figure = new_figure(2.0 + 3.6 * across, 0.4 + 3.4 * down)
    for place, key in enumerate(inputs, 1):
        axes = figure.add_subplot(down, across, place)
        known = [row for row in rows if row.get(name) is not None and row[key] is not None]
        x, y = [row[key] for row in known], [row[name] for row in known]
        are_numbers = all(isinstance(value, float) for value in x)
        axes.plot(x if are_numbers else [str(value).replace("$", r"\$") for value in x], y, "o")
        if x and are_numbers and 0 < 30 * min(x) < max(x):
            axes.set_xscale("log")
        axes.set_xlabel(key, parse_math=False)
        axes.set_ylabel(name, parse_math=False)
    return figure


def errors(rows: Sequence[dict[str, Any]]) -> Figure:
    """Plot each estimated error as a percentage of its value."""
    rows = [row for row in rows if row["value"] and row["estimated_error"] is not None]
    figure = new_figure(7.2, 1.0 + 0.3 * len(rows))
    axes = figure.subplots()
    axes.barh(range(len(rows)), [100 * x["estimated_error"] / abs(x["value"]) for x in rows])
    axes.set_yticks(range(len(rows)), [row["figure"] for row in rows], parse_math=False)
    axes.set(xlabel="Estimated error (% of the value)", ylim=(len(rows) - 0.4, -0.6))
    return figure


def fit(series: Sequence[Series], curves: Sequence[np.ndarray], *, residuals: bool) -> Figure:
    """Plot the measurements with the model's curves, or the residuals, one panel per quantity."""
    headings = list({each.heading: None for each in series})
    seconds, time_label = _time_axis(max(curve[0, -1] for curve in curves))
    figure = new_figure(7.2, 0.6 + 3.2 * len(headings))
    panels = dict(zip(headings, figure.subplots(len(headings), squeeze=False)[:, 0], strict=True))
    for heading, axes in panels.items():
        pairs = [pair for pair in zip(series, curves, strict=True) if pair[0].heading == heading]
        marks = []
        for each, curve in pairs:
            shown = each.modelled(curve) - each.values if residuals else each.values
            marks += axes.plot(each.times / seconds, shown, "o", ms=7 if each.is_peak else 3)
            if not residuals:
                axes.plot(curve[0] / seconds, curve[1], color=marks[-1].get_color())
        axes.axhline(0, color="grey", linewidth=0.6)
        axes.set(xlabel=time_label, ylabel=heading)
        axes.set_title(
            "Model minus measurement" if residuals else "Measured (dots), fitted (lines)"
        )
        legend = axes.legend(marks, [each.probe for each, _ in pairs])
        for text in legend.get_texts():
            text.set_parse_math(False)  # a probe's name is text
    return figure


def _time_axis(end: float) -> tuple[float, str]:
    unit, seconds = time_unit(end)
    return seconds, f"Time ({unit})"


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    class Picture(Figure):
        """A figure that a notebook can show without pyplot, which would never free it."""

        def _repr_png_(self) -> bytes:
            return png(self)

    return Picture(figsize=(width, height), dpi=120, layout="constrained")


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()
