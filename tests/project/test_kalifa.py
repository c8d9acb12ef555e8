"""Kalifa's slab through the `calibrate` command: two gauges are fitted, and three predicted."""

import json
import runpy

import numpy as np
import pytest
from conftest import ROOT
from run_helpers import command, run

import bazant_thonguthai as bt


@pytest.mark.long
def test_a_fitted_gas_permeability_predicts_the_other_gauges(tmp_path):
    demo = runpy.run_path(str(ROOT / "demos/kalifa.py"))
    data, key, out = demo["write_peaks"](tmp_path / "peaks.csv"), demo["KEY"], tmp_path / "fit"
    status = command(
        *("calibrate", ROOT / "demos/kalifa.toml", "--data", data, "--peaks", "--gauge"),
        *("--fit", key, "--set", f"{key}=1e-18 m^2", "--set", "numerics.accuracy=draft"),
        *("--workers", 1, "--out", out),
    )
    assert status == 0
    assert json.loads((out / "calibration.json").read_text())["parameters"][key]["determined"]
    results = run(bt.load_case(out / "case.toml"))
    errors = {
        name: abs(demo["gauge_pressure"](results, name).max() / peak - 1)
        for name, (_, peak) in demo["PEAKS"].items()
        if name not in demo["FITTED"]
    }
    assert np.mean(list(errors.values())) <= 0.2
    assert errors["10mm"] <= 0.15
