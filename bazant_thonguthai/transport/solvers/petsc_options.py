"""PETSc options for the linear solves within Newton's method."""

from collections.abc import Iterator
from contextlib import contextmanager

from petsc4py import PETSc

type Options = dict[str, object]

_KRYLOV: Options = {"ksp_type": "bcgs", "ksp_pc_side": "right", "ksp_max_it": 300}

MULTIGRID: Options = _KRYLOV | {
    "pc_type": "gamg",
    "pc_gamg_agg_nsmooths": 0,  # smoothed aggregation breaks down on the coupled system
    "pc_gamg_aggressive_coarsening": 1,
    "pc_gamg_reuse_interpolation": True,
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "bjacobi",
}
"""Slower to set up than incomplete LU, but its iterations hardly grow with the mesh."""

MULTIGRID_PAYS_FROM = 20
"""Multigrid is faster once PETSc's incomplete LU needs more iterations per solve than this."""

SWEEPS_FOR_EACH_ILU = 3
"""Multiplies that threshold for the fast backend's own preconditioner, whose iterations cost less.
On 160,000 nodes, a multigrid solve of two iterations takes as long as 40 of these, and more memory.
"""

SWEEPS: Options = {"ksp_type": "python", "ksp_max_it": 300, "pc_type": "none"}

ON_A_LINE: Options = {"ksp_type": "preonly"}
"""For a 1-D mesh on one rank, where the incomplete factorisation is exact."""

AROUND_DIRECT: Options = {"ksp_type": "gmres", "ksp_max_it": 300}
"""For when the matrix that is factorised is only a part of the Jacobian."""


def incomplete_lu(entries_per_row: float) -> Options:
    """Block ILU on each rank, with a level of fill if the stencil is narrow."""
    return _KRYLOV | {"pc_type": "bjacobi", "sub_pc_factor_levels": int(entries_per_row < 7.5)}


def users(option: str) -> str | None:
    """The value that the user gave this option in PETSC_OPTIONS, or None."""
    return str(PETSc.Options().getString(option)) if option in PETSc.Options() else None


def needs_entries() -> bool:
    """Whether PETSC_OPTIONS has an option that requires an assembled PETSc matrix."""
    of_snes = (f"snes_{name}" for name in ("type", "linesearch", "mf", "fd", "test"))
    kinds = ("ksp_", "pc_", "sub_", "mat_", *of_snes)
    given = set(PETSc.Options().getAll()) - {"ksp_rtol", "ksp_max_it", "ksp_converged_reason"}
    return any(name.startswith(kinds) for name in given)


def direct(ranks: int) -> Options:
    """Options for a direct solver, using the best package that this PETSc has."""
    packages = [name for name in ("mumps", "superlu_dist") if PETSc.Sys.hasExternalPackage(name)]
    if ranks == 1 and not packages:
        packages = ["petsc"]
    if not packages:
        return {"ksp_type": "preonly", "pc_type": "redundant"}
    return {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": packages[0]}


@contextmanager
def default_options(prefix: str, defaults: Options) -> Iterator[None]:
    """Set these PETSc options within the context, unless PETSC_OPTIONS already sets them."""
    options = PETSc.Options(prefix or None)
    ours = [name for name in defaults if name not in options]
    for name in ours:
        options[name] = defaults[name]
    try:
        yield
    finally:
        for name in ours:
            del options[name]
