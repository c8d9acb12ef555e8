"""The command line, as a new user meets it."""

import os
import pty
import re
import shlex
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE

import pytest
from run_helpers import PROGRAM, WALL, command, contents, started, summary_of, wall_file

import bazant_thonguthai as bt
from bazant_thonguthai.cli.run_commands import EXAMPLES

SECOND_FIRE = '[[boundary]]\nfaces = ["front"]\ngas = "rws"\n\n[time]'
PROBE = '[[probe]]\nname = "tc"\nat = ["120 mm"]\n\n[time]'
SLIPS = [  # the right text, the wrong text, the key and the cure
    ('"100 mm"', "100", "geometry.thickness", 'thickness = "100 mm"'),
    ('"100 mm"', "100 mm", "line 3", "in quotes"),
    ('"100 mm"', '"100 kg"', "geometry.thickness", "mm"),
    ('"100 mm"', '"-100 mm"', "geometry.thickness", "positive"),
    ('"100 mm"', "“100 mm”", "line 3", "straight quotes"),
    ("thickness", "thicknes", "geometry.thicknes", "thickness"),
    ('"wall"', '"slab"', "geometry.shape", "wall"),
    ('shape = "wall"\nthickness = "100 mm"', 'mesh = "no.msh"', "geometry.mesh", "Check the path"),
    ("[material.concrete]", "[material]", "material", "[material.concrete]"),
    ('"concrete"', '"concret"', "material.concrete.preset", '"concrete"'),
    ('"3e-14 m/s"', '"1e-17 m^2"', "material.concrete.permeability", "m/s"),
    ('"20 degC"', '"20 K"', "initial.temperature", "degC"),
    ("0.8", "80", "initial.relative_humidity", "0.8"),
    ("0.8", "0,8", "line 11", "decimal point"),
    ("relative_humidity = 0.8", "", "initial", "relative_humidity"),
    ("[[boundary]]", "[boundary]", "boundary", "[[boundary]]"),
    ('"front"', '"frnt"', "boundary.0.faces", "front"),
    ("[time]", SECOND_FIRE, "boundary.1.faces", "twice"),
    ('"iso834"', '"iso843"', "boundary.0.gas", "iso834"),
    ('"iso834"', '"800 degC"', "boundary.0.convection", "convection ="),
    ('"iso834"', '{ file = "no.csv", column = "T" }', "boundary.0.gas.file", "Check the path"),
    ('"4 min"', '"4 m"', "time.end", "min"),
    ('[time]\nend = "4 min"', "", "time", "end ="),
    ("[time]", PROBE, '"tc"', "Move it inside"),
]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("right", "wrong", "key", "cure"), SLIPS, ids=range(len(SLIPS)))
def test_a_slip_in_the_case(tmp_path, capsys, right, wrong, key, cure):
    wall_file(tmp_path, WALL.replace(right, wrong, 1))
    for verb in ("check", "run"):
        assert command(verb, "wall.toml") == 2
        out, message = capsys.readouterr()
        assert out == ""
        assert message.startswith("Error: ")
        assert cure in message.partition(key)[2]
        assert "Traceback" not in message
    assert os.listdir() == ["wall.toml"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "name a command"),
        ("solve wall.toml", "choose from"),
        ("run", "CASE"),
        ("run wal.toml", "wal.toml does not exist"),
        ("run .", "not a regular file"),
        ("run wall.toml --output x", "`bazant-thonguthai run --help`"),
        ("--verbose", "`bazant-thonguthai --help`"),
        ("run wall.toml --set time.end=5 min", "quote a unit"),
        ("run wall.toml --set time.end=5min output.every=1min", "its own --set"),
        ("run wall.toml --resume --overwrite", "not allowed with"),
        ("run wall.toml --set time.end", "KEY=VALUE"),
        ("run wall.toml --set time.ende=5min", "time.ende"),
        ("run wall.toml --out wall.toml", "is a file"),
        ("report .", "has no summary.json"),
        ("init bridge", "Choose from"),
        ("init wall", "wall.toml was not written"),
    ],
)
def test_a_slip_on_the_command_line(tmp_path, capsys, line, message):
    wall_file(tmp_path)
    assert command(*line.split()) == 2
    assert message in capsys.readouterr().err
    assert contents(tmp_path) == {"wall.toml": WALL.encode()}
    assert os.listdir() == ["wall.toml"]


@pytest.mark.parametrize(("right", "wrong"), [("0.8", "80"), ("[time]", PROBE)], ids=range(2))
def test_a_slip_is_told_once_under_mpirun(tmp_path, on_ranks, right, wrong):
    case = wall_file(tmp_path, WALL.replace(right, wrong))
    done = on_ranks(2, *PROGRAM, "run", case, "--out", tmp_path / "out")
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(r"Error: .*\n", done.stderr)
    assert os.listdir() == ["wall.toml"]


def test_help_and_version(capsys):
    assert command("--help") == 0
    assert {"init", "check", "run", "report"} <= set(capsys.readouterr().out.split())
    assert command("run", "--help") == 0
    assert "--resume" in capsys.readouterr().out
    assert command("--version") == 0
    assert re.search(r"bazant-thonguthai \S+\n(.*\n)*dolfinx 0\.11", capsys.readouterr().out)


def test_init_lists_and_writes_every_example(capsys):
    assert command("init") == 0
    names = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert names == sorted(path.stem for path in EXAMPLES.glob("*.toml")) != []
    for name in names:
        assert command("init", name, f"new/{name}.toml") == 0
        assert bt.load_case(f"new/{name}.toml").boundary


@pytest.mark.parametrize(
    ("given", "written"),
    [(".", "wall.toml"), ("new/", "new/wall.toml"), ("my slab.toml", "my slab.toml")],
)
def test_init_names_a_command_that_can_be_typed(capsys, given, written):
    assert command("init", "wall", given) == 0
    assert shlex.split(capsys.readouterr().out.partition("with: ")[2])[1:] == ["run", written]
    assert Path(written).is_file()


def test_resuming_a_runs_own_case_goes_on_in_its_folder(tmp_path, capsys):
    assert command("run", wall_file(tmp_path), "--no-report", "--set", "time.end=2 min") == 0
    again = ("run", "results/wall/case.toml", "--no-report", "--set", "time.end=3 min")
    assert command(*again, "--resume") == 0
    assert "from 2 min" in capsys.readouterr().out
    assert os.listdir("results") == ["wall"]
    assert summary_of(Path("results/wall"))["time_s"] == 180
    assert command(*again) == 0
    assert sorted(os.listdir("results")) == ["case", "wall"]


def test_check_says_what_was_understood(tmp_path, capsys):
    assert command("check", wall_file(tmp_path), "--set", "time.end=30 min") == 0
    said = capsys.readouterr().out
    for words in ("50 cells", "Material concrete", "842 °C at 30 min", "back: insulated"):
        assert words in said
    assert os.listdir() == ["wall.toml"]


def test_a_run_off_a_terminal_prints_plain_lines(tmp_path, capsys):
    assert command("run", wall_file(tmp_path), "--no-report") == 0
    said = capsys.readouterr().out
    assert 3 <= len(re.findall(r"^ *\d+%  .* of 4 min, about .* remaining$", said, re.M)) < 20
    assert not re.search("[\x1b\r]", said)
    assert f"{summary_of(Path('results/wall'))['peak_pressure_MPa']:.4f} MPa" in said
    assert "no proof of safety" in said


def test_the_models_warnings_reach_even_a_quiet_terminal(tmp_path, capsys):
    tight = ("material.concrete.permeability=1e-15 m/s", "boundary.0.gas=rws", "time.end=10 min")
    changes = [word for change in tight for word in ("--set", change)]
    assert command("run", wall_file(tmp_path), "--quiet", "--no-report", *changes) == 0
    out, said = capsys.readouterr()
    warnings = summary_of(Path("results/wall"))["warnings"]
    assert (out, said) == ("", "".join(f"Warning: {warning}\n" for warning in warnings))
    for words in ("no longer be there", "critical pressure", "too coarse"):
        assert words in said


def test_a_run_on_a_terminal_shows_a_bar(tmp_path):
    ours, theirs = pty.openpty()
    arguments = ("run", wall_file(tmp_path), "--out", tmp_path / "out", "--no-report")
    with started(1, *PROGRAM, *arguments, stdout=theirs, env={"TERM": "xterm"}) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # which is how Linux says that the terminal has closed
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert process.wait() == 0
    os.close(ours)
    assert "━" in shown.decode()
    assert b"remaining" in shown
    assert b"Peak pressure" in shown


def test_a_run_outlives_the_reader_of_its_output(tmp_path):
    arguments = ("run", wall_file(tmp_path), "--out", tmp_path / "out", "--no-report")
    with started(1, *PROGRAM, *arguments, stderr=PIPE) as process:
        process.stdout.close()
        said = process.stderr.read()
        assert process.wait() == 0
    assert re.fullmatch(r"(Warning: .*\n)*", said)
    assert summary_of(tmp_path / "out")["status"] == "complete"
