"""The analysis of one case: its mesh, its current state and its results so far."""

import dataclasses
import math
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from mpi4py import MPI

import numpy as np

from ..case import Case
from ..case.rating import kind_of_fire
from ..case.shapes import DIAGONAL, Mirror
from ..mesh import Domain, Grading, build_domain
from ..mesh.stored import folded_domain, notes_on
from ..mesh.symmetry import mirror_planes
from ..output import history
from ..output.entries import AtRequiredTime, SimpleMethod, Status
from ..output.results import Results
from ..output.summary import Summary
from ..output.verdict.assessment import assess
from ..physics.water import ZERO_CELSIUS
from ..runtime.environment import stack_warnings, versions
from ..transport.additions import NO_ADDITIONS, Additions
from ..transport.backends import is_isotropic
from ..transport.state import Saved
from . import build
from .coupling import Coupling
from .furnace_tests import observations, of_another_mix
from .monitors.fire_resistance import ResistanceMonitor
from .monitors.idle_faces import idle_vapour_warnings
from .monitors.limit_checks import checked_limits, highest_values
from .monitors.member import LoadMonitor, MemberMonitor
from .monitors.peaks import PeakMonitor
from .monitors.scope import not_checked
from .monitors.simple_methods import simple_methods
from .monitors.warnings import load_warnings, result_warnings
from .sizing.cell_sizes import choose_grading
from .sizing.mesh_warnings import DryingFrontMonitor, mesh_warnings
from .spalling_entries import spalling_entries
from .time_loop import march
from .timetable import Timetable
from .unspalled import UnspalledRun, save_member
from .view import View


def _planes(case: Case) -> tuple[Mirror, ...]:
    """Return the symmetry planes that the load respects, apart from those the case names."""
    taken = {plane.axis for plane in getattr(case.geometry, "mirrors", ())}
    moments = (case.load.side_moment, case.load.moment) if case.load else ()
    taken |= {axis for axis, moment in enumerate(moments) if moment}
    if any(moments) or not _suits_diagonal(case):
        taken.add(DIAGONAL.axis)
    return tuple(plane for plane in mirror_planes(case) if plane.axis not in taken)


def _suits_diagonal(case: Case) -> bool:
    """Whether a mirror on the diagonal, with its skewed cells, is safe and saves time.

    A mesh for heat alone is coarse and quick to solve. Removed concrete would follow the skewed
    cells, a member bends about one axis, and view factors allow only for planes at right angles.
    """
    has_cavity = any(each.cavity for each in case.boundary)
    return case.is_porous and not (case.spalling.mode == "remove" or case.member or has_cavity)


class Analysis:
    """A case being solved. All methods except `summary` are collective.

    `accuracy`, `grading` and `domain` override the case's accuracy, cell sizes and mesh. Unless
    `is_whole`, only the symmetric part of a graded section is solved. If `is_brief`, the history
    omits zones, probes and bars.
    """

    def __init__(
        self,
        case: Case,
        comm: MPI.Comm,
        *,
        accuracy: build.Accuracy | None = None,
        additions: Additions = NO_ADDITIONS,
        grading: Grading | None = None,
        domain: Domain | None = None,
        is_whole: bool = False,
        is_brief: bool = False,
    ) -> None:
        self.case, self.comm, self.additions = case, comm, additions
        self.seconds, self.timetable = 0.0, Timetable(case)
        accuracy = accuracy or build.ACCURACIES[case.numerics.accuracy]
        self._accuracy = accuracy
        with self._timed():
            self.grading = grading or (None if domain else choose_grading(case, accuracy, comm))
            is_whole = is_whole or additions != NO_ADDITIONS
            planes = _planes(case) if self.grading and not is_whole else ()
            if self.grading and planes and is_isotropic(case.numerics.scheme):
                domain = folded_domain(case, self.grading, planes, comm)
            self.domain = domain or build_domain(case, self.grading, comm)
            tests = observations(case, comm)
            self._couple = partial(build.couple, case, accuracy, self.domain, additions, tests)
            self.coupling = self._couple()
            self.resistance = self._resistance_of(self.coupling)
            self._unspalled: UnspalledRun | None = None
            self._spalled: LoadMonitor | None = None
            self._spalled_fails_at: float | None = None
            # A weak reference lets a discarded analysis free its communicators at once.
            me = weakref.proxy(self)
            self.coupling.before_first_loss = lambda: me._start_unspalled_run()
            self.prediction = build.predict(case, self.coupling, tests)
            self.view = View(self.coupling, self.resistance, self.domain.folding)
            self.peaks = PeakMonitor(case, self.domain, self.coupling, self.view, is_brief)
            self._at_required_time: AtRequiredTime | None = None
            self._simple_methods: list[SimpleMethod] = []
            self._observe(is_output=True)
        self._fire = kind_of_fire(case.boundary, case.exposures(), case.time.end)
        self._of_load = load_warnings(case, self.resistance)
        self.input_warnings = self._input_warnings()
        self._front = DryingFrontMonitor(self.coupling, self.timetable.end * bool(self.grading))
        if case.limit and case.geometry.shape is None:
            self.results()  # refuses a limit on a bar that the mesh does not have

    @property
    def time(self) -> float:
        return self.coupling.now.time

    @property
    def is_finished(self) -> bool:
        return self.time >= self.timetable.end or self.coupling.is_through

    def steps(self) -> Iterator[bool]:
        """Step to the end. After each step, yield whether it ended at an output time."""
        while not self.is_finished:
            yield self.advance()

    def advance(self) -> bool:
        """Take one step, and return whether it ended at an output time."""
        with self._timed():
            is_output = next(march(self.coupling, self.timetable))
            self._observe(is_output)
            if is_output:
                self._front.observe(self.peaks.rows[-1]["max_pressure_MPa"])
            if not self._at_required_time and self.time >= (self.case.required_time or math.inf):
                self._at_required_time = self._state_for_rating()
            if self.time == (self.case.required_time or self.timetable.end):
                self._simple_methods = self._by_simple_methods()
        return is_output

    def follow_likely_loss(self) -> None:
        """If a loaded member did not spall, find the resistance that it would have if it did."""
        is_whole = self.case.spalling.mode == "recede" and self.coupling.loss_began is None
        if not (self.resistance and is_whole and self.case.spalling.start is None):
            return
        if (onset := self._on_spalling().get("likely_onset_s")) is None:
            return
        with self._timed():
            coupling = self._couple(start=onset)
            resistance = self._resistance_of(coupling)
            assert resistance
            resistance.observe(True)
            for is_output in march(coupling, self.timetable):
                resistance.observe(is_output)
                if resistance.failed_at is not None:
                    break
            self._spalled, self._spalled_fails_at = resistance, resistance.failed_at
            if resistance.failed_at is None and coupling.is_through:
                self._spalled_fails_at = coupling.now.time

    def results(self) -> Results:
        self.peaks.survey()
        return Results(self.summary(), history.columns(self.peaks.rows))

    def summary(self, status: Status | None = None, error: str | None = None) -> Summary:
        """Return the summary. Zones, depths and bars date from the last output or survey."""
        coupling, seen, space = self.coupling, self.peaks.extremes, self.view.space
        is_porous, lining = self.view.is_porous, self.prediction.specimen.lining
        summary = Summary(
            status=status or ("complete" if self.is_finished else "stopped"),
            title=self.case.title,
            time_s=self.time,
            end_s=self.timetable.end,
            units=self.case.units,
            fire=self._fire,
            rating=self.case.rating,
            at_required_time=self._at_required_time,
            simple_methods=self._simple_methods,
            not_checked=not_checked(self.case, self.peaks.figures.get("bars", [])),
            is_dry_out=any(each.preset == "castable" for each in self.case.material.values()),
            peak_pressure_MPa=seen.pressure / 1e6 if is_porous else None,
            peak_pressure_time_s=seen.pressure_time if is_porous else None,
            peak_pressure_at_mm=[1e3 * x for x in seen.pressure_place] if is_porous else None,
            max_temperature_C=seen.hottest - ZERO_CELSIUS,
            min_temperature_C=seen.coldest - ZERO_CELSIUS,
            lining_mm=1e3 * lining,
            has_unexposed_face=self.peaks.insulation.applies,
            unexposed_mean_140K_s=self.peaks.insulation.lost_at[0],
            unexposed_max_180K_s=self.peaks.insulation.lost_at[1],
            face_isotherms=self.peaks.face_isotherms,
            **self.peaks.figures,
            **self._on_spalling(),
            **self._on_resistance(),
            probes=self.peaks.probes.peaks(),
            nodes=self.view.nodes,
            cells=self.view.cells,
            steps=coupling.steps,
            rejected_steps=coupling.flow.stepper.rejected,
            newton_iterations=coupling.flow.newton.iterations,
            linear_iterations=coupling.flow.newton.linear_iterations,
            solve_seconds=self.seconds,
            ranks=self.comm.size,
            warnings=self.input_warnings,
            error=error,
            versions=versions(),
        )
        later = result_warnings(summary, coupling.settings.mode, space.dim) + self._front.warnings()
        limits = checked_limits(self.case.limit, summary, self.peaks.rows)
        summary = dataclasses.replace(summary, warnings=self.input_warnings + later, limits=limits)
        return dataclasses.replace(summary, rating_met=assess(summary).rating_met)

    def _state_for_rating(self) -> AtRequiredTime:
        self.peaks.survey()
        found = self.summary()
        return AtRequiredTime(
            utilisation=self.view.utilisation,
            unexposed_rises_K=self.peaks.insulation.rises,
            highest=highest_values(found),
            lost_probes=[probe.name for probe in found.probes if probe.is_lost],
        )

    def _by_simple_methods(self) -> list[SimpleMethod]:
        is_wanted = self._fire == "standard" and not self.peaks.is_brief
        if is_wanted and isinstance(self.resistance, ResistanceMonitor):
            return simple_methods(self.case, self.resistance, self.comm)
        return []

    def _on_spalling(self) -> dict[str, Any]:
        whole = self._unspalled.coupling if self._unspalled else self.coupling
        return spalling_entries(self.case, self.prediction, self.coupling, whole)

    def _on_resistance(self) -> dict[str, Any]:
        resistance, intact = self.resistance, self._unspalled and self._unspalled.resistance
        if not (resistance and (load := self.case.load)):
            return {}
        is_bent_column = load.buckling_length and (load.moment or load.side_moment)
        found = {
            "fire_resistance_s": resistance.failed_at,
            "failure": resistance.failure,
            "max_utilisation": resistance.highest,
            "residual_utilisation": resistance.residual,
            "moment_shape": (load.moment_shape or "sine") if is_bent_column else None,
            "checks_buckling": load.buckling_length is not None,
            "spalled_fire_resistance_s": self._spalled_fails_at,
            "spalled_max_utilisation": self._spalled and self._spalled.highest,
            "unspalled_fire_resistance_s": intact.failed_at if intact else None,
            "unspalled_max_utilisation": intact.highest if intact else None,
        }
        if isinstance(resistance, MemberMonitor):
            found |= resistance.entries(intact, self._spalled)
        return found

    def save(self) -> Saved:
        grading = self.grading
        return self._front.save() | {
            "time": self.time,
            "fingerprint": self.case.fingerprint(),
            "additions": self.additions.fingerprint(),
            "mesh": notes_on(self.domain),
            "grading": grading and [grading.at.tolist(), grading.size.tolist()],
            **save_member(self.coupling, self.resistance),
            "twin": self._unspalled
            and save_member(self._unspalled.coupling, self._unspalled.resistance),
            "findings": self.peaks.save(),
            "at_required_time": self._at_required_time and vars(self._at_required_time),
            "simple_methods": [vars(each) for each in self._simple_methods],
            "seconds": self.seconds,
        }

    def restore(self, saved: Saved) -> None:
        self.additions.check_unchanged(saved.get("additions", ""))
        self.grading = saved["grading"] and Grading(*np.array(saved["grading"]))
        self.input_warnings = self._input_warnings()
        self.coupling.restore(saved["coupling"])
        if self.resistance:
            self.resistance.restore(saved["standing"])
        if saved.get("twin"):
            self._unspalled = self._unspalled_from(saved["twin"])
        self.peaks.restore(saved["findings"])
        self._front.restore(saved)
        self._simple_methods = [SimpleMethod(**each) for each in saved.get("simple_methods", ())]
        if then := saved.get("at_required_time"):
            self._at_required_time = AtRequiredTime(**then)
        self.seconds += saved["seconds"]

    def _observe(self, is_output: bool) -> None:
        self.peaks.observe()
        if self.resistance:
            self.resistance.observe(is_output or self.time == self.case.required_time)
            if self.is_finished:
                self.resistance.finish()
        if is_output:
            self.peaks.record()
            if self._unspalled:
                self._unspalled.catch_up(self.time)
            if self.resistance and self.case.spalling.mode in ("recede", "remove"):
                intact = self._unspalled.resistance if self._unspalled else None
                self.peaks.rows[-1]["unspalled_utilisation"] = (
                    intact.utilisation if intact else None
                )
            # The main run ends early if it spalls through, so complete the other one.
            if self._unspalled and self.is_finished:
                self._unspalled.catch_up(self.timetable.end)

    def _resistance_of(self, coupling: Coupling) -> LoadMonitor | None:
        if self.case.member:
            return MemberMonitor(self.case, coupling, 1 / min(self._accuracy.steps, 1.0))
        if self.case.load and coupling.structure and coupling.structure.has_section:
            return ResistanceMonitor(self.case.load, coupling)
        return None

    def _start_unspalled_run(self) -> None:
        if self.case.is_calibrated or self.resistance:
            self._unspalled = self._unspalled_from(save_member(self.coupling, self.resistance))

    def _unspalled_from(self, saved: Saved) -> UnspalledRun:
        coupling = self._couple(mode="assess")
        unspalled = UnspalledRun(coupling, self._resistance_of(coupling), self.timetable)
        unspalled.restore(saved)
        return unspalled

    def _input_warnings(self) -> list[str]:
        of_faces = idle_vapour_warnings(self.case, self.coupling.body)
        of_mesh = mesh_warnings(self.coupling, self.grading, self.timetable.end)
        of_solver = [*stack_warnings(), *self.coupling.flow.warnings]
        of_case = [*self.case.warnings(), *of_faces, *of_another_mix(self.prediction)]
        return [*of_solver, *of_case, *self.domain.warnings, *of_mesh, *self._of_load]

    @contextmanager
    def _timed(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - began
