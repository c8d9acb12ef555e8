"""A manufactured solution, with the cases and source terms that should produce it.

Every body spans 0 ≤ x ≤ L. The face x = L takes convection and radiation and lets vapour out;
the others are insulated and sealed. The fields start uniform, θ only rises, and on the exposed
face they and their normal slopes are uniform, so that one gas temperature serves the whole face.
"""

from dataclasses import dataclass
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from scipy.optimize import brentq

import bazant_thonguthai as bt

from .strong_form import HEAT_TERMS, SIGMA, SIGNS, WATER_TERMS, Concrete, Value, terms

L, END = 0.06, 1200.0  # m, s
THETA_0, P_0 = 423.15, 2e5
CONVECTION, EMISSIVITY, VAPOUR_TRANSFER = 30.0, 0.7, 5e-8
INNER = Concrete()
OUTER = Concrete(density=2000.0, cement=400.0, saturation_water=90.0, openness=2.0)
STEAM = Concrete(k_0=3e-16)
WRONG = 0.9
"""The factor that makes a term wrong. A flipped sign could leave no solution to measure."""

# On the exposed face, per unit of `_growth`: the rise of θ, and the slopes of θ and P along ξ.
_FACE_RISE, _THETA_SLOPE, _P_SLOPE = 150.0, 160.0, -6e5


def _growth(t: Value, lib: Any) -> Value:
    return (lib.exp(t / END) - 1) / (np.e - 1)


@dataclass(frozen=True)
class Body:
    dimension: int
    axisymmetric: bool = False
    two_materials: bool = False  # they meet at x = L/2
    inner: Concrete = INNER
    thermodiffusion: float = 0.0  # D at x = 0 [kg/m/s/K], in a flux −D grad θ that `terms` adds

    def fields(self, x: Value, t: Value, is_outer: bool, lib: Any) -> tuple[Value, Value]:
        """The exact θ and P. `lib` is either NumPy or UFL."""
        # Half the slope where λ and κ are doubled keeps both fluxes continuous.
        xi = (L / 2 + (x[0] - L / 2) / OUTER.openness if is_outer else x[0]) / self._span
        theta, pressure, _ = self._along(xi, x, t, lib)
        if is_outer and self.inner.k_0:  # two flow laws: the slope of P jumps by their ratio
            *joint, slope = self._along(L / 2 / self._span, x, t, lib)
            ratio = self.inner.mobility(*joint, lib.exp) / OUTER.mobility(*joint, lib.exp)
            bend = (x[0] - L / 2) * (2 - 2 * x[0] / L) ** 2
            pressure = pressure + (ratio - 1 / OUTER.openness) * slope * bend
        return theta, pressure

    def _along(self, xi: Value, x: Value, t: Value, lib: Any) -> tuple[Value, Value, Value]:
        """θ, P, and ∂P/∂x in the inner material."""
        across = 1.0
        for axis in range(1, self.dimension):
            across = across * lib.cos(np.pi * x[axis] / L)
        growth, bowl, ripple = _growth(t, lib), (xi**2 - 1) / 2, (1 - xi**2) ** 2 * across
        swing = 6e4 * lib.sin(3 * np.pi * t / END)  # gives P its own time-stepping error
        return (
            THETA_0 + growth * (_FACE_RISE + _THETA_SLOPE * bowl + 25 * ripple),
            self._face_pressure(growth, lib) + growth * _P_SLOPE * bowl - swing * ripple,
            (growth * _P_SLOPE * xi + swing * 4 * xi * (1 - xi**2) * across) / self._span,
        )

    def _face_pressure(self, growth: Value, lib: Any) -> Value:
        """The P at which β (P − P₀) equals the flux to the face. Both flow laws are linear in P."""
        concrete, theta = OUTER if self.two_materials else self.inner, THETA_0 + growth * _FACE_RISE
        push = -growth * _P_SLOPE / self._span / concrete.openness / VAPOUR_TRANSFER
        empty, full = (concrete.mobility(theta, each, lib.exp) for each in (0.0, P_0))
        return (P_0 + push * empty) / (1 - push * (full - empty) / P_0)

    @property
    def _span(self) -> float:
        return L / 2 + L / 2 / OUTER.openness if self.two_materials else L

    def _soret_flux(self, x: Value, theta: Value, pressure: Value) -> Value:
        """The flux −D grad θ. D is 0 at the exposed face, so its boundary condition still holds."""
        return -self.thermodiffusion * (1 - x[0] / L) * pressure / P_0 * ufl.grad(theta)

    def gas(self, t: float) -> float:
        """The gas temperature that supplies the exact solution's heat flux at the face."""
        growth = _growth(t, np)
        face = THETA_0 + growth * _FACE_RISE
        flux = INNER.conductivity(face) * growth * _THETA_SLOPE / self._span

        def excess(gas: float) -> float:
            return CONVECTION * (gas - face) + EMISSIVITY * SIGMA * (gas**4 - face**4) - flux

        return float(brentq(excess, face - 1, 2000.0))

    def case(self, cells: int, steps: int, scheme: str, balance: str) -> bt.Case:
        geometry, face = self._geometry(cells)
        materials = {"1": self.inner} | ({"2": OUTER} if self.two_materials else {})
        numerics = {"scheme": scheme, "time_step": f"{END / steps} s"}
        return bt.Case(
            geometry=geometry,
            material={name: _material_table(each) for name, each in materials.items()},
            initial={"temperature": f"{THETA_0} K", "pressure": f"{P_0} Pa"},
            boundary=[
                {
                    "faces": [face],
                    "gas": self.gas,
                    "convection": f"{CONVECTION} W/m^2/K",
                    "emissivity": EMISSIVITY,
                    "vapour_transfer": f"{VAPOUR_TRANSFER} s/m",
                }
            ],
            model={"energy_balance": balance},
            spalling={"mode": "off"},
            time={"end": f"{END} s"},
            output={"every": f"{END} s"},
            numerics=numerics | ({} if "mesh" in geometry else {"cell_size": f"{L / cells} m"}),
        )

    def _geometry(self, cells: int) -> tuple[dict[str, Any], str]:
        side = f"{L} m"
        if self.dimension == 1 and self.two_materials:
            layers = [{"material": name, "thickness": f"{L / 2} m"} for name in "12"]
            return {"shape": "wall", "layers": layers}, "back"
        if self.dimension == 1 and self.axisymmetric:
            return {"shape": "cylinder", "diameter": f"{2 * L} m"}, "outer"
        if self.two_materials:
            return _tagged_triangles(cells), "1"
        if self.dimension == 3:
            return {"shape": "box", "width": side, "height": side, "length": side}, "right"
        square = {"shape": "rectangle", "width": side, "height": side}
        return square | {"axisymmetric": self.axisymmetric}, "right"

    def errors(
        self, cells: int, steps: int, scheme: str, balance: str, wrong: str | None = None
    ) -> np.ndarray:
        """Root mean square nodal errors of θ [K] and P [kPa] at the end.

        `wrong` names a term that is made wrong in the sources.
        """

        def sources(x: Value, t: Value, material: str) -> tuple[Value, Value]:
            def constant(value: float) -> Value:  # so that one compiled form serves every term
                return dolfinx.fem.Constant(ufl.domain.extract_unique_domain(x), value)

            time, is_outer = ufl.variable(t), material == "2"
            point = [x[0] + 1e-12, *(x[i] for i in range(1, self.dimension))]  # off the axis
            each = terms(
                OUTER if is_outer else self.inner,
                *self.fields(point, time, is_outer, ufl),
                time,
                constant(SIGNS[balance]),
                point[0] if self.axisymmetric else None,
            )
            heat, water = (
                sum(constant(WRONG if name == wrong else 1.0) * each[name] for name in names)
                for names in (HEAT_TERMS, WATER_TERMS)
            )
            if self.thermodiffusion:
                flux = self._soret_flux(x, *self.fields(point, time, is_outer, ufl))
                water += constant(WRONG if wrong == "thermodiffusion" else 1.0) * ufl.div(flux)
            return heat, water

        def cross_term(u: Any, v: Value, material: str) -> tuple[Value, Value]:
            x = ufl.SpatialCoordinate(ufl.domain.extract_unique_domain(v))
            return 0, -ufl.dot(self._soret_flux(x, u.temperature, u.pressure), ufl.grad(v))

        case = self.case(cells, steps, scheme, balance)
        added = cross_term if self.thermodiffusion else None
        *_, last = bt.Simulation(case, comm=MPI.COMM_SELF, sources=sources, terms=added)
        x = last.temperature.function_space.tabulate_dof_coordinates().T
        exact = np.where(
            self.two_materials & (x[0] > L / 2),
            self.fields(x, END, True, np),
            self.fields(x, END, False, np),
        )
        errors = np.array([last.temperature.x.array, last.pressure.x.array]) - exact
        return np.sqrt((errors**2).mean(axis=1)) / [1, 1e3]


def _material_table(concrete: Concrete) -> dict[str, Any]:
    table = {
        "preset": "concrete",
        "density": f"{concrete.density} kg/m^3",
        "cement": f"{concrete.cement} kg/m^3",
        "saturation_water": f"{concrete.saturation_water} kg/m^3",
    }
    if concrete.k_0:
        return table | {"gas_permeability": f"{concrete.k_0} m^2"}
    table["permeability"] = f"{concrete.openness * concrete.kappa_0} m/s"
    return table if concrete.openness == 1 else table | {"conductivity": concrete.conductivity}


def _tagged_triangles(cells: int) -> dict[str, Any]:
    mesh = dolfinx.mesh.create_rectangle(MPI.COMM_SELF, [[0, 0], [L, L]], [cells, cells])
    every = np.arange(2 * cells**2, dtype=np.int32)
    is_outer = dolfinx.mesh.compute_midpoints(mesh, 2, every)[:, 0] > L / 2
    exposed = dolfinx.mesh.locate_entities_boundary(mesh, 1, lambda x: np.isclose(x[0], L))
    return {
        "mesh": mesh,
        "cell_tags": dolfinx.mesh.meshtags(mesh, 2, every, 1 + is_outer.astype(np.int32)),
        "facet_tags": dolfinx.mesh.meshtags(mesh, 1, np.sort(exposed), 1),
    }
