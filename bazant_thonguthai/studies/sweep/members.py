"""The members of a sweep, each a case with its own values, and their outcomes."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ... import limits
from ...case import Case
from ...case.fingerprint import marker
from ...errors import InputError
from ...text.units import Quantity
from ..inputs import Choices, Varied
from ..running.runs import Run, figures

type Outcome = dict[str, Any]  # `status`, `time_s`, the figures, `error` and `warnings`

_DRAWS_PER_SAMPLE = 4  # the most draws per sample, to replace invalid ones


@dataclass(frozen=True)
class Member:
    values: dict[str, Any]
    case: Case | None  # None if the values make no valid case
    error: str = ""

    @classmethod
    def of(cls, case: Case, values: dict[str, Any]) -> "Member":
        try:
            return cls(values, case.replace(values))
        except InputError as error:
            return cls(values, None, " ".join(str(error).split()))

    def cells(self, names: Mapping[int, str]) -> dict[str, str | float]:
        """The member's cells in the table. Numbers are in the unit that the heading names."""
        cells: dict[str, str | float] = {}
        for key, value in self.values.items():
            if isinstance(value, Quantity):
                unit = value.kind.customary
                cells[f"{key} ({unit})" if unit else key] = value.kind.scale(unit).from_si(value)
            else:
                cells[key] = names.get(id(value), str(value))
        return cells


def law_names(members: Sequence[Member]) -> dict[int, str]:
    """The names of the user's laws, by `id`. Laws that share a name are numbered in order."""
    names = {id(x): marker(x) for each in members for x in each.values.values() if callable(x)}
    for name in set(names.values()):
        if len(alike := [key for key in names if names[key] == name]) > 1:
            names |= {key: f"{name} {number}" for number, key in enumerate(alike, 1)}
    return names


def grid(case: Case, varied: Sequence[Choices]) -> list[Member]:
    """Every combination, with the last key changing fastest."""
    if (count := math.prod(len(each.values) for each in varied)) > limits.MAX_MEMBERS:
        raise InputError(
            f"The grid has {count:,} members, and the limit is {limits.MAX_MEMBERS:,}. "
            "Give fewer values, or draw from them with --samples."
        )
    keys = [each.key for each in varied]
    rows = itertools.product(*(each.values for each in varied))
    return checked([Member.of(case, dict(zip(keys, row, strict=True))) for row in rows])


def sample(case: Case, varied: Sequence[Varied], count: int, seed: int) -> list[Member]:
    """The start of a scrambled Sobol sequence, long enough to hold `count` valid members."""
    from scipy.stats import qmc

    exponent = max(6, math.ceil(math.log2(_DRAWS_PER_SAMPLE * count)))
    members, valid = [], 0
    for point in qmc.Sobol(len(varied), rng=seed).random_base2(exponent).tolist():
        members.append(
            Member.of(case, {x.key: x.at(q) for x, q in zip(varied, point, strict=True)})
        )
        valid += members[-1].case is not None
        if valid == count:
            return checked(members)
    first = next(member for member in checked(members) if not member.case)
    raise InputError(
        f"Only {valid} of {len(members)} draws make a valid case. Narrow the distributions. The "
        f"first invalid draw gives: {first.error}"
    )


def checked(members: list[Member]) -> list[Member]:
    """Refuse a sweep with no valid member, or with a non-numeric value that is never valid."""
    valid = [member for member in members if member.case]
    taken = {(key, str(value)) for member in valid for key, value in member.values.items()}
    for member in members:
        words = {(k, str(v)) for k, v in member.values.items() if not isinstance(v, Quantity)}
        if not valid or not words <= taken:
            raise InputError(f"--vary: {member.error}")
    return members


def outcome(run: Run) -> Outcome:
    """The row for one run. A failed run gives its error and how far it got."""
    if run.error:
        row: Outcome = {"status": "invalid" if isinstance(run.error, InputError) else "failed"}
        if summary := run.found and run.found.summary:
            row |= {"time_s": summary.time_s, "spalling_onset_s": summary.spalling_onset_s}
        return row | {"error": str(run.error)}
    results = run.results()
    exceeded = [limit.of for limit in results.summary.limits if not limit.met]
    return {
        "status": "complete",
        "time_s": results.summary.time_s,
        **figures(results),
        **(
            {"limits_met": not exceeded, "exceeded": "; ".join(exceeded)}
            if results.summary.limits
            else {}
        ),
        "warnings": " ".join(results.summary.warnings),
    }
