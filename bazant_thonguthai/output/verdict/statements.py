"""The verdict of a run, assembled from its statements."""

import math
from typing import NamedTuple

from ...physics.resistance_classes import required_time
from ...text.us_units import in_units
from ...text.wording import duration
from ..entries import Entries
from .assessment import Assessment, assess, insulation_lost, is_by
from .resistance import on_eurocode, on_insulation, on_resistance
from .spalling import has_untested_dose, may_spall, on_spalling
from .wording import chance


class Statement(NamedTuple):
    """One part of the verdict. Its first line is the finding, and any other lines qualify it."""

    topic: str
    lines: list[str]
    is_adverse: bool


def verdict(found: Entries) -> str:
    return " ".join(line for each in statements(found) for line in each.lines)


def statements(found: Entries) -> list[Statement]:
    assessment, elapsed = assess(found), duration(found.time_s)
    ending = {
        "complete": "",
        "stopped": f"The run was stopped at {elapsed}, before its end.",
        "failed": f"The run failed at {elapsed}, before its end.",
    }[found.status]
    topic = "Pressure" if found.is_dry_out else "Spalling"
    lost, code = insulation_lost(found), found.eurocode
    span = required_time(found.rating) if found.rating else math.inf
    is_plain_pass = assessment.outcome == "met" and not has_untested_dose(found)

    parts = [
        ("Verdict", opening(assessment, found), not is_plain_pass),
        ("Run", [ending], True),
        (topic, on_spalling(found, elapsed), may_spall(found)),
        ("Resistance", on_resistance(found), is_by(found.fire_resistance_s, span)),
        ("Insulation", on_insulation(found), is_by(lost[0] if lost else None, span)),
        ("Eurocode", on_eurocode(found), is_by(code.fire_resistance_s if code else None, span)),
    ]
    return [
        Statement(topic, [in_units(x, found.units, found.names) for x in lines], is_adverse)
        for topic, lines, is_adverse in parts
        if any(lines)
    ]


def _caveat(assessment: Assessment, found: Entries, span: float) -> list[str]:
    """The caveat for a member that passes only if it does not spall."""
    if is_by(failed_at := found.spalled_fire_resistance_s, span):
        outcome = f"fail at {duration(failed_at or 0)}"
    elif is_by(found.spalled_undecided_s, span):
        outcome = f"have an undecided resistance after {duration(found.spalled_undecided_s or 0)}"
    else:
        return []
    odds = chance(found.spalling_probability or 0)
    return [
        f"This result assumes no spalling. The probability of spalling is {odds}, and if it "
        f"spalled, the member would {outcome}."
    ] * (assessment.outcome == "met")


def opening(assessment: Assessment, found: Entries) -> list[str]:
    """The opening lines: met, not met or undecided, then what governs and by what margin."""
    if (governing := assessment.governing) is None:
        return []
    word, finding = governing.outcome.capitalize(), governing.finding
    doubts = []
    if governing.outcome == "met" and has_untested_dose(found):
        word = "Met, but not supported by tests"
        doubts = ["This result relies on a fibre dose below the lowest that was tested."]
    reason = (
        finding if governing.outcome == "undecided" else f"{governing.subject} governs. {finding}"
    )
    if rating := assessment.rating:
        claim = {
            True: f"the member reaches {rating}",
            False: f"the member does not reach {rating}",
            None: f"this run cannot show that the member reaches {rating}",
        }[assessment.rating_met]
        if governing.is_limit and governing.outcome != "met":
            claim = f"a limit is exceeded, {'although' if assessment.rating_met else 'and'} {claim}"
        caveat = _caveat(assessment, found, required_time(rating))
        return [f"{word}: {claim}.", reason, *caveat, *doubts]
    if governing.outcome == "met":
        caveat = _caveat(assessment, found, found.time_s)
        claim = f"every limit holds for {duration(found.time_s)}"
        return [f"{word}: {claim}.", reason, *caveat, *doubts]
    if governing.is_limit and governing.outcome == "not met":
        exceeded = [each.of for each in found.limits if not each.met]
        limits, verb = ("limits", "are") if exceeded[1:] else ("limit", "is")
        claim = f"the {limits} on {' and on '.join(exceeded)} {verb} exceeded"
        return [f"Not met: {claim}.", reason if exceeded[1:] else finding]
    others = [each for each in assessment.checks if each is not governing and not each.is_limit]
    failures = [each.finding for each in others if each.outcome == "not met"]
    return [f"{word}: {finding[0].lower()}{finding[1:]}", *failures]
