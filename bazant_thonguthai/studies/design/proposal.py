"""What a search puts forward, and the answer once a plain run has confirmed it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from ...case import Case
from ...output.results import Results
from ...text.us_units import in_units
from ..result import Paragraph, Record, StudyResult
from . import graphs
from .trials import Changes, in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """If nothing is `found`, `changes` give the case that came nearest."""

    found: bool
    changes: Changes
    headline: str
    remarks: list[str]
    entries: dict[str, Any]  # of design.json
    warnings: list[str] = field(default_factory=list)
    has_untested_dose: bool = False  # whether it passes with fewer fibres than any test had
    steps: list[list[str]] = field(default_factory=list)  # of a schedule, for its operator
    program: list[Record] = field(default_factory=list)  # the same in numbers, if it was found
    own_steps: list[list[str]] = field(default_factory=list)
    drawn: dict[str, Any]  # the arguments of its graph


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Design(StudyResult):
    """`case` is the design and `results` its plain run; if none was `found`, the nearest miss.

    `value` is in SI units. It is None for a schedule, and `duration_s` is None for a key.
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
        """Each limit against the key; or the schedule beside the case's own."""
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
        """It says what the run has not checked."""
        return f"The plain run: {self.results.summary.verdict}"

    def _blocks(self) -> list[Paragraph]:
        proposal = self._proposal
        blocks: list[Paragraph] = [
            proposal.headline,
            *filter(None, [proposal.steps]),
            self._margins(),
        ]
        where = f" The case and report.html are in {self.folder}" if self.folder else ""
        blocks += [*proposal.remarks, self._verdict()]
        worded = partial(in_units, system=self.case.units, names=self.results.summary.names)
        return [
            *(
                worded(x) if isinstance(x, str) else [[*map(worded, row)] for row in x]
                for x in blocks
            ),
            f"It took {len(self.runs)} runs.{where}",
        ]
