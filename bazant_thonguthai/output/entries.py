"""The entries of `summary.json`. A new entry needs a default, so that older folders still open."""

from dataclasses import dataclass, field
from typing import Literal

from ..text.us_units import UnitSystem
from .formats import FORMAT

NO_RESISTANCE = 1000.0
"""The utilisation that is reported for a member with no resistance left."""

type Status = Literal["complete", "stopped", "failed"]


@dataclass(frozen=True, kw_only=True)
class BarResult:
    name: str
    material: str
    at_mm: list[float]
    max_temperature_C: float
    remaining_strength: float | None  # fraction of the yield strength at that temperature
    exposed_s: float | None  # when spalling exposed the bar
    # If true, a bar whose cover the run left in place is hotter than reported.
    in_spalled_zone: bool = False
    area_mm2: float | None = None  # of the whole bar; per metre for a layer of bars in a wall


@dataclass(frozen=True)
class ProbeResult:
    """The highest values at a probe over all time steps, until it was lost to spalling, if so."""

    name: str
    max_temperature_C: float
    max_pressure_MPa: float | None
    is_lost: bool


@dataclass(frozen=True, kw_only=True)
class LimitResult:
    """The outcome of one [[limit]], in the units of `history.csv`."""

    of: str
    max: float
    reached: float
    met: bool
    is_rising: bool = False  # whether the value was highest at the end of the run


@dataclass(frozen=True, kw_only=True)
class LayerResult:
    """The extreme values in one porous material, over all time steps."""

    material: str
    max_spalling_ratio: float | None
    failed_depths_mm: list[float] | None  # least and greatest, from the heated face
    max_water_kg_m3: float
    max_pore_filling: float | None  # water content as a fraction of the pores' capacity


@dataclass(frozen=True)
class FaceIsotherms:
    """Isotherm depths in the concrete, away from corners. None if a temperature was not reached."""

    face: str
    depth_300_mm: float | None
    depth_500_mm: float | None


@dataclass(frozen=True, kw_only=True)
class AtRequiredTime:
    """The state of the member at the time that its rating requires."""

    utilisation: float | None
    unexposed_rises_K: list[float]  # the mean rise and the maximum rise
    highest: dict[str, float | None]  # maxima up to that time, named as in a [[limit]]
    lost_probes: list[str]


@dataclass(frozen=True)
class SimpleMethod:
    """The result of one of the Eurocode's simple methods, or the `reason` why it does not apply."""

    method: str
    time_s: float | None = None  # the fire resistance, or the time at which `utilisation` applies
    utilisation: float | None = None
    load_level: float | None = None  # μ_fi
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class EurocodeResult:
    """The results for the same member with the Eurocode's material laws and no spalling."""

    time_s: float
    fire_resistance_s: float | None
    max_utilisation: float | None
    insulation_s: float | None
    hottest_bar_C: float | None
    at_required_time: AtRequiredTime | None
    rating_met: bool | None
    undecided_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class FurnaceTestResult:
    """One of the user's furnace tests: its result, and the calibration's prediction for it."""

    case: str
    spalled: bool
    onset_s: float | None
    depth_mm: float | None
    predicted_probability: float
    predicted_depth_mm: float


@dataclass(frozen=True, kw_only=True)
class BeforeTests:
    """The prediction before the update with the user's furnace tests, and those tests."""

    spalling_probability: float
    spalling_depth_range_mm: list[float]
    tests: list[FurnaceTestResult]


@dataclass(frozen=True, kw_only=True)
class Entries:
    """The summary of a run. Names end in their units. None means "never" or "does not apply"."""

    format: int = FORMAT
    status: Status
    title: str = ""
    time_s: float
    end_s: float | None = None
    units: UnitSystem = "SI"  # of the verdict and the report
    fire: Literal["standard", "cooling", "other"] | None = None
    rating: str | None = None
    rating_met: bool | None = None
    at_required_time: AtRequiredTime | None = None
    is_still_heating: bool = False
    keeps_failed_concrete: bool = False
    not_checked: list[str] = field(default_factory=list)
    simple_methods: list[SimpleMethod] = field(default_factory=list)
    eurocode: EurocodeResult | None = None
    is_dry_out: bool = False
    peak_pressure_MPa: float | None
    peak_pressure_time_s: float | None
    peak_pressure_at_mm: list[float] | None
    max_temperature_C: float
    min_temperature_C: float
    max_concrete_temperature_C: float | None = None
    lining_mm: float = 0.0
    spalling_criterion: str | None = None
    spalling_calibration: str | None = None
    max_spalling_ratio: float | None
    spalling_probability: float | None = None
    spalling_depth_range_mm: list[float] | None = None
    likely_onset_s: float | None = None
    likely_onset_range_s: list[float] | None = None
    before_tests: BeforeTests | None = None
    fibre_dose_kg_m3: float | None = None
    is_encased: bool = False
    prescribed_depth_mm: float | None = None
    own_laws: list[str] = field(default_factory=list)
    outside_tests: list[str] = field(default_factory=list)
    spalling_start_is_given: bool = False
    spalling_onset_s: float | None
    spalling_depth_mm: float | None
    spalled_fraction: float | None = None
    spalled_area_mm2: float | None = None
    spalled_through_s: float | None = None
    isotherm_500_depth_mm: float = 0.0
    face_isotherms: list[FaceIsotherms] = field(default_factory=list)
    section_within_500_fraction: float = 1.0
    section_within_500_mm2: float | None = None
    fire_resistance_s: float | None = None
    failure: str | None = None
    failure_place: str | None = None
    snap_s: float | None = None  # when a member first snapped through and still carried its load
    snap_place: str | None = None
    undecided_s: float | None = None  # the structural analysis did not converge after this time
    max_deflection_mm: float | None = None  # None unless a whole [member] was analysed
    max_utilisation: float | None = None
    residual_utilisation: float | None = None  # after cooling, if the run outlasts the fire
    checks_buckling: bool = False
    moment_shape: str | None = None  # along a column that is checked by its section
    spalled_fire_resistance_s: float | None = None  # if it spalled, when this run did not
    spalled_undecided_s: float | None = None
    spalled_max_utilisation: float | None = None
    unspalled_fire_resistance_s: float | None = None
    unspalled_undecided_s: float | None = None
    unspalled_max_utilisation: float | None = None
    has_unexposed_face: bool = False
    unexposed_mean_140K_s: float | None = None
    unexposed_max_180K_s: float | None = None
    layers: list[LayerResult] = field(default_factory=list)
    bars: list[BarResult] = field(default_factory=list)
    probes: list[ProbeResult] = field(default_factory=list)
    limits: list[LimitResult] = field(default_factory=list)
    mass_loss_kg_m2: float | None = None
    water_balance_error: float | None
    nodes: int
    cells: int
    steps: int
    rejected_steps: int
    newton_iterations: int
    linear_iterations: int
    solve_seconds: float
    ranks: int
    warnings: list[str]
    error: str | None = None
    versions: dict[str, str]

    @property
    def names(self) -> list[str]:
        """The user's own names, which the conversion to US units must leave unchanged."""
        return [self.title, *(each.name for each in self.probes)]
