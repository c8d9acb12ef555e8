"""The headline figures of a run: `summary.json`."""

import dataclasses
import json
from dataclasses import dataclass

from .entries import Entries
from .verdict.statements import verdict

LEFT_OUT = (
    "Test results scatter widely about every spalling criterion, so no criterion can show that a "
    "member is safe. The pore pressure criterion also ignores thermal stress and load."
)
"""The limitations of a sweep. `verdict.spalling.left_out` gives those of a single run."""


@dataclass(frozen=True, kw_only=True)
class Summary(Entries):
    @property
    def verdict(self) -> str:
        """The outcome in a few plain sentences."""
        return verdict(self)

    def to_json(self) -> str:
        entries = dataclasses.asdict(self) | {"verdict": self.verdict}
        return json.dumps(entries, indent=2, allow_nan=False) + "\n"
