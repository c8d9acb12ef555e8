"""The highest temperature of each bar, and whether spalling exposes it."""

import numpy as np

from ...case import Case
from ...case.material.laws import strength_of
from ...case.shapes import Box, Shape, Wall
from ...mesh import Domain
from ...output.entries import BarResult
from ...physics.water import ZERO_CELSIUS
from ...spalling.zones import Zone
from ..coupling import Coupling


class BarMonitor:
    """Monitors the meshed bars, followed by a wall's layers of bars. All methods are collective."""

    def __init__(self, case: Case, domain: Domain, coupling: Coupling) -> None:
        self._coupling, self._space = coupling, coupling.space
        self._count, folding = len(domain.bars), domain.folding
        self._source = list(folding.bar_source if folding else range(self._count))
        self._cells = np.flatnonzero(domain.cell_bar >= 0)
        self._bar_of = domain.cell_bar[self._cells]
        self._bar_layers = coupling.bar_layers
        meshes = case.geometry.meshes if isinstance(case.geometry, Wall) else ()
        self._names = [*domain.bars, *(each.name for each in meshes)]
        materials = self._largest(domain.cell_material[self._cells])
        self._materials = [domain.materials[int(each)] for each in materials]
        self._materials += [each.material for each in meshes]
        self._strengths = [
            strength_of(case.material[name]) if name in case.material else None
            for name in self._materials
        ]
        shape = case.geometry
        if isinstance(shape, Shape) and (
            folding or shape.mirrors
        ):  # only some of the bars' cells are meshed
            middle = [shape.length / 2] if isinstance(shape, Box) else []
            centres = np.array([[*bar.at, *middle] for bar in shape.bar])
        else:
            centres = self._centres()
        self._places = [*centres, *(np.array([each.x]) for each in meshes)]
        areas = [*self._areas(case, domain), *(each.area for each in meshes)]
        self._areas_mm2 = [area and round(1e6 * area, 6) for area in areas]
        self.exposed: dict[str, float] = {}  # the time at which each bar was exposed

    def observe(self) -> None:
        """Record the bars that have become exposed. Call after every step."""
        if self._names and self._coupling.settings.mode in ("remove", "recede"):
            body, cells = self._coupling.body, self._cells
            uncovered = body.side_exposure[cells] > body.initial_side_exposure[cells]
            are_bare = [*self._largest(uncovered.any(axis=1)), *self._bar_layers.lie_in(~body.live)]
            for name, is_bare in zip(self._names, are_bare, strict=True):
                if is_bare > 0:
                    self.exposed.setdefault(name, self._coupling.now.time)

    def results(self, hottest: np.ndarray, zones: np.ndarray) -> list[BarResult]:
        """Return each bar's results. The nodal array `hottest` includes ghost nodes."""
        if not self._names:
            return []
        space, is_spalled = self._space, zones != Zone.STABLE
        thetas = [
            *self._largest(hottest[space.cell_nodes[self._cells]].max(axis=1)),
            *self._bar_layers.hottest,
        ]
        touches = (space.across(is_spalled)[self._cells] > 0).any(axis=1)
        flags = [*self._largest(touches), *self._bar_layers.lie_in(is_spalled)]
        return [
            BarResult(
                name=name,
                material=self._materials[i],
                at_mm=(1e3 * self._places[i]).round(6).tolist(),
                max_temperature_C=float(thetas[i]) - ZERO_CELSIUS,
                remaining_strength=float(law.remaining(thetas[i])) if law else None,
                exposed_s=self.exposed.get(name),
                in_spalled_zone=bool(flags[i] > 0),
                area_mm2=self._areas_mm2[i],
            )
            for i, (name, law) in enumerate(zip(self._names, self._strengths, strict=True))
        ]

    def _largest(self, values: np.ndarray) -> list[float]:
        """Return the maximum of `values` over each bar's cells."""
        largest = np.full(self._count, -np.inf)
        np.maximum.at(largest, self._bar_of, values)
        return self._space.max(*largest[self._source])

    def _areas(self, case: Case, domain: Domain) -> list[float | None]:
        """Return each bar's area [m²], with its mirror image. None if not a plane section."""
        space = self._space
        if isinstance(case.geometry, Shape):
            return [np.pi / 4 * bar.diameter**2 for bar in case.geometry.bar]
        if space.dim != 2 or space.axisymmetric:
            return [None] * self._count
        own = np.bincount(self._bar_of, space.cell_volumes[self._cells], self._count)
        areas, corners = np.array(space.sum(*own)), space.points[space.cell_nodes[self._cells]]
        for axis, at in domain.mirrors:
            areas *= 1 + np.array(self._largest(np.isclose(corners[..., axis], at).any(axis=1)))
        return list(areas.tolist())

    def _centres(self) -> np.ndarray:
        space, cells = self._space, self._cells
        volumes = space.cell_volumes[cells, None]
        moments = np.zeros((self._count, space.dim + 1))
        np.add.at(
            moments, self._bar_of, np.c_[space.centres_of(cells), np.ones(len(cells))] * volumes
        )
        moments = np.reshape(space.sum(*moments.ravel()), moments.shape)
        return np.asarray(moments[:, :-1] / moments[:, -1:])
