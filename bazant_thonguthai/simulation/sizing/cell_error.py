"""Estimates the error of a user's mesh, by solving walls with its cell sizes and finer ones."""

import numpy as np

from ...case import Case
from ...mesh import Grading
from . import pilot

TOO_COARSE = 1.6  # times the standard cell size; the peak pressure is then 2 to 3 % high
_PRESSURE_ERROR = 0.04  # of the peak
_TEMPERATURE_ERROR = 0.02  # of the highest rise
# The error depends strongly on where the nodes happen to lie, so several sizes are tried.
_SCALES = (0.6, 0.8, 1.0, 1.25)


def error_of_cells(walls: list[Case], cells: Grading, needed: Grading, cure: str) -> list[str]:
    """Return a warning if the sizes `cells` cause a significant error."""
    runs = [(pilot.profiles(wall, cells), pilot.profiles(wall, needed)) for wall in walls]
    errors, depth = [], 0.0
    wall, (_, fine) = max(zip(walls, runs, strict=True), key=lambda pair: pair[1][1].pressure.max())
    if fine.is_porous.any():
        tried = [pilot.profiles(wall, Grading(cells.at, each * cells.size)) for each in _SCALES]
        off = np.array([run.pressure.max() for run in tried]) / fine.pressure.max() - 1
        if np.abs(off).max() > _PRESSURE_ERROR:
            errors.append(
                f"the peak pressure {100 * off.min():+.0f} to {100 * off.max():+.0f} % off"
            )
            depth = fine.x[fine.pressure.max(axis=0).argmax()]
    rise = max(np.ptp(fine.theta) for _, fine in runs)
    worst, place = max(_temperature_error(*pair) for pair in runs)
    if worst > max(_TEMPERATURE_ERROR * rise, 1.0):
        depth = depth if errors else place
        errors.append(f"temperatures up to {worst:.0f} K off")
    if not errors:
        return []
    return [
        f"The mesh is too coarse. {1e3 * depth:.0f} mm below the heated faces its cells are "
        f"{1e3 * float(cells(depth)):.3g} mm deep, and should be about "
        f"{1e3 * float(needed(depth)):.2g} mm. In a wall heated like this body, such cells put "
        f"{' and '.join(errors)}; corners may make it worse. {cure}"
    ]


def _temperature_error(coarse: pilot.Profiles, fine: pilot.Profiles) -> tuple[float, float]:
    """The largest error in the highest temperature at any depth, and that depth."""
    errors = np.abs(np.interp(fine.x, coarse.x, coarse.theta.max(axis=0)) - fine.theta.max(axis=0))
    return float(errors.max()), float(fine.x[errors.argmax()])
