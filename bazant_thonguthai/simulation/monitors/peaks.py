"""The peak values and other headline results, updated as a run advances."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...case import Case
from ...mesh import Domain
from ...output.entries import FaceIsotherms
from ...output.history import Row
from ...physics.water import ZERO_CELSIUS
from ...spalling.zones import Zone
from ...transport.state import Saved
from .. import quantities
from ..coupling import Coupling
from ..view import View
from .bars import BarMonitor
from .equivalent import equivalent_columns
from .insulation import InsulationMonitor
from .isotherms import crossings, face_isotherms
from .layers import LayerMonitor
from .probes import ProbeMonitor

_ISOTHERM = ZERO_CELSIUS + 500  # concrete hotter than this is taken to carry no load (EN 1992-1-2)
_WARM = ZERO_CELSIUS + 100  # below this, further heating costs a negligible amount of strength


@dataclass
class Extremes:
    """The extreme values over all steps so far."""

    hottest: float = -np.inf
    coldest: float = np.inf
    pressure: float = -np.inf
    pressure_time: float = 0.0
    pressure_place: tuple[float, ...] = ()


class PeakMonitor:
    """Collects the peaks and the history. All methods are collective.

    If `is_brief`, the rows of the history hold only what the summary needs.
    """

    def __init__(
        self, case: Case, domain: Domain, coupling: Coupling, view: View, is_brief: bool
    ) -> None:
        self.is_brief = is_brief
        self._coupling, self._view = coupling, view
        self._body, self._space = coupling.body, coupling.space
        self._bars = BarMonitor(case, domain, coupling)
        self._layers = LayerMonitor(case, coupling)
        self.probes = ProbeMonitor(case, domain, self._body, self._view)
        self.insulation = InsulationMonitor(self._body)
        self.extremes = Extremes()
        self.rows: list[Row] = []
        self.figures: dict[str, Any] = {}  # entries of the summary, from the last `survey`
        self._volumes = view.copies * self._space.cell_volumes
        self._has_pores = self._body.porous_volumes > 0
        is_concrete = [
            name in case.material and case.material[name].is_concrete for name in domain.materials
        ]
        concrete_cells = np.array(is_concrete)[domain.cell_material]
        self._equivalent_columns = partial(equivalent_columns, coupling, concrete_cells)
        self._concrete_nodes = np.zeros(len(self._space.points), dtype=bool)
        self._concrete_nodes[self._space.cell_nodes[concrete_cells]] = True
        self._find_isotherms = partial(face_isotherms, case, domain, self._body, concrete_cells)
        self.face_isotherms: list[FaceIsotherms] = []

    def observe(self) -> None:
        """Update the peaks. Call after every step."""
        space, now, seen = self._space, self._coupling.now, self.extremes
        # Spalled nodes count too. They keep the values that they had when they failed.
        theta, pressure = now.theta, np.where(self._has_pores, now.pressure, -np.inf)
        hottest, coldest, highest = space.max(
            theta.max(initial=-np.inf), -theta.min(initial=np.inf), pressure.max(initial=-np.inf)
        )
        seen.hottest, seen.coldest = max(seen.hottest, hottest), min(seen.coldest, -coldest)
        if highest > seen.pressure:
            seen.pressure, seen.pressure_place = space.largest(pressure)
            seen.pressure_time = now.time
        self.probes.observe()
        self._bars.observe()
        self._layers.observe()
        self.insulation.observe(now)

    def survey(self) -> None:
        """Update the results that are too expensive to compute at every step."""
        self._survey_for_history()
        hottest = self._space.with_ghosts(self._coupling.now.hottest)
        self.face_isotherms = self._find_isotherms(hottest)

    def _survey_for_history(self) -> None:
        coupling, space, volumes = self._coupling, self._space, self._volumes
        zones, depths = coupling.zones.of_cells(), self._body.depth.of_nodes
        hottest = space.with_ghosts(coupling.now.hottest)
        reached, cool_share = _isotherm(hottest, depths, space.cell_nodes)
        spalled_depth, isotherm_depth, hottest_concrete = space.max(
            depths[space.cell_nodes[zones != Zone.STABLE]].max(initial=0.0),
            reached,
            hottest[self._concrete_nodes].max(initial=0.0),
        )
        failed_share = zones == Zone.FAILED
        if coupling.recession and (began := coupling.loss_began) is not None:
            # Use the exact position of the face, which the removed cells only approximate.
            recession, elapsed = coupling.recession, coupling.now.time - began
            failed_share = recession.lost_shares(elapsed)
            spalled_depth = min(
                recession.law.lining + recession.depth(elapsed), *space.max(depths.max())
            )
        whole, failed, unstable, cool = space.sum(
            volumes.sum(),
            volumes @ failed_share,
            volumes @ (zones == Zone.UNSTABLE),
            volumes @ (cool_share * (zones == Zone.STABLE)),
        )
        is_section = space.dim + space.axisymmetric == 2
        is_assessed = self._view.has_zones
        self._zone_shares = (failed / whole, unstable / whole) if is_assessed else (None, None)
        now = coupling.now
        is_at_its_peak = (now.theta >= now.hottest) & (self._body.volumes > 0)
        self.figures = {
            "is_still_heating": space.any(is_at_its_peak & (now.theta > _WARM))
            or any(each.heats_again(now.time) for each in self._body.problem.exposures),
            "spalling_depth_mm": 1e3 * spalled_depth if is_assessed else None,
            "spalled_fraction": (failed + unstable) / whole if is_assessed else None,
            "spalled_area_mm2": 1e6 * (failed + unstable) if is_assessed and is_section else None,
            "mass_loss_kg_m2": self._view.mass_loss if self._view.is_porous else None,
            "max_concrete_temperature_C": hottest_concrete - ZERO_CELSIUS
            if hottest_concrete
            else None,
            "isotherm_500_depth_mm": 1e3 * isotherm_depth,
            "section_within_500_fraction": cool / whole,
            "section_within_500_mm2": 1e6 * cool if is_section else None,
            "bars": self._bars.results(hottest, zones),
            "layers": self._layers.results(),
            "water_balance_error": coupling.flow.water_balance_error()
            if self._body.problem.porous
            else None,
        }

    def record(self) -> None:
        """Add a row to the history."""
        body, now, view = self._body, self._coupling.now, self._view
        hottest, highest = self._space.max(
            now.theta[body.volumes > 0].max(initial=-np.inf),
            now.pressure[body.porous_volumes > 0].max(initial=-np.inf),
        )
        self.rows.append(
            {
                "time_s": now.time,
                "max_temperature_C": hottest - ZERO_CELSIUS if np.isfinite(hottest) else None,
                "max_pressure_MPa": highest / 1e6 if np.isfinite(highest) else None,
                **({} if self.is_brief else self._details()),
                **{c.name: c.of(view) for c in quantities.COLUMNS if c.applies(view)},
            }
        )

    def _details(self) -> Row:
        self._survey_for_history()
        return {
            "failed_fraction": self._zone_shares[0],
            "unstable_fraction": self._zone_shares[1],
            "spalling_depth_mm": self.figures["spalling_depth_mm"],
            **self.probes.row(),
            "isotherm_500_depth_mm": self.figures["isotherm_500_depth_mm"],
            **{f"{b.name}.max_temperature_C": b.max_temperature_C for b in self.figures["bars"]},
            **self._equivalent_columns(),
        }

    def save(self) -> Saved:
        seen = self.extremes
        return {
            "rows": self.rows,
            "temperature": [seen.hottest, seen.coldest],
            "pressure": [seen.pressure, seen.pressure_time, seen.pressure_place],
            "unexposed": self.insulation.save(),
            "bar_exposed": self._bars.exposed,
            "probes": self.probes.save(),
            "layers": self._layers.save(),
        }

    def restore(self, saved: Saved) -> None:
        self.rows, seen = saved["rows"], self.extremes
        seen.hottest, seen.coldest = saved["temperature"]
        seen.pressure, seen.pressure_time, seen.pressure_place = saved["pressure"]
        self.insulation.restore(saved["unexposed"])
        self._bars.exposed = saved["bar_exposed"]
        self.probes.restore(saved.get("probes"), self.rows)
        self._layers.restore(saved)
        self.survey()


def _isotherm(
    hottest: np.ndarray, depths: np.ndarray, cell_nodes: np.ndarray
) -> tuple[float, np.ndarray]:
    """The greatest depth that has reached 500 °C, and the share of each cell that has not."""
    theta = hottest[cell_nodes]
    found = crossings(theta, depths[cell_nodes], _ISOTHERM)
    cool_share = (theta < _ISOTHERM).all(axis=1).astype(float)
    cut = theta[found.cells]
    cool_share[found.cells] = (_ISOTHERM - cut.min(axis=1)) / np.ptp(cut, axis=1)
    deepest_node = depths[hottest >= _ISOTHERM].max(initial=0.0)
    return max(deepest_node, found.depths.max(initial=0.0)), cool_share
