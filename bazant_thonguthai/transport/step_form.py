"""The weak form on a mesh: create its Functions, and load each step's values into them."""

from functools import cached_property, partial

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem

from ..mesh.space import Space
from ..physics.materials import Material, Potential
from ..physics.memory import THETA_MAX
from ..physics.symbolic import Value
from . import weak_form
from .additions import Unknowns
from .body import Body
from .fields import Entities, Face, Solid, StepFields
from .pointwise import numbers_in, symbolic
from .state import Snapshot, Step
from .surroundings import Surroundings, surroundings

THETA, PRESSURE = -2, -1
"""Rows of a table of the unknowns at the nodes. Each porous material's w comes before them."""


class StepForm:
    """The form `residual`, and its unknown `fields.new`. All methods are collective."""

    def __init__(self, body: Body, scheme: str) -> None:
        self._body, self._space, self._scheme = body, body.space, scheme
        problem, space = body.problem, body.space
        self.porous = [index for index, each in enumerate(body.regions) if each.laws.pores]
        mixed, self.dofs = _mixed_space(space, max(len(self.porous), 1))
        self._new = fem.Function(mixed, name="unknowns")
        parameters = self._parameters(Step(0.0, body.start, body.start, body.start))
        (materials, dt, outside), self._numbers = symbolic(parameters, space.mesh)
        self._time = fem.Constant(space.mesh, 0.0)
        # Functions for the snapshots' rows, and for the linearisations that `move_to` updates.
        rows, stored = body.start.rows, ("sensible", "dehydrated")
        self._last, self._lagged = (self._functions(list(rows.memories)) for _ in range(2))
        self._old = self._functions([f"{x} {i}" for i in range(len(materials)) for x in stored])
        self._tangents = [self._functions(["offset", "capacity"]) for _ in materials]
        self._hottest = self._functions(["value", "slope", "at"])

        facets: Entities = []
        faces: tuple[list[Face], list[Face]] = [], []
        for index, values in enumerate(outside):
            for kind, sides in zip(faces, body.exposed_sides(index), strict=True):
                if space.any(sides):
                    weight = self._face_circumference(sides)
                    kind.append(Face(len(facets), Surroundings(*values), weight))
                    facets.append((len(facets), np.argwhere(sides).astype(np.int32).ravel()))
        self.fields = StepFields(
            scheme=scheme,
            new=self._new,
            old=fem.Function(mixed, name="old"),
            lagged=fem.Function(mixed, name="lagged"),
            dt=dt,
            sign=problem.sign,
            circumference=circumference(space, scheme),
            solids=[self._solid(index, material) for index, material in enumerate(materials)],
            heat_faces=faces[0],
            vapour_faces=faces[1],
            cells=[(i, each.cells.astype(np.int32)) for i, each in enumerate(body.regions)],
            facets=facets,
        )
        self.residual = weak_form.residual(self.fields)

    def load(self, step: Step) -> None:
        """Set the time, the boundary conditions and the known states of the step."""
        self._numbers.value[:] = numbers_in(self._parameters(step))
        self._time.value = step.time
        self.load_states(step)

    def load_states(self, step: Step) -> None:
        """Set the known states only, leaving the time and the boundary conditions unchanged."""
        old, lagged = step.old.snapshot(), step.lagged.snapshot()
        self._assign(self.fields.old, self.table(old))
        self._assign(self.fields.lagged, self.table(lagged))
        given = (self._last, step.last), (self._lagged, lagged), (self._old, old)
        for functions, snapshot in given:
            for name, function in functions.items():
                self._space.assign(function.x.array, snapshot[name])

    def move_to(self, unknowns: np.ndarray) -> None:
        """Set the unknowns, and linearise the sensible heat and θ_max about them.

        UFL cannot express either directly: the sensible heat is tabulated, and θ_max is a maximum
        at the nodes, even when the form is integrated at Gauss points.
        """
        self._assign(self._new, unknowns)
        theta, before = unknowns[THETA], self._last[THETA_MAX.name].x.array[: self._space.size]
        tangents = [region.laws.heat_tangent(theta) for region in self._body.regions]
        tangents.append(np.array([np.maximum(theta, before), theta >= before, theta]))
        for functions, rows in zip([*self._tangents, self._hottest], tangents, strict=True):
            for function, row in zip(functions.values(), rows, strict=True):
                self._space.assign(function.x.array, row)

    def table(self, snapshot: Snapshot) -> np.ndarray:
        """The unknowns in the layout of `dofs`: a row per unknown and a column per owned node."""
        water = [snapshot.stored(index).water for index in self.porous or [0]]
        return np.array([*water, snapshot.theta, snapshot.pressure])

    def _assign(self, function: fem.Function, table: np.ndarray) -> None:
        function.x.array[self.dofs] = table
        function.x.scatter_forward()

    def _functions(self, names: list[str]) -> dict[str, fem.Function]:
        return {name: fem.Function(self._space.V) for name in names}

    def _parameters(self, step: Step) -> tuple[Value, Value, Value]:
        materials = tuple(self._body.problem.materials.values())
        return materials, float(step.dt), surroundings(self._body, step.time, step.last)

    def _solid(self, index: int, material: Material) -> Solid:
        problem, pores = self._body.problem, material.pores
        name, (offset, capacity) = list(problem.materials)[index], self._tangents[index].values()

        def own(w: Value) -> Value:
            return w[self.porous.index(index)] if w.ufl_shape else w

        w, theta, pressure = ufl.split(self._new)
        nothing = fem.Function(self._space.V)  # unlike a plain 0, it has a gradient
        u = Unknowns(theta, pressure, own(w)) if pores else Unknowns(theta, nothing, nothing)
        dehydrated = self._old[f"dehydrated {index}"]
        memories = [self._last[each.name] for each in material.memories]
        if pores and self._scheme == "paper":
            # w_d is evaluated at the Gauss points, but from the θ_max that the nodes keep.
            value, slope, at = self._hottest.values()
            dehydrated = pores.dehydrated_water(memories[0])
            memories[0] = value + slope * (theta - at)
        gradient = ufl.grad
        if pores and pores.potential:
            gradient = partial(_nodal_gradient, self._edges, pores.potential)
        x = ufl.SpatialCoordinate(self._space.mesh)
        return Solid(
            tag=index,
            material=material,
            own=own,
            memories=memories,
            lagged_memories=[self._lagged[each.name] for each in material.memories],
            sensible_heat=lambda theta: offset + capacity * theta,
            sensible_heat_old=self._old[f"sensible {index}"],
            dehydrated_old=dehydrated,
            driving_gradient=gradient,
            sources=problem.additions.supplied(x, self._time, name),
            terms=partial(problem.additions.integrands, u, material=name),
        )

    @cached_property
    def _edges(self) -> fem.Function:
        """At each corner of each cell, the vectors along the edges that start there."""
        space = self._space
        edges = fem.Function(fem.functionspace(space.mesh, ("DG", 1, (space.dim, space.dim))))
        pairs = basix.topology(space.mesh.basix_cell())[1]
        corners = space.points[space.cell_nodes]
        ends = [[sum(x) - i for x in pairs if i in x] for i in range(corners.shape[1])]
        values = edges.x.array.reshape(-1, space.dim, space.dim)
        values[edges.function_space.dofmap.list] = corners[:, ends] - corners[:, :, None]
        return edges

    def _face_circumference(self, sides: np.ndarray) -> Value:
        """The weight of face integrals, chosen so that nodal areas agree with those of `Space`."""
        space = self._space
        if self._scheme == "paper" or not space.axisymmetric:
            return circumference(space, self._scheme)
        nodes, weight = space.facet_nodes(*np.nonzero(sides)), fem.Function(space.V)
        shares = space.facet_shares(nodes)
        revolved, plane = (
            space.accumulate(nodes, shares / x) for x in (1, space.circumference(nodes))
        )
        space.assign(weight.x.array, revolved / np.where(plane > 0, plane, 1.0))
        return weight


def _mixed_space(space: Space, waters: int) -> tuple[fem.FunctionSpace, np.ndarray]:
    """The space of (w, θ, P), and its degree of freedom for each unknown at each owned node."""
    q1 = space.V.ufl_element()
    water = q1 if waters == 1 else basix.ufl.blocked_element(q1, (waters,))
    mixed = fem.functionspace(space.mesh, basix.ufl.mixed_element([water, q1, q1]))
    parts = [mixed.sub(0)] if waters == 1 else [mixed.sub(0).sub(i) for i in range(waters)]
    dofs = np.empty((waters + 2, len(space.points)), dtype=np.intp)
    for row, part in zip(dofs, [*parts, mixed.sub(1), mixed.sub(2)], strict=True):
        row[space.cell_nodes] = part.dofmap.list
    return mixed, dofs[:, : space.size]


def circumference(space: Space, scheme: str) -> Value:
    """2πr, the weight of every integral over cells in an axisymmetric problem; otherwise 1."""
    if not space.axisymmetric:
        return 1.0
    if scheme == "paper":
        return 2 * np.pi * ufl.SpatialCoordinate(space.mesh)[0]
    weight = fem.Function(space.corners)
    weight.x.array[space.corner_dofs] = space.circumference(space.cell_nodes)
    return weight


def _nodal_gradient(edges: Value, potential: Potential, pressure: Value) -> Value:
    """At a corner of a cell, the gradient of the Q1 function that is ψ(P) at the nodes.

    P is linear along each edge, so grad P gives P, and hence ψ, at the edge's other end. Unlike
    ψ′(P) grad P, this form makes the flow between two nodes increase with the upstream pressure.
    """
    rises = ufl.dot(edges, ufl.grad(pressure))
    differences = [potential(pressure + rise)[0] - potential(pressure)[0] for rise in rises]
    return ufl.dot(ufl.inv(edges), ufl.as_vector(differences))
