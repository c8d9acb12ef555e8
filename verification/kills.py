"""Check that runs killed at random moments can be opened, and resumed on other ranks.

python -m verification.kills
"""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import h5py
import numpy as np

import bazant_thonguthai as bt
from benchmarks.timing import launcher

SEED, TRIALS = 6, 20
TOLERANCE = 1e-3  # of the uninterrupted run's peak pressure

_ENVIRONMENT = dict(os.environ)
_FRAMES = 40
_COMMON = """
[material.concrete]
preset = "concrete"
permeability = "3e-14 m/s"
tensile_strength = "0.3 MPa"
[initial]
temperature = "20 degC"
relative_humidity = 0.8
[time]
end = "10 min"
[output]
every = "15 s"
checkpoint_every = "0.05 s"
"""
CASES = {
    "wall": """
geometry = { shape = "wall", thickness = "100 mm" }
boundary = [{ faces = ["front"], gas = "iso834" }]
spalling = { mode = "remove" }
numerics = { cell_size = "2 mm" }
""",
    "section": """
geometry = { shape = "rectangle", width = "50 mm", height = "40 mm" }
boundary = [{ faces = ["left", "bottom"], gas = "iso834" }]
numerics = { cell_size = "5 mm" }
""",
}


@dataclass(frozen=True)
class Trial:
    case: str
    ranks: int  # of the run that is killed; it is resumed on 3 − ranks
    flag: str  # "", "--overwrite" over a finished run, or "--resume" of a shorter one
    phase: str  # "start-up", "lay-out" (of the folder) or "solve"
    share: float  # how far into that phase
    victim: str  # "all" processes, the "first" (the launcher, if any) or the "last" (a rank)


@dataclass(frozen=True)
class Reference:
    case: Path
    whole: bt.Results
    shorter: Path  # the same case, finished at a tenth of the time
    start_up: float  # s


def trials() -> list[Trial]:
    draw = random.Random(SEED)
    phases = ("solve", "lay-out", "solve", "start-up", "solve")
    return [
        Trial(
            case=draw.choice(sorted(CASES)),
            ranks=1 + number % 2,
            flag=("", "--overwrite", "--resume")[number % 3],
            phase=phases[number % 5],
            share=draw.random(),
            victim=draw.choice(("all", "first", "last")),
        )
        for number in range(TRIALS)
    ]


def reference(name: str, folder: Path) -> Reference:
    case = folder / f"{name}.toml"
    case.write_text(CASES[name] + _COMMON)
    whole, shorter = folder / f"{name}-whole", folder / f"{name}-shorter"
    _finish(_start(1, case, whole))
    began = time.time()
    _finish(_start(1, case, shorter, "--set", "time.end=1 min"))
    start_up = (shorter / "mesh.h5").stat().st_mtime - began
    return Reference(case, bt.open_results(whole), shorter, start_up)


def attempt(trial: Trial, known: Reference, out: Path) -> tuple[int, float]:
    """Kill a run and resume it. Return the number of surviving frames and the peak's error."""
    if trial.flag:
        shutil.copytree(known.shorter, out)
    before = _summary_text(out)
    _kill(trial, known, out)

    survivors = open_frames(out)
    if _summary_text(out) not in (before, None):  # the killed run wrote it: it must say so
        status = bt.open_results(out).summary.status
        _require(status == "stopped", f'the killed run says "{status}"')

    _finish(_start(3 - trial.ranks, known.case, out, "--resume"))
    results, times = bt.open_results(out), known.whole.times.tolist()
    _require(results.summary.status == "complete", "the resumed run is not complete")
    _require(results.times.tolist() == times, "history rows are missing or doubled")
    _require(open_frames(out) == times, "frames are missing or doubled in the index")
    _require(len(list((out / "frames").iterdir())) == len(times), "there are stray frames")
    for moment in times:
        found, wanted = (each.frame(moment)["temperature_C"] for each in (results, known.whole))
        is_same = np.allclose(found, wanted, rtol=0, atol=1.0, equal_nan=True)
        _require(is_same, f"the frame at {moment:g} s is more than 1 K off")
    peak, wanted = results.summary.peak_pressure_MPa, known.whole.summary.peak_pressure_MPa
    assert peak and wanted
    return len(survivors), abs(peak / wanted - 1)


def open_frames(out: Path) -> list[float]:
    """Read every array that `results.xdmf` names, as a viewer would, and return the times."""
    if not (out / "results.xdmf").exists():
        return []
    index = ElementTree.parse(out / "results.xdmf")
    for text, size in {(item.text, item.get("Dimensions")) for item in index.iter("DataItem")}:
        name, _, dataset = str(text).partition(":")
        with h5py.File(out / name) as file:
            _require(" ".join(map(str, file[dataset][()].shape)) == size, f"{text} is cut short")
    return [float(each.attrib["Value"]) for each in index.iter("Time")]


def descendants(pid: int) -> Iterator[int]:
    """Yield descendant processes, parents first. MPICH gives each rank its own process group."""
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(status.read_text().rpartition(")")[2].split()[1]) == pid:
                yield int(status.parent.name)
                yield from descendants(int(status.parent.name))


def _kill(trial: Trial, known: Reference, out: Path) -> None:
    def manifest() -> int:
        path = out / ".manifest.json"
        return path.stat().st_mtime_ns if path.exists() else 0

    untouched = manifest()
    process = _start(trial.ranks, known.case, out, *trial.flag.split())

    def family() -> list[int]:
        return [process.pid, *descendants(process.pid)]

    def wait_until(condition: Callable[[], bool]) -> None:
        while not condition() and process.poll() is None:
            time.sleep(0.001)

    if trial.phase == "start-up":
        # Kill sooner if this run starts much faster than the timed reference run.
        moment = time.monotonic() + trial.share * known.start_up
        wait_until(lambda: time.monotonic() > moment or manifest() != untouched)
        members = family()
    else:
        wait_until(lambda: manifest() != untouched)
        members = family() if trial.ranks > 1 else [process.pid]
        if trial.phase == "solve":  # past the frames of an earlier run, and well short of the end
            frame = _FRAMES * (0.2 + 0.6 * trial.share)
            wait_until((out / "frames" / f"{int(frame):06d}.h5").exists)
            time.sleep(0.01 * (frame % 1))
        else:
            time.sleep(0.02 * trial.share)
    for pid in {"all": members, "first": members[:1], "last": members[-1:]}[trial.victim]:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.communicate(timeout=60)
    _require(process.returncode != 0, "the run finished before it could be killed")


def _start(ranks: int, case: Path, out: Path, *options: str) -> subprocess.Popen[str]:
    program = ["-m", "bazant_thonguthai", "run", str(case), "--out", str(out)]
    return subprocess.Popen(
        [*launcher(ranks), *program, "--no-report", "--quiet", *options],
        env=_ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def _finish(process: subprocess.Popen[str]) -> None:
    output = process.communicate(timeout=300)[0]
    _require(process.returncode == 0, f"exit status {process.returncode}: {output}")


def _summary_text(out: Path) -> str | None:
    return (out / "summary.json").read_text() if (out / "summary.json").exists() else None


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise AssertionError(otherwise)


def main() -> bool:
    passed = 0
    with TemporaryDirectory() as scratch:
        references = {name: reference(name, Path(scratch)) for name in CASES}
        print("case     ranks  run          killed in  victim  frames left  peak pressure off by")
        for number, trial in enumerate(trials()):
            try:
                left, error = attempt(trial, references[trial.case], Path(scratch, str(number)))
                _require(error <= TOLERANCE, f"the peak pressure is off by {error:.1e}")
                outcome = f"{left:11}  {error:.1e}"
                passed += 1
            except (AssertionError, OSError, bt.Error) as problem:
                outcome = f"FAILED: {problem}"
            print(
                f"{trial.case:8} {trial.ranks} to {3 - trial.ranks} {trial.flag or 'fresh':12} "
                f"{trial.phase:10} {trial.victim:7} {outcome}",
                flush=True,
            )
    print(f"{passed} of {TRIALS} killed runs opened and resumed to within {TOLERANCE:.1%}.")
    return passed == TRIALS


if __name__ == "__main__":
    sys.exit(not main())
