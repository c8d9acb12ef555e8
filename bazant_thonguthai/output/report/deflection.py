"""The whole member: its deflection and forces over time, its deformed shape and its moments."""

import numpy as np

from ...mechanics.member.record import MemberRecord, Shape
from ...text.wording import duration
from ..drawing.canvas import DASHES, HALF, Canvas, Drawing, Key, pen, series_key, time_axis
from ..drawing.palette import GREY, INK
from .scene import Scene

_SHAPES = 4  # the most that are drawn
_RING_DISTORTION = 0.12  # the largest drawn displacement of a ring, as a fraction of its radius


def whole_member(scene: Scene) -> list[Drawing]:
    record = scene.member
    if record is None:
        return []
    per = "/m" * (scene.dimension == 1 and not scene.description["axisymmetric"])
    times, deflection, axial, greatest, least = np.array(record.readings).T
    drawings = [
        _over_time(scene, "Deflection", "mm", times, {"Maximum": 1e3 * deflection}),
        _over_time(
            scene,
            "Moment",
            f"kN·m{per}",
            times,
            {"Maximum": greatest / 1e3, "Minimum": least / 1e3},
        ),
    ]
    if axial.any():
        name = "Hoop force" if record.radius else "Axial force"
        drawings.append(_over_time(scene, name, f"kN{per}", times, {"Compression": axial / 1e3}))
    if np.nansum(used := scene.history["utilisation"]) > 0:
        curves = {"Load over resistance": 100 * used}
        if "unspalled_utilisation" in scene.history:
            curves["Without spalling"] = 100 * scene.history["unspalled_utilisation"]
        curves = {name: np.where(each < 200, each, np.nan) for name, each in curves.items()}
        drawings.append(_over_time(scene, "Utilisation", "%", scene.history["time_s"], curves))
    shapes = _spread(record.shapes)
    shape = _ring(record, shapes) if record.radius else _deflected(record, shapes)
    return [*drawings, shape, _moments(record, shapes, per)]


def _over_time(
    scene: Scene, name: str, unit: str, times: np.ndarray, curves: dict[str, np.ndarray]
) -> Drawing:
    label, seconds = time_axis(scene.history["time_s"][-1] or scene.description["end_s"])
    canvas = Canvas(label, f"{name} [{unit}]", HALF)
    for index, (curve, values) in enumerate(curves.items()):
        if np.isfinite(values).any():
            canvas.line(times / seconds, values, series_key(curve, index))
    if (failed := scene.summary.fire_resistance_s) is not None:
        key = Key(f"Fails at {duration(failed)}", INK, dashes=DASHES[2])
        canvas.rule(canvas.x, failed / seconds, key, width=1)
        canvas.x.include(1.05 * failed / seconds)
    canvas.start_at_zero()
    return canvas.finish(name)


def _spread(shapes: list[Shape]) -> list[Shape]:
    """Select the first shape, the last, and those nearest to evenly spaced times between."""
    times = np.array([each.time for each in shapes])
    nearest = np.abs(times - np.linspace(0, times[-1], _SHAPES)[:, None]).argmin(axis=1)
    return [shapes[index] for index in np.unique(nearest)]


def _key(shape: Shape, index: int) -> Key:
    return series_key(duration(shape.time) if shape.time else "Before the fire", index)


def _along(record: MemberRecord, stations: list[float], label: str) -> tuple[Canvas, np.ndarray]:
    if record.radius:
        return Canvas("From the crown [°]", label), np.degrees(np.array(stations) / record.radius)
    canvas = Canvas("From the first end [m]", label)
    for place in record.supports:
        canvas.mark(place, 0, pen(INK), "support")
    return canvas, np.array(stations)


def _deflected(record: MemberRecord, shapes: list[Shape]) -> Drawing:
    canvas, x = _along(record, record.stations, "Displacement [mm]")
    for index, shape in enumerate(shapes):
        canvas.line(x, 1e3 * np.array(shape.deflections), _key(shape, index))
    return canvas.finish("Deformed shape")


def _ring(record: MemberRecord, shapes: list[Shape]) -> Drawing:
    radius = record.radius or 0.0
    most = max(np.abs(each.deflections).max() for each in shapes)
    scale = max(float(f"{_RING_DISTORTION * radius / max(most, 1e-6):.1g}"), 1.0)
    angles = np.array(record.stations) / radius
    canvas = Canvas("x [m]", "y [m]", HALF, aspect=1)
    canvas.line(radius * np.sin(angles), radius * np.cos(angles), Key("Unloaded", GREY))
    for index, shape in enumerate(shapes):
        drawn = radius + scale * np.array(shape.deflections)
        canvas.line(drawn * np.sin(angles), drawn * np.cos(angles), _key(shape, index))
    canvas.x.limits = canvas.y.limits = -1.25 * radius, 1.25 * radius
    return canvas.finish(f"Deformed shape, with radial displacements {scale:,.0f} times their size")


def _moments(record: MemberRecord, shapes: list[Shape], per: str) -> Drawing:
    canvas, x = _along(record, record.section_stations, f"Moment [kN·m{per}]")
    for index, shape in enumerate(shapes):
        canvas.line(x, np.array(shape.moments) / 1e3, _key(shape, index))
    canvas.start_at_zero()
    return canvas.finish("Moment along the member")
