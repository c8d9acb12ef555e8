"""The fast backend's grouping of the weak form's terms, and a check against the form itself.

The fast backend never assembles `weak_form.residual`. It calls the functions of the single terms,
and relies on their structure: storage is linear in the rates, and transport is isotropic diffusion.
`mismatch` compares all that with the form itself, symbolically, before a run uses it.
"""

import functools
from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal

import basix.ufl
import ufl
from ufl import classes, dot, grad
from ufl.corealg.traversal import unique_pre_traversal

from ...mesh.space import VERTEX_RULE
from ...physics.materials import Material, Pores
from ...physics.steam import steam_potential
from ...physics.symbolic import Value
from .. import weak_form
from ..additions import Balance
from ..fields import Face, Solid, StepFields
from ..nodal import moisture, properties
from ..state import Potentials, Stored
from ..surroundings import Surroundings

type Flows = tuple[Literal["none", "pressure", "potential"], ...]
"""For each material, the quantity whose gradient drives the flow of water."""


def storage(rates: Stored, h_alpha: Value, h_d: Value, s: Value, v: Value) -> Balance:
    return Balance(
        weak_form.warming(rates.sensible, v)
        + weak_form.evaporation(h_alpha, rates.water, v)
        + weak_form.heat_of_dehydration(s, h_d, rates.dehydrated, v),
        weak_form.filling(rates.water, v) + weak_form.dehydration(rates.dehydrated, v),
    )


def exchange(new: Potentials, outside: Surroundings, v: Value) -> Balance:
    return Balance(
        weak_form.film(outside, new.theta, v) + weak_form.radiation(outside, new.theta, v),
        weak_form.drying(outside, new.pressure, v),
    )


@functools.cache
def mismatch(scheme: str, dimension: int = 2, flows: Flows = ("pressure", "none")) -> str | None:
    """Describe how the weak form differs from what the fast backend assembles, or return None.

    An edit may apply only to some materials or dimensions, so the check is made for the given ones.
    """
    step = _placeholders(scheme, dimension, flows)
    try:
        if term := next(_terms_of_another_structure(dimension), None):
            return f"its term `{term}` has a structure that the fast loops do not support"
        written, assembled = (_summands(f(step), step) for f in (weak_form.residual, _assembled))
    except Exception as error:  # as from an edit that needs a real mesh
        return f"it cannot be analysed ({type(error).__name__}: {error})"
    return None if written == assembled else "`residual` is not the expected sum of terms"


def _assembled(step: StepFields) -> ufl.Form:
    """The form that the fast backend assembles, built only from the term functions it calls."""
    (w, theta, P), (w_old, theta_old, _) = ufl.split(step.new), ufl.split(step.old)
    _, theta_lag, P_lag = ufl.split(step.lagged)
    v_w, v_theta, v_P = ufl.TestFunctions(step.space)
    is_paper, s = step.scheme == "paper", step.sign
    rule = weak_form.QUADRATURE["paper"] if is_paper else VERTEX_RULE
    dx = ufl.dx(step.mesh, metadata=rule)
    ds = ufl.ds(step.mesh, metadata=rule if step.dimension > 1 else None)
    form = ufl.Form([])
    for solid in step.solids:
        laws = properties(solid.material, theta_lag, P_lag, *solid.lagged_memories)
        gains = [solid.sensible_heat(theta) - solid.sensible_heat_old, 0, 0]
        if is_paper:
            gains[0] = laws.capacity * (theta - theta_old)
        terms = weak_form.conduction(laws.conductivity, theta, v_theta)
        terms += weak_form.supply(solid.sources.heat, v_theta)
        h_d = 0.0
        if pores := solid.material.pores:
            phi, w_d = moisture(solid.material, theta, P, *solid.memories)
            gains[1:], h_d = (w - w_old, w_d - solid.dehydrated_old), pores.dehydration_enthalpy
            driving, lagged = map(solid.driving_gradient, (P, P_lag))
            terms += weak_form.seepage(laws.kappa, driving, v_P)
            terms += weak_form.convection(s, laws.kappa, lagged, theta_lag, v_theta)
            terms += weak_form.supply(solid.sources.water, v_P)
            form += (w - phi) * v_w * dx(solid.tag, metadata=VERTEX_RULE)
        rates = Stored(*(gain / step.dt for gain in gains))
        terms += storage(rates, laws.h_alpha, h_d, s, v_theta).heat
        terms += storage(rates, laws.h_alpha, h_d, s, v_P).water
        form += terms * step.circumference * dx(solid.tag)
    for balance, (face,), v in ((0, step.heat_faces, v_theta), (1, step.vapour_faces, v_P)):
        flux = exchange(Potentials(theta, P), face.outside, v)[balance]
        form += flux * face.circumference * ds(face.tag)
    return form


def _terms_of_another_structure(dimension: int) -> Iterator[str]:
    a, b, u, v = (ufl.Coefficient(_spaces(dimension)[0]) for _ in range(4))
    outside, diffusion = Surroundings(*[a] * len(Surroundings._fields)), [dot(grad(u), grad(v))]
    # Each term's arguments, and the factors to which the term must be proportional.
    required: dict[str, tuple[list[Value], list[Value]]] = {
        **dict.fromkeys(("warming", "filling", "dehydration", "supply"), ([u, v], [u, v])),
        "evaporation": ([a, u, v], [u, v]),
        "heat_of_dehydration": ([a, b, u, v], [u, v]),
        "conduction": ([a, u, v], diffusion),
        "seepage": ([a, grad(u), v], diffusion),
        **dict.fromkeys(("film", "radiation", "drying"), ([outside, u, v], [v])),
    }
    for name, (arguments, factors) in required.items():
        parts = _parts(ufl.as_ufl(getattr(weak_form, name)(*arguments)))
        if not all(_is_multiple(part, factors) for part in parts):
            yield name


def _is_multiple(term: Value, factors: list[Value]) -> bool:
    """Whether `term` is the product of `factors` and a pointwise function of other symbols."""
    others = _factors(term)
    for factor in factors:
        if factor not in others:
            return False
        others.remove(factor)
    taken = {node for factor in factors for node in unique_pre_traversal(factor)}
    return not any(
        node in taken or isinstance(node, classes.Derivative | classes.GeometricQuantity)
        for other in others
        for node in unique_pre_traversal(other)
    )


def _factors(term: Value) -> list[Value]:
    if isinstance(term, classes.Product):
        return [each for operand in term.ufl_operands for each in _factors(operand)]
    if isinstance(term, classes.Division):
        return [*_factors(term.ufl_operands[0]), 1 / term.ufl_operands[1]]
    return [term]


def _parts(term: Value, weights: tuple[Value, ...] = ()) -> list[Value]:
    """The terms of a sum, each with any of the `weights` that multiplies the whole."""
    if isinstance(term, classes.Sum):
        return [each for operand in term.ufl_operands for each in _parts(operand, weights)]
    if isinstance(term, classes.Product):
        for weight, rest in (term.ufl_operands, term.ufl_operands[::-1]):
            if weight in weights:
                return [weight * each for each in _parts(rest)]
    return [term]


def _summands(form: ufl.Form, step: StepFields) -> Counter[Any]:
    weights = step.circumference, *(x.circumference for x in (*step.heat_faces, *step.vapour_faces))
    return Counter(
        (each.integral_type(), each.subdomain_id(), str(each.metadata()), part)
        for each in form.integrals()
        for part in _parts(each.integrand(), weights)
    )


@functools.cache
def _spaces(dimension: int) -> list[ufl.FunctionSpace]:
    """A scalar space and a three-field space, on an abstract UFL mesh."""
    cell = ("interval", "triangle", "tetrahedron")[dimension - 1]
    q1 = basix.ufl.element("Lagrange", cell, 1)
    mesh = ufl.Mesh(basix.ufl.blocked_element(q1, (dimension,)))
    return [ufl.FunctionSpace(mesh, each) for each in (q1, basix.ufl.mixed_element([q1] * 3))]


def _placeholders(scheme: str, dimension: int, flows: Flows) -> StepFields:
    """A `StepFields` in which every quantity is a placeholder symbol."""
    symbol, mixed = (functools.partial(ufl.Coefficient, each) for each in _spaces(dimension))

    def law() -> Any:
        """A placeholder law whose expression identifies both the law and its arguments."""
        mark = symbol()
        return lambda *arguments: functools.reduce(ufl.atan2, arguments, mark)

    def pores(flow: str) -> Pores | None:
        named = {"dehydration_enthalpy": symbol(), "latent_heat": law()}
        named["potential"] = steam_potential if flow == "potential" else None
        return None if flow == "none" else Pores(law(), law(), law(), law(), **named)

    solids = [
        Solid(
            tag=tag,
            material=Material(law(), law(), law(), pores(flow)),
            own=lambda w: w,
            memories=[symbol()],
            lagged_memories=[symbol()],
            sensible_heat=law(),
            sensible_heat_old=symbol(),
            dehydrated_old=symbol(),
            driving_gradient=lambda pressure: grad(ufl.exp(pressure)),
            sources=Balance(symbol(), symbol()),
            terms=lambda v: Balance(0, 0),
        )
        for tag, flow in enumerate(flows)
    ]
    outside = Surroundings(*(symbol() for _ in Surroundings._fields))
    new, old, lagged, dt, sign, r = mixed(), mixed(), mixed(), symbol(), symbol(), symbol()
    heat, vapour = ([Face(tag, outside, symbol())] for tag in range(2))
    return StepFields(scheme, new, old, lagged, dt, sign, r, solids, heat, vapour, None, None)
