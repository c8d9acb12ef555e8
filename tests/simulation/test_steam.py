"""Steam flow and fibres in whole runs."""

import numpy as np
import pytest
import ufl
from mix_helpers import CASTABLE, MIX, wall_of
from run_helpers import PROGRAM, run, stop_at, summary_of, wall_file

import bazant_thonguthai as bt
from verification import robustness
from verification.accuracy import STEAM_PEAK

# From a separate finite-volume code with 0.25 mm cells: °C and MPa at 10, 30 and 60 min.

REFERENCE = {
    "10 mm": [(205.9, 2.349), (463.3, 0.750), (634.5, 0.561)],
    "30 mm": [(70.8, 0.031), (212.6, 2.669), (352.9, 1.470)],
    "50 mm": [(30.5, 0.004), (117.7, 0.186), (209.5, 2.683)],
}
FIBRES = {"fibres": {"dose": "2 kg/m^3"}}
COARSE = {"cell_size": "2 mm", "time_step": "10 s"}
SECTION = """\
geometry = { shape = "rectangle", width = "24 mm", height = "24 mm" }
initial = { temperature = [["0 mm", "40 degC"], ["10 mm", "20 degC"]] }
boundary = [{ faces = ["left", "bottom"], gas = "hydrocarbon" }]
spalling = { mode = "off" }
time = { end = "2 min" }
numerics = { cell_size = "2 mm", time_step = "5 s" }
output = { every = "1 min" }
probe = [{ name = "p", at = ["5 mm", "7 mm"] }]
limit = [{ of = "p.pressure", max = "0.1 MPa" }]

[material.concrete]
preset = "mix"
strength = "C60/75"
moisture = [["0 mm", "2 %"], ["8 mm", "5 %"]]
fibres = { dose = "0.5 kg/m^3" }
"""


def peak(case):
    return run(case).summary.peak_pressure_MPa


def test_the_wall_meets_a_separate_code_with_default_numerics():
    case = wall_of(
        {"preset": "concrete", "gas_permeability": "1e-18 m^2"},
        geometry={"shape": "wall", "thickness": "200 mm"},
        initial={"temperature": "20 degC", "relative_humidity": 0.8},
        boundary=[
            {"faces": ["front"], "gas": "iso834"},
            {"faces": ["back"], "gas": "20 degC", "convection": "9 W/m^2/K"},
        ],
        time={"end": "60 min"},
        output={"every": "1 min"},
        probe=[{"name": depth, "at": [depth]} for depth in REFERENCE],
    )
    results = run(case)
    found = [
        np.c_[results.history[f"{at}.temperature_C"], results.history[f"{at}.pressure_MPa"]]
        for at in REFERENCE
    ]
    kelvin, mpa = np.abs(np.array(found)[:, [10, 30, 60]] - list(REFERENCE.values())).max((0, 1))
    print(f"peak {results.summary.peak_pressure_MPa:.4f} MPa; probes {kelvin:.2f} K, {mpa:.4f} MPa")
    assert results.summary.peak_pressure_MPa == pytest.approx(STEAM_PEAK, rel=0.01)
    assert kelvin < 2
    assert mpa < 0.01 * STEAM_PEAK
    assert results.summary.water_balance_error < 1e-6


@pytest.mark.parametrize("seed", [0, 2, 14, 31])
def test_a_random_mix_finishes_with_its_water(seed):
    summary, pressure, water = robustness.solve(robustness.draw_mix(seed))
    assert summary.status == "complete"
    assert summary.water_balance_error < robustness.STEAM_WATER_TOLERANCE
    assert min(pressure, water) >= 0


def test_opening_the_pores_lowers_the_peak():
    case = wall_of(MIX | {"fibres": {"dose": "0.5 kg/m^3"}}, numerics=COARSE)
    thinner = case.replace({"material.concrete.fibres.diameter": "12 um"})
    assert max(map(peak, [thinner, *robustness.opened(case).values()])) < 0.98 * peak(case)


FLANGED = {"height": "40 mm", "flange_width": "30 mm"}
FLANGED |= {"flange_thickness": "10 mm", "web_thickness": "10 mm"}
SQUARE = {"width": "20 mm", "height": "20 mm"}


def heated(geometry, faces):
    return wall_of(
        MIX | FIBRES,
        geometry=geometry,
        boundary=[{"faces": faces, "gas": "hydrocarbon"}],
        numerics={"cell_size": "2 mm", "time_step": "5 s"},
        time={"end": "90 s"},
    )


@pytest.mark.parametrize(
    ("geometry", "face", "line", "tolerance"),
    [
        ({"shape": "rectangle"} | SQUARE, "left", "wall", 1e-4),
        ({"shape": "box", "length": "4 mm"} | SQUARE | {"height": "4 mm"}, "left", "wall", 1e-4),
        ({"shape": "rectangle", "axisymmetric": True} | SQUARE, "right", "cylinder", 1e-4),
        ({"shape": "circle", "diameter": "40 mm"}, "outer", "cylinder", 0.1),
    ],
)
def test_a_shape_agrees_with_the_line_that_it_repeats(geometry, face, line, tolerance):
    lines = {
        "wall": ({"shape": "wall", "thickness": "20 mm"}, ["front"]),
        "cylinder": ({"shape": "cylinder", "diameter": "40 mm"}, ["outer"]),
    }
    found, expected = run(heated(geometry, [face])).summary, run(heated(*lines[line])).summary
    assert found.peak_pressure_MPa == pytest.approx(expected.peak_pressure_MPa, rel=tolerance)
    assert found.mass_loss_kg_m2 == pytest.approx(expected.mass_loss_kg_m2, rel=tolerance)
    assert found.water_balance_error < 1e-6


@pytest.mark.parametrize("shape", ["tee", "i_section"])
def test_a_flanged_section_keeps_its_water(shape):
    summary, pressure, water = robustness.solve(heated({"shape": shape} | FLANGED, "all"))
    assert summary.peak_pressure_MPa > 0.2
    assert summary.water_balance_error < 1e-6
    assert min(pressure, water) >= 0


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree(ranks, tmp_path, on_ranks):
    path, out = wall_file(tmp_path, SECTION), tmp_path / "out"
    alone = run(bt.load_case(path))
    done = on_ranks(ranks, *PROGRAM, "run", path, "--out", out, "--no-report")
    assert done.returncode == 0, done.stderr
    shared = bt.open_results(out)
    for name, values in alone.history.items():
        assert shared.history[name] == pytest.approx(values, rel=1e-4, nan_ok=True), name
    assert summary_of(out)["limits"][0]["reached"] == pytest.approx(
        alone.summary.limits[0].reached, rel=1e-4
    )


def reheated(material, first):
    """A sealed plate goes evenly to `first` and cools; then one face is warmed, below melting."""
    history = [("0 h", 20), ("1 h", first), ("2 h", first), ("3 h", 20), ("5 h", 20)]
    front, back = [*history, ("5.02 h", 140)], [*history, ("5.02 h", 20)]
    return wall_of(
        material | {"moisture": "2 %", "dehydrated_water": "0 kg/m^3"},
        geometry={"shape": "wall", "thickness": "20 mm"},
        boundary=[
            {"faces": [face], "sealed": True, "surface": [[t, f"{x} degC"] for t, x in pairs]}
            for face, pairs in (("front", front), ("back", back))
        ],
        numerics={"cell_size": "2 mm"},
        time={"end": "5.1 h"},
        output={"every": "0.1 h"},
    )


def last_pressure(case):
    return run(case).history["max_pressure_MPa"][-1]


def test_fibres_do_nothing_until_they_melt_and_do_not_set_again(tmp_path):
    plain = MIX | {"permeability_growth": "0 1/K"}
    unmelted = last_pressure(reheated(plain | FIBRES, 150))
    assert unmelted == pytest.approx(last_pressure(reheated(plain, 150)), rel=1e-3)
    case = reheated(plain | FIBRES, 200)
    melted = last_pressure(case)
    assert melted < 0.7 * min(unmelted, last_pressure(reheated(plain, 200)))

    stop_at(case, tmp_path / "out", 4 * 3600)
    resumed = run(case, tmp_path / "out", resume=True)
    assert resumed.history["max_pressure_MPa"][-1] == pytest.approx(melted, rel=1e-6)


def test_a_users_law_may_ask_for_the_highest_temperature():
    def opening(theta):
        return 1e-13 * (1 + 999 / (1 + ufl.exp((450 - theta) / 3)))

    laws = {
        "forgets": lambda theta, P: opening(theta),
        "remembers": lambda theta, P, theta_max: opening(theta_max),
    }
    (cool, cool_too), (forgot, remembered) = (
        [
            last_pressure(reheated({"preset": "concrete", "permeability": law}, first))
            for law in laws.values()
        ]
        for first in (100, 200)
    )
    assert cool == pytest.approx(cool_too, rel=0.01)
    assert remembered < 0.7 * forgot


def test_a_castable_is_judged_by_its_whole_pressure():
    strength = [["20 degC", "1.5 MPa"], ["1200 degC", "1.5 MPa"]]
    case = wall_of(CASTABLE | {"tensile_strength": strength}, spalling={"mode": "assess"})
    summary = run(case).summary
    # The result holds whether or not atmospheric pressure is subtracted.
    assert (summary.peak_pressure_MPa - 0.11) / 1.5 < summary.max_spalling_ratio
    assert 0.2 < summary.max_spalling_ratio <= summary.peak_pressure_MPa / 1.5


def test_a_sealed_body_at_an_absurd_pressure_still_conserves_water():
    summary = run(robustness.draw_mix(182)).summary
    assert summary.mass_loss_kg_m2 == 0 and summary.peak_pressure_MPa > 100
    assert summary.water_balance_error < 1e-6
