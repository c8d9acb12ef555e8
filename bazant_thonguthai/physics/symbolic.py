"""Arithmetic that takes UFL expressions, arrays or numbers, so that each law is written once."""

import copy
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import ufl

type Value = Any
"""A UFL expression, a NumPy array or a number."""


def _either(symbolic: Callable[..., Value], numeric: Callable[..., Value]) -> Callable[..., Value]:
    def operation(*operands: Value) -> Value:
        is_symbolic = any(isinstance(operand, ufl.core.expr.Expr) for operand in operands)
        return (symbolic if is_symbolic else numeric)(*operands)

    return operation


exp = _either(ufl.exp, np.exp)
log = _either(ufl.ln, np.log)
sqrt = _either(ufl.sqrt, np.sqrt)
minimum = _either(ufl.min_value, np.minimum)
maximum = _either(ufl.max_value, np.maximum)
at_most = _either(ufl.le, np.less_equal)
where = _either(ufl.conditional, np.where)


def clamp(value: Value, low: Value, high: Value) -> Value:
    return minimum(maximum(value, low), high)


def power(base: Value, exponent: Value) -> Value:
    """base^exponent for a positive base; compiles to faster code than `**`."""
    return exp(exponent * log(base))


_PARAMETRIC: set[object] = set()


def parametric[T](law: T) -> T:
    """Mark a function or frozen dataclass as a law whose UFL is the same for any float fields.

    Its kernel is then compiled once, and its floats become constants that are set at run time.
    The law must therefore never branch in Python on a float field.
    """
    _PARAMETRIC.add(law)
    return law


def map_parameters(law: Any, convert: Callable[[float], Value]) -> Any:
    """A copy of nested parametric dataclasses and tuples, with every float converted."""
    if isinstance(law, float):
        return convert(law)
    if type(law) is tuple:
        return tuple(map_parameters(item, convert) for item in law)
    if type(law) in _PARAMETRIC:
        mapped = copy.copy(law)
        for field in dataclasses.fields(law):
            value = map_parameters(getattr(law, field.name), convert)
            object.__setattr__(mapped, field.name, value)
        return mapped
    return law


def is_parametric(law: Any) -> bool:
    """Whether every law in these nested dataclasses and tuples is marked `parametric`."""
    if type(law) is tuple:
        return all(map(is_parametric, law))
    if type(law) in _PARAMETRIC:
        return all(map(is_parametric, vars(law).values()))
    return not callable(law) or any(law is each for each in _PARAMETRIC)
