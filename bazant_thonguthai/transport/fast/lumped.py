"""The weak form with nodal quadrature, which lumps storage and boundary fluxes at the nodes.

On rectangles the operator is then monotone, so a thermal shock causes no undershoot. Within a step,
only the Jacobian's diagonal blocks change and, with steam flow, the factor dψ/dP in the seepage
columns.
"""

from dataclasses import dataclass

import numpy as np
import ufl

from ...mesh.space import VERTEX_RULE
from ...physics.materials import Potential
from ...physics.symbolic import Value
from ...runtime.jit.loops import BoundLoop, Indexed, Loop, kept
from ...runtime.jit.ufl_loops import cell_loop
from .. import weak_form
from ..body import Body
from ..nodal import Linearised
from ..problem import HEAT, WATER
from ..state import Potentials, Snapshot, Stored
from ..surroundings import Surroundings
from .assembly import Integrals, Total, Vector
from .equations import Equations
from .matrices import BlockMatrix, Operator, Pattern
from .pointwise import PointLaw
from .sweeps import SweptMatrix
from .terms import exchange, storage


def _storage_terms(numbers: tuple[Value, ...], *rows: Value) -> list[Value]:
    """A node's storage terms in both balances, then the four entries of its Jacobian block."""
    dt, h_d, sign = numbers
    held, (*old, h_alpha, volume) = Linearised(rows[: Linearised.ROWS]), rows[Linearised.ROWS :]
    gain = Stored(*(new - before for new, before in zip(held.value, old, strict=True)))
    # Storage is linear in the gain, so the same terms serve for its derivatives.
    value, by_theta, by_pressure = (
        storage(Stored(*(x / dt for x in each)), h_alpha, h_d, sign, volume)
        for each in (gain, held.by_theta, held.by_pressure)
    )
    return [*value, by_theta.heat, by_pressure.heat, by_theta.water, by_pressure.water]


def _exchange_terms(_: tuple[()], theta: Value, pressure: Value, *rows: Value) -> list[Value]:
    """The boundary fluxes of heat and water, their derivatives, and a copy of the water flux."""
    area, porous_area, *outside = rows
    flux = exchange(Potentials(theta, pressure), Surroundings(*outside), 1.0)
    heat, water = flux.heat * area, flux.water * porous_area
    return [heat, water, ufl.diff(heat, theta), ufl.diff(water, pressure), water]


@dataclass
class _SeepageGroup:
    """The seepage term of all materials that share one Kirchhoff potential, or that use P."""

    potential: Potential | None
    lagged: np.ndarray
    seepage: Operator
    datum: float = 0.0
    slope: np.ndarray | None = None  # dψ/dP, as of the last `driving`

    def driving(self, pressure: np.ndarray) -> np.ndarray:
        if not self.potential:
            return pressure
        driving, self.slope = self.potential(pressure)
        return np.asarray(driving)

    def outflow(self, pressure: np.ndarray) -> np.ndarray:
        return self.seepage @ (self.driving(pressure) - self.datum if self.potential else pressure)

    def slopes(self, pattern: Pattern) -> np.ndarray:
        """The Jacobian entries of the seepage term."""
        return self.seepage.entries * (1.0 if self.slope is None else pattern.by_entry(self.slope))


class LumpedEquations(Equations):
    scheme = "adaptive"
    _holds_transport: SweptMatrix | None = None  # the matrix that has this step's couplings

    def __init__(self, body: Body) -> None:
        super().__init__(body)
        self._own_blocks = np.zeros((4, self.space.size))
        self._set_up_transport()
        # The largest region overwrites the previous values, and the other regions add to them.
        order = sorted(range(len(body.regions)), key=lambda i: -len(body.regions[i].volumes))
        self._storage = [self._storage_loop(index, adds=index != order[0]) for index in order]
        self._unwritten = np.delete(np.arange(self.space.size), body.regions[order[0]].nodes)
        self._exchange_law = PointLaw(_exchange_terms, (), 10, self.space.comm)
        # Two potentials leave the couplings unsymmetric, and cavities need the Jacobian's product.
        self.couplings = None if len(self._groups) > 1 or body.cavities else "symmetric"

    def _transport_loops(self) -> list[Loop]:
        """For a material without pores, conduction; with pores, also seepage and convection."""
        V, sign = self.space.V, self.problem.sign
        trial, v = ufl.TrialFunction(V), ufl.TestFunction(V)
        conductivity, kappa, theta, driving, circumference = (ufl.Coefficient(V) for _ in range(5))
        terms = (
            weak_form.conduction(conductivity, trial, v),
            weak_form.seepage(kappa, ufl.grad(trial), v),
            weak_form.convection(sign, kappa, ufl.grad(driving), theta, v),
        )
        weights = [circumference] if self.problem.axisymmetric else []
        dx = ufl.dx(metadata=VERTEX_RULE)
        forms = [term * (circumference if weights else 1) * dx for term in terms]
        return [
            cell_loop(forms[:1], [conductivity, *weights], V.mesh.comm),
            cell_loop(forms, [conductivity, kappa, theta, driving, *weights], V.mesh.comm),
        ]

    def _set_up_transport(self) -> None:
        space, problem = self.space, self.problem
        key = LumpedEquations, space.mesh.basix_cell(), problem.sign, problem.axisymmetric
        without_pores, with_pores = kept(key, self._transport_loops, space.comm)
        weights = [np.transpose(space.circumference(space.cell_nodes))] * problem.axisymmetric
        self._transport = Integrals(self.layout)
        self._conduction, self._convection = Operator(self.pattern), Vector(space)
        theta, pressure = self.lagged_with_ghosts[:2]
        groups: dict[Potential | None, _SeepageGroup] = {}
        for region, laws in zip(self.body.regions, self.lagged_properties, strict=True):
            loop, given = without_pores, [laws.conductivity]
            totals: list[Total] = [self._conduction]
            if pores := region.laws.pores:
                if (potential := pores.potential) not in groups:
                    lagged = np.zeros(len(pressure)) if potential else pressure
                    groups[potential] = _SeepageGroup(potential, lagged, Operator(self.pattern))
                loop = with_pores
                given += [laws.kappa, theta, groups[potential].lagged]
                totals += [groups[potential].seepage, self._convection]
            self._transport.add(loop, region.remaining, given + weights, totals)
        self._groups = list(groups.values())

    def _storage_loop(self, index: int, adds: bool) -> tuple[PointLaw, BoundLoop]:
        region, h_alpha = self.regions[index], self.lagged_properties[index].h_alpha
        numbers = 1.0, float(self.body.regions[index].laws.h_d), float(self.problem.sign)
        nodal = *self.old[index], h_alpha[: self.space.size], self._volumes[index]
        inputs = [*self.stored[index].rows, *map(region.own, nodal)]
        outputs = [region.own(row, adds) for row in (*self._changing, *self._own_blocks)]
        law = PointLaw(_storage_terms, numbers, len(inputs), self.space.comm)
        return law, law.bind(inputs, outputs)

    def spare_arrays(self) -> list[np.ndarray]:
        return [*super().spare_arrays(), self._own_blocks[:2], self._own_blocks[2:]]

    def net_water(self, snapshot: Snapshot) -> float:
        total = 0.0
        for index, region in enumerate(self.body.regions):
            stored = snapshot.stored(index)
            total += region.volumes @ (stored.water - stored.dehydrated)[region.nodes]
        return self.space.sum(total)[0]

    def prevent_negative_pressure(self, solution: Snapshot) -> bool:
        """Remove the positive off-diagonal seepage entries at nodes where P is negative.

        Skewed cells produce such entries, through which a high pressure at one node lowers the
        pressure at its neighbour. Returns whether any entry was removed.
        """
        is_negative = solution.pressure < 0
        if not self.space.any(is_negative):
            return False
        self._holds_transport = None
        changes = [each.seepage.drop_positive_couplings(is_negative) for each in self._groups]
        return any(changes)

    def _assemble_lagged(self) -> np.ndarray:
        space, step = self.space, self.step
        for laws in self.lagged_properties:
            space.update_ghosts(laws.conductivity)
            space.update_ghosts(laws.kappa)
        space.update_ghosts(self.lagged_with_ghosts[HEAT])
        for group in self._groups:
            space.assign(group.lagged, group.driving(self.lagged.pressure))
            group.datum = self._datum(group)
        self._transport.assemble()
        self.steady[HEAT] += self._convection.values
        for law, _ in self._storage:
            law.numbers[0] = step.dt
        self._outside.flat = self.outside
        self._holds_transport = None

        stiffness, diagonal = np.zeros(self.scale.shape), self.pattern.diagonal
        stiffness[HEAT] = self._conduction.entries.take(diagonal)
        for group in self._groups:
            slope = 1.0 if group.slope is None else group.slope
            stiffness[WATER] += group.seepage.entries.take(diagonal) * slope
        return stiffness

    def _datum(self, group: _SeepageGroup) -> float:
        """The lowest ψ. Subtracting it keeps rounding from losing water in a sealed body."""
        if not group.potential:
            return 0.0
        pressure = self.step.last.pressure[self.body.porous_volumes > 0]
        lowest = -self.space.max(-pressure.min(initial=np.inf))[0]
        return float(group.potential(np.array(lowest))[0])

    def _follow_body(self) -> None:
        """Also concatenate all surfaces, for one loop over them. A node may lie on several."""
        super()._follow_body()
        surfaces, (heat, water) = self.body.surfaces, self._changing
        nodes = np.concatenate([[], *(each.nodes for each in surfaces)]).astype(np.intc)
        areas = np.hstack([np.empty((2, 0)), *([x.areas, x.porous_areas] for x in surfaces)])
        exposures = np.arange(len(surfaces), dtype=np.intc).repeat([len(x.nodes) for x in surfaces])
        self._outside = np.zeros((len(surfaces), len(Surroundings._fields)))
        self._leaving = np.zeros(len(nodes))
        unknowns = [Indexed(row, nodes) for row in self.unknowns]
        terms = heat, water, self._own_blocks[0], self._own_blocks[3]
        self._exchange = self._exchange_law.bind(
            [*unknowns, *areas, *(Indexed(row, exposures) for row in self._outside.T)],
            [*(Indexed(row, nodes, adds=True) for row in terms), self._leaving],
        )

    def _fill_changing(self) -> None:
        (theta, pressure), (heat, water) = self.primary, self._changing
        if len(self._unwritten):
            for row in (heat, water, *self._own_blocks):
                row[self._unwritten] = 0.0
        for _, add_storage in self._storage:
            add_storage()
        self._exchange()
        heat += self._conduction @ theta
        for group in self._groups:
            water += group.outflow(pressure)
        if self.body.cavities:
            heat -= self.body.cavities.absorbed(theta)

    def _outflow(self) -> float:
        return float(self._leaving.sum())

    def fill_jacobian(self, matrix: BlockMatrix | SweptMatrix) -> None:
        groups, pattern, count = self._groups, self.pattern, self.body.unknowns
        if isinstance(matrix, SweptMatrix):
            # In terms of ψ, the couplings stay the same throughout the step.
            if matrix is not self._holds_transport or matrix.is_released:
                transport = [self._conduction, *(each.seepage for each in groups)]
                matrix.couple([each.entries for each in transport], self.scale)
                self._holds_transport = matrix
            matrix.factorise(self._own_blocks, groups[0].slope if groups else None)
            return
        entries = np.zeros((count, count, pattern.count))
        entries[HEAT, HEAT] = self._conduction.entries
        for group in groups:
            entries[WATER, WATER] += group.slopes(pattern)
        for balance, unknown in np.ndindex(count, count):
            entries[balance, unknown][pattern.diagonal] += self._own_blocks[2 * balance + unknown]
        matrix.fill(entries, self.scale)
