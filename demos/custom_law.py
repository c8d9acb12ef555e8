"""A law of your own: Bažant's permeability, raised permanently when fibres melt near 165 °C.

python demos/custom_law.py [KEY=VALUE]...      such as time.end="30 min"
"""

import sys
from pathlib import Path

import ufl

import bazant_thonguthai as bt


def with_fibres(theta, P, theta_max):
    """Permeability [m/s] from θ [K], P [Pa] and the highest θ so far.

    The thirtyfold rise is an illustration, not a measurement.
    """
    melted = 1 / (1 + ufl.exp((438.15 - theta_max) / 10))
    return bt.Permeability(2e-14)(theta, P) * (1 + 29 * melted)


with bt.exit_on_error():
    plain = bt.load_case(Path(__file__).with_suffix(".toml"), sys.argv[1:])
    fibres = plain.replace({"material.concrete.permeability": with_fibres, "title": "With fibres"})
    bt.run(plain, out="results/plain", unique=True)
    bt.run(fibres, out="results/fibres", unique=True)
