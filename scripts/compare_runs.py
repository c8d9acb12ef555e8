"""Check that the results of several runs agree.

compare_runs.py RUN RUN...    runs of one case finished, with the same peak pressure and pictures
compare_runs.py OLD NEW       each run in the folder OLD matches the run of the same name in NEW

The second form compares every summary value, history column and field of the old run; the new run
may have more. It prints the largest difference of each kind, relative to the quantity's maximum.
"""

import json
import math
import sys
from pathlib import Path

import numpy as np
from matplotlib.image import imread

import bazant_thonguthai as bt

TOLERANCE = 1e-5
ATMOSPHERE_MPA = 0.1
# These summary entries describe the solution process or the wording, not the result.
NOT_COMPARED = (
    *("steps", "rejected_steps", "newton_iterations", "linear_iterations", "solve_seconds"),
    *("ranks", "water_balance_error", "format", "versions", "verdict", "warnings"),
)


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def peak_pressure(folder):
    summary = summary_of(folder)
    if summary["status"] != "complete" or summary["peak_pressure_MPa"] <= ATMOSPHERE_MPA:
        sys.exit(f"{folder} is not a complete run in which pressure built up.")
    return summary["peak_pressure_MPa"], summary["ranks"]


def pictures(folder):
    """The pictures that are not blank."""
    drawn = (path for path in folder.rglob("*.png") if imread(path)[..., :3].std() > 0.01)
    return {path.relative_to(folder) for path in drawn}


def compare_one_case(reference, *others):
    expected, _ = peak_pressure(reference)
    for folder in (reference, *others):
        peak, ranks = peak_pressure(folder)
        drawn = pictures(folder)
        print(f"{folder.name}: {ranks} ranks, peak {peak:.9f} MPa, {len(drawn)} pictures")
        if not math.isclose(peak, expected, rel_tol=TOLERANCE):
            sys.exit(f"The peak pressure in {folder} differs from that in {reference}.")
        if drawn != pictures(reference):
            sys.exit(f"The pictures in {folder} are not those in {reference}.")


def difference(old, new):
    """The largest relative difference; infinite if `new` is missing or its shape or NaNs differ."""
    if old is None or new is None or isinstance(old, str):
        return 0.0 if old is new or (isinstance(old, str) and old == new) else math.inf
    old, new = np.asarray(old, float), np.asarray(new, float)
    if old.shape != new.shape or (np.isnan(old) != np.isnan(new)).any():
        return math.inf
    old, new = np.nan_to_num(old), np.nan_to_num(new)
    return float(np.abs(new - old).max(initial=0) / (np.abs(old).max(initial=0) or 1))


def figures(entry, name=""):
    """A summary, flattened to dotted names."""
    if not isinstance(entry, dict | list):
        return {name[1:]: entry}
    parts = entry.items() if isinstance(entry, dict) else enumerate(entry)
    kept = (figures(part, f"{name}.{key}") for key, part in parts if key not in NOT_COMPARED)
    return {key: value for each in kept for key, value in each.items()}


def fields(results):
    """Every field at every frame, and the mesh's points."""
    frames = [results.frame(time) for time in results.times]
    found = {name: [frame[name] for frame in frames] for name in frames[0].array_names}
    return found | {"points": frames[0].points}


def is_unchanged(old, new):
    before, after = bt.open_results(old), bt.open_results(new)
    ratio = after.summary.solve_seconds / before.summary.solve_seconds
    print(f"{old.name}: {ratio:.2f} times the solving time")
    kinds = {
        "summary": (figures(summary_of(old)), figures(summary_of(new))),
        "history": (before.history, after.history),
        "fields": (fields(before), fields(after)),
    }
    changed = []
    for kind, (olds, news) in kinds.items():
        gaps = {name: difference(value, news.get(name)) for name, value in olds.items()}
        print(f"  {kind}: {len(gaps)} compared, largest difference {max(gaps.values()):.1e}")
        for name in (name for name, gap in gaps.items() if gap > TOLERANCE):
            changed.append(name)
            print(f"    {name} DIFFERS by {gaps[name]:.1e}")
    return not changed


def compare_case_by_case(old, new):
    names = sorted(path.parent.name for path in old.glob("*/summary.json"))
    if not names:
        sys.exit(f"{old} is neither a run nor a folder of runs.")
    if changed := [name for name in names if not is_unchanged(old / name, new / name)]:
        sys.exit(f"Changed by more than {TOLERANCE:g}: {', '.join(changed)}.")
    print(f"All {len(names)} are unchanged to {TOLERANCE:g}.")


def main(*folders):
    if len(folders) < 2:
        sys.exit(__doc__)
    if len(folders) > 2 or (folders[0] / "summary.json").exists():
        return compare_one_case(*folders)
    try:
        return compare_case_by_case(*folders)
    except bt.InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
