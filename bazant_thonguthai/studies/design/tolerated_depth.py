"""A design for `spalling.depth`: the depth that a member tolerates, and the risk of more."""

from dataclasses import replace

from ...case import Case
from ...output.entries import Entries
from ...output.verdict.wording import chance, in_concrete
from ...spalling.depth import chance_beyond
from ...text.wording import duration
from ..running.runs import Trial, evaluate
from .proposal import Proposal

KEY = "spalling.depth"


def with_certain_loss(case: Case) -> Case:
    """The case with `spalling.start` set to the expected onset, if it would not otherwise spall.

    Below a probability of 50 % a run loses no concrete, so it would pass at any depth.
    """
    if case.spalling.start is not None or not case.has_odds:
        return case
    found = evaluate(Trial(case, is_brief=True)).results().summary
    if found.spalling_onset_s is not None or found.likely_onset_s is None:
        return case
    return case.replace({"spalling.start": f"{found.likely_onset_s:.0f} s"})


def with_chance(proposal: Proposal, found: Entries) -> Proposal:
    """Add the probability of exceeding the proposed depth. `found` is a run with that depth."""
    odds, depths = found.spalling_probability, found.spalling_depth_range_mm
    if not (proposal.found and odds and depths and found.prescribed_depth_mm):
        return proposal
    deeper = chance_beyond(found.prescribed_depth_mm, depths)
    remarks = [
        "The probability that the mean spalling depth exceeds this value is "
        f"{chance(odds * deeper)}. It is the probability of spalling, {chance(odds)}, times the "
        f"probability of a greater depth if spalling occurs, {chance(deeper)}."
    ]
    if found.spalling_start_is_given and found.spalling_onset_s is not None:
        remarks.append(f"Spalling is assumed to begin at {duration(found.spalling_onset_s)}.")
    if (lost := in_concrete(found, found.spalling_depth_mm or 0)) < found.prescribed_depth_mm - 0.5:
        remarks.append(f"Only {lost:.0f} mm of that depth is lost before the run ends.")
    entries = proposal.entries | {"exceedance_probability": odds * deeper}
    return replace(proposal, remarks=proposal.remarks + remarks, entries=entries)
