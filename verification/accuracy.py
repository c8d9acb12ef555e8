"""The default numerics, compared with a separate finite-volume code and with much finer runs."""

import sys

import numpy as np

import bazant_thonguthai as bt

from . import finite_volume
from .page import CASES, publish, table, verdict

PERMEABILITY = "material.concrete.permeability"
DRY_OUT = [["0 h", "20 degC"], ["6 h", "200 degC"], ["16 h", "200 degC"], ["30 h", "620 degC"]]
VARIANTS = {
    "ISO 834, 60 min": {},
    "κ₀ = 1e-14 m/s": {PERMEABILITY: "1e-14 m/s"},
    "κ₀ = 1e-12 m/s": {PERMEABILITY: "1e-12 m/s"},
    "κ₀ = 1e-11 m/s": {PERMEABILITY: "1e-11 m/s"},
    "Published energy balance": {"model.energy_balance": "published"},
    "RWS, 120 min": {"boundary.0.gas": "rws", "time.end": "120 min"},
    "Hydrocarbon, κ₀ = 5e-13 m/s": {"boundary.0.gas": "hydrocarbon", PERMEABILITY: "5e-13 m/s"},
    "RABT car with cooling, 180 min": {"boundary.0.gas": "rabt-car", "time.end": "180 min"},
    "150 mm cylinder": {
        "geometry": {"shape": "cylinder", "diameter": "150 mm"},
        "boundary": [{"faces": ["outer"], "gas": "iso834"}],
        **{f"probe.{i}.at": [f"{75 - depth} mm"] for i, depth in enumerate((10, 30, 50))},
    },
    "Dry-out, 30 h": {
        "boundary.0": {"faces": ["front"], "gas": DRY_OUT, "convection": "30 W/m^2/K"},
        "material.concrete.saturated_branch": "gong",
        PERMEABILITY: "1e-12 m/s",
        "time.end": "30 h",
        "output.every": "30 min",
    },
}
LIMITS = {"draft": 0.05, "standard": 0.01, "fine": 0.002}

# Reference values from a finite-volume code with 0.25 mm cells, which `second_code` reproduces.
# Each probe has (°C, MPa) at 10, 30 and 60 min.
WALL_PEAK = 4.917
WALL_PROBES = {
    "10mm": [(206.1, 2.117), (471.1, 1.837), (643.1, 1.327)],
    "30mm": [(71.0, 0.032), (222.8, 3.943), (364.0, 3.691)],
    "50mm": [(30.3, 0.004), (128.8, 0.616), (222.8, 4.538)],
}
SPALLING_WALL = {PERMEABILITY: "3e-14 m/s", "spalling.mode": "remove", "probe": None}
SPALLING_ONSET, SPALLING_DEPTHS = 1300, {45: 82, 60: 139}  # s; mm by minute
STEAM_PEAK, FLAT_FACE_PEAK = 2.748, 6.35  # MPa
STRIP = {
    "geometry": {"shape": "rectangle", "width": "200 mm", "height": "10 mm"},
    "boundary.0.faces": ["left"],
    "boundary.1.faces": ["right"],
}


def case(name, changes=None):
    return bt.load_case(CASES / f"{name}.toml", changes)


def refined(case, cells, steps, level="standard"):
    """Solve at the accuracy `level`, with cell sizes and time steps divided by these factors."""
    from mpi4py import MPI

    from bazant_thonguthai.studies.running.runs import Trial, evaluate

    trial = Trial(case, {"numerics.accuracy": level}, (cells, steps))
    return evaluate(trial, MPI.COMM_WORLD).results()


def at_probes(results, rows=slice(None)):
    """The temperatures and pressures at the probes, indexed by probe, time and quantity."""
    quantities = ("temperature_C", "pressure_MPa")
    columns = [[results.history[f"{p}.{each}"][rows] for each in quantities] for p in WALL_PROBES]
    return np.moveaxis(columns, 1, 2)


def errors(results, peak, probes, rows=slice(None)):
    """The peak's relative error, and the largest probe errors [K, and as a share of the peak]."""
    kelvin, pressure = np.abs(at_probes(results, rows) - probes).max(axis=(0, 1))
    return results.summary.peak_pressure_MPa / peak - 1, kelvin, pressure / peak


def wall_errors():
    return errors(refined(case("wall"), 1, 1), WALL_PEAK, list(WALL_PROBES.values()), [10, 30, 60])


def is_within(peak, kelvin, pressure):
    return abs(peak) <= LIMITS["standard"] and kelvin <= 2 and pressure <= 0.02


def walls():
    def cells(peak, kelvin, pressure):
        return [f"{peak:+.2%}", f"{kelvin:.2f}", f"{pressure:.2%}"]

    found = wall_errors()
    passes = [is_within(*found)]
    rows = [["ISO 834, against the finite-volume code", f"{WALL_PEAK}", *cells(*found), "", ""]]
    for name, changes in VARIANTS.items():
        wall = case("wall", changes)
        exact = refined(wall, 6, 6)
        peak, probes = exact.summary.peak_pressure_MPa, at_probes(exact)
        found = {level: errors(refined(wall, 1, 1, level), peak, probes) for level in LIMITS}
        passes.append(
            is_within(*found["standard"]) and all(abs(found[n][0]) <= LIMITS[n] for n in LIMITS)
        )
        others = [f"{found[level][0]:+.2%}" for level in ("draft", "fine")]
        rows.append([name, f"{peak:.4g}", *cells(*found["standard"]), *others])
    names = [
        "Wall",
        "Peak, MPa",
        "Peak error",
        "Probe error, K",
        "Probe error, of the peak",
        "Peak error, `draft`",
        "Peak error, `fine`",
        "",
    ]
    publish(
        "walls", table(names, [[*row, verdict(ok)] for row, ok in zip(rows, passes, strict=True)])
    )
    return all(passes)


def sections():
    """Check the corner's peak pressure, and that an edge 500 mm away behaves as a flat face."""
    rows = []
    for height, edge in ((200, None), (500, FLAT_FACE_PEAK)):
        simulation = bt.Simulation(case("corner", {"geometry.height": f"{height} mm"}))
        *_, state = simulation
        y = state.pressure.function_space.tabulate_dof_coordinates()[:, 1]
        found = state.pressure.x.array[y > y.max() - 1e-9].max() / 1e6
        summary = simulation.results().summary
        is_good = abs(summary.peak_pressure_MPa / 10.9 - 1) <= 0.015
        is_good &= summary.min_temperature_C >= 25 - 0.01
        is_good &= edge is None or abs(found / edge - 1) <= 0.01
        cells = (
            f"{summary.peak_pressure_MPa:.3f}",
            f"{found:.3f}",
            f"{summary.min_temperature_C:.3f}",
        )
        rows.append([f"200 × {height} mm", *cells, verdict(is_good)])
    publish("corner", table(["Section", "Peak, MPa", "Far edge, MPa", "Lowest °C", ""], rows))
    return all(row[-1] == verdict(True) for row in rows)


def depths(results):
    return [results.history["spalling_depth_mm"][minute] for minute in SPALLING_DEPTHS]


def meets_spalling_reference(results):
    return (
        abs(results.summary.spalling_onset_s / SPALLING_ONSET - 1) <= 0.03
        and np.allclose(depths(results), list(SPALLING_DEPTHS.values()), rtol=0.1)
        and results.summary.water_balance_error <= 1e-5
    )


def spalling():
    runs = {
        "Wall": refined(case("wall", SPALLING_WALL), 1, 1),
        "Wall, cells halved": refined(case("wall", SPALLING_WALL), 2, 1),
        "2-D strip": refined(case("wall", SPALLING_WALL | STRIP), 1, 1),
    }
    rows = [["Finite-volume code", f"{SPALLING_ONSET}", "82 ± 4", "139 ± 4", "", ""]]
    passes = []
    for name, results in runs.items():
        is_near = abs(depths(results)[-1] / depths(runs["Wall"])[-1] - 1) < 0.05
        passes.append(meets_spalling_reference(results) and is_near)
        onset, water = results.summary.spalling_onset_s, results.summary.water_balance_error
        lost = (f"{depth:.1f}" for depth in depths(results))
        rows.append([name, f"{onset:.0f}", *lost, f"{water:.0e}", verdict(passes[-1])])
    names = ["Run", "Onset, s", "Lost at 45 min, mm", "At 60 min", "Water error", ""]
    publish("spalling", table(names, rows))
    return all(passes)


def second_code():
    """Reproduce the reference values with `finite_volume.py`."""
    Wall, solve = finite_volume.Wall, finite_volume.solve
    wall, spalled = solve(Wall()), solve(Wall(permeability=3e-14, removes=True))
    humidity = 2754.2 / finite_volume.vapour_pressure(25.0)
    face = solve(Wall(start=25.0, humidity=humidity, sign=1, is_back_open=False))
    steam = solve(Wall(gas_permeability=1e-18))
    probes = [[wall.at(x, minute) for minute in (10, 30, 60)] for x in (0.01, 0.03, 0.05)]
    kelvin, pressure = np.abs(np.divide(probes, [1, 1e6]) - list(WALL_PROBES.values())).max((0, 1))
    figures = [
        ("Wall: peak, MPa", WALL_PEAK, wall.peak / 1e6, 0.01),
        ("Probes: largest difference, K", 0, kelvin, 0.2),
        ("Probes: largest difference, MPa", 0, pressure, 0.01),
        ("Steam flow: peak, MPa", STEAM_PEAK, steam.peak / 1e6, 0.005),
        ("A flat face of the paper's example: peak, MPa", FLAT_FACE_PEAK, face.peak / 1e6, 0.015),
        ("Removal: onset, s", SPALLING_ONSET, spalled.onset, 10),
        *(
            (f"Lost at {minute} min, mm", depth, 1e3 * spalled.lost(minute), 4)
            for minute, depth in SPALLING_DEPTHS.items()
        ),
    ]
    passes = [abs(found - held) <= allowed for _, held, found, allowed in figures]
    rows = [
        [name, f"{held:g}", f"{found:.4g}", verdict(is_near)]
        for (name, held, found, _), is_near in zip(figures, passes, strict=True)
    ]
    publish("second-code", table(["Quantity", "Reference", "`finite_volume.py`", ""], rows))
    return all(passes)


def main():
    return all([second_code(), walls(), sections(), spalling()])


if __name__ == "__main__":
    sys.exit(not main())
