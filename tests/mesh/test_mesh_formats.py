"""Meshes from Abaqus, Salome and VTK, advice on other files, and the readers' own processes."""

import random
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import meshio
import numpy as np
import pytest
from geometry_helpers import case_of, cell_sizes, domain_of, facet_points, length_of, size_of

from bazant_thonguthai import limits
from bazant_thonguthai.case import save_case
from bazant_thonguthai.errors import InputError
from bazant_thonguthai.mesh.core import memory_limit
from bazant_thonguthai.mesh.imported.groups import import_body, read_mesh
from bazant_thonguthai.mesh.readers import exchange_worker

# As Abaqus/CAE lays it out. One part is used twice, the second time shifted and turned.
ASSEMBLY = """*Heading
** Job name: two blocks
*Part, name=Block
*Node
      1,   0.,   0.
      2, 100.,   0.
      3, 100.,  50.
     14,   0.,  50.
*Element, type=DC2D4
7, 1, 2, 3, 14
*Nset, nset=All, generate
 1, 14, 1
*Elset, elset=All
 7,
*End Part
*Assembly, name=Assembly
*Instance, name=Block-1, part=Block
*End Instance
*Instance, name="Block 2", part=Block
   100., 0., 0.
   100., 0., 0., 100., 0., 1., 180.
*End Instance
*Elset, elset=concrete, instance=Block-1
 7,
*ELSET, ELSET=steel
 "Block 2".all
*Elset, elset=_fire_S3, internal, instance=Block-1
 7,
*Surface, type=ELEMENT, name=fire
_fire_S3, S3
*Nset, nset="cold end",
  instance="Block 2"
 2, 3
*End Assembly
*Material, name=Unused
*Conductivity
 1.5,
"""
SQUARES = """SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 40;
Rectangle(1) = {0, 0, 0, 100, 100}; Rectangle(2) = {100, 0, 0, 50, 100}; Coherence;
Physical Surface("concrete", 1) = {1}; Physical Surface("steel", 2) = {2};
Physical Curve("fire", 3) = Curve In BoundingBox{-1, -1, -1, 1, 101, 1};
"""
GMSH = "import gmsh, sys; gmsh.initialize(sys.argv, False, run=True); gmsh.finalize()"


def gmsh(folder, *arguments):
    subprocess.run([sys.executable, "-c", GMSH, *arguments, "-v", "2"], cwd=folder, check=True)


def in_mm(path, text=None):
    if text is not None:
        path.write_text(text)
    return {"mesh": str(path), "unit": "mm"}


def test_an_assembly_of_parts(tmp_path):
    domain = domain_of(in_mm(tmp_path / "a.inp", ASSEMBLY), "fire", ["concrete", "steel"])
    assert [size_of(domain, name) for name in domain.materials] == pytest.approx([0.005, 0.005])
    assert len(domain.mesh.geometry.x) == 6
    assert set(domain.faces) == {"fire", "cold end", "untagged"}
    assert np.allclose(facet_points(domain, domain.faces["fire"])[..., 1], 0.05)
    end = facet_points(domain, domain.faces["cold end"])[0, :, :2]
    assert np.sort(end, axis=0) == pytest.approx(np.array([[0, -0.05], [0, 0]]), abs=1e-12)


CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


@pytest.mark.parametrize(
    ("kind", "nodes", "planes"),
    [
        ("DC3D8", "1, 2, 3, 4,\n5, 6, 7, 8", "z0 z1 y0 x1 y1 x0"),
        ("C3D6T", "1, 2, 4, 5, 6, 8", "z0 z1 y0 - x0"),
        ("C3D4", "1, 2, 4, 5", "z0 y0 - x0"),
    ],
)
def test_the_faces_of_solid_elements(tmp_path, kind, nodes, planes):
    text = "*NODE\n" + "".join(f"{i + 1}, {x}, {y}, {z}\n" for i, (x, y, z) in enumerate(CUBE))
    text += f"*ELEMENT, TYPE={kind}, ELSET=E\n1, {nodes}\n*SOLID SECTION, ELSET=E, MATERIAL=steel\n"
    faces = {plane: i + 1 for i, plane in enumerate(planes.split())}
    text += "".join(f"*SURFACE, NAME={plane}\nE, S{i}\n" for plane, i in faces.items())
    (tmp_path / "a.inp").write_text(text + "*SURFACE, NAME=skin\nE\n")
    body = import_body(tmp_path / "a.inp", 1, False, {"steel": True, "rest": False}, "rest")
    assert (body.materials, body.interior_faces) == (("steel",), ())
    assert np.array_equal(body.faces["skin"], body.cells.exterior_sides())
    for plane in set(faces) - {"-"}:
        x = body.cells.points[body.cells.side_corners(body.faces[plane])]
        assert set(x[..., "xyz".index(plane[0])].flat) == {int(plane[1])}


def test_included_files_are_read_and_kept_with_the_case(tmp_path):
    head, _, tail = ASSEMBLY.partition("*Assembly")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "the block.txt").write_text(head)
    geometry = in_mm(tmp_path / "a.inp", f"*INCLUDE, INPUT=parts\\the block.txt\n*Assembly{tail}")
    save_case(case_of(geometry), tmp_path / "out")
    (tmp_path / "parts" / "the block.txt").unlink()
    (copy,) = (tmp_path / "out").rglob("a.inp")
    assert cell_sizes(domain_of(in_mm(copy))).sum() == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DC2D4", "U1", "line 9.*type U1"),
        ("3, 14\n", "3\n", "needs a number and 4 nodes"),
        ("3, 14\n", "3, 15\n", "node 15"),
        ("_fire_S3, S3", "other, S3", "no elset OTHER"),
        ("1, 14, 1", "1, 999999999999, 1", "limit"),
        ("*End Part", "*Ngen\n1, 9", "not supported"),
        ("*Heading", "*Include, input=a.inp", "includes itself"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(Path(in_mm(tmp_path / "a.inp", ASSEMBLY.replace(old, new))["mesh"]))


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    (folder / "a.geo").write_text(SQUARES)
    for name in ("a.msh", "a.inp", "a.med"):
        gmsh(folder, "a.geo", "-2", "-o", name)
    gmsh(folder, "a.med", "-save", "-o", "padded.msh")
    mesh = meshio.read(folder / "a.msh")
    meshio.write(folder / "a.vtu", meshio.Mesh(mesh.points, mesh.cells, cell_data=mesh.cell_data))
    sets = {name: mesh.cell_sets[name] for name in ("concrete", "steel", "fire")}
    meshio.write(folder / "sets.vtu", meshio.Mesh(mesh.points, mesh.cells, cell_sets=sets))
    salome = meshio.Mesh(
        mesh.points,
        [("triangle", mesh.get_cells_type("triangle"))],
        {"point_tags": (mesh.points[:, 0] == 0).astype(int)},
        {"cell_tags": [-mesh.get_cell_data("gmsh:physical", "triangle")]},
    )
    salome.point_tags, salome.cell_tags = {1: ["fire"]}, {-1: ["concrete", "all"], -2: ["steel"]}
    meshio.write(folder / "nodes.med", salome)
    return folder


@pytest.mark.parametrize("name", ["a.inp", "a.med", "nodes.med", "padded.msh", "a.vtu", "sets.vtu"])
def test_files_that_others_wrote_keep_their_groups(exported, name):
    *materials, fire = "123" if name == "a.vtu" else ("concrete", "steel", "fire")
    domain = domain_of(in_mm(exported / name), fire, materials)
    assert [size_of(domain, each) for each in materials] == pytest.approx([0.01, 0.005])
    assert length_of(domain, domain.boundary_facets[0]) == pytest.approx(0.1)
    assert domain.warnings == ()


@pytest.mark.parametrize("name", ["a.med", "a.vtu", "a.inp"])
def test_files_past_a_limit_or_cut_short(exported, tmp_path, monkeypatch, name):
    (tmp_path / name).write_bytes((exported / name).read_bytes()[:300])
    with pytest.raises(InputError, match=name):
        domain_of(in_mm(tmp_path / name))
    monkeypatch.setattr(limits, "MAX_CELLS", 9)
    monkeypatch.setattr(limits, "MAX_INP_BYTES", 99)
    with pytest.raises(InputError, match="limit"):
        read_mesh(exported / name)


def damaged(content, rng):
    words = [b"", b"0", b"-1", b"9" * 25, b"1e308", b"nan", b",", b"*", b'"', b"\n", b"\xff", b"."]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content))
        new = rng.choice([*words, content[rng.randrange(len(content)) :][:20]])
        content = content[:at] + new + content[at + rng.choice([0, 1, len(new), 9]) :]
    return content


def test_a_damaged_input_file_is_read_or_refused(tmp_path):
    rng, read = random.Random(0), 0
    for _ in range(400):
        (tmp_path / "a.inp").write_bytes(damaged(ASSEMBLY.encode(), rng))
        with suppress(InputError):
            read += bool(import_body(tmp_path / "a.inp", 1e-3, False, {"concrete": False}, None))
    assert 0 < read < 400


def test_a_damaged_vtu_file_is_read_or_refused(exported, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    meshio.write("a.vtu", meshio.read(exported / "a.vtu"), binary=False)
    rng, content, refused = random.Random(0), Path("a.vtu").read_bytes(), 0
    for _ in range(100):
        Path("a.vtu").write_bytes(damaged(content, rng))
        refused += "error" in exchange_worker.main("a.vtu", ".vtu", 1000)
    assert 0 < refused < 100


def advice_on(path):
    with pytest.raises((InputError, ValueError)) as refusal:
        case_of(in_mm(path))
    return str(refusal.value)


def test_the_advice_on_a_step_file_leads_to_a_body(tmp_path):
    script = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 90, 30, 20};'
    (tmp_path / "a.geo").write_text(script)
    gmsh(tmp_path, "a.geo", "-0", "-o", "beam.step")
    advice = advice_on(tmp_path / "beam.step")
    (tmp_path / "part.geo").write_text(re.search(r"part\.geo: (.*;) with", advice)[1] + "\n")
    gmsh(tmp_path, *re.search("Run `gmsh (.*?)`", advice)[1].split())
    domain = domain_of(in_mm(tmp_path / "part.msh"), "fire")
    assert size_of(domain, "concrete") == pytest.approx(0.09 * 0.03 * 0.02)


def test_the_advice_on_a_drawing_leads_to_a_body(tmp_path):
    (tmp_path / "a.dxf").write_text("0\nEOF\n")
    script = re.search("as the mesh: (.*;) An arc", advice_on(tmp_path / "a.dxf"))[1]
    domain = domain_of(in_mm(tmp_path / "section.geo", script), "fire")
    assert size_of(domain, "concrete") == pytest.approx(0.03)


def test_the_advice_on_a_mesh_that_gmsh_opens_leads_to_a_body(tmp_path):
    (tmp_path / "a.geo").write_text(SQUARES)
    gmsh(tmp_path, "a.geo", "-2", "-o", "a.unv")
    gmsh(tmp_path, *re.search("`gmsh (.*?)`", advice_on(tmp_path / "a.unv"))[1].split())
    assert cell_sizes(domain_of(in_mm(tmp_path / "mesh.msh"))).sum() == pytest.approx(0.015)


@pytest.fixture
def in_worker(tmp_path, monkeypatch):
    """Have Python run some code as each worker starts."""

    def arrange(code):
        (tmp_path / "sitecustomize.py").write_text(code)
        monkeypatch.syspath_prepend(tmp_path)

    return arrange


def test_a_system_that_refuses_a_limit_still_reads_meshes(exported, in_worker):
    in_worker("import resource\ndef no(*_): raise ValueError('no')\nresource.setrlimit = no")
    assert read_mesh(exported / "a.msh").name(1, 3) == "fire"


def test_the_workers_own_error_is_shown(exported, in_worker):
    in_worker("import gmsh\ngmsh.initialize = None")
    with pytest.raises(InputError, match=r"TypeError: .* not callable"):
        read_mesh(exported / "a.msh")


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/job/step", "job/memory.max"),
        ("5:cpu,memory:/job/a", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_either_kind_of_cgroup_is_read(tmp_path, line, file):
    for name, text in (
        ("proc/self/cgroup", f"9:pids:/\n{line}\n"),
        (f"sys/fs/cgroup/{file}", "77"),
    ):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    assert memory_limit.cgroup_limits(tmp_path) == [77]


def test_ranks_on_one_machine_share_its_memory(monkeypatch):
    monkeypatch.setattr(memory_limit, "cgroup_limits", lambda _: [2_400_000])
    for name in ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_NUM_NODES"):
        monkeypatch.delenv(name, raising=False)
    assert memory_limit.cells_that_fit(1) == memory_limit.cells_that_fit(8) == 2000
    monkeypatch.setenv("MPI_LOCALNRANKS", "5")
    assert memory_limit.cells_that_fit(8) == 3200
