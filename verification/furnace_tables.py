"""Simulate each test on the grid of permeabilities and fibre factors that the fit interpolates."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

from mpi4py import MPI

import numpy as np
import pandas as pd

import bazant_thonguthai as bt
from bazant_thonguthai.mesh import Grading
from bazant_thonguthai.physics.failure import ATMOSPHERE, SLOUGHING
from bazant_thonguthai.simulation.analysis import Analysis
from bazant_thonguthai.simulation.build import Accuracy
from bazant_thonguthai.simulation.time_loop import march
from bazant_thonguthai.spalling.calibration import FURNACE_2
from bazant_thonguthai.spalling.criteria import HotCells
from bazant_thonguthai.spalling.fitting import Evidence, Gauges, Outcomes
from bazant_thonguthai.spalling.response import FIBRE_FACTORS, PERMEABILITIES, Response, log_peaks
from bazant_thonguthai.spalling.specimen import Mix

from .furnace_tests import KALIFA, KALIFA_READINGS, OFFICE_COLUMN, Setup, mix_of, read_depths

EXPERIENCE_WEIGHT = 5.0  # the office column counts as this many laboratories' tests
COARSE = Accuracy(cells=1.0, steps=2.2)
_FIRST_CELL, _GROWTH = 6e-4, 0.04  # m, and m for each metre of depth

type Job = tuple[Setup | Path, float, float]


def _load(source: Setup | Path) -> bt.Case:
    if isinstance(source, Setup):
        return source.case()
    return bt.load_case(source, {"spalling": {"mode": "assess"}})


def _grading(case: bt.Case) -> Grading | None:
    if case.geometry.shape not in ("wall", "cylinder"):
        return None
    size = case.geometry.breaks[-1]
    cells = np.array([_FIRST_CELL, _FIRST_CELL + _GROWTH * size])
    return Grading(np.array([0, size]), cells if case.geometry.shape == "wall" else cells[::-1])


def simulate(job: Job) -> tuple[np.ndarray, np.ndarray]:
    """Return a test's `log_peaks`, and its probes' peak gauge pressures [MPa] and mass loss."""
    source, permeability, factor = job
    changes = {"gas_permeability": f"{permeability} m^2", "fibres": {"dose": "1 kg/m^3"}}
    changes = {f"material.concrete.{key}": value for key, value in changes.items()}
    case = _load(source).replace(changes | {"spalling.calibration": FURNACE_2.name})
    # With no pressure factor nothing fails, and so no step is cut short.
    laws = replace(FURNACE_2, fibre_gain=factor - 1, threshold_dose=0.0, pressure_factor=0.0)
    case.material["concrete"].calibrate(laws)
    grading = _grading(case)
    analysis = Analysis(case, MPI.COMM_SELF, accuracy=grading and COARSE, grading=grading)
    coupling, shares, steps = analysis.coupling, [], []
    for _ in march(coupling, analysis.timetable, outputs=False):
        (cells,) = coupling.criterion.judged.values()
        can_fail = cells.pressure >= min(ATMOSPHERE, cells.pressure.max())
        steps.append(np.array(cells)[:, can_fail])
        shares += [coupling.now.time / case.time.end] * can_fail.sum()
        analysis.peaks.probes.observe()
        if cells.hottest.min() > SLOUGHING[1]:
            break
    peaks = [probe.max_pressure_MPa - 0.101325 for probe in analysis.peaks.probes.peaks()]
    table = log_peaks(FURNACE_2, np.array(shares), HotCells(*np.hstack(steps)))
    return table, np.array([*peaks, analysis.view.mass_loss])


def _solved(jobs: list[Job], cache: Path | None, workers: int) -> dict:
    found = pickle.loads(cache.read_bytes()) if cache and cache.exists() else {}
    if todo := [job for job in dict.fromkeys(jobs) if job not in found]:
        with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
            found |= zip(todo, pool.map(simulate, todo, chunksize=8), strict=True)
        if cache:
            cache.write_bytes(pickle.dumps(found))
    return found


def _jobs(source: Setup | Path, dose: float) -> list[list[Job]]:
    """The grid of runs for one test. Without fibres, one run serves for every fibre factor."""
    factors = FIBRE_FACTORS if dose else np.ones(len(FIBRE_FACTORS))
    return [[(source, float(k), float(factor)) for factor in factors] for k in PERMEABILITIES]


def gather_evidence(tests: pd.DataFrame, cache: Path | None, workers: int) -> Evidence:
    """Collect the data of the fit. The last outcome is Kalifa's slab, which did not spall."""
    sources = [*zip(tests.setup, tests.dose, strict=True), (KALIFA, 0.0), (OFFICE_COLUMN, 0.0)]
    grids = [_jobs(*each) for each in sources]
    found = _solved([job for grid in grids for row in grid for job in row], cache, workers)
    table = np.array([[[found[job][0] for job in row] for row in grid] for grid in grids])

    newest = {"spalling": {"calibration": FURNACE_2.name}}
    others = [bt.load_case(path, newest).material["concrete"] for path in (KALIFA, OFFICE_COLUMN)]
    mix = Mix(*np.c_[np.array(mix_of(tests)), np.transpose([each.mix for each in others])])
    moisture = np.r_[tests.moisture_pct / 100, [each.moisture for each in others]]
    response, rows = Response(table, mix, moisture), np.arange(len(sources))
    outcomes = Outcomes(
        response=response.of(rows[:-1]),
        laboratory=np.array([*tests.laboratory, "Kalifa"]),
        recipe=np.r_[tests.recipe, -1],
        spalled=np.r_[tests.spalled, False],
        onset=60 * np.r_[tests.onset_min, np.nan],
        length=60 * np.r_[tests.minutes, np.nan],
    )
    readings = np.array([found[row[0]][1] for row in grids[-2]])
    gauges = Gauges(response.of(rows[-2:-1]), readings, KALIFA_READINGS)
    return Evidence(outcomes, read_depths()[0], gauges, response.of(rows[-1:]), EXPERIENCE_WEIGHT)
