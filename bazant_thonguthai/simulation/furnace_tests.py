"""Simulates the user's own furnace tests in the same way as the calibration's tests."""

from pathlib import Path

from mpi4py import MPI

from ..case import Case, load_case
from ..errors import InputError
from ..mesh import build_domain
from ..spalling.own_tests import Observation
from ..spalling.prediction import Prediction
from ..text.wording import duration
from . import build
from .sizing.cell_sizes import choose_grading
from .time_loop import march
from .timetable import Timetable

# These tables of a test's case file do not affect the calibration's prediction for the test.
_IGNORED = dict.fromkeys(("spalling", "limit", "rating"))
_SAME_STRENGTH = 1.3  # the largest ratio of strength, or of w/b, within one mix


def observations(case: Case, comm: MPI.Comm) -> list[Observation]:
    """Simulate each [[spalling.test]], and pair it with its observed outcome. Collective."""
    found = []
    for index, test in enumerate(case.spalling.test):
        try:
            described = _described(test.case, case)
            if test.onset and test.onset > described.time.end:
                raise InputError(
                    f"the onset comes after the test's end, {duration(described.time.end)}. "
                    f"Correct the onset, or time.end in {test.case.name}."
                )
        except InputError as error:
            raise InputError(f"spalling.test.{index}: {error}") from None
        accuracy = build.ACCURACIES[described.numerics.accuracy]
        domain = build_domain(described, choose_grading(described, accuracy, comm), comm)
        coupling = build.couple(described, accuracy, domain)
        for _ in march(coupling, Timetable(described), outputs=False):
            pass
        times, peaks = coupling.peak_history()
        if test.spalled and not peaks[-1]:
            raise InputError(
                f"spalling.test.{index}: as {test.case.name} describes it, the specimen builds up "
                "no steam pressure, so it could not have spalled. Check its fire and its time.end."
            )
        found.append(
            Observation(
                name=test.case.name,
                specimen=build.predict(described, coupling).specimen,
                times=times,
                peaks=peaks,
                spalled=test.spalled,
                onset=test.onset and float(test.onset),
                depth=None if test.depth is None else float(test.depth),
            )
        )
    return found


def _described(path: Path, member: Case) -> Case:
    test = load_case(path, _IGNORED)
    if not test.has_odds:
        raise InputError(
            f'{path.name} has no probability of spalling to update. Give it preset = "mix", with '
            "no `permeability`, no `pressure_factor` and no steel tube."
        )
    return test.replace(
        {"spalling": {"mode": "assess", "calibration": member.spalling.calibration}}
    )


def of_another_mix(member: Prediction) -> list[str]:
    """Warn of tests whose concrete differs from the member's, apart from fibres and moisture."""
    own, warnings = member.specimen.mix, []
    for test in member.tests:
        mix = test.specimen.mix
        ratios = mix.strength / own.strength, mix.water_binder / own.water_binder
        if not all(1 / _SAME_STRENGTH < each < _SAME_STRENGTH for each in ratios):
            warnings.append(
                f"The test in {test.name} differs from the member in strength or water_binder, "
                "but is counted as a test of the same mix. Remove the test if its mix is different."
            )
    return warnings
