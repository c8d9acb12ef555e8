"""The fastest schedule that dries a castable lining within its pressure limit.

python demos/design_dryout.py [KEY=VALUE]...      such as limit.0.max="0.4 MPa"
"""

import sys
from pathlib import Path

from mpi4py import MPI

import bazant_thonguthai as bt

with bt.exit_on_error():
    case = bt.load_case(Path(__file__).with_suffix(".toml"), sys.argv[1:])
    find = "schedule"
    design = bt.design(case, find, out="results/design_dryout", overwrite=True, progress=print)
    if MPI.COMM_WORLD.rank == 0:
        print(design)
        design.plot().savefig(design.folder / "design.png")
