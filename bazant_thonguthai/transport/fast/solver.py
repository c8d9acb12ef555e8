"""Setting up the fast backend, or saying why it cannot be used."""

import functools

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from ...errors import SetupError
from ...mesh.space import Space
from ...physics.water import saturation_pressure
from ...runtime import environment
from ...runtime.jit.kernels import compile_form
from ...runtime.jit.ufl_loops import RewriteError, cell_loop
from .. import weak_form
from ..body import Body
from ..problem import Problem
from .assembly import Integrals, Layout
from .consistent import ConsistentEquations
from .lumped import LumpedEquations
from .matrices import Operator, Pattern
from .newton import Newton
from .pointwise import PointLaw
from .terms import Flows, mismatch


class Unsupported(Exception):
    """Its message completes the sentence "The fast backend ..."."""


def fast_solver(problem: Problem, scheme: str, tolerance: float) -> Newton:
    """Build the fast backend's solver, or raise `Unsupported` on all ranks. Collective."""
    if problem.additions.terms:
        raise Unsupported("cannot assemble `terms`")
    flows: Flows = tuple(
        "none" if not each.pores else "potential" if each.pores.potential else "pressure"
        for each in problem.materials.values()
    )
    if difference := mismatch(scheme, problem.mesh.topology.dim, flows):
        raise Unsupported(f"cannot assemble transport/weak_form.py as it is written: {difference}")
    equations = ConsistentEquations if scheme == "paper" else LumpedEquations
    try:
        if environment.is_dolfinx_untested() and not loops_agree_with_dolfinx(scheme):
            raise RewriteError("its loops and DOLFINx give different values")
        return Newton(equations(Body(problem, PointLaw)), tolerance)
    except (RewriteError, SetupError) as error:
        raise Unsupported(f"cannot use the code that FFCx generates ({error})") from error


@functools.cache
def loops_agree_with_dolfinx(scheme: str) -> bool:
    """Compare one law and one integral with reference values, in case FFCx's output has changed."""
    comm, rule = MPI.COMM_SELF, weak_form.QUADRATURE[scheme]
    mesh = dolfinx.mesh.create_unit_square(comm, 2, 3, dolfinx.mesh.CellType.quadrilateral)
    space = Space(mesh, axisymmetric=False)
    theta, pattern = fem.Function(space.V), Pattern(space, rule)
    theta.x.array[:] = values = np.linspace(300.0, 600.0, space.size)
    (law,) = PointLaw(lambda _, x: [saturation_pressure(x)], (), 1, comm)(values)

    u, v = ufl.TrialFunction(space.V), ufl.TestFunction(space.V)
    form = theta * (ufl.dot(ufl.grad(u), ufl.grad(v)) + u.dx(0) * v) * ufl.dx(metadata=rule)
    integrals, matrix = Integrals(Layout(pattern)), Operator(pattern)
    cells = np.arange(space.cells)
    integrals.add(cell_loop([form], [theta], comm), lambda: cells, [values], [matrix])
    integrals.assemble()
    ours = np.concatenate([law, matrix.entries])
    theirs = [*saturation_pressure(values), *pattern.entries_of(compile_form(form, comm))]
    return np.allclose(ours, theirs, rtol=1e-9)
