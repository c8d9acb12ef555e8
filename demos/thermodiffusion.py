"""A term of your own: thermodiffusion (the Soret effect), which moves water from hot to cold.

python demos/thermodiffusion.py [KEY=VALUE]...      such as time.end="30 min"
"""

import sys
from pathlib import Path

from mpi4py import MPI

from matplotlib.figure import Figure
from ufl import dot, grad

import bazant_thonguthai as bt

SORET = 5e-10  # D, m²/s/K. This value is an illustration, not a measurement.


def thermodiffusion(u, v, material):
    """The flux J = −D w grad θ adds −J·grad v to the water balance and 0 to the heat balance."""
    return 0, SORET * u.water * dot(grad(u.temperature), grad(v))


with bt.exit_on_error():
    wall = bt.load_case(Path(__file__).with_name("custom_law.toml"), sys.argv[1:])
    # Automatic mesh sizing ignores added terms, so the cell size is set here.
    wall = wall.replace({"numerics.backend": "dolfinx", "numerics.cell_size": "0.5 mm"})
    runs = {
        "Seepage alone": bt.run(wall, "results/seepage", unique=True),
        "With thermodiffusion": bt.run(wall, "results/soret", unique=True, terms=thermodiffusion),
    }

    figure = Figure(figsize=(11, 3.4), layout="constrained")
    water, pressure, peak = figure.subplots(1, 3)
    for label, results in runs.items():
        frame, history = results.frame(), results.history
        order = frame.points[:, 0].argsort()
        depth = 1e3 * frame.points[order, 0]
        water.plot(depth, frame["water_kg_m3"][order], label=label)
        pressure.plot(depth, frame["pressure_MPa"][order])
        peak.plot(history["time_s"] / 60, history["max_pressure_MPa"])
    end = f"After {wall.time.end / 60:g} min"
    water.set(xlabel="Depth [mm]", ylabel="Water content [kg/m³]", title=end)
    pressure.set(xlabel="Depth [mm]", ylabel="Pore pressure [MPa]", title=end)
    peak.set(xlabel="Time [min]", ylabel="Highest pore pressure [MPa]")
    water.legend(loc="upper right", fontsize="small")
    if MPI.COMM_WORLD.rank == 0:
        figure.savefig(picture := results.folder / "comparison.png", dpi=110)
        print(f"The comparison is in {picture}")
