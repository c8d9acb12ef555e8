"""Long checks of converge, calibrate and sweep: `python -m verification.studies [CHECK]...`."""

import csv
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import bazant_thonguthai as bt
from bazant_thonguthai.studies.running.runs import Trial, evaluate, figures

PERMEABILITY, WATER = "material.concrete.permeability", "material.concrete.saturation_water"


def wall(changes: dict) -> bt.Case:
    return bt.Case(
        geometry={"shape": "wall", "thickness": "200 mm"},
        material={"concrete": {"preset": "concrete"}},
        initial={"temperature": "20 degC", "relative_humidity": 0.8},
        boundary=[{"faces": ["front"], "gas": "iso834"}],
        time={"end": "30 min"},
        output={"every": "1 min"},
        probe=[{"name": f"{depth}mm", "at": [f"{depth} mm"]} for depth in (10, 20, 30)],
    ).replace(changes)


def estimates(folder: Path) -> bool:
    """Estimated errors must cover the differences from a run with far finer cells and steps."""
    cases = {
        "default": {},
        "draft, hydrocarbon, 3e-14 m/s": {
            "numerics.accuracy": "draft",
            "boundary.0.gas": "hydrocarbon",
            PERMEABILITY: "3e-14 m/s",
        },
        "2.5 mm, 20 s": {"numerics.cell_size": "2.5 mm", "numerics.time_step": "20 s"},
    }
    is_right, covered = True, []
    for title, changes in cases.items():
        case = wall(changes)
        found = bt.converge(case).figures
        truth = figures(evaluate(Trial(case, finer=(16, 12))).results())
        for name, row in found.items():
            if row["estimated_error"] is not None and truth[name] != row["value"]:
                covered.append(abs(row["value"] - truth[name]) <= row["estimated_error"])
                if not covered[-1]:
                    print(f"  not covered: {name}, {row}, far finer {truth[name]:.6g}")
        peak, exact = found["peak_pressure_MPa"], truth["peak_pressure_MPa"]
        error, estimate = abs(peak["value"] / exact - 1), peak["estimated_error"] / exact
        print(f"{title}: peak pressure is {error:.2%} off; estimated {estimate:.2%}", flush=True)
        is_right &= error <= estimate <= max(5 * error, 0.01)
    print(f"The estimate covers the error for {sum(covered)} of {len(covered)} figures")
    return is_right and np.mean(covered) >= 0.9


def recovery(folder: Path) -> bool:
    """`calibrate` must recover known values from noisy data, starting a factor of ten away."""
    truth = {PERMEABILITY: 5e-14, WATER: 120.0}
    known = wall({"numerics.accuracy": "fine"}).with_values(truth)
    history = evaluate(Trial(known)).results().history
    noise, generator = {"temperature_C": 3.0, "pressure_MPa": 0.1}, np.random.default_rng(1)
    columns = {"time_s": history["time_s"]}
    for name, values in history.items():
        if "." in name and (deviation := noise.get(name.partition(".")[2])):
            columns[name] = values + generator.normal(0, deviation, len(values))
    with open(folder / "data.csv", "w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])

    start = wall({}).with_values({PERMEABILITY: 5e-13, WATER: 12.0})
    fit = bt.calibrate(start, folder / "data.csv", list(truth))
    is_right = fit.converged
    for key, value in truth.items():
        found = fit.parameters[key]
        print(f"{key}: true {value:g}, fitted {found['value']:.4g}", end=" ")
        if found["determined"]:
            print(f"({found['low_95']:.4g} to {found['high_95']:.4g}), in {fit.runs} runs")
            is_right &= 0.8 * value < found["low_95"] <= value <= found["high_95"] < 1.25 * value
        else:
            print(f"but {found['doubt']}")
            is_right = False
    return bool(is_right)


def memory(folder: Path) -> bool:
    """A worker must not leak memory or MPI communicators over hundreds of runs."""
    short = {"time.end": "5 s", "output.every": "5 s", "numerics.time_step": "5 s"}
    case = wall(short | {"numerics.cell_size": "2 mm"})
    sizes, statuses = [], set()
    for permeability in np.geomspace(1e-14, 1e-12, 300):
        statuses.add(
            evaluate(Trial(case.with_values({PERMEABILITY: permeability}))).results().summary.status
        )
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        sizes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
    print(f"Memory after 50 runs {sizes[49]:.0f} MB, after {len(sizes)} {sizes[-1]:.0f} MB")
    return statuses == {"complete"} and sizes[-1] - sizes[49] < 25


def main(names: tuple[str, ...] = ()) -> bool:
    checks = {check.__name__: check for check in (estimates, recovery, memory)}
    passed = []
    for name in names or checks:
        with tempfile.TemporaryDirectory() as folder:
            passed.append(checks[name](Path(folder)))
        print(f"{name}: {'passed' if passed[-1] else 'FAILED'}", flush=True)
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main(tuple(sys.argv[1:])))
