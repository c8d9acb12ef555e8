"""Draws a field in a plane as small pictures that share one colour scale."""

from contextlib import suppress

import numpy as np

from ...errors import OutputError
from ...runtime.environment import cache_folder
from ..drawing.canvas import Canvas, Key
from ..drawing.palette import CLEAR, GREY, STEEL, rgba
from ..drawing.svg import indexed_png
from ..folder import write_whole
from .scene import Scene

_LEVELS = 63  # of colour; more would only make the page larger
_OUTSIDE, _LOST, _HATCH, _SOLID, _STEEL, _ISOTHERM = range(_LEVELS, _LEVELS + 6)
_MARKS = (CLEAR, "#ffffff", "#b6bec5", "#d9cf9c", STEEL, "#7ff0ff")
_KEYS = {
    _ISOTHERM: Key("500 °C", "#4fd8ee"),
    _LOST: Key("Spalled off", GREY, "hatch"),
    _SOLID: Key("Not concrete", _MARKS[_SOLID - _LEVELS], "area"),
    _STEEL: Key("Steel", STEEL, "area"),
}


class Painter:
    """Paints pictures, and adds their scale to `canvas`. `material` is −1 outside the body."""

    def __init__(
        self,
        canvas: Canvas,
        colours: str,
        low: float,
        high: float,
        scene: Scene,
        material: np.ndarray,
    ) -> None:
        self._low, self._high = low, high
        scale = _colour_scale(colours)
        canvas.add_scale(scale, low, high)
        self._palette = np.vstack([scale, rgba(*_MARKS)])
        blank = np.where(scene.is_anchored[material], _STEEL, _SOLID)
        self._blank = np.where(material >= 0, blank, _OUTSIDE).astype(np.uint8)
        diagonals = np.add.outer(*map(np.arange, material.shape))
        self._hatching = np.where(diagonals % 8 == 0, _HATCH, _LOST).astype(np.uint8)
        self._used: set[int] = set()

    def picture(
        self, values: np.ndarray, is_lost: np.ndarray | None, isotherm: bool = False
    ) -> str:
        levels = np.clip(
            (values - self._low) * (_LEVELS / (self._high - self._low)), 0, _LEVELS - 1
        )
        indices = np.where(np.isnan(values), self._blank, levels).astype(np.uint8)
        if is_lost is not None:
            np.copyto(indices, self._hatching, where=is_lost)
        if isotherm:
            hot, cool = values >= 500, values < 500
            indices[(hot & neighbours(cool)) | (cool & neighbours(hot))] = _ISOTHERM
        self._used |= {mark for mark in _KEYS.keys() - self._used if (indices == mark).any()}
        return indexed_png(indices, self._palette)

    def legend(self) -> list[Key]:
        """The keys of the marks that the pictures have used so far."""
        return [key for mark, key in _KEYS.items() if mark in self._used]


def _colour_scale(name: str) -> np.ndarray:
    """A colour map of Matplotlib's. It is cached, because Matplotlib takes long to load."""
    path = cache_folder() / f"colours-{name.encode().hex()}-{_LEVELS}"
    with suppress(OSError, ValueError):
        return np.frombuffer(path.read_bytes(), np.uint8).reshape(_LEVELS, 4)
    from matplotlib import colormaps

    scale = np.asarray(colormaps[name].resampled(_LEVELS)(np.arange(_LEVELS), bytes=True))
    with suppress(OutputError):
        write_whole(path, scale.tobytes())
    return scale


def neighbours(pixels: np.ndarray) -> np.ndarray:
    """The pixels that share an edge with any of these."""
    beside = np.zeros_like(pixels)
    beside[1:] = pixels[:-1]
    beside[:-1] |= pixels[1:]
    beside[:, 1:] |= pixels[:, :-1]
    beside[:, :-1] |= pixels[:, 1:]
    return beside
