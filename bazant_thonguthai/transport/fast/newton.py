"""Newton's method for one time step: SNES with full updates, and a robust fallback solver."""

import math
import weakref
from functools import cached_property
from typing import NamedTuple

import numpy as np
from petsc4py import PETSc

from ..problem import HEAT
from ..solvers import nonlinear, petsc_options
from ..solvers.nonlinear import AT_ROUNDING, BACKTRACKING, FULL_STEPS
from ..state import Estimate, Snapshot, Step
from .bicgstab import BiCGStab
from .equations import Equations
from .limiter import IsothermLimiter
from .matrices import BlockMatrix
from .sweeps import SweptMatrix

# Far from the solution, an iteration gains about one digit however exact the linear solve is.
_FAR, _RTOL_FAR, _RTOL_NEAR = 10.0, 0.1, 0.015


class _Solver(NamedTuple):
    snes: PETSc.SNES
    inner_options: petsc_options.Options
    matrix: BlockMatrix | SweptMatrix
    residual: PETSc.Vec


class _WithCavities:
    """The Jacobian including cavity radiation, which is dense and not in the preconditioner."""

    def __init__(self, equations: Equations, sparse: PETSc.Mat) -> None:
        self._equations, self._sparse = weakref.proxy(equations), sparse

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        equations, body = self._equations, self._equations.body
        self._sparse.mult(x, y)
        change = x.array_r[HEAT :: body.unknowns]
        absorbed = body.cavities.absorbed_change(equations.primary.theta, change)
        y.array[HEAT :: body.unknowns] -= equations.scale[HEAT] * absorbed


class Newton:
    """Solves until no scaled row of the residual exceeds `tolerance`, and water is conserved."""

    def __init__(self, equations: Equations, tolerance: float) -> None:
        self.equations, self.body = equations, equations.body
        self._tolerance, self._water_tolerance = tolerance, nonlinear.water_tolerance(self)
        self.iterations = self.linear_iterations = self._iteration = 0
        self._largest, self._is_nearly_done = math.inf, False
        self._shape = (equations.space.size, equations.body.unknowns)
        self._is_at_x = False  # whether the equations have been moved to SNES's next iterate
        self._x = PETSc.Vec().createMPI(
            (math.prod(self._shape), None), self._shape[1], equations.space.comm
        )
        self._limiter = IsothermLimiter(equations)
        self._may_switch = not petsc_options.users("pc_type")
        self._is_tuned = not petsc_options.needs_entries()
        self._usual = self._create("", FULL_STEPS | self._first_solver(), blocked=self._may_switch)

    @property
    def is_free(self) -> np.ndarray:
        return self.equations.is_free

    def net_water(self, snapshot: Snapshot) -> float:
        return self.equations.net_water(snapshot)

    def _first_solver(self) -> petsc_options.Options:
        equations, space = self.equations, self.equations.space
        if petsc_options.users("pc_type") == "gamg":
            return petsc_options.MULTIGRID
        if equations.couplings and self._is_tuned:
            return petsc_options.SWEEPS
        options = petsc_options.incomplete_lu(
            space.sum(equations.pattern.count)[0] / space.total_nodes
        )
        return (
            options | petsc_options.ON_A_LINE if self._may_switch and space.is_one_line else options
        )

    def solve(self, step: Step, guess: Estimate, persist: bool) -> Snapshot:
        with np.errstate(all="ignore"):
            self.equations.begin(step)
            try:
                return self._run(self._usual, guess)
            except nonlinear.NotConverged:
                if not persist:
                    raise
            finally:
                self._consider_multigrid()
            return self._run(self._fallback, step.last)

    def _consider_multigrid(self) -> None:
        """Switch to multigrid for the rest of the run if linear solves take too many iterations."""
        snes = self._usual.snes
        mean = snes.getLinearSolveIterations() / max(snes.getIterationNumber(), 1)
        if isinstance(self._usual.matrix, SweptMatrix):
            mean /= petsc_options.SWEEPS_FOR_EACH_ILU
        if self._may_switch and mean > petsc_options.MULTIGRID_PAYS_FROM:
            self._may_switch = False
            self._usual = self._create("", FULL_STEPS | petsc_options.MULTIGRID, blocked=False)

    @cached_property
    def _fallback(self) -> _Solver:
        options = BACKTRACKING | petsc_options.direct(self.equations.space.comm.size)
        if self.equations.body.cavities:
            options |= petsc_options.AROUND_DIRECT
        return self._create("fallback_", options, blocked=False)

    def _create(self, prefix: str, options: petsc_options.Options, blocked: bool) -> _Solver:
        equations, space, block = self.equations, self.equations.space, self._shape[1]
        matrix: BlockMatrix | SweptMatrix
        krylov = None
        if equations.couplings and options["ksp_type"] == petsc_options.SWEEPS["ksp_type"]:
            depths = equations.body.depth.of_nodes
            matrix = SweptMatrix(equations.pattern, block, equations.couplings, depths)
            krylov = BiCGStab(matrix, space, equations.spare_arrays())
        else:
            matrix = BlockMatrix(equations.pattern, block, blocked)
        whole = sparse = matrix.petsc
        # Python's collector cannot see references that PETSc holds, so these must be weak.
        me = weakref.proxy(self)
        snes = PETSc.SNES().create(space.comm)
        snes.setOptionsPrefix(prefix or None)
        if self._is_tuned and options["snes_linesearch_type"] == "none":
            # Full steps never need two residuals at once, so PETSc can share the equations' own.
            values = equations.scaled_residual.ravel()
            residual = PETSc.Vec().createWithArray(values, self._x.sizes, block, space.comm)
        else:
            residual = self._x.duplicate()
        snes.setFunction(lambda _, x, f: me._residual(x, f), residual)
        if equations.body.cavities:
            product = _WithCavities(equations, sparse)
            whole = PETSc.Mat().createPython(whole.getSizes(), product, whole.comm).setUp()
            options = options | {"pc_use_amat": False}
        snes.setJacobian(lambda *_: me._jacobian(matrix), whole, sparse)
        is_direct = space.is_one_line if krylov else options["ksp_type"] == "preonly"
        adapts = not (is_direct or petsc_options.users(f"{prefix}ksp_rtol"))
        snes.setConvergenceTest(lambda snes, its, _: me._converged(snes, residual, its, adapts))
        if krylov:
            snes.ksp.setType("python")
            snes.ksp.setPythonContext(krylov)
        with petsc_options.default_options(prefix, options):
            snes.setFromOptions()
        if equations.problem.porous and options["snes_linesearch_type"] == "none":
            snes.setLineSearchPreCheck(lambda _, update: me._limit_update(update))
        return _Solver(snes, {} if krylov else options, matrix, residual)

    def _run(self, solver: _Solver, guess: Estimate) -> Snapshot:
        equations, snes = self.equations, solver.snes
        self._limiter.start_at(guess)
        self._x.array.reshape(self._shape).T[:] = equations.unknowns[: self._shape[1]]
        self._is_at_x = True
        # Inner solvers read their options only when they are first used.
        with petsc_options.default_options(snes.getOptionsPrefix() or "", solver.inner_options):
            has_converged = nonlinear.run(snes, self._x, self._tolerance)
        if isinstance(solver.matrix, SweptMatrix):
            solver.matrix.release()
        self.iterations += snes.getIterationNumber()
        self.linear_iterations += snes.getLinearSolveIterations()
        if not has_converged:
            residual = solver.residual.array_r.reshape(self._shape)
            raise nonlinear.failure(snes, equations.space, residual)
        solution = equations.solution()
        return (
            self._run(solver, solution)
            if equations.prevent_negative_pressure(solution)
            else solution
        )

    def _residual(self, x: PETSc.Vec, f: PETSc.Vec) -> None:
        equations = self.equations
        if not self._is_at_x:
            equations.unknowns[: self._shape[1]] = x.array_r.reshape(self._shape).T
            equations.store()
        self._is_at_x = False
        f.array[:] = equations.residual().ravel()

    def _jacobian(self, matrix: BlockMatrix | SweptMatrix) -> None:
        """Update the Jacobian, except near convergence, where the old factors are reused."""
        if not self._is_nearly_done:
            self.equations.fill_jacobian(matrix)

    def _limit_update(self, update: PETSc.Vec) -> bool:
        self._limiter.descend(update.array.reshape(self._shape), self._iteration)
        self._is_at_x = self._is_tuned  # a user's line search may stop short
        return True

    def _converged(self, snes: PETSc.SNES, f: PETSc.Vec, iteration: int, adapts_rtol: bool) -> int:
        self._iteration, largest = iteration, f.norm(PETSc.NormType.INFINITY)
        # With the old Jacobian, the next reduction of the residual is about twice the last ratio.
        # A further factor of 2 is a safety margin.
        ratio = largest / self._largest if iteration else 1.0
        self._is_nearly_done = ratio < 0.1 and 4 * ratio * largest < self._tolerance
        self._largest = largest
        # At least one iteration, or slow changes could stay under the tolerance for ever.
        if largest == 0 or (iteration and largest <= self._tolerance and self._conserves(largest)):
            return int(PETSc.SNES.ConvergedReason.CONVERGED_FNORM_ABS)
        if adapts_rtol:
            # Inexact Newton: solve only as accurately as the next iterate can use, or needs.
            can_be = _RTOL_FAR if largest > _FAR else min(largest, _RTOL_NEAR)
            snes.ksp.setTolerances(
                rtol=min(_RTOL_FAR, max(can_be, 0.3 * self._tolerance / largest))
            )
        return int(PETSc.SNES.ConvergedReason.ITERATING)

    def _conserves(self, largest: float) -> bool:
        if not self.equations.problem.porous or largest <= AT_ROUNDING:
            return True
        return abs(self.equations.water_imbalance()) <= self._water_tolerance
