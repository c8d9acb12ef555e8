"""Published heat-transfer benchmarks, run from ordinary case files."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import bazant_thonguthai as bt

from . import page


@dataclass(frozen=True)
class Reference:
    """Published temperatures [°C] at each probe. The larger of the two tolerances applies."""

    seconds: list[float]
    temperatures: dict[str, list[float]]
    kelvin: float = 2.0
    share: float = 0.005


def _minutes(*times: float) -> list[float]:
    return [60 * time for time in times]


REFERENCES = {
    # The verification cases of SFPE S.02, as tabulated in the firemodels/fds repository.
    "sfpe_01": Reference(
        _minutes(5, 10, 15, 20, 25, 30), {"plate": [97.8, 234.4, 390.2, 539.7, 662.9, 751.9]}
    ),
    "sfpe_02": Reference(_minutes(3, 6, 9, 12, 15), {"plate": [195.0, 347.3, 466.2, 547.5, 596.6]}),
    "sfpe_06": Reference(
        [0.1, 0.2, 0.4, 0.6, 0.8, 1.0], {"centre": [986.4, 903.8, 690.2, 514.7, 382.7, 284.5]}
    ),
    "sfpe_07": Reference(
        _minutes(30, 60, 90, 120, 150, 180),
        {
            "centre": [9, 127, 315, 492, 640, 757],
            "side": [721, 873, 952, 1005, 1045, 1077],
            "corner": [809, 921, 984, 1028, 1062, 1089],
        },
    ),
    "sfpe_13": Reference(
        _minutes(30, 60, 90, 120, 150, 180),
        {
            "centre": [31, 85, 147, 272, 393, 500],
            "side": [764, 904, 978, 1028, 1066, 1097],
            "corner": [835, 943, 1005, 1048, 1082, 1109],
        },
    ),
    # The target of NAFEMS benchmark T3.
    "nafems_t3": Reference([32], {"80 mm": [36.6]}, kelvin=0.1, share=0),
    # EN 1994-1-2:2024 Table B.6, as held in pomartin-cticm/ABCPMX; the depths are inferred.
    "eurocode_slab": Reference(
        _minutes(30, 60, 90, 120, 180),
        {
            "2.5 mm": [675, 831, 912, 967, 1042],
            "10 mm": [513, 684, 777, 842, 932],
            "20 mm": [363, 531, 629, 698, 797],
            "30 mm": [260, 418, 514, 583, 685],
            "40 mm": [187, 331, 423, 491, 591],
            "50 mm": [135, 263, 349, 415, 514],
            "60 mm": [101, 209, 290, 352, 448],
            "70 mm": [76, 166, 241, 300, 392],
            "80 mm": [59, 133, 200, 256, 344],
            "90 mm": [46, 108, 166, 218, 303],
            "100 mm": [37, 89, 138, 186, 267],
            "110 mm": [31, 73, 117, 159, 236],
            "120 mm": [27, 61, 100, 137, 209],
            "130 mm": [24, 51, 86, 119, 186],
            "140 mm": [23, 44, 74, 105, 166],
            "150 mm": [22, 38, 65, 94, 149],
        },
        kelvin=6,
        share=0,
    ),
}


@dataclass(frozen=True)
class Comparison:
    case: bt.Case
    results: bt.Results
    reference: Reference
    worst: float  # K
    used: float  # the largest ratio of an error to its tolerance

    @property
    def passed(self) -> bool:
        return self.used <= 1


def compare(name: str, changes: dict[str, object] | None = None) -> Comparison:
    case, reference = bt.load_case(page.CASES / f"{name}.toml", changes), REFERENCES[name]
    results = bt.run(case, quiet=True)
    times = [time for time in reference.seconds if time <= case.time.end]
    rows = [np.flatnonzero(np.isclose(results.times, time))[0] for time in times]
    found = [results.history[f"{probe}.temperature_C"][rows] for probe in reference.temperatures]
    expected = np.array(list(reference.temperatures.values()))[:, : len(times)]
    errors = np.abs(found - expected)
    allowed = np.maximum(reference.kelvin, reference.share * expected)
    return Comparison(case, results, reference, errors.max(), (errors / allowed).max())


def _row(each: Comparison) -> list[str]:
    reference = each.reference
    return [
        each.case.title,
        str(len(reference.seconds) * len(reference.temperatures)),
        f"`{each.case.numerics.accuracy}`",
        f"{each.worst:.2f} K",
        f"{reference.kelvin:g} K" + (f" or {100 * reference.share:g} %" if reference.share else ""),
        f"{100 * each.used:.0f} %",
        page.verdict(each.passed),
    ]


def _plot(comparisons: list[Comparison]) -> Figure:
    figure = Figure(figsize=(9, 4.8), dpi=100, layout="constrained")
    for axes, each in zip(figure.subplots(2, 3).flat, comparisons, strict=True):
        scale, unit = (60, "min") if each.case.time.end > 120 else (1, "s")
        probes = list(each.reference.temperatures.items())
        for probe, expected in probes[:: 3 if len(probes) > 3 else 1]:
            found = each.results.history[f"{probe}.temperature_C"]
            axes.plot(each.results.times / scale, found, label=probe)
            axes.plot(np.divide(each.reference.seconds, scale), expected, "ko", fillstyle="none")
        axes.set(xlabel=f"Time, {unit}", ylabel="°C")
        axes.set_title(each.case.title.split(":")[0], fontsize="medium")
        axes.legend(fontsize="x-small", frameon=False, ncols=2 if len(probes) > 3 else 1)
    return figure


def main() -> bool:
    comparisons = [compare(name) for name in REFERENCES]
    header = ["Case", "Values", "`accuracy`", "Largest error", "Tolerance", "Used", ""]
    page.publish("standard", page.table(header, map(_row, comparisons)))
    page.save(_plot([each for each in comparisons if len(each.reference.seconds) > 1]), "standard")
    return all(each.passed for each in comparisons)
