"""Finds a stable equilibrium of a member, or shows that none exists.

Every iteration lowers the potential energy. The solver distinguishes three outcomes:

- The iterations converge to a minimum. The member is stable, possibly after a snap-through.
- The energy keeps falling until the deformation is very large. The solver raises `Collapse`.
- Neither happens. The solver raises `NotConverged`, which says nothing about the member.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..section.equilibrium import Attempt, line_search
from ..section.fibres import Fibres
from ..section.plane_section import PlaneSection
from .laws import PlasticStrain, Sections
from .layout import Frame

_ITERATIONS, _PERTURB_EVERY = 300, 15
_TOLERANCE = 1e-4  # of the load
_ROUNDING = 1e-8  # of the squash load
_COLLAPSE_DEFLECTION = 0.25  # a deflection above this fraction of the span counts as collapse
_COLLAPSE_STRAIN = 0.3  # so does a compressive strain above this in any section
# The largest strain increment per iteration, unless the strain is already large.
_STRAIN_STEP = 2e-3
_LEAST_SHIFT = 1e-9  # of the cold elastic stiffness, since a cracked section may have none
_UNSTABLE = 1e-6  # of the same stiffness; a negative stiffness beyond this is not rounding


class NotConverged(Exception):
    pass


class Collapse(Exception):
    """The member has collapsed. `strains` holds the section strains at collapse."""

    def __init__(self, strains: np.ndarray) -> None:
        self.strains = strains


class State(NamedTuple):
    """A committed equilibrium."""

    displacements: np.ndarray
    plastic: PlasticStrain
    factor: float  # the load factor
    strains: np.ndarray  # a row for each section: shortening and curvature
    forces: np.ndarray  # a row for each section: N and M


class LoadingSpring(NamedTuple):
    """A spring in series with the load, which lets the solver pass the peak load."""

    stiffness: float  # the drop in load factor per joule of work beyond `work`
    work: float
    least_factor: float  # the member counts as collapsed below this load factor


class Actions(NamedTuple):
    factor: float = 1.0  # the load factor
    # While the load changes: the displacements before the change.
    bedding_from: np.ndarray | None = None
    loading_spring: LoadingSpring | None = None


@dataclass(frozen=True)
class _Trial(Attempt):
    """A trial state. Here the inherited field `strains` holds the free displacements."""

    section_strains: np.ndarray
    gradient: np.ndarray
    factor: float
    commit: Callable[[], State]


class Solver:
    """Solves one frame. `cold` is its section before the fire, and `depth` the section's depth."""

    def __init__(self, frame: Frame, cold: Sequence[Fibres], depth: float) -> None:
        self.frame, self._cold, self.depth = frame, cold, depth
        self.springs_from: np.ndarray | None = None  # the displacements at which they engage
        elements = self._elements = frame.elements
        self._free = np.delete(np.arange(elements.size), frame.held)
        self._block = np.ix_(self._free, self._free)

        section = PlaneSection(cold, resisting=True)
        elastic = section.rigidity * np.diag([1.0, section.radius[0] ** 2])
        unloaded = elements.deform(np.zeros(elements.size))
        self._anchors = np.zeros((elements.size, elements.size))
        for mode, firmness in frame.rigid_modes:
            self._anchors += firmness * section.rigidity / frame.spans[0] * np.outer(mode, mode)
        self._elastic = elements.assemble(unloaded, np.zeros(2), elastic)[1] + self._anchors
        self._elastic = self._elastic[self._block]

        # Weight each residual by the force that it causes in the fibres of a section.
        weights = np.ones(elements.size)
        weights[elements.unknowns[:, [2, 5]]] = 1 / depth
        weights += (
            np.abs(frame.across[:, [0, -1]]).max(axis=(0, 1)) * frame.spans.max() / (4 * depth)
        )
        self._weights = weights[self._free]
        loads = frame.loads[self._free]
        moved = np.zeros(elements.size)
        moved[self._free] = np.linalg.solve(self._elastic, loads)
        self.compliance = float(frame.loads @ moved)  # the load's work on the cold, elastic member
        strains = (unloaded.gradient @ moved[elements.unknowns, None]).reshape(-1, 2)
        load = (np.abs(strains @ elastic) @ [1.0, 1 / depth]).max()
        self._tolerance = max(_TOLERANCE * load, _ROUNDING * section.squash_load)

    def sections(self, heated: Sequence[Fibres]) -> Sections:
        return Sections(heated, self._cold, np.repeat(self.frame.is_heated, 2))

    def unloaded(self) -> State:
        zeros = np.zeros((len(self._elements.weights), 2))
        plastic = self.sections(self._cold).unstrained()
        return State(np.zeros(self._elements.size), plastic, 0.0, zeros, zeros)

    def work(self, displacements: np.ndarray) -> float:
        """Return the work done by the frame's load, measured from the unloaded shape."""
        return float((self.frame.loads + self._loads(displacements)) @ displacements / 2)

    def spring_forces(self, displacements: np.ndarray) -> np.ndarray:
        frame = self.frame
        if self.springs_from is None:
            return np.zeros(len(frame.springs))
        forces = frame.spring_stiffness * (frame.springs @ (displacements - self.springs_from))
        return forces if frame.springs_pull else np.maximum(forces, 0.0)

    def solve(self, sections: Sections, start: State, guess: np.ndarray, actions: Actions) -> State:
        """Find the next equilibrium after `start`, iterating from the displacements `guess`."""

        def attempt(unknowns: np.ndarray) -> _Trial:
            return self._trial(sections, start.plastic, actions, unknowns)

        now, shift, was_perturbed = attempt(guess[self._free]), _LEAST_SHIFT, False
        for iteration in range(1, _ITERATIONS):
            if self._has_collapsed(now) or (
                actions.loading_spring and now.factor < actions.loading_spring.least_factor
            ):
                raise Collapse(now.section_strains)
            is_balanced = np.abs(self._weights * now.excess).max() <= self._tolerance
            # Newton's method leaves a saddle point slowly and may converge to one, so the state is
            # perturbed. If the iterations return, elastic unloading makes it stable.
            is_due = not was_perturbed if is_balanced else iteration % _PERTURB_EVERY == 0
            if is_due and self._shifted_step(now, _UNSTABLE) is None:
                now, was_perturbed = attempt(now.strains + self._perturbation(now)), True
            elif is_balanced:
                return now.commit()
            else:
                step, shift = self._step(now, max(shift / 100, _LEAST_SHIFT))
                now = line_search(attempt, now, step)
        raise NotConverged

    def _loads(self, displacements: np.ndarray) -> np.ndarray:
        follower = self.frame.follower
        return self.frame.loads if follower is None else self.frame.loads + follower @ displacements

    def _expanded(self, unknowns: np.ndarray) -> np.ndarray:
        displacements = np.zeros(self._elements.size)
        displacements[self._free] = unknowns
        return displacements

    def _trial(
        self, sections: Sections, plastic: PlasticStrain, actions: Actions, unknowns: np.ndarray
    ) -> _Trial:
        frame, u = self.frame, self._expanded(unknowns)
        deformed = self._elements.deform(u)
        response = sections.trial(deformed.strains, plastic)
        excess, stiffness = self._elements.assemble(deformed, response.forces, response.stiffness)

        loads, factor = self._loads(u), actions.factor
        if loading_spring := actions.loading_spring:
            factor -= loading_spring.stiffness * (self.work(u) - loading_spring.work)
            stiffness += np.outer(loading_spring.stiffness * loads, loads)
        excess -= factor * loads
        if frame.follower is not None:
            stiffness += self._anchors - factor * frame.follower
            excess += self._anchors @ u
        if self.springs_from is not None and frame.spring_stiffness.any():
            forces = self.spring_forces(u)
            acting = frame.spring_stiffness * (frame.springs_pull | (forces > 0))
            excess += forces @ frame.springs
            stiffness += (frame.springs.T * acting) @ frame.springs
        if actions.bedding_from is not None and frame.bedding is not None:
            excess += frame.bedding @ (u - actions.bedding_from)
            stiffness += frame.bedding

        def commit() -> State:
            return State(u, response.plastic_strain(), factor, deformed.strains, response.forces)

        excess, stiffness = excess[self._free], stiffness[self._block]
        return _Trial(
            unknowns, excess, stiffness, deformed.strains, deformed.gradient, factor, commit
        )

    def _has_collapsed(self, now: _Trial) -> bool:
        fall = np.abs(self.frame.across @ self._expanded(now.strains)).T / self.frame.spans
        shortening, weights = now.section_strains[:, 0], self._elements.weights
        # The strain at an open crack is unbounded, so tension is judged by the mean strain.
        stretch = -shortening @ weights / weights.sum()
        return bool(
            max(fall.max(), stretch) > _COLLAPSE_DEFLECTION or shortening.max() > _COLLAPSE_STRAIN
        )

    def _step(self, now: _Trial, shift: float) -> tuple[np.ndarray, float]:
        """Levenberg step: add elastic stiffness until the step descends and is short enough."""
        while shift < 1 / _LEAST_SHIFT:
            step = self._shifted_step(now, shift)
            if step is not None and self._length(now, step) <= 1:
                return step, shift
            shift *= 4
        raise NotConverged

    def _shifted_step(self, now: _Trial, shift: float) -> np.ndarray | None:
        """Solve with the shifted stiffness. Return None if it is not positive definite."""
        from scipy.linalg.lapack import dposv  # slow to load, and most runs have no member

        _, step, failed = dposv(now.stiffness + shift * self._elastic, -now.excess)
        return None if failed else step

    def _length(self, now: _Trial, step: np.ndarray) -> float:
        """Return the largest ratio of a section's strain increment to its allowed increment."""
        change = now.gradient @ self._expanded(step)[self._elements.unknowns, None]
        levers = [1.0, self.depth / 2]
        allowed = np.maximum(np.abs(now.section_strains) @ levers / 2, _STRAIN_STEP)
        return float((np.abs(change.reshape(-1, 2)) @ levers / allowed).max())

    def _perturbation(self, now: _Trial) -> np.ndarray:
        """Return a small step along the least stable mode, in the direction of lower energy."""
        from scipy.linalg import eigh

        mode = eigh(now.stiffness, self._elastic, subset_by_index=(0, 0))[1][:, 0]
        return np.copysign(0.1, -mode @ now.excess) * mode / self._length(now, mode)
