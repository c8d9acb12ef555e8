"""The stress criterion of spalling: pore pressure against a strength lowered by compression."""

import numpy as np

from .water import ZERO_CELSIUS

ATMOSPHERE = 1e5  # Pa
ECCENTRICITY = 0.52  # e, of the Menétrey-Willam surface; not checked against the source
SLOUGHING = (ZERO_CELSIUS + 450, ZERO_CELSIUS + 550)


def pull_held(
    squeeze: np.ndarray, compressive: np.ndarray, tensile: np.ndarray, residual: float
) -> np.ndarray:
    """The tension p [Pa] normal to a face that breaks concrete under a compression s along it.

        ((p + s)/f_c)² + (f_c² − f_t²)/(f_c² f_t) (p − s (2e − 1)/(e + 1)) = 1

    `squeeze` is s, `compressive` is f_c and `tensile` is f_t, all in Pa. This is the failure
    surface of Menétrey and Willam, with s in both directions (not checked against the source).

    With s = 0, p = f_t. A light compression would raise p by a few per cent, which is ignored.
    Concrete at its compressive limit yields instead of bursting, so p is at least `residual` × f_t.
    """
    f_c = np.maximum(compressive, tensile)
    s = np.maximum(squeeze / f_c, 0.0)
    friction = f_c / tensile - tensile / f_c
    half = s + friction / 2
    rest = 1 - s**2 + friction * s * (2 * ECCENTRICITY - 1) / (ECCENTRICITY + 1)
    pull = f_c * rest / (half + np.sqrt(half**2 + rest))
    return np.asarray(np.clip(pull, residual * tensile, tensile))


def stress_ratio(
    pressure: np.ndarray, factor: np.ndarray | float, held: np.ndarray, hottest: np.ndarray
) -> np.ndarray:
    """The spalling ratio B (P − 1e5 Pa)/p, where `factor` is B and `held` is p from `pull_held`.

    Concrete spalls at 1. The ratio is scaled down to 0 between 450 and 550 °C, because hotter
    concrete is so weak that it sloughs off instead of bursting.
    """
    is_brittle = np.interp(hottest, SLOUGHING, (1.0, 0.0))
    return np.asarray(factor * np.maximum(pressure - ATMOSPHERE, 0.0) / held * is_brittle)
