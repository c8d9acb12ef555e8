"""The energy balance of a heated wall, computed only from the fields at each time step."""

from dataclasses import dataclass
from itertools import product

from mpi4py import MPI

import numpy as np
from scipy.integrate import cumulative_trapezoid, simpson

import bazant_thonguthai as bt

from . import page
from .strong_form import C_W, H_D, SIGMA, SIGNS, Concrete, latent_heat, specific_heat

TOLERANCE = 0.003
"""The allowed imbalance, as a share of the heat input. It is well below the smallest term."""

SCHEMES = {
    "adaptive": {},
    "paper": {"scheme": "paper", "cell_size": "0.5 mm", "time_step": "2 s"},
}


@dataclass(frozen=True)
class Account:
    """The heat that entered the wall, and the heat that each process used, in J/m²."""

    entered: float
    spent: dict[str, float]

    @property
    def imbalance(self) -> float:
        return sum(self.spent.values()) / self.entered - 1

    @property
    def passed(self) -> bool:
        return abs(self.imbalance) <= TOLERANCE


def account(scheme: str, balance: str) -> Account:
    changes = {"model.energy_balance": balance, "numerics": SCHEMES[scheme]}
    states = list(
        bt.Simulation(bt.load_case(page.CASES / "energy.toml", changes), comm=MPI.COMM_SELF)
    )
    x = states[0].temperature.function_space.tabulate_dof_coordinates()[:, 0]
    order = np.argsort(x)
    x, time = x[order], np.array([state.time for state in states])
    theta = np.array([state.temperature.x.array[order] for state in states])
    water = np.array([state.water.x.array[order] for state in states])

    gas, face = 293.15 + 345 * np.log10(8 * time / 60 + 1), theta[:, 0]
    entered = np.trapezoid(25 * (gas - face) + 0.7 * SIGMA * (gas**4 - face**4), time)

    concrete, s = Concrete(), SIGNS[balance]
    path = np.linspace(theta[0], theta[-1], 3)  # Simpson's rule is exact for a parabola
    warming = simpson(concrete.density * specific_heat(path), x=path, axis=0)
    midway = (theta[1:] + theta[:-1]) / 2
    evaporation = -(latent_heat(np.minimum(midway, 647.3)) * np.diff(water, axis=0)).sum(axis=0)
    released = concrete.dehydrated(np.maximum.accumulate(theta).clip(373.15, 973.15))
    # The back is sealed, so the water that passes x in a step equals the gain beyond x.
    gained = cumulative_trapezoid(np.diff(water - released, axis=0), x, initial=0)
    passed = gained[:, -1:] - gained
    spent = {
        "Warming": np.trapezoid(warming, x),
        "Evaporation": np.trapezoid(evaporation, x),
        "Dehydration": -s * H_D * np.trapezoid(released[-1], x),
        "Carried by water": -s * C_W * np.trapezoid(passed, midway).sum(),
    }
    return Account(entered, spent)


def main() -> bool:
    accounts = {pair: account(*pair) for pair in product(SCHEMES, SIGNS)}
    rows = [
        [
            *(f"`{scheme}`", f"`{balance}`", f"{each.entered / 1e6:.2f} MJ/m²"),
            *(f"{100 * term / each.entered:.2f} %" for term in each.spent.values()),
            *(f"{100 * each.imbalance:+.3f} %", page.verdict(each.passed)),
        ]
        for (scheme, balance), each in accounts.items()
    ]
    terms = accounts["adaptive", "corrected"].spent
    page.publish(
        "energy", page.table(["Scheme", "Balance", "Entered", *terms, "Imbalance", ""], rows)
    )
    return all(each.passed for each in accounts.values())
