"""What the verdict says about a body with several porous materials."""

from ..entries import Entries


def where_it_fails(found: Entries) -> str:
    """Where the criterion is met, such as "in insulation, from 230 mm to 330 mm deep".

    The text is empty if the body has only one porous material.
    """
    failed = sorted((x.failed_depths_mm, x.material) for x in found.layers if x.failed_depths_mm)
    places = [f"in {name}, from {low:.0f} mm to {high:.0f} mm deep" for (low, high), name in failed]
    return ", and ".join(places) if found.layers[1:] else ""


def governing_layer(found: Entries) -> list[str]:
    """A sentence on the material with the highest spalling ratio, if there are several."""
    rated = [(x.max_spalling_ratio, x.material) for x in found.layers if x.max_spalling_ratio]
    if len(rated) < 2:
        return []
    (highest, name), *others = sorted(rated, reverse=True)
    rest = " and ".join(f"{ratio:.2f} in {other}" for ratio, other in others)
    return [f"The layer {name} governs, with a spalling ratio of {highest:.2f}, against {rest}."]
