"""The report's charts, written directly as SVG.

Loading Matplotlib and drawing twenty charts with it takes longer than solving most walls. The
user's names appear only in the legends, which the page writes as escaped HTML.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...text.us_units import UnitSystem, conversion_of, in_units
from ...text.wording import time_unit
from . import svg
from .axis import Axis
from .palette import GREY, INK, LINES

HALF, THIRD, WHOLE = 4.5, 3.0, 9.2  # inches: the width of a drawing for each fraction of the page
_SIZES: dict[float, Literal["third", "half", "whole"]] = {
    THIRD: "third",
    HALF: "half",
    WHOLE: "whole",
}
DASHES = ((), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5))  # in widths of the line
INCH, POINT = 720, 10  # in the SVG's own units, which are fine enough to round to
LINE_WIDTH = 1.7  # points
_TICK = 3.5 * POINT
_PALE_RIM = {"stroke": "#ffffffcc", "stroke_width": "25", "paint_order": "stroke"}
_MARKERS = {  # path data from the marker's centre, and the width of the pen in points
    "dot": ("h0", 7.0),
    "support": ("m0-30l30 60h-60z", 1.0),
    "cross": ("m-30-30l60 60m0-60l-60 60", 1.0),
}


@dataclass(frozen=True)
class Key:
    """An entry of a legend."""

    label: str
    colour: str
    kind: Literal["line", "area", "dot", "hatch"] = "line"
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Drawing:
    """A finished chart. Its `layers`, one for each time, are shown in `box` behind its `image`."""

    title: str
    image: str
    size: Literal["third", "half", "whole"]
    keys: list[Key] = field(default_factory=list)
    layers: list[str] = field(default_factory=list)
    box: tuple[float, ...] = ()  # left, bottom, width and height, in per cent


def width_among(drawings: int) -> float:
    """Return the width of each of several drawings. A full-width one is too small on a phone."""
    return THIRD if drawings in (3, 5, 6) else HALF


_UNITS: ContextVar[UnitSystem] = ContextVar("units", default="SI")


@contextmanager
def in_system(units: UnitSystem) -> Iterator[None]:
    """Within this context, the ticks and labels of charts are in these units."""
    token = _UNITS.set(units)
    try:
        yield
    finally:
        _UNITS.reset(token)


class Canvas:
    """A chart with one pair of axes. Nothing is placed until `finish`, when the ranges are known.

    Data are in SI units. `keys` is the legend; a method that takes a `Key` adds it there.
    """

    def __init__(
        self,
        x_label: str,
        y_label: str,
        width: float = HALF,
        height: float = 2.2,
        *,
        aspect: float | None = None,
        right: float = 0.22,
    ) -> None:
        """Sizes are in inches. `height` is that of the axes, which shrink to keep an `aspect`."""
        left, bottom, top = 0.72 if y_label else 0.55, 0.5, 0.1
        inner = width - left - right
        if aspect:
            height = min(height, inner / aspect)
            left, inner = left + (inner - height * aspect) / 2, height * aspect
        self._outer = width, bottom + height + top
        self._left, self._top = INCH * left, INCH * top
        self.width, self.height = INCH * inner, INCH * height  # of the axes
        self.x = Axis(x_label, 6 if inner > 2.6 else 4 if inner > 1.2 else 2)
        self.y = Axis(y_label, 5 if height > 1.5 else 3, margin=0.05)
        self.has_grid = not aspect
        self.gap = 0.0  # points between the axes' lines and what is drawn
        self.keys: list[Key] = []
        self._scale: tuple[np.ndarray, Axis] | None = None
        self._behind: list[Callable[[], str]] = []
        self._curves: list[Callable[[], str]] = []
        self._in_front: list[Callable[[], str]] = []  # and not clipped to the axes

    def across(self, x: ArrayLike) -> np.ndarray:
        """The distances from the left of the axes, in the SVG's units."""
        start, end = self.x.ends()
        return (np.asarray(x, dtype=float) - start) * (self.width / (end - start))

    def down(self, y: ArrayLike) -> np.ndarray:
        """The distances from the top of the axes, in the SVG's units."""
        start, end = self.y.ends()
        return (end - np.asarray(y, dtype=float)) * (self.height / (end - start))

    def line(self, x: ArrayLike, y: ArrayLike, key: Key, fill: str = "none") -> None:
        """A curve, broken at each NaN. A single point is drawn as a dot."""
        self.x.include(np.where(np.isfinite(y), x, np.nan))
        self.y.include(y)
        width = 5.0 if np.isfinite(y).sum() == 1 else LINE_WIDTH
        self._curves.append(lambda: stroke(self._through(x, y), key, width, fill))
        self.keys.append(key)

    def rule(self, axis: Axis, value: float, key: Key, width: float = 0.8) -> None:
        """A straight line across the chart, where `axis` has this value."""
        axis.include(value)
        self._curves.append(lambda: stroke(self._rule(axis, value), key, width))
        self.keys += [key] if key.label else []

    def band(self, start: float, end: float, colour: str) -> None:
        """Shade the whole height between two values of x."""
        self.x.include([start, end])
        self._behind.append(lambda: self.shading(start, end, colour))

    def shading(self, start: float, end: float, colour: str) -> str:
        """The markup of a `band`, once the range of x is known."""
        left, right = sorted(self.across([start, end]))
        return svg.element("rect", x=left, width=right - left, height=self.height, fill=colour)

    def picture(self, address: str) -> None:
        """A picture that fills the axes."""
        self._behind.append(lambda: svg.picture(address, 0, 0, self.width, self.height))

    def outline(self, segments: np.ndarray, colour: str, width: float) -> None:
        """Straight segments, each given by its two ends. They may overlap the edge of the axes."""

        def draw() -> str:
            x, y = self.across(segments[..., 0]), self.down(segments[..., 1])
            ends = np.stack([x, y], axis=-1).round().astype(int).reshape(-1, 4).tolist()
            return stroke(
                "".join("M{} {}L{} {}".format(*each) for each in ends), pen(colour), width
            )

        self._in_front.append(draw)

    def mark(self, x: float, y: float, key: Key, shape: str = "dot") -> None:
        """A marker, which is in the legend only if its key has a label."""
        self.x.include(x)
        self.y.include(y)
        data, width = _MARKERS[shape]

        def draw() -> str:
            path = f"M{self.across(x):.0f} {self.down(y):.0f}{data}"
            rim = stroke(path, pen("white"), width + 1) if shape == "dot" else ""
            return rim + stroke(path, pen(key.colour), width, fill=key.colour)

        self._in_front.append(draw)
        self.keys += [key] if key.label else []

    def note(self, words: str, x: float, y: float, offset: ArrayLike, size: float = 9.5) -> None:
        """Text with a pale rim, centred `offset` points to the right of a place and above it."""
        right, up = POINT * np.asarray(offset)
        self._in_front.append(
            lambda: svg.text(
                words,
                self.across(x) + right,
                self.down(y) - up,
                font_size=size * POINT,
                **_PALE_RIM,
            )
        )

    def add_scale(self, colours: np.ndarray, low: float, high: float) -> None:
        """A colour bar in the right margin."""
        self._scale = colours, Axis("", 6, limits=(low, high))

    def start_at_zero(self) -> None:
        """Make y span 0 to 0.1 at least. Smaller numbers are noise, and too long for the margin."""
        self.y.include([0, 0.1])

    def finish(self, title: str, layers: list[str] | None = None) -> Drawing:
        """A vertical axis or a colour bar with no label takes its unit from `title`."""
        units = _UNITS.get()
        x_ticks = self.x.ticks(conversion_of(self.x.label, units))
        y_ticks = self.y.ticks(conversion_of(self.y.label or title, units))
        grid = [self._rule(self.x, value) for value, _ in x_ticks]
        grid += [self._rule(self.y, value) for value, _ in y_ticks]
        inside = [draw() for draw in self._behind]
        inside += [stroke("".join(grid), pen("#1d273020"), 0.8)] * self.has_grid
        inside += [draw() for draw in self._curves]
        parts = [
            svg.element("svg", "".join(inside), width=self.width, height=self.height),  # clips
            self._x_axis(x_ticks, in_units(self.x.label, units)),
            self._y_axis(y_ticks, in_units(self.y.label, units)),
            self._colour_bar(title),
            *(draw() for draw in self._in_front),
        ]
        shift = f"translate({self._left:g} {self._top:g})"
        wide, tall = (INCH * each for each in self._outer)
        image = whole_svg(svg.element("g", "".join(parts), transform=shift), *self._outer)
        bottom = tall - self._top - self.height
        box = self._left / wide, bottom / tall, self.width / wide, self.height / tall
        percentages = tuple(round(100 * each, 3) for each in box)
        return Drawing(title, image, _SIZES[self._outer[0]], self.keys, layers or [], percentages)

    def _through(self, x: ArrayLike, y: ArrayLike) -> str:
        return svg.polyline(self.across(x), self.down(y))

    def _rule(self, axis: Axis, value: float) -> str:
        if axis is self.x:
            return f"M{self.across(value):.0f} 0v{self.height:.0f}"
        return f"M0 {self.down(value):.0f}h{self.width:.0f}"

    def _x_axis(self, ticks: list[tuple[float, str]], label: str) -> str:
        level = self.height + POINT * self.gap
        places = self.across([value for value, _ in ticks])
        path = f"M0 {level:g}h{self.width:g}"
        path += "".join(f"M{x:.0f} {level:g}v{_TICK:g}" for x in places)
        below = level + (11.5 - self.gap / 2) * POINT
        texts = [svg.text(words, x, below) for x, (_, words) in zip(places, ticks, strict=True)]
        name = svg.text(label, self.width / 2, self.height + 0.37 * INCH)
        return stroke(path, pen(GREY), 0.8) + "".join(texts) + name

    def _y_axis(self, ticks: list[tuple[float, str]], label: str) -> str:
        if not self.y.intervals:
            return ""
        level = -POINT * self.gap
        places = self.down([value for value, _ in ticks])
        path = f"M{level:g} 0v{self.height:g}"
        path += "".join(f"M{level:g} {y:.0f}h{-_TICK:g}" for y in places)
        beside = level - (7 - self.gap / 3) * POINT
        texts = [
            svg.text(words, beside, y, text_anchor="end")
            for y, (_, words) in zip(places, ticks, strict=True)
        ]
        name = svg.text(label, -self.height / 2, -0.61 * INCH, transform="rotate(-90)")
        return stroke(path, pen(GREY), 0.8) + "".join(texts) + name

    def _colour_bar(self, title: str) -> str:
        if self._scale is None:
            return ""
        colours, axis = self._scale
        left, right = self.width + 0.14 * INCH, self.width + 0.27 * INCH
        bar = svg.indexed_png(np.arange(len(colours))[None], colours)
        parts = [svg.picture(bar, left, 0, right - left, self.height)]
        low, high = axis.ends()
        for value, words in axis.ticks(conversion_of(title, _UNITS.get())):
            y = self.height * (high - value) / (high - low)
            parts.append(stroke(f"M{right:g} {y:.0f}h{_TICK:g}", pen(GREY), 0.8))
            parts.append(svg.text(words, right + 2 * _TICK, y, text_anchor="start"))
        return "".join(parts)


def stroke(path: str, key: Key, width: float = LINE_WIDTH, fill: str = "none") -> str:
    """A path in the colour and dashes of `key`, `width` points wide."""
    return svg.element(
        "path",
        d=path,
        fill=fill,
        stroke=key.colour,
        stroke_width=POINT * width,
        stroke_dasharray=" ".join(f"{POINT * width * each:g}" for each in key.dashes) or None,
        stroke_linecap=None if key.dashes and width <= LINE_WIDTH else "round",
        stroke_linejoin="round",
    )


def whole_svg(content: str, width: float, height: float) -> str:
    """The address of a drawing that is this many inches wide and high, in the report's font."""
    return svg.document(
        content,
        INCH * width,
        INCH * height,
        width=f"{72 * width:g}pt",
        height=f"{72 * height:g}pt",
        font_family="Arial, Helvetica, 'DejaVu Sans', sans-serif",
        font_size=9.5 * POINT,
        text_anchor="middle",
        fill=INK,
    )


def pen(colour: str) -> Key:
    """A solid line that has no entry in the legend."""
    return Key("", colour)


def series_key(label: str, index: int) -> Key:
    """The key of one curve among several. Neighbours differ in dashes as well as in colour."""
    return Key(label, LINES[index % len(LINES)], dashes=DASHES[index % len(DASHES)])


def time_axis(end: float) -> tuple[str, float]:
    """The label of a time axis that reaches `end`, and the seconds in its unit."""
    unit, seconds = time_unit(end)
    return f"Time [{unit}]", seconds
