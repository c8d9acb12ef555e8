"""Pilot runs: quick one-dimensional models of a case, which show what its mesh must resolve."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np

from ...case import Case
from ...case.exposure.boundary import VAPOUR_KEYS
from ...case.shapes import Box, Circle, Cylinder, Flanged, Upright, Wall
from ...errors import SolverError
from ...mesh import Grading, build_domain
from ...mesh.core.grading import uniform
from ...mesh.imported.layers import Stack, SurfaceLayers
from ...spalling.measured import specimen_of
from ...spalling.prediction import Prediction
from ...transport.state import Snapshot
from .. import build
from ..coupling import Coupling
from ..time_loop import march
from ..timetable import Timetable

_ROUGH = build.Accuracy(cells=1.0, steps=3.0, while_melting=1.0)
_CELLS_WHILE_SPALLING = 150


class Profiles(NamedTuple):
    """A pilot run's results, with the nodes in order of position and a row for each step."""

    x: np.ndarray
    material: np.ndarray  # of each cell
    is_porous: np.ndarray
    times: np.ndarray
    theta: np.ndarray
    pressure: np.ndarray


def equivalent_walls(case: Case, surface_layers: SurfaceLayers | None = None) -> list[Case]:
    """Return the case itself if it is 1-D, or else equivalent walls for each heated [[boundary]].

    An imported mesh needs `surface_layers`, the layers of material below its faces.
    """
    if isinstance(case.geometry, Wall | Cylinder):
        return [case]
    tables = case.tables()
    if surface_layers:
        walls = [(i, each) for i, stacks in surface_layers.stacks.items() for each in stacks]
    else:
        stack: Stack = ((str(case.geometry.material), min(heated_spans(case))),)
        walls = [(i, stack) for i, each in enumerate(case.exposures()) if each.heats]
        if not walls:
            return [_wall(case, stack, [])]
    distinct: list[tuple[Stack, list[dict[str, Any]]]] = []
    for index, stack in walls:
        if (wall := (stack, [tables["boundary"][index] | {"faces": ["front"]}])) not in distinct:
            distinct.append(wall)
    return [_wall(case, *wall) for wall in distinct]


def _wall(case: Case, stack: Stack, boundaries: list[dict[str, Any]]) -> Case:
    tables = case.tables()
    is_porous = any(case.material[name].is_porous for name, _ in stack)
    initial = tables["initial"] if is_porous else {"temperature": tables["initial"]["temperature"]}
    spalling = {"mode": "remove" if case.spalling.mode == "remove" else "off"}
    if any(case.material[name].preset == "mix" for name, _ in stack):
        spalling["calibration"] = str(case.spalling.calibration)
    if any(case.material[name].strength and case.material[name].is_porous for name, _ in stack):
        spalling["criterion"] = case.spalling.criterion
    idle = () if is_porous else VAPOUR_KEYS
    layers = [{"material": name, "thickness": f"{thickness!r} m"} for name, thickness in stack]
    return Case(
        geometry={"shape": "wall", "layers": layers},
        material={name: tables["material"][name] for name, _ in stack},
        initial=initial,
        boundary=[{key: each[key] for key in each if key not in idle} for each in boundaries],
        time=tables["time"],
        output={"every": tables["output"]["every"]},
        **({"model": tables["model"], "spalling": spalling} if is_porous else {}),
    )


def heated_spans(case: Case) -> list[float]:
    """Return the distance that heat must travel in each heated direction of a section or box."""
    shape = case.geometry
    if isinstance(shape, Circle):
        return [float(shape.diameter / 2 - shape.bore)] * 2
    if isinstance(shape, Flanged):
        return [float(max(shape.web_thickness, shape.flange_thickness))] * 2
    assert isinstance(shape, Upright)
    heated = {
        face
        for boundary, exposure in zip(case.boundary, case.exposures(), strict=True)
        for face in (shape.faces if "all" in boundary.faces else boundary.faces)
        if exposure.heats
    }
    spans = {("left", "right"): shape.width, ("bottom", "top"): shape.height}
    if isinstance(shape, Box):
        spans["front", "back"] = shape.length
    reaches = [span / len(heated & set(ends)) for ends, span in spans.items() if heated & set(ends)]
    return [float(reach) for reach in reaches or [min(spans.values())]]


def profiles(line: Case, grading: Grading | None = None) -> Profiles:
    """Solve a 1-D case. By default, cells grow with distance from each end and interface."""
    if grading is None:
        breaks = _breaks(line)
        at = np.union1d(breaks, (breaks[1:] + breaks[:-1]) / 2)
        distance = np.abs(at[:, None] - breaks).min(axis=1)
        grading = Grading(at, min(3e-4, np.ptp(breaks) / 100) + 0.06 * distance)
    coupling = _start(line, grading, "off")
    space, body = coupling.space, coupling.body
    nodes, cells = np.argsort(space.points[:, 0]), np.argsort(space.centres[:, 0])
    states = [(each.time, each.theta[nodes], each.pressure[nodes]) for each in _run(line, coupling)]
    return Profiles(
        space.points[nodes, 0],
        body.problem.cell_material[cells],
        body.porous_cells[cells],
        *map(np.array, zip(*states, strict=True)),
    )


def lost_cells(line: Case, severity: float) -> np.ndarray:
    """Return the centres of the cells that spall, with the ratio multiplied by `severity`."""
    size = np.clip(np.ptp(_breaks(line)) / _CELLS_WHILE_SPALLING, 5e-4, 2e-3)
    coupling = _start(line, Grading(np.zeros(1), np.array([size])), "remove", severity)
    _run(line, coupling)
    return coupling.space.centres[~coupling.body.live, 0]


def recession_reach(case: Case, line: Case, at: np.ndarray) -> tuple[float, np.ndarray]:
    """Return how deep the faces of `case` may recede, and the depths of `at` in its `line`."""
    coupling = _start(line, uniform(np.ptp(_breaks(line)) / 20), "off")
    specimen, concrete = specimen_of(line, coupling.body, None, {})
    # Assume a full load: the load ratio and the effect of the user's tests are not known yet.
    specimen = replace(specimen, load_ratio=float(case.load is not None))
    if line is not case:
        specimen = replace(specimen, thickness=2 * specimen.reach)
    depths = [Prediction(case, specimen, concrete).recession(None).depth]
    depths += [test.depth for test in case.spalling.test if test.depth]
    return specimen.lining + max(depths), coupling.body.depth.locate(at[:, None])[0]


def _breaks(line: Case) -> np.ndarray:
    shape = line.geometry
    assert isinstance(shape, Wall | Cylinder)
    return np.array(shape.breaks)


def _start(line: Case, grading: Grading, mode: str, severity: float = 1.0) -> Coupling:
    domain = build_domain(line, grading, MPI.COMM_SELF)
    idle = {
        "numerics.time_step": line.numerics.time_step,
        "numerics.backend": line.numerics.backend,  # so that both backends get the same mesh
        "member": mode == "off" and line.member,
        "load": mode == "off" and line.load,
    }
    idle = {key: None for key, is_given in idle.items() if is_given}
    free = line.replace(idle | {"limit": None, "rating": None}) if idle else line
    return build.couple(free, _ROUGH, domain, mode=mode, severity=severity)


def _run(line: Case, coupling: Coupling) -> list[Snapshot]:
    states = [coupling.now]
    # If the pilot run fails, the main run will go as far as it can and report the reason.
    with suppress(SolverError):
        for _ in march(coupling, Timetable(line), outputs=False):
            states.append(coupling.now)
    return states
