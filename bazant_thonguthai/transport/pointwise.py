"""Evaluate a law that is written in UFL on NumPy arrays."""

import itertools
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from ufl.algorithms import expand_derivatives
from ufl.algorithms.analysis import extract_constants

from .. import errors
from ..errors import InputError
from ..physics.symbolic import Value, is_parametric, map_parameters
from ..runtime.jit.kernels import compile_expression
from ..runtime.jit.symbols import DOMAIN, POINT, Symbol, symbols

type Law = Callable[..., Sequence[Value]]
"""`law(parameters, *inputs)` returns a list of UFL expressions."""

_POINTS_AT_ONCE = 2048


class ArrayLaw(Protocol):
    """A compiled `Law`. Each backend has its own implementation. Construction is collective."""

    def __init__(self, law: Law, parameters: object, inputs: int, comm: MPI.Comm) -> None: ...

    def __call__(self, first: np.ndarray, *others: np.ndarray | float) -> np.ndarray:
        """Takes an array or a number for each input, and returns a row for each output."""


class ExpressionLaw:
    """An `ArrayLaw` evaluated by a DOLFINx Expression, on a dummy mesh with one cell per point."""

    def __init__(self, law: Law, parameters: object, inputs: int, comm: MPI.Comm) -> None:
        outputs, given, constant = traced(law, parameters, inputs)
        self._mesh = dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, _POINTS_AT_ONCE)
        packed = fem.Function(fem.functionspace(self._mesh, ("DG", 0, (inputs,))))
        self._inputs = packed.x.array.reshape(-1, inputs)
        self._places = packed.function_space.dofmap.list[:, 0]
        values = dict(zip(given, packed, strict=True))
        values[constant] = fem.Constant(self._mesh, numbers_in(parameters))
        vector = ufl.replace(expand_derivatives(ufl.as_vector(outputs)), values)
        self._expression, self._outputs = compile_expression(vector, POINT, comm), len(outputs)

    def __call__(self, first: np.ndarray, *others: np.ndarray | float) -> np.ndarray:
        inputs = np.column_stack(np.broadcast_arrays(first, *others))
        outputs = np.empty((self._outputs, len(first)))
        for start in range(0, len(first), _POINTS_AT_ONCE):
            batch = slice(start, start + _POINTS_AT_ONCE)
            cells = np.arange(len(inputs[batch]))
            self._inputs[self._places[cells]] = inputs[batch]
            outputs[:, batch] = self._expression.eval(self._mesh, cells).reshape(len(cells), -1).T
        return outputs


def traced(
    law: Law, parameters: object, inputs: int
) -> tuple[list[Value], list[Symbol], ufl.Constant]:
    """The law's outputs, in terms of a symbol for each input and a Constant for its parameters."""
    given = symbols(inputs)
    constant = ufl.Constant(DOMAIN, numbers_in(parameters).shape)
    try:
        outputs = [ufl.as_ufl(each) for each in law(_held_in(constant, parameters), *given)]
        if not is_parametric(parameters):
            outputs = [_with_values_of_others(constant, each) for each in outputs]
    except Exception as error:
        if is_parametric(parameters):
            raise
        raise _unusable_law(error) from error
    # Adding this zero ties even a constant output to the domain.
    outputs[0] += ufl.conditional(ufl.lt(given[0], -1e300), 1.0, 0.0)
    return outputs, given, constant


def numbers_in(laws: object) -> np.ndarray:
    numbers: list[float] = []
    map_parameters(laws, numbers.append)
    return np.array([*numbers, 0.0])  # a Constant cannot be empty


def symbolic[T](laws: T, mesh: dolfinx.mesh.Mesh) -> tuple[T, fem.Constant]:
    """Move the laws' parameters into a Constant, so that new values need no recompilation."""
    # One vector, not many scalars: UFL orders Constants by their serial numbers as text, which
    # would change a kernel's signature from one simulation to the next.
    constant = fem.Constant(mesh, numbers_in(laws))
    return _held_in(constant, laws), constant


def _held_in[T](constant: ufl.Constant, laws: T) -> T:
    slots = itertools.count()
    held: T = map_parameters(laws, lambda _: constant[next(slots)])
    return held


def _unusable_law(error: Exception) -> InputError:
    libraries = tuple(
        str(Path(file).parent) for file in (ufl.__file__, np.__file__, errors.__file__)
    )
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(libraries)
    ]
    place = (
        f" ({frames[-1].name}, {frames[-1].filename} line {frames[-1].lineno})" if frames else ""
    )
    return InputError(
        f"A law given as a Python function{place} failed on UFL arguments: {error}. It must return "
        "one value, and use ufl.exp, ufl.conditional and the like in place of math, NumPy and "
        "`if`. In place of np.interp, give the law as a table of [temperature, value] pairs."
    )


def _with_values_of_others(ours: ufl.Constant, output: Value) -> Value:
    """Replace any DOLFINx Constants that a user's law contains by their values."""
    if output.ufl_shape:
        raise ValueError("it gave a vector")
    others = [each for each in extract_constants(output) if each is not ours]
    values = {
        each: ufl.as_tensor(each.value.tolist()) if each.ufl_shape else float(each)
        for each in others
    }
    return ufl.replace(output, values) if values else output
