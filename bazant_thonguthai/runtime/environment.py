"""Environment settings made at import, and checks of the software stack before a run.

This module is loaded before MPI and NumPy, so it imports them only inside functions.
"""

from __future__ import annotations

import functools
import os
import re
import shlex
import shutil
import stat
import sys
import sysconfig
import tempfile
import time
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import SetupError

if TYPE_CHECKING:
    from mpi4py import MPI

OLDEST_DOLFINX, NEWEST_TESTED_DOLFINX = (0, 10), (0, 11)
PLAIN_KERNELS = "BAZANT_THONGUTHAI_PLAIN_KERNELS"
INDEPENDENT_COPIES = "BAZANT_THONGUTHAI_INDEPENDENT_COPIES"

# For each launcher: the variables that hold the process count and the rank, and its name. Slurm is
# last because the other launchers may themselves start through srun.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "Open MPI's mpirun"),
    ("PMI_SIZE", "PMI_RANK", "An MPICH-style launcher"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "Slurm's srun"),
)
_INSTALL_HELP = "See docs/install.md for the ways to install it."


def prepare() -> None:
    """Set the variables that MPI, BLAS and Matplotlib read on loading, unless the user has."""
    # Parallelism is by ranks. OpenBLAS, MKL and BLIS obey this unless their own variable is set.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if "mpi4py.MPI" not in sys.modules:
        _prepare_mpi()
    _redirect_unwritable_folders()


def check() -> None:
    """Raise `SetupError`, with the cause and the cure, if a run cannot work here."""
    _check_launcher()
    _check_arguments()
    _check_dolfinx()
    _check_compiler()


def world() -> MPI.Comm:
    """Return all the ranks, starting MPI if need be; raise `SetupError` if there is no MPI."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise SetupError(
            f"MPI cannot be loaded through mpi4py ({error}). {_INSTALL_HELP}"
        ) from None
    return MPI.COMM_WORLD


def cache_folder() -> Path:
    """Return an existing, writable folder for compiled forms."""
    folder = _user_folder("XDG_CACHE_HOME", ".cache") / "bazant-thonguthai"
    if not _is_writable(folder):
        folder = _private_folder() / "bazant-thonguthai"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def wants_plain_kernels() -> bool:
    """Whether the user has switched off -ffast-math and -march=native."""
    return os.environ.get(PLAIN_KERNELS, "").lower() not in ("", "0", "false", "no")


def is_dolfinx_untested() -> bool:
    return _dolfinx_release() > NEWEST_TESTED_DOLFINX


def stack_warnings() -> list[str]:
    """Return a warning if DOLFINx is newer than any tested version."""
    if not is_dolfinx_untested():
        return []
    return [
        f"DOLFINx {sys.modules['dolfinx'].__version__} is newer than "
        f"{_dotted(NEWEST_TESTED_DOLFINX)}, the latest version that this program was tested with. "
        'Check a small case against numerics.backend = "dolfinx" before you rely on the results.'
    ]


def _dolfinx_release() -> tuple[int, ...]:
    import dolfinx

    return tuple(map(int, re.findall(r"\d+", dolfinx.__version__)[:2]))


def _dotted(release: tuple[int, ...]) -> str:
    return ".".join(map(str, release))


@functools.cache
def versions() -> dict[str, str]:
    """Return the versions of this package and of the stack under it; what is absent says so."""
    from importlib import import_module, metadata

    found = {}
    try:
        found["bazant-thonguthai"] = metadata.version("bazant-thonguthai")
    except metadata.PackageNotFoundError:
        found["bazant-thonguthai"] = "not installed"
    found["python"] = sys.version.split()[0]
    # Ask the modules themselves: builds outside pip often register no distribution.
    for name in ("mpi4py.MPI", "petsc4py", "dolfinx", "basix", "ffcx", "ufl", "numpy"):
        package = name.partition(".")[0]
        try:
            import_module(name)
            found[package] = sys.modules[package].__version__
        except (ImportError, RuntimeError):
            found[package] = "not installed"
    if "mpi4py.MPI" in sys.modules:
        found["mpi"] = _mpi_name()
    return found


def _mpi_name() -> str:
    from mpi4py import MPI

    vendor, version = MPI.get_vendor()
    return f"{vendor} {_dotted(version)}"


def _integer(variable: str) -> int:
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else 0


class _Launch(NamedTuple):
    launcher: str
    started: int
    process: int


def _launch() -> _Launch:
    for size, rank, name in _LAUNCHERS:
        in_interactive_shell = size.startswith("SLURM") and "SLURM_PTY_PORT" in os.environ
        if size in os.environ and not in_interactive_shell:
            return _Launch(name, _integer(size), _integer(rank))
    return _Launch("", 1, 0)


def _unset(*prefixes: str) -> None:
    for name in [name for name in os.environ if name.startswith(prefixes)]:
        del os.environ[name]


def _prepare_mpi() -> None:
    # The thread level deliberately stays at mpi4py's default, MPI_THREAD_MULTIPLE. Only at that
    # level do MPICH's waiting ranks yield their core, which lets 8 ranks share 2 cores.
    if _is_child_of_a_rank():
        _unset("OMPI_COMM_WORLD_", "PMI_", "PMIX_", "MPI_LOCAL", "SLURM_STEP_NUM_TASKS")
    # mpi4py warns of a mismatched launcher in every process. `check` reports it once.
    warnings.filterwarnings("ignore", "suspicious MPI execution environment")
    if not Path(sys.prefix, "lib", "mpich", "ucx").is_dir():
        return  # The rest applies to pip's build of MPICH. A site's own MPI is left unchanged.
    # That build aborts under PMIx, before `check` could say which launcher to use instead.
    _unset("PMIX_")
    if _launch().started in (1, _integer("MPI_LOCALNRANKS")):
        # A run on one machine needs no network card. Probing some virtual cards crashes UCX, and
        # its malloc hooks for network cards take two thirds of MPI's start-up time.
        os.environ.setdefault("UCX_TLS", "self,sm,tcp")
        os.environ.setdefault("UCX_MEM_EVENTS", "no")


def _is_child_of_a_rank() -> bool:
    """Whether the launcher's variables were inherited from a parent that is an MPI program."""
    inherited = [f"{size}={os.environ[size]}" for size, _, _ in _LAUNCHERS if size in os.environ]
    if not inherited:
        return False
    parent = Path("/proc", str(os.getppid()))
    try:
        return (
            os.fsencode(inherited[0]) in (parent / "environ").read_bytes().split(b"\0")
            and b"/libmpi" in (parent / "maps").read_bytes()
        )
    except OSError:
        return False


def _user_folder(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or os.path.expanduser(f"~/{default}"))


def _is_writable(folder: Path) -> bool:
    """Whether the folder can be written to or created. The check writes nothing."""
    folder = folder.absolute()
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


def _private_folder() -> Path:
    """Return a temporary folder that only this user can write to, since code is loaded from it."""
    folder = Path(tempfile.gettempdir(), f"bazant-thonguthai-{os.getuid()}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if found.st_mode & ~stat.S_ISGID == stat.S_IFDIR | 0o700 and found.st_uid == os.getuid():
            return folder
    except OSError:
        pass
    return _folder_for_this_process(folder.parent)


@functools.cache
def _folder_for_this_process(parent: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix="bazant-thonguthai-", dir=parent))


def _redirect_unwritable_folders() -> None:
    # DOLFINx cannot be imported without a home, as in some containers
    if os.path.expanduser("~") == "~":
        os.environ["HOME"] = str(_private_folder())
    if not _is_writable(_user_folder("XDG_CACHE_HOME", ".cache")):
        os.environ["XDG_CACHE_HOME"] = str(_private_folder())
    matplotlib_settings = _user_folder("XDG_CONFIG_HOME", ".config") / "matplotlib"
    if not os.environ.get("MPLCONFIGDIR") and not _is_writable(matplotlib_settings):
        os.environ["MPLCONFIGDIR"] = str(_private_folder() / "matplotlib")


def _check_launcher() -> None:
    ranks = world().size
    launcher, started, process = _launch()
    if started <= 1 or ranks > 1 or _integer(INDEPENDENT_COPIES):
        return
    if process > 0:
        # Only the first copy prints the error. Wait for it, since an exit here kills all copies.
        time.sleep(3)
        raise SystemExit(2)
    own = Path(sys.executable).with_name("mpirun")
    cure = f"{own} -n {started} ..." if own.exists() else f"the mpirun of {_mpi_name()}"
    raise SetupError(
        f"{launcher} started {started} separate one-rank copies, which would all write the same "
        f"files: it does not match the MPI that this program is linked to, {_mpi_name()}. "
        f"Start the run with {cure} (under Slurm, `srun --mpi=list` shows other ways). "
        f"If the copies are meant to run different cases, set {INDEPENDENT_COPIES}=1."
    )


def _check_arguments() -> None:
    """Reject arguments that are not UTF-8. DOLFINx reads them on import, and would fail."""
    for argument in sys.argv:
        if (readable := argument.encode(errors="replace").decode()) != argument:
            raise SetupError(
                f"The argument {readable} is not valid UTF-8. Rename the file, or retype it."
            )


def _check_dolfinx() -> None:
    try:
        import dolfinx
        from petsc4py import PETSc
    except ImportError as error:
        raise SetupError(
            f"DOLFINx with petsc4py cannot be loaded ({error}). {_INSTALL_HELP}"
        ) from None
    import numpy as np

    if _dolfinx_release() < OLDEST_DOLFINX:
        raise SetupError(
            f"DOLFINx {dolfinx.__version__} is not supported: this program needs "
            f"{_dotted(OLDEST_DOLFINX)} or later. {_INSTALL_HELP}"
        )
    scalar = np.dtype(PETSc.ScalarType)
    if scalar != np.float64:
        raise SetupError(
            f"PETSc was built for {scalar.name} numbers, and this program needs real ones "
            "(float64). In the official DOLFINx image type `source dolfinx-real-mode`; with conda, "
            "`conda install 'petsc=*=real*'`; with pip, make a new environment that has "
            "dolfinx-solver-real and not dolfinx-solver-complex."
        )


def compiler() -> list[str]:
    """Return the C compiler's command: CC if it is set, or else the one that built Python."""
    return shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")


def _check_compiler() -> None:
    command = compiler()
    if not shutil.which(command[0]):
        if os.environ.get("CC") or not shutil.which("cc"):
            raise SetupError(
                f"No C compiler: `{command[0]}` was not found, and the equations are compiled when "
                "a run starts. Install one (`sudo apt install gcc libc6-dev`, `sudo dnf install "
                "gcc` or `conda install c-compiler`), or name yours in the variable CC."
            )
        os.environ["CC"] = "cc"
    header = Path(sysconfig.get_path("include"), "Python.h")
    if not header.exists():
        python = f"python{sysconfig.get_python_version()}"
        raise SetupError(
            f"The C compiler needs {header}, which is missing. Install Python's headers "
            f"(`sudo apt install {python}-dev` or `sudo dnf install {python}-devel`)."
        )
