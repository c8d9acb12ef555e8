"""The proposal that a search makes, and the design that results once a run has confirmed it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from ...case import Case
from ...output.results import Results
from ...output.verdict.statements import statements
from ...text.us_units import in_units
from ..result import Paragraph, Record, StudyResult
from . import graphs
from .trials import Changes, in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VERDICT_HEADING = "Verdict of the confirming run:"


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """The result of a search. If nothing is `found`, `changes` give the nearest miss."""

    found: bool
    changes: Changes
    headline: str
    remarks: list[str]
    entries: dict[str, Any]  # for design.json
    warnings: list[str] = field(default_factory=list)
    has_untested_dose: bool = False  # whether it passes with fewer fibres than any test had
    # the table of a schedule, for the operator
    steps: list[list[str]] = field(default_factory=list)
    # the rows of schedule.csv, if a design was found
    program: list[Record] = field(default_factory=list)
    own_steps: list[list[str]] = field(default_factory=list)
    drawn: dict[str, Any]  # the arguments of the plotting function


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Design(StudyResult):
    """The result of `design`.

    `case` is the designed case and `results` is its confirming run. If no design was `found`, both
    describe the nearest miss. `value` is in SI units. For a schedule `value` is None, and for a key
    `duration_s` is None.
    """

    found: bool
    value: float | None = None
    duration_s: float | None = None
    governing: str
    limits: list[Record]
    runs: list[Record]
    case: Case
    results: Results
    _proposal: Proposal

    def plot(self) -> Figure:
        """Plot each limited quantity against the key, or the new schedule beside the original."""
        from ...output.axis_units import convert_axes

        if self._proposal.steps:
            figure = graphs.heat_ups(self.results.history, self.limits, **self._proposal.drawn)
        else:
            figure = graphs.responses(**self._proposal.drawn)
        return convert_axes(figure, self.case.units)

    def _records(self) -> list[Record]:
        return self.runs

    def _margins(self) -> list[list[str]]:
        rows = [[limit["of"], *in_words(limit)] for limit in self.limits]
        return [["Limit on", "Reached", "Allowed", "Outcome"], *rows]

    def _verdict(self) -> str:
        """The verdict of the confirming run, which also says what was not checked."""
        return f"{_VERDICT_HEADING} {self.results.summary.verdict}"

    def _blocks(self) -> list[Paragraph]:
        proposal = self._proposal
        blocks: list[Paragraph] = [
            proposal.headline,
            *filter(None, [proposal.steps]),
            self._margins(),
        ]
        where = f" The case and report.html are in {self.folder}" if self.folder else ""
        verdict = [line for each in statements(self.results.summary) for line in each.lines]
        blocks += [*proposal.remarks, _VERDICT_HEADING, *verdict]
        worded = partial(in_units, system=self.case.units, names=self.results.summary.names)
        return [
            *(
                worded(x) if isinstance(x, str) else [[*map(worded, row)] for row in x]
                for x in blocks
            ),
            f"The design took {len(self.runs)} runs.{where}",
        ]
