"""Vectorised C loops that run a kernel directly on arrays to which they are bound once.

On a wall, the overhead of a NumPy call exceeds the cost of its arithmetic. On a section, the memory
traffic of NumPy's temporary arrays does. A bound loop avoids both.
"""

from collections.abc import Callable, Hashable, Sequence
from importlib import resources
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np

from .kernels import c_module, cached

_DECLARATIONS = """
typedef struct {
  uintptr_t values, at;
  long stride, adds, rises, length;
  double start, density;
} Place;
void loop(const double *, const Place *, long, const long *);
"""
_LOOP = (resources.files(__package__) / "loops.c").read_text("utf-8")


class Indexed(NamedTuple):
    """An input or output whose item i is `values[at[i]]`, or `values[i]` if `at` is None."""

    values: np.ndarray
    at: np.ndarray | None = None  # C ints, all valid indices of `values`
    adds: bool = False  # whether an output is added to `values` instead of replacing them
    rises: bool = False  # whether `at` strictly increases, so that runs can be copied as blocks


class Lookup(NamedTuple):
    """An input that is looked up in a table by the first input, and clamped at the table's ends."""

    values: np.ndarray
    start: float
    spacing: float


type Place = np.ndarray | Indexed | Lookup


class Loop:
    """A compiled loop. `code` returns the kernel for loops.c, and is called on a cache miss."""

    def __init__(
        self,
        sources: list[Any],
        tag: str,
        code: Callable[[], str],
        shape: tuple[int, int],
        comm: MPI.Comm,
    ) -> None:
        def whole() -> tuple[str, str]:
            sizes = "#define INPUTS {}\n#define OUTPUTS {}\n".format(*shape)
            return _DECLARATIONS, f"#include <stdint.h>\n{_DECLARATIONS}{sizes}{code()}{_LOOP}"

        self.inputs, self.outputs = shape
        module = cached(sources, c_module(whole), comm, f"{shape}{tag}")
        self.ffi, self.run = module.ffi, module.lib.loop


class BoundLoop:
    """A loop bound to its arrays. It sees later changes to them only if made in place."""

    def __init__(
        self, loop: Loop, constants: np.ndarray, inputs: Sequence[Place], outputs: Sequence[Place]
    ) -> None:
        if (len(inputs), len(outputs)) != (loop.inputs, loop.outputs):
            raise ValueError(f"The loop takes {loop.inputs} inputs and {loop.outputs} outputs.")
        # The C code holds raw addresses, so this list keeps the arrays alive.
        self._places = [Indexed(x) if isinstance(x, np.ndarray) else x for x in (*inputs, *outputs)]
        rows = [each for each in self._places if isinstance(each, Indexed)]
        (self._count,) = {len(each.values if each.at is None else each.at) for each in rows}
        self._ffi, self._run = loop.ffi, loop.run
        self._constants = self._ffi.from_buffer("double[]", constants)
        self._table = self._ffi.new("Place[]", [_described(each) for each in self._places])

    def __call__(self, items: np.ndarray | None = None) -> None:
        """Run the loop over all items, or over `items`, which must be in ascending order."""
        if items is None:
            self._run(self._constants, self._table, self._count, self._ffi.NULL)
        else:
            chosen = self._ffi.from_buffer("long[]", np.ascontiguousarray(items, np.long))
            self._run(self._constants, self._table, len(items), chosen)


def _described(place: Indexed | Lookup) -> tuple[float, ...]:
    values = place.values
    if values.dtype != np.float64 or values.ndim != 1:
        raise TypeError(f"A loop takes rows of floats, not {values.dtype} in {values.shape}.")
    address, stride = values.ctypes.data, values.strides[0] // values.itemsize
    if isinstance(place, Lookup):
        return address, 0, stride, 0, 0, len(values), place.start, 1 / place.spacing
    if place.at is None:
        return address, 0, stride, place.adds
    if place.at.dtype != np.intc or not place.at.flags.c_contiguous:
        raise TypeError("A loop's indices must be a contiguous array of C's int.")
    return address, place.at.ctypes.data, stride, place.adds, place.rises


_KEPT: dict[Hashable, Any] = {}


def kept[T](key: Hashable, make: Callable[[], T], comm: MPI.Comm) -> T:
    """Cache loops for later runs in this process. Only on one rank, as building is collective."""
    if comm.size > 1:
        return make()
    if key not in _KEPT:
        _KEPT[key] = make()
    found: T = _KEPT[key]
    return found
