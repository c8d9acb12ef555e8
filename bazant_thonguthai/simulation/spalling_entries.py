"""The summary's entries on spalling."""

from typing import Any

from ..case import Case
from ..output.entries import BeforeTests, FurnaceTestResult
from ..spalling.prediction import Prediction
from .coupling import Coupling


def spalling_entries(
    case: Case, prediction: Prediction, coupling: Coupling, whole: Coupling
) -> dict[str, Any]:
    """Return the entries. `whole` is the run without spalling, and may be `coupling` itself."""
    spalling = case.spalling
    is_assessed = spalling.mode != "off" and coupling.body.problem.porous
    found = {
        "spalling_criterion": spalling.criterion if is_assessed else None,
        "spalling_calibration": spalling.calibration,
        "max_spalling_ratio": whole.peak_ratio if is_assessed else None,
        "spalling_onset_s": coupling.loss_began,
        "spalling_start_is_given": spalling.start is not None,
        "prescribed_depth_mm": spalling.depth and 1e3 * spalling.depth,
        "is_encased": case.is_encased,
        "keeps_failed_concrete": coupling.loss_began is not None
        and spalling.mode == "assess"
        and not case.is_encased,
        "spalled_through_s": coupling.now.time if coupling.is_through else None,
    }
    if not case.has_odds:
        return found
    onsets = prediction.onsets(*whole.peak_history())
    likely = onsets and onsets[1]
    # No range of onsets, so prefer the run's onset.
    if prediction.calibration.onset_scatter is None:
        likely, onsets = coupling.loss_began or likely, None
    return found | {
        "spalling_probability": prediction.probability(whole.peak_ratio),
        "spalling_depth_range_mm": _in_mm(prediction),
        "likely_onset_s": likely,
        "likely_onset_range_s": onsets,
        "fibre_dose_kg_m3": float(prediction.specimen.mix.dose),
        "outside_tests": prediction.outside_tests(),
        "own_laws": prediction.own_laws(),
        "before_tests": _before_tests(prediction, whole.peak_ratio) if prediction.tests else None,
    }


def _in_mm(prediction: Prediction) -> list[float]:
    return [1e3 * each for each in prediction.depths()]


def _before_tests(prediction: Prediction, ratio: float) -> BeforeTests:
    before = prediction.before_tests()
    return BeforeTests(
        spalling_probability=before.probability(ratio / prediction.ratio.factor),
        spalling_depth_range_mm=_in_mm(before),
        tests=[
            FurnaceTestResult(
                case=test.name,
                spalled=test.spalled,
                onset_s=test.onset,
                depth_mm=None if test.depth is None else 1e3 * test.depth,
                predicted_probability=before.probability(test.peaks[-1]),
                predicted_depth_mm=1e3 * float(before.calibration.median_depth(test.specimen)),
            )
            for test in prediction.tests
        ],
    )
