"""The weak form of one time step, after Beneš, Štefan and Zeman (arXiv:1010.0088, "the paper").

The unknowns are the evaporable water w [kg/m³], the temperature θ [K] and the pore pressure P [Pa]:

    water:     ẇ − ẇ_d = −div J,    J = −(κ/g) grad P
    heat:      ρ_s C_s θ̇ − h_α ẇ = div(λ grad θ) + s (C_w J·grad θ + h_d ẇ_d)
    isotherm:  w = Φ(θ, P), at every node

    on a face: −λ grad θ·n = α_c (θ − θ∞) + e σ (|θ|³θ − θ∞⁴),    J·n = β_c (P − P∞)

Here w_d is the water released by dehydration, J the moisture flux, κ the permeability, λ the
thermal conductivity and ρ_s C_s the heat capacity. h_α and h_d are the enthalpies of evaporation
and dehydration. The manual lists all symbols with their units (docs/symbols.md). The sign s is +1
as the paper prints it, and −1 in the corrected energy balance.

The time step is semi-implicit. Each rate is (new − old)/Δt, while λ, κ, h_α and the convection of
heat are evaluated at a known state, `lagged`. In the paper's scheme, `old` and `lagged` are both
the previous solution (backward Euler). The adaptive scheme extrapolates both from the two previous
solutions, which gives the second-order backward differentiation formula (BDF2).

You may edit this file. The "dolfinx" backend passes `residual` to DOLFINx unchanged. The "fast"
backend assembles the same terms in its own compiled loops. If those loops cannot represent your
edit, the run warns and switches to the "dolfinx" backend.
"""

from typing import Any

import ufl
from ufl import dot, grad

from ..mesh.space import VERTEX_RULE
from ..physics.exposure import STEFAN_BOLTZMANN
from ..physics.permeability import GRAVITY
from ..physics.symbolic import Value
from ..physics.water import SPECIFIC_HEAT
from .fields import StepFields
from .nodal import moisture, properties

QUADRATURE: dict[str, dict[str, Any]] = {
    "paper": {"quadrature_degree": 9},  # 5 × 5 Gauss points: a consistent mass matrix
    "adaptive": VERTEX_RULE,  # quadrature at the nodes: a lumped mass matrix
}


def residual(step: StepFields) -> ufl.Form:
    """The residual F(w, θ, P; v_w, v_θ, v_P) on the mixed Q1 space. Each step solves F = 0.

    v_θ tests the heat balance, v_P the water balance, and v_w the isotherm. `solid.own` selects one
    material's component of w, which is discontinuous between materials.
    """
    w, theta, P = ufl.split(step.new)
    w_old, theta_old, _ = ufl.split(step.old)
    _, theta_lag, P_lag = ufl.split(step.lagged)
    v_w, v_theta, v_P = ufl.TestFunctions(step.space)
    dx, ds, dx_nodes = measures(step)
    dt, s, r = step.dt, step.sign, step.circumference  # r = 2π × radius if axisymmetric, else 1

    F = added_terms(step)
    for solid in step.solids:
        # Every material stores and conducts heat.
        laws = properties(solid.material, theta_lag, P_lag, *solid.lagged_memories)
        if step.scheme == "paper":
            heat_rate = laws.capacity * (theta - theta_old) / dt
        else:
            heat_rate = (solid.sensible_heat(theta) - solid.sensible_heat_old) / dt
        heat = warming(heat_rate, v_theta) + conduction(laws.conductivity, theta, v_theta)
        F += heat * r * dx(solid.tag)

        if pores := solid.material.pores:
            # A porous material also stores water, gains it by dehydration, and lets it flow.
            phi, w_d = moisture(solid.material, theta, P, *solid.memories)
            w_rate = (solid.own(w) - solid.own(w_old)) / dt
            w_d_rate = (w_d - solid.dehydrated_old) / dt
            grad_P, grad_P_lag = solid.driving_gradient(P), solid.driving_gradient(P_lag)
            water = (
                filling(w_rate, v_P) + dehydration(w_d_rate, v_P) + seepage(laws.kappa, grad_P, v_P)
            )
            heat = (
                evaporation(laws.h_alpha, w_rate, v_theta)
                + heat_of_dehydration(s, pores.dehydration_enthalpy, w_d_rate, v_theta)
                + convection(s, laws.kappa, grad_P_lag, theta_lag, v_theta)
            )
            F += (water + heat) * r * dx(solid.tag)
            F += isotherm(solid.own(w), phi, solid.own(v_w)) * dx_nodes(solid.tag)

    for face in step.heat_faces:
        heat = film(face.outside, theta, v_theta) + radiation(face.outside, theta, v_theta)
        F += heat * face.circumference * ds(face.tag)
    for face in step.vapour_faces:
        F += drying(face.outside, P, v_P) * face.circumference * ds(face.tag)
    return F


def measures(step: StepFields) -> tuple[ufl.Measure, ufl.Measure, ufl.Measure]:
    """The measures dx and ds with the scheme's quadrature, and dx with nodal quadrature."""
    rule = QUADRATURE[step.scheme]
    on_faces = rule if step.dimension > 1 else None  # in 1-D, a face is a point
    dx = ufl.Measure("dx", step.mesh, subdomain_data=step.cells, metadata=rule)
    ds = ufl.Measure("ds", step.mesh, subdomain_data=step.facets, metadata=on_faces)
    return dx, ds, dx(metadata=VERTEX_RULE)


# The water balance, in kg/m³/s: the paper's first semi-implicit equation.


def filling(w_rate: Value, v: Value) -> Value:
    """Storage of evaporable water in the pores: ẇ v."""
    return w_rate * v


def dehydration(w_d_rate: Value, v: Value) -> Value:
    """Water released by dehydration: −ẇ_d v. w_d depends on the highest temperature so far."""
    return -w_d_rate * v


def seepage(kappa: Value, grad_P: Value, v: Value) -> Value:
    """Darcy flow: (κ/g) grad P·grad v, which equals −J·grad v.

    With steam flow, `grad_P` is the gradient of the Kirchhoff potential ψ(P).
    """
    return kappa / GRAVITY * dot(grad_P, grad(v))


# The heat balance, in W/m³: the paper's second semi-implicit equation.


def warming(heat_rate: Value, v: Value) -> Value:
    """Storage of sensible heat: ρ_s C_s θ̇ v.

    The adaptive scheme uses the rate of the enthalpy ∫ ρ_s C_s dθ, so that a long step cannot miss
    a peak in the specific heat.
    """
    return heat_rate * v


def conduction(conductivity: Value, theta: Value, v: Value) -> Value:
    """Heat conduction, by Fourier's law: λ grad θ·grad v."""
    return conductivity * dot(grad(theta), grad(v))


def evaporation(h_alpha: Value, w_rate: Value, v: Value) -> Value:
    """Latent heat of evaporation: −h_α ẇ v. Heat is absorbed where w falls."""
    return -h_alpha * w_rate * v


def heat_of_dehydration(s: Value, h_d: Value, w_d_rate: Value, v: Value) -> Value:
    """Heat of dehydration: −s h_d ẇ_d v. With s = −1, dehydration absorbs heat."""
    return -s * h_d * w_d_rate * v


def convection(s: Value, kappa: Value, grad_P: Value, theta: Value, v: Value) -> Value:
    """Heat carried by the moisture flux: −s C_w J·grad θ v."""
    J_grad_theta = -kappa / GRAVITY * dot(grad_P, grad(theta))
    return -s * SPECIFIC_HEAT * J_grad_theta * v


# The sorption isotherm, in kg/m³.


def isotherm(w: Value, phi: Value, v: Value) -> Value:
    """The constraint (w − Φ(θ, P)) v. Nodal quadrature makes it one equation for each node."""
    return (w - phi) * v


# The boundary conditions: outward fluxes of heat, in W/m², and of water, in kg/m²/s.


def film(outside: Value, theta: Value, v: Value) -> Value:
    """Convective heat transfer to the surrounding gas: α_c (θ − θ∞) v."""
    return outside.convection * (theta - outside.gas) * v


def radiation(outside: Value, theta: Value, v: Value) -> Value:
    """Net radiation: e (σ |θ|³θ − G) v. The irradiation G is σθ∞⁴, or a given incident flux."""
    emitted = STEFAN_BOLTZMANN * abs(theta) ** 3 * theta
    return outside.emissivity * (emitted - outside.irradiation) * v


def drying(outside: Value, P: Value, v: Value) -> Value:
    """Vapour transfer to the surrounding gas: β_c (P − P∞) v."""
    return outside.vapour_transfer * (P - outside.vapour_pressure) * v


# Sources and terms that a user adds from Python.


def supply(source: Value, v: Value) -> Value:
    """A volumetric source q of heat [W/m³] or of water [kg/m³/s]: −q v."""
    return -source * v


def added_terms(step: StepFields) -> ufl.Form:
    """The form of the user's `sources` and `terms`. It is empty if the run has neither."""
    _, v_theta, v_P = ufl.TestFunctions(step.space)
    dx, _, _ = measures(step)
    F = ufl.Form([])
    for solid in step.solids:
        heat = supply(solid.sources.heat, v_theta) + solid.terms(v_theta).heat
        water = supply(solid.sources.water, v_P) + solid.terms(v_P).water
        F += (heat + water if solid.material.pores else heat) * step.circumference * dx(solid.tag)
    return F
