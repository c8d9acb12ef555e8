"""The search for the least or greatest value of one key that meets the rating and the limits."""

import re
from dataclasses import dataclass
from typing import Any

from ...case import Case
from ...case.dotted import locate
from ...errors import InputError
from ...text.units import Kind
from ..inputs import moved_probes, parse_range
from ..result import Record
from .proposal import Proposal
from .search import Axis, Search
from .trials import Changes, DesignRuns, governing, is_lost, margin, outcome

EXAMPLE = 'geometry.layers.0.thickness="5..60 mm"'
_COUNT = Kind("a whole number", "", "4")


def _value_at(case: Case, key: str) -> Any:
    try:
        return locate(case, key)[2]
    except InputError:
        return None  # the case may not have the key yet


@dataclass(frozen=True)
class KeyRange:
    """The range of one key. Its axis is in the user's unit, so that the answer is round in it."""

    key: str
    kind: Kind
    unit: str
    axis: Axis

    @classmethod
    def parse(cls, case: Case, key: str, given: Any) -> "KeyRange":
        if type(_value_at(case, key)) is int:
            return cls._of_a_count(case, key, given)
        ends = parse_range(case, "--find", key, given, EXAMPLE)
        kind, unit = ends[1].kind, str(ends[1].written).lstrip("+-.0123456789eE").strip()
        low, high = (float(f"{kind.scale(unit).from_si(end):.12g}") for end in ends)
        return cls(key, kind, unit, Axis(low, high))._tried_on(case)

    @classmethod
    def _of_a_count(cls, case: Case, key: str, given: Any) -> "KeyRange":
        ends = [int(each) for each in re.findall(r"[0-9]{1,9}", str(given))]
        if len(ends) != 2 or ends[0] >= ends[1] or re.search("-", str(given)):
            raise InputError(f'{key} is a whole number. Write its range as in {key}="2..7".')
        return cls(key, _COUNT, "", Axis(ends[0], ends[1], fixed=1))._tried_on(case)

    def _tried_on(self, case: Case) -> "KeyRange":
        for end in (self.axis.low, self.axis.high):
            try:
                case.replace(self.changes(end))
            except InputError as error:
                raise InputError(f"With {self.text(end)}: {error} Narrow the range.") from None
        return self

    def changes(self, number: float) -> Changes:
        return {self.key: round(number) if self.kind is _COUNT else self.text(number)}

    def text(self, number: float) -> str:
        return f"{number:.12g} {self.unit}".strip()

    def propose(self, judge: DesignRuns) -> Proposal:
        key, axis, text = self.key, self.axis, self.text
        verdicts: dict[float, Record] = {}

        def excesses(numbers: list[float]) -> list[list[float]]:
            found = judge([(text(x), self.changes(x)) for x in numbers])
            verdicts.update(zip(numbers, found, strict=True))
            return [each["excess"] for each in found]

        needs = " and ".join(
            filter(None, [judge.case.rating, "every limit" * bool(judge.case.limit)])
        )
        search = Search(axis, excesses)
        answer, failing = search.survey(), None
        is_found = search.worst(answer) <= 0
        span = f"from {text(axis.low)} to {text(axis.high)}"
        if is_found:
            end = max((x for x in (axis.low, axis.high) if x != answer), key=search.worst)
            if answer not in (axis.low, axis.high):
                end = axis.low
            answer, failing = search.bracket(search.edge(answer, end), end)
            word = "least" if end == axis.low else "greatest"
            headline = f"{key} = {text(answer)} is the {word} value that meets {needs}."
        limit = governing(verdicts[answer if failing is None else failing])
        if not is_found:
            headline = f"No {key} {span} was found to meet {needs}."
            remark = (
                f"The nearest miss is {text(answer)}, where the limit on {limit['of']} is "
                f"{margin(limit)}."
            )
            if verdicts[answer]["spalled_through"]:
                remark = f"Even at {text(answer)} the member spalls right through."
            elif verdicts[answer].get("objection"):
                remark = f"At {text(answer)} the case {outcome(verdicts[answer])}."
        elif failing is None:
            headline = f"{key} = {text(answer)} meets {needs}, as do all values tried {span}."
            remark = (
                "The range, not a limit, governs. Widen the range to find where a limit is reached."
            )
        elif verdicts[failing].get("objection"):
            remark = f"At {text(failing)} the case {outcome(verdicts[failing])}."
        elif is_lost(limit):
            remark = f"Spalling governs. At {text(failing)} the case {outcome(verdicts[failing])}."
        else:
            remark = (
                f"The limit on {limit['of']} governs. At {text(failing)} the case "
                f"{outcome(verdicts[failing])}."
            )

        value = float(self.kind.parse(text(answer)))
        ends = [judge.case.replace(self.changes(x)) for x in (axis.low, axis.high)]
        return Proposal(
            found=is_found,
            changes=self.changes(answer),
            headline=headline,
            remarks=[remark],
            entries={
                "key": key,
                "value": value if is_found else None,
                "unit": self.kind.si,
                "fails_at": None if failing is None else float(self.kind.parse(text(failing))),
                "nearest": None if is_found else value,
                "governing": limit["of"],
            },
            warnings=moved_probes([judge.case, *ends])
            + self._search_warnings(search, verdicts, answer, failing),
            drawn={
                "label": f"{key} ({self.unit})" if self.unit else key,
                "verdicts": verdicts,
                "answer": answer if is_found else None,
                "is_log": axis.is_log and axis.high > 30 * axis.low,
            },
        )

    def _search_warnings(
        self, search: Search, verdicts: dict[float, Record], answer: float, failing: float | None
    ) -> list[str]:
        doubts = [
            f"{limit['of']} both rises and falls with {self.key}, so an untried value may have a "
            "different outcome from its neighbours. Use `sweep` to see the whole response."
            for index, limit in enumerate(verdicts[answer]["limits"])
            if not search.is_monotone(index)
        ]
        if failing is not None:
            for x in sorted(verdicts, key=lambda x: abs(x - answer)):
                is_safe_side = (x - failing) * (answer - failing) > 0
                if verdicts[x]["passes"] != is_safe_side:
                    side = "on the safe side of" if is_safe_side else "on the failing side of"
                    said = outcome(verdicts[x])
                    return [*doubts, f"{self.text(x)} is {side} the answer, yet the case {said}."]
        return doubts
