"""The boundary conditions of a face: convection, radiation and vapour transfer."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

STEFAN_BOLTZMANN = 5.67e-8  # W/m²/K⁴


class History(Protocol):
    """A temperature [K] or a flux [W/m²] as a function of time [s]."""

    def __call__(self, time: float, /) -> float: ...

    @property
    def kinks(self) -> tuple[float, ...]:
        """The times at which the slope changes. A time step must end on each of them."""


@dataclass(frozen=True)
class WeepHoles:
    """Round holes on a square grid, in a shell that otherwise seals the face."""

    diameter: float  # d, m
    spacing: float  # s, m

    def transfer(self, conductivity: np.ndarray, bare: float) -> np.ndarray:
        """The vapour transfer coefficient β_c [s/m], averaged over the whole face.

        `bare` is the β_c of a face with no shell, and `conductivity` is K [s] in J = −K grad P.
        A disc on a half-space passes 2 d K ΔP. Neighbouring holes multiply its resistance by
        (1 − ε)^1.5, where ε² = π d²/(4 s²) is the open share of the face (Cooper, Mikic and
        Yovanovich, 1969; not checked against the source). The hole's surface resistance is added:

            1/β_c = s² (1 − ε)^1.5/(2 d K) + 1/(ε² β_bare)
        """
        open_share = np.pi / 4 * (self.diameter / self.spacing) ** 2
        length = self.spacing**2 * (1 - open_share**0.5) ** 1.5 / (2 * self.diameter)
        mouth = open_share * bare
        return np.asarray(mouth * conductivity / (mouth * length + conductivity))


@dataclass(frozen=True)
class Exposure:
    """The conditions on one group of faces. With neither `gas` nor `surface` it is insulated."""

    gas: History | None = None  # θ∞
    surface: History | None = None  # prescribed θ
    convection: float = 0.0  # α_c, W/m²/K
    emissivity: float = 0.0
    incident_flux: History | None = None  # W/m², all incident radiation
    vapour_transfer: float = 0.0  # β_c, s/m; 0 when sealed
    vapour_pressure: float = 0.0  # P∞, Pa
    heats: bool = False  # a heated face: meshes are refined toward it, and depths start at it
    cavity: bool = False  # the walls of a void, irradiated only by one another
    weep_holes: WeepHoles | None = None  # `vapour_transfer` then applies inside the holes

    @property
    def histories(self) -> list[History]:
        return [each for each in (self.gas, self.surface, self.incident_flux) if each is not None]

    @property
    def is_unexposed(self) -> bool:
        """Whether this is an unexposed face: not heated, not a cavity, and not prescribed."""
        return not (self.heats or self.cavity) and self.surface is None

    def heats_again(self, time: float) -> bool:
        """Whether the fire will later exceed its present value by over 5 % of its range."""
        for history in self.histories if self.heats else ():
            later = [history(each) for each in history.kinks if each > time]
            whole = [history(each) for each in (0.0, *history.kinks)]
            if later and max(later) - history(time) > (max(whole) - min(whole)) / 20:
                return True
        return False

    def irradiation(self, time: float) -> float:
        """The incident radiation [W/m²]: the incident flux if given, else σθ∞⁴."""
        if self.incident_flux is not None:
            return self.incident_flux(time)
        if self.gas is None:
            return 0.0
        radiant: History = getattr(self.gas, "radiant", None) or self.gas
        return STEFAN_BOLTZMANN * radiant(time) ** 4


def grey_absorption(exchange: np.ndarray, areas: np.ndarray, emitting: np.ndarray) -> np.ndarray:
    """The matrix B by which the grey, diffuse walls of an enclosure absorb B σθ⁴.

    `exchange` is A_i F_ij and `emitting` is e A. With L = diag(Σ_j A_i F_ij) − A_i F_ij, the
    radiosity J solves (e A + (1 − e) L) J = e A σθ⁴, and the walls lose L J. The rows and the
    columns of B sum to e A: energy is conserved, and walls at one temperature stay at it.
    """
    leaving = np.diag(exchange.sum(axis=1)) - exchange
    reflected = (1 - emitting / areas)[:, None] * leaving
    loss = leaving @ np.linalg.solve(np.diag(emitting) + reflected, np.diag(emitting))
    return np.asarray(np.diag(emitting) - loss)
