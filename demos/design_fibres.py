"""The smallest fibre dose that brings a slab's probability of spalling under 20 %.

python demos/design_fibres.py [KEY=VALUE]...      such as limit.0.max="10 %"
"""

import sys
from pathlib import Path

from mpi4py import MPI

import bazant_thonguthai as bt

with bt.exit_on_error():
    case = bt.load_case(Path(__file__).with_suffix(".toml"), sys.argv[1:])
    find = {"material.concrete.fibres.dose": "0..3 kg/m^3"}
    design = bt.design(case, find, out="results/design_fibres", overwrite=True, progress=print)
    if MPI.COMM_WORLD.rank == 0:
        print(design)
        design.plot().savefig(design.folder / "design.png")
