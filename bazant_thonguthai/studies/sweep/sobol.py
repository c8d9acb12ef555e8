"""Sobol's indices: the fraction of a result's variance due to each input, alone and in total.

The runs follow Saltelli et al. (2010). There are two independent samples A and B, and for each
input a mixed sample, which is A with that input taken from B. SciPy provides the estimators.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import limits
from ...case import Case
from ...errors import InputError
from ..inputs import Varied
from ..result import Record
from .members import Member, Outcome, checked
from .statistics import MAIN_FIGURES

_FIGURES = (*MAIN_FIGURES, "spalling_probability", "fire_resistance_s")
_MIN_SAMPLES = 32  # below this the bootstrap's intervals cannot be trusted either
_MAX_INTERVAL = 0.2  # a wider 95 % interval draws a warning


def design(case: Case, varied: Sequence[Varied], count: int, seed: int) -> list[Member]:
    """The members to run: `count` of sample A, then of B, then of each mixed sample."""
    from scipy.stats import qmc

    inputs = len(varied)
    if inputs < 2:
        raise InputError(
            "--sobol divides the variance among several inputs. Give two or more with --vary."
        )
    if count < 2 or count.bit_count() > 1:
        raise InputError(
            f"--samples is {count}, but with --sobol it must be a power of two. "
            f"Give, for example, {max(2 ** math.ceil(math.log2(count)), _MIN_SAMPLES)}."
        )
    if (runs := count * (inputs + 2)) > limits.MAX_MEMBERS:
        raise InputError(
            f"Sobol's indices of {inputs} inputs need {runs:,} runs here, and the limit is "
            f"{limits.MAX_MEMBERS:,}. Lower --samples, or vary fewer inputs."
        )
    a, b = np.hsplit(qmc.Sobol(2 * inputs, rng=seed).random(count), 2)
    points = np.vstack([a, b, *(np.where(np.arange(inputs) == i, b, a) for i in range(inputs))])
    values = ({x.key: x.at(q) for x, q in zip(varied, row, strict=True)} for row in points.tolist())
    return checked([Member.of(case, each) for each in values])


def indices(keys: Sequence[str], outcomes: Sequence[Outcome]) -> tuple[list[Record], list[str]]:
    """The indices with 95 % intervals, in a row for each result and input, and any warnings."""
    runs = np.array(outcomes, dtype=object).reshape(len(keys) + 2, -1)
    whole = [i for i, group in enumerate(runs.T) if all(x["status"] == "complete" for x in group)]
    if len(whole) < 2:
        return [], ["Too few runs have a result for Sobol's indices to be computed."]
    count = 2 ** int(math.log2(len(whole)))  # SciPy takes only a power of two
    rows: list[Record] = []
    for figure in _FIGURES:
        values = np.array([[x.get(figure) for x in row] for row in runs[:, whole[:count]]], float)
        # A figure must exist in every run, and vary by more than round-off.
        if np.isfinite(values).all() and np.ptp(values[:2]) > 1e-6 * abs(values).max():
            found = [
                {"figure": figure, "input": k} | x
                for k, x in zip(keys, _estimates(values), strict=True)
            ]
            rows += sorted(found, key=lambda row: row["total"], reverse=True)
    warnings = _too_few(rows, count)
    if count < runs.shape[1]:
        warnings.append(
            f"Some runs have no result, so Sobol's indices use only {count} of the "
            f"{runs.shape[1]} samples and may be biased. Narrow the distributions."
        )
    return rows, warnings


def _estimates(values: np.ndarray) -> list[Record]:
    """The indices of each input, from one result's values in A, B and the mixed samples."""
    from scipy import stats

    def estimate(chosen: np.ndarray) -> np.ndarray:
        a, b, *mixed = values[:, None, chosen]
        found = stats.sobol_indices(func={"f_A": a, "f_B": b, "f_AB": mixed}, n=len(chosen))
        return np.array([found.first_order, found.total_order])

    # SciPy's `SobolResult.bootstrap` takes no seed, and the same sweep must give the same table.
    every = np.arange(values.shape[1])
    options: dict[str, Any] = {"n_resamples": 999, "method": "percentile", "rng": 0}
    low, high = stats.bootstrap([every], estimate, **options).confidence_interval
    names = [kind + end for kind in ("first_order", "total") for end in ("", "_low_95", "_high_95")]
    table = np.stack([estimate(every), low, high], axis=1).reshape(len(names), -1)
    return [dict(zip(names, column, strict=True)) for column in table.T.round(6).tolist()]


def _too_few(rows: Sequence[Record], count: int) -> list[str]:
    widths = [x[f"{k}_high_95"] - x[f"{k}_low_95"] for x in rows for k in ("first_order", "total")]
    if not rows or (count >= _MIN_SAMPLES and max(widths) <= _MAX_INTERVAL):
        return []
    needed = max(count * (max(widths) / _MAX_INTERVAL) ** 2, 2 * count, _MIN_SAMPLES)
    return [
        f"The runs are too few to trust Sobol's indices: with {count} samples, their 95 % "
        f"intervals are up to {max(widths):.2f} wide. To bring that below {_MAX_INTERVAL}, raise "
        f"--samples to about {2 ** math.ceil(math.log2(needed))}."
    ]


def table(rows: Sequence[Record]) -> list[list[str]]:
    """The indices as a table for the terminal."""

    def shown(row: Record, kind: str) -> str:
        return f"{row[kind]:.2f} ({row[f'{kind}_low_95']:.2f} to {row[f'{kind}_high_95']:.2f})"

    body = [[row["input"], shown(row, "first_order"), shown(row, "total")] for row in rows]
    return [["", "first-order", "total"], *body]
