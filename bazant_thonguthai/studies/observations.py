"""Measurements, matched to the probes of a case."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ..case import Case
from ..errors import InputError
from ..measurements.columns import columns_of, matching
from ..measurements.headings import read_heading
from ..measurements.reader import column_names, find_sheet, measure
from ..measurements.sheets import normalized
from ..output.history import unescaped
from ..physics.water import ZERO_CELSIUS
from ..text.wording import duration, shown, suggestion

type Measurand = Literal["temperature", "pressure", "mass_loss"]

ATMOSPHERE = 0.101325  # MPa
_COLUMNS: dict[Measurand, str] = {"temperature": "temperature_C", "pressure": "pressure_MPa"}
_KEYS = re.compile(r"`?\b(time_unit|time_column|sheet)(?:`| =)")
_MASS_LOSS = "mass_loss_kg_m2"  # of the whole body, so it has no probe


@dataclass(frozen=True, eq=False)
class Series:
    """The readings of one gauge, or only their peak, in °C, MPa or kg/m²."""

    probe: str
    quantity: Measurand
    times: np.ndarray
    values: np.ndarray
    is_peak: bool = False
    is_gauge: bool = False

    @property
    def column(self) -> str:
        if self.quantity == "mass_loss":
            return _MASS_LOSS
        return f"{self.probe}.{_COLUMNS[self.quantity]}"

    @property
    def heading(self) -> str:
        if self.quantity != "pressure":
            return "Temperature (°C)" if self.quantity == "temperature" else "Mass loss (kg/m²)"
        return "Gauge pressure (MPa)" if self.is_gauge else "Pore pressure (MPa)"

    def curve(self, history: Mapping[str, np.ndarray]) -> np.ndarray:
        """The times and the values that this gauge would have read in a run."""
        values = history[self.column]
        # The model has no air. In a real specimen, air keeps cool pores at atmospheric pressure.
        if self.is_gauge:
            values = np.maximum(values - ATMOSPHERE, 0.0)
        exists = np.isfinite(values)
        if not exists.any():
            raise InputError(
                f"Probe {shown(self.probe)} is in a material with no pores, so it has no pressure "
                "to fit. Move it, or leave its column out by naming the others with --column."
            )
        return np.array([history["time_s"][exists], values[exists]])

    def modelled(self, curve: np.ndarray) -> np.ndarray:
        """The model's values at the times of the readings, or the model's peak."""
        times, values = curve
        peak = values.max(keepdims=True)
        return np.asarray(peak if self.is_peak else np.interp(self.times, times, values))


def _target_of(heading: str, targets: Mapping[str, object]) -> str | None:
    """The key that a column is named after, ignoring its unit, capitals and separators."""

    def folded(text: str) -> str:
        return re.sub(r"[\s._]+", " ", normalized(text)).strip().casefold()

    if (name := unescaped(heading)) in targets:
        return name
    bare = read_heading(name, ()).bare
    found = [key for key in targets if folded(key) == folded(bare)]
    return bare if bare in targets else found[0] if len(found) == 1 else None


@dataclass(frozen=True)
class Measurements:
    """The data files, and the user's options for reading them."""

    files: Sequence[Path]
    # COLUMN=PROBE.QUANTITY; if empty, columns are named as in history.csv
    columns: Sequence[str] = ()
    peaks: bool = False
    gauge: bool = False
    time_unit: str | None = None
    temperature_unit: str | None = None
    pressure_unit: str | None = None
    mass_loss_unit: str | None = None
    time_column: str | int | None = None
    sheet: str | None = None

    def read(self, case: Case) -> tuple[list[Series], list[str]]:
        """Read the series. Also return warnings about the data that were left out."""
        if not case.probe and not case.is_porous:
            raise InputError("The case has no [[probe]]. Add one where each gauge was.")
        targets = {
            f"{probe.name}.{spelling}": (probe.name, quantity)
            for probe in case.probe
            for quantity, column in _COLUMNS.items()
            for spelling in (quantity, column)
            if quantity == "temperature" or case.is_porous
        }
        if case.is_porous:
            targets |= dict.fromkeys(("mass_loss", _MASS_LOSS), ("Whole body", "mass_loss"))
        present = [(path, name) for path in self.files for name in column_names(path)]
        matches = [self._mapped(text, present, targets) for text in self.columns] or [
            (path, name, key) for path, name in present if (key := _target_of(name, targets))
        ]
        if not matches and not case.probe:
            raise InputError(
                "The case has no [[probe]]. Add one where each gauge was, or match a mass loss "
                'with --column "COLUMN=mass_loss".'
            )
        if not matches:
            example = f"{case.probe[0].name}.temperature"
            raise InputError(
                f"No column of {', '.join(map(str, self.files))} is named after a probe, as in "
                f'"{example}_C". Rename them, or match each with --column "COLUMN={example}".'
            )
        series, unused, warnings = [], present.copy(), list[str]()
        for path, column, key in matches:
            try:
                series.append(self._series(path, column, *targets[key], case.time.end, warnings))
            except InputError as error:
                # An error in a column that was matched only by a guess must not stop the fit.
                is_only_match_left = not series and (path, column, key) == matches[-1]
                if self.columns or unescaped(str(column)) in targets or is_only_match_left:
                    raise
                warnings.append(f"{path}, column {shown(column)} is left out: {error}")
            used = path, self._name_of(path, column)
            unused = [each for each in unused if each != used]
        for path in self.files:
            if names := [shown(name) for holder, name in unused if holder == path]:
                warnings.append(
                    f"{path}: no probe is matched with {', '.join(names)}, so the fit leaves "
                    f"{'them' if names[1:] else 'it'} out. To use a column, give --column "
                    '"COLUMN=PROBE.temperature" or "COLUMN=PROBE.pressure".'
                )
        if self.gauge and all(each.quantity != "pressure" for each in series):
            raise InputError("--gauge has no effect, since no pressure is matched. Remove it.")
        return series, warnings

    def _name_of(self, path: Path, column: str | int) -> str:
        """The name of a column as it is written in the file."""
        if not self.columns:
            return str(column)
        return matching(columns_of(find_sheet(path, self.sheet, column)[0]), column)[0].name

    def _mapped(
        self, text: str, present: list[tuple[Path, str]], targets: Mapping[str, object]
    ) -> tuple[Path, str | int, str]:
        column, _, key = (part.strip() for part in text.rpartition("="))
        if not column or key not in targets:
            choices = [each for each in targets if each.endswith((*_COLUMNS, "mass_loss"))]
            raise InputError(
                f"--column {shown(text)} is not COLUMN=PROBE.temperature or, in a porous case, "
                f"COLUMN=PROBE.pressure or COLUMN=mass_loss. {suggestion(key, choices)}"
            )
        holders = [path for path, name in present if name == column]
        if column.isdecimal() and not holders:
            return self.files[0], int(column), key
        holders = holders or [path for path, name in present if name.startswith(column)]
        if len(set(holders)) > 1:
            raise InputError(f"Several files have a column {shown(column)}. Rename all but one.")
        return (holders or self.files)[0], column, key

    def _series(
        self,
        path: Path,
        column: str | int,
        probe: str,
        quantity: Measurand,
        end: float,
        warnings: list[str],
    ) -> Series:
        is_pressure = quantity == "pressure"
        unit, flag = getattr(self, f"{quantity}_unit"), f"--{quantity}-unit".replace("_", "-")

        def with_flags(text: str) -> str:  # the reader names the keys of a case file
            text = re.sub(r"`unit`|\bunit =", flag, text)
            return _KEYS.sub(lambda key: f"--{key[1].replace('_', '-')}", text)

        try:
            times, values, remarks = measure(
                path, column, quantity, self.time_unit, unit, self.time_column, self.sheet
            )
        except InputError as error:
            raise InputError(with_flags(str(error))) from None
        warnings += [each for each in map(with_flags, remarks) if each not in warnings]
        if quantity != "mass_loss":
            values = values / 1e6 if is_pressure else values - ZERO_CELSIUS
        inside = (times >= 0) & (times <= end * (1 + 1e-9))
        where = f"{path}, column {shown(column)}"
        if not (inside & (times > 0)).any():
            raise InputError(
                f"{where} has no reading between 0 and time.end, {duration(end)}. "
                "Check the unit of its times, or raise time.end."
            )
        if times[-1] > end * (1 + 1e-9):
            warnings.append(f"{where}: readings after time.end, {duration(end)}, are left out.")
        times, values = times[inside], values[inside]
        kept = [values.argmax()] if self.peaks else slice(None)
        is_gauge = self.gauge and is_pressure
        return Series(probe, quantity, times[kept], values[kept], self.peaks, is_gauge)
