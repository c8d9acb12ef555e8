"""Compiles pointwise UFL expressions, and forms over cells, into vectorised loops.

FFCx generates the code for one point or one cell. DOLFINx would pack the arguments and call that
code through a pointer. Inlining it in our own loop lets it process several items at once.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np
import ufl
from ufl.algorithms import expand_derivatives, extract_coefficients

from ..compatibility import cell_shape
from .kernels import FFCX_OPTIONS
from .loops import Loop
from .symbols import POINT, Symbol, space_of

_FUNCTION = re.compile(r"void (tabulate_tensor_\w+)")
_TABLE = re.compile(r"static const double (?P<name>\w+)(?P<rest>\[[^;]*;)")
_QUADRATURE = re.compile(r"for \(int iq = 0; iq < (\d+); \+\+iq\)")

# The pow macro stops GCC from turning each integer power of an exponential into another exp call.
_KERNEL = """
#include <math.h>
#define pow(x, y) (__builtin_constant_p(y) && (y) == (int)(y) ? __builtin_powi(x, y) : pow(x, y))
#define ALWAYS __attribute__((always_inline))
{code}
#define POINTS {points}
#define KERNEL(i, point) {{ \\
  const double x[] = {{{coordinates}}}; \\
  const int here = point; \\
  {calls} }}
"""
_CALL = """{{ \\
  const double w[] = {{{coefficients}}}; \\
  double A[{size}] = {{0}}; \\
  {name}(A, w, c + {constant}, x, &here, 0, 0); \\
  _Pragma("GCC unroll 64") for (int k = 0; k < {size}; k++) PUT(out[{output} + k][i], A[k]); }}"""


class _Kernel(NamedTuple):
    coefficients: Sequence[int]  # the index of each coefficient among the inputs
    outputs: int
    first_constant: int = 0


class RewriteError(Exception):
    """FFCx's code does not have the structure that this module expects."""


def point_loop(outputs: Sequence[Any], inputs: Sequence[Symbol], comm: MPI.Comm) -> Loop:
    """Compile pointwise expressions into a loop. `outputs` may hold at most one Constant."""
    vector = ufl.as_vector(list(outputs))

    def code() -> str:
        packed = ufl.Coefficient(space_of((len(inputs),)))
        places = {symbol: packed[index] for index, symbol in enumerate(inputs)}
        expression = ufl.replace(expand_derivatives(vector), places), POINT
        return _inlined([expression], [_Kernel(range(len(inputs)), len(outputs))], [])

    used = [inputs.index(each) for each in extract_coefficients(vector)]
    return Loop([(vector, POINT)], f"{used}", code, (len(inputs), len(outputs)), comm)


def cell_loop(
    forms: Sequence[ufl.Form], coefficients: Sequence[ufl.Coefficient], comm: MPI.Comm
) -> Loop:
    """Compile forms into one loop over cells.

    Each form must be one cell integral, all with the same quadrature rule and with functions of
    degree 1. The inputs are each coefficient at each corner, followed by each corner's coordinates.
    The outputs are each form's vector, or its matrix row by row. `constants_of` gives the
    constants. Shared terms, such as the cell's geometry or a law, are computed once.
    """
    corners, axes = cell_shape(forms[0].ufl_domain())
    values, outputs = corners * len(coefficients), [corners ** len(x.arguments()) for x in forms]
    firsts = _packed(forms)[0]

    def code() -> str:
        from ffcx.analysis import analyze_ufl_objects

        kernels = []
        analysed = analyze_ufl_objects(list(forms), np.float64).form_data
        for form, count, first in zip(analysed, outputs, firsts, strict=True):
            needed = [coefficients.index(each) for each in form.reduced_coefficients]
            w = [corners * each + corner for each in needed for corner in range(corners)]
            kernels.append(_Kernel(w, count, first))
        x = [values + axes * k + a if a < axes else None for k in range(corners) for a in range(3)]
        return _inlined(list(forms), kernels, x)

    used = [[coefficients.index(each) for each in form.coefficients()] for form in forms]
    shape = values + corners * axes, sum(outputs)
    return Loop(list(forms), f"{used}{firsts}", code, shape, comm)


def constants_of(forms: Sequence[ufl.Form]) -> np.ndarray:
    return np.array([*_packed(forms)[1], 0.0])  # C does not allow an empty array


def _packed(forms: Sequence[ufl.Form]) -> tuple[list[int], list[float]]:
    """Return the offset of each form's constants, and all the values. Equal sets are shared."""
    values: list[float] = []
    starts = {}
    for constants in dict.fromkeys(tuple(form.constants()) for form in forms):
        starts[constants] = len(values)
        values += [value for each in constants for value in each.value.ravel()]
    return [starts[tuple(form.constants())] for form in forms], values


def generated_c(sources: list[Any], options: dict[str, Any]) -> str:
    """Return FFCx's C code for forms or expressions. Version 0.10 returns only (header, code)."""
    import ffcx.compiler

    generated = ffcx.compiler.compile_ufl_objects(sources, options)
    return str(generated[1] if isinstance(generated[0], str) else generated[0][1])


def _inlined(sources: list[Any], kernels: Sequence[_Kernel], x: Sequence[int | None]) -> str:
    """Rewrite FFCx's code for inlining. `x` gives the input index of each coordinate."""
    code = generated_c(sources, dict(FFCX_OPTIONS))
    if len(names := _FUNCTION.findall(code)) != len(kernels):
        raise RewriteError(f"found {len(names)} of the {len(kernels)} kernels in FFCx's code")
    code, points = _FUNCTION.sub(r"static inline ALWAYS \g<0>", code), 1
    code = re.sub(r"= tabulate_tensor_\w+", "= 0", code)  # avoids a second, standalone copy
    # Only an innermost loop is vectorised. The quadrature loop is therefore moved outside our loop,
    # passing its index in an argument that cell kernels do not use, and the other loops are
    # unrolled. If the pattern does not match, the code is slower but still correct.
    if len(counts := _QUADRATURE.findall(code)) == len(names) and len(set(counts)) == 1:
        code, points = _QUADRATURE.sub("const int iq = *entity_local_index;", code), counts[0]

    def inputs(rows: Sequence[int | None]) -> str:
        return ", ".join("0" if k is None else f"in[{k}][i]" for k in rows) or "0"

    calls, output = [], 0
    for name, (coefficients, size, constant) in zip(names, kernels, strict=True):
        places = {"coefficients": inputs(coefficients), "constant": constant, "output": output}
        calls.append(_CALL.format(name=name, size=size, **places))
        output += size
    code = _with_shared_tables(code).replace("for (int ", '_Pragma("GCC unroll 8") for (int ')
    return _KERNEL.format(code=code, points=points, coordinates=inputs(x), calls=" ".join(calls))


def _with_shared_tables(code: str) -> str:
    """Merge identical tables, so that the compiler can find the kernels' common terms."""
    numbers: dict[str, int] = {}

    def alias(table: re.Match[str]) -> str:
        name, number = table["name"], numbers.setdefault(table["rest"], len(numbers))
        return f"\n#undef {name}\n#define {name} table_{number}\n"

    code = _TABLE.sub(alias, code)
    return "".join(f"static const double table_{k}{rest}\n" for rest, k in numbers.items()) + code
