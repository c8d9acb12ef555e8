"""The SNES settings, tolerances and interface that both backends share."""

from typing import Protocol

import numpy as np
from petsc4py import PETSc

from ...mesh.space import Space
from ..body import Body
from ..state import Estimate, Snapshot, Step
from . import petsc_options

FULL_STEPS: petsc_options.Options = {"snes_linesearch_type": "none", "snes_max_it": 25}
BACKTRACKING: petsc_options.Options = {"snes_linesearch_type": "bt", "snes_max_it": 100}

ROUNDING = 1e-6
"""A row of the residual is scaled by no less than this share of its largest term. The tolerance
then stays above rounding error on rows, such as those with β_c, whose terms dwarf the storage."""

AT_ROUNDING = 1e-8
"""A scaled residual this small may be rounding error, which further iterations cannot reduce."""

_WATER_ERROR = 1e-8  # share of the initial water that one step may create or lose
_ERROR_IN_LIBRARY = 76  # PETSc's code, as when MUMPS meets a singular matrix
_REASONS = {
    code: name.removeprefix("DIVERGED_").lower().replace("_", " ")
    for name, code in vars(PETSc.SNES.ConvergedReason).items()
    if name.startswith("DIVERGED_")
}


class NotConverged(Exception):
    def __init__(self, reason: str, place: tuple[float, ...]) -> None:
        super().__init__(f"SNES: {reason}")
        self.place = place


class StepSolver(Protocol):
    """The interface of a backend, which solves one time step. All methods are collective."""

    body: Body
    iterations: int
    linear_iterations: int

    @property
    def is_free(self) -> np.ndarray:
        """A mask of the nodes at which θ (first row) and P (second row) are unknown."""

    def solve(self, step: Step, guess: Estimate, persist: bool) -> Snapshot:
        """Solve the step. With `persist`, retry a failure with backtracking and a direct solver."""

    def net_water(self, snapshot: Snapshot) -> float:
        """∫ (w − w_d) dx by the scheme's quadrature. It changes only by what leaves the body."""


def water_scale(solver: StepSolver) -> float:
    """The reference for water errors [kg]: the initial water, but at least 1 kg/m³ of concrete."""
    body = solver.body
    return max(abs(solver.net_water(body.start)), *body.space.sum(body.porous_volumes.sum()))


def water_tolerance(solver: StepSolver) -> float:
    """The water [kg] that one step may create or lose."""
    return _WATER_ERROR * water_scale(solver)


def run(snes: PETSc.SNES, x: PETSc.Vec, tolerance: float) -> bool:
    """Run SNES. Return whether it converged with every row of the residual within tolerance."""
    try:
        snes.solve(None, x)
    except PETSc.Error as error:
        if error.ierr != _ERROR_IN_LIBRARY:
            raise
        snes.reason = PETSc.SNES.ConvergedReason.DIVERGED_LINEAR_SOLVE
    # Check the residual too, because PETSC_OPTIONS can loosen SNES's own convergence test.
    largest = snes.getFunction()[0].norm(PETSc.NormType.INFINITY)
    return bool(largest <= tolerance and snes.reason > 0)


def failure(snes: PETSc.SNES, space: Space, residual: np.ndarray) -> NotConverged:
    """The exception for a failed solve, located at the node with the largest `residual` row."""
    reason = _REASONS.get(snes.reason, "stopped above the tolerance")
    return NotConverged(reason, space.largest(np.abs(residual).max(axis=1, initial=0.0))[1])
