"""Newton's method for a section. Every step lowers the energy, so it finds stable states."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

LARGEST_STRAIN = 0.2  # even steel has ruptured at this strain
BALANCE = 1e-7  # the imbalance at which a search stops, as a share of the squash load
_ITERATIONS = 30


class Strained(Protocol):
    """A section, or a column of sections, that maps `size` strains to `size` forces."""

    size: int
    rigidity: float  # N; the initial axial stiffness
    squash_load: float  # N; the axial force with every fibre at its strength

    def respond(self, strains: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...


@dataclass(frozen=True)
class Attempt:
    """A trial strain state, with its residual and its tangent stiffness."""

    strains: np.ndarray
    excess: np.ndarray  # the residual: the internal forces minus the load
    stiffness: np.ndarray  # the derivative of `excess`

    @cached_property
    def error(self) -> float:
        return float(self.excess.dot(self.excess)) ** 0.5


def descent_step(stiffness: np.ndarray, excess: np.ndarray, rigidity: float) -> np.ndarray:
    """Return a descent step: Newton's step with the stiffness's eigenvalues made positive."""
    values, vectors = np.linalg.eigh(stiffness)
    step: np.ndarray = vectors.dot(excess.dot(vectors) / np.maximum(abs(values), 1e-10 * rigidity))
    return -step


def find_equilibrium[A: Attempt](
    attempt: Callable[[np.ndarray], A], start: np.ndarray, rigidity: float, tolerance: float
) -> A:
    """Iterate to within `tolerance` [N] of equilibrium, or else return the closest attempt."""
    best = now = attempt(start)
    for _ in range(_ITERATIONS):
        size = float(now.strains.dot(now.strains)) ** 0.5
        if now.error <= tolerance or not size < LARGEST_STRAIN:
            break
        step = descent_step(now.stiffness, now.excess, rigidity)
        step *= min(1.0, max(0.002, size / 2) / float(step.dot(step)) ** 0.5)
        now = line_search(attempt, now, step)
        if now.error < best.error:
            best = now
    return best


def line_search[A: Attempt](attempt: Callable[[np.ndarray], A], start: A, step: np.ndarray) -> A:
    """Take the full step, unless it overshoots the energy minimum. Then stop near the minimum."""
    first = float(start.excess.dot(step))
    low, falling, high = 0.0, first, 1.0
    trial = attempt(start.strains + step)
    rising = float(trial.excess.dot(step))
    if rising <= -first / 2:
        return trial
    for _ in range(20):
        share = low + (high - low) * min(max(falling / (falling - rising), 0.2), 0.8)
        trial = attempt(start.strains + share * step)
        slope = float(trial.excess.dot(step))
        if abs(slope) <= -first / 2:
            break
        if slope < 0:
            low, falling = share, slope
        else:
            high, rising = share, slope
    return trial


def carry(section: Strained, forces: np.ndarray, start: np.ndarray, tolerance: float) -> Attempt:
    """Search for the strains at which the section carries `forces`."""

    def attempt(strains: np.ndarray) -> Attempt:
        internal, stiffness = section.respond(strains)
        return Attempt(strains, internal - forces, stiffness)

    return find_equilibrium(attempt, start, section.rigidity, tolerance)
