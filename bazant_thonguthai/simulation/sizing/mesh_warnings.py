"""Warnings about a mesh that is too coarse for reliable results."""

import numpy as np

from ...mesh import Grading
from ...mesh.imported.refinement import Refinement
from ...mesh.imported.splitting import local_edges
from ...transport.state import Saved
from ..coupling import Coupling
from .cell_error import TOO_COARSE
from .cell_sizes import FRONT_STEP, front_steps

_FAR_TOO_COARSE = 5.0  # times the standard cell size; the peak pressure is then about 10 % high
_CELLS_AT_ONCE = 4096  # which bounds the memory


def front_coarseness(coupling: Coupling) -> tuple[float, float]:
    """The factor by which cells on the drying front are too large, and the size they need.

    Only cells near the highest pressure count, because the warning is about the error in the peak
    pressure. Collective.
    """
    space, body, now = coupling.space, coupling.body, coupling.now
    theta, pressure = space.with_ghosts(now.theta), space.with_ghosts(now.pressure)
    (highest,) = space.max(now.pressure[body.porous_volumes > 0].max(initial=0.0))
    is_high = (pressure > 0.8 * highest)[space.cell_nodes].any(axis=1)
    cells, worst = np.flatnonzero(is_high & body.live & body.porous_cells), (0.0, 0.0)
    for first in range(0, len(cells), _CELLS_AT_ONCE):
        nodes = space.cell_nodes[cells[first : first + _CELLS_AT_ONCE]]
        # Count only the edges that run nearly normal to the face. Cells may be long along it.
        ends = nodes[:, local_edges(space.dim, nodes.shape[1])]
        length = np.linalg.norm(space.points[ends[..., 0]] - space.points[ends[..., 1]], axis=-1)
        size = np.ptp(body.depth.of_nodes[ends], axis=-1) if body.heated else length
        is_inward = size / length >= 0.8 * (size / length).max(axis=1, keepdims=True)
        steps = front_steps(theta[ends], pressure[ends]) * is_inward * (size > 0)
        if (excess := float(steps.max()) / FRONT_STEP) > worst[0]:
            worst = (excess, float(size.flat[steps.argmax()]) / excess)
    return max(space.comm.allgather(worst))


def mesh_warnings(coupling: Coupling, grading: Grading | None, end: float) -> list[str]:
    """Warnings about the mesh, which are known before the first time step. Collective."""
    if grading is None:
        return _surface_warnings(coupling, end)
    if coupling.space.dim > 1 and not coupling.body.heated and not isinstance(grading, Refinement):
        return [
            "No face is heated, so the mesh could not be graded toward one and is coarse. "
            "Set numerics.cell_size, and check it with `converge`."
        ]
    return []


def _surface_warnings(coupling: Coupling, end: float) -> list[str]:
    """Warn if cells on the heated faces are too deep for a drying front to form. Collective."""
    space, body = coupling.space, coupling.body
    cells, sides = np.nonzero(np.isin(body.side_exposure, coupling.body.heated))
    thickness = space.cell_volumes[cells]
    thickness /= np.maximum(space.facet_shares(space.facet_nodes(cells, sides)).sum(axis=1), 1e-300)
    start, first = body.start, slice(1)
    cold = [
        region.laws.properties(start.theta[first], start.pressure[first], start.past(first))
        for region in body.regions
    ]
    reaches = np.concatenate([np.sqrt(each.conductivity / each.capacity * end) for each in cold])
    reach = reaches[body.problem.cell_material[cells]]
    # A drying front needs about 50 cells across the heated depth. Heat alone needs 12.
    needed = reach / np.where(body.porous_cells[cells], 50, 12)
    candidates = zip((thickness / reach).tolist(), thickness.tolist(), needed.tolist(), strict=True)
    share, found, wanted = max(space.comm.allgather(max(candidates, default=(0.0, 0.0, 0.0))))
    if share < 0.25:
        return []
    return [
        f"The mesh is too coarse at the heated faces, so all results may be far off. Cells there "
        f"are up to {1e3 * found:.3g} mm deep, and should be about {1e3 * wanted:.2g} mm."
    ]


class DryingFrontMonitor:
    """Measures the mesh on the drying front, at the output time with the highest pressure."""

    def __init__(self, coupling: Coupling, graded_until: float) -> None:
        """A graded mesh is not checked before `graded_until`, the end time it was sized for."""
        self._coupling, self._graded_until = coupling, graded_until
        self._pressure = self._excess = self._needed = 0.0

    def observe(self, highest_pressure: float | None) -> None:
        """Measure the mesh again if the pressure is the highest so far. Collective."""
        is_graded = self._coupling.now.time <= self._graded_until
        if not is_graded and highest_pressure and highest_pressure > self._pressure:
            self._pressure = highest_pressure
            self._excess, self._needed = front_coarseness(self._coupling)

    def warnings(self) -> list[str]:
        excess, needed = self._excess, self._needed
        if excess <= TOO_COARSE:
            return []
        error = "several" if excess < _FAR_TOO_COARSE else "tens of"
        return [
            "The mesh is too coarse at the drying front, so the peak pressure may be wrong by "
            f"{error} per cent. For an error of 1 %, cells there must be about {1e3 * needed:.2g} "
            f"mm deep, normal to the heated face. They are {1e3 * needed * excess:.3g} mm deep."
        ]

    def save(self) -> Saved:
        coarseness = [self._pressure, self._excess, self._needed]
        return {"graded_until": self._graded_until, "coarseness": coarseness}

    def restore(self, saved: Saved) -> None:
        self._graded_until = saved["graded_until"]
        self._pressure, self._excess, self._needed = saved["coarseness"]
