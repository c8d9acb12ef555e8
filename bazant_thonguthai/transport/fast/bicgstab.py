"""BiCGStab (van der Vorst 1992) on the preconditioned `SweptMatrix`, as a PETSc KSP.

PETSc's BiCGStab would copy each vector through a preconditioner, call back into Python four times
per iteration, and never stop after half an iteration. That overhead matters, because most solves
here take only a few iterations.
"""

import math
from collections.abc import Sequence

import numpy as np
from petsc4py import PETSc

from ...mesh.space import Space
from .sweeps import SweptMatrix

_REASON = PETSc.KSP.ConvergedReason
_VECTORS = 5


class BiCGStab:
    def __init__(self, matrix: SweptMatrix, space: Space, spare: Sequence[np.ndarray] = ()) -> None:
        """To save memory, the work vectors use the `spare` arrays. Each solve overwrites them."""
        self._matrix, self._space = matrix, space
        self._vectors = [each.reshape(-1)[: matrix.size] for each in spare[:_VECTORS]]
        self._vectors += [np.zeros(matrix.size) for _ in range(len(self._vectors), _VECTORS)]

    def solve(self, ksp: PETSc.KSP, b: PETSc.Vec, x: PETSc.Vec) -> None:
        residual, solution = self._vectors[0], x.array
        self._matrix.enter(b.array_r, residual)
        if self._space.is_one_line:
            ksp.its, ksp.reason = 1, _REASON.CONVERGED_ITS
            self._matrix.leave(residual, solution)
        else:
            ksp.its, ksp.reason = self._iterate(solution, ksp.rtol, ksp.max_it)
            self._matrix.leave(solution, solution)

    def _iterate(self, solution: np.ndarray, tolerance: float, most: int) -> tuple[int, int]:
        """Return the iteration count and the reason. Global sums keep all ranks in step."""
        r, shadow, p, v, t = self._vectors
        matrix, combine, total = self._matrix, self._matrix.combine, self._space.sum
        solution.fill(0)
        shadow[:] = p[:] = r
        (rho,) = total(r @ r)
        if rho == 0:
            return 0, _REASON.CONVERGED_RTOL
        enough = tolerance**2 * rho
        for iteration in range(1, most + 1):
            alpha = _ratio(rho, total(*matrix.multiply(p, v, shadow))[1])
            if total(*matrix.subtract(r, alpha, v, v))[0] <= enough:
                combine(solution, 1, alpha, p)
                return iteration, _REASON.CONVERGED_RTOL
            t_t, t_r = total(*matrix.multiply(r, t, r))
            omega = _ratio(t_r, t_t)
            combine(solution, 1, alpha, p, omega, r)
            before, (left, rho) = rho, total(*matrix.subtract(r, omega, t, shadow))
            if left <= enough:
                return iteration, _REASON.CONVERGED_RTOL
            beta = _ratio(rho * alpha, before * omega)
            if not math.isfinite(beta):
                return iteration, _REASON.DIVERGED_BREAKDOWN
            combine(p, beta, 1, r, -beta * omega, v)
        return most, _REASON.DIVERGED_MAX_IT


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan
