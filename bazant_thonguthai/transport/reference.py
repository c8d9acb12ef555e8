"""The "dolfinx" backend: the weak form as it is written, assembled by DOLFINx and solved by SNES.

All three unknowns are in one system, with the Jacobian that UFL derives, and a direct solver.
"""

import weakref
from functools import cached_property

import numpy as np
import ufl
from dolfinx import fem, la
from dolfinx.fem import petsc
from petsc4py import PETSc

from ..runtime.jit.kernels import compile_form
from . import weak_form
from .body import Body
from .solvers import nonlinear, petsc_options
from .solvers.isotherm_limiter import MAX_LINEARISATION_ERROR, limited_pressure, stiffness_share
from .state import Estimate, Potentials, Snapshot, Step
from .step_form import PRESSURE, THETA, StepForm


class ReferenceSolver:
    """The `StepSolver` of this backend. Arrays have a row per unknown and a column per node."""

    def __init__(self, body: Body, scheme: str, tolerance: float) -> None:
        self.body, self._space, self._tolerance = body, body.space, tolerance
        self.iterations = self.linear_iterations = self._iteration = 0
        self.form = form = StepForm(body, scheme)
        self._residual_form = self._compile(form.residual)
        self._jacobian_form = self._compile(ufl.derivative(form.residual, form.fields.new))
        faces = ufl.Form(form.residual.integrals_by_type("exterior_facet"))
        leaving = faces + weak_form.added_terms(form.fields)
        self._leaving_form = None if leaving.empty() else self._compile(leaving)

        self._matrix = petsc.create_matrix(self._jacobian_form)
        self._x, self._f, self._scales, self._fixed = (
            self._matrix.createVecRight() for _ in range(4)
        )
        self._limiters = [
            body.compile(limited_pressure, laws.material, 7 + len(laws.material.memories))
            for laws in (body.regions[index].laws for index in form.porous)
        ]
        self._is_free = self._free_unknowns()
        self._fixed.array[form.dofs] = ~self._is_free
        self._water_tolerance = nonlinear.water_tolerance(self)
        self._usual = self._create("", nonlinear.FULL_STEPS)

    @property
    def is_free(self) -> np.ndarray:
        return self._is_free[THETA:][: self.body.unknowns]

    def solve(self, step: Step, guess: Estimate, persist: bool) -> Snapshot:
        with np.errstate(all="ignore"):
            self._begin(step)
            try:
                return self._run(self._usual, guess.snapshot())
            except nonlinear.NotConverged:
                if not persist:
                    raise
            return self._run(self._fallback, step.last)

    def net_water(self, snapshot: Snapshot) -> float:
        if not self.form.porous:
            return 0.0
        self.form.load_states(Step(snapshot.time, snapshot, snapshot, snapshot))
        return self._space.sum(fem.assemble_scalar(self._net_water_form))[0]

    @cached_property
    def _net_water_form(self) -> fem.Form:
        fields = self.form.fields
        w, dx = ufl.split(fields.old)[0], weak_form.measures(fields)[0]
        solids = (fields.solids[index] for index in self.form.porous)
        return self._compile(
            sum((x.own(w) - x.dehydrated_old) * fields.circumference * dx(x.tag) for x in solids)
        )

    def _compile(self, form: ufl.Form) -> fem.Form:
        return compile_form(form, self._space.comm, is_tuned=False)

    def _free_unknowns(self) -> np.ndarray:
        """w and P exist only in porous materials, and θ may be prescribed on a face."""
        body, is_free = self.body, np.zeros(self.form.dofs.shape, dtype=bool)
        for row, index in zip(is_free, self.form.porous, strict=False):
            row[body.regions[index].nodes] = True
        is_free[THETA], is_free[PRESSURE] = True, body.porous_volumes > 0
        for _, nodes in body.given_surfaces():
            is_free[THETA, nodes] = False
        return is_free

    @cached_property
    def _fallback(self) -> PETSc.SNES:
        return self._create("fallback_", nonlinear.BACKTRACKING)

    def _create(self, prefix: str, options: petsc_options.Options) -> PETSc.SNES:
        # Python's collector cannot see references that PETSc holds, so these must be weak.
        me, comm = weakref.proxy(self), self._space.comm
        snes = PETSc.SNES().create(comm)
        snes.setOptionsPrefix(prefix or None)
        snes.setFunction(lambda _, x, f: me._residual(x, f), self._f)
        snes.setJacobian(lambda *_: me._jacobian(), self._matrix)
        snes.setConvergenceTest(lambda _, iteration, __: me._converged(iteration))
        with petsc_options.default_options(prefix, options | petsc_options.direct(comm.size)):
            snes.setFromOptions()
        if options is nonlinear.FULL_STEPS:
            snes.setLineSearchPreCheck(lambda x, update: me._limit_update(x, update))
        return snes

    def _begin(self, step: Step) -> None:
        """Load the step, and scale the residual to about kelvin and kg/m³ for any mesh and Δt."""
        body, form, self._step = self.body, self.form, step
        self._prescribed = last = form.table(step.last)
        form.load(step)
        form.move_to(last)
        for temperature, nodes in body.given_surfaces():
            self._prescribed[THETA, nodes] = temperature(step.time)
        self._assemble_jacobian()
        diagonal = abs(self._matrix.getDiagonal().array_r[form.dofs])
        sizes = diagonal.copy()  # for an isotherm's row, the node's volume
        outside = max((each.vapour_pressure for each in body.problem.exposures), default=0.0)
        largest_term = diagonal[PRESSURE] * np.maximum(last[PRESSURE], outside)
        sizes[PRESSURE] = body.porous_volumes / step.dt + nonlinear.ROUNDING * largest_term
        sizes[THETA] *= nonlinear.ROUNDING * last[THETA]
        for region in body.regions:
            capacity = region.laws.heat_tangent(last[THETA, region.nodes])[1]
            sizes[THETA, region.nodes] += region.volumes * capacity / step.dt
        self._scales.array[form.dofs] = np.where(self._is_free, 1 / sizes, 0.0)
        self._compliance = diagonal[PRESSURE] * step.dt / body.porous_volumes

    def _run(self, snes: PETSc.SNES, guess: Snapshot) -> Snapshot:
        dofs, form = self.form.dofs, self.form
        first = np.where(self._is_free, form.table(guess), self._prescribed)
        self._limit(form.table(self._step.last), first, 0)
        self._x.array[dofs] = first
        has_converged = nonlinear.run(snes, self._x, self._tolerance)
        self.iterations += snes.getIterationNumber()
        self.linear_iterations += snes.getLinearSolveIterations()
        if not has_converged:
            raise nonlinear.failure(snes, self._space, self._f.array_r[dofs].T)
        return self._snapshot(np.where(self._is_free, self._x.array_r[dofs], self._prescribed))

    def _snapshot(self, solution: np.ndarray) -> Snapshot:
        body, step, unknowns = self.body, self._step, Potentials(*solution[THETA:])
        stored = body.storage(unknowns, step.last)
        for water, index in zip(solution, self.form.porous, strict=False):
            stored[index].water[:] = water[body.regions[index].nodes]
        outflow = self._water_in(self._assemble(self._leaving_form)) if self._leaving_form else 0.0
        lost = step.old.water_lost + step.dt * outflow
        return body.snapshot(step.time, unknowns, stored, step.last, lost)

    def _assemble(self, form: fem.Form) -> np.ndarray:
        vector = fem.assemble_vector(form)
        vector.scatter_reverse(la.InsertMode.add)
        return np.asarray(vector.array[self.form.dofs])

    def _water_in(self, rows: np.ndarray) -> float:
        """The sum of the water balance over all nodes [kg/s]."""
        return self._space.sum(rows[PRESSURE].sum())[0]

    def _residual(self, x: PETSc.Vec, f: PETSc.Vec) -> None:
        dofs = self.form.dofs
        self.form.move_to(unknowns := x.array_r[dofs])
        self._unscaled = self._assemble(self._residual_form)
        scaled = self._unscaled * self._scales.array_r[dofs]
        f.array[dofs] = np.where(self._is_free, scaled, unknowns - self._prescribed)

    def _assemble_jacobian(self) -> None:
        self._matrix.zeroEntries()
        petsc.assemble_matrix(self._matrix, self._jacobian_form)
        self._matrix.assemble()

    def _jacobian(self) -> None:
        """Assemble the Jacobian at the current iterate. Fixed unknowns get identity rows."""
        self._assemble_jacobian()
        self._matrix.diagonalScale(L=self._scales)
        self._matrix.setDiagonal(self._fixed, PETSc.InsertMode.ADD_VALUES)

    def _converged(self, iteration: int) -> int:
        self._iteration, largest = iteration, self._f.norm(PETSc.NormType.INFINITY)
        created = abs(self._water_in(self._unscaled)) * self._step.dt
        conserves = created <= self._water_tolerance or largest <= nonlinear.AT_ROUNDING
        # At least one iteration, or slow changes could stay under the tolerance for ever.
        if largest == 0 or (iteration and largest <= self._tolerance and conserves):
            return int(PETSc.SNES.ConvergedReason.CONVERGED_FNORM_ABS)
        return int(PETSc.SNES.ConvergedReason.ITERATING)

    def _limit_update(self, x: PETSc.Vec, update: PETSc.Vec) -> bool:
        start = x.array_r[self.form.dofs]
        end = start - update.array_r[self.form.dofs]
        linear = end[PRESSURE].copy()
        self._limit(start, end, self._iteration)
        update.array[self.form.dofs[PRESSURE]] += linear - end[PRESSURE]
        return True

    def _limit(self, start: np.ndarray, end: np.ndarray, iteration: int) -> None:
        """Correct P in `end` where w is far from the isotherm, at most once for each node."""
        last, may_move = self._step.last, self._is_free[PRESSURE].copy()
        held = self.body.storage(Potentials(*end[THETA:]), last)
        for water, index, limited in zip(end, self.form.porous, self._limiters, strict=False):
            region = self.body.regions[index]
            is_far = abs(held[index].water - water[region.nodes]) > MAX_LINEARISATION_ERROR
            nodes = region.among(np.flatnonzero(is_far & may_move[region.nodes]))
            rows = [row[nodes] for row in (*end[THETA:], *start[THETA:], water, self._compliance)]
            past = region.laws.recalled(last.past(nodes))
            (end[PRESSURE, nodes],) = limited(*rows, stiffness_share(iteration), *past)
            may_move[nodes] = False
