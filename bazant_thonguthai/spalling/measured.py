"""Measures a meshed member in the same terms as a test specimen."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ..case import Case
from ..case.material.keys import MaterialKeys
from ..physics.exposure import Exposure
from ..physics.water import ZERO_CELSIUS
from ..thermomechanics.bar_layers import fire_temperature
from ..thermomechanics.structure import Structure
from ..transport.body import Body
from .specimen import Mix, Specimen
from .zones import far_side

_ROUNDING = 1e-9  # m
_USUAL_LOAD = 0.1  # of the strength; assumed for a force on a body with no plane section


def initial_moisture(body: Body, material: int, table: MaterialKeys) -> np.ndarray:
    """Return the initial moisture, by dry mass, in each cell of a material. Collective."""
    water = body.space.at_centres(body.start.stored(material).water)
    return np.asarray(water[body.regions[material].cells] / table.cold_density())


def specimen_of(
    case: Case, body: Body, structure: Structure | None, mirrors: Mapping[int, float]
) -> tuple[Specimen, MaterialKeys | None]:
    """Return the specimen, and the material table of the concrete nearest the fire. Collective."""
    space, depths = body.space, body.depth.of_nodes
    concretes = []
    for index, (name, region) in enumerate(zip(body.problem.materials, body.regions, strict=True)):
        if name in case.material and case.material[name].is_concrete:
            own = depths[space.cell_nodes[region.cells]]
            nearest, deepest = space.max(-own.min(initial=np.inf), own.max(initial=0.0))
            concretes.append((-nearest, deepest, name, index))
    front, _, name, index = min(concretes, default=(0.0, 0.0, "", 0))
    concrete, lining = case.material.get(name), front if front > _ROUNDING else 0.0
    (deepest,) = space.max(depths.max(initial=0.0))
    reach = max((each[1] for each in concretes), default=deepest) - lining

    # The axis of a round body is not a face, so treat it as a mirror plane.
    planes = {0: 0.0, **mirrors} if space.axisymmetric else mirrors
    (behind,) = space.max(-far_side(body, planes)[1].min(initial=np.inf))
    cells = np.flatnonzero(np.isin(body.initial_side_exposure, body.heated).any(axis=1))
    # Behind flat faces the mean depth is half the greatest. Corners and curves make it less.
    volume, moment = space.sum(space.cell_volumes.sum(), space.cell_volumes @ body.depth.of_cells)
    is_wall = space.dim == 1 and not space.axisymmetric
    exposures = [body.problem.exposures[each] for each in body.heated]
    is_judged = bool(structure and concrete and concrete.strengths)
    mix = concrete.mix if concrete else Mix()
    specimen = Specimen(
        mix=mix,
        moisture=_mean_moisture(body, index, concrete) if concrete and concrete.is_porous else 0.0,
        lining=lining,
        reach=reach,
        thickness=min(2 * reach, -behind - lining),
        load_ratio=_load_ratio(mix, structure, cells) if structure and is_judged else 0.0,
        early_heat=max((_early_heat(each, case.time.end) for each in exposures), default=0.0),
        is_flat=is_wall or abs(2 * moment - volume * deepest) < 0.01 * volume * deepest,
        is_wall=is_wall,
        is_restrained=bool(is_judged and structure and not structure.has_section),
    )
    return specimen, concrete


def _mean_moisture(body: Body, material: int, table: MaterialKeys) -> float:
    volumes = body.space.cell_volumes[body.regions[material].cells]
    water, volume = body.space.sum(volumes @ initial_moisture(body, material, table), volumes.sum())
    return float(water / volume)


def _load_ratio(mix: Mix, structure: Structure, heated: np.ndarray) -> float:
    """Return the highest compression in a heated face, as a fraction of the strength.

    A moment contributes the stress that it would cause in the face of an uncracked slab.
    """
    space, load, given = structure.body.space, structure.load, structure.statics
    if not structure.has_section:
        has_force = given.axial > 0 or any(given.moments)
        return float(max(given.stress / mix.strength, _USUAL_LOAD * has_force))
    stress = np.full(len(heated), load.axial / structure.area)
    if not structure.is_round:
        for axis, (moment, size) in enumerate(zip(load.moments, space.extent(), strict=True)):
            offset = space.centres[heated, axis] - load.about[axis]
            stress += 12 * moment * offset / (structure.area * size**2)
    return float(space.max(stress.max(initial=0.0))[0] / mix.strength)


def _early_heat(exposure: Exposure, end: float) -> float:
    heat = partial(fire_temperature, exposure)
    # The time grid does not depend on the end time, so a resumed run gets the same result.
    times = (10 * (1.02**step - 1) for step in range(1000))
    lit = next((t for t in times if t > end or heat(t) > ZERO_CELSIUS + 100), 0.0)
    return heat(min(lit, end) + 300)
