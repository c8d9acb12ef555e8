"""Correct the area of round bars in a plane mesh, where they are inscribed polygons."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.cells import Cells, Floats, Ints, gmsh_order, millimetres, number_node_sets

_WIDEST_ARC = np.radians(61)  # per side, so a hexagon can count as a disk but a square cannot
_OFF_CIRCLE = 1e-4  # tolerance, relative to the radius
_NOTICEABLE_LOSS = 0.02  # fraction of a bar's area


def with_areas_kept(
    cells: Cells, cell_bar: Ints, has_circles: bool, name: str, warnings: list[str]
) -> Cells:
    """Enlarge each bar whose corners lie on a circle until it has that circle's area.

    Bars are enlarged only if the source file draws circles (`has_circles`). Otherwise the polygon
    may be intended, so it is kept, with a warning.
    """
    if cells.points.shape[1] != 2 or cell_bar.max() < 0:
        return cells
    sides = cells.all_side_corners()
    number, bar_of = number_node_sets(sides), np.repeat(cell_bar, len(sides) // len(cell_bar))
    is_on_rim = (bar_of >= 0) & np.isin(number, number[bar_of < 0])
    widened, losses = cells.points.copy(), []
    for bar in np.unique(bar_of[is_on_rim]):
        rim = sides[is_on_rim & (bar_of == bar)]
        if disk := _disk(cells.points[rim], cells.points[cells.corners[cell_bar == bar]]):
            centre, kept = disk
            widened[rim] = centre + (cells.points[rim] - centre) / np.sqrt(kept)
            losses.append((1 - kept, centre))
    if has_circles and _keeps_its_cells(cells, widened):
        return replace(cells, points=widened)
    if losses and (worst := max(losses, key=lambda loss: loss[0]))[0] > _NOTICEABLE_LOSS:
        warnings.append(
            f"In {name} the bar at {millimetres(worst[1].round(6))} is a polygon with "
            f"{100 * worst[0]:.0f} % less area than the circle through its corners. If that circle "
            "is the bar, mesh it with more sides. `check` prints every area of steel."
        )
    return cells


def _disk(rim: Floats, corners: Floats) -> tuple[Floats, float] | None:
    """Fit a whole, half or quarter disk to a bar, or return None if none fits.

    Returns the disk's centre, and the fraction of its area that the polygon encloses. `rim` holds
    the two ends of each side of the polygon, and `corners` the corners of the bar's cells.
    """
    origin = rim.mean(axis=(0, 1))
    x = (rim - origin).reshape(-1, 2)
    fit = np.linalg.lstsq(np.column_stack([2 * x, np.ones(len(x))]), np.vecdot(x, x))[0]
    centre = origin + fit[:2]
    radii = np.linalg.norm(rim - centre, axis=2)
    radius = radii.mean()
    farthest = np.linalg.norm(corners - centre, axis=2).max()
    if max(np.ptp(radii), farthest - radius) > _OFF_CIRCLE * radius:
        return None
    chords = np.linalg.norm(rim[:, 1] - rim[:, 0], axis=1)
    arcs = 2 * np.arcsin(np.minimum(chords / (2 * radius), 1.0))
    if arcs.max() > _WIDEST_ARC or not np.isclose(arcs.sum() / np.pi, [0.5, 1, 2], 1e-3).any():
        return None
    return centre, float(np.sin(arcs).sum() / arcs.sum())


def _keeps_its_cells(cells: Cells, points: Floats) -> bool:
    """Whether moving the nodes to `points` leaves every cell convex and the same way round."""
    corners = cells.corners[:, gmsh_order(2, cells.corners.shape[1])]

    def turns(x: Floats) -> Floats:
        edges = np.roll(x, -1, axis=1) - x
        return np.asarray(np.linalg.det(np.stack([edges, np.roll(edges, -1, axis=1)], axis=-2)))

    return bool((turns(points[corners]) * turns(cells.points[corners]) > 0).all())
