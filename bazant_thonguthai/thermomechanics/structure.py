"""Treats a meshed body as a loaded section, and gives its stress and its fibres."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..case.shapes import DIAGONAL
from ..mechanics.section.fibres import Fibres, SectionLoad
from ..mechanics.section.hot_stress import restrained_stress, section_stress
from ..mechanics.section.prestress import prestrains, tendon_strain
from ..mechanics.section.whole_section import condensed, revolved
from ..physics.strength import ConcreteStrength, SteelStrength
from ..runtime.parallel import on_root
from ..transport.body import Body
from ..transport.state import Saved, Snapshot
from .bar_layers import BarLayers


@dataclass(frozen=True)
class Statics:
    """The strength laws and the loads. Loads are on the whole member, even with `mirrors`."""

    laws: Mapping[str, ConcreteStrength | SteelStrength | None]
    axial: float = 0.0
    stress: float = 0.0  # a mean stress over the cold section, added to `axial`
    moments: tuple[float, float] = (0.0, 0.0)  # positive with tension at low x, and at low y
    mirrors: Mapping[int, float] = field(default_factory=dict)


class Structure:
    """A section in which each cell is a fibre. All methods are collective.

    A body that has no plane section is treated as fully restrained.
    """

    def __init__(self, body: Body, statics: Statics, bar_layers: BarLayers) -> None:
        # A section bends about its axes, so the half beyond a diagonal mirror is added as fibres.
        self._has_diagonal = DIAGONAL.axis in statics.mirrors
        mirrors = {axis: at for axis, at in statics.mirrors.items() if axis != DIAGONAL.axis}
        statics = replace(statics, mirrors=mirrors)
        self.body, self.statics, self._bar_layers = body, statics, bar_layers
        space = self._space = body.space
        self.is_round = space.axisymmetric and space.dim == 1
        self.has_section = self.is_round or not (space.axisymmetric or space.dim == 3)
        self._areas = space.cell_volumes
        self.bearing = [
            (region.cells, law)
            for name, region in zip(body.problem.materials, body.regions, strict=True)
            if (law := statics.laws.get(name))
        ]
        self._fibre_cells = [(law, *self._with_images(cells)) for cells, law in self.bearing]
        self._copies = 2 ** len(statics.mirrors)
        self.load = self._whole_load()
        self._prestrains = self._find_prestrains()
        self._plane: np.ndarray | None = None
        self._solved: tuple[Snapshot, np.ndarray, np.ndarray, np.ndarray | None] | None = None

    def stress(self, state: Snapshot) -> np.ndarray:
        """Return the longitudinal stress [Pa] in each cell. Compression is positive."""
        if self._solved and self._solved[0] is state and self._solved[1] is self.body.live:
            return self._solved[2]
        fibres, plane = self.fibres(state), None
        if self.has_section:
            load = replace(
                self.load,
                axial=self.load.axial / self._copies,
                moments=tuple(each / self._copies for each in self.load.moments[: self._space.dim]),
                about=self.load.about[: self._space.dim],
            )
            free = [
                not self.is_round and axis not in self.statics.mirrors
                for axis in range(self._space.dim)
            ]
            found = section_stress(fibres, load, free=free, guess=self._plane, total=self._total)
            stresses, plane = found.stress, found.plane
        else:
            stresses = restrained_stress(fibres)
        stress = np.zeros(self._space.cells)
        for (cells, _), own in zip(self.bearing, stresses, strict=False):
            stress[cells] = own[: len(cells)] * self.body.live[cells]
        self._solved = state, self.body.live, stress, plane
        return stress

    def commit(self) -> None:
        """Keep the last solution as the first guess for the next solve."""
        if self._solved:
            self._plane = self._solved[3]

    def whole_section(self, own: list[Fibres]) -> list[Fibres] | None:
        """Gather each rank's fibres into a condensed whole section on rank 0. None elsewhere."""
        fibres = self.gathered(own)
        if fibres is None:
            return None
        return condensed(revolved(fibres) if self.is_round else fibres, self.statics.mirrors)

    def gathered(self, own: list[Fibres]) -> list[Fibres] | None:
        """Gather each rank's fibres on rank 0, without mirroring. Return None elsewhere."""
        if self._space.comm.size == 1:
            return own
        shares = self._space.comm.gather(own)
        if shares is None:
            return None
        keys = ("position", "area", "theta", "hottest")
        return [
            replace(parts[0], **{k: np.concatenate([getattr(x, k) for x in parts]) for k in keys})
            for parts in zip(*shares, strict=True)
        ]

    def save(self) -> Saved:
        plane = None if self._plane is None else self._plane.tolist()
        return {"plane": plane}

    def restore(self, saved: Saved) -> None:
        self._plane = saved["plane"] and np.array(saved["plane"])

    def _whole_load(self) -> SectionLoad:
        statics, space = self.statics, self._space
        cells, places = self._with_images(np.concatenate([cells for cells, _ in self.bearing]))
        area, *moments = space.sum(self._areas[cells].sum(), *self._areas[cells] @ places)
        about = [statics.mirrors.get(axis, each / area) for axis, each in enumerate(moments)]
        self.area = area * self._copies
        axial = statics.axial + statics.stress * self.area
        if self.is_round:
            return SectionLoad(axial, statics.moments, (0.0, 0.0))
        return SectionLoad(axial, statics.moments[-space.dim :], tuple(about))

    def fibres(self, state: Snapshot) -> list[Fibres]:
        """Return this rank's fibres of the section."""
        parts = zip(self._unstressed_fibres(state), self._prestrains, strict=True)
        return [replace(part, prestrain=strain) if strain else part for part, strain in parts]

    def _find_prestrains(self) -> list[float]:
        own = self._unstressed_fibres(self.body.start)
        strains = list(map(tendon_strain, own))
        if not (self.has_section and any(strains)):
            return strains
        whole = self.whole_section(own)
        return on_root(self._space.comm, lambda: prestrains(whole or []))

    def _unstressed_fibres(self, state: Snapshot) -> list[Fibres]:
        space, areas = self._space, self._areas * self.body.live
        theta, hottest = space.at_centres(state.theta), space.at_centres(state.hottest)
        fibres = [
            Fibres(law, places, areas[cells], theta[cells], hottest[cells])
            for law, cells, places in self._fibre_cells
        ]
        return fibres + self._bar_layers.fibres(state)

    def _with_images(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the cell and the position of each fibre, including any diagonal images."""
        places = self._space.centres[cells]
        if self._has_diagonal:
            return np.tile(cells, 2), np.concatenate([places, DIAGONAL.image(places)])
        return cells, places

    def _total(self, values: np.ndarray) -> np.ndarray:
        if self._space.comm.size == 1:
            return values
        return np.reshape(self._space.sum(*np.ravel(values)), np.shape(values))
