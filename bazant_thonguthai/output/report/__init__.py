"""`report.html`: one self-contained page, made from a result folder alone."""

from pathlib import Path

from ..folder import REPORT, write_whole
from ..results import Results, RunFiles


def write_report(results: Results) -> Path:
    """Write the page into the folder of a finished, stopped or failed run. Not collective."""
    from .page import page  # imported here, since the studies need the templates but not the charts

    path = RunFiles(results.folder).path(REPORT)
    write_whole(path, page(results))
    return path
