"""Statistics over the members of a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..inputs import Choices, Varied
from .members import Member, Outcome

MAIN_FIGURES = (
    "peak_pressure_MPa",
    "max_spalling_ratio",
    "spalling_depth_mm",
    "max_temperature_C",
    "max_utilisation",
)


def spalling_probability(
    outcomes: Sequence[Outcome], end: float, is_grid: bool = False
) -> list[dict[str, Any]]:
    """The fraction of runs that have spalled, against time, with a 95 % Wilson band.

    There is a row at time 0, at each onset and at `end`. Each row holds until the next.

    A run that failed or ended early without spalling is `unknown` from then on. It is left out of
    the probability, and it widens the band: the lower edge counts it as intact and the upper edge
    as spalled. A grid is not a random sample, so it has no band.
    """
    from scipy.stats import binomtest

    ran = [each for each in outcomes if each["status"] != "invalid"]
    onsets = np.array([each.get("spalling_onset_s") for each in ran], dtype=float)
    reached = np.array([each.get("time_s", 0.0) for each in ran])
    lost = np.nextafter(reached[np.isnan(onsets) & (reached < end)], np.inf)

    def band(hits: int) -> Any:
        return binomtest(hits, len(ran)).proportion_ci(method="wilson")

    rows = []
    for time in np.unique([0.0, *onsets[~np.isnan(onsets)], *lost, end]).tolist():
        spalled, unknown = int((onsets <= time).sum()), int((lost <= time).sum())
        rows.append(
            {
                "time_s": time,
                "probability": spalled / (len(ran) - unknown) if unknown < len(ran) else None,
                "low_95": None if is_grid else float(band(spalled).low),
                "high_95": None if is_grid else float(band(spalled + unknown).high),
                "spalled": spalled,
                "unknown": unknown,
                "runs": len(ran),
            }
        )
    return rows


def importance(
    varied: Sequence[Varied], members: Sequence[Member], outcomes: Sequence[Outcome], is_grid: bool
) -> list[dict[str, Any]]:
    """Rank the inputs by the fraction of each result's rank variance that they explain.

    For a list of values, the fraction is that explained by the mean at each value. For a
    distribution, it is that explained by a parabola through the ranks. In a random sample, the
    fraction that chance would explain is taken off.
    """
    rows = []
    for figure in MAIN_FIGURES:
        known = [i for i, outcome in enumerate(outcomes) if outcome.get(figure) is not None]
        # Rounded, so that round-off is not ranked.
        y = _ranks([float(f"{outcomes[i][figure]:.6g}") for i in known])
        if not y.any():
            continue
        found: list[dict[str, Any]] = []
        for each in varied:
            values = [members[i].values[each.key] for i in known]
            x = _ranks(values) if all(isinstance(v, float) for v in values) else np.zeros(len(y))
            if isinstance(each, Choices):
                basis = np.array([[v == choice for choice in each.values] for v in values], float)
            else:
                basis = np.vander(x / len(x), 3)
            weights, _, terms, _ = np.linalg.lstsq(basis, y)
            left = float(((y - basis @ weights) ** 2).sum() / (y @ y))
            if not is_grid:
                left = left * (len(y) - 1) / (len(y) - terms) if len(y) > terms else 1.0
            trend = float(x @ y / np.sqrt((x @ x) * (y @ y))) if x.any() else None
            share = round(max(1 - left, 0.0), 6)
            found.append(
                {"figure": figure, "input": each.key, "share": share, "rank_correlation": trend}
            )
        rows += sorted(found, key=lambda row: row["share"], reverse=True)
    return rows


def _ranks(values: Sequence[float]) -> np.ndarray:
    """The ranks of the values, centred on zero. Ties share a rank."""
    from scipy.stats import rankdata

    return np.asarray(rankdata(values) - (len(values) + 1) / 2)
