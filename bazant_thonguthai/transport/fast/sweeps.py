"""Compact storage of the Jacobian, and its incomplete factorisation.

Between two nodes the lumped Jacobian couples only θ with θ and ψ with ψ, and does so symmetrically.
PETSc's own block matrices store and factorise the zeros as well, and are slow to refill.

With L and U the couplings to earlier and to later nodes, the preconditioner is
(D + L) D⁻¹ (D + U), where

    Dᵢ = Aᵢᵢ − Σ_{j<i} [(1 − ω) Aᵢⱼ + ω Σ_{k>j} Aₖⱼ] Dⱼ⁻¹ Aⱼᵢ.

This is the relaxed modified incomplete factorisation of Axelsson and Lindskog (1986), by columns:
at ω = 1 it conserves heat and water as the Jacobian does. Full couplings, which are mostly those of
a consistent mass, are not relaxed, as if ω were 0. In 1-D on one rank, both are exact.

The Krylov method sees D (D + L)⁻¹ A (D + U)⁻¹, which takes one sweep each way and no product with A
(Eisenstat 1981). `enter` transforms a right-hand side to that system, and `leave` transforms the
solution back.
"""

import functools
from collections.abc import Callable
from importlib import resources
from typing import Literal

import numpy as np
from petsc4py import PETSc

from ...runtime.jit.kernels import compile_c
from .matrices import Pattern
from .sweep_order import SweepOrder

type Couplings = Literal["symmetric", "full"]

_RELAXATION = 0.999  # ω; at 1 a tenth more iterations are needed, and at 0.98 a quarter
_MIN_NODES_TO_RELEASE = 30_000  # per rank; smaller matrices are not worth reallocating each step

_CODE = (resources.files(__package__) / "sweeps.c").read_text("utf-8")
_DECLARATIONS = """
typedef struct {
  long nodes, entries;
  const int *row_of, *diagonal, *earlier, *later, *columns, *source, *mirror;
  double *couplings, *diagonals, *scales, *sums, *excess, *inverses, *work;
} Rows;
void couple(const Rows *, const double *, const double *);
void set_blocks(const Rows *, const double *, const double *);
void fill(const Rows *, const double *);
void factorise(const Rows *, long, long, double);
void enter(const Rows *, const double *);
void lower(const Rows *, long, long, double *);
void upper(const Rows *, long, long, const double *);
void product(const Rows *, long, long, const double *, double *, const double *, double *);
void subtract(long, double *, double, const double *, const double *, double *);
void leave(const Rows *, const double *, double *);
void combine(long, double *, double, double, const double *, double, const double *);
"""


class SweptMatrix:
    """The preconditioned Jacobian, applied by triangular sweeps. All methods are collective.

    A `scale` has a row for each balance, with 0 where an unknown is fixed.
    """

    def __init__(
        self, pattern: Pattern, block: int, couplings: Couplings, depths: np.ndarray
    ) -> None:
        space, is_full = pattern.space, couplings == "full"
        self.size = block * space.size
        # SNES must have a matrix, though only `BiCGStab` ever solves with this one.
        self.petsc = PETSc.Mat().createConstantDiagonal(((self.size, None),) * 2, 1.0, space.comm)
        code = f"#define B {block}\n#define FULL {is_full:d}\n{_DECLARATIONS}{_CODE}"
        module = compile_c(_DECLARATIONS, code, space.comm)
        self._c, ffi = module.lib, module.ffi
        self._pointer = functools.partial(ffi.from_buffer, ffi.typeof("double[]"))
        self._order = order = SweepOrder(pattern, depths)
        self._downward, self._upward = order.stages, order.stages[::-1]
        tables = order.tables | (order.mirrors() if is_full else {})
        rows = len(order.row_of)
        self._shapes = dict.fromkeys(("scales", "sums", "work"), (rows, block)) | {
            "diagonals": (space.size, block),
            "inverses": (rows, block**2),
            "excess": (space.size, block**2),
            "couplings": (len(tables["source"]), block ** (1 + is_full)),
        }
        # The structure holds bare pointers, so these two keep its arrays alive.
        self._tables = {name: ffi.from_buffer("int[]", x) for name, x in tables.items()}
        self._values: dict[str, np.ndarray] = {}
        sizes = {"nodes": space.size, "entries": pattern.count}
        self._rows = ffi.new("Rows *", sizes | self._tables)
        self._dots = ffi.new("double[2]")
        self._slope = self._null = ffi.NULL
        self._is_large = space.total_nodes >= _MIN_NODES_TO_RELEASE * space.comm.size

    @property
    def is_released(self) -> bool:
        return not self._values

    def release(self) -> None:
        """Free a large matrix for other uses of its memory, until the next `couple` or `fill`."""
        if self._is_large:
            self._values, self._slope = {}, self._null

    def couple(self, transport: list[np.ndarray], scale: np.ndarray) -> None:
        """Set the symmetric couplings from each balance's transport matrix."""
        self._take(scale)
        self._c.couple(self._rows, self._pointer(transport[0]), self._pointer(transport[-1]))
        self._order.share(self._values["sums"])

    def factorise(self, own: np.ndarray, slope: np.ndarray | None) -> None:
        """After `couple`, factorise with the diagonal blocks `own` and dψ/dP (None if ψ is P)."""
        if slope is not None:
            self._slope = self._pointer(slope)
        self._c.set_blocks(self._rows, self._pointer(own), self._slope)
        self._sweep(self._c.factorise, self._downward, "inverses", _RELAXATION)

    def fill(self, entries: np.ndarray, scale: np.ndarray) -> None:
        """Set full couplings from `entries[balance, unknown, entry]`, and factorise."""
        self._take(scale)
        self._c.fill(self._rows, self._pointer(entries))
        self._c.factorise(self._rows, 0, len(scale[0]), 0.0)

    def enter(self, right_side: np.ndarray, into: np.ndarray) -> None:
        self._c.enter(self._rows, self._pointer(right_side))
        self._sweep(self._c.lower, self._downward, "work", self._pointer(into))

    def multiply(self, x: np.ndarray, z: np.ndarray, w: np.ndarray) -> list[float]:
        """z ← the swept matrix times x. Returns this rank's share of z · z and z · w."""
        given, dots = self._pointer(x), self._dots
        dots[0] = dots[1] = 0.0
        self._sweep(self._c.upper, self._upward, "work", given)
        vectors = given, self._pointer(z), self._pointer(w)
        self._sweep(self._c.product, self._downward, "work", *vectors, dots)
        return list(dots)

    def subtract(self, z: np.ndarray, a: float, x: np.ndarray, w: np.ndarray) -> list[float]:
        """z ← z − a x. Returns this rank's share of z · z and z · w."""
        pointer = self._pointer
        self._c.subtract(self.size, pointer(z), a, pointer(x), pointer(w), self._dots)
        return list(self._dots)

    def leave(self, solution: np.ndarray, into: np.ndarray) -> None:
        self._sweep(self._c.upper, self._upward, "work", self._pointer(solution))
        self._c.leave(self._rows, self._slope, self._pointer(into))

    def combine(
        self,
        z: np.ndarray,
        kept: float,
        a: float,
        x: np.ndarray,
        b: float = 0.0,
        y: np.ndarray | None = None,
    ) -> None:
        """z ← kept z + a x + b y, in one pass."""
        pointer = self._pointer
        self._c.combine(
            self.size, pointer(z), kept, a, pointer(x), b, pointer(x if y is None else y)
        )

    def _take(self, scale: np.ndarray) -> None:
        if self.is_released:
            self._values = {name: np.empty(shape) for name, shape in self._shapes.items()}
            for name, values in self._values.items():
                setattr(self._rows, name, self._pointer(values))
        for column, scales in zip(self._values["scales"].T, scale, strict=True):
            column[self._order.row_of[: len(scales)]] = scales
        self._order.share(self._values["scales"])

    def _sweep(
        self,
        kernel: Callable[..., None],
        stages: list[tuple[int, int]],
        written: str,
        *arguments: object,
    ) -> None:
        kernel(self._rows, *stages[0], *arguments)
        for stage in stages[1:]:
            self._order.share(self._values[written])
            kernel(self._rows, *stage, *arguments)
