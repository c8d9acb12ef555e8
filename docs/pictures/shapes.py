"""The built-in shapes, with the names of their faces."""

import numpy as np
from matplotlib.patches import Circle, Polygon, Rectangle

from bazant_thonguthai.case.geometry import SHAPES
from bazant_thonguthai.output.drawing.palette import CONCRETES, HEATED, INK, OTHER_MATERIALS, STEEL

from .canvas import panels, picture

CONCRETE = {"facecolor": CONCRETES[0], "edgecolor": INK, "linewidth": 1}


def _mirrored(right):
    """A symmetric outline about x = 0.5, from its right half."""
    return Polygon([*right, *((1 - x, y) for x, y in reversed(right))], **CONCRETE)


def _drawings():
    """For each shape: patches, its origin, and for each face a point and its label's place."""
    corner, depth = np.array([(0, 0), (0.7, 0), (0.7, 0.7), (0, 0.7)]), np.array([0.3, 0.25])
    flange = [(0.62, 0.8), (1, 0.8), (1, 1)]
    top = {"top": (0.5, 1, 0.5, 1.17), "bottom": (0.5, 0, 0.5, -0.17)}
    return {
        "wall": (
            [
                Rectangle((0.25, 0), 0.1, 1, **CONCRETE | {"facecolor": OTHER_MATERIALS[0]}),
                Rectangle((0.35, 0), 0.4, 1, **CONCRETE),
            ],
            (0.25, 0),
            {"front": (0.25, 0.5, -0.1, 0.5), "back": (0.75, 0.5, 1.1, 0.5)},
        ),
        "cylinder": (
            [
                Circle((0.5, 0.5), 0.5, **CONCRETE),
                Circle((0.5, 0.5), 0.3, **CONCRETE | {"facecolor": "white"}),
            ],
            (0.5, 0.5),
            {"outer": (0.85, 0.85, 1.15, 1.05), "inner": (0.5, 0.2, 0.5, 0.37)},
        ),
        "circle": (
            [
                Circle((0.5, 0.5), 0.5, **CONCRETE),
                *(
                    Circle((0.5 + 0.37 * np.sin(a), 0.5 - 0.37 * np.cos(a)), 0.035, color=STEEL)
                    for a in np.arange(6) * np.pi / 3
                ),
            ],
            (0.5, 0.5),
            {"outer": (0.85, 0.85, 1.15, 1.05)},
        ),
        "rectangle": (
            [
                Rectangle((0.1, 0), 0.8, 1, **CONCRETE),
                *(Circle((x, y), 0.035, color=STEEL) for x in (0.23, 0.77) for y in (0.13, 0.87)),
            ],
            (0.1, 0),
            top | {"left": (0.1, 0.5, -0.2, 0.5), "right": (0.9, 0.5, 1.2, 0.5)},
        ),
        "tee": (
            [_mirrored([(0.62, 0), *flange])],
            (0, 0),
            top
            | {
                "flange_sides": (1, 0.9, 1.15, 1.17),
                "flange_underside": (0.8, 0.8, 1.2, 0.58),
                "web": (0.38, 0.4, 0.1, 0.4),
            },
        ),
        "i_section": (
            [_mirrored([(1, 0), (1, 0.2), (0.62, 0.2), *flange])],
            (0, 0),
            {
                "top": (0.2, 1, 0.2, 1.17),
                "bottom": (0.2, 0, 0.2, -0.17),
                "top_flange_sides": (1, 0.9, 1.2, 1.17),
                "top_flange_underside": (0.8, 0.8, 1.32, 0.62),
                "web": (0.38, 0.5, 0.1, 0.5),
                "bottom_flange_top": (0.8, 0.2, 1.27, 0.38),
                "bottom_flange_sides": (1, 0.1, 1.2, -0.17),
            },
        ),
        "hollow_core": (
            [
                Rectangle((-0.2, 0.28), 1.4, 0.44, **CONCRETE),
                *(
                    Circle((x, 0.5), 0.16, **CONCRETE | {"facecolor": "white"})
                    for x in (0.07, 0.5, 0.93)
                ),
                *(Circle((x, 0.35), 0.025, color=STEEL) for x in (-0.14, 0.285, 0.715, 1.14)),
            ],
            (-0.2, 0.28),
            {
                "top": (0.3, 0.72, 0.3, 0.95),
                "bottom": (0.5, 0.28, 0.5, 0.05),
                "left": (-0.2, 0.6, -0.3, 0.95),
                "right": (1.2, 0.4, 1.25, 0.05),
                "cores": (0.93, 0.6, 0.93, 0.95),
            },
        ),
        "box": (
            [
                Polygon(corner, **CONCRETE),
                Polygon([*corner[1:3], *(corner[2:0:-1] + depth)], **CONCRETE),
                Polygon([*corner[2:], *(corner[:1:-1] + depth)], **CONCRETE),
            ],
            (0, 0),
            {
                "front": (0.35, 0.35, 0.35, 0.35),
                "top": (0.5, 0.82, 0.3, 1.12),
                "right": (0.85, 0.45, 1.3, 0.3),
                "left": (0, 0.35, -0.28, 0.35),
                "bottom": (0.35, 0, 0.35, -0.17),
                "back": (1, 0.8, 1.3, 1),
            },
        ),
    }


@picture
def shapes():
    figure, (*grid, key) = panels(3, 3, height=1.9)
    drawings = _drawings()
    assert drawings.keys() == SHAPES.keys()
    for axes, (name, (patches, origin, faces)) in zip(grid, drawings.items(), strict=True):
        for patch in patches:
            axes.add_patch(patch)
        axes.plot(*origin, "o", color=HEATED[0], markersize=4)
        for face, (x, y, *place) in faces.items():
            leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.6, "shrinkB": 0}
            style = {"ha": "center", "va": "center", "fontsize": 7.5, "arrowprops": leader}
            axes.annotate(face, (x, y), place, **style).set_in_layout(False)
        shift = 0.3 * (name in ("tee", "i_section"))
        axes.set(xlim=(shift - 0.45, shift + 1.45), ylim=(-0.3, 1.3), aspect=1)
        axes.set_title(name, family="monospace", weight="bold")
        axes.axis("off")
    key.plot(0.3, 0.3, "o", color=HEATED[0], markersize=4)
    key.text(0.3, 0.2, "origin", ha="center")
    for name, place in (("x", (0.7, 0.3)), ("y", (0.3, 0.7))):
        key.annotate(
            name, (0.3, 0.3), place, ha="center", va="center", arrowprops={"arrowstyle": "<-"}
        )
    key.set(xlim=(0, 1), ylim=(0, 1), aspect=1)
    key.axis("off")
    return figure
