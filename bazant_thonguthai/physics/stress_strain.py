"""The Eurocodes' stress-strain curves, for arrays of fibres at given temperatures.

Compression is positive. A curve takes mechanical strain, and returns stress and tangent in Pa.
Neither curve keeps plastic strain: a fibre unloads along its loading curve.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

YIELD_STRAIN = 0.02  # at which hot steel reaches its strength


@dataclass(frozen=True)
class ConcreteCurve:
    """Concrete: σ = 3 x f_c/(2 + x³) with x = ε/ε_c1, then linear to 0 at ε_cu1 (EN 1992-1-2).

    In tension the curve keeps its initial slope up to the stress `tensile`, and is then level.
    """

    strength: np.ndarray
    peak_strain: np.ndarray
    last_strain: np.ndarray
    tensile: np.ndarray | float

    @property
    def modulus(self) -> np.ndarray:
        return 1.5 * self.strength / self.peak_strain

    @cached_property
    def _softening(self) -> np.ndarray:
        """The slope of the descending branch, as a positive number."""
        return self.strength / (self.last_strain - self.peak_strain)

    def __call__(self, strain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = np.minimum(strain / self.peak_strain, 1.0)
        pressed = np.maximum(x, 0.0)
        ratio = 3 / (2 + pressed * pressed * pressed)
        secant = self.strength * ratio
        stress = secant * x
        tangent = secant * (ratio - 1) * 2 / self.peak_strain
        tangent *= stress >= -self.tensile
        np.maximum(stress, -self.tensile, out=stress)
        if (is_past_peak := x == 1).any():
            descending = self._softening * np.maximum(self.last_strain - strain, 0.0)
            np.minimum(stress, descending, out=stress)
            tangent -= self._softening * (is_past_peak & (descending > 0))
        return stress, tangent


class SteelCurve:
    """Steel: linear to f_p, an ellipse to f_y at 2 %, level, then linear to 0 over a further 5 %.

    On the ellipse σ = f_p − c + (b/a) √(a² − (0.02 − ε)²), with d = 0.02 − f_p/E,
    c = (f_y − f_p)²/(d E − 2 (f_y − f_p)), a² = d (d + c/E), b² = c d E + c² (EN 1992-1-2).
    Tension mirrors compression.
    """

    BREAKING = 0.05

    def __init__(
        self,
        strength: np.ndarray,
        proportional: np.ndarray,
        modulus: np.ndarray,
        level_until: np.ndarray,
    ) -> None:
        # No ellipse exists for a steel far stronger than the tables cover, so cap the strengths.
        proportional = np.minimum(proportional, 0.95 * YIELD_STRAIN * modulus)
        d = YIELD_STRAIN - proportional / modulus
        gain = np.clip(strength - proportional, 0.0, 0.49 * d * modulus)
        c = gain**2 / (d * modulus - 2 * gain)
        self.strength = proportional + gain
        self.modulus = modulus
        self._elastic_until = YIELD_STRAIN - d
        self._level_until = level_until
        self._centre = proportional - c
        self._a_squared = d * (d + c / modulus)
        self._aspect = np.sqrt((c * d * modulus + c**2) / self._a_squared)

    def __call__(self, strain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        size = np.abs(strain)
        short = np.maximum(YIELD_STRAIN - size, 0.0)
        root = np.sqrt(np.maximum(self._a_squared - short * short, 1e-30))
        elastic = size <= self._elastic_until
        stress = np.where(elastic, self.modulus * size, self._centre + self._aspect * root)
        tangent = np.where(elastic, self.modulus, self._aspect * short / root)
        beyond = size > self._level_until
        if beyond.any():
            left = np.clip(1 - (size - self._level_until) / self.BREAKING, 0.0, 1.0)
            stress *= left
            tangent -= self.strength / self.BREAKING * (beyond & (left > 0))
        return np.copysign(stress, strain), tangent
