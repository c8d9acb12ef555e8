"""`calibrate`: fitting keys of a case to measurements, by least squares."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

import numpy as np

from ...case import Case
from ...errors import InputError
from .. import plots
from ..inputs import Assignments, assignments, moved_probes, rounded
from ..observations import Measurements, Series
from ..result import WARNING, Paragraph, Progress, Record, StudyResult, silence
from ..running.pool import Pool, with_pool
from ..running.study_folder import Out, StudyFolder, held
from .intervals import Interval, intervals
from .misfit import Misfit
from .parameters import Parameter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECORD, TABLE, FIT, RESIDUALS = "calibration.json", "fit.csv", "fit.png", "residuals.png"

_MOST_TRIALS = 40
# A fraction of the largest peak. Kalifa's five peaks scatter this much about any uniform model.
_PEAK_SCATTER = 0.2
_POOR_FIT = 0.15  # root mean square residual, as a fraction of the largest reading


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Calibration(StudyResult):
    """The result of `calibrate`. `case` is the fitted case; the rest is as in calibration.json."""

    case: Case
    converged: bool
    parameters: dict[str, Record]
    misfit: float
    rms_error: dict[str, float]
    runs: int
    _fitted: Sequence[Parameter]
    _series: Sequence[Series]
    _curves: Sequence[np.ndarray]

    def plot(self, *, residuals: bool = False) -> Figure:
        return plots.fit(self._series, self._curves, residuals=residuals)

    def _records(self) -> list[Record]:
        return [
            {"column": each.column, "time_s": t, "measured": y, "fitted": f, "residual": f - y}
            for each, curve in zip(self._series, self._curves, strict=True)
            for t, y, f in zip(each.times, each.values, each.modelled(curve), strict=True)
        ]

    def _blocks(self) -> list[Paragraph]:
        saved = f" The fitted case is {self.folder / 'case.toml'}" if self.folder else ""
        return [
            _table(self._fitted, self.parameters),
            f"Misfit {self.misfit:.2%} after {self.runs} runs.{saved}",
        ]


def calibrate(
    case: Case,
    data: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    fit: Assignments,
    *,
    columns: Mapping[str | int, str] | Sequence[str] = (),
    peaks: bool = False,
    gauge: bool = False,
    time_unit: str | None = None,
    temperature_unit: str | None = None,
    pressure_unit: str | None = None,
    mass_loss_unit: str | None = None,
    time_column: str | int | None = None,
    sheet: str | None = None,
    out: Out = None,
    overwrite: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> Calibration:
    """Fit keys of a case to the measurements in `data`, a file or a list of files. Collective.

    `fit` is a dotted key, a list of keys, or a dict that gives each key its bounds, as in
    "1e-15..1e-11 m/s". `columns` matches columns to probes, as in {"P1": "cover.pressure"}. Files
    are written to the folder `out`. `progress` is a function, such as `print`, that receives lines
    of progress.
    """
    tell = progress or silence
    paths: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(
            "--data is not a file or a list of files. Save a table with `to_csv` first."
        )
    files = [Path(path).expanduser() for path in paths]
    if isinstance(columns, Mapping):
        columns = [f"{column}={target}" for column, target in columns.items()]
    units = time_unit, temperature_unit, pressure_unit, mass_loss_unit
    measured = Measurements(files, columns, peaks, gauge, *units, time_column, sheet)

    def answer(fields: dict[str, Any]) -> Calibration:
        values = {key: each["value"] for key, each in fields["parameters"].items()}
        return Calibration(case=case.with_values(values), **fields)

    def study(pool: Pool) -> dict[str, Any]:
        parameters = [Parameter.parse(case, *pair) for pair in assignments("--fit", fit).items()]
        series, warnings = measured.read(case)
        with held(out, [RECORD, TABLE, FIT, RESIDUALS], overwrite) as folder:
            for warning in warnings:
                tell(WARNING + warning)
            keys = ", ".join(each.key for each in parameters)
            tell(f"Fitting {keys} to {', '.join(each.column for each in series)}")
            fields = _fit(Misfit(case, parameters, series, pool, tell), peaks)
            fields["warnings"][:0] = warnings + moved_probes([case, answer(fields).case])
            if folder:
                fields["folder"] = folder.path
                _write(folder, answer(fields))
            return fields

    return answer(with_pool(comm, workers, study))


def _fit(misfit: Misfit, is_of_peaks: bool) -> dict[str, Any]:
    """Run the fit, and return the fields of the `Calibration`."""
    from scipy.optimize import least_squares

    parameters, series = misfit.parameters, misfit.series
    best = least_squares(
        misfit,
        np.ones(len(parameters)),
        misfit.jacobian,
        misfit.bounds,
        ftol=1e-3,
        xtol=1e-3,
        gtol=1e-12,
        max_nfev=_MOST_TRIALS,
    )
    ends = np.cumsum([len(each.values) for each in series])[:-1]
    groups = [best.fun] if is_of_peaks else np.split(best.fun, ends)
    keys = [each.key for each in parameters]
    is_of_gauges = is_of_peaks and all(each.quantity == "pressure" for each in series)
    usual = _PEAK_SCATTER if is_of_gauges else None
    widths = intervals(keys, best.jac, groups, misfit.solver_error(best.x), usual)
    found = {
        parameter.key: _finding(parameter, position, width)
        for parameter, position, width in zip(parameters, best.x, widths, strict=True)
    }
    results = misfit.run(best.x).results()
    curves = [each.curve(results.history) for each in series]
    return {
        "converged": bool(best.success),
        "parameters": found,
        "misfit": _rms(best.fun),
        "rms_error": {
            each.column: _rms(each.modelled(curve) - each.values)
            for each, curve in zip(series, curves, strict=True)
        },
        "runs": misfit.runs,
        "warnings": results.summary.warnings + _fit_warnings(found, _rms(best.fun), best.success),
        "_fitted": parameters,
        "_series": series,
        "_curves": curves,
    }


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _finding(parameter: Parameter, position: float, interval: Interval) -> dict[str, Any]:
    half, doubt = interval
    edges = (parameter.position(parameter.low), parameter.position(parameter.high))
    if half is not None and min(abs(position - edge) for edge in edges) < 0.01:
        half, doubt = None, "the fit reached one of its bounds"
    return {
        "value": float(rounded(parameter.kind, parameter.value(position))),
        "unit": parameter.kind.si,
        "low_95": None if half is None else parameter.value(position - half),
        "high_95": None if half is None else parameter.value(position + half),
        "start": parameter.start,
        "bounds": [parameter.low, parameter.high],
        "determined": doubt is None,
        "doubt": doubt,
    }


def _fit_warnings(found: dict[str, dict[str, Any]], rms: float, has_converged: bool) -> list[str]:
    doubts = [
        f"The data cannot determine {key}: {each['doubt']}. Fit fewer keys, add measurements, "
        "or try another start or other bounds."
        for key, each in found.items()
        if each["doubt"]
    ]
    if not has_converged:
        doubts.append(
            f"The fit had not converged after {_MOST_TRIALS} trials. Calibrate the fitted case "
            "again."
        )
    if rms > _POOR_FIT:
        doubts.append(
            f"The model misses the data by {rms:.0%} of the largest reading, so the intervals are "
            "unreliable. Look at the residuals, and check the units, the probes and the other "
            "inputs."
        )
    return doubts


def _write(folder: StudyFolder, answer: Calibration) -> None:
    folder.begin(answer.case)
    folder.write_csv(TABLE, answer._records())
    folder.write(FIT, plots.png(answer.plot()))
    folder.write(RESIDUALS, plots.png(answer.plot(residuals=True)))
    names = ("converged", "parameters", "misfit", "rms_error", "runs", "warnings")
    folder.write_json(RECORD, {name: getattr(answer, name) for name in names})


def _table(parameters: Sequence[Parameter], found: dict[str, Record]) -> list[list[str]]:
    lines = [["", "fitted", "95 % interval", ""]]
    for parameter in parameters:
        each, show = found[parameter.key], parameter.show
        span = (
            "-" if each["low_95"] is None else f"{show(each['low_95'])} to {show(each['high_95'])}"
        )
        lines.append(
            [parameter.key, show(each["value"]), span, "undetermined" * bool(each["doubt"])]
        )
    return lines
