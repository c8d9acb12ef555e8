"""The discrete residual and Jacobian of one time step.

The isotherm ties w to θ and P of the same node, so it is eliminated exactly: the residual is
that of the three-field form at w = Φ(θ, P), and the Jacobian is its Schur complement.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from ...physics.symbolic import Value, at_most, where
from ...runtime.jit.kernels import compile_form
from ..body import Body, Surface
from ..nodal import Linearised, Properties
from ..problem import HEAT, WATER
from ..solvers.nonlinear import ROUNDING
from ..state import Potentials, Snapshot, Step, Stored
from ..step_form import circumference
from ..surroundings import Surroundings, surroundings
from ..weak_form import QUADRATURE, supply
from .assembly import Layout
from .matrices import BlockMatrix, Pattern
from .pointwise import PointLaw
from .regions import RegionLoops
from .sweeps import Couplings, SweptMatrix

TRACE = 1e-300
"""Added to a coefficient that may be exactly zero, because UFL would otherwise drop its form."""


def _scaled(_: tuple[()], *rows: Value) -> list[Value]:
    """One balance's scaled residual, and its unscaled residual (0 where the unknown is fixed)."""
    changing, steady, scale, unknown = rows
    is_fixed, total = at_most(abs(scale), 0.0), changing + steady
    return [where(is_fixed, unknown - steady, total * scale), where(is_fixed, 0.0, total)]


class Equations(ABC):
    """The base class of both schemes. Arrays have a row per balance and a column per node.

    Compiled loops hold pointers to the arrays, so change the arrays only in place.
    """

    scheme: ClassVar[str]
    couplings: Couplings | None  # None if `fill_jacobian` takes no SweptMatrix
    step: Step
    _surfaces: list[Surface] | None = None  # as of the last `_follow_body`

    def __init__(self, body: Body) -> None:
        self.body, self.problem, self.space = body, body.problem, body.space
        self.quadrature = QUADRATURE[self.scheme]
        self.pattern = Pattern(self.space, self.quadrature)
        self.layout = Layout(self.pattern)
        regions, start, size = body.regions, body.start, self.space.size
        self._time = fem.Constant(self.space.mesh, 0.0)
        self._sources = self._source_forms() if self.problem.additions.sources else []

        # The Newton iterate, and the heat and water that each region stores at that iterate.
        self.unknowns = start.values[:2].copy()
        self.primary = Potentials(*self.unknowns)
        self.stored = [Linearised(np.zeros((Linearised.ROWS, len(x.volumes)))) for x in regions]
        # Set by `begin`, for one step:
        self.outside = surroundings(body, 0.0, start)
        self.past = {name: np.zeros(size) for name in start.rows.memories}
        self.old = np.zeros((len(regions), len(Stored._fields), size))
        self.lagged_with_ghosts = np.zeros((start.rows.stored[0].start, len(self.space.points)))
        self.lagged = replace(start, values=self.lagged_with_ghosts[:, :size])  # no `Stored` rows
        self._properties = np.zeros((len(Properties._fields), len(regions), len(self.space.points)))
        self.lagged_properties = [Properties(*each) for each in self._properties.swapaxes(0, 1)]
        # `steady` holds the terms that are constant in the step, or a fixed unknown's value.
        self.scale, self.steady = np.zeros((2, body.unknowns, size))
        self.compliance = np.zeros(size)  # each node's seepage stiffness, over its capacity
        self._volumes = np.zeros((len(regions), size))
        # Set by `residual`:
        self._changing = np.zeros((2, size))  # after scaling, it holds the whole unscaled residual
        self.scaled_residual = np.zeros((size, body.unknowns))

        self.regions = [RegionLoops(region) for region in regions]
        self.storage_loops = [
            region.storage(self.unknowns, self.past, held)
            for region, held in zip(self.regions, self.stored, strict=True)
        ]
        self._lagged_laws = [
            region.properties(self.lagged, [row[:size] for row in laws])
            for region, laws in zip(self.regions, self.lagged_properties, strict=True)
        ]
        scaled = PointLaw(_scaled, (), 4, self.space.comm)
        inputs = self._changing, self.steady, self.scale, self.unknowns
        self._scalings = [
            scaled.bind(
                [each[i] for each in inputs], [self.scaled_residual[:, i], self._changing[i]]
            )
            for i in range(body.unknowns)
        ]

    def begin(self, step: Step) -> None:
        """Assemble the lagged terms, and set the row scales and the prescribed values."""
        self.step, body = step, self.body
        if self._surfaces is not body.surfaces:
            self._follow_body()
        self.outside = surroundings(body, step.time, step.last)
        for name, row in self.past.items():
            row[:] = step.last[name]
        self.lagged.values[:] = step.lagged.state()
        self.old[:] = step.old.storage().reshape(self.old.shape)
        for evaluate in self._lagged_laws:
            evaluate()
        self.steady.fill(0.0)
        self._supply = []
        for row, form in zip(self.steady, self._sources, strict=False):
            self._time.value = step.time
            self._supply.append(self.space.assemble(form))
            row += self._supply[-1]
        stiffness = self._assemble_lagged()
        for values, surface in zip(self.outside, body.surfaces, strict=True):
            transfer = Surroundings(*values).vapour_transfer
            stiffness[-1][surface.nodes] += transfer * surface.porous_areas  # 0 with no pores

        self.unknowns[:] = step.last.values[:2]
        prescribed = self.unknowns[: body.unknowns].copy()
        for temperature, nodes in self._given_surfaces:
            prescribed[HEAT, nodes] = temperature(step.time)
        np.copyto(self.steady, prescribed, where=~self.is_free)
        of_heat = (self._volumes * self._properties[0, :, : self.space.size]).sum(0)
        capacity = np.array([of_heat, body.porous_volumes][: body.unknowns]) / step.dt
        largest_term = stiffness * np.maximum(prescribed, self._least_outside)
        # Heat rows come out in about kelvin and water rows in kg/m³, on any mesh and step.
        np.divide(1, capacity + ROUNDING * largest_term, out=self.scale, where=self.is_free)
        np.divide(stiffness[-1], capacity[-1], out=self.compliance, where=self.is_free[-1])

    def _follow_body(self) -> None:
        """Update the volumes and the fixed unknowns, at the start and after cells are removed."""
        body, exposures = self.body, self.problem.exposures
        self._surfaces = body.surfaces
        for row, region in zip(self._volumes, body.regions, strict=True):
            row[region.nodes] = region.volumes
        # An unknown is fixed where all cells have been removed, and P also where none has pores.
        self.is_free = np.array([body.volumes > 0, body.porous_volumes > 0][: body.unknowns])
        self._given_surfaces = body.given_surfaces()
        for _, nodes in self._given_surfaces:
            self.is_free[HEAT, nodes] = False
        outside = max((each.vapour_pressure for each in exposures), default=0.0)
        self._least_outside = np.array([[0.0], [outside]][: body.unknowns])
        self.scale.fill(0.0)  # which marks an unknown as fixed
        if self._sources:
            self._live.x.array[self.space.corner_dofs] = body.live[:, None]

    def store(self) -> None:
        """Evaluate `stored` at the current `unknowns`."""
        for evaluate in self.storage_loops:
            evaluate()

    def residual(self) -> np.ndarray:
        """The scaled residual at `unknowns` and `stored`, in PETSc's layout: a row per node."""
        self._fill_changing()
        for scale in self._scalings:
            scale()
        return self.scaled_residual

    def spare_arrays(self) -> list[np.ndarray]:
        """Arrays of at least two rows that a linear solve may use as work space.

        Each is either read only by `begin`, or refilled by every evaluation of the residual.
        """
        conductivity_and_kappa = self._properties[1:3]
        return [self.lagged_with_ghosts, conductivity_and_kappa, self._changing]

    def water_imbalance(self) -> float:
        """The water [kg] that the step would create if it ended at the last residual."""
        return self.space.sum(self._changing[WATER].sum())[0] * self.step.dt

    def solution(self) -> Snapshot:
        taken = sum(rows[self.is_free[WATER]].sum() for rows in self._supply[WATER:])
        (outflow,) = self.space.sum(self._outflow() + taken)
        lost = self.step.old.water_lost + self.step.dt * outflow
        return self.body.snapshot(self.step.time, self.primary, self.stored, self.step.last, lost)

    def prevent_negative_pressure(self, solution: Snapshot) -> bool:
        """Modify this step's equations if they gave a negative P. Return whether to solve again."""
        return False

    @abstractmethod
    def net_water(self, snapshot: Snapshot) -> float:
        """∫ (w − w_d) dx by this scheme's rule. It changes only by what leaves the body."""

    @abstractmethod
    def fill_jacobian(self, matrix: BlockMatrix | SweptMatrix) -> None:
        """Fill `matrix` with the Jacobian at the iterate of the last residual."""

    @abstractmethod
    def _assemble_lagged(self) -> np.ndarray:
        """Adds to `steady`, and returns the diagonal of each balance's transport matrix."""

    @abstractmethod
    def _fill_changing(self) -> None:
        """Fill `_changing` with the terms of each balance that depend on the unknowns."""

    @abstractmethod
    def _outflow(self) -> float:
        """The water leaving through this rank's faces [kg/s], as of the last residual."""

    @cached_property
    def circumference(self) -> Value:
        return circumference(self.space, self.scheme)

    def _source_forms(self) -> list[fem.Form]:
        space, mesh = self.space, self.space.mesh
        cells = np.arange(space.cells, dtype=np.int32)
        tags = dolfinx.mesh.meshtags(mesh, space.dim, cells, self.problem.cell_material)
        dx = ufl.Measure("dx", mesh, subdomain_data=tags, metadata=self.quadrature)
        x, v = ufl.SpatialCoordinate(mesh), ufl.TestFunction(space.V)
        self._live = fem.Function(space.corners)
        weight, integrals = self._live * self.circumference, [ufl.Form([])] * self.body.unknowns
        for index, (name, material) in enumerate(self.problem.materials.items()):
            sources = self.problem.additions.supplied(x, self._time, name)
            for balance in (HEAT, WATER) if material.pores else (HEAT,):
                integrals[balance] += supply(sources[balance] + TRACE, v) * weight * dx(index)
        return [compile_form(each, space.comm) for each in integrals]
