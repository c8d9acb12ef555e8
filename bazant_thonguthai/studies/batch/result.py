"""The results of a batch, as a table, as text and as a plot."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...output.entries import EurocodeResult
from ...output.summary import Summary
from ...output.verdict.assessment import assess, insulation_lost, is_met
from ...output.verdict.resistance import fire_class
from ...output.verdict.spalling import has_untested_dose
from ...output.verdict.wording import chance, percent
from ...text.wording import duration, listed
from ..plots import new_figure
from ..result import Paragraph, Record, StudyResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_RUN, _NOTHING_REQUIRED = "not run", "nothing required"
_UNSUPPORTED = "met but not supported by tests"
_COLOURS = {"met": "#0072b2", "not met": "#d55e00"}


@dataclass(frozen=True)
class MemberResult:
    """The result of one member. `summary` is None if it was not run, and partial if it failed."""

    name: str
    given: dict[str, str]
    summary: Summary | None
    error: str
    warnings: list[str]

    @property
    def outcome(self) -> str:
        if self.summary is None:
            return _NOT_RUN
        return assess(self.summary).outcome or _NOTHING_REQUIRED

    @property
    def label(self) -> str:
        """The outcome for display. A pass on an untested fibre dose has a label of its own."""
        if self.summary and self.outcome == "met" and has_untested_dose(self.summary):
            return _UNSUPPORTED
        return self.outcome

    @property
    def utilisation(self) -> float | None:
        """The highest utilisation up to the required time, or in the whole run without one."""
        if self.summary is None:
            return None
        then = self.summary.at_required_time
        return then.highest["utilisation"] if then else self.summary.max_utilisation

    def record(self) -> Record:
        row: Record = dict.fromkeys(("name", "met", "fire_resistance_s", "max_utilisation"))
        row |= {"name": self.name, "outcome": self.outcome}
        if found := self.summary:
            assessment, lost = assess(found), insulation_lost(found)
            row |= {
                "met": is_met(assessment.outcome),
                "fire_resistance_s": found.fire_resistance_s,
                "max_utilisation": found.max_utilisation,
                "rating": found.rating,
                "governs": assessment.governing and assessment.governing.subject,
                "time_s": found.time_s,
                "utilisation_to_rating": self.utilisation if found.at_required_time else None,
                "insulation_s": lost[0] if lost and found.has_unexposed_face else None,
                "spalling_probability": found.spalling_probability,
            }
            if code := found.eurocode:
                figures = ("rating_met", "fire_resistance_s", "max_utilisation")
                row |= {f"eurocode_{name}": getattr(code, name) for name in figures}
        return row | self.given | {"error": self.error, "warnings": " ".join(self.warnings)}

    def cells(self) -> dict[str, str]:
        """The member's row in the table for the terminal and the report."""
        cells = {"Member": self.name, "Required": "", "Verdict": self.label}
        if found := self.summary:
            cells["Required"] = found.rating or "limits" * bool(found.limits)
            if (used := self.utilisation) is not None:
                cells["Utilisation"] = percent(used) if used < 10 else "over 1000 %"
                cells["Fire resistance"] = _fire_resistance(found, found)
            if found.spalling_probability is not None:
                cells["Spalling"] = chance(found.spalling_probability)
            if (code := found.eurocode) and code.max_utilisation is not None:
                cells["With Eurocode laws"] = _fire_resistance(found, code)
        return cells


def _fire_resistance(found: Summary, run: Summary | EurocodeResult) -> str:
    if (failed_at := run.fire_resistance_s) is None:
        if run.undecided_s is not None:
            return f"undecided after {duration(run.undecided_s)}"
        return f"over {duration(run.time_s)}"
    name = fire_class(found, "R", failed_at)
    return duration(failed_at) + f" ({name})" * bool(name)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Batch(StudyResult):
    """The result of `batch`. `runs` holds the rows of `results.csv`, in the schedule's order."""

    _members: list[MemberResult]

    @property
    def runs(self) -> list[Record]:
        return [member.record() for member in self._members]

    def plot(self) -> Figure:
        """Plot the utilisation of each member."""
        members = self._members[::-1]
        figure = new_figure(6.4, 1.2 + 0.28 * min(len(members), 100))
        axes, places = figure.subplots(), range(len(members))
        colours = [_COLOURS.get(each.label, "#7d8790") for each in members]
        axes.barh(places, [each.utilisation or 0 for each in members], color=colours)
        axes.set_yticks(places, [each.name for each in members], parse_math=False)
        axes.axvline(1, color="black", linewidth=0.8)
        axes.set(xlabel="Highest utilisation", xlim=(0, min(axes.get_xlim()[1], 2)))
        return figure

    def _records(self) -> list[Record]:
        return self.runs

    def _headline(self) -> str:
        counts = Counter(member.label for member in self._members)
        order = ("met", _UNSUPPORTED, "not met", "undecided", _NOTHING_REQUIRED, _NOT_RUN)
        said = [f"{counts[each]} {each}" for each in order if counts[each]]
        count = len(self._members)
        return f"{count} member{'s' * (count > 1)}: {listed(said)}."

    def _table(self) -> list[list[str]]:
        rows = [member.cells() for member in self._members]
        headings = list({heading: None for row in rows for heading in row})
        return [headings, *([row.get(heading, "") for heading in headings] for row in rows)]

    def _blocks(self) -> list[Paragraph]:
        where = [f"results.csv and report.html are in {self.folder}"] if self.folder else []
        return [self._headline(), self._table(), *where]
