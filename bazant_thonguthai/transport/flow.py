"""Heat and moisture transport in one body: its solver, time stepper and water balance."""

from functools import cached_property

import numpy as np
import ufl

from ..errors import InputError
from .backends import Method, solver_for
from .problem import Problem
from .solvers.nonlinear import water_scale
from .state import Saved, Snapshot
from .step_form import StepForm
from .stepping import Stepper


class Flow:
    """The transport analysis of a run. All methods are collective."""

    def __init__(self, problem: Problem, method: Method) -> None:
        # After one large block is freed, glibc reuses freed memory, which avoids page faults.
        np.empty(6 << 20, dtype=np.uint8)
        is_paper = method.scheme == "paper"
        additions = {
            "A [[boundary]] with cavity = true": any(each.cavity for each in problem.exposures),
            "A material with vented = true": any(x.vented for x in problem.materials.values()),
        }
        if is_paper and (used := next(filter(additions.get, additions), None)):
            raise InputError(
                f"{used} is not supported by the paper's scheme. "
                'Write numerics.scheme = "adaptive".'
            )
        self.newton, self.warnings = solver_for(problem, method)
        self.method, self.body = method, self.newton.body
        self._initial_water = self.newton.net_water(self.body.start)
        self._water_scale = water_scale(self.newton)
        heated = [self.body.surfaces[index].areas.sum() for index in self.body.heated]
        (self._heated_area,) = self.body.space.sum(sum(heated))
        self._spalled_water = 0.0  # the part of the lost water that left in spalled cells
        self.stepper = Stepper(self.newton, method.time_step, method.tolerances, not is_paper)

    @property
    def now(self) -> Snapshot:
        return self.stepper.last

    def form(self) -> ufl.Form:
        """The residual form of the last step, with the unknowns set to that step's solution."""
        if self.body.cavities or self.body.space.any(~self.body.live):
            cause = "radiation across cavities" if self.body.cavities else "lost concrete"
            raise InputError(
                f"The weak form cannot describe {cause}, so this step has no `form`. Use a case "
                'with no cavity, and with spalling.mode = "assess".'
            )
        self._step_form.load(self.stepper.step)
        self._step_form.move_to(self._step_form.table(self.now))
        return self._step_form.residual

    @cached_property
    def _step_form(self) -> StepForm:
        return StepForm(self.body, self.method.scheme)

    def water_balance_error(self) -> float:
        """|water held + water lost − initial water|, relative to the initial water."""
        imbalance = self.newton.net_water(self.now) + self.now.water_lost - self._initial_water
        return abs(imbalance) / self._water_scale

    def mass_loss(self) -> float | None:
        """The water lost through all faces, divided by the heated area [kg/m²]."""
        vapour = self.now.water_lost - self._spalled_water
        return vapour / self._heated_area if self._heated_area and np.isfinite(vapour) else None

    def remove(self, cells: np.ndarray, shortest_step: float) -> None:
        """Remove cells, and count their water as lost."""
        held = self.newton.net_water(self.now)
        self.body.remove(cells)
        gone = held - self.newton.net_water(self.now)
        self._spalled_water += gone
        self.stepper.restart(gone, shortest_step)

    def save(self) -> Saved:
        return {
            "stepper": self.stepper.save(),
            "iterations": self.newton.iterations,
            "linear_iterations": self.newton.linear_iterations,
            "with_flakes": self._spalled_water,
            "cells": {"lost": ~self.body.live},
        }

    def restore(self, saved: Saved) -> None:
        self.stepper.restore(saved["stepper"])
        self.newton.iterations = saved["iterations"]
        self.newton.linear_iterations = saved["linear_iterations"]
        if self.body.space.any(lost := saved["cells"]["lost"] > 0):
            self.body.remove(lost)
            self._spalled_water = saved.get("with_flakes", np.nan)  # not stored in format 1
