"""What a mesh that follows the drying front could save: python benchmarks/moving_mesh.py.

The pilot run's steps are divided among a few meshes, and each is sized for its own steps by the
usual rules. The gain is the fixed mesh's cells over their mean number. It is an upper bound,
because it leaves out rebuilding the mesh, and all work that does not grow with the cells.
"""

import numpy as np

import bazant_thonguthai as bt
from bazant_thonguthai.mesh.core.grading import SLOPE
from bazant_thonguthai.simulation.sizing import cell_sizes, pilot
from bazant_thonguthai.simulation.timetable import Timetable

from timing import CASES, header, row


def cells(profiles: pilot.Profiles, timetable: Timetable, steps: np.ndarray) -> float:
    """Across the wall, for these steps. The whole run's peak still sets the allowed error."""
    peak = np.full(len(profiles.x), profiles.pressure.max())
    part = profiles._replace(
        times=np.append(0.0, profiles.times[steps]),
        theta=np.vstack([profiles.theta[0], profiles.theta[steps]]),
        pressure=np.vstack([peak, profiles.pressure[steps]]),
    )
    sizes = cell_sizes._needed(part, timetable, False, 1.0)
    middles = (profiles.x[1:] + profiles.x[:-1]) / 2
    sizes = (sizes + SLOPE * np.abs(middles[:, None] - middles)).min(axis=1)
    return float(np.sum(np.diff(profiles.x) / sizes))


def main() -> None:
    wall = bt.load_case(CASES / "wall.toml")
    profiles, timetable = pilot.profiles(wall), Timetable(wall)
    steps = np.arange(len(profiles.times))
    fixed = cells(profiles, timetable, steps)
    header("Meshes", "Cells in each", "Gain on a wall", "Gain on a grid of two such axes")
    for count in (2, 4, 8):
        # Each mesh also holds the front just before and just after its own steps.
        spans = (steps[max(own[0] - 1, 0) : own[-1] + 2] for own in np.array_split(steps, count))
        each = np.array([cells(profiles, timetable, span) for span in spans])
        gains = fixed / each.mean(), fixed**2 / (each**2).mean()
        row(count, ", ".join(f"{x:.0f}" for x in each), *(f"{gain:.2f}" for gain in gains))


if __name__ == "__main__":
    main()
