"""Compiling UFL to fast kernels, in a cache that survives kills and concurrent runs."""

import functools
import hashlib
import importlib.util
import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import Any

from mpi4py import MPI

import basix
import dolfinx
import ffcx.naming
import ffcx.options
import numpy as np
import ufl
from dolfinx import fem

from ...errors import SetupError
from ..compatibility import form_on_this_rank
from ..environment import cache_folder, compiler, wants_plain_kernels
from ..parallel import together

# Vectorised exp and log make the laws several times faster. Kernels built this way may not
# propagate NaN, so their callers check for it.
_TUNED_FLAGS = ["-O3", "-g0", "-ffast-math"]
if platform.machine() == "x86_64":
    # By default, GCC uses half this vector width on a processor that it does not know.
    _TUNED_FLAGS += ["-march=native", "-mprefer-vector-width=256"]
# These passes move exp and log into branches, where GCC can no longer vectorise them.
_GCC_FLAGS = ["-fno-tree-sink", "-fno-thread-jumps", "-fno-tree-pre"]
_PLAIN_FLAGS = ["-O2", "-g0", "-fno-fast-math"]
_MANIFEST = "seal.json"  # the flags that a kernel was compiled with, and a checksum of its files
_GENERATORS = ("kernels.py", "loops.py", "loops.c", "symbols.py", "ufl_loops.py")

FFCX_OPTIONS = {name: entry[1] for name, entry in ffcx.options.FFCX_DEFAULT_OPTIONS.items()}
"""FFCx's default options. `ffcx.get_options()` would add the user's option files, which are meant
for other programs. A different `scalar_type` there would make a kernel misread our arrays.
"""

type Build[T] = Callable[[Path, list[str]], T]
"""Loads a kernel from a folder, first compiling it there with the given flags if necessary."""


def compile_form(form: ufl.Form, comm: MPI.Comm, is_tuned: bool = True) -> fem.Form:
    """Compile a form. It gets -ffast-math and -march=native only if `is_tuned`."""

    def build(folder: Path, flags: list[str]) -> fem.Form:
        options = _jit_options(folder, flags if is_tuned else _PLAIN_FLAGS)
        return form_on_this_rank(form, **options)

    return cached([form], build, comm, f"{is_tuned}")


def compile_expression(expression: Any, points: np.ndarray, comm: MPI.Comm) -> fem.Expression:
    """Compile an expression, without -ffast-math and -march=native."""

    def build(folder: Path, _: list[str]) -> fem.Expression:
        options = _jit_options(folder, _PLAIN_FLAGS)
        return fem.Expression(expression, points, MPI.COMM_SELF, **options)

    return cached([(expression, points)], build, comm)


def _jit_options(folder: Path, flags: list[str]) -> dict[str, Any]:
    return {
        "form_compiler_options": dict(FFCX_OPTIONS),
        "jit_options": {"cache_dir": folder, "cffi_extra_compile_args": flags},
    }


def compile_c(declarations: str, code: str, comm: MPI.Comm) -> Any:
    """Compile a CFFI module. Vectorising would slow its short loops over neighbours."""
    name = hashlib.sha1(f"{_platform()}{declarations}{code}".encode()).hexdigest()
    build = c_module(lambda: (declarations, code))
    return _from_cache(name, lambda folder, flags: build(folder, flags + _PLAIN_FLAGS), comm)


def c_module(source: Callable[[], tuple[str, str]]) -> Build[Any]:
    """Return a builder of a C module. It calls `source` for the code only if it must compile.

    Take `ffi` and `lib` from the module at once. All the modules have the same name, so Python may
    reuse the module object.
    """

    def build(folder: Path, flags: list[str]) -> Any:
        library = folder / f"loop{sysconfig.get_config_var('EXT_SUFFIX')}"
        if not library.exists():
            import cffi
            from ffcx.codegeneration import get_include_path

            builder, (declarations, code) = cffi.FFI(), source()
            builder.cdef(declarations)
            options = {"include_dirs": [get_include_path()], "extra_compile_args": flags}
            # CFFI writes the source in the locale's encoding. Only comments need more than ASCII.
            code = code.encode("ascii", "replace").decode()
            builder.set_source("loop", code, libraries=["m"], **options)
            builder.compile(str(folder))
        spec = importlib.util.spec_from_file_location("loop", library)
        assert spec
        return importlib.util.module_from_spec(spec)

    return build


def cached[T](sources: list[Any], build: Build[T], comm: MPI.Comm, tag: str = "") -> T:
    return _from_cache(ffcx.naming.compute_signature(sources, _platform() + tag), build, comm)


def _from_cache[T](name: str, build: Build[T], comm: MPI.Comm) -> T:
    """Load or compile a kernel. Rank 0 goes first, so the other ranks usually find it cached."""
    folder = cache_folder() / name
    for my_turn in (comm.rank == 0, comm.rank != 0):
        with together(comm):
            if my_turn:
                kernel = _load_or_compile(folder, build)
    return kernel


def _load_or_compile[T](folder: Path, build: Build[T]) -> T:
    """Compile in a private folder and rename it, so that no lock is left by a killed run."""
    was_there = folder.exists()
    if flags := _flags_if_intact(folder):
        return build(folder, flags)
    if was_there:  # damaged, for example by a cleaner of old files
        shutil.rmtree(folder, ignore_errors=True)
    private = Path(tempfile.mkdtemp(dir=folder.parent, prefix="compiling-"))
    try:
        flags = _flags()
        kernel = build(private, flags)
        (private / _MANIFEST).write_text(json.dumps([flags, _checksum(private)]))
    except Exception as error:
        if type(error).__module__.startswith("cffi") or isinstance(error, OSError):
            raise SetupError(
                f"A kernel could not be compiled in {folder.parent}: {error}. Check that the disk "
                "has room, and that a C compiler and Python's headers are installed."
            ) from error
        raise
    else:
        with suppress(OSError):  # another run may have finished the same kernel first
            private.rename(folder)
        return kernel
    finally:
        shutil.rmtree(private, ignore_errors=True)


def _flags() -> list[str]:
    if wants_plain_kernels():
        return _PLAIN_FLAGS
    return _TUNED_FLAGS + _GCC_FLAGS * _accepts(*compiler(), *_GCC_FLAGS)


def _flags_if_intact(folder: Path) -> list[str] | None:
    """Return a cached kernel's flags, or None if it is damaged and could crash the process."""
    try:
        flags, checksum = json.loads((folder / _MANIFEST).read_text("utf-8"))
        return list(flags) if checksum == _checksum(folder) else None
    except (OSError, ValueError, TypeError):
        return None


def _checksum(folder: Path) -> dict[str, int]:
    """Return the CRC of each file that is needed to load a kernel."""
    needed = (path for path in folder.iterdir() if path.suffix in (".so", ".c", ".cached"))
    return {path.name: zlib.crc32(path.read_bytes()) for path in needed}


@functools.cache
def _accepts(*command: str) -> bool:
    """Whether the compiler accepts these flags. Its name is no guide: macOS's `gcc` is Clang."""
    trial = [*command, "-Werror", "-fsyntax-only", "-x", "c", os.devnull]
    return subprocess.run(trial, capture_output=True, check=False).returncode == 0


@functools.cache
def _platform() -> str:
    """Hash everything that a kernel depends on besides its UFL, including the processor type."""
    try:
        with open("/proc/cpuinfo", encoding="utf-8", errors="replace") as info:
            processor = next((line for line in info if line.startswith(("flags", "Features"))), "")
    except OSError:
        processor = platform.processor()
    versions = [sys.version, dolfinx.__version__, basix.__version__, ufl.__version__]
    generators = [(resources.files(__package__) / name).read_bytes() for name in _GENERATORS]
    build = [sysconfig.get_config_var("CFLAGS"), FFCX_OPTIONS, wants_plain_kernels(), generators]
    return hashlib.sha1(repr([processor, versions, build]).encode()).hexdigest()
