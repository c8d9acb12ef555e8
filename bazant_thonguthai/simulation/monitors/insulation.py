"""The temperature rise of the unexposed faces, for the insulation criterion."""

from typing import Any

import numpy as np

from ...physics.resistance_classes import INSULATION_RISES
from ...transport.body import Body
from ...transport.state import Snapshot

_MIN_ALIGNMENT = 0.5  # cosine between a facet's normal and the direction away from the fire


class InsulationMonitor:
    """Monitors the unexposed facets that face away from the fire. Collective.

    Other unexposed facets, such as those beside a heated patch or along the edge of a heated face,
    get very hot. They are excluded because they do not measure the heat that passes through.
    """

    def __init__(self, body: Body) -> None:
        self._body = body
        faces = [
            _far_side_areas(body, index)
            for index, exposure in enumerate(body.problem.exposures)
            if exposure.is_unexposed
        ]
        self._faces = [
            (np.flatnonzero(areas), areas[areas > 0])
            for areas in faces
            if body.space.any(areas > 0)
        ]
        self._time = 0.0
        self.rises = [0.0, 0.0]  # K, the mean and the maximum; frozen once both limits are exceeded
        self.lost_at: list[float | None] = [None, None]

    @property
    def applies(self) -> bool:
        return bool(self._faces)

    def observe(self, now: Snapshot) -> None:
        """Update the rises, and the times at which they pass the limits. Call after every step."""
        if None not in self.lost_at:
            return
        body, rises = self._body, [0.0, 0.0]
        for nodes, areas in self._faces:
            rise = now.theta[nodes] - body.start.theta[nodes]
            total, area = body.space.sum(areas @ rise, areas.sum())
            rises[0] = max(rises[0], total / area)
            rises[1] = max(rises[1], *body.space.max(rise.max(initial=0.0)))
        for i, limit in enumerate(INSULATION_RISES):
            if self.lost_at[i] is None and rises[i] >= limit:
                crossing = np.interp(limit, [self.rises[i], rises[i]], [self._time, now.time])
                self.lost_at[i] = float(crossing)
        self.rises, self._time = rises, now.time

    def save(self) -> list[Any]:
        return [self._time, self.rises, self.lost_at]

    def restore(self, saved: list[Any]) -> None:
        self._time, self.rises, self.lost_at = saved


def _far_side_areas(body: Body, exposure: int) -> np.ndarray:
    """Return each node's area on the facets of one [[boundary]] that face away from the fire."""
    space = body.space
    cells, sides = np.nonzero(body.initial_side_exposure == exposure)
    nodes, normals = space.facet_nodes(cells, sides), space.outward_areas(cells, sides)
    centres, step = space.points[nodes].mean(axis=1), 1e-6 * space.extent().min()
    inside = centres - step * normals / np.linalg.norm(normals, axis=1, keepdims=True)
    # The gradient of the depth points away from the nearest heated face.
    alignment = (body.depth.locate(centres)[0] - body.depth.locate(inside)[0]) / step
    far = nodes[alignment > _MIN_ALIGNMENT]
    return space.accumulate(far, space.facet_shares(far))
