"""Find the cell that holds each probe, and how to interpolate there."""

from __future__ import annotations

from collections.abc import Sequence

import basix
import numpy as np

from ..errors import InputError
from ..runtime.compatibility import cell_points
from .core.cells import SIDES, Floats, Ints, millimetres
from .domain import Domain

# A curved face bulges beyond a flat side by (its length) x (the angle it spans) / 8.
# A point this many lengths outside is still taken as on the face: enough for 23 degrees.
BULGE = 0.05
SHARPEST_CURVE = np.radians(46)


class Probes:
    """Points located once in a domain. Collective.

    Each probe is held by exactly one rank, in a cell that does not depend on the number of ranks.
    A probe on the border between cells is put in a `preferred` cell, if one touches it.
    A first-order field at probe `held[i]` is `weights[i] @ values[dofmap[cells[i]]]`.
    """

    def __init__(
        self,
        domain: Domain,
        names: Sequence[str],
        points: Sequence[Sequence[float]],
        preferred: np.ndarray | None = None,
    ) -> None:
        self.names = tuple(names)
        dimension = domain.mesh.geometry.dim
        for name, point in zip(names, points, strict=True):
            if len(point) != dimension:
                raise InputError(
                    f'The probe "{name}" has {len(point)} coordinates, but the body is '
                    f"{dimension}-D. Give one length for each dimension in its `at`."
                )
        self.points = np.array(points, dtype=float).reshape(len(names), dimension)
        found = _locate(domain, self.points, preferred) if len(names) else []
        self.held = np.array([probe for probe, _, _ in found], dtype=np.int32)
        self.cells = np.array([cell for _, cell, _ in found], dtype=np.int32)
        corner_count = cell_points(domain.mesh).shape[1]
        self.weights = np.array([weights for _, _, weights in found]).reshape(-1, corner_count)
        located = set(domain.mesh.comm.allreduce(self.held.tolist()))
        for probe, name in enumerate(names):
            if probe not in located:
                raise InputError(
                    f'The probe "{name}" at {millimetres(self.points[probe])} is outside the '
                    f"body, which lies between {_extent(domain)}. Move it into the body or "
                    "onto its surface."
                )


def _extent(domain: Domain) -> str:
    x = domain.mesh.geometry.x[:, : domain.mesh.geometry.dim]
    ends = np.vstack(domain.mesh.comm.allgather([x.min(axis=0), x.max(axis=0)]))
    return f"{millimetres(ends.min(axis=0))} and {millimetres(ends.max(axis=0))}"


def _locate(
    domain: Domain, points: Floats, preferred: np.ndarray | None
) -> list[tuple[int, int, Floats]]:
    """(probe, local cell, weights) for the probes that this rank holds."""
    mesh = domain.mesh
    x = mesh.geometry.x[:, : mesh.geometry.dim]
    corners = cell_points(mesh)
    precedence = np.array(mesh.topology.original_cell_index)
    if preferred is not None:
        precedence[preferred] -= mesh.topology.index_map(mesh.topology.dim).size_global
    element = basix.create_element(basix.ElementFamily.P, mesh.basix_cell(), 1)
    low, high = x[corners[:, 0]], x[corners[:, 0]]
    for corner in corners.T[1:]:
        np.minimum(low, x[corner], out=low)
        np.maximum(high, x[corner], out=high)
    reach = BULGE * np.linalg.norm(high - low, axis=1, keepdims=True)
    low -= reach
    high += reach

    offers = []
    for point in points:
        near = np.flatnonzero((low[:, 0] <= point[0]) & (point[0] <= high[:, 0]))
        near = near[((low[near] <= point) & (point <= high[near])).all(axis=1)]
        offer = (np.inf, -1, -1, np.empty(0))
        for cell in near:
            weights = _nearest_weights(element, x[corners[cell]], point)
            gap = float(np.linalg.norm(weights @ x[corners[cell]] - point))
            if gap <= reach[cell, 0]:
                # To the nanometre, so that rounding never decides between cells that share a point.
                offer = min(offer, (round(gap, 9), int(precedence[cell]), int(cell), weights))
        offers.append(offer)
    everyone = mesh.comm.allgather([offer[:2] for offer in offers])
    best = [min(bids) for bids in zip(*everyone, strict=True)]
    outside = [probe for probe, (gap, _) in enumerate(best) if 0 < gap < np.inf]
    refused = {p for p in outside if best[p][0] > _bulge_near(domain, points[p])}
    return [
        (probe, cell, weights)
        for probe, (gap, number, cell, weights) in enumerate(offers)
        if gap < np.inf and (gap, number) == best[probe] and probe not in refused
    ]


def _nearest_weights(
    element: basix.finite_element.FiniteElement, corners: Floats, point: Floats
) -> Floats:
    """The basis functions at `point`, or where it is outside the cell at a point close by."""
    reference = element.points.mean(axis=0, keepdims=True)
    simplex = len(corners) == len(point) + 1
    for _ in range(20):
        table = np.asarray(element.tabulate(1, reference))[:, 0, :, 0]
        step = np.linalg.lstsq((table[1:] @ corners).T, point - table[0] @ corners)[0]
        reference = np.clip(reference + step, -1.0, 2.0)
        if np.abs(step).max() < 1e-12:
            break
    if not simplex:
        reference = np.clip(reference, 0.0, 1.0)
    weights = np.maximum(np.asarray(element.tabulate(0, reference))[0, 0, :, 0], 0.0)
    return np.asarray(weights / weights.sum())


def _bulge_near(domain: Domain, point: Floats) -> float:
    """How far the true surface may stand outside the mesh near `point`. Collective.

    The distance is negligible on a flat face, and grows with the angle between neighbouring sides.
    """
    mesh = domain.mesh
    dimension = mesh.geometry.dim
    rounding = 1e-6
    if dimension == 1:
        return rounding
    sides = mesh.geometry.x[_exterior_corners(domain)][:, :, :dimension]
    lengths = np.linalg.norm(np.ptp(sides, axis=1), axis=1)
    near = np.linalg.norm(sides.mean(axis=1) - point, axis=1) < 2 * lengths
    sides = np.concatenate(mesh.comm.allgather(sides[near]))
    if not len(sides):
        return rounding
    normals = np.linalg.svd(sides - sides.mean(axis=1, keepdims=True))[2][:, -1]
    angles = np.arccos(np.minimum(np.abs(normals @ normals.T), 1.0))
    angle = angles[angles < SHARPEST_CURVE].max()
    return rounding + float(np.linalg.norm(np.ptp(sides, axis=1), axis=1).max() * angle / 4)


def _exterior_corners(domain: Domain) -> Ints:
    mesh = domain.mesh
    dimension = mesh.topology.dim
    corners = cell_points(mesh)
    facets = mesh.topology.connectivity(dimension, dimension - 1).array.reshape(len(corners), -1)
    cell, side = np.nonzero(np.isin(facets, np.concatenate(list(domain.faces.values()))))
    return np.asarray(corners[cell[:, None], np.array(SIDES[mesh.basix_cell().name])[side]])
