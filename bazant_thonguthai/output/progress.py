"""Shows the progress of a run on the terminal."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..runtime.console import tell
from ..text.wording import duration

LONGEST_SILENCE = 60.0  # s, when not on a terminal


@contextmanager
def progress(start: float, end: float, visible: bool) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the time reached. It shows a bar, or plain lines in a log."""
    began = shown = time.monotonic()
    tenths = 0

    def status(now: float) -> str:
        left = (time.monotonic() - began) * (end - now) / max(now - start, 1e-9 * end)
        return f"{duration(now)} of {duration(end)}, about {duration(round(left))} remaining"

    def line(now: float) -> None:
        nonlocal shown, tenths
        reached = int(10 * (now - start) / (end - start))
        waited = time.monotonic() - shown
        if reached > tenths or waited > LONGEST_SILENCE:
            tell(f"{now / end:4.0%}  {status(now)}")
            shown, tenths = time.monotonic(), reached

    if not visible:
        yield lambda now: None
    elif not sys.stdout.isatty() or os.environ.get("TERM") == "dumb":
        yield line
    else:
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        with Progress(
            BarColumn(), TaskProgressColumn(), "{task.description}", transient=True
        ) as bar:
            task = bar.add_task("", total=end, completed=int(start))
            yield lambda now: bar.update(task, completed=now, description=status(now))
