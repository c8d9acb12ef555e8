"""Seeded random cases must finish with the default numerics, and must conserve water.

python -m verification.robustness [WALLS [SECTIONS [MIXES [OPENED]]]]

Walls and sections are of the paper's concrete. Mixes are walls of `mix` or `castable`, and the
first OPENED of them are solved again with more fibres, and with more permeability.
"""

import sys

import numpy as np

import bazant_thonguthai as bt

WATER_TOLERANCE, STEAM_WATER_TOLERANCE = 1e-5, 1e-6
PEAK_TOLERANCE = 0.01
"""The target error of a peak pressure at the default accuracy. A smaller rise is ignored."""
FIRES = [
    *("iso834", "astm-e119", "hydrocarbon", "hcm", "external", "rws", "rabt-car", "rabt-train"),
    {
        "curve": "parametric",
        "opening_factor": "0.06 m^0.5",
        "thermal_inertia": "1500 J/m^2/s^0.5/K",
        "fire_load": "150 MJ/m^2",
        "growth": "medium",
    },
    [["0 min", "20 degC"], ["10 min", "1000 degC"], ["30 min", "1000 degC"], ["31 min", "20 degC"]],
]


def _surroundings(seed, rng):
    """The conditions on the heated and the unexposed face. The seeds cycle through the fires."""
    fire = {"gas": FIRES[seed % len(FIRES)], "sealed": bool(rng.random() < 0.2)}
    if isinstance(fire["gas"], list):
        fire |= {"convection": "25 W/m^2/K", "emissivity": 0.7}
    return fire, {"gas": "20 degC", "convection": "9 W/m^2/K", "sealed": bool(rng.random() < 0.3)}


def draw(seed, section=False):
    """One random case of the paper's concrete. An ill-posed material is drawn again."""
    rng = np.random.default_rng([seed, section])
    fire, ambient = _surroundings(seed, rng)

    def length(low, high):
        return f"{rng.uniform(low, high):.0f} mm"

    if not section:
        geometry = {"shape": "wall", "thickness": length(50, 400)}
        faces, minutes = (["front"], ["back"]), rng.choice([30, 60, 120, 180])
    elif seed % 4 == 3:
        geometry = {"shape": "circle", "diameter": length(60, 100)}
        faces, minutes = (["outer"],), rng.choice([20, 40])
    else:
        geometry = {"shape": "rectangle", "width": length(50, 120), "height": length(50, 120)}
        faces, minutes = (["left", "bottom"], ["top"]), rng.choice([20, 40, 60])
    while True:
        concrete = {
            "preset": "concrete",
            "permeability": f"{10 ** rng.uniform(-15, -10):.3g} m/s",
            "saturation_water": f"{rng.uniform(40, 180):.0f} kg/m^3",
            "cement": f"{rng.uniform(200, 600):.0f} kg/m^3",
            "saturated_branch": str(rng.choice(["bazant", "bazant", "tenchev", "gong"])),
        }
        try:
            return bt.Case(
                geometry=geometry,
                material={"concrete": concrete},
                initial={
                    "temperature": f"{rng.uniform(0, 60):.0f} degC",
                    # Clipped, so that both ends of the range occur.
                    "relative_humidity": float(np.clip(rng.uniform(0, 1.1), 0.05, 1.0)),
                },
                boundary=[
                    {"faces": names} | table
                    for names, table in zip(faces, (fire, ambient), strict=False)
                ],
                model={"energy_balance": str(rng.choice(["corrected", "published"]))},
                time={"end": f"{minutes} min"},
            )
        except bt.InputError as error:
            if "isotherm falls" not in str(error):
                raise


def draw_mix(seed):
    """One random wall with steam flow. Every third is a castable. All must be valid cases."""
    rng = np.random.default_rng([seed, 2])
    fire, ambient = _surroundings(seed, rng)
    material = {
        "moisture": f"{rng.uniform(1, 8):.2f} %",
        "fibres": {"dose": f"{max(rng.uniform(-1, 3), 0):.2f} kg/m^3"},
        "gas_permeability": f"{10 ** rng.uniform(-20, -13):.3g} m^2",
    }
    if seed % 3 == 2:
        material |= {
            "preset": "castable",
            "density": f"{rng.uniform(600, 3100):.0f} kg/m^3",
            "cement": f"{rng.uniform(20, 400):.0f} kg/m^3",
            "permeability_growth": f"{rng.choice([0, 0.005])} 1/K",
        }
    else:
        material |= {"preset": "mix", "strength": f"{rng.uniform(20, 130):.0f} MPa"}
        if seed % 3 == 1:
            del material["gas_permeability"]
    return bt.Case(
        geometry={"shape": "wall", "thickness": f"{rng.uniform(50, 400):.0f} mm"},
        material={"concrete": material},
        initial={"temperature": f"{rng.uniform(0, 40):.0f} degC"},
        boundary=[{"faces": ["front"]} | fire, {"faces": ["back"]} | ambient],
        spalling={"mode": "off"},
        time={"end": f"{rng.choice([30, 60, 120])} min"},
    )


def opened(case):
    """The same case with more fibres, and with more permeability."""
    concrete, key = case.material["concrete"], "material.concrete"
    dose, permeability = concrete.fibres.dose + 0.5, 2 * concrete.gas_permeability
    return {
        "more fibres": case.replace({f"{key}.fibres.dose": f"{dose:g} kg/m^3"}),
        "more permeability": case.replace({f"{key}.gas_permeability": f"{permeability:g} m^2"}),
    }


def solve(case):
    """The summary, and the lowest pressure and water content at any node and step."""
    simulation = bt.Simulation(case)
    lowest = np.min([(s.pressure.x.array.min(), s.water.x.array.min()) for s in simulation], axis=0)
    return simulation.results().summary, *lowest


def _summary_if_sound(name, case, tolerance):
    try:
        summary, pressure, water = solve(case)
    except bt.SolverError as error:
        print(f"{name}: FAILED: {error}", flush=True)
        return None
    is_sound = summary.water_balance_error <= tolerance and min(pressure, water) >= 0
    print(
        f"{name}: {summary.peak_pressure_MPa:.4g} MPa, {summary.nodes} nodes, {summary.steps} "
        f"steps, {summary.rejected_steps} rejected, water {summary.water_balance_error:.1e}, "
        f"lowest P {pressure:.0f} Pa" + ("" if is_sound else "  FAILED"),
        flush=True,
    )
    return summary if is_sound else None


def _all_sound(summaries, what):
    sound = [each for each in summaries if each]
    print(f"{len(sound)} of {len(summaries)} {what} passed")
    if sound:
        worst = max(each.water_balance_error for each in sound)
        highest = max(each.peak_pressure_MPa for each in sound)
        print(f"Worst water balance {worst:.1e}; highest pressure {highest:.0f} MPa")
    return len(sound) == len(summaries)


def _never_rises(summaries):
    changes = []
    for seed, before in enumerate(summaries):
        for how, case in opened(draw_mix(seed)).items():
            after = _summary_if_sound(f"mix {seed}, {how}", case, STEAM_WATER_TOLERANCE)
            is_known = before and after
            changes.append(
                after.peak_pressure_MPa / before.peak_pressure_MPa - 1 if is_known else np.inf
            )
    if changes:
        print(f"Higher permeability changed peaks by {min(changes):+.2%} to {max(changes):+.2%}")
    return all(change <= PEAK_TOLERANCE for change in changes)


def main(walls=200, sections=20, mixes=200, opened_mixes=30):
    papers = [
        _summary_if_sound(f"{name} {seed}", draw(seed, name == "section"), WATER_TOLERANCE)
        for name, count in (("wall", walls), ("section", sections))
        for seed in range(count)
    ]
    steam = [
        _summary_if_sound(f"mix {seed}", draw_mix(seed), STEAM_WATER_TOLERANCE)
        for seed in range(mixes)
    ]
    never_rises = _never_rises(steam[:opened_mixes])
    return (
        _all_sound(papers, "cases of the paper's concrete")
        & _all_sound(steam, "mixes")
        & never_rises
    )


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
