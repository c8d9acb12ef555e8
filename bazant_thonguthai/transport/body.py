"""The unspalled part of the mesh, with the nodal volumes and areas of its materials and faces."""

from dataclasses import dataclass, replace

import numpy as np

from ..mesh.depth import Depth
from ..mesh.space import Space
from ..physics.exposure import History
from .cavities import Cavities
from .nodal import Linearised, NodalLaws
from .pointwise import ArrayLaw, Law
from .problem import Problem
from .state import Potentials, Rows, Snapshot

_MIN_INITIAL_PRESSURE = 1e-3  # Pa; at 0, ∂Φ/∂P = 0 and a sealed body has no unique P


@dataclass
class Region:
    """The cells and nodes of one material."""

    laws: NodalLaws
    cells: np.ndarray
    nodes: np.ndarray | slice  # the material's initial nodes; a slice if it has all nodes
    volumes: np.ndarray  # each node's share of the material's remaining volume
    live_cells: np.ndarray

    def remaining(self) -> np.ndarray:
        """The current `live_cells`, for use as a callback: removing cells replaces that array."""
        return self.live_cells

    def among(self, places: np.ndarray) -> np.ndarray:
        """Convert indices into `nodes` to node numbers of the mesh."""
        return places if isinstance(self.nodes, slice) else self.nodes[places]


@dataclass(frozen=True)
class Surface:
    """The nodes under one boundary condition, and each node's share of the area."""

    nodes: np.ndarray
    areas: np.ndarray  # for heat
    porous_areas: np.ndarray  # for vapour


class Body:
    """The materials and boundary conditions on the mesh. Cells are `live` until they spall."""

    def __init__(self, problem: Problem, compiled: type[ArrayLaw]) -> None:
        self.problem, self._compiled = problem, compiled
        self.space = space = Space(problem.mesh, problem.axisymmetric)
        self.unknowns = 2 if problem.porous else 1
        self.live = np.ones(space.cells, dtype=bool)
        is_porous = np.array([bool(material.pores) for material in problem.materials.values()])
        self.porous_cells: np.ndarray = is_porous[problem.cell_material]
        anchored = [material.anchored for material in problem.materials.values()]
        self.anchored_cells: np.ndarray = np.array(anchored)[problem.cell_material]
        # The exposure on each side of each cell, or -1.
        self.side_exposure = np.full(space.cell_facets.shape, -1, dtype=np.int16)
        for index, facets in enumerate(problem.boundary_facets):
            self.side_exposure[np.isin(space.cell_facets, facets)] = index
        self.initial_side_exposure = self.side_exposure
        self._side_openness = np.broadcast_to(1.0, space.cell_facets.shape)
        self.cavities = None
        if any(exposure.cavity for exposure in problem.exposures):
            self.cavities = Cavities(space, problem.exposures, self.side_exposure)
        # For each removed cell, the exposure of the nearest heated face; otherwise -1.
        self._removed_exposure = np.full(space.cells, -1, np.int16)

        self.regions = []
        for index, material in enumerate(problem.materials.values()):
            cells = np.flatnonzero(problem.cell_material == index)
            touched = np.flatnonzero(self._volumes(cells))
            nodes = slice(None) if len(touched) == space.size else touched
            laws = NodalLaws(material, compiled, space.comm)
            self.regions.append(Region(laws, cells, nodes, np.empty(0), cells))
        self.heated = [i for i, exposure in enumerate(problem.exposures) if exposure.heats]
        self._outlets = self._find_outlets()
        self._measure()
        self.depth = self.present_depth()  # stays measured from the original faces
        self.start = self._initial_snapshot()

    def compile(self, law: Law, parameters: object, inputs: int) -> ArrayLaw:
        """`law(parameters, *inputs)`, which returns UFL, as a function of arrays. Collective."""
        return self._compiled(law, parameters, inputs, self.space.comm)

    def present_depth(self) -> Depth:
        """The depth below the current heated surface, after any spalling. Collective."""
        is_heated = np.isin(self.side_exposure, self.heated) & self.live[:, None]
        return Depth(self.space, np.where(is_heated, self.side_exposure, -1))

    def remove(self, cells: np.ndarray) -> None:
        """Remove cells. Each uncovered side takes the condition of the nearest heated face."""
        space = self.space
        self._removed_exposure[cells] = self.depth.locate(space.centres[cells])[1]
        self.live = self.live & ~cells
        uncovered = space.across(self._removed_exposure + 1).astype(np.int16) - 1
        self.side_exposure = np.where(uncovered >= 0, uncovered, self.initial_side_exposure)
        self._side_openness = np.where(uncovered >= 0, space.across(self._openness()), 1)
        if self.cavities:
            self.cavities.breach(self._removed_exposure, self.side_exposure)
        self._measure()

    def _openness(self) -> np.ndarray:
        """For each removed cell, the projected area of the sides it uncovers over their true area.

        The mesh represents a sloping surface as a staircase, which has too much area, and a slot
        admits only the heat that passes its opening. Without this factor, the heat input would grow
        with the roughness of the meshed surface.
        """
        space = self.space
        cells, sides = np.nonzero((space.across(self.live) > 0) & ~self.live[:, None])
        areas = space.outward_areas(cells, sides)
        opening = np.linalg.norm([np.bincount(cells, x, space.cells) for x in areas.T], axis=0)
        bared = np.bincount(cells, np.linalg.norm(areas, axis=1), space.cells)
        return opening / np.where(bared > 0, bared, 1.0)

    def storage(self, unknowns: Potentials, before: Snapshot) -> list[Linearised]:
        theta, pressure = unknowns
        return [
            each.laws.storage(theta[each.nodes], pressure[each.nodes], before.past(each.nodes))
            for each in self.regions
        ]

    def snapshot(
        self,
        time: float,
        unknowns: Potentials,
        storage: list[Linearised],
        before: Snapshot,
        lost: float,
    ) -> Snapshot:
        snapshot = Snapshot(time, before.rows, np.zeros(before.values.shape), lost)
        snapshot.theta[:], snapshot.pressure[:] = unknowns
        snapshot.remember(before)
        for index, (region, held) in enumerate(zip(self.regions, storage, strict=True)):
            snapshot.values[before.rows.stored[index], region.nodes] = held.rows[:3]
        return snapshot

    def _initial_snapshot(self) -> Snapshot:
        rows, size = Rows(self.problem.materials.values()), self.space.size
        before = Snapshot(0.0, rows, np.zeros((len(rows.of), size)), 0.0)
        for name, memory in rows.memories.items():
            before[name][:] = memory.initial
        unknowns = self._initial_unknowns()
        start = self.snapshot(0.0, unknowns, self.storage(unknowns, before), before, 0.0)
        first = start.values[:, :1].copy()
        if (start.values == first).all():  # it is kept for the whole run, so store one node only
            return replace(start, values=np.broadcast_to(first, start.values.shape))
        return start

    def _initial_unknowns(self) -> Potentials:
        """The initial θ and P. Where porous materials meet, P is their volume-weighted mean."""
        start, size = self.problem.start, self.space.size
        depths = self.depth.of_nodes[:size] if len(start.depths) > 1 else np.zeros(size)
        pressure = np.zeros(size)
        for name, region in zip(self.problem.materials, self.regions, strict=True):
            if name in start.pressures:
                own = np.interp(depths[region.nodes], start.depths, start.pressures[name])
                pressure[region.nodes] += own * (region.volumes / self.porous_volumes[region.nodes])
        return Potentials(
            np.interp(depths, start.depths, start.theta), pressure.clip(_MIN_INITIAL_PRESSURE)
        )

    def water(self, snapshot: Snapshot) -> np.ndarray:
        """w at the nodes; at an interface, the mean of the porous materials by volume."""
        mass = np.zeros(self.space.size)
        for index, region in enumerate(self.regions):
            mass[region.nodes] += region.volumes * snapshot.stored(index).water[region.nodes]
        return mass / np.where(self.porous_volumes > 0, self.porous_volumes, np.inf)

    def exposed_sides(self, exposure: int) -> tuple[np.ndarray, np.ndarray]:
        """Two masks over the sides of cells: for heat and for vapour exchange with `exposure`."""
        is_bare = (self.side_exposure == exposure) & self.live[:, None]
        is_vent = (self._outlets == exposure) & (self.side_exposure < 0) & self.live[:, None]
        return is_bare, (is_bare | is_vent) & self.porous_cells[:, None]

    def _find_outlets(self) -> np.ndarray:
        """For each side under a vented cover, the exposure that receives its vapour; else −1.

        Vapour goes to the nearest exposed face of a vented cover. If no cover has an exposed face,
        it goes to the first heated boundary.
        """
        space, problem = self.space, self.problem
        is_vented = np.array([material.vented for material in problem.materials.values()])
        found = np.broadcast_to(np.int16(-1), space.cell_facets.shape)
        if is_vented.any():
            found = found.copy()
            covers = is_vented[problem.cell_material]
            cells, sides = np.nonzero((space.across(covers) > 0) & ~covers[:, None])
            faces = Depth(space, np.where(covers[:, None], self.initial_side_exposure, -1))
            nearest = faces.locate(space.points[space.facet_nodes(cells, sides)].mean(axis=1))[1]
            found[cells, sides] = np.where(nearest < 0, min(self.heated, default=0), nearest)
        return found

    def given_surfaces(self) -> list[tuple[History, np.ndarray]]:
        """Each prescribed surface temperature, with its nodes."""
        pairs = zip(self.problem.exposures, self.surfaces, strict=True)
        return [(x.surface, each.nodes[each.areas > 0]) for x, each in pairs if x.surface]

    def _volumes(self, cells: np.ndarray) -> np.ndarray:
        space = self.space
        return space.accumulate(space.cell_nodes[cells], space.corner_volumes[cells])

    def _measure(self) -> None:
        """Compute the nodal volumes and areas of the remaining cells."""
        space = self.space
        self.volumes, self.porous_volumes = np.zeros((2, space.size))
        for region in self.regions:
            is_live = self.live[region.cells]
            region.live_cells = region.cells if is_live.all() else region.cells[is_live]
            volumes = self._volumes(region.live_cells)
            region.volumes = volumes[region.nodes]
            self.volumes += volumes
            self.porous_volumes += volumes * bool(region.laws.pores)
        self.surfaces = []
        for index in range(len(self.problem.exposures)):
            to_heat, to_vapour = self.exposed_sides(index)
            cells, sides = np.nonzero(to_heat | to_vapour)
            corners = space.facet_nodes(cells, sides)
            shares = space.facet_shares(corners)
            openness = self._side_openness[cells, sides] * to_heat[cells, sides]
            areas = space.accumulate(corners, shares * openness[:, None])
            porous_areas = space.accumulate(corners, shares * self.porous_cells[cells, None])
            nodes = np.flatnonzero(areas + porous_areas)
            self.surfaces.append(Surface(nodes, areas[nodes], porous_areas[nodes]))
