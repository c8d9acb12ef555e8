"""The resistance of the member: over time, as an N-M diagram, and as the stress at failure."""

import numpy as np

from ...mechanics.section.record import LoadedSection
from ...mechanics.section.resistance import interaction
from ...physics.strength import SteelStrength
from ...text.wording import duration
from ..drawing.canvas import DASHES, HALF, Canvas, Drawing, Key, pen, time_axis
from ..drawing.palette import INK, LINES, SIGNED, STEEL
from .calculation import per_metre
from .member import plane_canvas
from .painter import Painter
from .sampling import nearest
from .scene import Scene

_LOOP_POINTS = 28
_PIXELS = 200  # across a cylinder


def resistance(scene: Scene) -> list[Drawing]:
    section = scene.section
    if section is None or not (section.load.axial or any(section.load.moments)):
        return []
    drawings = [_over_time(scene, section)]
    if section.fibres:  # otherwise the whole section has spalled away
        drawings += [_diagram(scene, section), _stress(scene, section)]
    return drawings


def _over_time(scene: Scene, section: LoadedSection) -> Drawing:
    """Chart one component of the load and its resistance. All components grow in proportion."""
    found, history = scene.summary, scene.history
    load, label = abs(section.load.axial) / 1e3, f"Axial force [kN{per_metre(scene)}]"
    if not load:
        load, label = _moment(section), f"Moment [kN·m{per_metre(scene)}]"
    end = history["time_s"][-1] or scene.description["end_s"]
    time_label, unit = time_axis(end)
    canvas, times = Canvas(time_label, label, HALF), history["time_s"] / unit
    used, name = history["utilisation"], "Resistance"
    if found.unspalled_max_utilisation is not None:
        intact = history.get("unspalled_utilisation", np.full(len(used), np.nan))
        intact = np.where(history["time_s"] <= (found.spalling_onset_s or 0), used, intact)
        canvas.line(times, load / intact, Key("Without spalling", LINES[2], dashes=DASHES[1]))
        name = "With spalling"
    canvas.line(times, load / used, Key(name, LINES[0]))
    canvas.line([0, end / unit], [load, load], Key("Load", LINES[1]))
    if (failed := found.fire_resistance_s) is not None:
        canvas.mark(failed / unit, load, Key(f"Fails at {duration(failed)}", INK, "dot"))
    canvas.start_at_zero()
    return canvas.finish("Resistance and load")


def _moment(section: LoadedSection) -> float:
    return float(np.linalg.norm(section.load.moments)) / 1e3


def _diagram(scene: Scene, section: LoadedSection) -> Drawing:
    per, length = per_metre(scene), section.buckling_length
    canvas = Canvas(f"Moment M [kN·m{per}]", f"Compression N [kN{per}]", HALF)
    loop = interaction(section.fibres, section.load, length, _LOOP_POINTS) / 1e3
    name = "The column, with buckling" if length else "The section"
    canvas.line(loop[:, 1], loop[:, 0], Key(name, LINES[0]), fill=f"{LINES[0]}14")
    canvas.mark(_moment(section), section.load.axial / 1e3, Key("Load", LINES[1], "dot"))
    canvas.x.margin = canvas.y.margin = 0.06
    return canvas.finish(f"N-M diagram at {duration(section.time)}")


def _stress(scene: Scene, section: LoadedSection) -> Drawing:
    """Draw the concrete's stress. The steel's would dominate the scale, so it is in the legend."""
    parts: dict[bool, list[np.ndarray]] = {True: [], False: []}
    for fibres, stress in zip(section.fibres, section.resistance().stress, strict=True):
        rows = np.column_stack([1e3 * fibres.position, stress / 1e6])
        parts[isinstance(fibres.law, SteelStrength)].append(rows)
    drawn = np.concatenate(parts[False] or parts[True])
    is_wall = drawn.shape[1] == 2
    canvas, layers = _across_wall(drawn) if is_wall else _in_plane(scene, drawn, section.time)
    if parts[True] and parts[False]:
        steel = np.concatenate(parts[True])[:, -1]
        low, high = (f"{round(x):d}".replace("-", "−") for x in (steel.min(), steel.max()))
        span = low if low == high else f"{low} to {high}"
        canvas.keys.append(Key(f"Steel: {span} MPa", STEEL, "dot"))
        if is_wall:
            for x in np.unique(np.concatenate(parts[True])[:, 0]):
                canvas.mark(x, 0, pen(STEEL))
    state = "under the greatest load" if scene.summary.fire_resistance_s is None else "at failure"
    return canvas.finish(f"Stress {state}, at {duration(section.time)} [MPa]", layers)


def _across_wall(fibres: np.ndarray) -> tuple[Canvas, list[str]]:
    canvas = Canvas("x [mm]", "Compression [MPa]", HALF)
    x, stress = fibres[fibres[:, 0].argsort()].T
    canvas.line(x, stress, Key("Concrete", LINES[0]))
    canvas.x.include(0)
    canvas.start_at_zero()
    return canvas, []


def _in_plane(scene: Scene, fibres: np.ndarray, time: float) -> tuple[Canvas, list[str]]:
    """Each pixel takes the stress of the nearest fibre."""
    frame = int(np.abs(scene.times - time).argmin())
    if plane := scene.plane:
        canvas = plane_canvas(scene, plane, HALF, 2.2, 0.85)
        extent, material = plane.extent, plane.sampler.of_cells(scene.material)
        is_left = np.isfinite(scene.on_plane[frame]["temperature_C"])
        places = _pixels(extent, material.shape)
    else:
        outer = float(scene.points.max())
        canvas = Canvas("x [mm]", "y [mm]", HALF, 2.2, aspect=1, right=0.85)
        extent = (-outer, outer, -outer, outer)
        canvas.x.limits = canvas.y.limits = -outer, outer
        places = _pixels(extent, (_PIXELS, _PIXELS))
        radii = scene.line.start[0] + scene.line.direction[0] * scene.line.depths
        order, radius = radii.argsort(), np.linalg.norm(places, axis=-1)
        along = order[np.searchsorted(radii[order], radius).clip(max=len(order) - 1)]
        is_inside = (radius >= radii.min()) & (radius <= outer)
        material = np.where(is_inside, scene.line.sampler.of_cells(scene.material)[along], -1)
        is_left = np.isfinite(scene.on_line[frame]["temperature_C"])[along]
    is_shown = (material >= 0) & is_left & scene.is_stressed[material]
    values = np.where(is_shown, fibres[nearest(fibres[:, :2], places), 2], np.nan)
    most = max(np.abs(fibres[:, 2]).max(), 0.1)
    painter = Painter(canvas, SIGNED, -most, most, scene, material)
    layers = [painter.picture(values, (material >= 0) & ~is_left)]
    canvas.keys += [key for key in painter.legend() if key.colour != STEEL]
    return canvas, layers


def _pixels(extent: tuple[float, ...], shape: tuple[int, ...]) -> np.ndarray:
    ticks = [
        low + (high - low) * (np.arange(count) + 0.5) / count
        for low, high, count in zip(extent[::2], extent[1::2], shape, strict=True)
    ]
    return np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
