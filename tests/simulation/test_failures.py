"""A failure ends every rank, says why once, and never passes for a result."""

import os
import re
import signal

import pytest
from run_helpers import (
    PROGRAM,
    command,
    contents,
    run,
    script,
    started,
    summary_of,
    wait_for,
    wall,
    wall_file,
)

import bazant_thonguthai as bt
from bazant_thonguthai import limits
from bazant_thonguthai.errors import OutputError
from bazant_thonguthai.simulation import run as runner
from verification.kills import open_frames

INJECTED = """
    import contextlib, sys
    import bazant_thonguthai as bt
    from mpi4py import MPI

    case, out, where, ranks, guard = sys.argv[1:]
    run = bt.run
    from bazant_thonguthai.simulation.analysis import Analysis
    from bazant_thonguthai.transport.fast.equations import Equations

    owner, name, is_due = {
        "set-up": (Analysis, "__init__", lambda self: True),
        "step": (Analysis, "advance", lambda self: self.time >= 60),
        "callback": (Equations, "residual", lambda self: self.step.time > 60),
    }[where]
    original = getattr(owner, name)

    def faulty(self, *arguments, **options):
        if str(MPI.COMM_WORLD.rank) in ranks and is_due(self):
            raise ZeroDivisionError("inj" + "ected")
        return original(self, *arguments, **options)

    setattr(owner, name, faulty)
    with bt.exit_on_error() if guard == "guarded" else contextlib.nullcontext():
        run(bt.load_case(case), out, report=False, quiet=True)
"""


@pytest.mark.parametrize(
    ("size", "where", "ranks", "guard"),
    [(2, "callback", "1", "plain"), (2, "step", "0", "guarded"), (3, "set-up", "12", "plain")],
)
def test_an_error_on_some_ranks_ends_them_all(tmp_path, mpirun, size, where, ranks, guard):
    out, case = tmp_path / "out", wall_file(tmp_path)
    done = mpirun(size, script(tmp_path, INJECTED), case, out, where, ranks, guard)
    assert done.returncode in (1, signal.SIGKILL)  # Hydra may report the ranks that it killed
    assert done.stderr.count("ZeroDivisionError: injected") == 1, done.stderr
    assert f"On rank {ranks[0]}:" in done.stderr
    if where == "set-up":
        assert not out.exists()
    else:
        summary = bt.open_results(out).summary
        assert (summary.status, summary.error) == ("failed", "ZeroDivisionError: injected")
        assert open_frames(out) == [0, 60]
        assert run(bt.load_case(case), out, resume=True).summary.status == "complete"


def test_an_error_on_all_ranks_can_be_caught(tmp_path, mpirun):
    catching = """
        import sys
        from mpi4py import MPI
        import bazant_thonguthai as bt

        case, seen = bt.load_case(sys.argv[1], {"time.end": "2 s", "output": None}), []
        for changes in ({"numerics.cell_size": "100 mm"}, {"numerics.cell_size": "50 mm"}):
            try:
                outcome = bt.run(case.replace(changes), sys.argv[2], report=False, quiet=True)
                seen.append(f"{outcome.summary.status} {outcome.summary.cells};")
            except bt.InputError as error:
                seen.append(str(error))
        # One rank prints, so that output cannot interleave.
        if by_rank := MPI.COMM_WORLD.gather(seen):
            print(by_rank)
    """
    done = mpirun(2, script(tmp_path, catching), wall_file(tmp_path), tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("more MPI ranks") == 2
    assert done.stdout.count("complete 2;") == 2  # as many ranks as cells will do


def test_a_step_that_cannot_converge(tmp_path, mpirun):
    out = tmp_path / "out"
    arguments = ("run", wall_file(tmp_path), "--out", out, "--set", "numerics.time_step=5 s")
    # One iteration is enough only while the wall is still cold.
    options = {"PETSC_OPTIONS": "-snes_max_it 1 -fallback_snes_max_it 1"}
    fire = 'boundary.0.gas=[["0 s", "20 degC"], ["2 min", "20 degC"], ["3 min", "900 degC"]]'
    heating = ("--set", fire, "--set", "boundary.0.convection=100 W/m^2/K")
    done = mpirun(2, *PROGRAM, *arguments, *heating, env=options)
    assert done.returncode == 1
    told = re.findall(r"Error: The step from t = (\d+) s did not .* at \(.+\) mm", done.stderr)
    assert len(told) == 1, done.stderr
    assert "Traceback" not in done.stderr
    summary = bt.open_results(out).summary
    assert (summary.status, summary.time_s) == ("failed", float(told[0]))
    assert "did not converge" in summary.error
    assert open_frames(out) == [0, 60, 120]


def test_adaptive_steps_give_up_on_a_law_that_breaks(tmp_path):
    def gas(time):
        return 293.15 + 5 * time if time < 90 else float("nan")

    case = wall(tmp_path, {"boundary.0.gas": gas, "boundary.0.convection": "25 W/m^2/K"})
    with pytest.raises(bt.Error, match=r"t = (90|89\.9+\d*) s|boundary\.0\.gas"):
        run(case, tmp_path / "out")
    assert not (tmp_path / "out").exists() or summary_of(tmp_path / "out")["status"] == "failed"


def test_the_limit_on_adaptive_steps(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEPS", 3)
    with pytest.raises(bt.SolverError, match="3 steps, the limit"):
        run(wall(tmp_path), tmp_path / "out")
    assert summary_of(tmp_path / "out")["status"] == "failed"


def test_a_disk_that_fills_at_any_write(tmp_path, monkeypatch):
    case, replace = wall(tmp_path, {"time.end": "0.2 s", "output.every": "0.2 s"}), os.replace
    whole = run(case)
    for room in range(100):
        out, writes = tmp_path / str(room), iter(range(room))

        def filling(source, target, writes=writes):
            if next(writes, None) is None:
                raise OSError(28, "No space left on device")
            replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", filling)
            try:
                run(case, out)
                break
            except OutputError as error:
                assert "No space left" in str(error)
        open_frames(out)
        if (out / "summary.json").exists():
            assert bt.open_results(out).summary.status == "stopped"
        resumed = run(case, out, resume=True)
        assert resumed.summary.max_temperature_C == pytest.approx(whole.summary.max_temperature_C)
        assert resumed.times.tolist() == open_frames(out) == [0, 0.2]
    assert 15 < room < 99


def test_a_file_that_outgrows_its_quota(tmp_path, mpirun):
    limited = """
        import resource, sys
        from bazant_thonguthai import cli
        from bazant_thonguthai.simulation import run as runner
        from bazant_thonguthai.simulation.recording import recorder

        def march(*arguments, march=runner._march):
            resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
            march(*arguments)

        runner._march = march
        recorder._PROGRESS_INTERVAL, recorder._PROGRESS_SHARE = 0, 1  # index every frame
        cli.main(sys.argv[1:])
    """
    out, case = tmp_path / "out", wall_file(tmp_path)
    done = mpirun(
        1, script(tmp_path, limited), "run", case, "--out", out, "--set", "output.every=5 s"
    )
    assert done.returncode == 1
    assert re.fullmatch(r"Error: \S+ could not be written: File too large.*\n", done.stderr)
    assert summary_of(out)["status"] == "failed"
    assert 5 < len(open_frames(out)) < 49
    assert not list(out.rglob("*.part"))
    resumed = run(bt.load_case(out / "case.toml"), out, resume=True)
    assert resumed.times.tolist() == open_frames(out) == list(range(0, 241, 5))


def test_a_run_whose_report_fails_is_not_complete_but_loses_nothing(tmp_path, monkeypatch):
    def fail(results):
        raise OutputError("report.html could not be written")

    out = tmp_path / "out"
    monkeypatch.setattr(runner, "_write_report", fail)
    assert command("run", wall_file(tmp_path), "--out", out) == 1
    assert summary_of(out)["status"] == "failed"
    frames = contents(out / "frames")
    assert command("run", wall_file(tmp_path), "--out", out, "--resume", "--no-report") == 0
    assert summary_of(out)["status"] == "complete"
    assert contents(out / "frames") == frames


@pytest.mark.long
def test_a_kill_while_compiling_blocks_neither_of_two_first_runs(tmp_path):
    cache = tmp_path / "cache"
    fresh = {"XDG_CACHE_HOME": str(cache)}

    def start(out):
        options = ("--out", tmp_path / out, "--no-report", "--set", "time.end=1 min")
        return started(1, *PROGRAM, "run", case, *options, env=fresh, start_new_session=True)

    case = wall_file(tmp_path)
    with start("killed") as process:
        wait_for(lambda: any(files for _, _, files in os.walk(cache)), process)
        os.killpg(process.pid, signal.SIGKILL)
    assert list(cache.rglob("*.c"))  # the files that make FFCx wait for a killed compiler
    with start("a") as first, start("b") as second:
        for process in (first, second):
            output = process.communicate(timeout=300)[0]
            assert process.returncode == 0, output
    peaks = [summary_of(tmp_path / out)["peak_pressure_MPa"] for out in "ab"]
    assert peaks[0] == peaks[1] > 0
