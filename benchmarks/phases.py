"""The share of a run's solve that each phase takes: python benchmarks/phases.py CASE."""

import cProfile
import pstats
import sys

import bazant_thonguthai as bt

from timing import header, row

# Functions of the package, by file and name. The pilot's own few steps count twice.
PHASES = {
    "Pilot run, mesh and set-up": [("analysis", "__init__")],
    "Lagged laws and assembly": [("equations", "begin")],
    "Isotherm": [("limiter", "start_at"), ("limiter", "descend")],
    "Residual": [("equations", "residual")],
    "Jacobian": [("lumped", "fill_jacobian"), ("consistent", "fill_jacobian")],
    "Linear solves": [("bicgstab", "solve")],
    "Zones and monitors": [("peaks", "record")],
}


def main(path: str) -> None:
    case = bt.load_case(path)
    bt.run(case.replace({"time.end": "10 s"}), quiet=True)
    profile = cProfile.Profile()
    summary = profile.runcall(bt.run, case, quiet=True).summary
    total: dict[tuple[str, str], float] = {}
    for (file, _, name), (*_, total_time, _) in pstats.Stats(profile).stats.items():
        key = file.rpartition("/")[2].removesuffix(".py"), name
        total[key] = max(total_time, total.get(key, 0))
    seconds = {name: sum(total.get(key, 0.0) for key in keys) for name, keys in PHASES.items()}
    if missing := [name for name, value in seconds.items() if not value]:
        raise SystemExit(f"No function of the phase {missing[0]} was called. Update PHASES.")
    seconds["The rest"] = total["run", "run"] - sum(seconds.values())
    print(f"{case.title}: {summary.steps} steps, {summary.newton_iterations} Newton iterations")
    header("Phase", "Share")
    for name, value in seconds.items():
        row(name, f"{value / sum(seconds.values()):.0%}")


if __name__ == "__main__":
    main(sys.argv[1])
