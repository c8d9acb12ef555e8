"""Read-only access to the current state of a run."""

from typing import Protocol, runtime_checkable

import numpy as np

from ..mesh.core.folding import Folding
from ..physics.memory import THETA_MAX
from .coupling import Coupling


class _Resistance(Protocol):
    @property
    def utilisation(self) -> float | None: ...


@runtime_checkable
class _Member(Protocol):
    @property
    def deflection_mm(self) -> float | None: ...
    @property
    def axial_force_kN(self) -> float | None: ...


class View:
    """The current state, as read-only arrays over this rank's nodes or cells, in SI units.

    The arrays may cover only a symmetric part, of which the body has `copies`. Counts and sizes
    refer to the whole body.
    """

    def __init__(
        self, coupling: Coupling, resistance: _Resistance | None, folding: Folding | None
    ) -> None:
        self._folding, self.copies = folding, folding.copies if folding else 1
        self._resistance = resistance
        self._coupling, self._body = coupling, coupling.body
        self.space = coupling.space
        self.nodes = folding.counts["points"] if folding else self.space.total_nodes
        self.cells = folding.counts["cells"] if folding else self.space.total_cells
        self.is_porous = self._body.problem.porous
        self.has_zones = coupling.settings.mode != "off"
        self.is_assessed = self.has_zones and self.is_porous
        self.is_loaded = resistance is not None
        self.member = resistance if isinstance(resistance, _Member) else None
        self.is_stressed = coupling.structure is not None

    @property
    def time(self) -> float:
        return self._coupling.now.time

    def extent(self) -> np.ndarray:
        """Return the body's length along each axis. Collective."""
        return self._folding.extent[: self.space.dim] if self._folding else self.space.extent()

    def size(self) -> float:
        """Return the body's length, area or volume. Collective."""
        return self.copies * self.space.sum(self.space.corner_volumes.sum())[0]

    def __getitem__(self, name: str) -> np.ndarray:
        """Return a nodal field: "theta", "pressure", "theta_max" or any other memory."""
        return _read_only(self._coupling.now[name])

    def __contains__(self, name: str) -> bool:
        return name in self._coupling.now.rows.of

    @property
    def memories(self) -> list[str]:
        """The names of the laws' history variables, apart from the highest temperature."""
        return [
            x for x in self._coupling.now.rows.memories if x.isidentifier() and x != THETA_MAX.name
        ]

    @property
    def nodes_in_place(self) -> np.ndarray:
        return self._body.volumes > 0

    @property
    def nodes_with_pores(self) -> np.ndarray:
        return self._body.porous_volumes > 0

    @property
    def pressure(self) -> np.ndarray:
        """The nodal pore pressure, which is 0 where there are no pores."""
        return np.where(self.nodes_with_pores, self["pressure"], 0.0)

    def water(self, material: int | None = None) -> np.ndarray:
        """Return one material's water content, or by default the mean of those at each node."""
        now = self._coupling.now
        return self._body.water(now) if material is None else _read_only(now.stored(material).water)

    @property
    def mass_loss(self) -> float | None:
        return self._coupling.flow.mass_loss()

    @property
    def spalling_ratio(self) -> np.ndarray:
        return self._coupling.ratio * self._body.live

    @property
    def utilisation(self) -> float | None:
        """The utilisation at the last check, which is no earlier than the last output time."""
        return self._resistance.utilisation if self._resistance else None

    def stress(self) -> np.ndarray:
        """Return each cell's longitudinal stress. Compression is positive. Collective."""
        assert self._coupling.structure
        return _read_only(self._coupling.structure.stress(self._coupling.now))

    def zones(self) -> np.ndarray:
        """Return the zone of each cell. Collective."""
        return self._coupling.zones.of_cells().astype(np.int32)


def _read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view
