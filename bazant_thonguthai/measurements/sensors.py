"""Detect a failed sensor: error codes in place of readings, dropouts, spikes and long gaps."""

import numpy as np
from numpy.typing import NDArray

type Numbers = NDArray[np.float64]

# Out-of-range codes: the limits of a 16-bit register, and all nines.
_CODES = (3276.6, 3276.7, 3276.8, 6553.5, 32766, 32767, 32768, 65535, 9999, 9999.9, 99999, 999999)
# Full-scale readings: shorter runs of nines, and the ends of thermocouple tables in °C and °F.
_FULL_SCALES = (999, 999.9, 1370, 1372, 1768, 1820, 1999, 1999.9, 2498, 2500, 2502)
_NEIGHBOURS = 5
_MIN_JUMP = 50.0  # K
_MAX_FIRE_TEMPERATURE = 2273.15  # K


def _stands_out(steps: Numbers, index: int) -> bool:
    """Whether a change between two readings is much larger than the neighbouring changes."""
    before, after = steps[max(index - _NEIGHBOURS, 0) : index], steps[index + 1 :][:_NEIGHBOURS]
    around = np.sort(np.abs([*before, *after]))
    return len(around) > 0 and abs(steps[index]) > 3 * around[(len(around) - 1) // 2]


def first_code(written: Numbers, is_temperature: bool) -> int | None:
    """The index of the first value that is a logger's out-of-range code, or None."""
    is_code = np.isin(np.abs(written), _CODES)
    steps = np.diff(written)
    for index in np.flatnonzero(is_code).tolist():
        # Such a number can be a true flux or pressure, so those also need a sudden jump.
        doubles = index and abs(written[index]) > 2 * abs(written[index - 1])
        if is_temperature or (doubles and _stands_out(steps, index - 1)):
            return int(index)
    return None


def suspects(times: Numbers, written: Numbers, kelvin: Numbers | None) -> list[int]:
    """The indices of the readings that probably come from a failed sensor."""
    steps, intervals = np.diff(written), np.diff(times)
    drops_to_zero = (written[1:] == 0) & (written[:-1] > 0.1 * np.abs(written).max())
    if kelvin is None:
        # A pressure or a flux can drop to zero suddenly, but then seldom recovers.
        returns = np.maximum.accumulate(written[::-1])[::-1][1:] > 0.5 * written[:-1]
        found = np.flatnonzero(drops_to_zero & returns).tolist()
        return [i + 1 for i in found if _stands_out(steps, i)]
    rises, celsius = np.diff(kelvin), kelvin - 273.15
    drops_to_zero = (written[1:] == 0) & (np.abs(rises) > 10)
    drops_to_zero[:-1] &= written[:-2] * written[2:] >= 0  # not just crossing zero
    is_large = np.abs(rises) > np.maximum(_MIN_JUMP, 0.3 * np.maximum(celsius[1:], celsius[:-1]))
    is_full_scale = np.isin(written[1:], _FULL_SCALES) & (rises > _MIN_JUMP)
    # Allow a fire's steep initial rise, and the large changes in a table of few points.
    is_sudden = is_large & (intervals <= 2 * np.median(intervals)) & (len(steps) > 2)
    is_hot = celsius[:-1] > celsius[0] + _MIN_JUMP
    is_sudden &= (rises < 0) | (is_hot & (kelvin[1:] == kelvin.max()))
    found = np.flatnonzero(is_sudden | is_full_scale).tolist()
    jumps = [i for i in found if _stands_out(steps, i)]
    # For a spike from a cold start, only the fall is found. The bad reading is the one before it.
    returns = np.pad((rises[:-1] > 0) & (abs(rises[1:] + rises[:-1]) < 0.3 * rises[:-1]), (1, 0))
    failed = {i + 1 - int(returns[i]) for i in jumps}
    failed |= set((np.flatnonzero(drops_to_zero) + 1).tolist())
    return sorted(failed | set(np.flatnonzero(kelvin > _MAX_FIRE_TEMPERATURE).tolist()))


def long_gaps(times: Numbers, row_times: Numbers) -> list[int]:
    """The indices of the readings that precede a long gap. `row_times` includes empty cells."""
    intervals, rows = np.diff(times), np.unique(row_times)
    usual = np.quantile(intervals if len(intervals) > 2 else np.diff(rows), 0.5, method="lower")
    has_empty_cells = np.diff(np.searchsorted(rows, times)) > 1
    # Missing rows can be detected only if the log is otherwise sampled regularly.
    is_regular = np.mean(np.isclose(intervals, usual, rtol=0.25)) >= 0.7
    padded = np.pad(intervals, 1)
    lacks_rows = is_regular & (intervals > 4 * np.maximum(padded[:-2], padded[2:]))
    matters = intervals > min(0.02 * np.ptp(times), 120)
    is_long = (has_empty_cells | lacks_rows) & (intervals > 2.9 * usual) & matters
    return [int(index) for index in np.flatnonzero(is_long)]
