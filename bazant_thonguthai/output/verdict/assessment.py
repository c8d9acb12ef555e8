"""The assessment of a run against the rating and the limits of its case.

The verdict, the report, `rating_met` and the table of a batch are all derived from this one result,
so they cannot disagree.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ...physics.resistance_classes import INSULATION_RISES, required_time
from ...text.wording import duration
from ..entries import Entries, EurocodeResult, LimitResult
from .wording import limit_in_words, percent

type Outcome = Literal["not met", "undecided", "met"]

_WORST_FIRST: tuple[Outcome, ...] = ("not met", "undecided", "met")
_RUN_ON = "Continue the run to a later time.end."


@dataclass(frozen=True)
class Check:
    """One requirement and its outcome. `finding` says what happens, and gives the margin."""

    subject: str
    outcome: Outcome
    finding: str
    severity: float = 0.0  # among checks with the same outcome, the most severe governs
    is_limit: bool = False  # true for a [[limit]], which does not affect the rating


@dataclass(frozen=True)
class Assessment:
    """All the checks of a run. There are none if the case has no rating and no limits."""

    rating: str | None
    checks: tuple[Check, ...]

    @property
    def governing(self) -> Check | None:
        return _governing(self.checks)

    @property
    def outcome(self) -> Outcome | None:
        return self.governing.outcome if self.governing else None

    @property
    def rating_met(self) -> bool | None:
        worst = _governing(tuple(each for each in self.checks if not each.is_limit))
        return is_met(worst.outcome) if self.rating and worst else None


def is_met(outcome: Outcome | None) -> bool | None:
    return None if outcome in (None, "undecided") else outcome == "met"


def _governing(checks: tuple[Check, ...]) -> Check | None:
    return min(checks, key=lambda x: (_WORST_FIRST.index(x.outcome), -x.severity), default=None)


def assess(found: Entries) -> Assessment:
    """Check a run up to the time of its rating, or over the whole run if it has no rating."""
    if not (found.rating or found.limits):
        return Assessment(None, ())
    span = required_time(found.rating) if found.rating else found.time_s
    checks = (
        *_spalling(found, span),
        *_load_bearing(found, span),
        *_insulation(found, span),
        *(_limit(found, each) for each in found.limits),
        *_completeness(found, span),
    )
    return Assessment(found.rating, checks)


def insulation_lost(found: Entries) -> tuple[float, str] | None:
    """The time at which insulation was lost, and the cause. None if it was not lost."""
    mean, peak = INSULATION_RISES
    events = [
        (found.fire_resistance_s, f"the member {'fails' if found.failure_place else 'collapses'}"),
        (found.spalled_through_s, "the member spalls through"),
        (found.unexposed_mean_140K_s, f"the unexposed face has warmed by {mean:g} K on average"),
        (found.unexposed_max_180K_s, f"a point on the unexposed face has warmed by {peak:g} K"),
    ]
    return min(((time, cause) for time, cause in events if time is not None), default=None)


def known_to_stand(run: Entries | EurocodeResult) -> float:
    """The time up to which a member that has not failed is known to carry its load."""
    return run.time_s if run.undecided_s is None else run.undecided_s


def may_yet_fail(found: Entries) -> bool:
    """Whether the run ends in a natural fire before the member's weakest state is known."""
    return found.fire == "cooling" and (
        found.is_still_heating or found.residual_utilisation is None
    )


def unfinished_state(found: Entries) -> str:
    """The reason why the member `may_yet_fail`, worded to follow "the member"."""
    if found.is_still_heating:
        return "is still heating inside"
    return "has not been analysed until it is cold"


def is_insulation_judged(found: Entries) -> bool:
    """Whether insulation is checked. In a dry-out it is checked only if the case has a rating."""
    return found.has_unexposed_face and (bool(found.rating) or not found.is_dry_out)


def is_by(time: float | None, span: float) -> bool:
    """Whether an event occurs, and no later than `span`."""
    return time is not None and time <= span


def _failed(found: Entries, subject: str, event: str, time: float, span: float) -> Check:
    """A failed check. Its severity ranks earlier failures first, and all of them above limits."""
    short = f", {duration(span - time)} before the required time" if found.rating else ""
    if not found.rating and found.end_s:
        short = f", in a run of {duration(found.end_s)}"
    return Check(subject, "not met", f"{event} at {duration(time)}{short}.", 1e12 - time)


def _spalling(found: Entries, span: float) -> Iterator[Check]:
    if (through := found.spalled_through_s) is not None and through <= span:
        yield _failed(found, "Spalling", "The member spalls right through", through, span)
    if found.keeps_failed_concrete and is_by(found.spalling_onset_s, span):
        onset = duration(found.spalling_onset_s or 0)
        finding = (
            f"Spalling is predicted from {onset}, but the run leaves the spalled concrete in place."
        )
        yield Check("Spalling", "undecided", finding)


def _load_bearing(found: Entries, span: float) -> Iterator[Check]:
    subject, failed_at = "Load-bearing capacity", found.fire_resistance_s
    if found.max_utilisation is None:
        if "R" in (found.rating or "") or any(each.of == "utilisation" for each in found.limits):
            finding = "The resistance is not calculated, because this body has no plane section."
            yield Check(subject, "undecided", finding)
    elif failed_at == 0:
        yield Check(subject, "not met", "The member cannot carry its load even when cold.", 1e12)
    elif failed_at is not None and failed_at <= span:
        yield _failed(found, subject, "The member fails", failed_at, span)
    elif (found.residual_utilisation or 0) >= 1 and not found.rating:
        yield Check(subject, "not met", "The member fails as it cools after the fire.", 1e6)
    elif is_by(found.undecided_s, span):
        finding = (
            f"The structural analysis does not converge after {duration(found.undecided_s or 0)}."
        )
        yield Check(subject, "undecided", f"{finding} This does not show a failure.", 1e12)
    elif may_yet_fail(found):
        finding = (
            f"At {duration(found.time_s)} the member {unfinished_state(found)}, and may yet fail."
        )
        yield Check(subject, "undecided", f"{finding} {_RUN_ON}")
    elif then := found.at_required_time:
        used = then.highest["utilisation"] or 0.0
        finding = f"Up to {duration(span)} the highest utilisation is {percent(used)}"
        if failed_at is not None:
            finding += f", and the member fails {duration(failed_at - span)} later"
        yield Check(subject, "met", f"{finding}.", used)


def _insulation(found: Entries, span: float) -> Iterator[Check]:
    subject, lost, then = "Insulation", insulation_lost(found), found.at_required_time
    is_lost = is_insulation_judged(found) and is_by(lost and lost[0], span)
    if not found.rating:
        if lost and is_lost:
            cure = ' Give a rating, such as "R 90" or "REI 90".' * (found.fire == "standard")
            finding = (
                f"The limits hold, but the member stops insulating at {duration(lost[0])}, and the "
                f"case does not say whether it must insulate.{cure}"
            )
            yield Check(subject, "undecided", finding, -1.0)
    elif "I" not in found.rating:
        return
    elif lost and is_lost:
        yield _failed(found, subject, "The member stops insulating", lost[0], span)
    elif not found.has_unexposed_face:
        finding = "Insulation cannot be checked, because no unexposed face lies opposite the fire."
        yield Check(subject, "undecided", finding)
    elif then:
        measures = ("on average", "at its hottest point")
        rises = zip(then.unexposed_rises_K, INSULATION_RISES, measures, strict=True)
        rise, allowed, how = max(rises, key=lambda each: each[0] / each[1])
        finding = f"By {duration(span)} the unexposed face warms by {rise:.0f} K {how}"
        yield Check(subject, "met", f"{finding}, where {allowed:g} K is allowed.", rise / allowed)


def _limit(found: Entries, limit: LimitResult) -> Check:
    subject = f"The limit on {limit.of}"
    reached, allowed, margin = limit_in_words(limit)
    zero = found.min_temperature_C - 1 if limit.of.endswith("temperature") else 0.0
    severity = (limit.reached - zero) / max(limit.max - zero, 1e-9)
    finding = (
        f"The limit is {margin.replace('EXCEEDED', 'exceeded')} ({reached} against {allowed})."
    )
    if not limit.met:
        return Check(subject, "not met", finding, severity, is_limit=True)
    # Only a cooling fire or a dry-out has a peak to wait for. In a nominal fire, all values are
    # still rising at the end of the run, which is the time of interest.
    awaits_peak = found.fire == "cooling" or (found.is_dry_out and "temperature" not in limit.of)
    is_of_bar = limit.of.rpartition(".")[0] in (bar.name for bar in found.bars)
    if awaits_peak and (limit.is_rising or (is_of_bar and found.is_still_heating)):
        finding = f"At {duration(found.time_s)}, {limit.of} is {reached} and may still be rising."
        return Check(subject, "undecided", f"{finding} {_RUN_ON}", severity, is_limit=True)
    return Check(subject, "met", finding, severity, is_limit=True)


def _completeness(found: Entries, span: float) -> Iterator[Check]:
    is_whole = found.at_required_time is not None if found.rating else found.status == "complete"
    if not is_whole:
        end = f"the required {duration(span)}" if found.rating else "its end"
        finding = f"The run has reached only {duration(found.time_s)}, before {end}."
        yield Check("The length of the run", "undecided", finding, 1e12)
