"""Refinement of a user's mesh. As a script, this saves a refined mesh, to compare ranks."""

import json
import re
import sys
from pathlib import Path

from mpi4py import MPI

import numpy as np
import pytest
from geometry_helpers import case_of, corners_of, facet_points

from bazant_thonguthai import limits
from bazant_thonguthai.mesh import Grading
from bazant_thonguthai.mesh.core.distances import DistanceFrom
from bazant_thonguthai.mesh.domain import build_domain, find_surface_layers
from bazant_thonguthai.mesh.imported.contacts import check_contacts
from bazant_thonguthai.mesh.imported.groups import import_body
from bazant_thonguthai.mesh.imported.refinement import Refinement, refined
from bazant_thonguthai.simulation import build
from bazant_thonguthai.simulation.analysis import Analysis
from bazant_thonguthai.simulation.sizing.cell_sizes import choose_grading
from bazant_thonguthai.simulation.sizing.mesh_warnings import front_coarseness

OCC = 'SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 25; Mesh.MeshSizeMax = 25;'
SECTION = (
    OCC + "Rectangle(1) = {0, 0, 0, 90, 120}; Rectangle(2) = {30, 20, 0, 20, 20};"
    "Rectangle(3) = {30, 70, 0, 30, 20}; BooleanFragments{ Surface{:}; Delete; }{}"
    'Physical Surface("concrete") = {4}; Physical Surface("steel") = {2};'
    'Physical Curve("fire") = Curve In BoundingBox{-1, -1, -1, 91, 1, 1};'
    'Physical Curve("side") = Curve In BoundingBox{-1, -1, -1, 1, 121, 1};'
)
SOLID = (
    OCC + "Box(1) = {0, 0, 0, 75, 75, 50};"
    'Physical Surface("fire") = {3}; Physical Surface("side") = {1};'
)
GRID = "Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};"
SLAB = OCC + 'Rectangle(1) = {0, 0, 0, 50, 150}; Physical Curve("fire") = {1};'
BODIES = {
    "triangles": (SECTION, "triangle"),
    "paved": (SECTION + "Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1;", None),
    "grid": (SLAB + GRID + 'Physical Curve("side") = {4};', "quadrilateral"),
    "tetrahedra": (SOLID, "tetrahedron"),
    "bricks": (SOLID + GRID + "Transfinite Volume{1};", "hexahedron"),
}
LAYERS = (np.array([0.0, 0.02, 0.06]), np.array([0.002, 0.003, 0.015]))


def script(folder, text, **keys):
    (folder / "a.geo").write_text(text)
    return {"mesh": str(folder / "a.geo"), "unit": "mm"} | keys


def body_of(folder, text):
    script(folder, text)
    anchored = {"concrete": False} | ({"steel": True} if "steel" in text else {})
    return import_body(folder / "a.geo", 1e-3, False, anchored, None)


def measures(body):
    """The size of each material and bar, and the area and the moment of each face and void."""
    cells = body.cells
    centres, outward = cells.side_frames(np.arange(len(cells.all_side_corners())))
    sizes = (centres[:, 0] * outward[:, 0]).reshape(len(cells.corners), -1).sum(axis=1)
    found = [*np.bincount(cells.label, sizes), *np.bincount(body.cell_bar + 1, sizes)]
    for sides in (*body.faces.values(), *body.voids):
        areas = np.linalg.norm(outward[sides], axis=1)
        found += [areas.sum(), *areas @ centres[sides]]
    return found


@pytest.mark.parametrize("name", BODIES)
def test_refining_keeps_the_body_and_its_groups_and_gives_the_layers_asked_for(tmp_path, name):
    text, kind = BODIES[name]
    body = body_of(tmp_path, text)
    for faces, halvings in ((["fire"], 0), (["fire", "side"], 0), (["fire"], 1)):
        finer = refined(body, [body.faces[face] for face in faces], Refinement(*LAYERS, halvings))
        assert measures(finer) == pytest.approx(measures(body), rel=1e-9, abs=1e-15)
        check_contacts(finer.cells, name, warnings := [])
        assert warnings == []
        assert kind in (None, finer.cells.type)
        if len(faces) == 1:
            depth = finer.cells.points[finer.cells.corners, 1]
            assert (np.ptp(depth, axis=1) < 2.1 * Grading(*LAYERS)(depth.max(axis=1))).all()
            assert len(finer.cells.points) < 20 * len(body.cells.points) * 8**halvings


def test_a_line_is_refined_and_a_fine_mesh_is_left_alone(tmp_path):
    text = (
        'Point(1) = {0, 0, 0}; Point(2) = {90, 0, 0}; Line(1) = {1, 2}; Physical Point("a") = {1};'
    )
    body = body_of(tmp_path, text)
    finer = refined(body, [body.faces["a"]], Refinement(*LAYERS))
    assert np.sort(finer.cells.points[:, 0])[1] == pytest.approx(0.002, rel=0.1)
    assert refined(body, [body.faces["a"]], Refinement(np.zeros(1), np.array([0.02]))) is body


def test_distances_from_sides_of_very_different_sizes():
    rng = np.random.default_rng(0)
    x = np.append(0.0, np.linspace(1, 1.01, 50))
    ends = np.column_stack([x, 0 * x])
    points = rng.uniform([0, 0], [1, 0.1], (99, 2))
    assert DistanceFrom(np.stack([ends[:-1], ends[1:]], axis=1))(points) == pytest.approx(
        points[:, 1]
    )
    square = np.array([[[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]])
    points = rng.uniform(-1, 2, (99, 3))
    expected = np.linalg.norm(points - np.clip(points, 0, [1, 1, 0]), axis=1)
    assert DistanceFrom(square)(points) == pytest.approx(expected)


def test_the_walls_that_stand_in_for_a_lining_and_for_a_section(tmp_path):
    lining = {
        "mesh": str(Path(__file__).parents[2] / "meshes/tunnel_lining_board.geo"),
        "unit": "mm",
    }
    case = case_of(lining, "fire", ["concrete", "board"], ambient="ground")
    (stack,) = find_surface_layers(case, MPI.COMM_SELF).stacks[0]
    assert dict(stack) == pytest.approx({"board": 0.025, "concrete": 0.3}, rel=1e-3)
    case = case_of(script(tmp_path, SECTION), ["fire", "side"], ["concrete", "steel"])
    strata = find_surface_layers(case, MPI.COMM_SELF)
    assert (strata.stacks, strata.has_corners) == ({0: [(("concrete", 0.09),)]}, True)


def heated(geometry, face="fire", **changes):
    return case_of(geometry, face).replace({"time.end": "30 min", **changes})


def peak_of(case):
    analysis = Analysis(case, MPI.COMM_SELF)
    while not analysis.is_finished:
        analysis.advance()
    return analysis.summary()


def test_a_coarse_script_gives_a_walls_pressure_or_says_how_far_off_it_is(tmp_path):
    wall = peak_of(heated({"shape": "wall", "thickness": "150 mm"}, "front")).peak_pressure_MPa
    summary = peak_of(heated(script(tmp_path, SLAB)))
    assert summary.peak_pressure_MPa == pytest.approx(wall, rel=0.03)
    assert "coarse" not in str(summary.warnings)
    summary = peak_of(heated(script(tmp_path, SLAB, refine=False)))
    low, high = map(float, re.search(r"pressure (\S+) to (\S+) %", summary.warnings[0]).groups())
    assert low < 100 * (summary.peak_pressure_MPa / wall - 1) < high < 150


def nodes_of(case, finer=1):
    accuracy = build.ACCURACIES[case.numerics.accuracy].refined(finer, 1)
    domain = build_domain(case, choose_grading(case, accuracy, MPI.COMM_SELF), MPI.COMM_SELF)
    return domain.mesh.geometry.x, domain


def test_accuracy_cell_size_and_a_study_act_on_the_mesh(tmp_path, monkeypatch):
    case = heated(script(tmp_path, SLAB), **{"time.end": "5 min"})
    standard, halved = (nodes_of(case, finer)[0] for finer in (1, 2))
    assert len(nodes_of(case.replace({"numerics.accuracy": "draft"}))[0]) < 0.7 * len(standard)
    assert np.sum(halved[:, 1] == 0) - 1 == 2 * (np.sum(standard[:, 1] == 0) - 1)
    assert len(halved) > 2.5 * len(standard)
    x, _ = nodes_of(case.replace({"numerics.cell_size": "5 mm"}))
    assert np.diff(np.sort(x[x[:, 0] == 0, 1])) == pytest.approx(
        0.005, rel=0.5
    )  # a node of the user's moves a layer by up to half
    monkeypatch.setattr(limits, "MAX_ADDED_NODES", 100)
    x, domain = nodes_of(case)
    assert len(x) < 130 < len(standard)
    assert "times as thick" in domain.warnings[0]


def test_a_cell_is_as_deep_as_it_is_normal_to_the_face(tmp_path):
    text = (
        "Point(1) = {0, 0, 0}; Extrude{500, 0, 0}{ Point{1}; Layers{2}; }"
        "Extrude{500, 0, 0}{ Point{2}; Layers{2}; } Extrude{0, 60, 0}{ Curve{1, 2}; Layers{30};"
        'Recombine; } Physical Curve("hot") = {1}; Physical Curve("warm") = {2};'
    )
    case = case_of(script(tmp_path, text, refine=False), "hot", ambient="warm")
    analysis = Analysis(case.replace({"time.end": "5 min"}), MPI.COMM_SELF)
    while not analysis.is_finished:
        analysis.advance()
    excess, needed = front_coarseness(analysis.coupling)
    assert excess * needed == pytest.approx(0.002)


def described(folder, comm):
    geometry = {"mesh": str(folder / "a.geo"), "unit": "mm"}
    case = case_of(geometry, ["fire", "side"], ["concrete", "steel"])
    domain = build_domain(case, choose_grading(case, build.ACCURACIES["draft"], comm), comm)
    original = np.asarray(domain.mesh.topology.original_cell_index)
    tables = [
        np.column_stack([original, domain.cell_bar, corners_of(domain).reshape(len(original), -1)]),
        facet_points(domain, domain.boundary_facets[0]).min(axis=1),
    ]
    return [list(domain.warnings), *(sorted(comm.allreduce(each.tolist())) for each in tables)]


def test_the_refined_mesh_is_the_same_on_two_ranks(tmp_path, on_ranks):
    script(tmp_path, SECTION)
    process = on_ranks(2, __file__, tmp_path)
    assert process.returncode == 0, process.stderr
    serial = described(tmp_path, MPI.COMM_SELF)
    assert json.loads((tmp_path / "mesh.json").read_text()) == serial
    assert len(serial[1]) > 500


if __name__ == "__main__":
    outcome = described(Path(sys.argv[1]), MPI.COMM_WORLD)
    if MPI.COMM_WORLD.rank == 0:
        Path(sys.argv[1], "mesh.json").write_text(json.dumps(outcome))
