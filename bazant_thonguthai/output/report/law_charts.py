"""The laws of the materials: a table of their sources, and a plot of each that varies."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...text.us_units import UnitSystem, conversion_of, in_units
from ..drawing.canvas import THIRD, Canvas, Drawing, series_key
from .scene import Scene


class LawRow(NamedTuple):
    label: str
    cold: str
    source: str


class _Law(NamedTuple):
    label: str
    points: np.ndarray  # °C, and the value in the unit of the label
    source: str


def _laws_of(material: dict[str, Any], units: UnitSystem) -> Iterator[_Law]:
    """The units are converted here, because some laws are drawn as their logarithms."""
    for law in material.get("laws", ()):
        points = np.reshape(law["points"] or [], (-1, 2)).astype(float)
        if convert := conversion_of(law["label"], units):
            points[:, 1] = convert(points[:, 1])
        yield _Law(in_units(law["label"], units), points, law["source"])


def law_tables(scene: Scene) -> dict[str, list[LawRow]]:
    """A table of laws for each material. A folder of format 1 has none."""
    return {
        material["name"]: [
            LawRow(
                law.label, f"{law.points[0, 1]:.4g}" if len(law.points) else "not drawn", law.source
            )
            for law in _laws_of(material, scene.summary.units)
        ]
        for material in scene.description["materials"]
        if material.get("laws")
    }


def laws(scene: Scene) -> list[Drawing]:
    """A chart of each law that varies, up to just beyond the highest temperature of the run."""
    end = min(100 * np.ceil(max(scene.summary.max_temperature_C, 200) / 100), 1200)
    groups: dict[str, list[tuple[int, str, np.ndarray]]] = {}
    for index, material in enumerate(scene.description["materials"]):
        for law in _laws_of(material, scene.summary.units):
            points = law.points[law.points[:, 0] <= end]
            if len(points) and np.ptp(points[:, 1]):
                groups.setdefault(law.label, []).append((index, material["name"], points))
    drawings = []
    for label, curves in groups.items():
        canvas = Canvas("Temperature [°C]", "", THIRD, 1.25)
        values = np.concatenate([points[:, 1] for *_, points in curves])
        # Steel conducts twenty times as well as concrete, and would flatten its curve.
        is_log = values.min() > 0 and ("ermeab" in label or (len(curves) > 1 and "Cond" in label))
        for index, name, points in curves:
            shown = np.log10(points[:, 1]) if is_log else points[:, 1]
            canvas.line(points[:, 0], shown, series_key(name, index))
        if is_log:
            low, high = np.log10([values.min(), values.max()])
            canvas.y.limits = np.floor(low - 0.01), np.ceil(high + 0.01)
            canvas.y.intervals, canvas.y.is_logarithm = 4, True
        else:
            canvas.start_at_zero()
        canvas.x.limits = 0, end
        drawings.append(canvas.finish(label))
    return drawings
