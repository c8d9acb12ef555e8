"""Convert a thermogravimetric curve to the water released by dehydration."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationInfo

from ...physics.water import ZERO_CELSIUS
from ...text.units import DENSITY, FRACTION, TEMPERATURE, Kind, Scale
from ..validation import Refusal, Varying
from .files import FilePairs, Readings, TableFile, first_rise, thinned

WATER = DENSITY.between(0, 1000, "100 kg/m^3")
_SHARE = FRACTION.between(-1, 1.1, "100 %")
_MASS = Kind("a mass", "kg", "20 mg", {"mg": Scale(1e-6), "g": Scale(1e-3)}, 0, 1e3)
_OVEN_DRY = ZERO_CELSIUS + 110  # K; above a drying hold at 105 °C and its overshoot
_CARBONATES = ZERO_CELSIUS + 600  # K; carbonates begin to release carbon dioxide


class BoundWaterFile(TableFile):
    """A thermogravimetric curve: the specimen's mass, or its mass loss, in % or mg.

    The bound water is the mass loss, as a fraction of the mass at `lowest`, times the dry density.
    The keys of the table above also apply.
    """

    lowest: Annotated[float | None, TEMPERATURE.between(273.15, 2273.15, "110 degC")] = Field(
        default=None,
        description="Mass lost below this temperature is `moisture`, not bound "
        "water. Default: 110 degC.",
    )
    highest: Annotated[float | None, TEMPERATURE.between(273.15, 2273.15, "600 degC")] = Field(
        default=None,
        description="Mass lost above this temperature is not counted as water. "
        "Default: no upper limit.",
    )

    def released(self, density: float) -> FilePairs:
        """The water released against temperature, in kg/m³, for the given dry density."""
        readings = Readings(self, TEMPERATURE, _SHARE, _MASS, WATER)
        if readings.kind is WATER:
            self.refuse(("lowest", "highest"), "on a table in kg/m^3")
            pairs = self.pairs(TEMPERATURE, WATER)
            if not pairs.remarks:
                return pairs
            theta, water = np.transpose(pairs)  # smoothing may leave a ripple
            return FilePairs.of(theta, np.maximum.accumulate(water), self, *pairs.remarks)
        readings.require_within(readings.kind)
        theta, share = self._lost_share(*first_rise(readings.x, self._mass(readings)))
        water, name = density * share, self.file.name
        remarks = [
            f"{name} is read as a thermogravimetric curve. It loses {100 * share[-1]:.3g} % of "
            f"its mass from {theta[0] - ZERO_CELSIUS:.0f} to {theta[-1] - ZERO_CELSIUS:.0f} "
            "degC, which is taken as "
            f"{water[-1]:.3g} kg/m^3 of bound water. The specimen must include the aggregate."
        ]
        late = 1 - np.interp(_CARBONATES, theta, share) / share[-1]
        if self.highest is None and late > 0.2:
            remarks.append(
                f"{name} has {100 * late:.0f} % of that loss above 600 degC, where carbonates "
                'release carbon dioxide. To exclude that part, give highest = "600 degC".'
            )
        return FilePairs.of(theta, water, self, *readings.remarks, *remarks)

    def _mass(self, readings: Readings) -> np.ndarray:
        """The remaining mass. An instrument may save the mass, its change or its loss."""
        values = readings.y
        if readings.kind is _MASS or values[0] > 0.5:
            return values
        return np.asarray(1 + values if values[-1] < values[0] else 1 - values)

    def _lost_share(self, theta: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fraction of mass lost from `lowest` to `highest`, made non-decreasing."""
        low, high = max(self.lowest or _OVEN_DRY, theta[0]), min(self.highest or np.inf, theta[-1])
        if high <= low:
            raise Refusal(
                "file",
                f"{self.file.name} has no readings between `lowest` and `highest`, from "
                f"{TEMPERATURE.show(low)} up. Check those two keys, and the unit of "
                "the file's temperatures.",
            )
        at = np.r_[low, theta[(low < theta) & (theta < high)], high]
        knots, left = thinned(at, np.interp(at, theta, mass))
        if not 0.4 * left[0] < left[-1] < left[0]:
            raise Refusal(
                "file",
                f"{self.file.name} does not show a specimen that loses part of its mass on "
                "heating. Name the column of its mass, in % or mg, with `column`.",
            )
        # Make the mass monotonic: average its lower and upper non-increasing envelopes.
        left = (np.minimum.accumulate(left) + np.maximum.accumulate(left[::-1])[::-1]) / 2
        return knots, 1 - left / left[0]


def bound_water(value: Any, info: ValidationInfo) -> Any:
    """Validate `dehydrated_water`. A file is read later, when the material's density is known."""
    if isinstance(value, Mapping):
        return BoundWaterFile.model_validate(value)
    return Varying(WATER, TEMPERATURE).validate(value, info)
