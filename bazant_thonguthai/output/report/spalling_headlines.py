"""The report's headline figures and tables on spalling."""

from collections.abc import Iterator

from ...text.wording import duration
from ..entries import FurnaceTestResult
from ..summary import Summary
from ..verdict.spalling import (
    depth_in_words,
    depths_in_words,
    likely_onset_in_words,
    odds,
    onset_range_in_words,
)
from ..verdict.wording import chance, in_concrete
from .figures import Headline, share
from .scene import Scene


def predicted(found: Summary) -> Iterator[Headline]:
    if (probability := found.spalling_probability) is None:
        return
    tests = "outside" if found.outside_tests else "within"
    note = f"{odds(probability)}; {tests} the range of the tests"
    if before := found.before_tests:
        note += f"; {chance(before.spalling_probability)} before your own tests"
    yield Headline("Probability of spalling", chance(probability), note)
    if when := likely_onset_in_words(found):
        note = "if it spalls" if found.spalling_onset_s is None else "when the criterion is met"
        yield Headline("Expected onset", when, onset_range_in_words(found) or note)
    low, middle, high = depths_in_words(found.spalling_depth_range_mm)
    note = f"10 to 90 % range; the median is {middle} mm"
    span = f"about {low} mm" if low == high else f"{low} to {high} mm"
    yield Headline("Mean depth, if it spalls", span, note)


def in_this_run(scene: Scene) -> Iterator[Headline]:
    found = scene.summary
    is_fitted, onset = found.spalling_probability is not None, found.spalling_onset_s
    if onset is None:
        if found.max_spalling_ratio is not None and not found.is_encased:
            note = "at 1, the probability is 50 %" if is_fitted else "the criterion is met at 1"
            yield Headline("Highest spalling ratio", f"{found.max_spalling_ratio:.2f}", note)
        return
    if found.spalling_start_is_given:
        yield Headline("Spalling begins", duration(onset), "as the case assumes")
    elif not is_fitted:
        yield Headline("Spalling begins", duration(onset), "when the criterion is first met")
    lost = share(found.spalled_fraction or 0)
    if found.spalled_area_mm2 is not None:
        lost = f"{found.spalled_area_mm2:,.0f} mm², or {lost},"
    fate = "spalled off" if scene.removes else "marked as spalled, but left in place"
    depth = in_concrete(found, found.spalling_depth_mm or 0)
    yield Headline("Spalling depth in this run", f"{depth:.1f} mm", f"{lost} {fate}")


def own_tests(found: Summary) -> list[list[list[str]]]:
    """Tables of the user's furnace tests and of their effect on the prediction, headings first."""
    if (before := found.before_tests) is None:
        return []
    tests = [["Test", "Predicted probability", "Predicted mean depth", "Test result"]]
    tests += [
        [x.case, chance(x.predicted_probability), f"{x.predicted_depth_mm:.0f} mm", _outcome(x)]
        for x in before.tests
    ]
    member = [["This member", "Probability of spalling", "Mean depth, if it spalls"]]
    member += [
        [name, chance(each.spalling_probability or 0), depth_in_words(each.spalling_depth_range_mm)]
        for name, each in (("Before the tests", before), ("After the tests", found))
    ]
    return [tests, member]


def _outcome(test: FurnaceTestResult) -> str:
    if not test.spalled:
        return "No spalling"
    onset = f" from {duration(test.onset_s)}" if test.onset_s else ""
    depth = "" if test.depth_mm is None else f", to a mean depth of {test.depth_mm:.3g} mm"
    return f"Spalled{onset}{depth}"
