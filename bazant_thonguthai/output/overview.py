"""A short overview of a run, for the terminal and for notebooks."""

from collections.abc import Mapping
from html import escape

from ..text.us_units import in_units
from ..text.wording import duration, listed
from .entries import BarResult, Entries, FaceIsotherms
from .verdict.statements import statements
from .verdict.wording import highest_temperature, limit_in_words, percent


def on_accuracy(inputs: Mapping[str, str]) -> list[str]:
    """The note to show beside a verdict at draft accuracy. `inputs` is the case, by dotted key."""
    draft = 'Draft accuracy: run again with numerics.accuracy = "standard" before relying on this.'
    return [draft] * (inputs.get("numerics.accuracy") == "draft")


def bar_fate(bar: BarResult) -> str:
    """How spalling affects a bar, to be shown with its temperature or strength. May be empty."""
    if bar.exposed_s is not None:
        return f"exposed by spalling at {duration(bar.exposed_s)}"
    return "in the spalled zone, so hotter and weaker than shown" * bar.in_spalled_zone


def figures(found: Entries) -> list[tuple[str, str]]:
    rows = []
    if found.peak_pressure_at_mm is not None and found.peak_pressure_time_s is not None:
        place = ", ".join(f"{x:.1f}" for x in found.peak_pressure_at_mm)
        place = f"({place})" if found.peak_pressure_at_mm[1:] else place
        when = duration(found.peak_pressure_time_s)
        rows.append(
            ("Peak pressure", f"{found.peak_pressure_MPa:.4f} MPa at {when}, position {place} mm")
        )
    if found.max_spalling_ratio is not None:
        onset = found.spalling_onset_s
        when = "none" if onset is None else duration(onset) if onset > 7200 else f"{onset:.0f} s"
        rows.append(("Spalling onset", when))
    of, hottest = highest_temperature(found)
    rows.append(("Highest temperature", f"{hottest:.1f} °C{of}"))
    if found.is_dry_out and found.mass_loss_kg_m2 is not None:
        rows.append(("Water lost", f"{found.mass_loss_kg_m2:.3g} kg/m² of heated face"))
    for probe in found.probes:
        pressure = "" if probe.max_pressure_MPa is None else f", {probe.max_pressure_MPa:.3g} MPa"
        fate = ", until it was lost to spalling" * probe.is_lost
        reading = f"{probe.name}: {probe.max_temperature_C:.1f} °C{pressure}{fate}"
        rows.append(("Probe maximum", reading))
    if found.fire == "cooling" and not found.is_dry_out:
        rows += _of_faces(found.face_isotherms)
    rows += _of_bars(found.bars)
    for limit in found.limits:
        value, allowed, outcome = limit_in_words(limit)
        rows.append(("Limit", f"{limit.of}: {value} against {allowed}, {outcome}"))
    return [(label, in_units(value, found.units, found.names)) for label, value in rows]


def _of_faces(faces: list[FaceIsotherms]) -> list[tuple[str, str]]:
    alike: dict[str, list[str]] = {}
    for each in faces:
        depths = {300: each.depth_300_mm, 500: each.depth_500_mm}
        if reached := [f"{level} °C at {x:.0f} mm" for level, x in depths.items() if x is not None]:
            alike.setdefault(", ".join(reached), []).append(each.face)
    return [("Isotherm depths", f"{listed(names)}: {text}") for text, names in alike.items()]


def _of_bars(bars: list[BarResult]) -> list[tuple[str, str]]:
    if not bars:
        return []
    bar = max(bars, key=lambda bar: round(bar.max_temperature_C, 6))
    parts = [f"{bar.name}: {bar.max_temperature_C:.0f} °C"]
    if bar.remaining_strength is not None:
        parts.append(f"{percent(bar.remaining_strength)} of its strength in tension")
    rows = [("Hottest bar", ", ".join(filter(None, [*parts, bar_fate(bar)])))]
    if reached := sum(map(bool, map(bar_fate, bars))):
        rows.append(("Spalling reaches", f"{reached} of {len(bars)} bars"))
    return rows


def as_text(found: Entries, notes: list[str], more: list[tuple[str, str]]) -> str:
    lines = [line for each in statements(found) for line in each.lines]
    rows = [f"  {label:21}{value}" for label, value in [*figures(found), *more]]
    return "\n".join([*lines, *notes, *rows])


def as_html(found: Entries, notes: list[str]) -> str:
    """The overview as HTML. The CSS classes stop a notebook from reading `$` as mathematics."""
    said = ["<br>".join(map(escape, each.lines)) for each in statements(found)]
    said += [escape(each) for each in [*notes, *(f"Warning: {x}" for x in found.warnings)]]
    rows = "".join(
        f'<tr><th>{escape(label)}</th><td style="text-align:left">{escape(value)}</td></tr>'
        for label, value in figures(found)
    )
    title = f"<h4>{escape(found.title)}</h4>" * bool(found.title)
    body = f"{title}{''.join(f'<p>{each}</p>' for each in said)}<table>{rows}</table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
