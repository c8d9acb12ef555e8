"""UFL symbols that stand for plain numbers, so that a law can be compiled without a mesh."""

import functools

import basix.ufl
import numpy as np
import ufl

DOMAIN = ufl.Mesh(basix.ufl.element("Lagrange", "interval", 1, shape=(1,)))
"""UFL wants a domain for every symbol. This one has no cells."""

POINT = np.zeros((1, 1))
"""Where in a cell such an expression is evaluated. Any point would do."""


class Symbol(ufl.Coefficient):
    """A scalar that has one value at each point."""

    def evaluate(self, *_: object, **__: object) -> float:
        """Refuse conversion to a float, as by np.interp or math.exp. UFL would recurse for ever."""
        raise TypeError("a law's argument is a symbol, and has no single value")


def symbols(count: int) -> list[Symbol]:
    return [Symbol(space_of(())) for _ in range(count)]


@functools.cache
def space_of(shape: tuple[int, ...]) -> ufl.FunctionSpace:
    return ufl.FunctionSpace(DOMAIN, basix.ufl.element("DG", "interval", 0, shape=shape or None))
