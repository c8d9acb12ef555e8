"""The weak form under the vertex rule: storage and exchange are lumped at the nodes.

On rectangles the operator is then monotone, so a thermal shock causes no undershoot. Within a
step only each node's own block of the Jacobian changes, and the columns of steam's seepage.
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
    """At a node: the two balances, and then the four entries of its own block of the Jacobian."""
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
    """The two balances, their slopes by their own unknowns, and again the water that leaves."""
    area, porous_area, *outside = rows
    flux = exchange(Potentials(theta, pressure), Surroundings(*outside), 1.0)
    heat, water = flux.heat * area, flux.water * porous_area
    return [heat, water, ufl.diff(heat, theta), ufl.diff(water, pressure), water]


@dataclass
class _Channel:
    """The seepage through all the materials in which water flows down one potential."""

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
        """The entries of its Jacobian."""
        return self.seepage.entries * (1.0 if self.slope is None else pattern.by_entry(self.slope))


class LumpedEquations(Equations):
    scheme = "adaptive"
    _holds_transport: SweptMatrix | None = None  # the matrix that has this step's couplings

    def __init__(self, body: Body) -> None:
        super().__init__(body)
        self._own_blocks = np.zeros((4, self.space.size))
        self._set_up_transport()
        # The largest region writes its terms over the last ones, and the others add theirs.
        order = sorted(range(len(body.regions)), key=lambda i: -len(body.regions[i].volumes))
        self._storage = [self._storage_loop(index, adds=index != order[0]) for index in order]
        self._unwritten = np.delete(np.arange(self.space.size), body.regions[order[0]].nodes)
        self._exchange_law = PointLaw(_exchange_terms, (), 10, self.space.comm)
        # Two potentials leave the couplings unsymmetric, and cavities need the Jacobian's product.
        self.couplings = None if len(self._channels) > 1 or body.cavities else "symmetric"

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
        channels: dict[Potential | None, _Channel] = {}
        for region, laws in zip(self.body.regions, self.lagged_properties, strict=True):
            loop, given = without_pores, [laws.conductivity]
            totals: list[Total] = [self._conduction]
            if pores := region.laws.pores:
                if (potential := pores.potential) not in channels:
                    lagged = np.zeros(len(pressure)) if potential else pressure
                    channels[potential] = _Channel(potential, lagged, Operator(self.pattern))
                loop = with_pores
                given += [laws.kappa, theta, channels[potential].lagged]
                totals += [channels[potential].seepage, self._convection]
            self._transport.add(loop, region.remaining, given + weights, totals)
        self._channels = list(channels.values())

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

    def prevent_suction(self, solution: Snapshot) -> bool:
        """A skewed cell couples some nodes with the wrong sign, so that a high pressure at one
        sucks on the other. Only where that has shown are such couplings given up."""
        is_negative = solution.pressure < 0
        if not self.space.any(is_negative):
            return False
        self._holds_transport = None
        changes = [each.seepage.drop_positive_couplings(is_negative) for each in self._channels]
        return any(changes)

    def _assemble_lagged(self) -> np.ndarray:
        space, step = self.space, self.step
        for laws in self.lagged_properties:
            space.update_ghosts(laws.conductivity)
            space.update_ghosts(laws.kappa)
        space.update_ghosts(self.lagged_with_ghosts[HEAT])
        for channel in self._channels:
            space.assign(channel.lagged, channel.driving(self.lagged.pressure))
            channel.datum = self._datum(channel)
        self._transport.assemble()
        self.steady[HEAT] += self._convection.values
        for law, _ in self._storage:
            law.numbers[0] = step.dt
        self._outside.flat = self.outside
        self._holds_transport = None

        stiffness, diagonal = np.zeros(self.scale.shape), self.pattern.diagonal
        stiffness[HEAT] = self._conduction.entries.take(diagonal)
        for channel in self._channels:
            slope = 1.0 if channel.slope is None else channel.slope
            stiffness[WATER] += channel.seepage.entries.take(diagonal) * slope
        return stiffness

    def _datum(self, channel: _Channel) -> float:
        """The lowest potential. A sealed body's is so high that its rounding would leak water."""
        if not channel.potential:
            return 0.0
        pressure = self.step.last.pressure[self.body.porous_volumes > 0]
        lowest = -self.space.max(-pressure.min(initial=np.inf))[0]
        return float(channel.potential(np.array(lowest))[0])

    def _follow_body(self) -> None:
        """The surfaces go end to end, for one call of their law. A node may lie on several."""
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
        for channel in self._channels:
            water += channel.outflow(pressure)
        if self.body.cavities:
            heat -= self.body.cavities.absorbed(theta)

    def _outflow(self) -> float:
        return float(self._leaving.sum())

    def fill_jacobian(self, matrix: BlockMatrix | SweptMatrix) -> None:
        channels, pattern, count = self._channels, self.pattern, self.body.unknowns
        if isinstance(matrix, SweptMatrix):
            # In terms of ψ, the couplings stay the same throughout the step.
            if matrix is not self._holds_transport or matrix.is_released:
                transport = [self._conduction, *(each.seepage for each in channels)]
                matrix.couple([each.entries for each in transport], self.scale)
                self._holds_transport = matrix
            matrix.factorise(self._own_blocks, channels[0].slope if channels else None)
            return
        entries = np.zeros((count, count, pattern.count))
        entries[HEAT, HEAT] = self._conduction.entries
        for channel in channels:
            entries[WATER, WATER] += channel.slopes(pattern)
        for balance, unknown in np.ndindex(count, count):
            entries[balance, unknown][pattern.diagonal] += self._own_blocks[2 * balance + unknown]
        matrix.fill(entries, self.scale)
