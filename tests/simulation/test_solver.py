"""Whole solves: accuracy by default, time steps, the linear solvers, removal and the findings."""

import json
import math

import numpy as np
import pytest
from run_helpers import PROGRAM, run
from scipy.special import erfcinv

import bazant_thonguthai as bt
from verification import accuracy, robustness
from verification.page import CASES

STONE = {"density": "2000 kg/m^3", "specific_heat": "1000 J/kg/K", "conductivity": "2 W/m/K"}
QUARTER_COLUMN = [
    "geometry.width=50 mm",
    "geometry.height=50 mm",
    'geometry.bar=[{at=["25 mm","25 mm"],diameter="12 mm",material="steel"}]',
    'boundary.0.faces=["left","bottom"]',
    'probe=[{name="bar",at=["25 mm","25 mm"]},{name="corner",at=["2 mm","2 mm"]}]',
    "material.concrete.permeability=1e-14 m/s",
    "numerics.cell_size=2 mm",
    "time.end=18 min",
]


def test_a_wall_is_right_by_default():
    peak, kelvin, pressure = accuracy.wall_errors()
    assert abs(peak) < 0.01
    assert kelvin < 2
    assert pressure < 0.02


def test_a_spalling_wall_is_right_by_default():
    results = run(accuracy.case("wall", accuracy.SPALLING_WALL))
    assert accuracy.meets_spalling_reference(results)
    assert results.summary.warnings == []


@pytest.mark.parametrize("seed", range(10))
def test_a_random_wall_finishes_with_its_water(seed):
    case = robustness.draw(seed)
    summary, pressure, water = robustness.solve(case)
    assert summary.status == "complete"
    assert summary.water_balance_error < robustness.WATER_TOLERANCE
    assert min(pressure, water) >= 0


def test_a_graded_corner_has_no_undershoot_and_no_negative_pressure():
    small = {"geometry.width": "40 mm", "geometry.height": "40 mm", "time.end": "3 min"}
    shock = {"boundary.0.gas": "hcm", "numerics.accuracy": "draft"}
    summary, pressure, water = robustness.solve(accuracy.case("corner", small | shock))
    assert summary.peak_pressure_MPa > 2
    assert summary.min_temperature_C > 25 - 0.01
    assert min(pressure, water) >= 0


def test_the_papers_scheme_conserves_water_through_heating_and_cooling():
    fire = [["0 s", "20 degC"], ["1 min", "900 degC"], ["6 min", "900 degC"], ["7 min", "20 degC"]]
    changes = {"boundary.0.gas": fire, "boundary.0.convection": "100 W/m^2/K", "time.end": "12 min"}
    changes |= {"geometry.width": "25 mm", "geometry.height": "25 mm", "probe": None}
    results = run(accuracy.case("paper", changes))
    assert results.summary.peak_pressure_MPa > 1
    assert results.summary.water_balance_error < 1e-6


def test_cooled_concrete_does_not_take_its_water_back():
    fire = [
        ["0 s", "20 degC"],
        ["5 min", "800 degC"],
        ["20 min", "800 degC"],
        ["21 min", "20 degC"],
    ]
    hot_and_cold = {"faces": ["front"], "gas": fire, "convection": "80 W/m^2/K", "sealed": True}
    changes = {"geometry.thickness": "20 mm", "boundary": [hot_and_cold], "probe": None}
    simulation = bt.Simulation(accuracy.case("wall", changes | {"time.end": "3 h"}))
    states = list(simulation)
    x = states[0].water.function_space.tabulate_dof_coordinates()[:, 0]
    order = np.argsort(x)
    hottest = np.max([state.temperature.x.array for state in states], axis=0)
    released = 0.04 * 300 * np.clip(hottest - 373.15, 0, 600) / 100
    gained = states[-1].water.x.array - states[0].water.x.array
    assert states[-1].temperature.x.array.max() < 300
    assert np.trapezoid(gained[order], x[order]) == pytest.approx(
        np.trapezoid(released[order], x[order]), rel=1e-4
    )
    # Steps land on the corners of the fire and on the output times.
    assert {300.0, 1200.0, 1260.0, *np.arange(0.0, 10801, 60)} <= {state.time for state in states}


def test_onset_is_located_inside_a_long_step():
    def onset(changes):
        tight = {accuracy.PERMEABILITY: "3e-14 m/s", "time.end": "30 min", "probe": None}
        return run(accuracy.case("wall", tight | changes)).summary.spalling_onset_s

    rare = onset({"output.every": "30 min"})
    assert rare == pytest.approx(accuracy.SPALLING_ONSET, rel=0.01)
    assert onset({"numerics.time_step": "45 s"}) == pytest.approx(rare, abs=15)


def test_the_500_degree_isotherm_and_the_insulation_time_match_exact_solutions():
    slab = {
        "material": {"stone": STONE},
        "initial": {"temperature": "0 degC"},
        "time": {"end": "30 min"},
    }
    fire = {"faces": ["front"], "surface": "1000 degC"}
    deep = run(bt.Case(geometry={"shape": "wall", "thickness": "400 mm"}, boundary=[fire], **slab))
    depth = 2e3 * np.sqrt(1e-6 * 1800) * erfcinv(0.5)
    assert deep.summary.isotherm_500_depth_mm == pytest.approx(depth, rel=2e-3)
    assert deep.summary.section_within_500_fraction == pytest.approx(1 - depth / 400, rel=1e-3)

    back = {"faces": ["back"], "gas": "0 degC", "convection": "1e-9 W/m^2/K"}
    thin = run(
        bt.Case(geometry={"shape": "wall", "thickness": "60 mm"}, boundary=[fire, back], **slab)
    )
    # By the method of images, an insulated back has risen by 2 θ erfc(L / 2√(at)).
    for found, rise in [
        (thin.summary.unexposed_mean_140K_s, 140),
        (thin.summary.unexposed_max_180K_s, 180),
    ]:
        assert found == pytest.approx((0.03 / erfcinv(rise / 2000)) ** 2 / 1e-6, rel=5e-3)


@pytest.fixture(scope="module")
def small_corner():
    changes = {"geometry.width": "30 mm", "geometry.height": "30 mm", "time.end": "4 min"}
    case = accuracy.case(
        "corner", changes | {"numerics.cell_size": "1 mm", "numerics.time_step": "20 s"}
    )
    return case, run(case).summary


def test_multigrid_takes_over_when_incomplete_lu_is_slow(small_corner, monkeypatch):
    from bazant_thonguthai.transport.solvers import petsc_options

    case, usual = small_corner
    monkeypatch.setattr(petsc_options, "MULTIGRID_PAYS_FROM", 0)
    simulation = bt.Simulation(case)
    list(simulation)
    assert simulation._analysis.coupling.flow.newton._usual.snes.ksp.pc.getType() == "gamg"
    peak = simulation.results().summary.peak_pressure_MPa
    assert peak == pytest.approx(usual.peak_pressure_MPa, rel=1e-4)


def test_a_users_multigrid_gets_our_settings_beneath_theirs(small_corner):
    from bazant_thonguthai.transport.solvers.petsc_options import default_options

    case, usual = small_corner
    with default_options("", {"pc_type": "gamg", "mg_levels_ksp_max_it": 2, "ksp_rtol": 1e-7}):
        simulation = bt.Simulation(case)
        list(simulation)
    ksp = simulation._analysis.coupling.flow.newton._usual.snes.ksp
    smoother = ksp.pc.getMGSmoother(1)
    assert (smoother.getType(), smoother.max_it, ksp.rtol) == ("richardson", 2, 1e-7)
    peak = simulation.results().summary.peak_pressure_MPa
    assert peak == pytest.approx(usual.peak_pressure_MPa, rel=1e-4)


def test_the_direct_solver_steps_in_when_krylov_fails(small_corner):
    from bazant_thonguthai.transport.solvers.petsc_options import default_options

    case, usual = small_corner
    with default_options("", {"pc_type": "none", "ksp_max_it": 1}):
        rescued = run(case).summary
    assert rescued.peak_pressure_MPa == pytest.approx(usual.peak_pressure_MPa, rel=1e-4)
    assert rescued.linear_iterations != usual.linear_iterations


@pytest.mark.long
def test_a_column_loses_its_corner_first_and_bares_its_bar_on_any_ranks(on_ranks, tmp_path):
    in_place = run(bt.load_case(CASES / "column.toml", QUARTER_COLUMN))
    removing = [*QUARTER_COLUMN, "spalling.mode=remove"]
    simulation = bt.Simulation(bt.load_case(CASES / "column.toml", removing))
    first = next(zones for _ in simulation if (zones := simulation.zones()).x.array.any())
    centres = first.function_space.tabulate_dof_coordinates()[:, :2]
    assert centres[first.x.array > 0].max() < 0.035
    list(simulation)
    removed = simulation.results()
    (bar,), (covered,) = removed.summary.bars, in_place.summary.bars
    assert removed.summary.spalling_onset_s < bar.exposed_s < removed.summary.time_s
    assert covered.exposed_s is None
    assert bar.max_temperature_C > covered.max_temperature_C + 50
    assert np.isnan(removed.history["corner.temperature_C"][-1])
    assert removed.history["bar.temperature_C"][-1] > 100
    assert removed.summary.water_balance_error < 1e-5

    options = [part for setting in removing for part in ("--set", setting)]
    done = on_ranks(
        3, *PROGRAM, "run", CASES / "column.toml", *options, "--no-report", "--out", tmp_path
    )
    assert done.returncode == 0, done.stderr
    shared = json.loads((tmp_path / "summary.json").read_text())
    assert shared["spalled_area_mm2"] == pytest.approx(removed.summary.spalled_area_mm2, rel=0.01)
    assert shared["bars"][0]["exposed_s"] == pytest.approx(bar.exposed_s, rel=0.01)


@pytest.mark.parametrize(
    ("geometry", "faces"),
    [
        ({"shape": "wall", "thickness": "30 mm"}, ["front"]),
        (
            {"shape": "rectangle", "width": "30 mm", "height": "4 mm", "axisymmetric": True},
            ["right"],
        ),
        ({"shape": "box", "width": "30 mm", "height": "4 mm", "length": "4 mm"}, ["left"]),
    ],
    ids=["wall", "axisymmetric", "box"],
)
def test_a_member_that_spalls_right_through_ends_normally(geometry, faces):
    changes = {"geometry": geometry, "boundary": [{"faces": faces, "gas": "hcm"}], "probe": None}
    changes |= {accuracy.PERMEABILITY: "1e-15 m/s", "material.concrete.tensile_strength": "1 MPa"}
    changes |= {"numerics.cell_size": "2 mm", "spalling.mode": "remove"}
    summary = run(accuracy.case("wall", changes)).summary
    assert summary.status == "complete"
    assert summary.spalling_onset_s < summary.spalled_through_s == summary.time_s < 3600
    assert summary.spalling_depth_mm == pytest.approx(30)
    assert summary.water_balance_error < 1e-5
    assert "right through" in summary.verdict


@pytest.mark.parametrize(("size", "words"), [("2.5 mm", "drying front"), ("25 mm", "heated faces")])
def test_a_coarse_mesh_is_told_the_size_that_it_needs(size, words):
    warnings = run(accuracy.case("wall", {"numerics.cell_size": size})).summary.warnings
    (warning,) = (each for each in warnings if words in each)
    needed = warning.split("about ")[1].split(" mm")[0]
    mended = run(accuracy.case("wall", {"numerics.cell_size": f"{needed} mm"})).summary
    assert mended.peak_pressure_MPa == pytest.approx(accuracy.WALL_PEAK, rel=0.015)
    assert not any("coarse" in each for each in mended.warnings)


SHORT_WALL = {"geometry.thickness": "30 mm", "time.end": "5 min", "probe": None}


@pytest.mark.parametrize("sealed", [False, True])
def test_concrete_that_starts_dry_keeps_the_water_that_it_releases(sealed):
    dry = {"initial.relative_humidity": 0, "boundary.0.sealed": sealed, "boundary.1.sealed": sealed}
    summary = run(accuracy.case("wall", SHORT_WALL | dry)).summary
    assert summary.peak_pressure_MPa > 0.01
    assert summary.water_balance_error < 1e-5


def test_the_peak_includes_the_pressure_that_threw_a_flake_off():
    tight = {accuracy.PERMEABILITY: "1e-15 m/s", "boundary.0.gas": "hcm"}
    steps = {"numerics.cell_size": "1 mm", "numerics.time_step": "60 s"}
    case = accuracy.case("wall", SHORT_WALL | tight | steps)
    onset = run(case).summary.spalling_onset_s
    until_it_fails = case.replace({"time.end": f"{np.ceil(onset / 60)} min"})
    removed = run(until_it_fails.replace({"spalling.mode": "remove"})).summary
    assert removed.spalling_depth_mm > 0
    assert removed.peak_pressure_MPa == pytest.approx(run(until_it_fails).summary.peak_pressure_MPa)


@pytest.mark.parametrize("scheme", ["adaptive", "paper"])
def test_a_law_may_be_a_plain_zero(scheme):
    numerics = {"numerics": {"scheme": scheme, "cell_size": "1 mm", "time_step": "10 s"}}
    case = accuracy.case("wall", SHORT_WALL | numerics)
    laws = {
        f"material.concrete.{n}": lambda theta: 0.0 for n in ("latent_heat", "dehydrated_water")
    }
    assert (
        run(case.replace(laws)).summary.max_temperature_C > run(case).summary.max_temperature_C + 10
    )


def test_a_law_that_cannot_take_ufl_is_named():
    def branching(theta):
        return 2.0 if theta < 500 else 1.0

    with pytest.raises(bt.InputError, match=r"branching.*ufl\.conditional"):
        run(accuracy.case("wall", SHORT_WALL | {"material.concrete.conductivity": branching}))


@pytest.mark.parametrize(
    "law", [lambda theta: np.interp(theta, [293, 1000], [2, 1]), lambda theta: math.exp(-theta)]
)
def test_a_law_that_asks_for_a_number_is_refused_at_once(law):
    with pytest.raises(bt.InputError, match=r"test_solver.*np\.interp, give the law as a table"):
        run(accuracy.case("wall", SHORT_WALL | {"material.concrete.conductivity": law}))


def test_skewed_cells_give_no_negative_pressure(monkeypatch):
    from mpi4py import MPI

    import dolfinx
    import ufl

    from bazant_thonguthai.transport.fast.lumped import LumpedEquations

    mesh = dolfinx.mesh.create_rectangle(
        MPI.COMM_WORLD, [[0, 0], [0.008, 0.008]], [8, 8], dolfinx.mesh.CellType.quadrilateral
    )
    mesh.geometry.x[:, 1] += 2 * mesh.geometry.x[:, 0]
    case = bt.Case(
        geometry={"mesh": mesh},
        material={"concrete": {"preset": "concrete"}},
        initial={"temperature": "110 degC", "pressure": "1 Pa"},
        time={"end": "0.01 s"},
    )

    def water_at_one_node(x, t, material):
        is_near = ufl.lt((x[0] - 0.004) ** 2 + (x[1] - 0.012) ** 2, 1e-8)
        return 0.0, ufl.conditional(is_near, 1e3, 0.0)

    def lowest_pressure():
        simulation = bt.Simulation(case, sources=water_at_one_node)
        lowest = min(state.pressure.x.array.min() for state in simulation)
        assert simulation.results().summary.water_balance_error < 1e-5
        return lowest

    assert lowest_pressure() >= 0
    monkeypatch.setattr(LumpedEquations, "prevent_negative_pressure", lambda *_: False)
    assert lowest_pressure() < 0
