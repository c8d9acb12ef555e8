"""Named sets of constants fitted to spalling tests, and the laws that use them.

A released calibration never changes, since stopped runs resume with it: a new fit takes a new
name. `verification/furnace.py` makes the fit, and docs/validation.md gives the scores.

A case needs these laws to complete its materials, so this module imports no solver.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from ..physics.steam import USUAL_DIAMETER
from .depth import DepthByClass, DepthLaw, Scatter
from .specimen import USUAL_STRENGTH, USUAL_WATER_BINDER, Mix, Specimen
from .tested_range import TestedRange

USUAL_HEATING = 10 / 60  # K/s, at which the pressure factor is quoted
_SLOWEST = 0.05  # of the usual rate; slower heating gives no further benefit


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """One set of fitted constants.

    A constant left at its default switches its term off. The laws also accept arrays.
    """

    name: str
    source: str
    tested: TestedRange

    permeability: float  # k₄₀, m²
    by_strength: float = 0.0  # n
    by_water: float = 0.0  # n_w
    by_silica_fume: float = 0.0  # n_s
    dehydration_span: float | None = None  # K; see `physics.concrete.dehydration`

    fibre_gain: float  # a
    dose_power: float = 1.0  # j
    diameter_power: float  # n_d
    threshold_dose: float = 0.0  # m₂₀, kg/m³: the dose that has no effect at a w/b of 0.2

    pressure_factor: float  # B₀: the tensile stress in the solid per unit of pore pressure
    brittleness: float = 0.0  # n_f
    dry_moisture: float = 0.0  # u₄₀
    dry_steepness: float = 1.0  # n_u
    by_heating: float = 0.0  # n_θ
    stress_factor: float  # γ: the stress in a face divided by that of the Eurocode's uniaxial curve
    residual: float  # ρ: the fraction of the tensile strength that remains under any compression

    scatter: Scatter  # of the ratio at which specimens spall
    estimate_scatter: float = 0.0  # the extra scatter if the water/binder ratio is only estimated
    onset_share: float  # the onset is when the ratio reaches this fraction of its peak, or 1
    onset_scatter: Scatter | None = None
    depth: DepthLaw | DepthByClass

    @property
    def knows_mix(self) -> bool:
        """Whether the calibration uses the water/binder ratio, silica fume and a user's tests."""
        return isinstance(self.depth, DepthLaw)

    def gas_permeability(self, mix: Mix) -> Any:
        """k₀ [m²] = k₄₀ (f_cm / 60 MPa)^−n (w/b / 0.4)^n_w exp(−n_s s), with silica fume s."""
        return (
            self.permeability
            * (mix.strength / USUAL_STRENGTH) ** -self.by_strength
            * (mix.water_binder / USUAL_WATER_BINDER) ** self.by_water
            * np.exp(-self.by_silica_fume * mix.silica_fume)
        )

    def usual_dose(self, mix: Mix) -> Any:
        """m₁₈ = dose (18 µm / diameter)^n_d: the equivalent dose of 18 µm fibres.

        Beyond the largest tested diameter, fibres count only by their surface area, which is
        conservative.
        """
        tested = np.minimum(mix.diameter, self.tested.diameter)
        return mix.dose * (USUAL_DIAMETER / tested) ** self.diameter_power * tested / mix.diameter

    def working_dose(self, mix: Mix) -> Any:
        """m_w = m₁₈ − m₂₀ log₂(0.4 / w/b). In a dense matrix, a low dose does not percolate."""
        density = np.maximum(np.log2(USUAL_WATER_BINDER / mix.water_binder), 0.0)
        return np.maximum(self.usual_dose(mix) - self.threshold_dose * density, 0.0)

    def fibre_factor(self, mix: Mix) -> Any:
        """F = 1 + a m_w^j multiplies the permeability after melting. We found no published law."""
        return 1 + self.fibre_gain * self.working_dose(mix) ** self.dose_power

    def wetness(self, mix: Mix, moisture: Any) -> Any:
        """W = 1 / (1 + (u_dry / u)^n_u), for an initial moisture u, with u_dry = u₄₀ w/b / 0.4.

        Steam loads the solid to the extent that water blocks the pores. A mix with more mixing
        water has more pores to fill.
        """
        dry = self.dry_moisture * mix.water_binder / USUAL_WATER_BINDER
        return 1 / (1 + (dry / np.maximum(moisture, 1e-4)) ** self.dry_steepness)

    def mix_factor(self, mix: Mix, moisture: Any) -> Any:
        """W (f_cm / 60 MPa)^n_f multiplies B₀. The power allows for strong concrete's
        brittleness.
        """
        return self.wetness(mix, moisture) * (mix.strength / USUAL_STRENGTH) ** self.brittleness

    def heating_factor(self, rate: Any) -> Any:
        """(0.05 + θ̇ / 10 K/min)^n_θ multiplies B₀. Slow heating allows creep and cracking."""
        return (_SLOWEST + np.maximum(rate, 0.0) / USUAL_HEATING) ** self.by_heating

    def onset(self, times: np.ndarray, peaks: np.ndarray) -> float:
        """Return the onset time if the member spalls. `peaks` is its highest ratio up to
        each time.
        """
        level = min(1.0, self.onset_share * peaks[-1])
        after = max(int(np.searchsorted(peaks, level)), 1)
        return float(np.interp(level, peaks[after - 1 : after + 1], times[after - 1 : after + 1]))

    def median_depth(self, specimen: Specimen) -> Any:
        """Return the median of the mean spalling depth [m], given that the specimen spalls."""
        mix = specimen.mix
        wetness = self.wetness(mix, specimen.moisture)
        return self.depth.median(specimen, self.working_dose(mix), wetness)


def probability(ratio: float, scatter: float) -> float:
    """Φ(ln r / ζ), limited to 1 to 99 %, since a few hundred tests cannot support more."""
    return min(max(NormalDist().cdf(math.log(max(ratio, 1e-9)) / scatter), 0.01), 0.99)


FURNACE_1 = Calibration(
    name="furnace-1",
    source="98 slabs of the RILEM TC 306-CFR database, and Kalifa's pore pressures",
    tested=TestedRange(
        strength_MPa=(40, 100),
        moisture_percent=(2.2, 6.1),
        water_binder=(0.3, 0.6),
        thickness_mm=(150, 300),
        dose=2.0,
        diameter=32e-6,
        load_ratio=0.26,
        has_slow_heating=False,
    ),
    permeability=1.09e-18,
    by_strength=1.8,
    fibre_gain=15.8,
    dose_power=2.0,
    diameter_power=0.25,
    pressure_factor=1.0,
    stress_factor=2.86,
    residual=0.309,
    scatter=Scatter(0.5),
    onset_share=0.8,
    depth=DepthByClass(
        loaded=0.03, unloaded=0.047, by_fibres=1.8, fast_fire=1.26, scatter=Scatter(0.69)
    ),
)
"""The calibration of a result folder that names none, and of any material but a `mix`."""

FURNACE_2 = Calibration(
    name="furnace-2",
    source="98 slabs of the RILEM TC 306-CFR database, 256 small specimens from 15 laboratories, "
    "and Kalifa's pore pressures and mass loss",
    tested=TestedRange(
        strength_MPa=(35, 175),
        moisture_percent=(0.3, 6.7),
        water_binder=(0.115, 0.6),
        thickness_mm=(150, 300),
        dose=9.0,
        diameter=100e-6,
        load_ratio=0.26,
        has_slow_heating=True,
    ),
    permeability=1.13e-18,
    by_water=1.55,
    by_silica_fume=2.35,
    dehydration_span=150.0,
    fibre_gain=21.6,
    diameter_power=0.2,
    threshold_dose=1.75,
    pressure_factor=0.848,
    brittleness=0.552,
    dry_moisture=0.0201,
    dry_steepness=2.22,
    by_heating=0.236,
    stress_factor=3.22,
    residual=0.332,
    scatter=Scatter(0.304, mix=0.156, laboratory=0.242),
    estimate_scatter=0.43,
    onset_share=0.9,
    onset_scatter=Scatter(0.331, laboratory=0.5),
    depth=DepthLaw(
        unloaded=0.00635,
        by_water=2.54,
        by_thickness=0.19,
        by_wetness=0.114,
        by_load=1.67,
        by_fibres=1.11,
        scatter=Scatter(0.568, laboratory=0.269),
    ),
)

CALIBRATIONS = {each.name: each for each in (FURNACE_1, FURNACE_2)}
"""By the name that `spalling.calibration` gives."""

NEWEST = FURNACE_2
