"""Bars by count and cover, meshes in walls, mirrors, and layers of cylinders."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bazant_thonguthai.case import Case, load_case, save_case
from bazant_thonguthai.errors import InputError

pytestmark = pytest.mark.quick

COLUMN = {"shape": "rectangle", "width": "400 mm", "height": "400 mm"}
CIRCLE = {"shape": "circle", "diameter": "400 mm"}
TEE = {
    "shape": "tee",
    "height": "600 mm",
    "flange_width": "800 mm",
    "flange_thickness": "200 mm",
    "web_thickness": "300 mm",
}
MESH = {"diameter": "10 mm", "spacing": "100 mm", "cover": "25 mm", "material": "steel"}
STEEL = {"material": "steel", "thickness": "6 mm"}
LAWS = {
    "concrete": {"preset": "en1992-concrete"},
    "screed": {"preset": "en1992-concrete"},
    "steel": {"preset": "en1993-steel"},
    "board": {"density": "870 kg/m^3", "conductivity": "0.2 W/m/K", "specific_heat": "900 J/kg/K"},
}


def case_of(geometry):
    names = [name for name in LAWS if name == "concrete" or repr(name) in repr(geometry)]
    return Case(
        geometry=geometry,
        material={name: LAWS[name] for name in names},
        initial={"temperature": "20 degC"},
        boundary=[{"faces": "all", "gas": "iso834"}],
        time={"end": "1 min"},
    )


def rows(shape, *tables, **keys):
    usual = {"diameter": "20 mm", "cover": "40 mm", "material": "steel"}
    return shape | {"reinforcement": [usual | table for table in tables]} | keys


def wall(*layers, **mesh):
    tables = [{"material": name, "thickness": f"{mm} mm"} for name, mm in layers]
    return {"shape": "wall", "layers": tables, "reinforcement": [MESH | {"face": "front"} | mesh]}


def filled(*layers, **keys):
    return {"shape": "cylinder", "diameter": "220 mm", "layers": list(layers)} | keys


def centres(geometry):
    return sorted(
        tuple(round(1e3 * x, 6) for x in bar.at) for bar in case_of(geometry).geometry.bar
    )


def grid(xs, ys):
    return [(x, y) for x in xs for y in ys]


@pytest.mark.parametrize(
    ("geometry", "expected"),
    [
        (rows(COLUMN, {"count": 8}), {*grid((50, 200, 350), (50, 200, 350))} - {(200, 200)}),
        (rows(COLUMN, {"count": 6}, height="700 mm"), grid((50, 350), (50, 350, 650))),
        (rows(COLUMN, {"count": 1, "face": "left"}), [(50, 200)]),
        (rows(COLUMN, {"count": 2, "face": "top", "side_cover": "90 mm"}), grid((100, 300), [350])),
        (
            rows(COLUMN, {"count": 2, "face": "bottom"}, {"count": 2, "face": "right"}),
            [(50, 50), (350, 50), (350, 350)],
        ),
        (rows(COLUMN, {"count": 4}, tube=STEEL), grid((56, 344), (56, 344))),
        (rows(CIRCLE, {"count": 4}), [(0, -150), (150, 0), (0, 150), (-150, 0)]),
        (rows(TEE, {"count": 3, "face": "bottom"}), grid((300, 400, 500), [50])),
        (rows(TEE, {"count": 2, "face": "top"}), grid((50, 750), [550])),
        (
            rows(TEE, {"count": 9}),
            [*grid((300, 500), (50, 450)), *grid((50, 750), (450, 550)), (400, 550)],
        ),
        (
            rows(COLUMN, {"count": 8}, width="200 mm", height="200 mm", mirror=["right", "top"]),
            [(50, 50), (200, 50), (50, 200)],
        ),
        (rows(COLUMN, {"count": 3, "face": "top"}, mirror="left"), grid((0, 350), [350])),
        (
            rows(COLUMN, {"count": 2, "face": "bottom"}, mirror=["left", "right"]),
            grid((100, 300), [50]),
        ),
    ],
)
def test_bars_lie_where_a_drawing_has_them(geometry, expected):
    assert centres(geometry) == sorted(expected)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.sampled_from([COLUMN, CIRCLE, TEE, TEE | {"shape": "i_section"}]), st.integers(6, 15))
def test_bars_round_a_section_keep_their_count_cover_and_symmetry(shape, pairs):
    body = case_of(rows(shape, {"count": 2 * pairs})).geometry
    assert len(body.bar) == 2 * pairs
    # In a re-entrant corner the nearest point of the surface is on the diagonal.
    assert {round(body.clearance(bar.at), 9) for bar in body.bar} <= {0.05, 0.070710678}
    x = np.array([bar.at[0] for bar in body.bar])
    assert np.allclose(np.sort(x - x.mean()), np.sort(x.mean() - x))


@pytest.mark.parametrize(
    "geometry",
    [
        rows(COLUMN, {"count": 8}, mirror=["top"], tube=STEEL | {"gap_conductance": "200 W/m^2/K"})
        | {"bar": [{"at": ["200 mm", "400 mm"], "diameter": "30 mm", "material": "steel"}]},
        wall(("board", 20), ("concrete", 200)),
        filled(STEEL | {"gap_conductance": "200 W/m^2/K"}, {"material": "concrete"}),
    ],
)
def test_a_case_saves_and_reloads_as_written(geometry, tmp_path):
    case = case_of(geometry)
    save_case(case, tmp_path)
    again = load_case(tmp_path / "case.toml")
    assert again == case
    assert again.geometry.bar == case.geometry.bar
    assert len(again.tables()["geometry"].get("bar", ())) == len(geometry.get("bar", ()))


def test_cover_and_count_can_be_varied():
    case = case_of(rows(COLUMN, {"count": 4}))
    deeper = case.with_values({"geometry.reinforcement.0.cover": 0.06})
    assert deeper.geometry.bar[0].at == pytest.approx((0.07, 0.07))
    assert deeper.changes_since(case.fingerprint()) == ["geometry.reinforcement.0.cover"]
    assert len(case.replace({"geometry.reinforcement.0.count": 12}).geometry.bar) == 12


def test_a_mesh_takes_its_cover_from_the_concrete():
    (mesh,) = case_of(wall(("board", 20), ("concrete", 200))).geometry.meshes
    assert mesh[:3] == pytest.approx((0.05, 10 * math.pi * 0.005**2, 0.01))
    assert mesh[3:] == ("steel", "mesh 1")
    sandwich = wall(("concrete", 80), ("board", 50), ("concrete", 100), ("board", 9), face="back")
    assert case_of(sandwich).geometry.meshes[0].x == pytest.approx(0.2)
    plain = {"shape": "wall", "thickness": "100 mm", "reinforcement": [MESH | {"face": "back"}]}
    assert case_of(plain).geometry.meshes[0].x == pytest.approx(0.07)


def test_layers_of_a_cylinder_run_from_the_outside_in():
    gapped = STEEL | {"gap_conductance": "200 W/m^2/K"}
    body = case_of(filled(gapped, {"material": "concrete"}, inner_diameter="20 mm")).geometry
    assert body.breaks == pytest.approx((0.01, 0.104, 0.104001, 0.11), abs=1e-12)
    assert body.span_of("concrete") == pytest.approx((0.104, -1, 0.094))
    assert body.span_of("steel") == pytest.approx((0.11, -1, 0.005999))


def test_a_plain_cylinder_has_one_layer_and_no_new_key():
    case = case_of({"shape": "cylinder", "diameter": "100 mm"})
    assert [(x.material, x.thickness) for x in case.geometry.layers] == [("concrete", 0.05)]
    assert list(case.tables()["geometry"]) == ["shape", "diameter", "material"]


def single(x, y):
    return [{"at": [f"{x} mm", f"{y} mm"], "diameter": "20 mm", "material": "steel"}]


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        (rows(COLUMN, {"count": 7}), r"reinforcement\.0\.count: .*an even number, 4 or more"),
        (rows(COLUMN, {"count": 2.5}), "count: 2.5 is not a whole number"),
        (rows(COLUMN, {"count": 20, "face": "top"}), "count: the bars touch"),
        (rows(COLUMN, {"count": 4, "cover": "4 m"}), "cover: leaves no room"),
        (rows(CIRCLE, {"count": 4, "cover": "4 m"}), "cover: leaves no room"),
        (rows(COLUMN, {"count": 1, "face": "top", "cover": "4 m"}), "cover: puts a bar outside"),
        (rows(COLUMN, {"count": 2, "face": "botom"}), 'face: .*Did you mean "bottom"'),
        (rows(COLUMN, {"count": 2, "face": "top"}, mirror=["top"]), "face: no row"),
        (rows(COLUMN, {"count": 4}, mirror=["left", "right"]), "face: is needed"),
        (rows(COLUMN, {"count": 4, "side_cover": "9 mm"}), "side_cover: has no effect"),
        (rows(COLUMN, {"count": 4, "material": "iron"}), r"reinforcement\.0\.material: there is"),
        (rows(COLUMN, {"count": 4}, bar=single(55, 55)), r"50 mm\) touches .* geometry\.bar\.0"),
        (COLUMN | {"mirror": ["top"], "bar": single(90, 395)}, "Centre it on y = 400 mm"),
        (COLUMN | {"mirror": ["top"], "bar": single(90, 450)}, "not wholly inside"),
        (COLUMN | {"tube": STEEL, "bar": single(90, 15)}, "from the tube"),
        (COLUMN | {"mirror": ["left"], "axisymmetric": True}, "mirror: a revolved"),
        (COLUMN | {"mirror": ["up"]}, r"mirror\.0: .*not known"),
        (CIRCLE | {"tube": {"material": "steel"}}, r"tube\.thickness: is needed"),
        (CIRCLE | {"tube": STEEL | {"thickness": "6 m"}}, "leaves no room inside the tube"),
        (wall(("screed", 50), ("concrete", 200)), "within: is needed"),
        (wall(("concrete", 200), within="board"), 'within: no layer is of "board"'),
        (wall(("board", 50), ("concrete", 30)), "cover: .*outside the 30 mm"),
        (wall(("concrete", 200), spacing="5 mm"), "spacing: is less than"),
        (
            filled(STEEL, {"material": "concrete", "thickness": "1 dm"}),
            "106 mm, but .* is 110",
        ),
        (filled({"material": "steel"}, {"material": "concrete"}), r"0\.thickness: is missing"),
        (filled(STEEL, {"material": "concrete", "gap_conductance": "9 W/m^2/K"}), "last layer"),
    ],
)
def test_what_cannot_be_built_is_refused(geometry, words):
    with pytest.raises(InputError, match=words):
        case_of(geometry)
