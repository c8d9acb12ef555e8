"""Fit the gas permeability to two pressure gauges of Kalifa's slab test, and predict the others.

python demos/kalifa.py

For comparison, the demo also runs the `mix` of kalifa.toml with the preset's own permeability.

The peaks below are those of Kalifa, Menneteau and Quenard (2000), mix M100. They are second-hand
readings of the published curves, from the repository tankiet1907/cast3m-m2internship, and have
not been checked against the paper. They appear to be gauge pressures.
"""

import argparse
import csv
import tempfile
from pathlib import Path

import bazant_thonguthai as bt

from mpi4py import MPI  # isort: skip

PEAKS = {  # gauge: (min, MPa)
    "10mm": (45, 2.08),
    "20mm": (80, 2.90),
    "30mm": (115, 2.22),
    "40mm": (130, 3.26),
    "50mm": (200, 3.66),
}
FITTED = ("20mm", "40mm")
ATMOSPHERE = 0.101325  # MPa
KEY = "material.concrete.gas_permeability"
HEADER = (
    *("gauge", "role", "measured_MPa", "measured_min", "model_MPa", "model_min", "error"),
    *("preset_MPa", "preset_error"),
)


def write_peaks(path):
    """Write a measurement log that contains only the two peaks to be fitted."""
    lines = ["time_min," + ",".join(f"{name}.pressure_MPa" for name in FITTED), "0,0,0"]
    for name in FITTED:
        minute, peak = PEAKS[name]
        lines.append(f"{minute}," + ",".join(str(peak) * (each == name) for each in FITTED))
    path.write_text("\n".join(lines))
    return path


def gauge_pressure(results, name):
    """The computed gauge pressure [MPa] at a probe, against time."""
    return (results.history[f"{name}.pressure_MPa"] - ATMOSPHERE).clip(0)


def compare(fitted, preset, out):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), dpi=100, layout="constrained")
    axes = figure.subplots()
    minutes, rows, predicted, unfitted = fitted.times / 60, [], [], []
    print("\nGauge  Role       Measured           Model              Error   Preset    Error")
    for name, (minute, peak) in PEAKS.items():
        role = "fitted" if name in FITTED else "predicted"
        curve, preset_peak = gauge_pressure(fitted, name), gauge_pressure(preset, name).max()
        highest, when = curve.max(), minutes[curve.argmax()]
        error, preset_error = highest / peak - 1, preset_peak / peak - 1
        predicted += [abs(error)] * (name not in FITTED)
        unfitted.append(abs(preset_error))
        figures = (peak, minute, highest, when, error, preset_peak, preset_error)
        rows.append([name, role, *(round(each, 4) for each in figures)])
        print(
            f"{name:6} {role:10} {peak:.2f} MPa, {minute:3} min  {highest:.2f} MPa, {when:3.0f} "
            f"min  {error:+5.0%}   {preset_peak:.2f} MPa  {preset_error:+5.0%}"
        )
        (line,) = axes.plot(minutes, curve, "--" if name in FITTED else "-", label=f"{name} {role}")
        axes.plot(minute, peak, "o", color=line.get_color())
    print(f"Mean error of the three predicted peaks: {sum(predicted) / len(predicted):.0%}")
    print(f"Mean error of the preset's five peaks: {sum(unfitted) / len(unfitted):.0%}")
    print(f"The measurements are second-hand readings. Results are in {out}")

    axes.set(xlabel="Time (min)", ylabel="Gauge pressure (MPa)")
    axes.set_title("The fitted model (lines) and second-hand readings of the peaks (dots)")
    axes.legend()
    figure.savefig(out / "kalifa.png")
    with open(out / "peaks.csv", "w", newline="") as file:
        csv.writer(file).writerows([HEADER, *rows])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("results/kalifa"))
    parser.add_argument("--accuracy", choices=["draft", "standard", "fine"], default="standard")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results")
    options = parser.parse_args()

    out, overwrite = options.out, options.overwrite
    with bt.exit_on_error(), tempfile.TemporaryDirectory() as scratch:
        path = Path(__file__).with_suffix(".toml")
        case = bt.load_case(path, {"numerics.accuracy": options.accuracy})
        data = write_peaks(Path(scratch, "peaks.csv"))
        fit = bt.calibrate(
            case, data, KEY, peaks=True, gauge=True, out=out / "fit", overwrite=overwrite
        )
        fitted, preset = (
            bt.run(each, out / name, overwrite=overwrite, report=False, quiet=True)
            for name, each in (("run", fit.case), ("preset", case))
        )
        if MPI.COMM_WORLD.rank == 0:
            print(fit)
            compare(fitted, preset, out)


if __name__ == "__main__":  # the workers of `calibrate` import this file too
    main()
