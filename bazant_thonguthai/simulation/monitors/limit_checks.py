"""Whether a run has met the limits of its case."""

from collections.abc import Sequence

from ...case.design_limits import Limit
from ...errors import InputError
from ...output.entries import Entries, LimitResult
from ...output.history import Row
from ...physics.water import ZERO_CELSIUS
from ...text.wording import shown, suggestion

_OF_THE_MEMBER = {
    "max_pressure": "peak_pressure_MPa",
    "spalling_ratio": "max_spalling_ratio",
    "spalling_probability": "spalling_probability",
    "utilisation": "max_utilisation",
}
_OF_PROBES = {"temperature": "temperature_C", "pressure": "pressure_MPa"}


def highest_values(found: Entries) -> dict[str, float | None]:
    """Return the maximum so far of everything that a [[limit]] can name.

    If a probe and a bar have the same name, the probe is used.
    """
    values = {of: getattr(found, entry) for of, entry in _OF_THE_MEMBER.items()}
    values |= {f"{bar.name}.temperature": bar.max_temperature_C for bar in found.bars}
    return values | {
        f"{probe.name}.{quantity}": getattr(probe, f"max_{column}")
        for probe in found.probes
        for quantity, column in _OF_PROBES.items()
    }


def checked_limits(limits: Sequence[Limit], found: Entries, rows: list[Row]) -> list[LimitResult]:
    """Check each limit, up to the time that the rating requires if there is one.

    A probe in spalled concrete has been exposed to the fire, so it fails all its limits.
    """
    then, results = found.at_required_time, []
    highest = highest_values(found)
    highest |= {
        of: value for of, value in (then.highest if then else {}).items() if value is not None
    }
    lost = then.lost_probes if then else [probe.name for probe in found.probes if probe.is_lost]
    for limit in limits:
        name, _, quantity = limit.of.rpartition(".")
        if limit.of not in highest:  # the bars of a user's mesh are known only once it is read
            bars = [bar.name for bar in found.bars]
            cure = suggestion(name, bars) if bars else "Add a [[probe]] of that name."
            raise InputError(f"A [[limit]] names {shown(name)}, but there is no such bar. {cure}")
        reached, allowed = highest[limit.of] or 0.0, float(limit.max)
        if quantity == "temperature":
            allowed = round(allowed - ZERO_CELSIUS, 9)
        elif quantity.endswith("pressure"):
            allowed /= 1e6
        if name:
            column = f"{name}.{_OF_PROBES[quantity]}"
            is_rising = _ends_on(reached, rows, column, may_wait=found.is_still_heating)
        else:  # the spalling ratio and its probability follow the pore pressure
            peak = found.peak_pressure_MPa or 0.0
            is_rising = quantity != "utilisation" and _ends_on(peak, rows, "max_pressure_MPa")
        met = reached <= allowed and name not in lost
        results.append(
            LimitResult(of=limit.of, max=allowed, reached=reached, met=met, is_rising=is_rising)
        )
    return results


def _ends_on(highest: float, rows: list[Row], column: str, may_wait: bool = False) -> bool:
    """Whether a column of the history has risen, and is at its highest in the last row.

    With `may_wait`, a column that has not changed also counts, since the heat may not have arrived.
    """
    first, last = rows[0].get(column), rows[-1].get(column)
    if first is None or last is None:
        return False
    return last >= highest if highest > first + 1e-3 * abs(first) else may_wait
