"""What the verdict says about spalling."""

from ...text.wording import duration, listed
from ..entries import Entries
from .layers import governing_layer, where_it_fails
from .wording import chance, highest_temperature, in_concrete, percent

POSSIBLE = 0.2
_ODDS = ((0.9, "very likely"), (0.5, "likely"), (POSSIBLE, "possible"), (0.0, "unlikely"))
# In kg/m³. No tested specimen with this dose spalled, and higher doses are hard to mix.
_MOST_FIBRES = 4.0
_LIGHT_DOSE = (
    "In tests, wet, loaded slabs with under 2 kg/m³ of fibres flaked more often than predicted."
)
_TOO_FEW_FIBRES = "fewer fibres"  # how that entry of `outside_tests` begins
_UNTESTED_DOSE = (
    "No test in the calibration supports the figures on spalling: the fibre dose is below the "
    "lowest that was tested, and the model may greatly overrate its benefit."
)
_VENTS = (
    "Steam can burst a tube that has no vent holes. EN 1994-1-2 asks for holes of at least 20 mm "
    "at the top and the bottom of each storey (not checked against the source)."
)
_CAUSES = {
    "pressure": "Pore pressure alone causes",
    "stress": "Pore pressure and stress cause",
}
_ANY_CAUSE = "The criterion finds"


def on_spalling(found: Entries, elapsed: str) -> list[str]:
    layer = governing_layer(found) if found.max_spalling_ratio is not None else []
    return [*_findings(found, elapsed), *layer]


def _findings(found: Entries, elapsed: str) -> list[str]:
    lost = _loss(found, elapsed)
    if _is_confined(found):
        return _in_a_tube(found)
    if found.spalling_probability is not None:
        return _by_tests(found, found.spalling_probability, lost)
    ratio = found.max_spalling_ratio
    if found.is_dry_out and found.peak_pressure_MPa is not None:
        when = duration(found.peak_pressure_time_s or 0)
        state = f"{found.peak_pressure_MPa:.2f} MPa after {when}"
        peak = f"The pore pressure peaks at {state}."
        if is_rising(found):
            peak = f"The pore pressure is {state}, and still rising."
        if lost or ratio is None:
            return [peak, f"Spalling is predicted {lost}."] if lost else [peak]
        reached = f"The pore pressure reaches {percent(ratio)} of the tensile strength."
        return [peak, f"{reached} Staying below that strength is no proof of safety."]
    if lost:
        return [
            f"Spalling is {'assumed' if found.spalling_start_is_given else 'predicted'} {lost}."
        ]
    if ratio is not None:
        cause = _CAUSES.get(found.spalling_criterion or "pressure", _ANY_CAUSE)
        return [
            f"{cause} no spalling in {elapsed}: the spalling ratio reaches {percent(ratio)} of "
            "its limit.",
            "Staying below the limit is no proof of safety.",
            *_on_prescribed_depth(found, lost),
        ]
    of, hottest = highest_temperature(found)
    return [
        "Spalling was not assessed.",
        f"The highest temperature{of} in {elapsed} is {hottest:.0f} °C.",
    ]


def is_rising(found: Entries) -> bool:
    """Whether the pressure is highest at the end of the run, so that its peak is still to come."""
    return found.peak_pressure_time_s == found.time_s > 0


def _loss(found: Entries, elapsed: str) -> str:
    if found.spalling_onset_s is None:
        return ""
    onset = f"from {duration(found.spalling_onset_s)}"
    if found.spalled_through_s is not None:
        return f"{onset}, and right through the member at {duration(found.spalled_through_s)}"
    if where := where_it_fails(found):
        return f"{onset}, {where} by {elapsed}"
    depth, of = (
        in_concrete(found, found.spalling_depth_mm or 0),
        " of concrete" * bool(found.lining_mm),
    )
    return f"{onset}, to a depth of {depth:.0f} mm{of} by {elapsed}"


def odds(probability: float) -> str:
    return next(words for least, words in _ODDS if probability >= least)


def _roughly(seconds: float) -> str:
    return duration(float(f"{seconds / 60:.2g}") * 60)


def likely_onset_in_words(found: Entries) -> str:
    """The expected onset, to two figures.

    The text is empty if spalling is too unlikely to have an onset, or if the case gives the onset.
    """
    is_remote = (found.spalling_probability or 0) < 0.02
    if found.likely_onset_s is None or is_remote or found.spalling_start_is_given:
        return ""
    return f"about {_roughly(found.likely_onset_s)}"


def onset_range_in_words(found: Entries) -> str:
    """The 10 to 90 % range of the onset. Empty if the calibration gives no range."""
    if not found.likely_onset_range_s:
        return ""
    early, _, late = map(_roughly, found.likely_onset_range_s)
    return f"10 to 90 %: {early.removesuffix(' min') if late.endswith(' min') else early} to {late}"


def depths_in_words(percentiles_mm: list[float] | None) -> list[str]:
    """The 10, 50 and 90 % values, in whole millimetres."""
    return [f"{max(x, 1):.0f}" for x in percentiles_mm or ()]


def depth_in_words(percentiles_mm: list[float] | None) -> str:
    low, middle, high = depths_in_words(percentiles_mm)
    return f"{middle} mm" + f" (10 to 90 %: {low} to {high} mm)" * (low != high)


def _is_confined(found: Entries) -> bool:
    is_judged = found.spalling_calibration and found.spalling_criterion == "stress"
    return bool(found.is_encased and is_judged and found.spalling_onset_s is None)


def _in_a_tube(found: Entries) -> list[str]:
    said = [
        "No spalling test covers concrete that is confined in a steel tube. The run assumes that "
        "none of the concrete is lost."
    ]
    if found.spalling_probability is not None:
        bare = chance(found.spalling_probability)
        said.append(
            f"The limit uses the probability for a bare face with the same spalling ratio: {bare}."
        )
    if found.peak_pressure_MPa is not None:
        said.append(f"The pore pressure reaches {found.peak_pressure_MPa:.2g} MPa.")
    return [*said, _VENTS]


def _by_tests(found: Entries, probability: float, lost: str) -> list[str]:
    so_far = "" if found.status == "complete" or lost else " so far"
    said = [f"Spalling is {odds(probability)}{so_far} (probability {chance(probability)})."]
    if found.own_laws:
        caution = (
            "No test supports the figures on spalling: the case gives its own "
            f"{listed(found.own_laws)}, but the calibration was fitted with the preset's values."
        )
        said.insert(0, caution)
    if has_untested_dose(found):
        said.insert(0, _UNTESTED_DOSE)
    if before := found.before_tests:
        tests = "tests" if before.tests[1:] else "test"
        said.append(
            f"Before the update with your own {tests}, the probability was "
            f"{chance(before.spalling_probability)}."
        )
    depth = f"Expected mean depth: {depth_in_words(found.spalling_depth_range_mm)}."
    if found.spalling_start_is_given and lost:
        said += [f"In this run, spalling is assumed {lost}.", depth]
    elif when := likely_onset_in_words(found):
        lead = "Expected onset" if lost else "Expected onset, if it spalls"
        span = onset_range_in_words(found)
        said += [f"{lead}: {when}{f' ({span})' * bool(span)}.", depth]
    said += _on_prescribed_depth(found, lost)
    if found.spalled_through_s is not None:
        said.append(
            f"In this run the member spalls right through at {duration(found.spalled_through_s)}."
        )
    said += [_LIGHT_DOSE] * rests_on_light_dose(found)
    said += _advice(found, probability)
    # The case's own laws come last in the list, and have already been named.
    if ways := found.outside_tests[: -1 if found.own_laws else None]:
        said.append(
            f"The case lies outside the range of the furnace tests: it has {'; '.join(ways)}."
        )
    return said


def _on_prescribed_depth(found: Entries, lost: str) -> list[str]:
    if (depth := found.prescribed_depth_mm) is None:
        return []
    if lost:
        return [f"This run uses the prescribed depth, {depth:.3g} mm, instead of a predicted one."]
    if found.spalling_start_is_given:
        return [
            f"The prescribed depth of {depth:.3g} mm is not removed, because the run ends before "
            "spalling.start."
        ]
    return [
        f"The prescribed depth of {depth:.3g} mm is not removed, because the spalling criterion "
        "is not met. Give spalling.start to force that loss."
    ]


def _advice(found: Entries, probability: float) -> list[str]:
    if probability < POSSIBLE:
        return (
            [] if found.before_tests else ["Only a furnace test of the mix can rule out spalling."]
        )
    dose = found.fibre_dose_kg_m3 or 0.0
    board = "a thicker, vented board" if found.lining_mm else "a board"
    fibres = f"{'more ' * bool(dose)}polypropylene fibres or " * (dose < _MOST_FIBRES)
    if probability < 0.5 and not found.before_tests:
        return [f"Test the mix in a furnace, or add {fibres}{board}."]
    return [f"Add {fibres}{board}, or design for the loss of concrete."]


def may_spall(found: Entries) -> bool:
    """Whether the statement on spalling should be highlighted as a warning."""
    is_possible = (found.spalling_probability or 0) >= POSSIBLE
    return found.spalling_onset_s is not None or is_possible or has_untested_dose(found)


def left_out(found: Entries) -> str:
    """The limitations of this run's statement on spalling, for the first page of the report."""
    if found.max_spalling_ratio is None:
        if found.spalling_onset_s is not None:
            return (
                "The spalling is prescribed. This run does not predict whether, or when, it would "
                "occur."
            )
        body = "lining" if found.is_dry_out else "member"
        return (
            f"This run does not predict whether the {body} spalls. All temperatures assume that "
            "no material is lost."
        )
    if found.is_dry_out:
        return (
            "The criterion compares the full pore pressure with the tensile strength. No test of "
            "a castable supports the criterion, and it ignores thermal stress, cracks, joints and "
            "vents, so it cannot show that a schedule is safe."
        )
    if _is_confined(found):
        return (
            "This run does not check that the tube resists the steam pressure, or that its vents "
            "stay open."
        )
    if found.spalling_probability is not None:
        return (
            "The probability and the depths are fitted to laboratory specimens, mostly of young "
            "concrete. Each spalling depth is a mean over the face, and the deepest spot is "
            "deeper. Only a furnace test of the mix itself can show that it does not spall."
        )
    if found.spalling_criterion == "stress":
        return (
            "The criterion adds thermal stress and load to pore pressure, but was not fitted to "
            "this material. It gives no probability, and cannot show that a member is safe."
        )
    if found.spalling_criterion not in ("pressure", None):  # format 1 stores no criterion
        return "No test supports this criterion, so it cannot show that a member is safe."
    return (
        "The criterion compares pore pressure with tensile strength. It ignores thermal stress "
        "and load, which cause much of the spalling seen in practice, so it cannot show that a "
        "member is safe."
    )


def has_untested_dose(found: Entries) -> bool:
    """Whether the mix has fibres, but fewer than any specimen of the calibration that had some."""
    return any(way.startswith(_TOO_FEW_FIBRES) for way in found.outside_tests)


def rests_on_light_dose(found: Entries) -> bool:
    """Whether a probability under 50 % relies on a light dose, with which tests often spalled."""
    is_light = 0 < (found.fibre_dose_kg_m3 or 0) < 2 and bool(found.likely_onset_range_s)
    return is_light and (found.spalling_probability or 0) < 0.5
