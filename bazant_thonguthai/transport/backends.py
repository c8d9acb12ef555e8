"""Choosing the backend that solves the weak form."""

from dataclasses import dataclass
from typing import Literal

from ..errors import InputError, SetupError
from .body import Body
from .fast.solver import Unsupported, fast_solver
from .fast.terms import mismatch
from .pointwise import ExpressionLaw
from .problem import Problem
from .solvers.nonlinear import StepSolver
from .stepping import Tolerances


@dataclass(frozen=True)
class Method:
    """The numerical settings of the transport solver."""

    scheme: Literal["adaptive", "paper"]
    time_step: float | None
    tolerances: Tolerances
    residual: float  # tolerance on each row of the residual, in K or kg/m³
    backend: Literal["fast", "dolfinx"] = "fast"
    removal: str | None = None  # the spalling mode, if that mode removes cells


def is_isotropic(scheme: str) -> bool:
    """Whether the weak form is known to be isotropic. An edited form may not be."""
    return mismatch(scheme) is None


def solver_for(problem: Problem, method: Method) -> tuple[StepSolver, list[str]]:
    """Return the step solver, and a warning if the backend had to be changed. Collective."""
    limits, why = _unsupported_by_dolfinx(problem, method), ""
    if method.backend == "fast":
        try:
            return fast_solver(problem, method.scheme, method.residual), []
        except Unsupported as error:
            if limits and isinstance(error.__cause__, SetupError):
                raise error.__cause__ from None
            why = f'The fast backend {error}, so this run takes the slower "dolfinx" backend. '
    if limits:
        feature, cure = limits[0]
        other = "" if why else ', or use numerics.backend = "fast"'
        raise InputError(f'{why}The "dolfinx" backend does not support {feature}. {cure}{other}.')

    from .reference import ReferenceSolver  # most runs need not load DOLFINx's PETSc assembly

    solver = ReferenceSolver(Body(problem, ExpressionLaw), method.scheme, method.residual)
    cure = 'To select it and silence this warning, write numerics.backend = "dolfinx".'
    return solver, [why + cure] if why else []


def _unsupported_by_dolfinx(problem: Problem, method: Method) -> list[tuple[str, str]]:
    """The features of the case that the "dolfinx" backend lacks, each with a remedy."""
    found = []
    if method.removal:
        feature = f'the removal of spalled concrete (spalling.mode = "{method.removal}")'
        found.append((feature, 'Write spalling.mode = "assess"'))
    if any(exposure.cavity for exposure in problem.exposures):
        feature = "radiation across cavities (cavity = true)"
        found.append((feature, "Remove that [[boundary]]"))
    return found
