"""The sources and terms that a user adds to the weak form, and their validation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import ufl
from ufl.algorithms import expand_derivatives, extract_arguments
from ufl.algorithms.check_arities import ArityMismatch, check_integrand_arity

from ..case.fingerprint import function_digest
from ..errors import InputError
from ..physics.memory import takes
from ..physics.symbolic import Value


class Balance(NamedTuple):
    """A pair of values: one for the heat balance and one for the water balance."""

    heat: Value
    water: Value


class Unknowns(NamedTuple):
    """The unknowns at the end of the step, in UFL. Without pores, pressure and water are 0."""

    temperature: Value  # K
    pressure: Value  # Pa
    water: Value  # kg/m³


type Sources = Callable[[Value, Value, str], tuple[Value, Value]]
"""Position, time and a material's name -> heat [W/m³] and water [kg/m³/s] supplied, in UFL."""

type Terms = Callable[[Unknowns, Value, str], tuple[Value, Value]]
"""The unknowns, a test function and a material's name -> integrands for heat and for water."""

_ARGUMENTS = {"sources": ("x", "t", "material"), "terms": ("u", "v", "material")}


@dataclass(frozen=True)
class Additions:
    sources: Sources | None = None
    terms: Terms | None = None

    def __post_init__(self) -> None:
        for name, function in self.given().items():
            if not takes(function, len(_ARGUMENTS[name])):
                more = " For a source that depends on the state, use `terms`." * (name == "sources")
                raise InputError(f"{_how_to_write(name)}{more}")

    def given(self) -> dict[str, Callable[..., Value]]:
        return {name: each for name, each in vars(self).items() if each is not None}

    def fingerprint(self) -> str:
        """A digest of the functions' code, or an empty string if there are no functions."""
        return ", ".join(f"{name}: {function_digest(x)}" for name, x in self.given().items())

    def check_unchanged(self, fingerprint: str) -> None:
        if fingerprint != self.fingerprint():
            raise InputError(
                "This run was started with other `sources` or `terms`. Resume it from Python with "
                "the same functions, or start again."
            )

    def supplied(self, x: Value, time: Value, material: str) -> Balance:
        return _pair("sources", self.sources, x, time, material)

    def integrands(self, u: Unknowns, v: Value, material: str) -> Balance:
        pair = _pair("terms", self.terms, u, v, material)
        for balance, integrand in pair._asdict().items():
            if not _is_linear_in(integrand, v):
                raise InputError(
                    f"terms: the integrand for {balance} in {material!r} is not linear in the test "
                    "function. Multiply each of its parts by v or by grad(v), once."
                )
        return pair


NO_ADDITIONS = Additions()


def _how_to_write(name: str) -> str:
    return (
        f"{name}: write the function as def {name}({', '.join(_ARGUMENTS[name])}), and return "
        "two scalars, for heat and for water. Either may be 0."
    )


def _pair(name: str, function: Callable[..., Value] | None, *arguments: Value) -> Balance:
    try:
        returned = function(*arguments) if function else (0, 0)
    except Exception as error:
        raise InputError(
            f"{name}: the function failed on UFL arguments ({type(error).__name__}: {error}). Use "
            "ufl.exp, ufl.conditional and the like in place of math, NumPy and `if`."
        ) from error
    if isinstance(returned, tuple | list) and any(isinstance(x, ufl.Form) for x in returned):
        raise InputError(f"{name}: return integrands, and leave out the measure dx.")
    try:
        pair = Balance(*(ufl.as_ufl(0 if each is None else each) for each in returned))
    except (TypeError, ValueError, NotImplementedError):
        raise InputError(_how_to_write(name)) from None
    if not all(
        isinstance(x, ufl.core.expr.Expr) and ufl.checks.is_true_ufl_scalar(x) for x in pair
    ):
        raise InputError(_how_to_write(name))
    return pair


def _is_linear_in(integrand: Value, v: Value) -> bool:
    lowered = expand_derivatives(integrand)
    try:
        if not isinstance(lowered, ufl.classes.Zero):
            check_integrand_arity(lowered, extract_arguments(v))
    except ArityMismatch:
        return False
    return True
