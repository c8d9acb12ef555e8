"""Check each design demo with ordinary runs: `python -m verification.design [CHECK]...`."""

import sys
from pathlib import Path

import bazant_thonguthai as bt

DEMOS = Path(__file__).parents[1] / "demos"


def case(name: str) -> bt.Case:
    return bt.load_case(DEMOS / f"design_{name}.toml")


def plain(case: bt.Case, label: str) -> bool:
    limits = bt.run(case, quiet=True).summary.limits
    print(f"  {label}: {', '.join(f'{x.of} {x.reached:.4g}' for x in limits)}", flush=True)
    return all(limit.met for limit in limits)


def one_key(name: str, key: str, span: str, si_unit: str, step: float) -> bool:
    """The designed value must meet the limits, and must fail them when changed by `step`."""
    design = bt.design(case(name), {key: span})
    print(f"{str(design).splitlines()[0]} {len(design.runs)} runs.")
    if not design.found:
        return False
    values = [f"{design.value + each:.6g} {si_unit}" for each in (0, step)]
    return [plain(case(name).replace({key: x}), x) for x in values] == [True, False] and (
        len(design.runs) <= 10
    )


def board() -> bool:
    return one_key("board", "geometry.layers.0.thickness", "5..60 mm", "m", -1e-3)


def fibres() -> bool:
    return one_key("fibres", "material.concrete.fibres.dose", "0..3 kg/m^3", "kg/m^3", -0.05)


def column() -> bool:
    return one_key("column", "load.axial", "200..4000 kN", "N", 10e3)


def dryout() -> bool:
    """The schedule must reach 90 % of the limit, in at most half the time of a safe ramp."""
    design = bt.design(case("dryout"), "schedule")
    hours, (limit,) = design.duration_s / 3600, bt.run(design.case, quiet=True).summary.limits
    print(f"{hours:.1f} h, in {len(design.runs)} runs; a plain run reaches {limit.reached:.3f} MPa")
    unsafe, safe = 10.0, 650.0  # hours that a constant ramp takes
    while safe - unsafe > 5:
        middle = (unsafe + safe) / 2
        steps = [{"ramp": f"{575 / middle} K/h", "to": "600 degC"}]
        ramp = case("dryout").replace(
            {"boundary.0.gas.steps": steps, "time.end": f"{middle + 50} h"}
        )
        unsafe, safe = (unsafe, middle) if plain(ramp, f"{middle:g} h") else (middle, safe)
    print(f"The fastest safe constant ramp takes from {unsafe:g} to {safe:g} h")
    return len(design.runs) <= 40 and 0.9 <= limit.reached / limit.max <= 1 and 2 * hours <= unsafe


def main(names: tuple[str, ...] = ()) -> bool:
    checks = {check.__name__: check for check in (board, fibres, column, dryout)}
    passed = []
    for name in names or checks:
        passed.append(checks[name]())
        print(f"{name}: {'passed' if passed[-1] else 'FAILED'}", flush=True)
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main(tuple(sys.argv[1:])))
