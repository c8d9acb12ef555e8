"""The range of the tests behind a calibration, and the ways in which a member lies outside it."""

from dataclasses import dataclass

from ..physics.water import ZERO_CELSIUS
from .specimen import Specimen

type Span = tuple[float, float]

LEAST_TESTED_DOSE = 0.2
"""The lowest fibre dose above zero in the tests of either calibration, in kg/m³ of 18 µm fibres.

Two slabs in verification/spalling_tests.csv had this dose, and both spalled.
"""

_SLACK = 1.001  # allows for rounding
_SLOW_FIRE = ZERO_CELSIUS + 450  # K; a fire this cool early on is far slower than the standard fire


@dataclass(frozen=True, kw_only=True)
class TestedRange:
    strength_MPa: Span
    moisture_percent: Span
    water_binder: Span
    thickness_mm: Span  # of the slabs
    dose: float  # the highest, in kg/m³ of 18 µm fibres
    least_dose: float = LEAST_TESTED_DOSE  # the lowest above zero, in the same unit
    diameter: float  # m, of the thickest fibres
    load_ratio: float
    has_slow_heating: bool

    def exceeded_by(self, specimen: Specimen, dose: float) -> list[str]:
        """The ways in which `specimen` is outside the range, each worded to follow "it has".

        `dose` is the equivalent dose of 18 µm fibres, in kg/m³.
        """
        mix, ways = specimen.mix, []
        spans = [
            ("a strength", mix.strength / 1e6, self.strength_MPa, " MPa"),
            ("a moisture", 100 * specimen.moisture, self.moisture_percent, " %"),
            ("a water/binder ratio", mix.water_binder, self.water_binder, ""),
        ]
        if specimen.is_flat:
            spans.append(("a thickness", 1e3 * specimen.thickness, self.thickness_mm, " mm"))
        for name, value, (low, high), unit in spans:
            if not low / _SLACK <= value <= high * _SLACK:
                ways.append(f"{name} outside {low:g} to {high:g}{unit}")
        # Thin fibres count as a larger dose, but only by a fitted law, so the lower value is used.
        is_too_light = 0 < min(dose, mix.dose) < self.least_dose / _SLACK
        lowest, highest = (f"{x:g} kg/m³ of 18 µm fibres" for x in (self.least_dose, self.dose))
        others = {
            # The verdict recognises this flag by its first two words.
            f"fewer fibres than the lowest tested dose ({lowest})": is_too_light,
            f"more fibres than the highest tested dose ({highest})": dose > self.dose * _SLACK,
            f"fibres thicker than {1e6 * self.diameter:g} µm": mix.dose
            and mix.diameter > self.diameter * _SLACK,
            f"a load above {100 * self.load_ratio:g} % of the strength": specimen.load_ratio
            > self.load_ratio,
            "corners or curved faces (the large test specimens were slabs)": not specimen.is_flat,
            "a lining": specimen.lining,
            "heating slower than the standard fire": specimen.early_heat < _SLOW_FIRE
            and not self.has_slow_heating,
        }
        return ways + [way for way, applies in others.items() if applies]
