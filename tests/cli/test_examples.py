"""The starter cases that `init` writes."""

import subprocess
import sys

import pytest

import bazant_thonguthai as bt
from bazant_thonguthai.cli import main
from bazant_thonguthai.cli.run_commands import EXAMPLES

ENDS = {
    "beam": "2 min",
    "burnout": "10 min",
    "column": "4 min",
    "dryout": "3 h",
    "heat": "20 min",
    "plank": "5 min",
    "ring": "5 min",
    "schedule": "5 min",
    "slab": "10 min",
    "tunnel": "20 min",
    "wall": "5 min",
}
ALWAYS_SAID = {"dryout": "no test of a castable", "tunnel": "include the 15 mm of lining"}


def test_init_lists_every_example_with_its_description(capsys):
    main(["init"])
    listed = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert list(listed) == list(ENDS)
    for name, description in listed.items():
        assert (EXAMPLES / f"{name}.toml").read_text("utf-8").startswith(f"# {description}\n")


@pytest.mark.parametrize("name", ENDS)
def test_an_example_runs_as_init_wrote_it(name, tmp_path):
    main(["init", name, str(tmp_path / "case.toml")])
    assert bt.load_case(tmp_path / "case.toml").warnings() == [] or name in ALWAYS_SAID
    case = bt.load_case(tmp_path / "case.toml", {"time.end": ENDS[name], "rating": None})
    summary = bt.run(case, quiet=True).summary
    fire = case.exposures()[0].gas(case.time.end) - 273.15
    start = case.initial.temperature - 273.15
    assert summary.status == "complete"
    assert [each for each in summary.warnings if ALWAYS_SAID.get(name, "\0") not in each] == []
    assert start + 30 < summary.max_temperature_C < fire
    assert summary.min_temperature_C > start - 0.5
    if not case.is_porous:
        assert summary.peak_pressure_MPa is None
    else:
        assert 1e6 * summary.peak_pressure_MPa > 2 * case.initial_pressure()
        assert summary.water_balance_error < 1e-4


def test_behind_a_board_the_probe_reads_the_concrete_and_depths_are_explained():
    thin = {"geometry.layers.0.thickness": "5 mm", "spalling.mode": "assess", "time.end": "15 min"}
    thin["material.board.vented"] = False
    results = bt.run(bt.load_case(EXAMPLES / "tunnel.toml", thin), quiet=True)
    # The board seals the concrete, so the pressure is highest right behind it.
    history = results.history
    assert history["interface.pressure_MPa"] == pytest.approx(history["max_pressure_MPa"], rel=0.02)
    assert results.summary.spalling_depth_mm > 5
    assert sum("include the 5 mm of lining" in each for each in results.summary.warnings) == 1


def test_the_starters_load_without_pint_or_scipy():
    script = (
        "import sys; from bazant_thonguthai.case import load_case;"
        "print(len([load_case(path) for path in sys.argv[1:]]) > 0,"
        " {'pint', 'scipy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, *EXAMPLES.glob("*.toml")]
    assert subprocess.check_output(command, text=True) == "True set()\n"
