"""A million nodes: the share of a run that rank 0 works alone, and the memory of each node.

python benchmarks/large.py [CELLS_ACROSS]

To take only minutes, the paper's section burns for one minute at draft accuracy, with a frame every
second and no report. A longer fire has more steps for each frame, so its share is smaller.
"""

import json
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from timing import CASES, SCRATCH, header, python, row

FRAMES = 60


def measure(cells: int, seconds: int) -> None:
    """Run the case on the ranks of this job, and print the figures as JSON."""
    began = time.perf_counter()
    from mpi4py import MPI

    import numpy as np

    from bazant_thonguthai.runtime import parallel

    # All work that is left to rank 0 is done inside `together`, so that its errors are shared.
    together, spans = parallel.together, list[float]()

    @contextmanager
    def timed(comm: MPI.Comm) -> Iterator[None]:
        with together(comm):
            start = time.perf_counter()
            yield
            if comm.size > 1:
                spans.append(time.perf_counter() - start)

    parallel.together = timed  # before any module imports it by name
    import bazant_thonguthai as bt

    comm = MPI.COMM_WORLD
    settings = {"numerics.cell_size": f"{200 / cells} mm", "numerics.accuracy": "draft"}
    settings |= {"time.end": f"{seconds} s", "output.every": "1 s"}
    case = bt.load_case(CASES / "corner.toml", settings)
    summary = bt.run(case, comm.bcast(SCRATCH.name), report=False, quiet=True).summary
    root, *others = np.array(comm.allgather(spans))
    figures = {
        "nodes": summary.nodes,
        "steps": summary.steps,
        "seconds": time.perf_counter() - began,
        "alone": (root - np.max(others, axis=0)).clip(0).sum() if others else 0.0,
        "bytes": comm.allreduce(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss),
    }
    if comm.rank == 0:
        print(json.dumps(figures))


def main(cells: int = 1000) -> None:
    def run(cells: int, seconds: int, ranks: int) -> dict[str, float]:
        output = python(__file__, "--measure", cells, seconds, ranks=ranks).output
        return json.loads(next(x for x in output.splitlines() if x.startswith("{")))

    header(
        *("Nodes", "Ranks", "Frames", "Steps", "Whole process, s", "Rank 0 alone"),
        *("Peak memory of all ranks, bytes a node", "The same, less that of a tiny run"),
    )
    for ranks, frames in ((1, FRAMES // 6), (2, FRAMES)):
        run(8, 1, ranks)  # fills the cache of kernels
        tiny, found = run(8, 1, ranks), run(cells, frames, ranks)
        nodes, alone, seconds = found["nodes"], found["alone"], found["seconds"]
        row(
            *(f"{nodes:,}", ranks, frames, found["steps"], f"{seconds:.0f}"),
            f"{alone:.2f} s, {alone / seconds:.1%}" if ranks > 1 else "",
            *(f"{size / nodes:,.0f}" for size in (found["bytes"], found["bytes"] - tiny["bytes"])),
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*map(int, sys.argv[2:]))
    else:
        main(*map(int, sys.argv[1:]))
