"""A resumed study keeps its spalling calibration, as a resumed run does."""

import json
from contextlib import suppress
from pathlib import Path

from ...case import Case
from .study_folder import Out


def as_resumed(case: Case, out: Out, record: str, resume: bool) -> Case:
    """The case with the stored calibration. The journal reports a missing or damaged `record`."""
    if resume and out is not None:
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads((Path(out).expanduser() / record).read_text("utf-8"))
            return case.as_resumed(stored["fingerprint"])
    return case
