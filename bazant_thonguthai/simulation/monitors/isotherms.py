"""The depths of the isotherms of maximum temperature, overall and below each heated face."""

from typing import NamedTuple

import numpy as np

from ...case import Case
from ...mesh import Domain
from ...mesh.depth import Depth
from ...output.entries import FaceIsotherms
from ...physics.water import ZERO_CELSIUS
from ...transport.body import Body

_LEVELS = (ZERO_CELSIUS + 300, ZERO_CELSIUS + 500)
_ROUNDING = 1e-6  # m
_NUDGE = np.array([1e-7, 3e-8, 1e-8])  # m, in a direction that lies in no plane of symmetry


class Crossings(NamedTuple):
    """The points at which an isotherm crosses the lines between cells' hot and cool corners."""

    cells: np.ndarray
    depths: np.ndarray


def crossings(theta: np.ndarray, depths: np.ndarray, level: float) -> Crossings:
    """Find the crossings. `theta` and `depths` hold a row of corner values for each cell."""
    is_hot = theta >= level
    cut = np.flatnonzero(is_hot.any(axis=1) & ~is_hot.all(axis=1))
    row, hot, cool = np.nonzero(is_hot[cut, :, None] & ~is_hot[cut, None, :])
    cells = cut[row]
    share = (theta[cells, hot] - level) / (theta[cells, hot] - theta[cells, cool])
    return Crossings(cells, (1 - share) * depths[cells, hot] + share * depths[cells, cool])


def face_isotherms(
    case: Case, domain: Domain, body: Body, is_concrete: np.ndarray, hottest: np.ndarray
) -> list[FaceIsotherms]:
    """Return the depths of 300 and 500 °C in the concrete below each heated face. Collective.

    Each depth is the median over the face, so that a corner or an edge does not dominate it.
    `hottest` is nodal, with ghosts, and `is_concrete` is by cell.
    """
    space = body.space
    names, side_face = _heated_faces(case, domain, body)
    nearest = Depth(space, side_face)
    theta, depths = hottest[space.cell_nodes], body.depth.of_nodes[space.cell_nodes]
    widths = space.cell_volumes / np.maximum(np.ptp(depths, axis=1), _ROUNDING)  # along the face

    def gathered(cells: np.ndarray, *columns: np.ndarray) -> np.ndarray:
        """Rows of the nearest face, the cell's width and these columns, from all ranks."""
        # A cell that is equally near to two faces, as on a diagonal, counts half for each.
        centres, nudge = space.centres_of(cells), _NUDGE[: space.dim]
        faces = (nearest.locate(centres + each)[1] for each in (nudge, -nudge))
        own = np.vstack([np.column_stack([face, widths[cells] / 2, *columns]) for face in faces])
        return np.concatenate(space.comm.allgather(own))

    on_surface = np.flatnonzero(is_concrete & (space.across(is_concrete) == 0).any(axis=1))
    warmest = np.where(body.live[on_surface], theta[on_surface].max(axis=1), np.inf)
    surface = gathered(on_surface, depths[on_surface].min(axis=1), warmest)
    remains = is_concrete & body.live
    deepest, hottest_left = space.max(
        depths.max(axis=1)[is_concrete].max(initial=0.0),
        theta.max(axis=1)[remains].max(initial=0.0),
    )
    fronts = []
    for level in _LEVELS:
        found = crossings(theta, depths, level)
        counts = np.bincount(found.cells, minlength=space.cells)
        cut = np.flatnonzero(remains & (counts > 0))
        means = np.bincount(found.cells, found.depths, space.cells)[cut] / counts[cut]
        fronts.append(gathered(cut, means))

    def depth_mm(face: int, level: float, front: np.ndarray) -> float | None:
        own, front = surface[surface[:, 0] == face], front[front[:, 0] == face]
        if not len(own) or 0 < hottest_left < level:  # it is 0 if all has spalled away
            return None
        lining = own[:, 2].min()
        cool = own[(own[:, 2] < lining + _ROUNDING) & (own[:, 3] < level)]
        values = np.r_[np.full(len(cool), -np.inf), front[:, 2]]
        if not len(values):  # the isotherm has passed right through
            return float(1e3 * (deepest - lining))
        weights = np.r_[cool[:, 1], front[:, 1]]
        median = np.quantile(values, 0.5, weights=weights, method="inverted_cdf")
        return float(1e3 * (median - lining)) if np.isfinite(median) else None

    by_face = {
        name: [depth_mm(face, *each) for each in zip(_LEVELS, fronts, strict=True)]
        for face, name in enumerate(names)
    }
    images = getattr(domain.folding, "face_source", {})
    by_face |= {name: by_face[source] for name, source in images.items() if source in by_face}
    return [FaceIsotherms(name, *found) for name, found in sorted(by_face.items())]


def _heated_faces(case: Case, domain: Domain, body: Body) -> tuple[list[str], np.ndarray]:
    """Return the heated faces' names, and the face number (or −1) of each side of each cell.

    An older result folder does not store face names, so there each [[boundary]] counts as one face.
    """
    space, names = body.space, list[str]()
    side_face = np.full(space.cell_facets.shape, -1, dtype=np.int16)
    for index in body.heated:
        given = case.boundary[index].faces
        named = [x for x in domain.faces if x != "all" and (x in given or "all" in given)]
        groups = [(name, domain.faces[name]) for name in named]
        for name, facets in [*groups, (", ".join(given), domain.boundary_facets[index])]:
            is_on_it = np.isin(space.cell_facets, facets) & (side_face < 0)
            if space.any(is_on_it):
                side_face[is_on_it] = len(names)
                names.append(name)
    return names, side_face
