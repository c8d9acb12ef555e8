"""The cache of compiled kernels repairs itself, and adapts its flags to the compiler."""

import shlex
import shutil
from pathlib import Path

import pytest
from run_helpers import run

import bazant_thonguthai as bt
from bazant_thonguthai.runtime.environment import compiler
from bazant_thonguthai.runtime.jit import kernels

LENGTH = """
import bazant_thonguthai
from mpi4py import MPI
import dolfinx, ufl
from bazant_thonguthai.runtime.jit.kernels import compile_form
mesh = dolfinx.mesh.create_interval(MPI.COMM_SELF, 2, [0, 3])
print(round(dolfinx.fem.assemble_scalar(compile_form(1 * ufl.dx(mesh), mesh.comm)), 9))
"""
HEATED_WALL = """
geometry = { shape = "wall", thickness = "150 mm" }
material.concrete.preset = "en1992-concrete"
initial.temperature = "20 degC"
boundary = [{ faces = ["front"], gas = "iso834" }]
time.end = "15 min"
"""
HOTTEST = """
import bazant_thonguthai as bt
print(bt.run(bt.load_case("case.toml"), quiet=True).summary.max_temperature_C)
"""


@pytest.fixture
def integrate(mpirun, tmp_path):
    def run(**variables):
        done = mpirun(1, "-c", LENGTH, env={"XDG_CACHE_HOME": str(tmp_path)} | variables)
        assert done.stdout == "3.0\n", done.stderr
        (library,) = tmp_path.glob("bazant-thonguthai/*/*.so")
        return library

    return run


def test_a_damaged_kernel_is_rebuilt_and_a_whole_one_is_kept(integrate):
    library = integrate()
    library.write_bytes(library.read_bytes()[:5000])
    integrate().unlink()
    next(integrate().parent.glob("*.c")).unlink()
    built = integrate().stat().st_mtime_ns
    assert integrate().stat().st_mtime_ns == built


def test_a_compiler_called_gcc_gets_no_flag_that_it_rejects(integrate, tmp_path):
    impostor = tmp_path / "gcc"
    impostor.write_text(
        f'#!/bin/sh\ncase "$*" in *-fno-tree-*) exit 1;; esac\nexec {shlex.join(compiler())} "$@"\n'
    )
    impostor.chmod(0o755)
    assert "-fno-tree" not in (integrate(CC=str(impostor)).parent / "seal.json").read_text()


def test_neither_ffcx_options_nor_an_ascii_locale_change_a_result(mpirun, tmp_path):
    (tmp_path / "ffcx_options.json").write_text('{"scalar_type": "float32"}')
    (tmp_path / "case.toml").write_text(HEATED_WALL)
    fresh = {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    fresh |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = mpirun(1, "-c", HOTTEST, cwd=tmp_path, env=fresh)
    expected = run(bt.load_case(tmp_path / "case.toml")).summary.max_temperature_C
    assert expected > 400
    assert float(done.stdout) == pytest.approx(expected, rel=1e-9), done.stderr


def test_a_change_to_the_code_that_generates_kernels_changes_their_key(monkeypatch, tmp_path):
    shutil.copytree(Path(kernels.__file__).parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(kernels.resources, "files", lambda _: tmp_path)
    keys = {kernels._platform.__wrapped__()}
    for name in ("kernels.py", "loops.py", "loops.c", "symbols.py", "ufl_loops.py"):
        with open(tmp_path / name, "a") as file:
            file.write("\n")
        keys.add(kernels._platform.__wrapped__())
    assert len(keys) == 6


def test_plain_kernels_have_no_tuned_flags_and_a_folder_of_their_own(integrate, tmp_path):
    seal = integrate(BAZANT_THONGUTHAI_PLAIN_KERNELS="1").parent / "seal.json"
    assert "-ffast-math" not in seal.read_text()
    assert "-march" not in seal.read_text()
    shutil.rmtree(seal.parent)
    tuned = integrate().parent / "seal.json"
    assert tuned != seal
    assert '"-ffast-math"' in tuned.read_text()
