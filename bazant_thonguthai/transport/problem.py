"""The input of the transport solver: mesh, materials, boundary and initial conditions."""

from dataclasses import dataclass
from functools import cached_property

import dolfinx
import numpy as np

from ..physics.exposure import Exposure
from ..physics.materials import Material
from ..physics.start import Start
from .additions import Additions

HEAT, WATER = 0, 1
"""Columns of the unknowns (θ, P), and of the residual. A heat-only problem has just the first."""


@dataclass(frozen=True)
class Problem:
    mesh: dolfinx.mesh.Mesh
    axisymmetric: bool
    materials: dict[str, Material]
    cell_material: np.ndarray  # for each owned cell, an index into `materials`
    exposures: list[Exposure]
    boundary_facets: list[np.ndarray]  # for each exposure
    start: Start
    sign: float  # s: +1 as published, −1 corrected
    additions: Additions

    @cached_property
    def porous(self) -> bool:
        return any(material.pores for material in self.materials.values())
