"""Orders of convergence to a manufactured solution of the full coupled system."""

from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
from matplotlib.figure import Figure

from . import page
from .exact import STEAM, Body
from .strong_form import HEAT_TERMS, SIGNS, WATER_TERMS

BODIES = {
    "rectangle": Body(2),
    "axisymmetric rectangle": Body(2, axisymmetric=True),
    "box": Body(3),
    "two materials, triangles": Body(2, two_materials=True),
    "two-layer wall": Body(1, two_materials=True),
    "cylinder": Body(1, axisymmetric=True),
    "steam, rectangle": Body(2, inner=STEAM),
    "steam, axisymmetric": Body(2, axisymmetric=True, inner=STEAM),
    "steam, box": Body(3, inner=STEAM),
    "steam and Bažant, triangles": Body(2, two_materials=True, inner=STEAM),
    "steam and Bažant, wall": Body(1, two_materials=True, inner=STEAM),
    "steam, cylinder": Body(1, axisymmetric=True, inner=STEAM),
    "cross term, rectangle": Body(2, thermodiffusion=1e-6),
}
TIME_ORDERS = {"paper": 1, "adaptive": 2}
CELLS = {  # cells along a side; fewer for the paper's scheme, whose steps must shrink as h²
    ("adaptive", 2): (8, 16, 32),
    ("adaptive", 3): (4, 8, 12),
    ("paper", 2): (8, 16),
    ("paper", 3): (6, 8),
}
STEPS = {"paper": (32, 64), "adaptive": (64, 128, 256)}
MARGIN = 0.2
"""How far a measured order may differ from the expected order, in either direction."""


@dataclass(frozen=True)
class Study:
    body: str
    scheme: str
    balance: str
    refined: Literal["space", "time"]
    counts: tuple[int, ...]  # of cells along a side, or of steps
    errors: np.ndarray  # of θ and P, for each count

    @property
    def expected(self) -> int:
        return 2 if self.refined == "space" else TIME_ORDERS[self.scheme]

    @property
    def orders(self) -> np.ndarray:
        """The orders of convergence of θ and P, from the two finest runs."""
        return np.log(self.errors[-2] / self.errors[-1]) / np.log(self.counts[-1] / self.counts[-2])

    @property
    def passed(self) -> bool:
        return bool((np.abs(self.orders - self.expected) <= MARGIN).all())

    @property
    def stalled(self) -> bool:
        """Whether an error has nearly stopped falling, as it does if the equations are wrong."""
        return bool(self.orders.min() < 0.5)


def in_space(
    body: str, scheme: str, balance: str, cells: tuple[int, ...], wrong: str | None = None
) -> Study:
    """Refine the mesh. The time steps shrink too, so that both errors fall at the same rate."""
    steps = [count**2 // 2 if scheme == "paper" else 8 * count for count in cells]
    errors = [
        BODIES[body].errors(*counts, scheme, balance, wrong)
        for counts in zip(cells, steps, strict=True)
    ]
    return Study(body, scheme, balance, "space", cells, np.array(errors))


def in_time(body: str, scheme: str, balance: str, steps: tuple[int, ...]) -> Study:
    """Refine the time steps, on a mesh so fine that its error is negligible."""
    errors = [BODIES[body].errors(3000, count, scheme, balance) for count in steps]
    return Study(body, scheme, balance, "time", steps, np.array(errors))


def with_wrong_term(term: str, body: str = "rectangle") -> Study:
    """A study with one wrong term in its sources. It should finish, and be `stalled`."""
    return in_space(body, "adaptive", "corrected", (8, 16), term)


def _row(study: Study) -> list[str]:
    return [
        *(study.body, f"`{study.scheme}`", f"`{study.balance}`"),
        ", ".join(map(str, study.counts)) + (" cells" if study.refined == "space" else " steps"),
        "{:.2g} K, {:.2g} kPa".format(*study.errors[-1]),
        "{:.2f}, {:.2f}".format(*study.orders),
        str(study.expected),
        page.verdict(study.passed),
    ]


def _summary_row(studies: list[Study]) -> list[str]:
    """One row for all the studies of one body: the range of each scheme's orders."""

    def span(scheme: str) -> str:
        orders = [order for each in studies if each.scheme == scheme for order in each.orders]
        return f"{min(orders):.2f} to {max(orders):.2f}" if orders else ""

    finest = np.max([each.errors[-1] for each in studies if each.scheme == "adaptive"], axis=0)
    return [
        *(studies[0].body, studies[0].refined, span("paper"), span("adaptive")),
        "{:.2g} K, {:.2g} kPa".format(*finest),
        page.verdict(all(each.passed for each in studies)),
    ]


def _wrong_row(term: str, study: Study) -> list[str]:
    errors, orders = "{:.3g} K, {:.3g} kPa", "{:.2f}, {:.2f}"
    caught = "yes" if study.stalled else "**NO**"
    return [term, errors.format(*study.errors[-1]), orders.format(*study.orders), caught]


def _plot(studies: list[Study]) -> Figure:
    figure = Figure(figsize=(9, 3.6), dpi=100, layout="constrained")
    panels = dict(zip(("space", "time"), figure.subplots(1, 2), strict=True))
    for study in studies:
        if study.balance == "corrected":
            style = (
                "^:" if "steam" in study.body else "o-" if study.scheme == "adaptive" else "s--",
            )
            colour, label = f"C{list(BODIES).index(study.body)}", f"{study.body}, {study.scheme}"
            axes = panels[study.refined]
            axes.loglog(study.counts, study.errors[:, 1], *style, color=colour, label=label, ms=4)
    for axes, label in zip(panels.values(), ("Cells along a side", "Steps"), strict=True):
        axes.set(xlabel=label, ylabel="Error of P, kPa")
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
    figure.legend(fontsize="x-small", frameon=False, loc="outside right center")
    return figure


def main() -> bool:
    studies = []
    for (name, body), scheme, balance in product(BODIES.items(), TIME_ORDERS, SIGNS):
        if body.inner.k_0 and scheme == "paper":  # that scheme has no steam flow
            continue
        if body.dimension == 1:
            studies.append(in_time(name, scheme, balance, STEPS[scheme]))
        else:
            studies.append(in_space(name, scheme, balance, CELLS[scheme, body.dimension]))
        print("; ".join(_row(studies[-1])), flush=True)
    header = ["Body", "Refined in", "Orders, `paper`", "Orders, `adaptive`"]
    rows = [_summary_row([each for each in studies if each.body == name]) for name in BODIES]
    page.publish("manufactured", page.table([*header, "Finest errors, `adaptive`", ""], rows))
    page.save(_plot(studies), "orders")

    wrong = {term: with_wrong_term(term) for term in HEAT_TERMS + WATER_TERMS}
    wrong["thermodiffusion"] = with_wrong_term("thermodiffusion", "cross term, rectangle")
    rows = [_wrong_row(*item) for item in wrong.items()]
    page.publish(
        "signs", page.table(["Wrong term", "Errors of θ, P", "Orders of θ, P", "Detected"], rows)
    )
    return all(each.passed for each in studies) and all(each.stalled for each in wrong.values())
