"""The quantities that appear in the weak form. `StepForm` creates them and sets their values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import ufl

from ..physics.materials import Material
from ..physics.symbolic import Value
from ..runtime.compatibility import cell_shape
from .additions import Balance
from .surroundings import Surroundings

type Entities = list[tuple[int, np.ndarray]]
"""For each tag, its cells or its (cell, side) pairs, as DOLFINx takes them."""


@dataclass(frozen=True)
class Solid:
    """One material, in the cells of its `tag`."""

    tag: int
    material: Material
    # Selects this material's component of w, which is discontinuous between porous materials.
    own: Callable[[Value], Value]
    memories: Sequence[Value]  # history variables of the laws, such as θ_max
    lagged_memories: Sequence[Value]
    sensible_heat: Callable[[Value], Value]  # θ -> ∫ ρ_s C_s dθ
    sensible_heat_old: Value
    dehydrated_old: Value  # w_d
    driving_gradient: Callable[[Value], Value]  # P -> grad P, or grad ψ(P) for steam
    sources: Balance
    terms: Callable[[Value], Balance]  # the user's integrands, for a test function


class Face(NamedTuple):
    """The facets under one boundary condition."""

    tag: int
    outside: Surroundings
    circumference: Value


@dataclass(frozen=True)
class StepFields:
    """The functions, constants, materials and faces of one time step."""

    scheme: str
    new: ufl.Coefficient  # the unknowns (w, θ, P)
    old: ufl.Coefficient  # the state from which rates are measured
    lagged: ufl.Coefficient  # the state at which λ, κ and h_α are evaluated
    dt: Value  # from `old` to `new`
    sign: Value
    circumference: Value
    solids: Sequence[Solid]
    heat_faces: Sequence[Face]
    vapour_faces: Sequence[Face]  # faces of porous cells, including those under a vented cover
    cells: Entities | None
    facets: Entities | None

    @property
    def space(self) -> ufl.FunctionSpace:
        return self.new.ufl_function_space()

    @property
    def dimension(self) -> int:
        return cell_shape(self.mesh)[1]

    @property
    def mesh(self) -> ufl.Mesh:
        return self.space.ufl_domain()
