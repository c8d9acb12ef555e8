"""The report of a design: one page, which needs no other file."""

from ...output.drawing.svg import data_address
from ...output.report.templating import render, title_block
from ..plots import png
from .proposal import Design


def design_page(design: Design, run_report: str) -> str:
    """`run_report` is the address of the confirming run's own report."""
    import matplotlib.style

    with matplotlib.style.context("default"):  # whatever the user's own settings are
        picture = data_address("png", png(design.plot()))
    return render(
        "design.html",
        __package__,
        design.case.units,
        design.results.summary.names,
        title=design.case.title or "Design",
        title_block=title_block(design.case.flat()),
        design=design,
        proposal=design._proposal,
        margins=design._margins(),
        verdict=design._verdict(),
        picture=picture,
        run_report=run_report,
    )
