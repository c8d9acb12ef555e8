"""The Eurocode's simple methods, applied to a case."""

from dataclasses import dataclass, replace

import numpy as np

from ..case import Case
from ..case.material.laws import strength_of
from ..case.rating import kind_of_fire
from ..case.shapes import Circle, Flanged, Rectangle
from ..mechanics.section import simple_methods as methods
from ..mechanics.section.fibres import Fibres
from ..mechanics.section.record import LoadedSection
from ..mechanics.section.simple_methods import NotApplicable, TabulatedColumn, first_reason
from ..mechanics.section.whole_section import revolved
from ..physics.strength import COLD, ConcreteStrength, SteelStrength

_STRIPS = 30  # across the cold section


@dataclass(frozen=True)
class SimpleChecks:
    """The results of the three methods. A method that does not apply gives its `reason`."""

    table_5_2a: methods.TableResult | NotApplicable
    formula_5_7: methods.FormulaResult | NotApplicable
    isotherm_500: methods.IsothermResult | NotApplicable


def simple_checks(case: Case, section: LoadedSection) -> SimpleChecks:
    """Apply the methods. The isotherm method uses the heated `section`, the others its load."""
    if kind_of_fire(case.boundary, case.exposures(), case.time.end) != "standard":
        reason = NotApplicable("the fire is not the standard one")
        return SimpleChecks(reason, reason, reason)
    isotherm = methods.isotherm_500(section, _least_width(case))
    column = _tabulated_column(case, section)
    if isinstance(column, NotApplicable):
        return SimpleChecks(column, column, isotherm)
    return SimpleChecks(methods.table_5_2a(column), methods.formula_5_7(column), isotherm)


def _least_width(case: Case) -> float | None:
    shape = case.geometry
    if isinstance(shape, Rectangle):
        return None if shape.mirror else float(min(shape.width, shape.height))
    if isinstance(shape, Flanged):
        return float(shape.web_thickness)
    return float(shape.diameter) if isinstance(shape, Circle) else None


def _tabulated_column(case: Case, section: LoadedSection) -> TabulatedColumn | NotApplicable:
    shape, load = case.geometry, section.load
    is_hollow = isinstance(shape, Circle) and shape.bore
    if not isinstance(shape, Rectangle | Circle) or is_hollow or shape.casing or load.axial <= 0:
        return NotApplicable("the member is not a solid rectangular or round column")
    concrete = strength_of(case.material[str(shape.material)])
    steels = [strength_of(case.material[bar.material]) for bar in shape.bar]
    bars = [x for x in steels if isinstance(x, SteelStrength) and x.kind != "prestressing"]
    heated = {
        face
        for boundary, exposure in zip(case.boundary, case.exposures(), strict=True)
        for face in boundary.faces
        if exposure.heats
    }
    reasons = {
        "only a part of the section is described": bool(shape.mirrors),
        "it is not of concrete with ordinary bars": not isinstance(concrete, ConcreteStrength)
        or not 0 < len(bars) == len(steels),
        "it has no buckling length": section.buckling_length is None,
        "only one side is heated": len(heated) < 2 and not heated & {"all", "outer"},
    }
    if reason := first_reason(reasons):
        return reason
    assert isinstance(concrete, ConcreteStrength) and section.buckling_length is not None

    cold = _design_section(shape, concrete, bars)
    forces = [part.area @ part.curve(resisting=True).strength for part in cold]
    areas = [float(part.area.sum()) for part in cold]
    sides = _sides(shape)
    offsets = np.abs(load.moments) / load.axial / sides
    # The cold section is centred on the origin.
    centred = replace(section, fibres=cold, load=replace(load, about=()))
    return TabulatedColumn(
        width=float(sides.min()),
        depth=float(sides.max()),
        axis_distance=float(
            np.average([shape.cover_at(x.at) for x in shape.bar], weights=areas[1:])
        ),
        bars=len(bars),
        buckling_length=float(np.max(section.buckling_length)),
        eccentricity=float(np.linalg.norm(offsets) if isinstance(shape, Circle) else offsets.max()),
        steel_share=sum(areas[1:]) / areas[0],
        mechanical_ratio=float(sum(forces[1:]) / forces[0]),
        load_level=float(centred.resistance().utilisation),
        strength=concrete.characteristic,
    )


def _sides(shape: Rectangle | Circle) -> np.ndarray:
    return np.array(
        [shape.diameter] * 2 if isinstance(shape, Circle) else [shape.width, shape.height]
    )


def _design_section(
    shape: Rectangle | Circle, concrete: ConcreteStrength, steels: list[SteelStrength]
) -> list[Fibres]:
    """Return the cold gross concrete and each bar, with design strengths, about the centre."""

    def cold(law: ConcreteStrength | SteelStrength, places: np.ndarray, area: np.ndarray) -> Fibres:
        theta = np.full(len(places), COLD)
        return Fibres(replace(law, hot_strength=None), places, area, theta, theta)

    f_cd = methods.ALPHA_CC * concrete.characteristic / methods.CONCRETE_FACTOR
    concrete = replace(concrete, characteristic=f_cd)
    sides, middles = _sides(shape), (np.arange(_STRIPS) + 0.5) / _STRIPS
    if isinstance(shape, Circle):
        radii, centre = middles * sides[0] / 2, np.zeros(2)
        parts = revolved([cold(concrete, radii[:, None], np.pi * radii * sides[0] / _STRIPS)])
    else:
        grid = np.stack(np.meshgrid(middles, middles), axis=-1).reshape(-1, 2)
        centre = sides / 2
        parts = [
            cold(concrete, grid * sides - centre, np.full(len(grid), sides.prod() / len(grid)))
        ]
    for bar, steel in zip(shape.bar, steels, strict=True):
        steel = replace(steel, yield_strength=steel.yield_strength / methods.STEEL_FACTOR)
        parts.append(
            cold(steel, np.array([bar.at]) - centre, np.array([np.pi / 4 * bar.diameter**2]))
        )
    return parts
