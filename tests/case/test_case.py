"""What a case means: its defaults, its laws, and changing, saving and comparing it."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pint
import pytest
import ufl

from bazant_thonguthai.case import Case, load_case, parse_override, save_case
from bazant_thonguthai.case.dotted import kind_at, number_at
from bazant_thonguthai.case.key_reference import reference
from bazant_thonguthai.case.validation import Table
from bazant_thonguthai.errors import InputError

WALL = {
    "title": "Béton at 20 °C",
    "geometry": {"shape": "wall", "thickness": "200 mm"},
    "material": {"concrete": {"preset": "concrete"}},
    "initial": {"temperature": "25 degC", "relative_humidity": 0.8},
    "boundary": [
        {"faces": ["front"], "gas": "iso834"},
        {"faces": ["back"], "gas": "30 degC", "convection": "9 W/m^2/K"},
    ],
    "time": {"end": "60 min"},
}
DRY = {"initial.relative_humidity": None}
SOLID = {"density": "900 kg/m^3", "conductivity": "0.2 W/m/K", "specific_heat": "1 kJ/kg/K"}
BAR = {"at": ["150 mm", "50 mm"], "diameter": "25 mm", "material": "steel"}
FLANGED = {
    "height": "500 mm",
    "flange_width": "300 mm",
    "flange_thickness": "100 mm",
    "web_thickness": "120 mm",
}
STEEL = {
    "material.steel": {"preset": "en1993-steel", "reinforcement": "hot-rolled"},
    "boundary": [{"faces": "all", "gas": "rws"}],
}
VARIANTS = {
    "wall": {},
    "layers": {
        "geometry.thickness": None,
        "geometry.layers": [
            {"material": "a.b", "thickness": "1 in"},
            {"material": "concrete", "thickness": "0.2 m"},
        ],
        'material."a.b"': SOLID,
    },
    "tee": {"geometry": {"shape": "tee", **FLANGED, "bar": [BAR]}, **STEEL},
    "i_section": {"geometry": {"shape": "i_section", **FLANGED, "bar": [BAR]}, **STEEL},
    "heat only": {"material.concrete.preset": "en1992-concrete", **DRY},
    "paper": {"numerics": {"scheme": "paper", "cell_size": "2.5 mm", "time_step": "5 s"}},
    "sealed": {"boundary.1.sealed": True, "initial.water": "70 kg/m^3", **DRY},
    "flux": {"boundary.0.incident_flux": [["0 s", "0 kW/m^2"], ["1 min", "50 kW/m^2"]]},
    "surface": {"boundary.0": {"faces": "front", "surface": "rabt-car"}},
    "parametric": {
        "boundary.0.gas": {
            "curve": "parametric",
            "opening_factor": "0.04 m^0.5",
            "thermal_inertia": "1160 J/m^2/s^0.5/K",
            "fire_load": "200 MJ/m^2",
        }
    },
}


@pytest.fixture(scope="module")
def wall():
    return Case(**WALL)


def test_values_are_si_and_defaults_are_filled_in(wall):
    assert [(x.material, x.thickness) for x in wall.geometry.layers] == [("concrete", 0.2)]
    assert (wall.time.end, wall.output.every, wall.output.checkpoint_every) == (3600, 60, 300)
    assert wall.initial_pressure() == pytest.approx(0.8 * 3169.82, rel=1e-5)
    fire, room = wall.exposures()
    assert (fire.convection, fire.emissivity, fire.heats) == (25, 0.7, True)
    assert (room.convection, room.emissivity, room.heats) == (9, 0, False)
    assert (room.vapour_transfer, room.vapour_pressure) == (0.019, wall.initial_pressure())
    assert wall.flat()["material.concrete.dehydrated_water"] == "72 kg/m^3"
    assert wall.warnings() == []


def test_a_furnace_that_does_not_radiate_is_warned_of_unless_that_is_said(wall):
    ramp = [["0 min", "20 degC"], ["60 min", "900 degC"]]
    dark = wall.replace({"boundary.0.gas": ramp, "boundary.0.convection": "25 W/m^2/K"})
    (warning,) = dark.warnings()
    assert "boundary.0.gas reaches 900 degC but does not radiate" in warning
    for emissivity in (0, 0.7):
        assert dark.replace({"boundary.0.emissivity": emissivity}).warnings() == []


def test_defaults_follow_what_is_replaced(wall):
    case = wall.replace({"boundary.0.gas": "hcm", "material.concrete.cement": "400 kg/m^3"})
    assert case.exposures()[0].convection == 50
    assert case.materials()["concrete"].pores.dehydrated_water(1000.0) == pytest.approx(96)
    assert wall.replace({"boundary.0.gas.start": "0 degC"}).exposures()[0].gas(0) == 273.15
    assert wall.replace({"time.end": "30 h"}).output.every == 1800
    assert wall.replace({"numerics.time_step": "7 s"}).output.every == 63
    assert wall == Case(**WALL)


def test_initial_water_gives_the_pressure_that_holds_it(wall):
    case = wall.replace(VARIANTS["sealed"])
    held = case.materials()["concrete"].pores.isotherm(298.15, case.initial_pressure(), 0.0)
    assert held == pytest.approx(70, rel=1e-12)
    assert case.exposures()[1].vapour_transfer == 0


def test_heated_faces_are_those_with_a_fire_or_else_the_warmest(wall):
    def heats(changes):
        return [exposure.heats for exposure in wall.replace(changes).exposures()]

    assert heats({"boundary.1.incident_flux": "20 kW/m^2", "boundary.1.emissivity": 1}) == [1, 1]
    assert heats({"boundary.0": {"faces": "front", "surface": "60 degC"}}) == [True, False]
    assert heats({"time.end": "1 s"}) == [True, False]


def test_eurocode_presets(wall):
    case = wall.replace({**VARIANTS["heat only"], "material.concrete.moisture": "3 %"})
    concrete = case.materials()["concrete"]
    assert (concrete.pores, case.spalling.mode, case.initial_pressure()) == (None, "off", None)
    assert concrete.specific_heat(383.15) == pytest.approx(2020)
    assert concrete.density(673.15) == pytest.approx(0.95 * 2300)
    assert concrete.conductivity(373.15) == pytest.approx(1.36 - 0.136 + 0.0057)
    steel = wall.replace(VARIANTS["tee"]).materials()["steel"]
    assert steel.anchored


def test_tables_and_functions_replace_laws(wall):
    def isotherm(theta, pressure, dehydrated):
        return 50 * ufl.sqrt(pressure / 2000)

    laws = {
        "conductivity": [["0 degC", "2 W/m/K"], ["100 degC", "1 W/m/K"]],
        "permeability": lambda theta, pressure: 1e-12,
        "isotherm": isotherm,
    }
    changes = {f"material.concrete.{key}": law for key, law in laws.items()}
    case = wall.replace(
        {**changes, **DRY, "initial.water": "50 kg/m^3", "boundary.1.gas": lambda t: 300 + t}
    )
    concrete = case.materials()["concrete"]
    assert [concrete.conductivity(t) for t in (200, 323.15, 900)] == pytest.approx([2, 1.5, 1])
    assert concrete.pores.permeability is laws["permeability"]
    assert case.initial_pressure() == pytest.approx(2000)
    assert case.exposures()[1].gas(5) == 305


def test_pint_quantities_are_taken(wall):
    quantity = pint.UnitRegistry().Quantity
    changes = {
        "geometry.thickness": quantity(20, "cm"),
        "initial.temperature": quantity(25, "degC"),
    }
    assert wall.replace(changes) == wall
    probed = wall.replace({"probe.0": {"name": "a", "at": quantity([5.0], "cm")}})
    assert probed.probe[0].at == (0.05,)


def test_numbers_by_dotted_key(wall):
    key = "material.concrete.permeability"
    assert (number_at(wall, key), kind_at(wall, key).si) == (1e-13, "m/s")
    assert kind_at(wall, key).parse("1e-9 cm/s") == 1e-11
    values = {key: 1e-12 / 3, "initial.relative_humidity": 0.5, "boundary.0.gas.start": 300.0}
    assert {key: number_at(wall.with_values(values), key) for key in values} == values
    assert wall.with_values({"geometry.thickness": 0.3}).geometry.layers[0].thickness == 0.3
    for key in ("material.concrete.conductivity", "title", "time.ned", "boundary.2.gas"):
        with pytest.raises(InputError, match=key):
            number_at(wall, key)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("time.end=30 min", "30 min"),
        ('time.end="30 min"', "30 min"),
        ("initial.relative_humidity=0.5", 0.5),
        ("boundary.0.sealed=true", True),
        ("title=2024", "2024"),
        ("probe.0.at=[20 mm, 5e1 mm]", ["20 mm", "5e1 mm"]),
        ("boundary.0.gas={curve=rws, start=0 degC}", {"curve": "rws", "start": "0 degC"}),
        ("numerics.cell_size=", None),
    ],
)
def test_overrides_as_a_shell_passes_them(text, value):
    assert parse_override(text) == (text.partition("=")[0], value)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_case_survives_saving_and_pickling(wall, variant, tmp_path):
    case = wall.replace(VARIANTS[variant])
    (path,) = save_case(case, tmp_path)
    for copy in (load_case(path), pickle.loads(pickle.dumps(case))):
        assert copy == case
        assert (copy.exposures(), copy.materials()) == (case.exposures(), case.materials())
        assert copy.changes_since(case.fingerprint()) == []
    assert (case == wall) == (variant == "wall")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_by_notepad(wall, encoding, tmp_path):
    (path,) = save_case(wall, tmp_path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_case(path) == wall
    assert load_case(path, ["time.end=5 min"]).time.end == 300


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())


XDMF = '<Xdmf><DataItem Format="HDF">\n  ../data/m.h5:/Mesh/geometry</DataItem></Xdmf>'


@pytest.mark.parametrize(
    "mesh_files",
    [
        {"m/m.geo": 'Include "../m.geo";', "m.geo": "size = 1;"},
        {"m.geo": 'Include "parts\\b.geo";'.encode("utf-16"), "parts/b.geo": "size = 1;"},
        {"m.geo": "Include 'é.geo';".encode("cp1252"), "é.geo": "size = 1;"},
        {"m.geo": '// Use: Include "m.geo";\nInclude "b.geo";', "b.geo": "size = 1;"},
        {"m.geo": 'Include "a/b.inc";', "a/b.inc": 'Include "c.inc";', "a/c.inc": "size = 1;"},
        {"m/m.xdmf": XDMF, "data/m.h5": "numbers"},
        {"m/m.xdmf": XDMF.encode("utf-16"), "data/m.h5": "numbers"},
        {"m/m.xdmf": XDMF.replace("m.h5", "R&amp;D 9:30.h5"), "data/R&D 9:30.h5": "numbers"},
    ],
)
def test_a_saved_case_takes_its_files_along(wall, tmp_path, mesh_files):
    logs = {"a/log.csv": "t (s),T (C)\n0,20\n60,500\n", "b/log.csv": "t (h),T (C)\n0,20\n1,30\n"}
    source, (mesh, *_, companion) = tmp_path / "source", mesh_files
    write(source, logs | mesh_files)
    save_case(wall, source)
    changes = {f"boundary.{i}.gas": {"file": name} for i, name in enumerate(logs)}
    case = load_case(source / "case.toml", {"geometry": {"mesh": mesh, "unit": "mm"}, **changes})
    before = case.fingerprint()
    assert case.geometry.unit == 1e-3
    assert case.warnings() == [
        "boundary.0.gas: log.csv ends at 1 min; its last value, 500 degC, is held after that."
    ]

    assert len(save_case(case, tmp_path / "out")) == 3 + len(mesh_files)
    write(source, {companion: "changed"})
    assert case.changes_since(before) == ["geometry.mesh"]
    source.rename(tmp_path / "gone")
    saved = load_case(tmp_path / "out" / "case.toml")
    assert saved.changes_since(before) == []
    assert save_case(saved, tmp_path / "out") == [tmp_path / "out" / "case.toml"]


def test_a_material_may_be_added_under_the_name_of_a_list(wall):
    layers = [{"material": name, "thickness": "10 mm"} for name in ("concrete", "bar")]
    geometry = {"shape": "wall", "layers": layers}
    case = wall.replace({"geometry": geometry, "material.bar.preset": "en1993-steel"})
    assert case.material["bar"].density == 7850


def test_a_group_number_given_as_a_float(wall, tmp_path):
    write(tmp_path, {"m.geo": ""})
    boundary = [{"faces": np.array([3.0, 4.0]), "gas": "rws"}]
    case = wall.replace({"geometry": {"mesh": tmp_path / "m.geo"}, "boundary": boundary})
    assert case.boundary[0].faces == ("3", "4")


def test_a_saved_function_is_refused_on_loading(wall, tmp_path):
    (path,) = save_case(wall.replace({"material.concrete.density": lambda theta: 2e3}), tmp_path)
    with pytest.raises(InputError, match=r"material\.concrete\.density: this was a Python"):
        load_case(path)


def test_a_dolfinx_mesh_is_held_as_it_is_and_saved_as_a_marker(wall, tmp_path):
    from mpi4py import MPI

    from dolfinx import mesh

    def on(cells):
        line = mesh.create_unit_interval(MPI.COMM_SELF, cells)
        tags = mesh.meshtags(line, 0, np.array([0], dtype=np.int32), 7)
        boundary = [{"faces": 7, "gas": "rws"}]
        return line, wall.replace(
            {"geometry": {"mesh": line, "facet_tags": tags}, "boundary": boundary}
        )

    line, case = on(4)
    assert case.geometry.mesh is line and case.boundary[0].faces == ("7",)
    assert case.changes_since(on(5)[1].fingerprint()) == ["geometry.mesh"]
    with pytest.raises(InputError, match=r"geometry\.mesh: this was a Python"):
        load_case(save_case(case, tmp_path)[0])


def test_the_fingerprint_follows_the_physics_alone(wall):
    same = {"title": "other", "time.end": "3 h", "geometry.thickness": "20 cm"}
    assert wall.replace(same).fingerprint() == wall.fingerprint()
    key = "material.concrete.density"
    assert wall.replace({key: "2300 kg/m^3"}).changes_since(wall.fingerprint()) == [key]

    def with_density(value):
        return wall.replace({key: lambda theta: value}).fingerprint()

    assert with_density(2000.0) == with_density(2000.0) != with_density(2100.0)


def test_customary_units_load_without_pint_or_dolfinx():
    script = (
        f"import sys; from bazant_thonguthai.case import Case; Case(**{WALL!a});"
        "print({'pint', 'dolfinx', 'petsc4py', 'mpi4py.MPI'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_reference_page_is_current():
    page = Path(__file__).parents[2] / "docs" / "case-reference.md"
    assert page.read_text("utf-8") == reference()
    assert "| None |" not in reference()


def test_the_reference_page_describes_every_key():
    page, tables = reference(), Table.__subclasses__()
    for table in tables:
        tables += table.__subclasses__()
        for key, field in table.model_fields.items():
            if field.description and key != "shape":
                assert f"| `{key}` |" in page and field.description in page, (table, key)
