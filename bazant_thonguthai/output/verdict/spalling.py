"""What the verdict says about spalling."""

from ...text.wording import duration, listed
from ..entries import Entries
from .layers import governing_layer, where_it_fails
from .wording import chance, highest_temperature, in_concrete, percent

POSSIBLE = 0.2
_ODDS = ((0.9, "very likely"), (0.5, "likely"), (POSSIBLE, "possible"), (0.0, "unlikely"))
_MOST_FIBRES = 4.0  # kg/m³; no tested specimen with as many spalled, and more are hard to mix
_LIGHT_DOSE = "Wet, loaded slabs with under 2 kg/m³ of fibres flaked more often than predicted."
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
    "pressure": ("Pore pressure alone causes", "it reaches"),
    "stress": ("Pore pressure and stress cause", "they reach"),
}
_ANY_CAUSE = "The criterion finds", "it reaches"


def on_spalling(found: Entries, elapsed: str) -> list[str]:
    layer = governing_layer(found) if found.max_spalling_ratio is not None else []
    return [*_findings(found, elapsed), *layer]


def _findings(found: Entries, elapsed: str) -> list[str]:
    lost = _loss(found, elapsed)
    if _is_held(found):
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
        reached = f"It reaches {percent(ratio)} of the tensile strength."
        return [peak, f"{reached} That is no proof of safety."]
    if lost:
        return [
            f"Spalling is {'assumed' if found.spalling_start_is_given else 'predicted'} {lost}."
        ]
    if ratio is not None:
        cause, reach = _CAUSES.get(found.spalling_criterion or "pressure", _ANY_CAUSE)
        return [
            f"{cause} no spalling in {elapsed}: {reach} {percent(ratio)} of the limit.",
            "That is no proof of safety.",
            *_on_prescribed_depth(found, lost),
        ]
    of, hottest = highest_temperature(found)
    return [
        "Spalling was not assessed.",
        f"The highest temperature{of} in {elapsed} is {hottest:.0f} °C.",
    ]


def is_rising(found: Entries) -> bool:
    """Whether the run ended on its highest pressure, so that the true peak is yet to come."""
    return found.peak_pressure_time_s == found.time_s > 0


def _loss(found: Entries, elapsed: str) -> str:
    if found.spalling_onset_s is None:
        return ""
    onset = f"from {duration(found.spalling_onset_s)}"
    if found.spalled_through_s is not None:
        return f"{onset}, and right through at {duration(found.spalled_through_s)}"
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
    """To two figures; empty if spalling is too unlikely to have a time, or its time is given."""
    is_remote = (found.spalling_probability or 0) < 0.02
    if found.likely_onset_s is None or is_remote or found.spalling_start_is_given:
        return ""
    return f"about {_roughly(found.likely_onset_s)}"


def onset_range_in_words(found: Entries) -> str:
    """Empty if the calibration gives none."""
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


def _is_held(found: Entries) -> bool:
    is_judged = found.spalling_calibration and found.spalling_criterion == "stress"
    return bool(found.is_encased and is_judged and found.spalling_onset_s is None)


def _in_a_tube(found: Entries) -> list[str]:
    said = ["No test of spalling covers concrete that a steel tube holds in. None of it is lost."]
    if found.spalling_probability is not None:
        bare = chance(found.spalling_probability)
        said.append(f"The limit takes the probability of a bare face with this ratio, {bare}.")
    if found.peak_pressure_MPa is not None:
        said.append(f"The pore pressure reaches {found.peak_pressure_MPa:.2g} MPa.")
    return [*said, _VENTS]


def _by_tests(found: Entries, probability: float, lost: str) -> list[str]:
    so_far = "" if found.status == "complete" or lost else " so far"
    said = [f"Spalling is {odds(probability)}{so_far} (probability {chance(probability)})."]
    if found.own_laws:
        caution = (
            f"No test supports the figures on spalling: the case has its own "
            f"{listed(found.own_laws)}, and they were fitted with the preset's."
        )
        said.insert(0, caution)
    if has_untested_dose(found):
        said.insert(0, _UNTESTED_DOSE)
    if before := found.before_tests:
        tests = "tests" if before.tests[1:] else "test"
        said.append(f"Before your own {tests} it was {chance(before.spalling_probability)}.")
    depth = f"Expected mean depth: {depth_in_words(found.spalling_depth_range_mm)}."
    if found.spalling_start_is_given and lost:
        said += [f"It is assumed {lost}.", depth]
    elif when := likely_onset_in_words(found):
        lead, span = "Expect it" if lost else "If it spalls, expect it", onset_range_in_words(found)
        said += [f"{lead} from {when}{f' ({span})' * bool(span)}.", depth]
    said += _on_prescribed_depth(found, lost)
    if found.spalled_through_s is not None:
        said.append(f"In this run it goes right through at {duration(found.spalled_through_s)}.")
    said += [_LIGHT_DOSE] * rests_on_light_dose(found)
    said += _advice(found, probability)
    # Its own laws come last in the list, and have been named already.
    if ways := found.outside_tests[: -1 if found.own_laws else None]:
        said.append(f"The case lies outside the furnace tests, with {'; '.join(ways)}.")
    return said


def _on_prescribed_depth(found: Entries, lost: str) -> list[str]:
    if (depth := found.prescribed_depth_mm) is None:
        return []
    if lost:
        return [f"This run takes the prescribed depth, {depth:.3g} mm, in place of that."]
    if found.spalling_start_is_given:
        return [f"The prescribed {depth:.3g} mm is not lost: the run ends before spalling.start."]
    return [
        f"The prescribed {depth:.3g} mm is not lost in this run, since the criterion is not met. "
        "Give spalling.start to force that loss."
    ]


def _advice(found: Entries, probability: float) -> list[str]:
    if probability < POSSIBLE:
        return [] if found.before_tests else ["Only a furnace test of the mix can rule it out."]
    dose = found.fibre_dose_kg_m3 or 0.0
    board = "a thicker, vented board" if found.lining_mm else "a board"
    fibres = f"{'more ' * bool(dose)}polypropylene fibres or " * (dose < _MOST_FIBRES)
    if probability < 0.5 and not found.before_tests:
        return [f"Test the mix, or add {fibres}{board}."]
    return [f"Add {fibres}{board}, or design for the loss."]


def may_spall(found: Entries) -> bool:
    """Whether what is said about spalling should stand out as a warning."""
    is_possible = (found.spalling_probability or 0) >= POSSIBLE
    return found.spalling_onset_s is not None or is_possible or has_untested_dose(found)


def left_out(found: Entries) -> str:
    """What this run cannot show."""
    if found.max_spalling_ratio is None:
        if found.spalling_onset_s is not None:
            return "The spalling is prescribed. Nothing here says whether, or when, it would occur."
        body = "lining" if found.is_dry_out else "member"
        return (
            f"Nothing here says whether the {body} spalls, and every temperature assumes that it "
            "stays whole."
        )
    if found.is_dry_out:
        return (
            "The criterion compares the pore pressure itself with the tensile strength. No test of "
            "a castable stands behind it, and it leaves out thermal stress, cracks, joints and "
            "vents, so it cannot show that a schedule is safe."
        )
    if _is_held(found):
        return "Nothing here checks that the tube holds the steam, or that its vents stay open."
    if found.spalling_probability is not None:
        return (
            "The probability and the depths are fitted to laboratory specimens, mostly of young "
            "concrete. A depth is the mean over the face: the worst spot is deeper. Only a test "
            "of the mix itself can show that it does not spall."
        )
    if found.spalling_criterion == "stress":
        return (
            "The criterion adds thermal stress and load to pore pressure, but was not fitted to "
            "this material. It gives no probability, and cannot show that a member is safe."
        )
    if found.spalling_criterion not in ("pressure", None):  # format 1 names none
        return "No test stands behind this criterion, so it cannot show that a member is safe."
    return (
        "The criterion compares pore pressure with tensile strength. It leaves out thermal stress "
        "and load, which cause much real spalling, so it cannot show that a member is safe."
    )


def has_untested_dose(found: Entries) -> bool:
    """Whether the mix has fibres, but fewer than any specimen of the calibration that had some."""
    return any(way.startswith(_TOO_FEW_FIBRES) for way in found.outside_tests)


def rests_on_light_dose(found: Entries) -> bool:
    """Whether a low probability comes with so few fibres that the tests often belie it."""
    is_light = 0 < (found.fibre_dose_kg_m3 or 0) < 2 and bool(found.likely_onset_range_s)
    return is_light and (found.spalling_probability or 0) < 0.5
