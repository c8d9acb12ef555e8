"""The history of a run in one Matplotlib figure."""

import io

import numpy as np
from matplotlib.figure import Figure

from ..text.wording import time_unit
from .axis_units import convert_axes
from .entries import Entries
from .overview import bar_fate


class NotebookFigure(Figure):
    """A figure that a notebook can show without pyplot, which would keep it open for ever."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def history_plot(history: dict[str, np.ndarray], found: Entries) -> Figure:
    panels = {
        label: drawn
        for label, columns in _panels(history, found).items()
        if (drawn := {k: v for k, v in columns.items() if np.nan_to_num(history.get(k, 0)).any()})
    }
    across = min(len(panels), 2) or 1
    down = -(-len(panels) // across) or 1
    figure = NotebookFigure(figsize=(5 * across, 3 * down), dpi=100, layout="constrained")
    unit, seconds = time_unit(history["time_s"][-1])
    for place, (label, columns) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(down, across, place, xlabel=f"Time [{unit}]", ylabel=label)
        lines = [axes.plot(history["time_s"] / seconds, history[key])[0] for key in columns]
        if label == "Utilisation":
            axes.axhline(1, color="grey", linewidth=0.8)
            axes.set_ylim(0, min(axes.get_ylim()[1], 2))
        if len(columns) > 1 or any(columns.values()):
            for text in axes.legend(lines, columns.values(), fontsize="small").get_texts():
                text.set_parse_math(False)  # a `$` in a user's name is not mathematics
    return convert_axes(figure, found.units)


def _panels(history: dict[str, np.ndarray], found: Entries) -> dict[str, dict[str, str]]:
    """For each axis, the columns and their labels."""

    def probed(field: str) -> dict[str, str]:
        suffix = f".{field}"
        named = {key: key.removesuffix(suffix) for key in history if key.endswith(suffix)}
        return {f"max_{field}": "Highest", **named}

    bars = {
        f"{bar.name}.max_temperature_C": ", ".join(filter(None, [bar.name, bar_fate(bar)]))
        for bar in sorted(found.bars, key=lambda bar: bar.max_temperature_C)[-1:]
    }
    has_unspalled_run = found.unspalled_max_utilisation is not None
    isotherm = {} if found.is_dry_out else {"isotherm_500_depth_mm": "500 °C isotherm"}
    return {
        "Temperature [°C]": probed("temperature_C") | bars,
        "Pore pressure [MPa]": probed("pressure_MPa"),
        "Depth below the heated face [mm]": {"spalling_depth_mm": "Spalling", **isotherm},
        "Water lost [kg/m²]": {"mass_loss_kg_m2": ""},
        "Utilisation": {
            "utilisation": "With spalling" * has_unspalled_run,
            "unspalled_utilisation": "Without spalling",
        },
    }
