"""What the verdict says about load-bearing capacity, insulation and integrity."""

from ...physics.resistance_classes import class_reached
from ...text.wording import duration, listed
from ..entries import Entries
from .assessment import (
    insulation_lost,
    is_insulation_judged,
    known_to_stand,
    may_yet_fail,
    unfinished_state,
)
from .wording import chance, percent

INTEGRITY = (
    "Integrity (E) is not computed. It is assumed to hold, with no open cracks or joints, until "
    "the member collapses or spalls through."
)
_SINE = (
    "The bending moment is assumed to vary as a sine along the member. This is about 4 % "
    "unconservative for an eccentric load, and overconservative for a cantilever. Give "
    "load.moment_shape, or a [member] table."
)


def fire_class(found: Entries, letter: str, seconds: float) -> str:
    """The class reached, such as "R 45" for 55 minutes. Empty unless the fire is a standard one."""
    if found.fire != "standard":
        return ""
    minutes = class_reached(seconds)
    return f"{letter} {minutes}" if minutes else ""


def _with_class(found: Entries, letter: str, seconds: float, is_over: bool) -> str:
    if name := fire_class(found, letter, seconds):
        return f" ({name})" if is_over else f" (at least {name})"
    return " (below the lowest class)" * (is_over and found.fire == "standard")


def _performance(
    found: Entries,
    failed_at: float | None,
    highest: float,
    undecided: float | None,
    how: str | None = None,
    end: float = 0,
) -> str:
    """How the member performs under its load, worded to follow "the member".

    `end` is the end of the run that is described, if that differs from the end of `found`.
    """
    if failed_at == 0:
        return "cannot carry its load even when cold"
    if undecided is not None:
        return (
            f"has an undecided resistance after {duration(undecided)}: the structural analysis "
            "did not converge, which shows neither that the member fails nor that it stands"
        )
    if failed_at is None:
        end = end or found.time_s
        used = f"with a utilisation of up to {percent(highest)}"
        return f"carries its load for {duration(end)}{_with_class(found, 'R', end, False)}, {used}"
    cause = f", by {how}" if how not in (None, "no resistance") else ""
    return f"fails at {duration(failed_at)}{_with_class(found, 'R', failed_at, True)}{cause}"


def on_resistance(found: Entries) -> list[str]:
    if found.max_utilisation is None:
        return []
    how = " ".join(filter(None, [found.failure, found.failure_place])) or None
    outcome = _performance(
        found, found.fire_resistance_s, found.max_utilisation, found.undecided_s, how
    )
    if found.unspalled_max_utilisation is None:
        lead = "If no concrete is lost, the" if found.keeps_failed_concrete else "The"
        said = [f"{lead} member {outcome}."]
        if (highest := found.spalled_max_utilisation) is not None:
            spalled = _performance(
                found, found.spalled_fire_resistance_s, highest, found.spalled_undecided_s
            )
            odds = chance(found.spalling_probability or 0)
            said = [
                f"Without spalling the member {outcome}.",
                f"If it does spall (probability {odds}), the member {spalled}.",
            ]
    else:
        highest = found.unspalled_max_utilisation
        # If the member spalls through, the run without spalling ends later than this one.
        end = (found.end_s or 0) * (found.status == "complete")
        whole = _performance(
            found, found.unspalled_fire_resistance_s, highest, found.unspalled_undecided_s, end=end
        )
        said = [f"With spalling the member {outcome}.", f"Without spalling the member {whole}."]
    if found.snap_s is not None:
        said.append(
            f"At {duration(found.snap_s)} the member gives way {found.snap_place}, and snaps "
            "through to a new equilibrium. Inertia during the snap is ignored."
        )
    if found.max_deflection_mm is not None:
        said.append(f"The maximum deflection is {found.max_deflection_mm:.0f} mm.")
    if found.fire == "cooling" and found.undecided_s is None:
        said.insert(1, _on_burn_out(found))
    if found.moment_shape == "sine":
        said.append(_SINE)
    # Summaries from earlier releases do not hold this list.
    ways = found.not_checked or [
        *["buckling"] * (not found.checks_buckling),
        *("shear", "anchorage", "joints", "the rest of the frame"),
    ]
    return [*said, f"Not checked: {listed(ways)}."]


def _on_burn_out(found: Entries) -> str:
    if found.fire_resistance_s is not None or found.spalled_through_s is not None:
        return "The member does not survive burn-out."
    if may_yet_fail(found) or found.status != "complete":
        return (
            f"The member {unfinished_state(found)}, so the run does not show that it survives "
            "burn-out."
        )
    if (residual := found.residual_utilisation or 0.0) >= 1:
        return "The member does not survive burn-out: it fails as the concrete weakens on cooling."
    used = percent(residual)
    return f"The member survives burn-out. Once it is cold, its utilisation is {used}."


def on_insulation(found: Entries) -> list[str]:
    needs_integrity = "E" in (found.rating or "")
    if not is_insulation_judged(found):
        return [INTEGRITY] * needs_integrity
    subject = "The member"
    if found.unspalled_max_utilisation is not None:
        subject = "With spalling the member"
    if lost := insulation_lost(found):
        time, cause = lost
        reached = _with_class(found, "I", time, True)
        said = f"{subject} insulates for {duration(time)}{reached}."
        return [f"{said} Insulation is lost when {cause}.", INTEGRITY]
    if found.max_utilisation is None and found.fire != "standard":
        return []
    known = known_to_stand(found)
    reached = _with_class(found, "I", known, False)
    return [f"{subject} still insulates at {duration(known)}{reached}.", INTEGRITY]


def on_eurocode(found: Entries) -> list[str]:
    """The results of the second run, which replaces the `mix` with the Eurocode's concrete."""
    if (code := found.eurocode) is None:
        return []
    findings = []
    if code.max_utilisation is not None:
        findings += [
            _performance(
                found,
                code.fire_resistance_s,
                code.max_utilisation,
                code.undecided_s,
                end=code.time_s,
            )
        ]
    if code.insulation_s is not None:
        reached = _with_class(found, "I", code.insulation_s, True)
        findings += [f"insulates for {duration(code.insulation_s)}{reached}"]
    elif found.has_unexposed_face:
        findings += [f"still insulates at {duration(known_to_stand(code))}"]
    said = [
        f"With the Eurocode's material laws and no spalling, the member {', and '.join(findings)}."
    ]
    if code.hottest_bar_C is not None:
        said.append(f"In that run the hottest bar reaches {code.hottest_bar_C:.0f} °C.")
    if found.rating:
        outcome = {True: "is met", False: "is not met", None: "is undecided"}[code.rating_met]
        said.append(f"On that basis {found.rating} {outcome}.")
    return [
        *said,
        "All other figures come from the laws of the mix preset, which model moisture flow.",
    ]
