"""The weak form as the paper integrates it: consistent mass, and laws at the Gauss points.

Only dehydration and the faces are assembled in each Newton iteration. The rest is linear in
(w, θ, P) within a step, and is assembled once.
"""

from collections.abc import Callable
from dataclasses import dataclass

import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from ...physics.materials import Pores
from ...physics.symbolic import Value
from ...runtime.jit.kernels import compile_form
from ...runtime.jit.loops import BoundLoop, Indexed
from ...runtime.jit.ufl_loops import cell_loop, constants_of
from .. import weak_form
from ..additions import Balance
from ..body import Body
from ..nodal import properties
from ..pointwise import numbers_in, symbolic
from ..problem import HEAT, WATER
from ..state import Potentials, Snapshot, Stored
from ..surroundings import Surroundings
from .assembly import Integrals, Total, Vector
from .equations import TRACE, Equations
from .matrices import BlockMatrix, Operator
from .pointwise import PointLaw
from .sweeps import SweptMatrix
from .terms import exchange, storage


@dataclass(frozen=True)
class _Face:
    """The boundary flux of one balance, and its derivative."""

    vector: fem.Form
    slope: fem.Form


@dataclass(frozen=True)
class _Moisture:
    """The storage terms of one porous material, times Δt."""

    index: int
    by_water: Balance  # operators on w − wₙ
    released: Vector  # ∫ w_d v dx, at the highest θ so far
    released_slope: Operator
    by_released: Balance  # the coefficient of `released` in each balance
    add_to_jacobian: BoundLoop


def _moisture_entries(by_released: tuple[Value, Value], *rows: Value) -> list[Value]:
    """Jacobian entries, from the operators' entries and the nodal derivatives in each column."""
    *by_water, released, by_theta, by_pressure, releasing = rows
    return [
        entry
        for filling, share in zip(by_water, by_released, strict=True)
        for entry in (filling * by_theta + share * released * releasing, filling * by_pressure)
    ]


def _slope(integrand: Value, unknown: ufl.Coefficient) -> Value:
    change = ufl.TrialFunction(unknown.ufl_function_space())
    return ufl.algorithms.expand_derivatives(ufl.derivative(integrand, unknown, change))


class ConsistentEquations(Equations):
    scheme = "paper"
    couplings = "full"

    def __init__(self, body: Body) -> None:
        super().__init__(body)
        V, mesh, sign, pattern = self.space.V, self.space.mesh, self.problem.sign, self.pattern
        self._new = Potentials(fem.Function(V), fem.Function(V))
        self._old = Potentials(ufl.Coefficient(V), ufl.Coefficient(V))
        self._hottest = ufl.Coefficient(V)
        self._values = {x: np.zeros(len(self.space.points)) for x in (*self._old, self._hottest)}
        self._integrals: list[np.ndarray] = []  # ∫ w_d v dx at `_hottest`, for each material
        self._trial, self._v = u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
        materials, _ = symbolic(tuple(self.problem.materials.values()), mesh)
        self._jacobian = np.zeros((body.unknowns, body.unknowns, pattern.count))
        self._slopes = np.zeros((3, len(pattern.by_column(self.primary.theta))))

        self._lagged, self._dehydration, self._releasing = (
            Integrals(self.layout) for _ in range(3)
        )
        self._warming, self._convection = Operator(pattern), Vector(self.space)
        self._transport = [Operator(pattern) for _ in range(body.unknowns)]
        self._moisture: list[_Moisture] = []
        for index, material in enumerate(materials):
            lagged = properties(material, *self._old)
            terms: dict[Total, Value] = {
                self._warming: weak_form.warming(lagged.capacity * u, v),
                self._transport[HEAT]: weak_form.conduction(lagged.conductivity, u, v),
            }
            if material.pores:
                filling = storage(Stored(0, u, 0), lagged.h_alpha + TRACE, 0, sign, v)
                self._moisture.append(self._moisture_terms(index, material.pores, filling.water))
                kappa, (theta, pressure) = lagged.kappa + TRACE, self._old
                carried = weak_form.convection(sign, kappa, ufl.grad(pressure), theta, v)
                terms[self._convection] = carried
                terms[self._transport[WATER]] = weak_form.seepage(kappa, ufl.grad(u), v)
                terms[self._moisture[-1].by_water.heat] = filling.heat
            self._add(self._lagged, terms, body.regions[index].remaining)

        outside, self._outside = symbolic(self.outside, mesh)
        self._exchange = self._exchange_terms(outside) if outside else []

    def _add(
        self, integrals: Integrals, terms: dict[Total, Value], cells: Callable[[], np.ndarray]
    ) -> None:
        dx = ufl.dx(self.space.mesh, metadata=self.quadrature)
        forms = [integrand * self.circumference * dx for integrand in terms.values()]
        given = [x for x in self._values if any(x in form.coefficients() for form in forms)]
        loop = cell_loop(forms, given, self.space.comm)
        values = [self._values[each] for each in given]
        integrals.add(loop, cells, values, list(terms), constants_of(forms))

    def _moisture_terms(self, index: int, pores: Pores, mass: Value) -> _Moisture:
        sign, region, pattern = self.problem.sign, self.body.regions[index], self.pattern
        h_d, onset = region.laws.h_d, region.laws.dehydration_onset()

        def dehydrating() -> np.ndarray:
            is_hot = (self._values[self._hottest] > onset).take(self.layout.corners).any(axis=0)
            return region.live_cells[is_hot.take(region.live_cells)]

        by_water, once = Balance(Operator(pattern), Operator(pattern)), Integrals(self.layout)
        self._add(once, {by_water.water: mass}, region.remaining)
        once.assemble()
        released, slope = Vector(self.space), Operator(pattern)
        integrand = (pores.dehydrated_water(self._hottest) + TRACE) * self._v
        self._add(self._dehydration, {released: integrand}, dehydrating)
        integrand = _slope(integrand, self._hottest) + TRACE * self._trial * self._v
        self._add(self._releasing, {slope: integrand}, dehydrating)
        by_released = storage(Stored(0, 0, 1), 0, h_d, sign, 1)
        columns = pattern.columns.astype(np.intc)
        law = PointLaw(_moisture_entries, tuple(map(float, by_released)), 6, self.space.comm)
        entries = law.bind(
            [
                *(x.entries for x in (*by_water, slope)),
                *(Indexed(x, columns) for x in self._slopes),
            ],
            [Indexed(each, adds=True) for each in self._jacobian.reshape(4, -1)],
        )
        return _Moisture(index, by_water, released, slope, by_released, entries)

    def _exchange_terms(self, outside: tuple[tuple[Value, ...], ...]) -> list[_Face]:
        space, body = self.space, self.body
        cells, sides = np.nonzero(body.side_exposure >= 0)
        facets = space.cell_facets[cells, sides]
        # Even tags mark a face of a material with no pores, and odd ones a porous face.
        marks = 2 * body.side_exposure[cells, sides].astype(np.int32) + body.porous_cells[cells]
        order = np.argsort(facets)
        tags = dolfinx.mesh.meshtags(space.mesh, space.dim - 1, facets[order], marks[order])
        ds = ufl.Measure("ds", space.mesh, subdomain_data=tags, metadata=self.quadrature)
        heat, water = [], []
        for index, each in enumerate(outside):
            terms = exchange(self._new, Surroundings(*each), self.circumference * self._v)
            heat.append(terms.heat * ds((2 * index, 2 * index + 1)))
            water.append(terms.water * ds(2 * index + 1))
        pairs = zip([sum(heat), sum(water)][: body.unknowns], self._new, strict=False)
        return [self._face(form, unknown) for form, unknown in pairs]

    def _face(self, form: ufl.Form, unknown: fem.Function) -> _Face:
        return _Face(*(compile_form(x, self.space.comm) for x in (form, _slope(form, unknown))))

    def _assemble_lagged(self) -> np.ndarray:
        space, last = self.space, self.step.last
        self._frozen: list[np.ndarray] = []
        space.assign(self._values[self._old.theta], last.theta)
        space.assign(self._values[self._old.pressure], last.pressure)
        self._released_before = self._released(last.hottest)
        self._outside.value[:] = numbers_in(self.outside)
        self._lagged.assemble()
        self.steady[HEAT] += self._convection.values
        return np.array([each.entries[self.pattern.diagonal] for each in self._transport])

    def _fill_changing(self) -> None:
        space, step, rows = self.space, self.step, self._changing
        theta, hottest = self.primary.theta, self.step.last.hottest
        for row, operator, function, values in zip(
            rows, self._transport, self._new, self.primary, strict=False
        ):
            space.assign(function.x.array, values)
            row[:] = operator @ values
        rows[HEAT] += self._warming @ (theta - step.last.theta) / step.dt
        released = np.subtract(self._released(np.maximum(theta, hottest)), self._released_before)
        for term, dehydrated in zip(self._moisture, released, strict=True):
            water = self._on_all_nodes(term, self.stored[term.index].water)
            gain = water - step.last.stored(term.index).water
            for balance in (HEAT, WATER):
                stored = term.by_water[balance] @ gain + term.by_released[balance] * dehydrated
                rows[balance] += stored / step.dt
        self._leaving = [space.assemble(term.vector) for term in self._exchange]
        for row, flux in zip(rows, self._leaving, strict=False):
            row += flux

    def _outflow(self) -> float:
        return float(sum(each.sum() for each in self._leaving[WATER:]))

    def fill_jacobian(self, matrix: BlockMatrix | SweptMatrix) -> None:
        self._frozen = self._frozen or self._frozen_entries()
        self._jacobian.fill(0.0)
        for balance, entries in enumerate(self._frozen):
            self._jacobian[balance, balance] = entries
        is_releasing = self.primary.theta >= self.step.last.hottest
        for term in self._moisture:
            held = self.stored[term.index]
            filling = (self._on_all_nodes(term, x.water) for x in (held.by_theta, held.by_pressure))
            for row, slope in zip(self._slopes, (*filling, is_releasing), strict=True):
                row[:] = self.pattern.by_column(slope / self.step.dt)
            term.add_to_jacobian()
        matrix.fill(self._jacobian, self.scale)

    def _frozen_entries(self) -> list[np.ndarray]:
        """The Jacobian entries of each balance with respect to its own unknown, fixed for the step.

        The derivatives of dehydration and of the boundary fluxes change too little to slow Newton's
        method, so they are evaluated only at the first iterate.
        """
        self._releasing.assemble()
        entries = [each.entries.copy() for each in self._transport]
        entries[HEAT] += self._warming.entries / self.step.dt
        for own, face in zip(entries, self._exchange, strict=False):
            own += self.pattern.entries_of(face.slope)
        return entries

    def net_water(self, snapshot: Snapshot) -> float:
        total = 0.0
        for term, released in zip(self._moisture, self._released(snapshot.hottest), strict=True):
            total += (term.by_water.water @ snapshot.stored(term.index).water - released).sum()
        return self.space.sum(total)[0]

    def _released(self, hottest: np.ndarray) -> list[np.ndarray]:
        """∫ w_d v dx for each material; cached, because a step starts from the last θ_max."""
        known = self._values[self._hottest]
        if not self._integrals or self.space.any(hottest != known[: self.space.size]):
            self.space.assign(known, hottest)
            self._dehydration.assemble()
            self._integrals = [each.released.values for each in self._moisture]
        return self._integrals

    def _on_all_nodes(self, term: _Moisture, values: np.ndarray) -> np.ndarray:
        spread = np.zeros(self.space.size)
        spread[self.body.regions[term.index].nodes] = values
        return spread
