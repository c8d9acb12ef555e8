"""The load that a heated section or a slender column can carry.

This is the advanced method of EN 1992-1-2 for a section: characteristic strengths with no partial
factor, no tension in concrete, thermal strains included, and no limit on strain but the descending
branches of the laws themselves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Literal

import numpy as np

from ...physics.strength import SteelStrength
from .bowing import is_bowed, least_load
from .equilibrium import carry
from .fibres import Fibres, SectionLoad
from .load_path import NEGLIGIBLE, LoadPath, unloaded
from .plane_section import PlaneSection
from .slender import BucklingLength, Column, ModelColumn, MomentShape, SlicedColumn

Failure = Literal["crushing", "yielding", "buckling", "bowing", "no resistance"]

IMPERFECTION = 1 / 400
"""The eccentricity of a column, over its buckling length: EN 1992-1-1, 5.2 (9), as public
programs quote it. It is taken along one coordinate at a time, whichever way is worst.
"""
SLENDER = 0.9  # a column buckles if its deflection leaves it less of its section's resistance
_TRIAL_STRAINS, _ALIKE = (1e-3, 5e-3), 1e-5
_RESTART, _RESTART_STEP = 0.3, 0.25  # of the way from an earlier peak back to the elastic state
_SYMMETRIC = 1e-3  # of a diagram's size
_YIELDED = 0.9  # of its hot strength; hot steel has no sharp yield point


@dataclass(frozen=True)
class Resistance:
    """The state in which a member fails when all parts of its load grow in proportion.

    If it fails by "bowing" the load is too light, and `utilisation` is the least that it needs
    over that which it has.
    """

    utilisation: float  # the load over that at failure; inf if there is "no resistance"
    failure: Failure | None  # None if there is no load
    plane: np.ndarray  # the shortening at the load's point, then its gradient [1/m]
    stress: list[np.ndarray]  # Pa, for each `Fibres`
    is_bowed: bool = False  # by heat, so far that it may soon fall under a load that it now bears


def resistance(
    fibres: Sequence[Fibres],
    load: SectionLoad,
    buckling_length: BucklingLength | None = None,
    moment_shape: MomentShape | None = None,
    guess: Sequence[float] | None = None,
) -> Resistance:
    """How near a whole section, or a column of that section, is to failing under `load`.

    A column's moment is taken as a sine, which puts the utilisation some 4 % low if it is really
    uniform. With `moment_shape`, nine sections are followed in place of one, and the state
    returned is that at mid-height. `guess` is the `plane` that was found a little earlier.
    """
    section = PlaneSection(fibres, resisting=True)
    start = unloaded(section) if section.squash_load else np.zeros(section.size)

    def result(
        factor: float, strains: np.ndarray, failure: Failure | None, bowed: bool = False
    ) -> Resistance:
        plane, stress = section.plane_of(strains, load), section.stresses(strains)
        return Resistance(1 / factor if factor else np.inf, failure, plane, stress, bowed)

    if not (load.axial or any(load.moments)):
        return result(np.inf, start, None)
    earlier = None if guess is None else section.strains_of(np.array(guess), load)
    column = _column(section, load, buckling_length, moment_shape)
    factor, strains, forces = _weakest(section, start, load, column, earlier)
    bowed = column is not None and is_bowed(section, column, start)
    if column and bowed:
        resting = column.all_along(start)
        worst = column.all_along(_imperfections(section, start, load, column, resting)[0])
        if least := least_load(column, worst, resting, factor):
            return result(1 / least[0], column.at_middle(least[1]), "bowing", bowed)
    if factor == 0:
        return result(factor, strains, "no resistance", bowed)
    if column and _carries(section, forces, start, strains, factor / SLENDER):
        return result(factor, strains, "buckling", bowed)
    return result(factor, strains, _material_failure(section, strains), bowed)


def interaction(
    fibres: Sequence[Fibres],
    load: SectionLoad,
    buckling_length: BucklingLength | None = None,
    points: int = 40,
) -> np.ndarray:
    """Rows of N [N] and M [N m] at failure, in a closed loop that begins at pure compression.

    M is about the load's point, and positive in the direction of the load's moment, so the load
    is at (axial, |moments|). With no moment it is along the last coordinate. About `points` rays
    are searched, most of them where the loop bends; a symmetric loop also gets their images.

    A column's loop need not be convex. Bars that are much hotter than the core, as after spalling,
    yield in compression and then unload one row after another, and each row adds a lobe.
    """
    section = PlaneSection(fibres, resisting=True)
    if section.squash_load == 0:
        return np.zeros((points + 1, 2))
    start = unloaded(section)
    direction = np.eye(section.dimension)[-1]
    if any(load.moments):
        direction = np.pad(load.moments, (0, section.dimension - len(load.moments)))
        direction = direction / np.linalg.norm(direction)
    lever = np.linalg.norm(direction * section.radius) / 3  # makes the loop about round

    def point(angle: float) -> np.ndarray:
        axial, moment = np.round([np.cos(angle), np.sin(angle)], 12) * (1, lever)
        if axial > 0 and load.axial > 0:  # so that a column is followed from the same load
            axial, moment = load.axial, moment * load.axial / axial
        ray = replace(load, axial=axial, moments=tuple(moment * direction))
        column = _column(section, ray, buckling_length)
        return _weakest(section, start, ray, column)[0] * np.array([axial, moment])

    angles = list(np.linspace(0, 2 * np.pi, 9))
    loop = [point(angle) for angle in angles[:-1]]
    loop.append(loop[0])
    loop_size = np.maximum(np.ptp(loop, axis=0), 1e-30)
    images = np.array(loop[::-1]) * (1, -1)
    is_symmetric = (np.abs(images - loop) <= _SYMMETRIC * loop_size).all()
    if is_symmetric:
        del angles[5:], loop[5:]
    for _ in range(points - 8):
        i = _roughest(np.array(loop) / loop_size, np.diff(angles))
        angles.insert(i + 1, (angles[i] + angles[i + 1]) / 2)
        loop.insert(i + 1, point(angles[i + 1]))
    return np.concatenate([loop, np.array(loop[-2::-1]) * (1, -1)] if is_symmetric else [loop])


def _roughest(line: np.ndarray, angles: np.ndarray) -> int:
    """The chord that is likely to stray most from the curve: a long one between sharp turns."""
    chords = np.diff(line, axis=0) @ (1, 1j)
    turns = np.abs(np.angle(chords[1:] * chords[:-1].conj()))
    at_ends = np.pad(turns, 1, mode="edge")
    # The origin may be on the loop, and no ray would shorten a chord from there.
    return int(np.argmax(np.abs(chords) * (at_ends[1:] + at_ends[:-1] + 0.1) * angles**0.25))


def _column(
    section: PlaneSection,
    load: SectionLoad,
    length: BucklingLength | None,
    shape: MomentShape | None = None,
) -> Column | None:
    """None if the member cannot buckle."""
    if not (length and load.axial > 0 and section.dimension and section.squash_load):
        return None
    if shape:
        return SlicedColumn(section, load, length, shape)
    return ModelColumn(section, load, length)


def _weakest(
    section: PlaneSection,
    start: np.ndarray,
    load: SectionLoad,
    column: Column | None,
    earlier: np.ndarray | None = None,
) -> tuple[float, np.ndarray, np.ndarray]:
    """The least factor at failure, its strains, and the first-order forces that led to it.

    A section's search starts a little below its `earlier` peak, and a column's from its load.
    Either starts again from rest before it declares a failure.
    """
    forces = section.forces_of(load)
    if section.squash_load == 0 or not forces.any():
        return 0.0, start, forces
    if column is None:
        path, peak = LoadPath(section, forces), (0.0, start)
        if earlier is not None:
            # Cracked concrete has no single unloaded state, but it has one elastic state.
            way = earlier - section.expanded()
            step = _RESTART_STEP * float(np.linalg.norm(way))
            peak = path.peak_above(earlier - _RESTART * way, step=step)
        return *_confirmed(peak, path, start), forces
    resting = column.all_along(start)
    loaded = carry(column, column.forces, resting, NEGLIGIBLE * section.squash_load).strains
    least = np.inf, start, forces
    # The likeliest comes first, because the others stop as soon as they have carried more.
    for error in _imperfections(section, start, load, column, loaded):
        path = LoadPath(column, column.forces + column.all_along(error), column.sway)
        # Loaded first and heated after, a column never passes through the states of light load,
        # in which a hot skin holds its core open and may buckle alone.
        factor, strains = _confirmed(path.peak_above(loaded, least[0]), path, resting, least[0])
        if factor < least[0]:
            least = factor, column.at_middle(strains), forces + error
    return least


def _confirmed(
    peak: tuple[float, np.ndarray], path: LoadPath, resting: np.ndarray, enough: float = np.inf
) -> tuple[float, np.ndarray]:
    return peak if peak[0] >= 1 else max(path.peak(resting, enough), peak, key=itemgetter(0))


def _carries(
    section: PlaneSection, forces: np.ndarray, start: np.ndarray, near: np.ndarray, factor: float
) -> bool:
    """Whether the section alone carries this multiple of `forces`. `near` is a state to try."""
    path = LoadPath(section, forces)
    return (path.peak_above(near, factor)[0] or path.peak(start, factor)[0]) >= factor


def _imperfections(
    section: PlaneSection, start: np.ndarray, load: SectionLoad, column: Column, state: np.ndarray
) -> list[np.ndarray]:
    """Each way along each coordinate, but only one of those that symmetry makes alike.

    The first adds most to the way that the column leans in `state`.
    """
    axial, *units = np.eye(section.size)
    forces = section.forces_of(load)
    moments = load.axial * IMPERFECTION * np.broadcast_to(column.length, section.dimension)
    seen: list[np.ndarray] = []
    errors = []
    for unit, radius, moment in zip(units, section.radius, moments, strict=True):
        for way in (unit, -unit):
            answers = [section.respond(start + x * (axial + way))[0] for x in _TRIAL_STRAINS]
            marks = np.array([[x[0], x @ way, np.linalg.norm(x)] for x in (forces, *answers)])
            marks = np.append(marks / section.squash_load, np.log([radius, moment]))
            if not any(np.allclose(marks, each, 0, _ALIKE) for each in seen):
                seen.append(marks)
                errors.append(way * moment / radius)
    lean = column.forces + column.sway @ state
    return sorted(errors, key=lambda error: -np.linalg.norm(lean + column.all_along(error)))


def _material_failure(section: PlaneSection, strains: np.ndarray) -> Failure:
    """Yielding if steel gives way in tension, or carries all; otherwise the concrete crushes."""
    concrete = 0.0
    stresses = section.stresses(strains)
    for part, curve, stress in zip(section.fibres, section.curves, stresses, strict=True):
        if not isinstance(part.law, SteelStrength):
            concrete += part.area @ stress
        elif np.any(part.area * (stress + _YIELDED * curve.strength) < 0):
            return "yielding"
    return "crushing" if concrete else "yielding"
