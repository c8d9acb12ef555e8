"""A reinforced column, solved with its spalled concrete left in place and removed."""

import sys

import numpy as np

import bazant_thonguthai as bt
from benchmarks.timing import solve

from .page import CASES, publish, table, verdict

CASE, REMOVE = CASES / "column.toml", "spalling.mode=remove"


def follow(*settings):
    """Return the results, the lowest pressure, and the first failure's distance from a corner."""
    simulation = bt.Simulation(bt.load_case(CASE, settings))
    lowest, reach = np.inf, None
    for state in simulation:
        lowest = min(lowest, state.pressure.x.array.min())
        if reach is None and (zones := simulation.zones()).x.array.any():
            centres = zones.function_space.tabulate_dof_coordinates()[zones.x.array > 0, :2]
            reach = 1e3 * np.minimum(centres, 0.3 - centres).max()
    return simulation.results(), lowest, reach


def minutes_to_500(results):
    return np.interp(500, results.history["bar.temperature_C"], results.times, right=np.inf) / 60


def main():
    runs = {"In place": follow(), "Removed": follow(REMOVE)}
    # A `Simulation` meshes the whole column and a run only a quarter, so compare two runs.
    alone, shared = (bt.open_results(solve(CASE.stem, REMOVE, ranks=n).folder) for n in (1, 3))
    rows, passes = [], []
    for name, (results, lowest, reach) in runs.items():
        summary = results.summary
        is_good = summary.water_balance_error <= 1e-5 and summary.min_temperature_C >= 19.99
        passes.append(is_good and lowest >= 0 and reach < 50)
        rows.append(_row(name, results, f"{lowest:.0f}", f"{reach:.0f}"))
    removed = runs["Removed"][0]
    passes[1] &= minutes_to_500(removed) < minutes_to_500(runs["In place"][0])
    areas = [
        each.history["failed_fraction"] + each.history["unstable_fraction"]
        for each in (alone, shared)
    ]
    common = min(map(len, areas)) - 1  # each run's last row has its own time: spall-through
    passes.append(np.allclose(areas[0][:common], areas[1][:common], rtol=0.01))
    passes[2] &= abs(shared.summary.spalled_area_mm2 / removed.summary.spalled_area_mm2 - 1) <= 0.01
    rows.append(_row("Removed, 3 ranks", shared, "", ""))
    names = ["Spalled concrete", "Area spalled, mm²", "Bars at 500 °C, min", "Water error"]
    names += ["Lowest °C", "Lowest P, Pa", "First failure, mm from a corner", ""]
    publish("column", table(names, [[*r, verdict(ok)] for r, ok in zip(rows, passes, strict=True)]))
    return all(passes)


def _row(name, results, *more):
    summary, minutes = results.summary, minutes_to_500(results)
    return [
        name,
        f"{summary.spalled_area_mm2:,.0f}",
        f"{minutes:.0f}" if np.isfinite(minutes) else "never",
        f"{summary.water_balance_error:.0e}",
        f"{summary.min_temperature_C:.3f}",
        *more,
    ]


if __name__ == "__main__":
    sys.exit(not main())
