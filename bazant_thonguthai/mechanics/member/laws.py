"""Path-dependent stress-strain laws, evaluated for all the fibres of a member at once.

The Eurocode's curve is the envelope. Inside it, a fibre unloads and reloads elastically. The
permanent strain is stored as plastic strain, which no change of temperature reverses. Compression
is positive.

`trial` has no side effects. To commit a trial, keep the result of its `plastic_strain()`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...physics.strength import SteelStrength
from ...physics.water import ZERO_CELSIUS
from ..section.fibres import Fibres

# The strain at peak stress of concrete that is heated before it is loaded, and so has no transient
# creep. These are the lower limits of ENV 1992-1-2, as Gernay and Franssen (2012) use them. Not
# checked against the source.
_PEAK_STRAIN_WITHOUT_CREEP = (
    np.array([100, 200, 300, 400, 500, 600, 700, 800, 900]) + ZERO_CELSIUS,
    np.array([2.5, 3.0, 4.0, 4.5, 5.5, 6.5, 7.5, 8.5, 10.0]) * 1e-3,
)
_ON_ENVELOPE = 1 + 1e-9  # keeps rounding from classing a fibre on the envelope as elastic

type PlasticStrain = list[np.ndarray]
"""For each material: a row in compression and a row in tension, with a column for each fibre."""

type _Response = tuple[np.ndarray, np.ndarray, Callable[[], np.ndarray]]


class _Concrete:
    """σ = min(E ⟨ε − ε_p⟩, envelope(ε)), with no tension.

    The envelope includes transient creep and E does not, so that creep becomes part of ε_p.
    """

    def __init__(self, fibres: Fibres) -> None:
        self._envelope = fibres.law.curve(fibres.hottest, theta=fibres.theta, resisting=True)
        peak_strain = np.interp(fibres.hottest, *_PEAK_STRAIN_WITHOUT_CREEP)
        self._modulus = np.maximum(1.5 * self._envelope.strength / peak_strain, 1.0)

    def __call__(self, strain: np.ndarray, plastic: np.ndarray) -> _Response:
        bound, slope = self._envelope(strain)
        elastic = self._modulus * (strain - plastic[0])
        tangent = np.where(elastic * _ON_ENVELOPE < bound, self._modulus * (elastic >= 0), slope)
        stress = np.minimum(np.maximum(elastic, 0.0), bound)

        def plastic_strain() -> np.ndarray:
            return np.array([np.maximum(plastic[0], strain - stress / self._modulus), plastic[1]])

        return stress, tangent, plastic_strain


class _Steel:
    """|σ| = min(E |ε_e|, envelope(|ε_e| + p)), where ε_e is the elastic strain.

    p is the plastic strain accumulated in the direction of σ. Tension and compression harden
    independently.
    """

    def __init__(self, fibres: Fibres) -> None:
        self._envelope = fibres.law.curve(fibres.hottest, theta=fibres.theta, resisting=True)

    def __call__(self, strain: np.ndarray, plastic: np.ndarray) -> _Response:
        modulus, elastic = self._envelope.modulus, strain - plastic[0] + plastic[1]
        size, is_pressed = np.abs(elastic), elastic >= 0
        bound, slope = self._envelope(size + np.where(is_pressed, *plastic))
        tangent = np.where(modulus * size * _ON_ENVELOPE < bound, modulus, slope)
        stress = np.minimum(modulus * size, bound)

        def plastic_strain() -> np.ndarray:
            return plastic + (size - stress / modulus) * np.array([is_pressed, ~is_pressed])

        return np.copysign(stress, elastic), tangent, plastic_strain


class SectionResponse(NamedTuple):
    """A row for each section: N and M, and their derivatives by shortening and curvature."""

    forces: np.ndarray
    stiffness: np.ndarray
    plastic_strain: Callable[[], PlasticStrain]


class Sections:
    """The sections along a member at one time.

    `is_heated` selects the fibres of `heated` or of `cold` for each section. The two sets differ
    only in temperature and area. A fibre's only coordinate is its height above the member's axis.
    """

    def __init__(
        self, heated: Sequence[Fibres], cold: Sequence[Fibres], is_heated: np.ndarray
    ) -> None:
        self._parts = []
        for hot, unheated in zip(heated, cold, strict=True):
            area, theta, hottest = (
                np.where(is_heated[:, None], getattr(hot, key), getattr(unheated, key))
                for key in ("area", "theta", "hottest")
            )
            every = Fibres(hot.law, hot.position, area, theta.ravel(), hottest.ravel())
            law = _Steel(every) if isinstance(hot.law, SteelStrength) else _Concrete(every)
            locked = np.where(is_heated[:, None], hot.locked_strain(), unheated.locked_strain())
            self._parts.append((law, area, locked, hot.position ** np.arange(3)))

    def unstrained(self) -> PlasticStrain:
        return [np.zeros((2, area.size)) for _, area, _, _ in self._parts]

    def trial(self, strains: np.ndarray, plastic: PlasticStrain) -> SectionResponse:
        """Return the response to `strains`: a row of shortening and curvature per section."""
        forces, moments = np.zeros((len(strains), 2)), np.zeros((len(strains), 3))
        commits = []
        for (law, area, locked, powers), own in zip(self._parts, plastic, strict=True):
            stress, tangent, commit = law((strains @ powers[:, :2].T + locked).ravel(), own)
            forces += (stress.reshape(area.shape) * area) @ powers[:, :2]
            moments += (tangent.reshape(area.shape) * area) @ powers
            commits.append(commit)
        stiffness = moments[:, [[0, 1], [1, 2]]]
        return SectionResponse(forces, stiffness, lambda: [commit() for commit in commits])
