"""Chooses the cell size at each depth."""

from mpi4py import MPI

import numpy as np

from ... import limits
from ...case import Case
from ...case.geometry import MeshFile
from ...mesh import Grading
from ...mesh.core.grading import uniform
from ...mesh.domain import find_surface_layers
from ...mesh.imported.layers import SurfaceLayers
from ...mesh.imported.refinement import Refinement
from ...physics.isotherm import KNEE_END, KNEE_START
from ...physics.water import relative_humidity, saturation_pressure
from ...runtime.parallel import on_root
from .. import build
from ..timetable import Timetable
from . import pilot
from .cell_error import TOO_COARSE, error_of_cells

# At standard accuracy:
FRONT_STEP = 0.09  # change of ln p_sat across a cell on the drying front, when P is at its peak
_TEMPERATURE_ERROR = 0.3  # K, of linear interpolation in a cell
_PRESSURE_ERROR = 0.003  # the interpolation error of the pressure, as a fraction of its peak
_FEWEST_CELLS = 12  # across the body
# The cell size that a drying front needs grows at about this rate with depth. In one dimension,
# where cells are cheap, they grow no faster, so the mesh still suits a run resumed to a later end.
_FRONT_GROWTH = 0.02

# The pressure peak is broader with steam flow than with Bažant's law. In 2-D and 3-D, the sizes
# that the pressure needs are multiplied by this factor, which changes the peak by under 0.3 %.
_STEAM_COARSENING = 1.55

# Factors for a corner, relative to a flat face:
_CORNER_DEPTH_FACTOR = 1.35  # on the depth of the drying front
_CORNER_SEVERITY = 1.5  # on the pressure
# Where a whole section may spall, cells as fine as a wall's would take hours.
_CORNER_COARSENING = 2.4
_RECEDING = {True: 5e-4, False: 1.5e-3}  # m, the size of receding cells: in 1-D, and otherwise


def front_steps(theta: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """Return the change of ln p_sat across each cell on the drying front, and 0 elsewhere.

    The last axis holds the values at a cell's corners. The front is where the pores are filling or
    emptying. The pressure there oscillates as the front passes from node to node, with an amplitude
    that grows as the square of this change.
    """
    humidity = relative_humidity(theta, pressure)
    is_front = (humidity.max(axis=-1) >= KNEE_START) & (humidity.min(axis=-1) <= KNEE_END)
    saturation = saturation_pressure(theta)
    return np.where(is_front, np.log(saturation.max(axis=-1) / saturation.min(axis=-1)), 0.0)


def choose_grading(case: Case, accuracy: build.Accuracy, comm: MPI.Comm) -> Grading | None:
    """Return the cell sizes, or None for a built-in shape with a given size. Collective."""
    if isinstance(body := case.geometry, MeshFile):
        surface_layers = find_surface_layers(case, comm)
        return on_root(comm, lambda: _refinement(case, body, surface_layers, accuracy))
    if case.numerics.cell_size:
        return None
    at, size = on_root(comm, lambda: _standard_sizes(case))
    return Grading(at, size * accuracy.cells)


def _refinement(
    case: Case, mesh: MeshFile, surface_layers: SurfaceLayers | None, accuracy: build.Accuracy
) -> Refinement | None:
    # Refining only the surface layers would hide the error of the user's cells along the faces.
    finer = build.ACCURACIES[case.numerics.accuracy].cells / accuracy.cells
    halvings = max(0, round(np.log2(finer))) + (case.numerics.accuracy == "fine")
    if surface_layers is None:
        return Refinement(np.zeros(1), np.ones(1), halvings) if mesh.is_refined else None
    at, size = _standard_sizes(case, surface_layers)
    if mesh.is_refined and not case.numerics.cell_size:
        added = limits.MAX_ADDED_NODES / min(accuracy.cells, 1.0) ** surface_layers.dimension
        return Refinement(at, size * accuracy.cells, halvings, added)
    cells, cure = surface_layers.cell_depth, "Set geometry.refine = true."
    if case.numerics.cell_size:
        cells = Grading(cells.at, np.minimum(cells.size, case.numerics.cell_size))
        cure = "Remove numerics.cell_size, or make it smaller."
    warnings = []
    if (cells(at) / size).max() > TOO_COARSE:
        warnings = error_of_cells(
            pilot.equivalent_walls(case, surface_layers), cells, Grading(at, size), cure
        )
    wanted = uniform(case.numerics.cell_size) if case.numerics.cell_size else cells
    return Refinement(wanted.at, wanted.size, halvings, warnings=tuple(warnings))


def _standard_sizes(
    case: Case, surface_layers: SurfaceLayers | None = None
) -> tuple[np.ndarray, np.ndarray]:
    lines = pilot.equivalent_walls(case, surface_layers)
    is_line = lines[0] is case
    has_corners = (
        surface_layers.has_corners
        if surface_layers
        else not is_line and len(pilot.heated_spans(case)) > 1
    )
    gradings = []
    for line in lines:
        profiles = pilot.profiles(line)
        at = (profiles.x[1:] + profiles.x[:-1]) / 2
        is_steam = all(each.gas_permeability for each in line.material.values() if each.is_porous)
        slack = _STEAM_COARSENING if is_steam and not is_line else 1.0
        size = _needed(profiles, Timetable(line), has_corners, slack)
        if has_corners:
            size = np.minimum(
                size, np.interp(at / _CORNER_DEPTH_FACTOR, at, size) * _CORNER_DEPTH_FACTOR
            )
        if line.spalling.mode == "remove":
            size = _while_spalling(line, at, size, has_corners)
        if case.spalling.mode == "recede":
            size = _while_receding(case, line, at, size, is_line)
        gradings.append(Grading(at, size))
    at = np.unique(np.concatenate([each.at for each in gradings]))
    size = np.min([each(at) for each in gradings], axis=0)
    if is_line:
        reserve = (size + _FRONT_GROWTH * np.abs(at[:, None] - at)).min(axis=1)
        size = reserve * build.ONE_DIMENSION.cells
    return at, size


def _needed(
    profiles: pilot.Profiles, timetable: Timetable, has_corners: bool, slack: float
) -> np.ndarray:
    """Return the size needed at each pilot cell. `slack` relaxes the pressure's requirement."""
    widths, peak = np.diff(profiles.x), max(profiles.pressure.max(), 2e4)
    density = np.full(len(widths), _FEWEST_CELLS / np.ptp(profiles.x))  # cells per metre

    # Skip the first moments. Their gradients are the steepest, but they appear in no output.
    seen = profiles.times >= min(timetable.next_output(0.0), timetable.end / 6, profiles.times[-1])
    is_inside = np.diff(profiles.material) == 0  # a kink at an interface falls on a node
    errors = (_TEMPERATURE_ERROR, _PRESSURE_ERROR * peak * slack**2)
    for values, error in zip((profiles.theta, profiles.pressure), errors, strict=True):
        bends = np.abs(np.diff(np.diff(values[seen]) / widths)).max(axis=0) * is_inside
        curvature = 2 * bends / (widths[1:] + widths[:-1])
        at_nodes = np.pad(np.sqrt(curvature / (8 * error)), 1, mode="edge")
        density = np.max([density, at_nodes[1:], at_nodes[:-1]], axis=0)

    theta, pressure = (
        np.lib.stride_tricks.sliding_window_view(values, 2, axis=1)
        for values in (profiles.theta, profiles.pressure)
    )
    # Errors are weighted relative to the body's peak pressure, which a corner raises. The peak
    # under a flat face is still resolved.
    share = np.maximum(pressure.max(axis=-1), 0.0) / peak
    weight = np.maximum(share, np.sqrt(share / (_CORNER_SEVERITY if has_corners else 1.0)))
    on_front = (front_steps(theta, pressure) * weight).max(axis=0) * profiles.is_porous
    density = np.pad(np.maximum(density, on_front / (slack * FRONT_STEP * widths)), 1, mode="edge")
    # The front may skip a cell in one step, so each cell takes its neighbours' finest size.
    return 1 / np.max([density[:-2], density[1:-1], density[2:]], axis=0)


def _while_receding(
    case: Case, line: Case, at: np.ndarray, size: np.ndarray, is_line: bool
) -> np.ndarray:
    """Use uniform cells down to the recession depth, and grade from there as from a face."""
    reach, depths = pilot.recession_reach(case, line, at)
    order = depths.argsort()
    moved = np.interp(depths - reach, depths[order], size[order])
    return np.minimum(size, np.maximum(moved, _RECEDING[is_line]))


def _while_spalling(line: Case, at: np.ndarray, size: np.ndarray, has_corners: bool) -> np.ndarray:
    """Mesh all the concrete that may spall as finely as a face, since it will become one."""
    lost = pilot.lost_cells(line, _CORNER_SEVERITY if has_corners else 1.0)
    if not len(lost):
        return size
    beyond = np.abs(at[:, None] - lost).min(axis=1)
    finest = np.percentile(size[beyond <= np.gradient(at).clip(2e-3)], 10)
    margin = 0.5 * np.ptp(lost) + 40 * finest
    fine = finest * (_CORNER_COARSENING if has_corners else 1.0)
    return np.where(beyond <= margin, fine, np.minimum(size, fine + 0.1 * (beyond - margin)))
