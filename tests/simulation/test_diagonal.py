"""A square that is solved on one side of its diagonal gives what the whole square gives."""

from mpi4py import MPI

import numpy as np
import pytest
from run_helpers import PROGRAM, run, stop_at

import bazant_thonguthai as bt
from bazant_thonguthai.case.eurocode import by_eurocode
from bazant_thonguthai.cli.run_commands import EXAMPLES
from bazant_thonguthai.simulation.analysis import Analysis

BARS = [(25, 25), (25, 65), (65, 25), (65, 65)]
RESULTS = (
    "peak_pressure_MPa",
    "max_spalling_ratio",
    "max_utilisation",
    "spalled_area_mm2",
    "mass_loss_kg_m2",
)


def square(faces, **changes):
    bars = [
        {"at": [f"{x} mm", f"{y} mm"], "diameter": "12 mm", "material": "steel"} for x, y in BARS
    ]
    tables = {
        "geometry": {"shape": "rectangle", "width": "90 mm", "height": "90 mm", "bar": bars},
        "material": {
            "concrete": {"preset": "mix", "strength": "C50/60", "moisture": "3 %"},
            "steel": {"preset": "en1993-steel", "yield_strength": "500 MPa"},
        },
        "initial": {"temperature": "20 degC"},
        "boundary": [{"faces": faces, "gas": "iso834"}],
        "load": {"axial": "100 kN", "buckling_length": "0.8 m"},
        "spalling": {"start": "6 min", "rate": "2 mm/min", "depth": "5 mm"},
        "probe": [{"name": "below", "at": ["70 mm", "12 mm"]}],
        "time": {"end": "12 min"},
        "output": {"every": "3 min"},
    }
    return bt.Case(**tables | changes)


def solved(case):
    analysis = Analysis(case, MPI.COMM_WORLD)
    for _ in analysis.steps():
        pass
    return analysis


@pytest.mark.parametrize(("faces", "copies"), [("all", 8), (["left", "bottom"], 2)])
def test_one_side_of_the_diagonal_gives_what_both_give(faces, copies, monkeypatch):
    part = solved(square(faces))
    monkeypatch.setattr("bazant_thonguthai.mesh.stored.above_diagonal", lambda mesh: None)
    whole = solved(square(faces))
    assert (part.view.copies, whole.view.copies) == (copies, copies / 2)
    assert part.view.extent() == pytest.approx([0.09, 0.09])
    assert part.prediction.specimen.thickness == pytest.approx(whole.prediction.specimen.thickness)
    part, whole = part.results(), whole.results()
    for name in RESULTS:
        expected = getattr(whole.summary, name)
        assert getattr(part.summary, name) == pytest.approx(expected, rel=0.01), name
    for name, values in whole.history.items():
        noise = 1.0 if name == "equivalent_gradient_K_m" else 1e-6
        assert part.history[name] == pytest.approx(values, rel=0.01, abs=noise, nan_ok=True), name
    assert [x.face for x in part.summary.face_isotherms] == [
        x.face for x in whole.summary.face_isotherms
    ]


def test_the_frames_show_the_whole_square_and_its_stress_carries_the_load(tmp_path):
    frame = run(square(["left", "bottom"], spalling={"mode": "assess"}), tmp_path).frame()
    assert frame.area == pytest.approx(0.09**2)
    forces = 1e6 * frame["stress_MPa"] * frame.compute_cell_sizes()["Area"]
    x, y, _ = (frame.cell_centers().points - 0.045).T
    assert [forces.sum(), forces @ x, forces @ y] == pytest.approx([1e5, 0, 0], rel=1e-3, abs=1)


@pytest.mark.parametrize(
    "changes",
    [
        {"load": {"axial": "100 kN", "moment": "1 kN*m"}},
        {"spalling": {"mode": "remove"}},
    ],
)
def test_a_moment_or_flaking_leaves_the_diagonal_unused(changes):
    assert Analysis(square(["left", "bottom"], **changes), MPI.COMM_WORLD).view.copies == 1


def test_an_eighth_of_a_circle_has_the_extent_of_the_whole(monkeypatch):
    monkeypatch.setattr("bazant_thonguthai.mesh.stored._MIN_CELLS_FOR_DIAGONAL", 0)
    circle = {"shape": "circle", "diameter": "90 mm", "material": "concrete"}
    concrete = {"concrete": {"preset": "mix", "strength": "C30/37", "moisture": "3 %"}}
    case = square("all", geometry=circle, material=concrete, load=None, probe=[], spalling={})
    view = Analysis(case, MPI.COMM_WORLD).view
    assert (view.copies, view.extent()) == (8, pytest.approx([0.09, 0.09]))


def test_heat_alone_leaves_the_diagonal_unused(monkeypatch):
    monkeypatch.setattr("bazant_thonguthai.mesh.stored._MIN_CELLS_FOR_DIAGONAL", 0)
    assert Analysis(by_eurocode(square("all")), MPI.COMM_WORLD).view.copies == 4


def test_a_coarse_mesh_leaves_the_diagonal_unused():
    view = Analysis(square("all", numerics={"accuracy": "draft"}), MPI.COMM_WORLD).view
    assert (view.copies, view.space.total_cells < 2500) == (4, True)


@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.long)])
def test_it_resumes_on_more_ranks(on_ranks, tmp_path, monkeypatch, ranks):
    monkeypatch.setattr("bazant_thonguthai.mesh.stored._MIN_CELLS_FOR_DIAGONAL", 0)
    case = square(["left", "bottom"], numerics={"accuracy": "draft"})
    stop_at(case, tmp_path, 400)
    done = on_ranks(ranks, *PROGRAM, "run", tmp_path / "case.toml", "--resume", "--no-report")
    assert done.returncode == 0, done.stderr
    shared, alone = bt.open_results(tmp_path), run(case)
    for name, values in alone.history.items():
        np.testing.assert_allclose(shared.history[name], values, rtol=1e-3, err_msg=name)


def test_the_four_faces_of_a_square_have_the_same_isotherm_depths():
    """A cell on the diagonal is as near to one face as to the next, and must favour neither."""
    case = bt.load_case(EXAMPLES / "burnout.toml", {"load": None, "rating": None, "limit": None})
    depths = [each.depth_300_mm for each in run(case).summary.face_isotherms]
    assert depths == pytest.approx([depths[0]] * 4, rel=1e-4)
