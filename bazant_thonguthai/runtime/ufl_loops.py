"""UFL expressions of plain numbers, and forms over cells, as loops.

FFCx writes the code for one point or one cell. DOLFINx would call that through a pointer, and pack
its arguments first. Inlined in a loop of our own, it works on several items at once.
"""

import functools
import re
from collections.abc import Sequence
from typing import Any

from mpi4py import MPI

import basix.ufl
import numpy as np
import ufl
from ufl.algorithms import expand_derivatives, extract_coefficients

from .loops import Loop

DOMAIN = ufl.Mesh(basix.ufl.element("Lagrange", "interval", 1, shape=(1,)))
"""UFL wants one for every symbol. It has no cells."""

_POINT = np.zeros((1, 1))
_QUADRATURE = re.compile(r"for \(int iq = 0; iq < (\d+); \+\+iq\)")

# GCC would turn each whole power of an exponential into an exponential of its own.
_KERNEL = """
#include <math.h>
#define pow(x, y) (__builtin_constant_p(y) && (y) == (int)(y) ? __builtin_powi(x, y) : pow(x, y))
#define ALWAYS __attribute__((always_inline))
{code}
#define POINTS {points}
#define KERNEL(i, point) {{ \\
  const double w[] = {{{coefficients}}}, x[] = {{{coordinates}}}; \\
  double A[] = {{{sums}}}; \\
  const int here = point; \\
  {name}(A, w, c, x, &here, 0, 0); \\
  {stores} }}
"""


class Symbol(ufl.Coefficient):
    """One number at each point."""

    def evaluate(self, *_: object, **__: object) -> float:
        """Asked for a float, as by np.interp or math.exp, UFL's own would recurse without end."""
        raise TypeError("a law's argument is a symbol, and has no one value")


def symbols(count: int) -> list[Symbol]:
    return [Symbol(_space(())) for _ in range(count)]


@functools.cache
def _space(shape: tuple[int, ...]) -> ufl.FunctionSpace:
    return ufl.FunctionSpace(DOMAIN, basix.ufl.element("DG", "interval", 0, shape=shape or None))


def point_loop(outputs: Sequence[Any], inputs: Sequence[Symbol], comm: MPI.Comm) -> Loop:
    """`outputs` hold at most one Constant."""
    vector = ufl.as_vector(list(outputs))

    def code() -> str:
        packed = ufl.Coefficient(_space((len(inputs),)))
        places = {symbol: packed[index] for index, symbol in enumerate(inputs)}
        expression = ufl.replace(expand_derivatives(vector), places), _POINT
        return _inlined(_generated(expression), range(len(inputs)), [], len(outputs))

    used = [inputs.index(each) for each in extract_coefficients(vector)]
    return Loop((vector, _POINT), f"{_KERNEL}{used}", code, (len(inputs), len(outputs)), comm)


def cell_loop(form: ufl.Form, coefficients: Sequence[ufl.Coefficient], comm: MPI.Comm) -> Loop:
    """For one integral over cells, in which all functions are of the first degree.

    The inputs are each coefficient at each corner, and then each corner's coordinates. The outputs
    are the cell's vector, or its matrix row by row.
    """
    domain = form.ufl_domain()
    corners, axes = domain.ufl_cell().num_vertices, domain.geometric_dimension
    values, outputs = corners * len(coefficients), corners ** len(form.arguments())

    def code() -> str:
        from ffcx.analysis import analyze_ufl_objects

        (analysed,) = analyze_ufl_objects([form], np.float64).form_data
        needed = [coefficients.index(each) for each in analysed.reduced_coefficients]
        w = [corners * each + corner for each in needed for corner in range(corners)]
        x = [values + axes * k + a if a < axes else None for k in range(corners) for a in range(3)]
        return _inlined(_generated(form), w, x, outputs)

    used = [coefficients.index(each) for each in form.coefficients()]
    return Loop(form, f"{_KERNEL}{used}", code, (values + corners * axes, outputs), comm)


def _generated(source: Any) -> str:
    import ffcx.compiler

    return str(ffcx.compiler.compile_ufl_objects([source], ffcx.get_options())[0][1])


def _inlined(code: str, w: Sequence[int], x: Sequence[int | None], outputs: int) -> str:
    """`w` and `x` say which input each of the kernel's coefficients and coordinates is."""
    (name,) = re.findall(r"void (tabulate_tensor_\w+)", code)
    code, points = code.replace(f"void {name}", f"static inline ALWAYS void {name}"), 1
    # Only an innermost loop is vectorised, so that over points moves outside ours, through an
    # argument that no cell uses, and the rest are unrolled. Left alone, they would only be slower.
    if len(counts := _QUADRATURE.findall(code)) == 1:
        code, points = _QUADRATURE.sub("const int iq = *entity_local_index;", code), counts[0]

    def inputs(rows: Sequence[int | None]) -> str:
        return ", ".join("0" if k is None else f"in[{k}][i]" for k in rows) or "0"

    return _KERNEL.format(
        code=code.replace("for (int ", '_Pragma("GCC unroll 8") for (int '),
        name=name,
        points=points,
        coefficients=inputs(w),
        coordinates=inputs(x),
        sums=", ".join(f"out[{k}][i]" for k in range(outputs)),
        stores=" ".join(f"out[{k}][i] = A[{k}];" for k in range(outputs)),
    )
