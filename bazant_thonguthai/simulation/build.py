"""Builds the solver's problem and its accuracy settings from a case."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..case import Case
from ..case.initial_state import start_of
from ..case.material.laws import strength_of
from ..case.shapes import Shape, Wall
from ..mesh import Domain
from ..physics.measured_permeability import MeasuredSteamFlow
from ..physics.strength import SteelStrength
from ..spalling.measured import specimen_of
from ..spalling.own_tests import Observation
from ..spalling.prediction import Prediction
from ..thermomechanics.bar_layers import BarLayer, BarLayers
from ..thermomechanics.structure import Statics, Structure
from ..transport.additions import NO_ADDITIONS, Additions
from ..transport.backends import Method
from ..transport.flow import Flow
from ..transport.problem import Problem
from ..transport.stepping import Tolerances
from .coupling import Coupling, SpallingSettings

PAPER_RESIDUAL = 1e-8
_MAX_PERMEABILITY_JUMP = 20.0  # the largest factor on permeability that the usual steps can follow


@dataclass(frozen=True)
class Accuracy:
    cells: float  # the factor on the standard cell sizes
    steps: float  # the factor on the standard time steps
    while_melting: float = 0.5  # the lower limit of the extra factor on a wall's steps for fibres

    def refined(self, cells: float, steps: float) -> "Accuracy":
        return replace(self, cells=self.cells / cells, steps=self.steps / steps)


ACCURACIES = {
    "draft": Accuracy(cells=2.0, steps=1.7),
    "standard": Accuracy(cells=1.0, steps=1.0),
    "fine": Accuracy(cells=0.45, steps=0.4),
}

ONE_DIMENSION = Accuracy(cells=0.55, steps=0.5)
"""An extra refinement for walls and cylinders, where it is very cheap."""


def couple(
    case: Case,
    accuracy: Accuracy,
    domain: Domain,
    additions: Additions = NO_ADDITIONS,
    tests: Sequence[Observation] = (),
    **overrides: Any,
) -> Coupling:
    """Build a case's solver. Keywords override fields of its `SpallingSettings`. Collective."""
    numerics = case.numerics
    is_graded_line = domain.mesh.topology.dim == 1 and not numerics.cell_size
    steps = accuracy.steps
    if is_graded_line:
        steps *= ONE_DIMENSION.steps * max(_for_fibres(case), accuracy.while_melting)
    mode = overrides.get("mode", case.spalling.mode)
    method = Method(
        scheme=numerics.scheme,
        time_step=numerics.time_step,
        tolerances=Tolerances(
            temperature=10.0 * steps**2,
            pressure=0.2 * steps**2,
            longest_step=case.time.end / 60 * accuracy.steps,
        ),
        residual=PAPER_RESIDUAL if numerics.scheme == "paper" else 1e-3 * min(steps**2, 1.0),
        backend=numerics.backend or "fast",
        removal=mode if mode in ("recede", "remove") else None,
    )
    mirrors = dict(case.geometry.mirrors if isinstance(case.geometry, Shape) else domain.mirrors)
    mirrors |= dict(domain.folding.planes if domain.folding else ())
    own = SpallingSettings(
        mode=case.spalling.mode,
        criterion=case.spalling.criterion,
        mirrors=mirrors,
        start=case.spalling.start,
        is_held=case.is_calibrated and case.is_encased and case.spalling.mode == "assess",
        overshoot=0.02 * accuracy.steps,
        event_resolution=0.006 * steps**2,
    )
    own = replace(own, **overrides)
    flow = Flow(_problem(case, domain, additions), method)
    is_stressed = case.load or (own.criterion == "stress" and own.mode != "off")
    bar_layers = BarLayers(flow.body, _bar_layers(case))
    structure = Structure(flow.body, _statics(case, mirrors), bar_layers) if is_stressed else None
    recession_law = None
    if tests or own.mode == "recede":
        prediction = Prediction(case, *specimen_of(case, flow.body, structure, mirrors), tests)
        own = replace(own, severity=own.severity * prediction.ratio.factor)
        recession_law = prediction.recession(own.start) if own.mode == "recede" else None
    return Coupling(flow, own, bar_layers, structure, recession_law, case.material)


def predict(case: Case, coupling: Coupling, tests: Sequence[Observation] = ()) -> Prediction:
    """Return the prediction of spalling for the meshed member. Collective."""
    measured = specimen_of(case, coupling.body, coupling.structure, coupling.settings.mirrors)
    return Prediction(case, *measured, tests)


def _for_fibres(case: Case) -> float:
    """Return a factor on the steps. Permeability is explicit, and jumps when fibres melt."""
    jumps = [float(each.calibration.fibre_factor(each.mix)) for each in case.material.values()]
    tables = (each.gas_permeability for each in case.material.values())
    jumps += [MeasuredSteamFlow.through(x).leap() for x in tables if isinstance(x, tuple)]
    return min((_MAX_PERMEABILITY_JUMP / max([1.0, *jumps])) ** 0.5, 1.0)


def _bar_layers(case: Case) -> list[BarLayer]:
    return [
        BarLayer(each.x, each.area, steel)
        for each in (case.geometry.meshes if isinstance(case.geometry, Wall) else ())
        if isinstance(steel := strength_of(case.material[each.material]), SteelStrength)
    ]


def _statics(case: Case, mirrors: dict[int, float]) -> Statics:
    laws = {name: strength_of(table) for name, table in case.material.items()}
    axial, stress, side_moment, moment = (
        float(getattr(case.load, key, None) or 0)
        for key in ("axial", "stress", "side_moment", "moment")
    )
    return Statics(laws, axial, stress, (side_moment, moment), mirrors)


def _problem(case: Case, domain: Domain, additions: Additions) -> Problem:
    materials = case.materials()
    return Problem(
        mesh=domain.mesh,
        axisymmetric=domain.axisymmetric,
        materials={name: materials[name] for name in domain.materials},
        cell_material=domain.cell_material,
        exposures=case.exposures(),
        boundary_facets=domain.boundary_facets,
        start=start_of(case),
        sign=1.0 if case.model.energy_balance == "published" else -1.0,
        additions=additions,
    )
