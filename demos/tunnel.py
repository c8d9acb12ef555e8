"""A tunnel lining in the RWS fire: bare, behind a vapour-tight board, and behind a vented board.

python demos/tunnel.py [KEY=VALUE]...      such as time.end="30 min"
"""

import sys
from pathlib import Path

from mpi4py import MPI

import bazant_thonguthai as bt

# A porous board, or one with open joints. It holds almost no water, and does not spall.
VENTED = {
    "material.board.permeability": "1e-10 m/s",
    "material.board.cement": "15 kg/m^3",
    "material.board.saturation_water": "5 kg/m^3",
    "material.board.dehydrated_water": "0 kg/m^3",
    "material.board.porosity": 0.5,
    "material.board.tensile_strength": [["20 degC", "10 MPa"], ["1400 degC", "10 MPa"]],
}

with bt.exit_on_error():
    here, changes = Path(__file__).parent, sys.argv[1:]
    boarded = bt.load_case(here / "tunnel_board.toml", changes)
    cases = {
        "bare": bt.load_case(here / "tunnel_bare.toml", changes),
        "tight": boarded,
        "vented": boarded.replace(VENTED | {"title": "The same behind a vented board"}),
    }
    lines = ["", "Lining  Peak, MPa  Reinforcement, °C"]
    for name, case in cases.items():
        results = bt.run(case, out=f"results/tunnel_{name}", unique=True)
        summary, hottest = results.summary, results.history["reinforcement.temperature_C"].max()
        lines.append(
            f"{name:7} {summary.peak_pressure_MPa:9.2f} {hottest:18.0f}  {summary.verdict}"
        )
    if MPI.COMM_WORLD.rank == 0:
        print(*lines, sep="\n")
