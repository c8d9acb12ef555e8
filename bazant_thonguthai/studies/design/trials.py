"""The trial runs of a design, each checked against the limits of the case."""

import dataclasses
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...case import Case
from ...errors import InputError
from ...output.entries import NO_RESISTANCE, LimitResult
from ...output.results import Results
from ...output.summary import Summary
from ...output.verdict.assessment import assess
from ...output.verdict.wording import limit_in_words
from ...physics.resistance_classes import INSULATION_RISES
from ..result import Progress, Record
from ..running.journal import Journal
from ..running.pool import Pool
from ..running.runs import Run, Trial

type Changes = Mapping[str, Any]  # as for `Case.replace`; must be serialisable as JSON

_UNITS = {"temperature": "°C", "pressure": "MPa", "max_pressure": "MPa"}
_ATMOSPHERE = 0.101325  # MPa
_DRY = 0.99  # the fraction of the eventual water loss at which the body counts as dry
_TINY = 1e-6


class DesignRuns:
    """Runs trials, and repeats none that the journal already holds.

    The verdict on a trial holds `limits` as a summary does, the `excess` over each limit, and
    whether the run `passes`.
    """

    def __init__(self, case: Case, pool: Pool, journal: Journal, progress: Progress) -> None:
        self.case, self._pool, self._journal, self._progress = case, pool, journal, progress
        self.verdicts: dict[str, Record] = {}  # of the runs requested so far, in that order

    def __call__(
        self, trials: Sequence[tuple[str, Changes]], *, dries: bool = False
    ) -> list[Record]:
        """Run (label, changes) pairs. With `dries`, each verdict includes the drying time."""
        names = [json.dumps(changes) for _, changes in trials]
        todo = [i for i, name in enumerate(names) if name not in self._journal.done]
        runs = self._pool.each([Trial(self.case, trials[i][1], every_step=dries) for i in todo])
        for place, run in runs:
            label = trials[todo[place]][0]
            found = {"trial": label} | _verdict_on(run, label)
            if dries:
                found |= _drying(run.found.history) if run.found else {}
            self._journal.add(names[todo[place]], found)
            self._progress(f"{label}: {outcome(found)}")
        self.verdicts |= {name: self._journal.done[name] for name in names}
        return [self.verdicts[name] for name in names]


def _verdict_on(run: Run, label: str) -> Record:
    """The verdict on a trial. A solver failure is an error unless a limit was already exceeded."""
    if run.found and (not run.error or not all(x.met for x in run.found.summary.limits)):
        return verdict(run.found)
    assert run.error
    cure = " Narrow the range." if isinstance(run.error, InputError) else ""
    raise type(run.error)(f"With {label}: {run.error}{cure}")


def verdict(results: Results) -> Record:
    summary = results.summary
    limits = [dataclasses.asdict(limit) for limit in (*summary.limits, *_of_the_rating(summary))]
    # A run that spalls through ends early, so its limits say nothing about the rest of the fire.
    is_through = summary.spalled_through_s is not None
    excess = [_excess(limit, summary.min_temperature_C) for limit in limits]
    are_met = all(limit["met"] for limit in limits)
    objection = _objection(summary) if are_met else None
    return {
        "passes": are_met and not (is_through or objection),
        "limits": limits,
        "excess": [max(x, 1.0) for x in excess] if is_through or objection else excess,
        "spalled_through": is_through,
        "objection": objection,
    }


def _objection(found: Summary) -> str | None:
    """Any reason, other than a limit, why the run's own verdict rules it out."""
    against = ("not met", "undecided") if found.rating else ("not met",)
    checks = (each for each in assess(found).checks if not each.is_limit)
    return next((each.finding for each in checks if each.outcome in against), None)


def _of_the_rating(found: Summary) -> Iterator[LimitResult]:
    """The criteria of the rating as limits on ratios, which the search can interpolate."""
    rating, then = found.rating or "", found.at_required_time
    ratios = {}
    if "R" in rating and not any(x.of == "utilisation" and x.max <= 1 for x in found.limits):
        ratios["utilisation"] = (then.highest["utilisation"] if then else None) or NO_RESISTANCE
    if "I" in rating:
        rises = np.divide(then.unexposed_rises_K, INSULATION_RISES) if then else [NO_RESISTANCE]
        collapse = (then.highest["utilisation"] if then else None) or 0.0
        ratios["insulation"] = float(max(*rises, collapse * (collapse >= 1)))
    for of, ratio in ratios.items():
        yield LimitResult(of=of, max=1.0, reached=ratio, met=ratio < 1)


def _excess(limit: Record, coldest: float) -> float:
    """The logarithm of the value reached over the value allowed. Positive if the limit fails."""

    def scaled(value: float) -> float:
        if limit["of"] == "spalling_probability":
            return math.log(max(value, _TINY) / max(1 - value, _TINY))
        return math.log(max(value - (coldest - 1 if unit(limit) == "°C" else 0), _TINY))

    if is_lost(limit):
        return 1.0  # the value reached before the probe was lost says nothing
    size = min(abs(scaled(limit["reached"]) - scaled(limit["max"])), -math.log(_TINY))
    return -size if limit["met"] else max(size, _TINY)


def _drying(history: Mapping[str, np.ndarray]) -> Record:
    """The time of the peak pressure, the time at which the body was dry, and the histories."""
    times, pressure = history["time_s"], np.nan_to_num(history["max_pressure_MPa"])
    lost = np.nan_to_num(history["mass_loss_kg_m2"])
    is_wet = (
        (pressure > _ATMOSPHERE) | (lost < _DRY * lost[-1]) | (times <= times[pressure.argmax()])
    )
    return {
        "dry_s": float(times[is_wet][-1]),
        "peak_s": float(times[pressure.argmax()]),
        "curves": [each.tolist() for each in (times, pressure, lost)],
    }


def is_lost(limit: Record) -> bool:
    """Whether a limit fails only because its probe was lost to spalling."""
    return not limit["met"] and limit["reached"] <= limit["max"]


def governing(found: Record) -> Record:
    """The limit that is exceeded the most or, if all are met, has the smallest margin."""
    limit: Record = found["limits"][int(np.argmax(found["excess"]))]
    return limit


def unit(limit: Record) -> str:
    return _UNITS.get(limit["of"].rpartition(".")[2], "")


def in_words(limit: Record) -> tuple[str, str, str]:
    """The value reached, the value allowed and the margin, all as text."""
    return limit_in_words(LimitResult(**limit))


def margin(limit: Record) -> str:
    return in_words(limit)[2].replace("EXCEEDED", "exceeded")


def outcome(found: Record) -> str:
    if found["spalled_through"]:
        return "fails; the member spalls right through"
    if objection := found.get("objection"):  # an earlier release's journal has none
        return f"fails; {objection[0].lower()}{objection[1:].removesuffix('.')}"
    limit = governing(found)
    reached, allowed, _ = in_words(limit)
    if is_lost(limit):
        return f"fails; the probe of {limit['of']} is lost to spalling"
    word = "passes" if found["passes"] else "fails"
    if reached == allowed:  # equal after rounding
        return f"{word}; {limit['of']} is just {'within' if limit['met'] else 'over'} {allowed}"
    return f"{word}; {limit['of']} reaches {reached}, against {allowed}"
