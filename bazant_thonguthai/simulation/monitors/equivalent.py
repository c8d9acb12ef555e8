"""The equivalent temperature and gradient in the history, as input for a frame program."""

import numpy as np

from ...case.shapes import DIAGONAL
from ...mechanics.section.equivalent_field import equivalent_field
from ...output.history import Row
from ...physics.water import ZERO_CELSIUS
from ..coupling import Coupling


def equivalent_columns(coupling: Coupling, concrete_cells: np.ndarray) -> Row:
    """Return both columns for the remaining concrete of a wall or plane section. Collective."""
    space, axis = coupling.space, coupling.space.dim - 1
    if space.axisymmetric or space.dim == 3 or not space.any(concrete_cells):
        return {}
    cells = concrete_cells & coupling.body.live
    theta = space.with_ghosts(coupling.now.theta)
    at_nodes = np.zeros(len(theta))
    for nodes, shares in zip(space.cell_nodes.T, space.corner_volumes.T, strict=True):
        at_nodes += np.bincount(nodes, shares * cells, len(theta))

    def at_points(values: np.ndarray) -> np.ndarray:
        return np.append(values, space.mean_of_corners(values))

    # Simpson's rule: a third of each cell at its corners, and the rest at its centre.
    areas, theta = np.append(at_nodes / 3, 2 / 3 * space.cell_volumes * cells), at_points(theta)
    y = at_points(space.points[:, axis])
    if DIAGONAL.axis in coupling.settings.mirrors:  # an image's y is its source's x
        y = np.append(y, at_points(space.points[:, 0]))
        areas, theta = np.tile(areas, 2), np.tile(theta, 2)
    field = equivalent_field(y, areas, theta, lambda values: np.array(space.sum(*values)))
    is_symmetric = axis in coupling.settings.mirrors
    return {
        "equivalent_temperature_C": field and field.uniform - ZERO_CELSIUS,
        "equivalent_gradient_K_m": field and (0.0 if is_symmetric else field.gradient),
    }
