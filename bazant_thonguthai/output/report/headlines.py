"""The headline figures on the first page of the report, with the decisive ones first."""

from collections.abc import Iterator

from ...text.wording import duration
from ..summary import Summary
from ..verdict.assessment import insulation_lost, known_to_stand
from ..verdict.resistance import fire_class
from ..verdict.spalling import is_rising
from ..verdict.wording import highest_temperature, in_concrete, percent
from . import spalling_headlines
from .figures import Headline, place, share
from .scene import Scene


def headlines(scene: Scene) -> list[Headline]:
    found = scene.summary
    if found.is_dry_out:
        return [
            *_pressure(scene),
            *spalling_headlines.in_this_run(scene),
            *_water(found),
            _hottest(found),
        ]
    return [
        *spalling_headlines.predicted(found),
        *spalling_headlines.in_this_run(scene),
        *_resistance(found),
        *_insulation(scene),
        *_pressure(scene),
        _hottest(found),
        *_isotherm(found),
        *_water(found),
    ]


def _lasts(found: Summary, letter: str, seconds: float, is_over: bool) -> str:
    """The class reached in a standard fire, and otherwise the time."""
    return "at least " * (not is_over) + (fire_class(found, letter, seconds) or duration(seconds))


def _resistance(found: Summary) -> Iterator[Headline]:
    if found.max_utilisation is None:
        return

    def card(
        label: str,
        failed_at: float | None,
        undecided: float | None,
        highest: float,
        end: float,
        how: str = "",
    ) -> Headline:
        if failed_at is None and undecided is not None:
            return Headline(label, "undecided", f"no convergence after {duration(undecided)}")
        if failed_at is None:
            note = f"highest utilisation {percent(highest)}"
            return Headline(label, _lasts(found, "R", end, False), note)
        note = f"fails at {duration(failed_at)}{how}" if failed_at else "fails even when cold"
        return Headline(label, _lasts(found, "R", failed_at, True), note)

    whole, end = found.unspalled_max_utilisation, found.end_s or found.time_s
    label = "Resistance with spalling" if whole is not None else "Fire resistance"
    if whole is None and found.spalling_onset_s is not None:
        label = "Resistance if no concrete is lost"
    how = f", by {found.failure}" * (found.failure != "no resistance")
    yield card(
        label, found.fire_resistance_s, found.undecided_s, found.max_utilisation, found.time_s, how
    )
    if whole is not None:
        end = end if found.status == "complete" else found.time_s
        yield card(
            "Resistance without spalling",
            found.unspalled_fire_resistance_s,
            found.unspalled_undecided_s,
            whole,
            end,
        )
    if (code := found.eurocode) and code.max_utilisation is not None:
        label = "Resistance with Eurocode material laws"
        yield card(
            label, code.fire_resistance_s, code.undecided_s, code.max_utilisation, code.time_s
        )


def _insulation(scene: Scene) -> Iterator[Headline]:
    found = scene.summary
    if not scene.has_unexposed_face:
        return
    label = "Insulation" + " with spalling" * (scene.removes and found.spalling_onset_s is not None)
    if lost := insulation_lost(found):
        time, cause = lost
        yield Headline(label, _lasts(found, "I", time, True), f"at {duration(time)} {cause}")
    else:
        note = "the unexposed face warms by under 140 K on average and 180 K anywhere"
        yield Headline(label, _lasts(found, "I", known_to_stand(found), False), note)


def _pressure(scene: Scene) -> Iterator[Headline]:
    found = scene.summary
    if found.peak_pressure_MPa is None:
        return
    when, at = duration(found.peak_pressure_time_s or 0), found.peak_pressure_at_mm or [0]
    where = f"at {place(at)}"
    if scene.dimension == 1 and scene.is_heated:
        depth = in_concrete(found, abs(at[0] - scene.line.start[0]))
        where = f"{place([depth])} {'into the concrete' if found.lining_mm else 'deep'}"
    peak = f"{found.peak_pressure_MPa:.3g} MPa"
    yield Headline("Peak pore pressure", peak, where if found.is_dry_out else f"at {when}, {where}")
    if found.is_dry_out:
        note = "still rising at the end" if is_rising(found) else "from the start of heating"
        yield Headline("Time of the peak", when, note)


def _hottest(found: Summary) -> Headline:
    of, hottest = highest_temperature(found)
    note = f"the lowest is {found.min_temperature_C:.0f} °C"
    if found.max_temperature_C > hottest:
        note = f"the layer in front reaches {found.max_temperature_C:.0f} °C"
    return Headline(f"Highest temperature{of}", f"{hottest:.0f} °C", note)


def _isotherm(found: Summary) -> Iterator[Headline]:
    of, hottest = highest_temperature(found)
    if hottest < 500:
        yield Headline("500 °C isotherm", "Not reached", f"in {duration(found.time_s)}")
        return
    deepest = in_concrete(found, found.isotherm_500_depth_mm)
    depths = sorted(x.depth_500_mm for x in found.face_isotherms if x.depth_500_mm is not None)
    note = f"below the original face{of}"
    if depths:
        value = " to ".join(dict.fromkeys(f"{x:.0f}" for x in (depths[0], depths[-1])))
        note += f"; up to {deepest:.0f} mm at a corner" * (deepest > 1.1 * depths[-1] + 1)
        yield Headline("500 °C isotherm", f"{value} mm", note)
    else:
        yield Headline("500 °C isotherm", f"{deepest:.0f} mm", f"at its deepest, {note}")
    # The remaining section is omitted if a resistance is shown, which says more, or if the body has
    # a board, which would be counted as part of the section.
    if found.max_utilisation is None and not found.lining_mm:
        area = found.section_within_500_mm2
        note = ("" if area is None else f"{area:,.0f} mm², ") + "not spalled and below 500 °C"
        yield Headline("Remaining section", share(found.section_within_500_fraction), note)


def _water(found: Summary) -> Iterator[Headline]:
    if found.mass_loss_kg_m2 is not None:
        note = f"of heated face, by {duration(found.time_s)}"
        yield Headline("Water lost", f"{round(found.mass_loss_kg_m2, 3) + 0.0:.3g} kg/m²", note)
