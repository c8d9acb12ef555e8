"""The fit recovers the constants from which a synthetic table of tests was generated."""

from dataclasses import replace

import numpy as np
import pytest

from bazant_thonguthai.spalling import fitting, response
from bazant_thonguthai.spalling.calibration import FURNACE_2
from bazant_thonguthai.spalling.specimen import Mix, Specimen

TRUTH = {
    "permeability": 2e-18,
    "pressure_factor": 1.2,
    "by_silica_fume": 8.0,
    "dry_moisture": 0.03,
    "depth.by_load": 1.0,
}


def made_up_response(mix, moisture, severity):
    """The ratio falls with the permeability and the fibres' factor, and levels off in time."""
    by_flow = np.outer((response.PERMEABILITIES / 1e-18) ** -0.4, response.FIBRE_FACTORS**-0.3)
    in_time = np.ones((27, 1)) * (1 - np.exp(-5 * response.SHARES))
    ratios = np.einsum("n,kf,ct->nkfct", severity, by_flow, in_time)
    return response.Response(np.log(ratios + 0.02), mix, moisture)


def made_up_evidence(truth, count=600):
    random = np.random.default_rng(0)
    recipes = np.arange(count) // 3
    laboratories = recipes // 5

    def draw(low, high):
        return random.uniform(low, high, count)[recipes]

    def scattered(scatter):
        effects = random.normal(size=(3, count)) * np.array(scatter)[:, None]
        return effects[0] + effects[1, recipes] + effects[2, laboratories]

    mix = Mix(draw(40e6, 90e6), draw(0.3, 0.5), draw(0, 0.2), np.zeros(count), draw(18e-6, 32e-6))
    moisture = random.uniform(0.01, 0.06, count)
    tests = made_up_response(mix, moisture, random.lognormal(0.3, 0.3, count))
    spalled = tests.log_ratios(truth)[:, -1] + scattered(truth.scatter) > 0
    names, unknown = laboratories.astype(str), np.full(count, np.nan)
    outcomes = fitting.Outcomes(tests, names, recipes, spalled, unknown, unknown)

    few = slice(0, count, 5)
    slabs = Specimen(
        mix=Mix(*(each[few] for each in mix)),
        moisture=moisture[few],
        thickness=0.2,
        load_ratio=random.choice([0.0, 0.2], count // 5),
    )
    lost = truth.median_depth(slabs) * np.exp(scattered(truth.depth.scatter)[few])
    depths = fitting.Depths(slabs, names[few], lost, 0 * lost, 0 * lost)

    rows = np.array([mix.silica_fume.argmin()])
    readings = (response.PERMEABILITIES[:, None] / 1e-18) ** np.array([-0.5] * 5 + [0.1])
    measured = (truth.gas_permeability(mix)[rows] / 1e-18) ** np.array([-0.5] * 5 + [0.1])
    gauges = fitting.Gauges(tests.of(rows), readings, measured)
    return fitting.Evidence(outcomes, depths, gauges, tests.of(rows), weight=0.0)


def test_known_constants_are_recovered():
    truth = fitting.with_values(FURNACE_2, TRUTH)
    held = {name: fitting.value_of(truth, name) for name in fitting.PRIORS if name not in TRUTH}
    found = fitting.Fit(made_up_evidence(truth), FURNACE_2, held).calibration
    for name, value in TRUTH.items():
        assert fitting.value_of(FURNACE_2, name) / value != pytest.approx(1, rel=0.25)
        assert fitting.value_of(found, name) / value == pytest.approx(1, rel=0.2), name


def test_a_laboratory_that_is_left_out_has_no_say():
    evidence = made_up_evidence(FURNACE_2, count=60)
    others = replace(evidence, left_out="0")
    is_own = evidence.outcomes.laboratory == "0"
    outcomes = replace(evidence.outcomes, spalled=evidence.outcomes.spalled ^ is_own)
    assert replace(others, outcomes=outcomes).misfit(FURNACE_2) == others.misfit(FURNACE_2)
    assert replace(evidence, outcomes=outcomes).misfit(FURNACE_2) != evidence.misfit(FURNACE_2)
