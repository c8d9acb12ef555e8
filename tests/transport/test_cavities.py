"""Radiation across voids, against exact view factors, exact exchange and conservation."""

import sys

import bazant_thonguthai as bt  # isort: skip

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import pytest
import ufl

from bazant_thonguthai.mesh.view_factors import Rim, exchange_areas
from bazant_thonguthai.simulation.analysis import Analysis
from bazant_thonguthai.transport.solvers.petsc_options import default_options

SIGMA = 5.67e-8
CONCRETE = {"preset": "concrete"}


def meshed(points, corners, faces):
    """`faces` gives a group's number from the middle of a side."""
    comm, element = MPI.COMM_WORLD, basix.ufl.element("Lagrange", "quadrilateral", 1, shape=(2,))
    used, corners = np.unique(corners, return_inverse=True)
    own = slice(None if comm.rank == 0 else 0)
    mesh = dolfinx.mesh.create_mesh(comm, corners[own], ufl.Mesh(element), points[used][own])
    mesh.topology.create_connectivity(1, 2)
    sides = dolfinx.mesh.exterior_facet_indices(mesh.topology)
    groups = faces(*dolfinx.mesh.compute_midpoints(mesh, 1, sides).T[:2]).astype(np.int32)
    return {"mesh": mesh, "facet_tags": dolfinx.mesh.meshtags(mesh, 1, sides, groups)}


def quadrilaterals(nodes):
    return np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[:-1, 1:], nodes[1:, 1:]], axis=-1)


def concentric_error(is_porous=True):
    """Two rings, held at 1000 K within and 400 K without, with a void between them."""
    radii, angles = np.array([18, 19, 20, 40, 41, 42]) / 1e3, np.arange(64) * np.pi / 32
    points = (radii[:, None, None] * np.stack([np.cos(angles), np.sin(angles)], 1)).reshape(-1, 2)
    nodes = np.arange(len(points)).reshape(6, 64)[:, np.arange(65) % 64]
    corners = quadrilaterals(nodes)[[0, 1, 3, 4]].reshape(-1, 4)
    preset = "concrete" if is_porous else "en1992-concrete"
    case = bt.Case(
        geometry=meshed(
            points, corners, lambda x, y: np.digitize(np.hypot(x, y), [0, 0.019, 0.03, 0.041])
        ),
        material={"ring": {"preset": preset, "conductivity": "2 W/m/K"}},
        initial={"temperature": "400 K", "pressure": "1 kPa" if is_porous else None},
        boundary=[
            {"faces": [1], "surface": "1000 K"},
            {"faces": [2], "cavity": True, "emissivity": 0.8},
            {"faces": [3], "cavity": True, "emissivity": 0.4},
            {"faces": [4], "surface": "400 K"},
        ],
        spalling={"mode": "off"},
        time={"end": "3 min"},
        numerics={"time_step": "20 s"},
    )
    analysis = finished(case)
    space, theta = analysis.coupling.space, analysis.coupling.now.theta
    radius = np.hypot(*space.points[: space.size].T)
    inner, outer = (space.sum(theta[np.isclose(radius, r)].sum())[0] / 64 for r in (0.02, 0.04))
    exact = 0.02 * SIGMA * (inner**4 - outer**4) / (1 / 0.8 + 0.02 / 0.04 * (1 / 0.4 - 1))
    conducted = 2 * (1000 - inner) / np.log(20 / 18), 2 * (outer - 400) / np.log(42 / 40)
    return max(abs(each / exact - 1) for each in conducted)


def slab(columns=slice(None), rows=slice(None), changes=None):
    """100 × 50 mm with two voids of 30 × 30 mm, or some of its cells. The fire is below."""
    x, y = np.meshgrid(np.arange(21) * 0.005, np.arange(11) * 0.005, indexing="ij")
    is_solid = np.ones((20, 10), dtype=bool)
    is_solid[2:8, 2:8] = is_solid[12:18, 2:8] = False
    corners = quadrilaterals(np.arange(x.size).reshape(x.shape))[columns, rows]

    def faces(x, y):
        is_wall = np.isclose(np.maximum(abs(x % 0.05 - 0.025), abs(y - 0.025)), 0.015)
        return np.select([y < 1e-9, is_wall & (y < 0.0101), is_wall], [1, 2, 3], 4)

    points = np.column_stack([x.ravel(), y.ravel()])
    return bt.Case(
        geometry=meshed(points, corners[is_solid[columns, rows]], faces),
        material={"concrete": CONCRETE},
        initial={"temperature": "20 degC", "relative_humidity": 0.5},
        boundary=[
            {"faces": [1], "gas": "iso834"},
            {"faces": [2], "cavity": True, "emissivity": 0.9},
            {"faces": [3], "cavity": True},
        ],
        time={"end": "20 min"},
        output={"every": "10 min"},
        numerics={"time_step": "2 min"},
    ).replace(changes or {})


def finished(case):
    analysis = Analysis(case, MPI.COMM_WORLD)
    list(analysis.steps())
    return analysis


def at(analysis, x, y):
    space = analysis.coupling.space
    is_there = np.isclose(space.points[: space.size], [x, y]).all(axis=1)
    return space.sum(analysis.coupling.now.theta[is_there].sum())[0]


def net_gain(body, theta):
    gain = body.cavities.absorbed(theta)
    for exposure, wall in zip(body.problem.exposures, body.surfaces, strict=True):
        if exposure.cavity:
            gain[wall.nodes] -= exposure.emissivity * wall.areas * SIGMA * theta[wall.nodes] ** 4
    return gain


def test_view_factors_with_a_shadow_are_those_of_crossed_strings():
    room = np.array([[0, 0], [0, 1], [1, 1], [1, 0]], dtype=float)
    pillar = 0.25 + 0.5 * room[::-1]

    def areas(*loops):
        ends = np.concatenate([np.stack([each, np.roll(each, -1, 0)], 1) for each in loops])
        return exchange_areas(Rim(ends, np.arange(len(ends)), np.zeros(len(ends), int))).toarray()

    corner = 1 - np.sqrt(0.5)
    assert areas(room)[0] == pytest.approx([0, corner, np.sqrt(2) - 1, corner], abs=1e-4)
    shadowed = areas(room, pillar)
    assert shadowed.sum(axis=1) == pytest.approx([1] * 4 + [0.5] * 4, abs=1e-4)
    # Through each of two gaps: the crossed strings bend round one corner, the others round two.
    crossed, bent = np.hypot(0.25, 0.25) + np.hypot(0.75, 0.25), 2 * np.hypot(0.25, 0.25) + 0.5
    assert shadowed[0, 2] == pytest.approx(2 * crossed - 1 - bent, abs=1e-4)


def test_concentric_surfaces_exchange_what_grey_bodies_do():
    assert concentric_error() < 0.002


def test_a_body_that_only_conducts_heat_has_cavities_too():
    assert concentric_error(is_porous=False) < 0.01


def test_each_void_conserves_energy_and_an_even_temperature_stays():
    body = Analysis(slab(), MPI.COMM_WORLD).coupling.body
    space = body.space
    gain = net_gain(body, np.random.default_rng(1).uniform(300, 1300, space.size))
    is_left = space.points[: space.size, 0] < 0.05
    left, right, size = space.sum(gain[is_left].sum(), gain[~is_left].sum(), abs(gain).sum())
    assert abs(left) + abs(right) < 1e-13 * size
    assert np.abs(net_gain(body, np.full(space.size, 900.0))).max() < 1e-13 * size


def test_a_void_that_spalling_opens_is_in_the_fire_and_the_other_is_not():
    body = Analysis(slab(), MPI.COMM_WORLD).coupling.body
    space = body.space
    x, y = space.centres.T
    for depth in (0.005, 0.01):
        body.remove((abs(x - 0.025) < 0.005) & (y < depth) & body.live)
    areas = space.sum(*(surface.areas.sum() for surface in body.surfaces))
    assert areas[1:] == pytest.approx([0.03, 0.09])
    assert areas[0] > 0.09 + 0.11
    gain = net_gain(body, 300 + 1e4 * space.points[: space.size, 1])
    assert not gain[space.points[: space.size, 0] < 0.05].any()
    assert space.any(gain > 1)


@pytest.mark.long
def test_they_hold_on_two_and_three_ranks(mpirun):
    for ranks in (2, 3):
        done = mpirun(ranks, __file__)
        assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def roof():
    return at(finished(slab()), 0.025, 0.04)


def test_voids_cut_by_planes_of_symmetry_act_as_whole_ones(roof):
    assert roof > 373
    assert at(finished(slab(slice(5, 15))), 0.025, 0.04) == pytest.approx(roof, abs=0.02)


def test_so_does_a_quarter_of_a_void():
    def gain(case):
        body = Analysis(case, MPI.COMM_WORLD).coupling.body
        x, y = body.space.points.T
        theta = 500 + 2e4 * abs(x - 0.025) + 5e3 * abs(y - 0.025)
        return net_gain(body, theta)[np.isclose(x, 0.02) & np.isclose(y, 0.01)]

    even = {"boundary.1.emissivity": 0.7}
    assert gain(slab(slice(5), slice(5), even)) == pytest.approx(gain(slab(changes=even)), rel=1e-6)


@pytest.mark.parametrize("options", [{"pc_type": "gamg"}, {"pc_type": "none", "ksp_max_it": 1}])
def test_multigrid_and_the_direct_solver_take_a_cavity(roof, options):
    with default_options("", options):
        assert at(finished(slab()), 0.025, 0.04) == pytest.approx(roof, abs=0.02)


def test_a_run_with_a_cavity_resumes(tmp_path):
    from run_helpers import run, stop_at

    case = slab(changes={"probe": [{"name": "roof", "at": ["25 mm", "40 mm"]}]})
    stop_at(case, tmp_path / "out", 700)
    resumed, whole = run(case, tmp_path / "out", resume=True).summary, run(case).summary
    assert resumed.probes[0].max_temperature_C == pytest.approx(whole.probes[0].max_temperature_C)
    assert not any("void" in warning for warning in whole.warnings)


WALL = {"geometry": {"shape": "wall", "thickness": "50 mm"}, "numerics.cell_size": "5 mm"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"boundary": [{"faces": [3], "cavity": True}]}, "boundary.0.cavity.*do not enclose"),
        ({"boundary.0": {"faces": [1], "cavity": True}}, "boundary.0.cavity.*do not enclose"),
        ({"boundary.1.gas": "iso834"}, "gas: has no effect in a cavity"),
        ({"boundary.1.emissivity": 0}, "above 0"),
        ({"numerics.scheme": "paper"}, "not supported by the paper's scheme"),
        ({"geometry.axisymmetric": True}, "is axisymmetric"),
        (WALL | {"boundary": [{"faces": ["back"], "cavity": True}]}, "is 1-D"),
        ({"numerics.backend": "dolfinx"}, "does not support radiation across cavities"),
    ],
)
def test_what_cannot_be_a_cavity_is_refused(changes, words):
    with pytest.raises(bt.InputError, match=words):
        Analysis(slab(changes=changes), MPI.COMM_WORLD)


if __name__ == "__main__":
    with bt.exit_on_error():
        test_concentric_surfaces_exchange_what_grey_bodies_do()
        test_each_void_conserves_energy_and_an_even_temperature_stays()
        test_a_void_that_spalling_opens_is_in_the_fire_and_the_other_is_not()
    sys.exit(0)
