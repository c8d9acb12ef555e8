"""How many cells fit in the memory that this job may use."""

from __future__ import annotations

import os
import resource
from contextlib import suppress
from pathlib import Path

BYTES_TO_MESH_A_CELL = 700  # on rank 0, unless the mesh is a tensor grid
BYTES_TO_SOLVE_A_CELL = 1200  # at least; divided among the ranks


def cells_that_fit(ranks: int) -> int:
    """The most cells that fit. `ulimit` is per rank; a machine's ranks share its RAM and cgroup."""
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    shared = [machine, *cgroup_limits(Path("/"))]
    own = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(
        allowed // max(BYTES_TO_MESH_A_CELL, BYTES_TO_SOLVE_A_CELL * users // ranks)
        for allowances, users in ((shared, _ranks_here(ranks)), (own, 1))
        for allowed in allowances
        if allowed > 0
    )


def cgroup_limits(root: Path) -> list[int]:
    """Bytes allowed by a container or a batch system, under cgroup v2 or v1."""
    found = []
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            folder, name = ("/memory", "limit_in_bytes") if controllers else ("", "max")
            for each in (Path(group), *Path(group).parents):
                file = root / f"sys/fs/cgroup{folder}{each}/memory.{name}"
                with suppress(OSError, ValueError):  # absent, or "max"
                    found.append(int(file.read_text("utf-8")))
    return found


def _ranks_here(ranks: int) -> int:
    """The ranks on this machine, from the launcher's variables: rank 0 may be meshing alone."""
    for name in ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"):
        with suppress(KeyError, ValueError):
            return min(int(os.environ[name]), ranks)
    with suppress(KeyError, ValueError, ZeroDivisionError):
        return -(-ranks // int(os.environ["SLURM_STEP_NUM_NODES"]))
    return ranks
