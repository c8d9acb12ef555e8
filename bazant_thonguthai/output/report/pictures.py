"""The pictures of the fields on the report's time slider, and of the spalling zones.

Each panel's axes are drawn once. Only a small picture behind them changes with time.
"""

import numpy as np

from ...text.wording import duration
from ..drawing import svg
from ..drawing.canvas import (
    HALF,
    THIRD,
    WHOLE,
    Canvas,
    Drawing,
    Key,
    pen,
    stroke,
    time_axis,
    width_among,
)
from ..drawing.palette import CLEAR, GREY, LINES, SIGNED, STEEL, ZONE_COLOURS, ZONE_NAMES, rgba
from .charts import mark_lining
from .member import is_wide, material_keys, plane_canvas
from .painter import Painter
from .scene import DrawnField, Plane, Scene


def panels(scene: Scene) -> list[Drawing]:
    if scene.plane is None:
        return [_curves(scene, name) for name in scene.fields]
    drawings = [_field(scene, scene.plane, field) for field in scene.fields.values()]
    if scene.has_spalled and not scene.removes:  # otherwise the other panels show the loss
        canvas = _panel_canvas(scene, scene.plane)
        canvas.keys += _zone_keys(scene)
        layers = [_zone_picture(scene, scene.plane, frame["zone"]) for frame in scene.on_plane]
        drawings.append(canvas.finish("Zones", layers))
    return drawings


def zones(scene: Scene) -> list[Drawing]:
    """Draw the zones at the onset, midway and at the end, or in 1-D over depth and time."""
    if scene.summary.spalling_onset_s is None or scene.description["spalling"] == "recede":
        return []
    if scene.plane is None:
        return [_zone_history(scene)]
    last = len(scene.times) - 1
    first = min(int(np.searchsorted(scene.times, scene.summary.spalling_onset_s)), last)
    drawings = []
    for frame in sorted({first, (first + last) // 2, last}):
        canvas = plane_canvas(scene, scene.plane, WHOLE if is_wide(scene) else THIRD, 2.4, 0.22)
        canvas.keys += _zone_keys(scene)
        picture = _zone_picture(scene, scene.plane, scene.on_plane[frame]["zone"])
        drawings.append(canvas.finish(duration(scene.times[frame]), [picture]))
    return drawings


def _panel_canvas(scene: Scene, plane: Plane) -> Canvas:
    if is_wide(scene):
        return plane_canvas(scene, plane, WHOLE, 1.9, 0.85)
    return plane_canvas(scene, plane, HALF, 2.5, 0.85)


def _range(frames: list[np.ndarray]) -> tuple[float, float]:
    """One scale for all times, which starts at 0 unless the values go clearly below it."""
    low = min(np.nanmin(each, initial=0.0) for each in frames)
    high = max(np.nanmax(each, initial=0.0) for each in frames)
    low = low if low < -0.02 * high else 0.0
    return float(low), float(max(high, 0.1))


def _field(scene: Scene, plane: Plane, field: DrawnField) -> Drawing:
    canvas = _panel_canvas(scene, plane)
    low, high = _range([frame[field.name] for frame in scene.on_plane])
    if field.colours == SIGNED:
        low, high = min(low, -high), max(-low, high)
    material = plane.sampler.of_cells(scene.material)
    painter = Painter(canvas, field.colours, low, high, scene, material)
    isotherm = field.name.endswith("temperature_C") and not scene.summary.is_dry_out
    hatches = scene.removes and scene.has_zones
    layers = [
        painter.picture(frame[field.name], frame["zone"] > 0 if hatches else None, isotherm)
        for frame in scene.on_plane
    ]
    canvas.keys += painter.legend()
    return canvas.finish(field.axis_label, layers)


def _zone_keys(scene: Scene) -> list[Key]:
    fate = ("", ", spalled off", ", spalled off") if scene.removes else ("", "", "")
    zones = zip(ZONE_NAMES, fate, ZONE_COLOURS, strict=True)
    steel = [key for key in material_keys(scene) if key.colour == STEEL and scene.plane]
    return [Key(name + end, colour, "area") for name, end, colour in zones] + steel


def _zone_picture(scene: Scene, plane: Plane, zones: np.ndarray) -> str:
    is_steel = scene.is_anchored[scene.material[plane.sampler.cell]]
    indices = np.where(zones < 0, 4, np.where(is_steel, 3, zones))
    return svg.indexed_png(indices, rgba(*ZONE_COLOURS, STEEL, CLEAR))


def _zone_history(scene: Scene) -> Drawing:
    label, unit = time_axis(scene.times[-1])
    canvas = Canvas(label, "Depth [mm]", HALF, 2.0)
    zones = np.array([frame["zone"] for frame in scene.on_line])
    times = np.linspace(0, scene.times[-1], 700)
    deepest = min(max(1.5 * (scene.summary.spalling_depth_mm or 0), 1), scene.line.depths[-1])
    depths = np.linspace(deepest, 0, 200)
    frames = np.abs(times[:, None] - scene.times).argmin(axis=1)
    places = np.abs(depths[:, None] - scene.line.depths).argmin(axis=1)
    canvas.x.limits, canvas.y.limits = (0, (times[-1] or 1) / unit), (deepest, 0)
    canvas.has_grid = False
    canvas.keys += _zone_keys(scene)
    picture = svg.indexed_png(zones[np.ix_(frames, places)].clip(0), rgba(*ZONE_COLOURS))
    return canvas.finish("Zones over depth and time", [picture])


def _curves(scene: Scene, name: str) -> Drawing:
    """A wall's field as a curve for each time. The depth that has spalled is shaded."""
    canvas = Canvas("Depth [mm]", "", width_among(len(scene.fields)), 1.9)
    low, high = _range([frame[name] for frame in scene.on_line])
    canvas.x.limits = 0, scene.reach
    canvas.y.limits = low - 0.02 * (high - low), high + 0.05 * (high - low)
    mark_lining(canvas, scene)
    shades = {}
    if scene.summary.spalling_onset_s is not None:  # by zone; translucent, to show the grid
        shades = {i: Key(ZONE_NAMES[i], f"{ZONE_COLOURS[i]}73", "area") for i in (1, 2)}
        if scene.removes:
            shades = {1: Key("Spalled off", f"{GREY}50", "area")}
    depths, layers = scene.line.depths, []
    x = canvas.across(depths)
    for frame in scene.on_line:
        shapes = [
            canvas.shading(depths[run[0]], depths[min(run[-1] + 1, len(depths) - 1)], key.colour)
            for zone, key in shades.items()
            for run in svg.unbroken(np.minimum(frame["zone"], len(shades)) == zone)
        ]
        shapes.append(stroke(svg.polyline(x, canvas.down(frame[name])), pen(LINES[0]), 1.9))
        layers.append(
            svg.document("".join(shapes), canvas.width, canvas.height, preserveAspectRatio="none")
        )
    canvas.keys += shades.values()
    return canvas.finish(scene.fields[name].axis_label, layers)
