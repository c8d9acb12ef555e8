"""Results for each porous material: its highest spalling ratio and its highest pore filling."""

import numpy as np

from ...case import Case
from ...output.entries import LayerResult
from ...transport.state import Saved
from ..coupling import Coupling


class LayerMonitor:
    """Monitors each porous material. `results` and `save` are collective."""

    def __init__(self, case: Case, coupling: Coupling) -> None:
        self._coupling, body = coupling, coupling.body
        self._layers = [
            (index, name, float(case.material[name].saturation_water or np.inf))
            for index, name in enumerate(body.problem.materials)
            if body.regions[index].laws.pores
        ]
        # The maxima so far on this rank: spalling ratio, water content, and water over pore
        # capacity.
        self._highest = np.zeros((len(self._layers), 3))

    def observe(self) -> None:
        """Update the maxima. Call after every step."""
        coupling = self._coupling
        for highest, (index, _, pores) in zip(self._highest, self._layers, strict=True):
            region, stored = coupling.body.regions[index], coupling.now.stored(index)
            water = stored.water[region.nodes]
            filled = water / (pores + stored.dehydrated[region.nodes])
            now = [each.max(initial=0.0) for each in (coupling.ratio[region.cells], water, filled)]
            np.maximum(highest, now, out=highest)

    def results(self) -> list[LayerResult]:
        coupling, space, found = self._coupling, self._coupling.space, []
        depths = 1e3 * coupling.body.depth.of_nodes
        for (ratio, water, filled), (index, name, _) in zip(self.save(), self._layers, strict=True):
            cells = coupling.body.regions[index].cells
            failed = depths[space.cell_nodes[cells[coupling.zones.failed[cells]]]]
            start, end = space.max(-failed.min(initial=np.inf), failed.max(initial=-np.inf))
            found.append(
                LayerResult(
                    material=name,
                    max_spalling_ratio=None if coupling.settings.mode == "off" else ratio,
                    failed_depths_mm=[abs(start), end] if np.isfinite(end) else None,
                    max_water_kg_m3=water,
                    max_pore_filling=filled or None,
                )
            )
        return found

    def save(self) -> list[list[float]]:
        return [self._coupling.space.max(*row) for row in self._highest]

    def restore(self, saved: Saved) -> None:
        """Restore the maxima. An earlier release stored none, so they then restart from here."""
        self._highest[:] = np.reshape(saved.get("layers", self._highest), (-1, 3))
        self.observe()
