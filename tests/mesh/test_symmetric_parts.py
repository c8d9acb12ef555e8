"""Meshes that end at a mirror plane, and the whole meshes that they unfold into."""

import numpy as np
import pytest
from geometry_helpers import BOX, CIRCLE, COARSE, I_SECTION, RECTANGLE, TEE, case_of, with_bars
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from bazant_thonguthai.case.shapes import DIAGONAL
from bazant_thonguthai.errors import InputError
from bazant_thonguthai.mesh.core.cells import ROUND
from bazant_thonguthai.mesh.generate.built_in import Sizes, mesh_shape
from bazant_thonguthai.mesh.generate.diagonal import above_diagonal
from bazant_thonguthai.mesh.symmetry import mirror_planes, unfolded

SIZES = Sizes(COARSE, frozenset(["all"]), frozenset(["all"]), graded=True)
SQUARE = RECTANGLE | {"width": "100 mm"}
TUBE = {"material": "steel", "thickness": "5 mm", "gap_conductance": "200 W/m^2/K"}


def volumes(cells):
    x = cells.points[cells.corners]
    bits = (np.arange(x.shape[1]) >> np.arange(x.shape[2])[:, None]) & 1
    return np.linalg.det((2 * bits - 1) @ x / (x.shape[1] / 2))


def measure(cells, sides):
    x = cells.points[cells.side_corners(sides)]
    if x.shape[1] == 2:
        return np.linalg.norm(x[:, 1] - x[:, 0], axis=1).sum()
    return np.linalg.norm(np.cross(x[:, 3] - x[:, 0], x[:, 2] - x[:, 1]), axis=1).sum() / 2


def skew(cells):
    """The most that any corner of the section's cells differs from a right angle, in degrees."""
    z = (cells.points[:, :2] @ [1, 1j])[cells.corners[:, ROUND]]
    angles = np.degrees(np.angle((np.roll(z, 1, 1) - z) / (np.roll(z, -1, 1) - z))) % 360
    return np.abs(angles - 90).max()


def check_unfolds(geometry, count):
    case = case_of(geometry, materials=["concrete", *["steel"] * ("steel" in repr(geometry))])
    shape, planes = case.geometry, mirror_planes(case)
    axial = tuple(plane for plane in planes if plane != DIAGONAL)
    reference, part = mesh_shape(shape, SIZES), mesh_shape(shape, SIZES, axial)
    half = above_diagonal(part) if DIAGONAL in planes else None
    part, planes = (half, planes) if half else (part, axial)
    assert len(planes) >= count
    whole, node, cell = unfolded(part, planes, shape)
    size = volumes(whole.cells)
    assert size.min() > 0
    assert size == pytest.approx(volumes(part.cells)[cell], rel=1e-6)
    assert skew(whole.cells) < max(72, skew(reference.cells) + 1)
    folded = whole.cells.points.copy()
    for axis, at in axial:
        folded[:, axis] = at - np.abs(folded[:, axis] - at)
    folded = np.sort(folded) if half else folded
    assert np.allclose(folded, part.cells.points[node], atol=1e-12)

    assert whole.materials == reference.materials
    rounding = 3e-3 if geometry["shape"] == "circle" else 1e-6
    expected = np.bincount(reference.cells.label, volumes(reference.cells))
    assert np.bincount(whole.cells.label, size) == pytest.approx(expected, rel=rounding)
    for index, bar in enumerate(shape.bar):
        own = whole.cell_bar == index
        area = np.pi * bar.diameter**2 / 4 * getattr(shape, "length", 1)
        assert size[own].sum() == pytest.approx(area)
        centre = np.average(whole.cells.centres()[own], 0, size[own])
        assert centre[:2] == pytest.approx(bar.at, abs=1e-4)

    # A crack would add to the surface, and a cut in a face to that face.
    lengths = {name: measure(whole.cells, sides) for name, sides in whole.faces.items()}
    expected = {name: measure(reference.cells, x) for name, x in reference.faces.items()}
    assert lengths == pytest.approx(expected, rel=rounding)
    surface = measure(whole.cells, whole.cells.exterior_sides())
    assert surface == pytest.approx(sum(lengths.values()))
    in_part = sum(measure(part.cells, sides) for sides in part.faces.values())
    assert half or in_part * 2 ** len(planes) == pytest.approx(surface)
    return part, reference


@pytest.mark.parametrize(
    ("geometry", "count"),
    [
        (RECTANGLE, 2),
        (I_SECTION, 2),
        (CIRCLE, 3),
        (SQUARE, 3),
        (with_bars(SQUARE, (50, 50, 20)), 3),
        (with_bars(SQUARE, (30, 30, 16)), 1),
        (with_bars(SQUARE, (25, 70, 12), (70, 25, 12)), 1),
        (with_bars(SQUARE, (40, 40, 10), (60, 40, 10), (40, 60, 10), (60, 60, 10)), 3),
        (SQUARE | {"tube": TUBE}, 2),
        (with_bars(RECTANGLE, (100, 50, 25), (30, 50, 16), (170, 50, 16)), 2),
        (with_bars(RECTANGLE, (100, 50, 25), (73, 50, 25), (127, 50, 25)), 2),  # crowded
        (with_bars(RECTANGLE, (89, 30, 20), (111, 30, 20)), 1),  # near the plane
        (with_bars(RECTANGLE, (100, 44.3, 10), (100, 55.7, 10)), 2),  # on one, near the other
        (with_bars(TEE, (120, 40, 20), (82, 238, 16), (158, 238, 16)), 1),
        (with_bars(CIRCLE, (-60, 0, 20), (60, 0, 20), (0, 70, 12), (0, -70, 12)), 2),
        (with_bars(CIRCLE, (0, 0, 20)), 2),
        (with_bars(CIRCLE, (0, -60, 20)) | {"tube": TUBE}, 1),
        (with_bars(RECTANGLE, (100, 16, 20)) | {"tube": TUBE}, 1),  # crowded against the tube
        (with_bars(BOX, (100, 40, 20)), 2),
    ],
)
def test_a_part_unfolds_into_the_whole(geometry, count):
    part, reference = check_unfolds(geometry, count)
    assert len(part.cells.corners) * 2**count < 1.5 * len(reference.cells.corners)


@st.composite
def sections(draw):
    shape = draw(st.sampled_from([RECTANGLE, CIRCLE, TEE, I_SECTION]))
    for key in [key for key in shape if key != "shape"]:
        shape = shape | {key: f"{int(shape[key][:-3]) + draw(st.integers(0, 80))} mm"}
    row = {
        "count": draw(st.integers(1, 6)),
        "diameter": f"{draw(st.sampled_from([10, 16, 25]))} mm",
        "cover": f"{draw(st.integers(4, 35))} mm",
        "material": "steel",
    }
    faces = ["outer"] if shape["shape"] == "circle" else draw(st.sampled_from(FACES))
    return shape | {"reinforcement": [row | {"face": face} for face in faces]}


FACES = [["bottom"], ["bottom", "top"]]


@settings(max_examples=15, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(sections())
def test_random_sections_unfold_into_the_whole(geometry):
    try:
        mesh_shape(case_of(geometry, materials=["concrete", "steel"]).geometry, SIZES)
    except InputError:
        assume(False)
    check_unfolds(geometry, 1)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(110, 260), st.integers(20, 40), st.sampled_from([10, 16, 25]))
def test_random_square_columns_unfold_from_an_eighth(width, axis_distance, diameter):
    ends = (axis_distance, width - axis_distance)
    square = {"shape": "rectangle", "width": f"{width} mm", "height": f"{width} mm"}
    check_unfolds(with_bars(square, *((x, y, diameter) for x in ends for y in ends)), 3)


@pytest.mark.parametrize("mirror", [["right", "top"], ["left", "bottom"], ["left", "right"]])
@pytest.mark.parametrize("neighbour", [60, 21.5])
def test_a_bar_on_a_mirror_is_a_half_or_a_quarter(mirror, neighbour):
    x, y = 200 * ("right" in mirror), {"top": 100, "bottom": 0, "right": 50}[mirror[1]]
    geometry = with_bars(RECTANGLE, (x, y, 20), (abs(x - neighbour), y, 20)) | {"mirror": mirror}
    shape = case_of(geometry).geometry
    body = mesh_shape(shape, SIZES)
    size = volumes(body.cells)
    shares = np.bincount(body.cell_bar + 1, size)[1:] / (np.pi * 0.01**2)
    assert shares == pytest.approx([0.5, 1] if y == 50 else [0.25, 0.5])
    assert size.min() > 0
    assert size.sum() == pytest.approx(0.02)
    assert measure(body.cells, body.cells.exterior_sides()) == pytest.approx(0.6)
    assert tuple(body.faces) == shape.faces
    assert not {*mirror} & {*body.faces}


def test_a_strip_between_mirrors_is_halved_too():
    geometry = with_bars(RECTANGLE, (0, 30, 16), (200, 30, 16)) | {"mirror": ["left", "right"]}
    case = case_of(geometry, "bottom")
    planes = mirror_planes(case)
    whole, _, _ = unfolded(mesh_shape(case.geometry, SIZES, planes), planes, case.geometry)
    assert planes == ((0, 0.1),)
    assert list(whole.faces) == ["bottom", "top"]
    areas = np.bincount(whole.cell_bar + 1, volumes(whole.cells))
    assert areas[1:] == pytest.approx([np.pi * 0.008**2 / 2] * 2)


def fire(faces, **keys):
    return {"faces": faces, "gas": "iso834"} | keys


@pytest.mark.parametrize(
    ("geometry", "boundaries", "axes"),
    [
        (BOX, [fire("all")], "xyz"),
        (BOX, [fire(["left", "right", "front"])], "xy"),
        (RECTANGLE, [fire("left"), fire("right", emissivity="70 %"), fire("top")], "x"),
        (RECTANGLE, [fire("left"), fire("right", emissivity=0.6)], "y"),
        (RECTANGLE, [fire("left"), fire("right", gas="rws")], "y"),
        (RECTANGLE, [fire("left"), fire("right", sealed=True)], "y"),
        (RECTANGLE | {"axisymmetric": True, "inner_diameter": "1 m"}, [fire("all")], "y"),
        (RECTANGLE | {"mirror": ["right"]}, [fire(["top", "bottom"])], "y"),
        (with_bars(RECTANGLE, (40, 50, 20), (160, 50, 16)), [fire("all")], "y"),
        (with_bars(RECTANGLE, (40, 40, 20), (160, 60, 20)), [fire("all")], ""),
        (SQUARE, [fire("all")], "/xy"),
        (SQUARE, [fire(["left", "bottom"])], "/"),
        (SQUARE, [fire(["left", "top"])], ""),
        (SQUARE, [fire("left"), fire("bottom", sealed=True)], ""),
        (SQUARE | {"axisymmetric": True, "inner_diameter": "1 m"}, [fire("all")], "y"),
        (SQUARE | {"mirror": ["right", "top"]}, [fire("all")], "/"),
        (SQUARE | {"mirror": ["right"]}, [fire("all")], "y"),
        (with_bars(SQUARE, (30, 50, 16), (70, 50, 16)), [fire("all")], "xy"),
        (TEE, [fire("all")], "x"),
        (I_SECTION, [fire(["web", "top_flange_underside", "bottom_flange_top"])], "xy"),
        (I_SECTION, [fire(["web", "top_flange_underside"])], "x"),
        ({"shape": "wall", "thickness": "1 m"}, [fire("all")], ""),
    ],
)
def test_planes_need_the_shape_its_bars_and_its_conditions(geometry, boundaries, axes):
    planes = mirror_planes(case_of(geometry).replace({"boundary": boundaries}))
    assert "".join("xyz/"[axis] for axis, _ in planes) == axes


def test_bars_of_unlike_steels_are_no_images():
    case = case_of(with_bars(RECTANGLE, (40, 40, 20), (160, 40, 20)))
    other = {"geometry.bar.1.material": "wire", "material.wire.preset": "en1993-steel"}
    assert (mirror_planes(case), mirror_planes(case.replace(other))) == (((0, 0.1),), ())
