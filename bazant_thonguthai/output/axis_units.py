"""Matplotlib axes whose data are in SI units, and whose ticks and labels are in US units."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

from ..text.us_units import Conversion, UnitSystem, conversion_of, in_units
from .drawing.axis import tick_text


class _RoundAfterConversion(Locator):
    def __init__(self, conversion: Conversion) -> None:
        self._conversion = conversion

    def __call__(self) -> Sequence[float]:
        assert self.axis
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        convert = self._conversion
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(convert(vmin), convert(vmax))
        return list((np.asarray(ticks) - convert.offset) / convert.factor)


def convert_axes(figure: Figure, system: UnitSystem, title: str = "") -> Figure:
    """Convert each axis by the unit in its label. An unlabelled y axis uses that of `title`."""
    for axes in figure.axes:
        _convert(axes.xaxis, system, axes.get_xlabel())
        _convert(axes.yaxis, system, axes.get_ylabel() or title)
        for text in legend.get_texts() if (legend := axes.get_legend()) else ():
            text.set_text(in_units(text.get_text(), system))
    return figure


def _convert(axis: Axis, system: UnitSystem, label: str) -> None:
    if conversion := conversion_of(label, system):
        axis.label.set_text(in_units(axis.get_label_text(), system))
        axis.set_major_locator(_RoundAfterConversion(conversion))
        axis.set_major_formatter(FuncFormatter(lambda value, _: tick_text(conversion(value))))
        axis.set_minor_formatter(FuncFormatter(lambda *_: ""))
