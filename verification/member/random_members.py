"""Seeded random members must all give a decided result, with converged failure times.

python -m verification.member.random_members [COUNT]
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from bazant_thonguthai.mechanics.member.layout import Ring, Straight
from bazant_thonguthai.mechanics.member.whole_member import WholeMember

from .. import page
from .sections import CASES, History, history

COUNT, REFINED = 200, 27  # the first REFINED are also solved with finer elements and steps
CONVERGED = 0.01
MORE_LOAD = 1.1
TIME_RESOLUTION = 0.002  # twice the resolution of a failure time
_ENDS = [("pinned", "pinned"), ("fixed", "pinned"), ("fixed", "fixed"), ("fixed", "free")]


def scaled(member: Straight | Ring, factor: float) -> Straight | Ring:
    if isinstance(member, Ring):
        return replace(member, axial=factor * member.axial)
    return replace(
        member,
        axial=factor * member.axial,
        distributed=factor * member.distributed,
        points=tuple((at, factor * force) for at, force in member.points),
        end_moments=tuple(factor * moment for moment in member.end_moments),
    )


def loaded_to(member: Straight | Ring, section: History, share: float) -> Straight | Ring:
    """Scale the load to `share` of the member's cold, unrestrained resistance."""
    free = replace(member, axial_stiffness=0.0) if isinstance(member, Straight) else member
    return scaled(member, share / WholeMember(free, section.cold, section.depth).utilisation())


def _beam(rng: np.random.Generator, depth: float) -> Straight:
    spans, ends = (
        depth * rng.uniform(10, 30) * rng.uniform(0.7, 1, rng.integers(1, 4)),
        _ENDS[rng.integers(4)],
    )
    spans[-1] *= 0.35 if ends[1] == "free" else 1
    points = [(rng.uniform(0, spans.sum()), rng.uniform(0, 1e4)) for _ in range(rng.integers(3))]
    is_restrained = ends[1] != "free" and rng.random() < 0.35
    stiffness = 10 ** rng.uniform(7, 9.5) * is_restrained
    return Straight(tuple(spans), ends, 0.0, 2e3, tuple(points), axial_stiffness=stiffness)


def _column(rng: np.random.Generator, depth: float) -> Straight:
    ends, force = _ENDS[rng.integers(4)], 1e5
    height = depth * rng.uniform(8, 22) * (0.5 if ends[1] == "free" else 1)
    moments = force * depth * rng.uniform(-0.4, 0.4, 2) * (rng.random() < 0.7)
    stiffness = 10 ** rng.uniform(7, 9) * (rng.random() < 0.5)
    return Straight((height,), ends, force, end_moments=tuple(moments), axial_stiffness=stiffness)


def _ring(rng: np.random.Generator, depth: float) -> Ring:
    arc = rng.uniform(0.5, 5.5) if rng.random() < 0.6 else 2 * np.pi
    return Ring(depth * rng.uniform(8, 18), 1e6, 10 ** rng.uniform(7, 9), arc)


def draw(seed: int) -> tuple[Straight | Ring, History]:
    """A random member. The seeds cycle through the sections; a slab may become a loaded wall."""
    rng, name = np.random.default_rng(seed), list(CASES)[seed % len(CASES)]
    section = history(name).with_steel(rng.uniform(0.5, 2.5))
    if name.startswith("lining"):
        make = _ring if rng.random() < 0.5 else _beam
    else:
        make = _column if name.startswith("column") or rng.random() < 0.2 else _beam
    return loaded_to(make(rng, section.depth), section, rng.uniform(0.2, 0.8)), section


def lasts(found: WholeMember) -> float:
    return found.failure.time if found.failure else np.inf


def main(count: int = COUNT) -> bool:
    outcomes: Counter[str] = Counter()
    undecided, lengthened, beams, shifts = [], [], 0, []
    for seed in range(count):
        member, section = draw(seed)
        runs = [section.follow(member)]
        if isinstance(member, Straight) and not member.axial:
            beams += 1
            runs.append(section.follow(scaled(member, MORE_LOAD)))
            if lasts(runs[1]) > (1 + TIME_RESOLUTION) * lasts(runs[0]):
                lengthened.append(seed)
        if seed < REFINED and runs[0].failure:
            runs += [section.follow(member, elements=2), section.follow(member, steps=2)]
            shifts.append([abs(lasts(run) / lasts(runs[0]) - 1) for run in runs[-2:]])
        if any(run.governing.undecided_from is not None for run in runs):
            undecided.append(seed)
        outcomes[runs[0].failure.mode if runs[0].failure else "stands"] += 1
    rows = [
        ["Members", str(count), ""],
        ["Outcomes", ", ".join(f"{n} {mode}" for mode, n in outcomes.most_common()), ""],
        ["Undecided", str(undecided or "none"), page.verdict(not undecided)],
        [
            f"Beams and slabs that last longer under 10 % more load, of {beams}",
            str(lengthened or "none"),
            page.verdict(not lengthened),
        ],
    ]
    worst = np.max(shifts, axis=0)
    for halved, shift in zip(("elements", "steps"), worst, strict=True):
        name = f"Largest change in {len(shifts)} failure times when the {halved} are halved"
        rows.append([name, f"{100 * shift:.2f} %", page.verdict(shift < CONVERGED)])
    page.publish("member-random", page.table(["Random members", "Result", ""], rows))
    return not (undecided or lengthened) and bool(worst.max() < CONVERGED)


if __name__ == "__main__":
    raise SystemExit(0 if main(*map(int, sys.argv[1:])) else 1)
