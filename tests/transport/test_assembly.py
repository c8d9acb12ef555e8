"""The fast backend against the three-field form, typed out here and assembled by DOLFINx."""

import sys

import bazant_thonguthai as bt  # isort: skip

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import pytest
import ufl
from dolfinx import fem, la
from ufl import dot, grad

from bazant_thonguthai.physics.water import saturation_pressure
from bazant_thonguthai.simulation.analysis import Analysis
from bazant_thonguthai.transport.fast.matrices import BlockMatrix
from bazant_thonguthai.transport.state import Step

DT = 5.0


def field(x, phase):
    """θ, and a P that runs through the dry branch, the knee and the saturated branch."""
    theta = (
        330 + 330 * np.sin(40 * x[0] + 25 * x[1] + phase / 20) ** 2 + 30 * phase * np.cos(90 * x[1])
    )
    humidity = 1 + 0.12 * np.sin(170 * x[0] - 230 * x[1] + phase)
    return theta, humidity * saturation_pressure(theta)


def plain_form(analysis, scheme, new, old):
    mesh, problem = analysis.domain.mesh, analysis.coupling.body.problem
    (concrete,), (face,), s = problem.materials.values(), problem.exposures, problem.sign
    laws, vertex = concrete.pores, {"quadrature_rule": "vertex", "quadrature_degree": 1}
    rule = {"quadrature_degree": 9} if scheme == "paper" else vertex
    tags = dolfinx.mesh.meshtags(mesh, 1, problem.boundary_facets[0], 1)
    dx, ds = ufl.dx(metadata=rule), ufl.ds(1, domain=mesh, subdomain_data=tags, metadata=rule)
    (w, theta, P), (w_n, theta_n, P_n) = ufl.split(new), ufl.split(old)
    v_w, v_theta, v_P = ufl.TestFunctions(new.function_space)

    k = laws.permeability(theta_n, P_n) / 9.81
    released = laws.dehydrated_water(theta) - laws.dehydrated_water(theta_n)
    if scheme == "paper":
        warming = concrete.heat_capacity(theta_n) * (theta - theta_n)
    else:  # Simpson's rule is exact for the quadratic C_s
        ends = concrete.heat_capacity(theta_n) + concrete.heat_capacity(theta)
        warming = (ends + 4 * concrete.heat_capacity((theta + theta_n) / 2)) / 6 * (theta - theta_n)
    gas = face.gas(DT)
    return (
        (w - w_n - released) / DT * v_P * dx
        + k * dot(grad(P), grad(v_P)) * dx
        + 0.019 * (P - face.vapour_pressure) * v_P * ds
        + (warming - laws.latent_heat(theta_n) * (w - w_n) - s * 2.4e6 * released)
        / DT
        * v_theta
        * dx
        + concrete.conductivity(theta_n) * dot(grad(theta), grad(v_theta)) * dx
        + s * 4181 * k * dot(grad(P_n), grad(theta_n)) * v_theta * dx
        + (25 * (theta - gas) + 0.7 * 5.67e-8 * (theta**4 - gas**4)) * v_theta * ds
        + (w - laws.isotherm(theta, P, laws.dehydrated_water(theta)))
        * v_w
        * ufl.dx(metadata=vertex)
    )


def largest_differences(scheme, balance):
    """Of the residual, and of the Jacobian times random vectors, each relative to its row."""
    case = bt.Case(
        geometry={"shape": "rectangle", "width": "30 mm", "height": "20 mm"},
        material={"concrete": {"preset": "concrete"}},
        initial={"temperature": "20 degC", "relative_humidity": 0.8},
        boundary=[{"faces": ["left", "bottom"], "gas": "iso834"}],
        model={"energy_balance": balance},
        time={"end": "1 min"},
        numerics={"scheme": scheme, "cell_size": "4 mm", "time_step": f"{DT} s"},
    )
    analysis = Analysis(case, MPI.COMM_WORLD)
    equations = analysis.coupling.flow.newton.equations
    body, space = equations.body, equations.space
    x = space.points[: space.size].T
    before = field(x, 0.0)
    after = np.maximum(field(x, 1.0)[0], before[0] + 0.5), field(x, 1.0)[1]  # heating throughout
    last = body.snapshot(0.0, before, body.storage(before, body.start), body.start, 0.0)
    equations.begin(Step(DT, last, last, last))
    unknowns = np.column_stack(after)
    equations.unknowns[:] = after
    equations.store()
    residual = equations.residual() / equations.scale.T
    matrix = BlockMatrix(equations.pattern, 2, blocked=True)
    equations.fill_jacobian(matrix)

    q1 = basix.ufl.element("Lagrange", "quadrilateral", 1)
    mixed = fem.functionspace(space.mesh, basix.ufl.mixed_element([q1] * 3))
    dofs = np.empty((3, len(space.points)), dtype=int)
    for index in range(3):
        dofs[index, space.cell_nodes] = mixed.sub(index).dofmap.list

    def function(*values):
        made = fem.Function(mixed)
        made.x.array[dofs] = [space.with_ghosts(each) for each in values]
        return made

    def assembled(form):
        vector = fem.assemble_vector(fem.form(form))
        vector.scatter_reverse(la.InsertMode.add)
        vector.scatter_forward()
        return vector.array[dofs[:, : space.size]].T

    def difference(ours, plain):
        floor = 1e-4 * np.median(np.abs(plain), axis=0)
        return space.max((np.abs(ours - plain) / (np.abs(plain) + floor)).max())[0]

    held = equations.stored[0]
    new = function(held.value.water, *after)
    form = plain_form(analysis, scheme, new, function(last.stored(0).water, *before))
    plain = assembled(form)
    assert np.abs(plain[:, 0]).max() < 1e-13  # the isotherm holds at the nodes
    found = [difference(residual, plain[:, 1:])]

    # Along directions that keep to the linearised isotherm, J is its Schur complement.
    direction, product = matrix.petsc.createVecs()
    for scales in ([1.0, 0.0], [0.0, 1e4]):
        change = np.random.default_rng(space.comm.rank).uniform(0.5, 1, unknowns.shape) * scales
        dw = held.by_theta.water * change[:, 0] + held.by_pressure.water * change[:, 1]
        plain = assembled(ufl.derivative(form, new, function(dw, *change.T)))
        assert np.abs(plain[:, 0]).max() < 1e-12
        direction.array[:] = change.ravel()
        matrix.petsc.mult(direction, product)
        found.append(difference(product.array.reshape(-1, 2) / equations.scale.T, plain[:, 1:]))
    return found


# The adaptive scheme tabulates the sensible heat in steps of 0.05 K, hence its looser match.
CASES = [("paper", "published", 1e-8), ("adaptive", "corrected", 2e-3)]


@pytest.mark.parametrize(("scheme", "balance", "jacobian"), CASES)
def test_residual_and_jacobian_equal_the_plain_forms(scheme, balance, jacobian):
    residual, by_theta, by_pressure = largest_differences(scheme, balance)
    assert residual < 1e-6
    assert by_theta < jacobian
    assert by_pressure < 1e-8


def test_they_do_so_on_three_ranks(on_ranks):
    done = on_ranks(3, __file__)
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    with bt.exit_on_error():
        for each in CASES:
            test_residual_and_jacobian_equal_the_plain_forms(*each)
    sys.exit(0)
