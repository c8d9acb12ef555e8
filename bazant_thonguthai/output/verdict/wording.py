"""The formatting of figures for the verdict and the report."""

from ..entries import Entries, LimitResult


def in_concrete(found: Entries, depth_mm: float) -> float:
    """The depth into the concrete. Stored depths are from the heated face, and include a board."""
    return max(depth_mm - found.lining_mm, 0.0)


def highest_temperature(found: Entries) -> tuple[str, float]:
    """The words that qualify the highest temperature, and its value.

    Behind a board, the value is the highest temperature of the concrete.
    """
    if found.lining_mm and found.max_concrete_temperature_C is not None:
        return " of the concrete", found.max_concrete_temperature_C
    return "", found.max_temperature_C


def limit_in_words(limit: LimitResult) -> tuple[str, str, str]:
    """The value reached, the value allowed, and the outcome with its margin, all as text."""
    quantity, margin = limit.of.rpartition(".")[2], abs(limit.max - limit.reached)
    if quantity == "temperature":
        texts = f"{limit.reached:.1f} °C", f"{limit.max:g} °C", f"{margin:.1f} K"
    elif quantity == "spalling_probability":
        points = f"{100 * margin:.1f} percentage points"
        texts = chance(limit.reached), f"{100 * limit.max:g} %", points
    else:
        unit = " MPa" if quantity.endswith("pressure") else ""
        texts = f"{limit.reached:.3g}{unit}", f"{limit.max:g}{unit}", f"{margin:.2g}{unit}"
    reached, allowed, by = texts
    if limit.met:
        return reached, allowed, f"met, with {by} to spare"
    if limit.reached > limit.max:
        return reached, allowed, f"EXCEEDED by {by}"
    return reached, allowed, "EXCEEDED: the probe was lost to spalling"


def chance(probability: float) -> str:
    """A probability as text. It is never 0 or 100 %, because the tests cannot show certainty."""
    percent = round(100 * probability)
    return "under 2 %" if percent < 2 else "over 98 %" if percent > 98 else f"{percent} %"


def percent(share: float) -> str:
    """A fraction as a whole percentage. A value below 1 is never rounded up to 100 %."""
    whole = round(100 * share)
    return f"{99 if whole == 100 and share < 1 else whole} %"
