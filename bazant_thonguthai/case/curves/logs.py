"""Read a measured history, and replace noisy readings by their trend."""

import gc
import hashlib
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...measurements.reader import measure
from ...physics.fires import SHORT_LOG_ROWS, Polyline
from ...text.units import FLUX
from .smoothing import fitted, knots_for, noise_of


class Logged(NamedTuple):
    readings: Polyline
    followed: Polyline
    remarks: tuple[str, ...]


def read_log(path: Path, column: Any, quantity: str, *options: Any) -> Logged:
    """Read a log, given the arguments of `measure`.

    The result is cached by the file's content, because a case is often validated many times.
    """
    try:
        with path.open("rb") as file:
            content = hashlib.sha256(file.read(limits.MAX_LOG_BYTES + 1)).digest()
    except OSError:
        content = b""  # `measure` reports the error
    was_collecting = gc.isenabled()
    gc.disable()  # the collector would scan the rows repeatedly, and they hold no cycles
    try:
        return _read(content, path, column, quantity, *options)
    finally:
        if was_collecting:
            gc.enable()


@lru_cache(maxsize=16)
def _read(_: bytes, path: Path, column: Any, quantity: str, *options: Any) -> Logged:
    times, values, remarks = measure(path, column, quantity, *options)
    is_flux = quantity == "flux"
    tolerance = max(0.005 * float(values.max()), 1.0) if is_flux else 1.0
    if is_flux and values.min() < -0.02 * values.max():  # too negative to be noise
        remarks += (
            f"{path.name} falls to {FLUX.show(values.min())}, which is taken as 0. Check "
            "that the column is the incident flux, and not the net flux.",
        )
    values = np.maximum(values, 0.0)
    readings = Polyline.through(list(zip(times.tolist(), values.tolist(), strict=True)), tolerance)
    if len(readings.kinks) <= SHORT_LOG_ROWS:
        return Logged(readings, readings, remarks)
    noise = noise_of(times, values)
    knots = knots_for(times, values, tolerance / 2, noise)
    if 2 * len(knots) > len(readings.kinks):
        return Logged(readings, readings, remarks)

    def line(at_knots: np.ndarray, radiant: Polyline | None = None) -> Polyline:
        kinks = tuple(knots[knots > 0].tolist())
        return Polyline(tuple(knots.tolist()), tuple(at_knots.clip(0).tolist()), kinks, radiant)

    smooth, radiant = fitted(times, values, knots), None
    if not is_flux:  # the mean of θ⁴ exceeds the fourth power of the mean, by 6 θ² σ²
        mean = np.interp(times, knots, smooth)
        radiant = line(smooth + fitted(times, 1.5 * (values - mean) ** 2 / mean, knots))
    scatter = float(f"{np.std(values - np.interp(times, knots, smooth)):.2g}")
    remark = (
        f"{path.name} scatters by {FLUX.show(scatter) if is_flux else f'{scatter:g} K'} about its "
        f"trend. The run follows that trend, a line through {len(knots)} points that "
        "delivers the same heat."
    )
    return Logged(readings, line(smooth, radiant), (*remarks, remark))
