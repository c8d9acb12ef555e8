"""The thinnest board that keeps a tunnel segment within its temperature limits.

python demos/design_board.py [KEY=VALUE]...      such as time.end="60 min"
"""

import sys
from pathlib import Path

from mpi4py import MPI

import bazant_thonguthai as bt

with bt.exit_on_error():
    case = bt.load_case(Path(__file__).with_suffix(".toml"), sys.argv[1:])
    find = {"geometry.layers.0.thickness": "5..60 mm"}
    design = bt.design(case, find, out="results/design_board", overwrite=True, progress=print)
    if MPI.COMM_WORLD.rank == 0:
        print(design)
        design.plot().savefig(design.folder / "design.png")
