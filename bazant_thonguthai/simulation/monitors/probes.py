"""Reads the output fields at the probes."""

from collections.abc import Sequence

import numpy as np

from ...case import Case
from ...mesh import Domain, Probes
from ...output.entries import ProbeResult
from ...output.history import Row
from ...transport.body import Body
from .. import quantities
from ..quantities import OutputField
from ..view import View

_PEAKED = ("temperature_C", "pressure_MPa")


def _or_none(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _or_lowest(value: float | None) -> float:
    return -np.inf if value is None else value


class ProbeMonitor:
    """Records each probe's values and peaks. All methods are collective."""

    def __init__(self, case: Case, domain: Domain, body: Body, view: View) -> None:
        self._body, self._view = body, view
        names = [probe.name for probe in case.probe]
        points: Sequence[Sequence[float]] = case.probe_points()
        points = [domain.folding.fold(each) for each in points] if domain.folding else points
        self._probes = Probes(domain, names, points, preferred=body.porous_cells)
        self._corners = body.space.cell_nodes[self._probes.cells]
        self._is_porous = body.porous_cells[self._probes.cells]
        self._peaked = [f for f in quantities.FIELDS if f.name in _PEAKED]
        self._is_lost = np.zeros(len(names), dtype=bool)
        self._highest = np.full((len(_PEAKED), len(names)), -np.inf)
        self._fields = [f for f in quantities.FIELDS if f.is_probed and f.applies(view)]

    def observe(self) -> None:
        """Update the peaks. Call after every step."""
        now = self._read(self._peaked)
        self._highest, self._is_lost = np.maximum(self._highest, now), np.isinf(now[0])

    def peaks(self) -> list[ProbeResult]:
        """Return each probe's peak values. Not collective."""
        return [
            ProbeResult(name, float(hottest), _or_none(highest), bool(is_lost))
            for name, hottest, highest, is_lost in zip(
                self._probes.names, *self._highest, self._is_lost, strict=True
            )
        ]

    def save(self) -> list[list[float]]:
        return list(self._highest.tolist())

    def restore(self, saved: list[list[float]] | None, rows: list[Row]) -> None:
        """Restore the peaks. Format 1 stored none, so they are then taken from the history."""
        self._highest[:] = saved or [
            [max(_or_lowest(row[f"{name}.{field}"]) for row in rows) for name in self._probes.names]
            for field in _PEAKED
        ]
        self.observe()

    def row(self) -> Row:
        """Return the probes' values: None in a spalled cell, or for moisture without pores."""
        return {
            f"{name}.{field.name}": _or_none(value)
            for name, values in zip(self._probes.names, self._read(self._fields).T, strict=True)
            for field, value in zip(self._fields, values, strict=True)
        }

    def _read(self, fields: list[OutputField]) -> np.ndarray:
        """Return the values by field and probe, with −∞ where there is no value."""
        body, probes = self._body, self._probes
        found = np.full((len(fields), len(probes.names)), -np.inf)
        if not probes.names:
            return found
        is_live = body.live[probes.cells]
        for row, field in zip(found, fields, strict=True):
            exists = is_live & self._is_porous if field.needs_pores else is_live
            row[probes.held] = np.where(exists, self._at_probes(field), -np.inf)
        return np.array(body.space.max(*found.ravel().tolist())).reshape(found.shape)

    def _at_probes(self, field: OutputField) -> np.ndarray:
        body, view, cells = self._body, self._view, self._probes.cells

        def interpolated(values: np.ndarray) -> np.ndarray:
            corners = body.space.with_ghosts(values).take(self._corners)
            return np.asarray(np.vecdot(corners, self._probes.weights))

        if field.on == "cells":
            return np.asarray(field.of(view)[cells])
        if field.in_material is None:
            return interpolated(field.of(view))
        each = [interpolated(field.in_material(view, i)) for i in range(len(body.regions))]
        return np.asarray(np.array(each)[body.problem.cell_material[cells], range(len(cells))])
