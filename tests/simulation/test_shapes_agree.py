"""One body, described in different ways, gives one answer."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest

import bazant_thonguthai as bt

CONCRETE = {"concrete": {"preset": "concrete"}}
UNIFORM = {"cell_size": "1 mm", "time_step": "5 s"}
QUANTITIES = ("temperature_C", "pressure_MPa", "water_kg_m3")


def heated(geometry, face, points, **tables):
    return bt.Case(
        **{
            "geometry": geometry,
            "material": CONCRETE,
            "initial": {"temperature": "20 degC", "relative_humidity": 0.8},
            "boundary": [{"faces": [face], "gas": "iso834"}],
            "time": {"end": "10 min"},
            "output": {"every": "5 min"},
            "probe": [
                {"name": f"p{i}", "at": [f"{x} mm" for x in at]} for i, at in enumerate(points)
            ],
        }
        | tables
    )


def figures(case, quantities=QUANTITIES):
    results = bt.run(case, quiet=True)
    assert results.summary.peak_pressure_MPa > 1  # so the moisture front is part of the comparison
    columns = [f"{probe.name}.{each}" for probe in case.probe for each in quantities]
    return [results.summary.peak_pressure_MPa, *(results.history[each][-1] for each in columns)]


@pytest.mark.parametrize("scheme", ["adaptive", pytest.param("paper", marks=pytest.mark.long)])
def test_a_wall_is_a_strip_and_a_bar(scheme):
    depths, numerics = (0, 5, 12, 20), UNIFORM | {"scheme": scheme}
    wall = heated({"shape": "wall", "thickness": "30 mm"}, "front", [[x] for x in depths])
    strip = heated(
        {"shape": "rectangle", "width": "2 mm", "height": "30 mm"},
        "bottom",
        [[0.7, y] for y in depths],
    )
    bar = heated(
        {"shape": "box", "width": "1 mm", "height": "2 mm", "length": "30 mm"},
        "front",
        [[0.3, 2, z] for z in depths],
    )
    expected, *others = (figures(x.replace({"numerics": numerics})) for x in (wall, strip, bar))
    for found in others:
        assert found == pytest.approx(expected, rel=1e-3)


# On different meshes the pressure at a point oscillates out of phase, by 1 to 2 % at "standard".
@pytest.mark.parametrize(
    ("accuracy", "quantities"), [("standard", QUANTITIES[:1]), ("fine", QUANTITIES[:2])]
)
def test_a_cylinder_is_a_circle_and_an_axisymmetric_rectangle(accuracy, quantities):
    radii, changes = (25, 20, 15), {"numerics.accuracy": accuracy, "time.end": "7 min"}
    cylinder = heated({"shape": "cylinder", "diameter": "50 mm"}, "outer", [[r] for r in radii])
    circle = heated(
        {"shape": "circle", "diameter": "50 mm"}, "outer", [[0.6 * r, 0.8 * r] for r in radii]
    )
    revolved = heated(
        {"shape": "rectangle", "width": "25 mm", "height": "10 mm", "axisymmetric": True},
        "right",
        [[r, 4] for r in radii],
    )
    expected, *others = (
        figures(case.replace(changes), quantities) for case in (cylinder, circle, revolved)
    )
    for found in others:
        assert found == pytest.approx(expected, rel=0.01)


def test_water_that_crosses_an_interface_is_conserved():
    """With no dehydration and a sealed body, the water is summed here from the isotherms."""
    laws = {"preset": "concrete", "dehydrated_water": "0 kg/m^3", "permeability": "1e-11 m/s"}
    case = heated(
        {"shape": "wall", "layers": [{"material": x, "thickness": "20 mm"} for x in "ab"]},
        "front",
        [],
        material={
            "a": laws,
            "b": laws | {"cement": "450 kg/m^3", "saturation_water": "160 kg/m^3"},
        },
        initial={"temperature": "20 degC", "relative_humidity": 0.4},
        boundary=[{"faces": ["front"], "gas": "iso834", "sealed": True}],
        numerics={"cell_size": "1 mm"},
    )

    def held(state):
        x = state.temperature.function_space.tabulate_dof_coordinates()[:, 0]
        order = np.argsort(x)
        x, theta, pressure = (
            x[order],
            *(f.x.array[order] for f in (state.temperature, state.pressure)),
        )
        return [
            np.trapezoid(material.pores.isotherm(theta[nodes], pressure[nodes], 0.0), x[nodes])
            for material, nodes in zip(case.materials().values(), np.s_[:21, 20:], strict=True)
        ]

    simulation = bt.Simulation(case)
    first, *_, last = map(held, simulation)
    assert last[0] < 0.7 * first[0]
    assert sum(last) == pytest.approx(sum(first), rel=1e-5)
    assert simulation.results().summary.water_balance_error < 1e-5


def test_a_users_tagged_mesh_is_a_layered_wall():
    materials = {
        "7": CONCRETE["concrete"],
        "9": {"preset": "concrete", "permeability": "1e-12 m/s"},
    }
    mesh = dolfinx.mesh.create_rectangle(
        MPI.COMM_WORLD, [[0, 0], [30, 2]], [30, 2], dolfinx.mesh.CellType.quadrilateral
    )
    cells = np.arange(60, dtype=np.int32)
    is_deep = dolfinx.mesh.compute_midpoints(mesh, 2, cells)[:, 0] > 8
    fire = dolfinx.mesh.locate_entities_boundary(mesh, 1, lambda x: np.isclose(x[0], 0))
    geometry = {
        "mesh": mesh,
        "unit": "mm",
        "cell_tags": dolfinx.mesh.meshtags(
            mesh, 2, cells, np.where(is_deep, 9, 7).astype(np.int32)
        ),
        "facet_tags": dolfinx.mesh.meshtags(mesh, 1, np.sort(fire), 3),
    }
    own = heated(
        geometry, "3", [[5, 1], [12, 1]], material=materials, numerics={"time_step": "5 s"}
    )
    layers = [{"material": "7", "thickness": "8 mm"}, {"material": "9", "thickness": "22 mm"}]
    wall = heated(
        {"shape": "wall", "layers": layers},
        "front",
        [[5], [12]],
        material=materials,
        numerics=UNIFORM,
    )
    assert figures(own) == pytest.approx(figures(wall), rel=1e-3)
