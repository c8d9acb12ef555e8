"""The public Python functions of the studies.

Their messages are written for the command line, so these wrappers replace each flag with the name
of the Python argument.
"""

import functools
import re
from collections.abc import Callable
from typing import Concatenate

from ..case import Case
from ..errors import Error, InputError
from ..runtime.console import reclaim_signals
from .batch.study import batch as _batch
from .calibration.study import calibrate as _calibrate
from .converge import converge as _converge
from .design import design as _design
from .result import StudyResult
from .sweep.study import sweep as _sweep

_SPELLINGS = (
    (r'--(vary|fit|find) ([^\s="]+)="([^"]*)"', r'\1={"\2": "\3"}'),
    (r'--column "COLUMN=([^"]*)"', r'columns={"COLUMN": "\1"}'),
    (r"--find schedule", 'find="schedule"'),
    (r"--(max|time)-(rate|column)", r"`\1_\2`"),
    (r"--column\b", "`columns`"),
    (r"--mass-loss-unit", "`mass_loss_unit`"),
    (r"--(\w+)-unit\b", r"`\1_unit`"),
    (r"--(resume|overwrite|sobol)\b", r"`\1=True`"),
    (r"--(vary|samples|seed|fit|find|data|gauge|peaks|levels|sheet|workers|out)\b", r"`\1`"),
    (r"the same command", "the same call"),
)


def _with_arguments(text: str) -> str:
    for flag, argument in _SPELLINGS:
        text = re.sub(rf"(?<!\S){flag}", argument, text)
    return text


def _public[**P, T: StudyResult](
    study: Callable[Concatenate[Case, P], T],
) -> Callable[Concatenate[Case, P], T]:
    @functools.wraps(study)
    def called(case: Case, *arguments: P.args, **keywords: P.kwargs) -> T:
        if not isinstance(case, Case):
            raise InputError(
                f"`{study.__name__}` takes a Case. Read a case file with `load_case` first."
            )
        reclaim_signals()
        try:
            answer = study(case, *arguments, **keywords)
        except Error as error:
            error.args = (_with_arguments(str(error)), *error.args[1:])
            raise
        answer.warnings[:] = map(_with_arguments, answer.warnings)
        return answer

    return called


calibrate, converge = _public(_calibrate), _public(_converge)
design, sweep = _public(_design), _public(_sweep)
batch = _public(_batch)
