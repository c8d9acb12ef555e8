"""Find the time column of each sensor, and convert its times to seconds."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..text.units import DURATION, NUMBER
from ..text.wording import shown
from .columns import TIME_NAME, Column, cells_of
from .headings import known_unit
from .scales import stated_scale, user_scale
from .sheets import Sheet, is_datum
from .values import Cell, clock_seconds, is_clock, is_date, is_gap, numbers

_SAMPLE_ROWS = 200
_COMPARED_COLUMNS = 4
_UNIX_TIME = 1e9  # s; Unix time passed this in 2001
_TIME_UNITS = ("s", *DURATION.spellings)
_TIME_WORD = re.compile(
    r"time|zeit|dauer|duration|elapsed|tiempo|tijd|czas|čas|время|时间|時間", re.IGNORECASE
)
_COUNTER_NAME = re.compile(
    r"#|n[°or]?\.?|(lfd|row|scan|sample|record|reading|line|point|step)\b.*|index|idx|id|i|"
    r"num(ber|mer)?|count(er)?|unnamed: 0|time ?step",
    re.IGNORECASE,
)


class TimeColumns:
    """Classifies the columns of a sheet as times, row counters, labels or readings."""

    def __init__(self, sheet: Sheet, columns: list[Column], given: Column | None = None) -> None:
        self.sheet, self.columns = sheet, columns
        self._samples = [_sample(sheet, column) for column in columns]
        self._numeric = [c for c in columns if self._samples[c.index]] or columns
        self._read: dict[Column, list[float]] = {}
        self._has_names = any(column.aliases for column in columns)
        self._is_given = given is not None
        self.main, self._is_guessed = (given, False) if given else self._main()
        self._all = [c for c in columns if c is self.main or self._is_other_time(c)]

    def _numbers(self, column: Column) -> list[float]:
        """The valid numbers in a sample of the column's rows, which is enough to show its trend."""
        if column not in self._read:
            texts = self._samples[column.index]
            try:
                read = numbers(self.sheet, [(0, text) for text in texts], "")
            except InputError:
                read = [float(text) for text in texts if re.fullmatch(NUMBER, text)]
            self._read[column] = read
        return self._read[column]

    def _steps(self, column: Column) -> list[float]:
        return [later - earlier for earlier, later in pairwise(self._numbers(column))]

    def _holds_clocks(self, column: Column) -> bool:
        return any(map(is_clock, self._samples[column.index][:1]))

    def _holds_dates(self, column: Column) -> bool:
        return any(map(is_date, self._samples[column.index][:1]))

    def _advances(self, column: Column) -> bool:
        if self._holds_clocks(column):
            return len(set(self._samples[column.index])) > 1
        steps = self._steps(column)
        return sum(step > 0 for step in steps) > 2 * sum(step < 0 for step in steps)

    def _counts_rows(self, column: Column) -> bool:
        return not (column.unit in _TIME_UNITS or column.hint) and set(self._steps(column)) == {1}

    def _is_counter(self, column: Column) -> bool:
        """Whether the column numbers the rows.

        Minutes also go up in ones, so the name must fit too. A pandas index has no name.
        """
        is_unnamed = not column.aliases and self._has_names
        is_named = is_unnamed or _COUNTER_NAME.fullmatch(column.name.replace("_", " "))
        return bool(is_named) and self._counts_rows(column)

    def _evidence(self, column: Column) -> int:
        """How strongly the column's name and unit suggest a time, from 0 to 3."""
        is_measured = column.unit not in _TIME_UNITS and known_unit(column.unit or "")
        if (is_measured and not self._holds_clocks(column)) or self._is_counter(column):
            return 0
        if TIME_NAME.search(column.name.replace("_", " ")) and column.name != "T":
            return 3
        if column.unit in _TIME_UNITS:
            return 2 if column.unit != "s" else 1
        is_named = _TIME_WORD.search(column.name) or re.fullmatch(r"t_?[0-9]*", column.bare)
        return int(bool(is_named) or self._holds_clocks(column))

    def _main(self) -> tuple[Column, bool]:
        """The sheet's main time column, and whether that choice is a guess."""
        evidence = {c: self._evidence(c) for c in self._numeric}
        first = self._numeric[0]
        if known_unit(first.hint or "") in _TIME_UNITS:
            evidence[first] = 3 if len(first.hint or "") > 1 else 2
        if timed := [c for c in self._numeric if evidence[c] and not self._is_milliseconds(c)]:
            return max(timed, key=lambda c: (self._advances(c), evidence[c])), False
        if self._is_counter(first) and any(map(self._could_be_time, self._numeric[1:2])):
            return self._numeric[1], True
        return first, len(self._numeric) > 2 or self._is_counter(first)

    def _could_be_time(self, column: Column) -> bool:
        steps = self._steps(column)
        if len(self._numeric) < 3 or column.unit or not steps or min(steps) <= 0:
            return False
        return self._numbers(column)[0] == 0 or max(steps) < 1.1 * min(steps)

    def _is_milliseconds(self, column: Column) -> bool:
        """Whether the column holds the milliseconds of the clock time in the previous column."""
        is_after_clock = column.index > 0 and self._holds_clocks(self.columns[column.index - 1])
        is_named = known_unit(column.name) == "ms"
        return is_after_clock and is_named and max(self._numbers(column), default=0) < 1000

    def _is_other_time(self, column: Column) -> bool:
        """Whether the column is a further time column, besides the main one."""
        if not self._advances(column) or self._is_milliseconds(column):
            return False
        if column.unit in _TIME_UNITS or self._holds_clocks(column):
            return True
        if not self._evidence(column):
            return bool(column.aliases) and _stem(column) == _stem(self.main) and not column.unit
        # "Temps" and t_s may be temperatures. A time would start at 0, or with the main time.
        starts = ([0], self._numbers(self.main)[:1])
        return bool(_TIME_WORD.search(column.name)) or self._numbers(column)[:1] in starts

    @cached_property
    def readings(self) -> list[Column]:
        """The columns that may hold a sensor's values."""
        before = set(self.columns[: self.main.index])
        idle = [
            c
            for c in self.columns
            if self._holds_dates(c)
            or self._is_milliseconds(c)
            or (c in before and (self._is_counter(c) or not (self._samples[c.index] or c.unit)))
        ]
        left_out = {*idle, *self._all}
        return [c for c in self.columns if c not in left_out]

    def of(self, sensor: Column, unit: str | None, remarks: list[str]) -> Column:
        """The time column of `sensor`. Adds a remark if the choice is uncertain."""
        if self._is_given:
            return self.main
        times = [c for c in self._all if c is not sensor]
        own = self._nearest(sensor, times)
        rivals = [c for c in times if c is not own][:_COMPARED_COLUMNS]
        if own is not self.main and self._agree(own, self.main, unit):
            own, rivals = self.main, [c for c in rivals if c is not self.main]
        if self._is_guessed and self._counts_rows(own):
            for rival in self._numeric[1:2]:
                is_unclear = rival not in (own, sensor) and self._could_be_time(rival)
                if is_unclear and self._numbers(rival)[0] == 0:
                    raise InputError(
                        f"{self.sheet.path}: column {own.index + 1} may count the rows, and column "
                        f"{rival.index + 1} hold the times. Say which is time, as in "
                        f"time_column = {rival.index + 1}."
                    )
        is_unsure = self._is_guessed or self._is_missed_time(self.columns[sensor.index - 1], own)
        if not is_unsure and all(self._agree(own, rival, unit) for rival in rivals):
            return own
        doubt = ", which may only count the rows" if self._is_counter(own) else ""
        remarks.append(
            f"takes its times from column {own.index + 1}"
            + (f", {shown(own.name)}" if own.aliases else "")
            + f"{doubt}. Give `time_column` to confirm or change that."
        )
        return own

    def _is_missed_time(self, column: Column, own: Column) -> bool:
        """Whether a column that was classed as readings has the unit or the trend of a time."""
        if column.index <= own.index + 1 or column is self.columns[-1] or column in self._all:
            return False
        if column.unit:
            return column.unit in _TIME_UNITS and any(self._steps(column))
        return min(self._steps(column), default=0) > 0 and 0 <= self._numbers(column)[0] < 5

    def mixed_labels(self) -> Column | None:
        """A column of alternating labels, which suggests that rows belong to different sensors."""
        for column in self.columns[: self.main.index + 2]:
            labels = [text for _, text in cells_of(self.sheet, column, _SAMPLE_ROWS) if text]
            turns = sum(a != b for a, b in pairwise(labels))
            if not self._samples[column.index] and turns > max(len(labels) / 2, len({*labels}) - 1):
                return column
        return None

    def _nearest(self, sensor: Column, times: list[Column]) -> Column:
        """The time column that is named after the sensor, or else the one beside it."""
        for belongs_to_sensor in (
            lambda c: re.search(rf"(?<![^\W_]){re.escape(sensor.bare)}(?![^\W_])", c.name),
            lambda c: _number(sensor) and _number(c) == _number(sensor),
        ):
            # Adjacent time columns can be matched to their sensors only by name.
            are_together = times[-1].index - times[0].index < len(times)
            if are_together and len(named := list(filter(belongs_to_sensor, times))) == 1:
                return named[0]
        values = [c for c in self.readings if self._samples[c.index]] or [sensor]
        if values[0].index < times[0].index and values[-1].index < times[-1].index:
            return next((c for c in times if c.index > sensor.index), times[-1])
        before = [c for c in times if c.index < sensor.index] or times[:1]
        between = (c for c in values if self.main.index < c.index < before[-1].index)
        return before[-1] if before[-1].index < self.main.index or any(between) else self.main

    def _agree(self, one: Column, other: Column, unit: str | None) -> bool:
        """Whether two columns hold the same times. A clock time may have a different origin."""
        pairs = list(zip(self.cells(one), self.cells(other), strict=True))
        if any(is_datum(a[1]) != is_datum(b[1]) for a, b in pairs):
            return False
        if not (pairs := [(a, b) for a, b in pairs if is_datum(a[1])]):
            return False
        try:
            first, second = (
                np.array(self.seconds(column, [pair[i] for pair in pairs], unit, []))
                for i, column in enumerate((one, other))
            )
        except InputError:
            return False
        if not np.isfinite([first, second]).all():
            return False
        if self._holds_clocks(one) != self._holds_clocks(other):
            first, second = first - first[0], second - second[0]
        # Either column may be rounded.
        return bool(np.allclose(first, second, rtol=0, atol=min(1, 0.01 * np.ptp(first))))

    def cells(self, column: Column) -> list[Cell]:
        """The cells of a time column, joined with the date if an adjacent column holds that."""
        cells = cells_of(self.sheet, column)
        if self._holds_clocks(column) and not re.search("[-/ T]", self._samples[column.index][0]):
            for day in filter(self._holds_dates, self._beside(column)):
                days = cells_of(self.sheet, day)
                return [
                    (n, c and f"{d} {c}".strip())
                    for (n, c), (_, d) in zip(cells, days, strict=True)
                ]
        if self._holds_dates(column):
            for clock in filter(self._holds_clocks, self._beside(column)):
                return self.cells(clock)
            return [(n, f"{day} 00:00" if is_date(day) else day) for n, day in cells]
        return cells

    def _beside(self, column: Column) -> Iterator[Column]:
        near = self.columns[: column.index + 2][-3:]
        return (c for c in near if abs(c.index - column.index) == 1)

    def seconds(
        self, column: Column, cells: list[Cell], unit: str | None, remarks: list[str]
    ) -> list[float]:
        """Convert `cells`, which come from `column`, to seconds."""
        if ":" in cells[0][1]:
            return self._since_the_start(column, cells, unit)
        path, values = self.sheet.path, numbers(self.sheet, cells, shown(column.name))
        scale = stated_scale(path, column, DURATION, unit, "time_unit")
        if scale is None:
            raise InputError(
                f"{path} does not say what unit its times are in (in column {column.index + 1}, "
                f"the last is {values[-1]:g}, on line {cells[-1][0]}). "
                'Give time_unit = "s", "min" or "h".'
                + " If that column is not time, give `time_column`."
                * self._is_guessed
            )
        times = [scale.to_si(value) for value in values]
        if _UNIX_TIME < times[0] < 4 * _UNIX_TIME:
            remarks.append("has times that look like a count since 1970; time 0 is its first row.")
            return [round(time - times[0], 6) for time in times]
        return times

    def _since_the_start(self, column: Column, cells: list[Cell], unit: str | None) -> list[float]:
        layout = " ".join((*column.aliases, column.unit or "")).lower()
        stated = 3600 if "h:mm" in layout else 60 if re.search("mm:ss|min:s", layout) else None
        given = user_scale(DURATION, unit, "time_unit")
        # All sensors' clock times are measured from the start of the main time column.
        start = next((cell for cell in self.cells(self.main) if not is_gap(cell[1])), cells[0])
        is_alike = is_clock(start[1]) and _layout(start[1]) == _layout(cells[0][1])
        times = clock_seconds(
            self.sheet.path,
            [start if is_alike else cells[0], *cells],
            stated or (given.factor if given else None),
        )[1:]
        for fraction in self.columns[column.index + 1 : column.index + 2]:
            if self._is_milliseconds(fraction):
                by_line = dict(cells_of(self.sheet, fraction))
                parts = numbers(self.sheet, [(n, by_line[n] or "0") for n, _ in cells], '"ms"')
                times = [
                    round(t + (x - parts[0]) / 1e3, 6) for t, x in zip(times, parts, strict=True)
                ]
        return times


def _sample(sheet: Sheet, column: Column) -> list[str]:
    """The column's first numbers or clock times, or a sample of all rows if it starts late."""
    for rows in (sheet.data[:_SAMPLE_ROWS], sheet.data[:: len(sheet.data) // _SAMPLE_ROWS + 1]):
        texts = [text for _, row in rows for text in row[column.index : column.index + 1]]
        if len(found := list(filter(is_datum, texts))) > 1:
            break
    return found


def _layout(clock: str) -> str:
    return re.sub(r"[0-9]|[.,][0-9]+$| ?[AaPp][Mm]", "", clock)


def _stem(column: Column) -> str:
    return column.bare.rstrip("0123456789._ ")


def _number(column: Column) -> str:
    return column.bare.removeprefix(_stem(column)).strip("._ ")
