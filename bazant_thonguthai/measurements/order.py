"""Check that a log's times increase, and drop the rows that a restarted simulation repeated."""

from bisect import bisect_left

import numpy as np

from ..errors import InputError
from .sensors import Numbers
from .sheets import Sheet
from .values import Cell

_MAX_TIME = 1e9  # s


def rising(
    sheet: Sheet, cells: list[Cell], times: Numbers, values: Numbers, remarks: list[str]
) -> list[int]:
    """The indices of the rows to keep. After a restart, later rows replace earlier ones."""
    if len(times) > 1 and (np.diff(times) > 0).all() and abs(times).max() <= _MAX_TIME:
        return list(range(len(times)))
    kept: list[int] = []
    restarts = []
    # FDS puts a row of units above the names.
    is_fds = [row[0] for _, row in sheet.header[-2:]] == ["s", "Time"]
    latest_from = np.maximum.accumulate(times[::-1])[::-1]
    tolerance = 0.02 * np.ptp(values)
    for row, ((line, text), time) in enumerate(zip(cells, times.tolist(), strict=True)):
        if abs(time) > _MAX_TIME:
            raise InputError(
                f"{sheet.path}, line {line}: time {text} is decades from time 0. Count time from "
                "the start of the test, and check its unit."
            )
        if kept and time <= times[kept[-1]]:
            if (time, values[row]) == (times[kept[-1]], values[kept[-1]]):
                continue
            at = bisect_left(kept, time, key=times.__getitem__)
            keeps_rising = row + 1 < len(times) and times[row + 1] > time
            repeats = (
                times[kept[at]] == time < times[kept[-1]] <= latest_from[row]
                and abs(values[row] - values[kept[at]]) <= tolerance
                and ":" not in text
            )
            # A return to the first time means a second test, unless FDS wrote the file.
            is_restart = (
                (keeps_rising or at == len(kept) - 1)
                if is_fds
                else (keeps_rising and repeats and at)
            )
            if not is_restart or time < times[kept[0]]:
                raise InputError(
                    f"{sheet.path}, line {line}: time {text} does not come after the one above it. "
                    "Put each test in its own file, sort the rows by time, and give each time once."
                )
            del kept[at:]
            restarts.append(line)
        kept.append(row)
    if len(kept) < 2:
        raise InputError(f"{sheet.path} is too short: it has only one time. A history needs two.")
    if restarts:
        remarks.append(
            f"goes back in time on line {restarts[0]}, as after a restart. "
            "Later rows replace the earlier ones that they overlap."
        )
    return kept
