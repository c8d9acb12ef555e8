"""A case as a sequence of states, for the user's own loop."""

from collections.abc import Iterator
from dataclasses import dataclass

from mpi4py import MPI

import dolfinx
import ufl
from dolfinx import fem

from ..case import Case
from ..output.results import Results
from ..runtime import environment
from ..transport.additions import Additions, Sources, Terms
from .analysis import Analysis


@dataclass(frozen=True)
class State:
    """The solution after a step, in SI units. Later steps do not change it.

    `pressure` and `water` are 0 where there are no pores.
    """

    time: float
    is_output: bool  # whether `time` is 0, a multiple of output.every, or the end
    temperature: fem.Function
    pressure: fem.Function
    water: fem.Function


class Simulation:
    """Iterating gives the present state, and then the state after each step. Collective.

    `sources(x, t, material)` returns the heat [W/m³] and the water [kg/m³/s] supplied at the UFL
    position `x` and time `t`, in the material of that name.

    `terms(u, v, material)` returns two UFL integrands, which are added to the residuals of heat
    and of water. `u` has `temperature`, `pressure` and `water`, and `v` is the test function.
    """

    def __init__(
        self,
        case: Case,
        *,
        comm: MPI.Comm = MPI.COMM_WORLD,
        sources: Sources | None = None,
        terms: Terms | None = None,
    ) -> None:
        environment.check()
        self._analysis = Analysis(case, comm, additions=Additions(sources, terms), is_whole=True)
        self._is_output = True

    @property
    def mesh(self) -> dolfinx.mesh.Mesh:
        return self._analysis.domain.mesh

    @property
    def form(self) -> ufl.Form:
        """The residual of the latest step, on the mixed space of (w, θ, P). Collective.

        Its coefficient named "unknowns" holds that step's solution. Before any step, it is the
        residual of a first step at the initial state. Read the property again after each step.
        """
        return self._analysis.coupling.flow.form()

    def __iter__(self) -> Iterator[State]:
        yield self._state()
        for is_output in self._analysis.steps():
            self._is_output = is_output
            yield self._state()

    def zones(self) -> fem.Function:
        """The present zone of each cell: 0 stable, 1 unstable, 2 failed."""
        zone = fem.Function(fem.functionspace(self.mesh, ("DG", 0)), name="zone")
        zones = self._analysis.view.zones()
        zone.x.array[zone.function_space.dofmap.list[: len(zones), 0]] = zones
        return zone

    def results(self) -> Results:
        """The summary and the history so far."""
        return self._analysis.results()

    def _state(self) -> State:
        view = self._analysis.view
        fields = {"temperature": view["theta"], "pressure": view.pressure, "water": view.water()}
        functions = {name: fem.Function(view.space.V, name=name) for name in fields}
        for name, values in fields.items():
            view.space.assign(functions[name].x.array, values)
        return State(view.time, self._is_output, **functions)
