"""Convert the points and cells of a user's mesh to the solver's conventions, or refuse them."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ..core.cells import Floats, Ints, gmsh_order, millimetres

LARGEST_BODY = 20.0  # metres; outside this range the unit is probably wrong
SMALLEST_BODY = 0.005
SMALLEST_SCALED_BODY = 0.025  # a body drawn in metres is smaller if read as millimetres


def flatten(drawn: Floats, unit: float, dimension: int, name: str, warnings: list[str]) -> Floats:
    """Convert points to metres, with as many coordinates as the cells have dimensions."""
    if not (np.abs(drawn) < 1e30).all():
        raise InputError(f"{name} has coordinates that are not finite numbers. Mesh it again.")
    points = np.pad(drawn * unit, ((0, 0), (0, 3 - drawn.shape[1])))
    extent = np.ptp(points, axis=0)
    size = extent.max()
    if unit < 1 and size < SMALLEST_SCALED_BODY:
        warnings.append(
            f"{name} is only {1e3 * size:.4g} mm across, which suggests the wrong unit. Check "
            f'geometry.unit: with unit = "m" it would be {size / unit:.4g} m across.'
        )
    elif not SMALLEST_BODY <= size <= LARGEST_BODY:
        warnings.append(
            f"{name} is {size:.4g} m across, which suggests the wrong unit. "
            'Check geometry.unit; a mesh drawn in millimetres needs unit = "mm".'
        )
    varying = np.flatnonzero(extent > 1e-7 * size)
    if len(varying) < dimension or varying[-1] < dimension:
        return points[:, :dimension]  # collapsed cells are refused later, as degenerate
    if len(varying) == dimension:
        axes = ", ".join("xyz"[axis] for axis in varying)
        warnings.append(
            f"{name} lies along {axes}. Probes, results and the radius of an axisymmetric body "
            f"take ({axes}) as ({'x, y'[: len(axes)]})."
        )
        return points[:, varying]
    offsets = points - points.mean(axis=0)
    directions = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1]
    if np.abs(offsets @ directions[dimension:].T).max() > 1e-5 * size:
        has, needs = ("lines", "Surface") if dimension == 1 else ("surfaces", "Volume")
        raise InputError(
            f"{name} holds only {has}, and they are not {'straight' if dimension == 1 else 'flat'}"
            f". Gmsh saves only what is in a physical group: add a Physical {needs}, and mesh "
            f"in {dimension + 1}-D."
        )
    # The global axes that lie nearest to the mesh, projected onto it.
    projector = directions[:dimension].T @ directions[:dimension]
    nearest = np.sort(np.argsort(-np.diag(projector).round(9), kind="stable")[:dimension])
    basis, triangle = np.linalg.qr(projector[:, nearest])
    basis = (basis * np.sign(np.diag(triangle))).T
    warnings.append(
        f"{name} is not parallel to the axes. Probes and results use coordinates along "
        + " and ".join(str((direction.round(4) + 0.0).tolist()) for direction in basis)
        + "."
    )
    return np.asarray(points @ basis.T)


def oriented(points: Floats, corners: Ints, name: str) -> Ints:
    """Reorder corners from Gmsh's convention to DOLFINx's, and flip inverted cells."""
    dimension, count = points.shape[1], corners.shape[1]
    corners = corners[:, gmsh_order(dimension, count)]
    simplex = count == dimension + 1
    sines = []  # the Jacobian at each corner, relative to that of a right angle
    for corner in range(1 if simplex else count):
        others = range(1, count) if simplex else [corner ^ (1 << a) for a in range(dimension)]
        edges = points[corners[:, others]] - points[corners[:, [corner]]]
        lengths = np.maximum(np.linalg.norm(edges, axis=2).prod(axis=1), 1e-300)
        sines.append((-1) ** corner.bit_count() * np.linalg.det(edges) / lengths)
    positive, negative = np.min(sines, axis=0) > 1e-8, np.max(sines, axis=0) < -1e-8
    bad = np.flatnonzero(~(positive | negative))
    if len(bad):
        raise InputError(
            f"{name} has cells that are degenerate or not convex ({len(bad)} in all), the first at "
            f"{millimetres(points[corners[bad[0]]].mean(axis=0))}. Mesh that part again."
        )
    mirror = [1, 0, *range(2, count)] if simplex else [corner ^ 1 for corner in range(count)]
    corners[negative] = corners[negative][:, mirror]
    return corners


def as_triangles(points: Floats, quads: Ints) -> Ints:
    """Split each quadrilateral into two triangles, along its Delaunay diagonal."""
    z = (points[:, 0] + 1j * points[:, 1])[quads]
    first = np.angle((z[:, 2] - z[:, 0]) / (z[:, 1] - z[:, 0]))
    last = np.angle((z[:, 1] - z[:, 3]) / (z[:, 2] - z[:, 3]))
    through_first = (first + last > np.pi - 1e-9)[:, None]
    return np.where(
        through_first, quads[:, [0, 1, 3, 0, 3, 2]], quads[:, [0, 1, 2, 1, 3, 2]]
    ).reshape(-1, 3)


def check_axisymmetric(points: Floats, name: str) -> None:
    """Refuse a mesh that cannot be revolved, and set radii that round below 0 to exactly 0."""
    if points.shape[1] == 3:
        raise InputError(f"{name} is 3-D. Remove geometry.axisymmetric, or give a 2-D section.")
    radius = points[:, 0]
    if radius.min() < -1e-7 * np.ptp(radius):
        raise InputError(
            f"{name} reaches x = {1e3 * radius.min():.6g} mm, but x is the radius of an "
            "axisymmetric body. Mesh only the half with x >= 0."
        )
    np.maximum(radius, 0.0, out=radius)
