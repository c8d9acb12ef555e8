"""The load that a heated section or a slender column can carry.

This is the advanced method of EN 1992-1-2 for a section: characteristic strengths with no partial
factor, no tension in concrete, thermal strains included, and no limit on strain but the descending
branches of the laws themselves.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Literal

import numpy as np

from ...physics.strength import SteelStrength
from .bowing import is_bowed, least_load
from .equilibrium import carry
from .fibres import Fibres, SectionLoad
from .load_path import NEGLIGIBLE, LoadPath
from .plane_section import PlaneSection
from .slender import BucklingLength, Column, ModelColumn, MomentShape, SlicedColumn

Failure = Literal["crushing", "yielding", "buckling", "bowing", "no resistance"]

IMPERFECTION = 1 / 400
"""A column's eccentricity as a fraction of its buckling length: EN 1992-1-1, 5.2 (9), as public
programs quote it. It is applied along one coordinate at a time, in the worst direction.
"""
SLENDER = 0.9  # a column that carries less than this fraction of its section's resistance buckles
_TRIAL_STRAINS, _ALIKE = (1e-3, 5e-3), 1e-5
_RESTART, _RESTART_STEP = 0.3, 0.25  # of the way from an earlier peak back to the elastic state
_SYMMETRIC = 1e-3  # of a diagram's size
_YIELDED = 0.9  # of the hot strength, since hot steel has no sharp yield point


@dataclass(frozen=True)
class Resistance:
    """The state in which a member fails when all parts of its load grow in proportion.

    Failure by "bowing" means that the load is too light. `utilisation` is then the minimum stable
    load divided by the actual load.
    """

    utilisation: float  # the load over the failure load; inf if there is "no resistance"
    failure: Failure | None  # None if there is no load
    plane: np.ndarray  # the shortening at the load's point, then its gradient [1/m]
    stress: list[np.ndarray]  # Pa, for each `Fibres`
    is_bowed: bool = False  # whether thermal bowing may soon make the current load unstable


def resistance(
    fibres: Sequence[Fibres],
    load: SectionLoad,
    buckling_length: BucklingLength | None = None,
    moment_shape: MomentShape | None = None,
    guess: Sequence[float] | None = None,
) -> Resistance:
    """Return the utilisation and failure state of a whole section, or a column, under `load`.

    By default a column's moment varies as a sine, which underestimates the utilisation by about 4 %
    if the moment is really uniform. With `moment_shape`, nine sections are analysed instead of one,
    and the state at mid-height is returned. `guess` is the `plane` from a slightly earlier time.
    """
    section = PlaneSection(fibres, resisting=True)

    def result(
        factor: float, strains: np.ndarray, failure: Failure | None, bowed: bool = False
    ) -> Resistance:
        plane, stress = section.plane_of(strains, load), section.stresses(strains)
        return Resistance(1 / factor if factor else np.inf, failure, plane, stress, bowed)

    if not (load.axial or any(load.moments)):
        return result(np.inf, section.unloaded, None)
    earlier = None if guess is None else section.strains_of(np.array(guess), load)
    column = _column(section, load, buckling_length, moment_shape)
    factor, strains, forces = _weakest(section, load, column, earlier)
    bowed = column is not None and is_bowed(section, column)
    if column and bowed:
        resting = column.all_along(section.unloaded)
        worst = column.all_along(_imperfections(section, load, column, resting)[0])
        if least := least_load(column, worst, resting, factor):
            return result(1 / least[0], column.at_middle(least[1]), "bowing", bowed)
    if factor == 0:
        return result(factor, strains, "no resistance", bowed)
    if column and _carries(section, forces, strains, factor / SLENDER):
        return result(factor, strains, "buckling", bowed)
    return result(factor, strains, _material_failure(section, strains), bowed)


def interaction(
    fibres: Sequence[Fibres],
    load: SectionLoad,
    buckling_length: BucklingLength | None = None,
    points: int = 40,
) -> np.ndarray:
    """Return the N-M interaction diagram: a closed loop of rows of N [N] and M [N m].

    The loop begins at pure compression. M is taken about the load's point, and is positive in the
    direction of the load's moment, so the load lies at (axial, |moments|). If the load has no
    moment, M acts along the last coordinate. About `points` rays are searched, mostly where the
    loop curves. A symmetric loop also gets their mirror images.

    A column's loop need not be convex. Bars that are much hotter than the core, as after spalling,
    yield in compression and then unload one row after another, and each row adds a lobe.
    """
    section = PlaneSection(fibres, resisting=True)
    if section.squash_load == 0:
        return np.zeros((points + 1, 2))
    direction = np.eye(section.dimension)[-1]
    if any(load.moments):
        direction = np.pad(load.moments, (0, section.dimension - len(load.moments)))
        direction = direction / np.linalg.norm(direction)
    lever = np.linalg.norm(direction * section.radius) / 3  # makes the loop roughly circular

    def point(angle: float) -> np.ndarray:
        axial, moment = np.round([np.cos(angle), np.sin(angle)], 12) * (1, lever)
        if axial > 0 and load.axial > 0:  # start a column's search from the actual axial load
            axial, moment = load.axial, moment * load.axial / axial
        ray = replace(load, axial=axial, moments=tuple(moment * direction))
        column = _column(section, ray, buckling_length)
        return _weakest(section, ray, column)[0] * np.array([axial, moment])

    angles = list(np.linspace(0, 2 * np.pi, 9))
    loop = [point(angle) for angle in angles[:-1]]
    loop.append(loop[0])
    loop_size = np.maximum(np.ptp(loop, axis=0), 1e-30)
    images = np.array(loop[::-1]) * (1, -1)
    is_symmetric = (np.abs(images - loop) <= _SYMMETRIC * loop_size).all()
    if is_symmetric:
        del angles[5:], loop[5:]
    for _ in range(points - 8):
        i = _chord_to_refine(np.array(loop) / loop_size, np.diff(angles))
        angles.insert(i + 1, (angles[i] + angles[i + 1]) / 2)
        loop.insert(i + 1, point(angles[i + 1]))
    return np.concatenate([loop, np.array(loop[-2::-1]) * (1, -1)] if is_symmetric else [loop])


def _chord_to_refine(line: np.ndarray, angles: np.ndarray) -> int:
    """Return the index of the chord to refine next: a long chord between sharp turns."""
    chords = np.diff(line, axis=0) @ (1, 1j)
    turns = np.abs(np.angle(chords[1:] * chords[:-1].conj()))
    at_ends = np.pad(turns, 1, mode="edge")
    # The angle is a factor because no ray can shorten a chord that starts at the origin.
    return int(np.argmax(np.abs(chords) * (at_ends[1:] + at_ends[:-1] + 0.1) * angles**0.25))


def _column(
    section: PlaneSection,
    load: SectionLoad,
    length: BucklingLength | None,
    shape: MomentShape | None = None,
) -> Column | None:
    """Return the column model, or None if the member cannot buckle."""
    if not (length and load.axial > 0 and section.dimension and section.squash_load):
        return None
    if shape:
        return SlicedColumn(section, load, length, shape)
    return ModelColumn(section, load, length)


def _weakest(
    section: PlaneSection,
    load: SectionLoad,
    column: Column | None,
    earlier: np.ndarray | None = None,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the lowest load factor at failure, its strains, and its first-order forces.

    A section's search starts slightly below its `earlier` peak, and a column's search starts from
    its load. Before either reports a failure, it is repeated from the unloaded state.
    """
    forces = section.forces_of(load)
    if section.squash_load == 0 or not forces.any():
        return 0.0, section.unloaded, forces
    if column is None:
        path = LoadPath(section, forces)
        if earlier is None:
            return *path.peak(section.unloaded), forces
        # The unloaded state of cracked concrete is not unique, but the elastic state is.
        way = earlier - section.expanded()
        step = _RESTART_STEP * float(np.linalg.norm(way))
        peak = path.peak_above(earlier - _RESTART * way, step=step)
        return *_confirmed(peak, path, lambda: section.unloaded), forces
    resting = column.all_along(section.unloaded)
    loaded = carry(column, column.forces, resting, NEGLIGIBLE * section.squash_load).strains
    least = np.inf, section.unloaded, forces
    # The likeliest imperfection comes first, so that the other searches can stop early.
    for error in _imperfections(section, load, column, loaded):
        path = LoadPath(column, column.forces + column.all_along(error), column.sway)
        # A column is loaded before it is heated. It never passes through lightly loaded hot states,
        # in which the hot outer layer cracks the core and may buckle alone.
        peak = path.peak_above(loaded, least[0])
        factor, strains = _confirmed(peak, path, lambda: resting, least[0])
        if factor < least[0]:
            least = factor, column.at_middle(strains), forces + error
    return least


def _confirmed(
    peak: tuple[float, np.ndarray],
    path: LoadPath,
    resting: Callable[[], np.ndarray],
    enough: float = np.inf,
) -> tuple[float, np.ndarray]:
    """Return `peak`, unless it means failure and a search from the unloaded state finds more."""
    return peak if peak[0] >= 1 else max(path.peak(resting(), enough), peak, key=itemgetter(0))


def _carries(section: PlaneSection, forces: np.ndarray, near: np.ndarray, factor: float) -> bool:
    """Whether the section alone carries `factor` times `forces`. `near` is a first guess."""
    path = LoadPath(section, forces)
    return (path.peak_above(near, factor)[0] or path.peak(section.unloaded, factor)[0]) >= factor


def _imperfections(
    section: PlaneSection, load: SectionLoad, column: Column, state: np.ndarray
) -> list[np.ndarray]:
    """Return the imperfection moments in both directions of each coordinate.

    Directions that are equivalent by symmetry appear once. The first entry adds most to the
    column's moment in `state`.
    """
    axial, *units = np.eye(section.size)
    forces = section.forces_of(load)
    moments = load.axial * IMPERFECTION * np.broadcast_to(column.length, section.dimension)
    seen: list[np.ndarray] = []
    errors = []
    for unit, radius, moment in zip(units, section.radius, moments, strict=True):
        for way in (unit, -unit):
            answers = [
                section.respond(section.unloaded + x * (axial + way))[0] for x in _TRIAL_STRAINS
            ]
            marks = np.array([[x[0], x @ way, np.linalg.norm(x)] for x in (forces, *answers)])
            marks = np.append(marks / section.squash_load, np.log([radius, moment]))
            if not any(np.allclose(marks, each, 0, _ALIKE) for each in seen):
                seen.append(marks)
                errors.append(way * moment / radius)
    lean = column.forces + column.sway @ state
    return sorted(errors, key=lambda error: -np.linalg.norm(lean + column.all_along(error)))


def _material_failure(section: PlaneSection, strains: np.ndarray) -> Failure:
    """Return "yielding" if steel yields in tension or carries all the load, else "crushing"."""
    concrete = 0.0
    stresses = section.stresses(strains)
    for part, curve, stress in zip(section.fibres, section.curves, stresses, strict=True):
        if not isinstance(part.law, SteelStrength):
            concrete += part.area @ stress
        elif np.any(part.area * (stress + _YIELDED * curve.strength) < 0):
            return "yielding"
    return "crushing" if concrete else "yielding"
