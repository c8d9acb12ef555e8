"""Drawings of the member, with its materials, faces and probes."""

import numpy as np
from PIL import Image, ImageDraw

from ..drawing import svg
from ..drawing.canvas import (
    DASHES,
    HALF,
    INCH,
    LINE_WIDTH,
    WHOLE,
    Canvas,
    Drawing,
    Key,
    pen,
    series_key,
    stroke,
    whole_svg,
)
from ..drawing.palette import (
    CLEAR,
    CONCRETES,
    GREY,
    HEATED,
    INK,
    OTHER_MATERIALS,
    STEEL,
    UNEXPOSED,
    rgba,
)
from .scene import Plane, Scene, normals

_INSULATED_FACE = "#c9cfd4"
_DOTS_PER_INCH = 240
_WIDE = 2.2  # a section wider than this times its height gets a row to itself


def is_wide(scene: Scene) -> bool:
    return scene.plane is not None and scene.plane.aspect > _WIDE


def section(scene: Scene) -> list[Drawing]:
    if scene.plane is None:
        return [_layers(scene)]
    if scene.dimension == 2:
        return [_materials(scene, scene.plane)]
    return [_surface(scene, 1), _surface(scene, -1), _materials(scene, scene.plane)]


def boundary_key(scene: Scene, index: int) -> Key:
    """The key of a [[boundary]]. If `index` is −1, it is that of the faces which have none."""
    if index < 0:
        faces = ", ".join(scene.description["insulated"])
        return Key(f"{faces} (insulated and sealed)", GREY, dashes=DASHES[1])
    boundaries = scene.description["boundaries"]
    heats = boundaries[index]["heats"]
    rank = sum(each["heats"] == heats for each in boundaries[:index])
    colours, role = (HEATED, "heated") if heats else (UNEXPOSED, "unexposed")
    role = "cavity" if boundaries[index].get("cavity") else role
    return Key(f"{', '.join(boundaries[index]['faces'])} ({role})", colours[rank % len(colours)])


def material_keys(scene: Scene) -> list[Key]:
    materials = scene.description["materials"]
    keys = []
    for index, material in enumerate(materials):
        is_alike = (scene.is_concrete == scene.is_concrete[index]) & ~scene.is_anchored
        colours = CONCRETES if scene.is_concrete[index] else OTHER_MATERIALS
        colour = STEEL if material["anchored"] else colours[is_alike[:index].sum() % len(colours)]
        keys.append(Key(material["name"], colour, "area"))
    return keys


def plane_canvas(scene: Scene, plane: Plane, width: float, height: float, right: float) -> Canvas:
    across, up = (f"{scene.axis_names[axis]} [mm]" for axis in plane.axes)
    canvas = Canvas(across, up, width, height, aspect=plane.aspect, right=right)
    canvas.x.limits, canvas.y.limits = plane.extent[:2], plane.extent[2:]
    return canvas


def _faces(scene: Scene) -> list[tuple[Key, np.ndarray]]:
    """The key of each boundary condition, and the corners of its sides. An axis is not a face."""
    corners = scene.points[scene.sides]
    is_face = corners[:, :, 0].max(axis=1) > 1e-9 if scene.description["axisymmetric"] else True
    groups = [
        (boundary_key(scene, index), corners[(scene.side_boundary == index) & is_face])
        for index in [*range(len(scene.description["boundaries"])), -1]
    ]
    return [(key, sides) for key, sides in groups if len(sides)]


def _mark_probes(canvas: Canvas, scene: Scene, places: list[list[float]]) -> None:
    for index, (probe, (x, y)) in enumerate(zip(scene.description["probes"], places, strict=True)):
        colour = series_key("", index).colour
        canvas.mark(x, y, Key(f"Probe {index + 1}: {probe['name']}", colour, "dot"))
        canvas.note(str(index + 1), x, y, (8, 8))


def _number_bars(canvas: Canvas, scene: Scene) -> None:
    """Each number lies on the side of its bar that is toward the middle of the section."""
    middle = (scene.points.min(axis=0) + scene.points.max(axis=0)) / 2
    for bar in scene.summary.bars:
        inward, (x, y) = middle - bar.at_mm, bar.at_mm
        offset = 11 * inward / max(float(np.linalg.norm(inward)), 1e-9)
        canvas.note(bar.name.removeprefix("bar "), x, y, offset, size=7.5)


def _layers(scene: Scene) -> Drawing:
    canvas = Canvas(f"{scene.axis_names[0]} [mm]", "", HALF, 2.0, right=0.4)
    ends = scene.points[scene.cells, 0]
    order = ends.min(axis=1).argsort()
    starts = np.flatnonzero(np.diff(scene.material[order], prepend=-1))
    edges = [*ends.min(axis=1)[order[starts]], ends.max()]
    keys = material_keys(scene)
    for material, start, end in zip(scene.material[order[starts]], edges, edges[1:], strict=False):
        canvas.band(start, end, keys[material].colour)
    canvas.keys += keys
    for key, sides in _faces(scene):
        _outline(canvas, key, np.array([[[x, 0], [x, 1]] for x in sides.ravel()]))
    for bar in scene.summary.bars:  # layers of reinforcing mesh
        canvas.rule(canvas.x, bar.at_mm[0], Key(bar.name, STEEL, dashes=DASHES[2]), LINE_WIDTH)
    depths = [probe["at_mm"][0] for probe in scene.description["probes"]]
    _mark_probes(canvas, scene, [[x, 0.2 + 0.2 * (i % 4)] for i, x in enumerate(depths)])
    canvas.x.limits, canvas.y.limits = (edges[0], edges[-1]), (0, 1)
    canvas.y.intervals, canvas.has_grid = 0, False
    return canvas.finish("Materials and faces")


def _materials(scene: Scene, plane: Plane) -> Drawing:
    canvas = plane_canvas(scene, plane, WHOLE if is_wide(scene) else HALF, 2.4, 0.4)
    canvas.gap = 6
    canvas.keys += material_keys(scene)
    material = plane.sampler.of_cells(scene.material)
    canvas.picture(svg.indexed_png(material + 1, rgba(CLEAR, *(key.colour for key in canvas.keys))))
    if scene.dimension == 2:
        for key, sides in _faces(scene):
            _outline(canvas, key, sides)
    places = [[p["at_mm"][axis] for axis in plane.axes] for p in scene.description["probes"]]
    _mark_probes(canvas, scene, places)
    if scene.dimension == 2:
        _number_bars(canvas, scene)
    line = scene.line
    x, y = (line.start + np.outer(line.depths[[0, -1]], line.direction))[:, plane.axes].T
    canvas.line(x, y, Key("Line of the profiles, from ×", INK, dashes=DASHES[2]))
    canvas.mark(x[0], y[0], pen(INK), "cross")  # a line that is seen end-on shows only this
    return canvas.finish("Materials in the cut" if plane.cut else "Materials and faces")


def _outline(canvas: Canvas, key: Key, segments: np.ndarray) -> None:
    """The segments are too short to be dashed, so an insulated face is drawn thinner."""
    canvas.outline(segments, key.colour, 1.5 if key.dashes else 4)
    canvas.keys.append(Key(key.label, key.colour))


def _surface(scene: Scene, sign: int) -> Drawing:
    """An axonometric view with y upward, painted from the back to the front."""
    toward = sign * np.array([0.55, 0.45, 0.7])
    toward /= np.linalg.norm(toward)
    across = np.cross([0, 1, 0], toward)
    across /= np.linalg.norm(across)
    view = np.column_stack([across, np.cross(across, toward), toward])  # right, down, nearer

    faces = _faces(scene)
    keys = [Key(k.label, _INSULATED_FACE if k.dashes else k.colour, "area") for k, _ in faces]
    sides = np.concatenate([each for _, each in faces]) @ view
    colours = np.repeat(rgba(*(k.colour for k in keys)), [len(s) for _, s in faces], axis=0)
    facing = normals(sides)
    facing *= (np.sign(facing[:, 2]) / np.linalg.norm(facing, axis=1))[:, None]
    light = np.clip(0.7 + 0.35 * facing @ [-0.35, -0.55, 0.75], 0.55, 1)
    colours[:, :3] = colours[:, :3] * light[:, None]

    size = np.array([3.4, 2.6])  # inches
    corners = sides[..., :2] - (sides.min(axis=(0, 1)) + sides.max(axis=(0, 1)))[:2] / 2
    corners = _DOTS_PER_INCH * (size / 2 + corners * (size / np.ptp(corners, axis=(0, 1))).min())
    image = Image.new("RGBA", tuple((_DOTS_PER_INCH * size + 1).astype(int)))
    draw = ImageDraw.Draw(image)
    for side in sides[:, :, 2].mean(axis=1).argsort():
        draw.polygon(corners[side].ravel().tolist(), tuple(colours[side].tolist()))

    parts = [svg.picture(svg.png(image), 0.95 * INCH, 0.1 * INCH, *INCH * size)]
    origin = INCH * np.array([0.45, 2.35])
    for name, arm in zip("xyz", 0.3 * INCH * view[:, :2], strict=True):
        parts.append(stroke(svg.polyline(*np.array([origin, origin + arm]).T), pen(GREY), 1))
        parts.append(svg.text(name, *origin + 1.3 * arm))
    title = "Faces, from above" if sign > 0 else "Faces, from below and opposite"
    return Drawing(title, whole_svg("".join(parts), HALF, 2.8), "half", keys)
