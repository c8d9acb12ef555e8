"""Fit the constants of `furnace-2` again, and score them with each laboratory left out.

    python -m verification.furnace OVEN_TESTS.csv

It prints the constants for `spalling/calibration.py`, and rewrites the tables and the plot of
docs/validation.md. It takes about ten minutes of processor time.
"""

import argparse
import io
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import bazant_thonguthai as bt
from bazant_thonguthai.spalling.calibration import FURNACE_2, Calibration, probability
from bazant_thonguthai.spalling.fitting import PRIORS, Evidence, Fit, value_of
from bazant_thonguthai.spalling.specimen import usual_silica_fume, usual_water_binder

from . import furnace_scores as scores
from . import page
from .furnace_scores import Predictions
from .furnace_tables import gather_evidence
from .furnace_tests import case_of, read_depths, read_tests

PAGE = page.PAGE.with_name("validation.md")
CHECKED_EVERY = 12
MEANINGS = {
    "permeability": "$k_{40}$, permeability at $w/b$ = 0.4, m²",
    "by_water": "$n_w$, exponent of $w/b$ in $k_0$",
    "by_silica_fume": "$n_s$, effect of silica fume on $k_0$",
    "fibre_gain": "$a$, gain of permeability per working dose, m³/kg",
    "diameter_power": "$n_d$, exponent of fibre diameter",
    "threshold_dose": "$m_{20}$, threshold dose at $w/b$ = 0.2, kg/m³",
    "pressure_factor": "$B_0$, reference pressure factor",
    "brittleness": "$n_f$, exponent of strength in $B$",
    "dry_moisture": "$u_{40}$, moisture that halves $B$ at $w/b$ = 0.4",
    "dry_steepness": "$n_u$, exponent of moisture in $W$",
    "by_heating": r"$n_\theta$, exponent of heating rate in $B$",
    "stress_factor": r"$\gamma$, factor on the stress",
    "residual": r"$\varrho$, minimum of $p^\ast/f_t$",
    "scatter.specimen": r"Part of $\zeta$ from the conditions",
    "scatter.mix": r"Part of $\zeta$ from the mix",
    "scatter.laboratory": r"Part of $\zeta$ from the laboratory",
    "onset_scatter.specimen": "Scatter of the onset within a laboratory",
    "depth.unloaded": "$D_0$, reference depth without load or fibres, m",
    "depth.by_water": "$p_w$, exponent of $w/b$ in $D$",
    "depth.by_thickness": "$p_H$, exponent of thickness",
    "depth.by_wetness": "$p_W$, exponent of wetness",
    "depth.by_load": r"$p_\sigma$, effect of load",
    "depth.by_fibres": r"$\nu$, effect of fibres, m³/kg",
    "depth.scatter.specimen": "Scatter of $D$ from the conditions",
    "depth.scatter.laboratory": "Scatter of $D$ from the laboratory",
    "estimate_scatter": r"Further part of $\zeta$ if $w/b$ is estimated",
}
CONSTANTS = {name: MEANINGS[name] for name in (*PRIORS, "estimate_scatter")}
WITHOUT = {  # to remove a term, the fit is repeated with these constants fixed
    "Water/binder and silica fume in the permeability": {"by_water": 0.0, "by_silica_fume": 0.0},
    "The threshold dose of fibres": {"threshold_dose": 0.0},
    "The wetness": {"dry_moisture": 0.0, "dry_steepness": 1.0},
    "The brittleness": {"brittleness": 0.0},
    "The rate of heating": {"by_heating": 0.0},
}


def _estimate_scatter(evidence: Evidence, tests: pd.DataFrame, fit: Calibration) -> float:
    """The root mean square change of ln r when the slabs' mixes are estimated from their strengths.

    Slabs with fibres are left out. Their water/binder ratios were above the estimate, which
    therefore underrates the fibres and errs far to the safe side.
    """
    rows = np.flatnonzero((tests["shape"] == "slab") & (tests.dose == 0))
    given = evidence.outcomes.response.of(rows, slice(-1, None))
    ratios = np.array([usual_water_binder(each) for each in given.mix.strength])
    fume = np.array([usual_silica_fume(each) for each in ratios])
    guessed = replace(given, mix=given.mix._replace(water_binder=ratios, silica_fume=fume))
    squares = pd.Series(((guessed.log_ratios(fit) - given.log_ratios(fit)) ** 2)[:, 0], rows)
    return float(squares.groupby(tests.laboratory[rows]).mean().mean() ** 0.5)


def _as_run(case: bt.Case) -> float:
    with redirect_stderr(io.StringIO()):  # each would warn that it is only assessed
        found = bt.run(case.replace({"output.every": case.time.end}), quiet=True).summary
    return found.spalling_probability


def _publish_check(tests: pd.DataFrame, evidence: Evidence, workers: int) -> None:
    """Compare ordinary runs with the coarse, interpolated solutions from which the scores come."""
    sample = tests[::CHECKED_EVERY]
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        odds = np.array(list(pool.map(_as_run, map(case_of, sample.itertuples()))))
    tabled = scores.predicted(evidence, FURNACE_2).odds[sample.index]
    points, same = 100 * (odds - tabled), np.sum((odds >= 0.5) == (tabled >= 0.5))
    row = [str(len(odds)), f"{points.mean():+.1f}", f"{abs(points).max():.0f}", str(same)]
    header = ["Tests run", "Mean difference, points", "Largest", "On the same side of 50 %"]
    _publish("check", header, [row])


def _plot(tests: pd.DataFrame, evidence: Evidence, found: Predictions) -> Figure:
    figure = Figure(figsize=(10, 3.4), dpi=100, layout="constrained")
    odds, onsets, depths = figure.subplots(1, 3)
    odds.plot([0, 100], [0, 100], color="grey", lw=0.8)
    for shape, name in (("cylinder", "Small specimens"), ("slab", "Slabs")):
        own = tests.assign(odds=found.odds)[tests["shape"] == shape]
        bands = own.groupby(pd.cut(own.odds, 5), observed=True)[["odds", "spalled"]].mean()
        odds.plot(100 * bands.odds, 100 * bands.spalled, "o-", label=name)
    odds.set(xlabel="Predicted probability, %", ylabel="Share that spalled, %")
    odds.legend()
    pairs = (
        (onsets, "onset, min", [1, 25], tests.onset_min.dropna(), found.onsets),
        (
            depths,
            "mean depth, mm",
            [0.4, 100],
            1e3 * evidence.depths.depth,
            1e3 * found.depths[:, 1],
        ),
    )
    for axes, name, ends, measured, predicted in pairs:
        axes.loglog(measured, predicted, "o", ms=4, alpha=0.7)
        for factor, style in ((0.5, ":"), (1, "-"), (2, ":")):
            axes.plot(ends, factor * np.array(ends), color="grey", lw=0.8, ls=style)
        axes.set(xlabel=f"Measured {name}", ylabel=f"Predicted {name}", xlim=ends, ylim=ends)
    return figure


def _publish(name: str, header: list[str], rows: list[list[str]]) -> None:
    page.publish(name, page.table(header, rows), PAGE)


def _publish_scores(tests: pd.DataFrame, evidence: Evidence, fit: Fit) -> None:
    names = sorted({*tests.laboratory, *evidence.depths.laboratory})
    new, released = scores.left_out(evidence, fit, names), scores.predicted(evidence, FURNACE_2)
    ways = {
        "**`furnace-2`, each laboratory left out**": new.odds,
        "A logistic regression, each laboratory left out": scores.regression(tests),
        "The rule that concrete spalls unless it has fibres": (tests.dose == 0).to_numpy(float),
        "`furnace-2` as released (fitted to these tests)": released.odds,
    }
    rows = [[name, *scores.outcome_cells(tests, each)] for name, each in ways.items()]
    _publish("scores", ["", *scores.OUTCOME_HEADINGS], rows)

    bands = tests.groupby(pd.cut(100 * new.odds, [0, 20, 50, 80, 100]))
    rows = [
        [f"{band.left} to {band.right} %"]
        + [
            f"{x.sum()} of {len(x)}"
            for x in (own.spalled[own["shape"] == s] for s in ("cylinder", "slab"))
        ]
        for band, own in bands
    ]
    _publish(
        "odds",
        ["Predicted probability", "Small specimens that spalled", "Slabs that spalled"],
        rows,
    )

    ways = {"Each laboratory left out": new.onsets, "As released (fitted)": released.onsets}
    rows = [[name, *scores.onset_cells(tests, each)] for name, each in ways.items()]
    _publish("onsets", ["", "Tests", "Within a factor of 2", "Predicted too early"], rows)

    measured, is_mean = evidence.depths.depth, read_depths()[1]
    rows = [
        [
            "Measured means, each laboratory left out",
            *scores.depth_cells(measured[is_mean], new.depths[is_mean]),
        ],
        ["All depths, each laboratory left out", *scores.depth_cells(measured, new.depths)],
        [
            "Measured means, as released (fitted)",
            *scores.depth_cells(measured[is_mean], released.depths[is_mean]),
        ],
    ]
    _publish(
        "depths",
        ["", "Tests", "Inside the range", "Range ratio", "Median within a factor of 2"],
        rows,
    )
    page.save(_plot(tests, evidence, new), "furnace")


def _publish_terms(tests: pd.DataFrame, evidence: Evidence, fit: Calibration) -> None:
    forms = {name: (evidence, x) for name, x in WITHOUT.items()}
    forms["The office column, as evidence"] = replace(evidence, weight=0.0), {}
    rows, of_tests = [], replace(evidence, weight=0.0)
    for name, (used, held) in forms.items():
        other = Fit(used, fit, held).calibration
        odds = scores.predicted(evidence, other).odds
        office = np.exp(evidence.experience.log_ratios(other)[0, -1])
        rows.append(
            [
                name,
                f"{of_tests.misfit(fit) - of_tests.misfit(other):+.0f}",
                *scores.outcome_cells(tests, odds)[:2],
                scores.percent(probability(office, other.scatter.total)),
            ]
        )
    header = ["Removed", "Change in log-likelihood", *scores.OUTCOME_HEADINGS[:2]]
    _publish("terms", [*header, "Probability for the office column"], rows)


def _publish_constants() -> None:
    rows = [[x, f"`{name}`", f"{value_of(FURNACE_2, name):g}"] for name, x in CONSTANTS.items()]
    _publish("constants", ["Constant", "Name in the code", "Value"], rows)


def main(oven_tests: Path, cache: Path | None, workers: int) -> bool:
    tests = read_tests(oven_tests)
    evidence = gather_evidence(tests, cache, workers)
    found = Fit(evidence, FURNACE_2, {})
    fit = found.calibration
    fit = replace(fit, estimate_scatter=_estimate_scatter(evidence, tests, fit))
    for name in CONSTANTS:
        print(f"{name} = {value_of(fit, name):.3g}, released as {value_of(FURNACE_2, name):g}")
    print("Kalifa's peaks and mass loss are out by", np.expm1(evidence.gauges.errors(fit)).round(2))
    if evidence.misfit(FURNACE_2) > evidence.misfit(fit) + 0.5:
        print("These fit better than the released constants. Enter them under a new name.")
        return False
    _publish_constants()
    _publish_scores(tests, evidence, found)
    _publish_terms(tests, evidence, fit)
    _publish_check(tests, evidence, workers)
    return True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("oven_tests", type=Path, help="the table of small specimens")
    parser.add_argument(
        "--cache",
        type=Path,
        help="a file that keeps the solutions; delete it if the solver changes",
    )
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    sys.exit(not main(options.oven_tests, options.cache, options.workers))
