"""Wrappers for the calls that differ between versions of DOLFINx."""

import inspect
from collections.abc import Callable
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np


def fixed_partitioner(owner: np.ndarray) -> Callable[..., Any]:
    """Return a partitioner for `dolfinx.mesh.create_mesh` that sends each cell to its `owner`."""
    return lambda *_: dolfinx.graph.adjacencylist(owner.reshape(-1, 1))._cpp_object


def cell_points(mesh: dolfinx.mesh.Mesh) -> np.ndarray:
    """For each cell, its rows of `mesh.geometry.x`."""
    geometry = mesh.geometry
    return np.asarray(geometry.dofmaps[0] if hasattr(geometry, "dofmaps") else geometry.dofmap)


def cell_shape(domain: Any) -> tuple[int, int]:
    """Return a UFL domain's corners per cell and its dimension. In 0.10 both are methods."""
    counts = domain.ufl_cell().num_vertices, domain.geometric_dimension
    corners, axes = (each() if callable(each) else each for each in counts)
    return corners, axes


def form_on_this_rank(form: Any, **options: Any) -> Any:
    """`dolfinx.fem.form`, compiled without waiting for the other ranks."""
    if "jit_comm" in inspect.signature(dolfinx.fem.form).parameters:
        return dolfinx.fem.form(form, jit_comm=MPI.COMM_SELF, **options)
    # 0.10 always compiles on the mesh's communicator.
    collective = dolfinx.jit.ffcx_jit
    dolfinx.jit.ffcx_jit = lambda _, *given, **named: collective(MPI.COMM_SELF, *given, **named)
    try:
        return dolfinx.fem.form(form, **options)
    finally:
        dolfinx.jit.ffcx_jit = collective
