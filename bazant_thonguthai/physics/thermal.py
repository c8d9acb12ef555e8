"""Properties that depend on temperature alone: constants, tables and the Eurocodes' laws."""

from dataclasses import dataclass
from itertools import pairwise

from .symbolic import Value, at_most, clamp, maximum, minimum, parametric, where
from .water import ZERO_CELSIUS

HOTTEST_TABULATED = 1200.0  # °C; the Eurocodes end here, and their laws are constant beyond


@parametric
@dataclass(frozen=True)
class Uniform:
    """A property that does not change with temperature."""

    value: float

    def __call__(self, theta: Value) -> Value:
        return self.value + 0 * theta


@parametric
@dataclass(frozen=True)
class Tabulated:
    """A table of (θ [K], value) pairs in rising θ: linear between them, and constant beyond."""

    points: tuple[tuple[float, float], ...]

    @classmethod
    def in_celsius(cls, *points: tuple[float, float]) -> "Tabulated":
        return cls(tuple((t + ZERO_CELSIUS, float(value)) for t, value in points))

    def __call__(self, theta: Value) -> Value:
        terms = [self.points[0][1] + 0 * theta] + [
            (right - left) / (end - start) * (clamp(theta, start, end) - start)
            for (start, left), (end, right) in pairwise(self.points)
        ]
        while len(terms) > 1:  # in pairs, because UFL recurses as deep as a sum is nested
            terms = [sum(terms[i : i + 2]) for i in range(0, len(terms), 2)]
        return terms[0]


@parametric
@dataclass(frozen=True)
class ConcreteConductivity:
    """Concrete's conductivity λ [W/m/K] between the limits of EN 1992-1-2, with x = t/100 °C.

    upper = 2 − 0.2451 x + 0.0107 x²,  lower = 1.36 − 0.136 x + 0.0057 x².
    `upper_share` is 0 for the lower limit and 1 for the upper; the paper takes their mean.
    """

    upper_share: float = 0.5

    def __call__(self, theta: Value) -> Value:
        x = minimum(theta - ZERO_CELSIUS, HOTTEST_TABULATED) / 100
        upper = 2 - 0.2451 * x + 0.0107 * x**2
        lower = 1.36 - 0.136 * x + 0.0057 * x**2
        return lower + self.upper_share * (upper - lower)


@parametric
def skeleton_specific_heat(theta: Value) -> Value:
    """The specific heat of dry concrete (Beneš, Štefan and Zeman).

    C_s [J/kg/K] = 900 + 80 x − 4 x², with x = t/120 °C.
    """
    x = minimum(theta - ZERO_CELSIUS, HOTTEST_TABULATED) / 120
    return 900 + 80 * x - 4 * x**2


def en1992_specific_heat(moisture: float) -> Tabulated:
    """The specific heat c_p [J/kg/K] of EN 1992-1-2, for a moisture content of 0 to 0.03 by mass.

    Dry: 900 to 100 °C, 1000 at 200, 1100 from 400. Evaporation is a peak from 100 to 115 °C,
    of 900, 1470 and 2020 at 0, 1.5 and 3 %, which falls to the dry value at 200 °C.
    """
    if moisture == 0:
        return Tabulated.in_celsius((100, 900), (200, 1000), (400, 1100))
    peak = float(Tabulated(((0.0, 900.0), (0.015, 1470.0), (0.03, 2020.0)))(moisture))
    return Tabulated.in_celsius((99.99, 900), (100, peak), (115, peak), (200, 1000), (400, 1100))


def en1992_density(cold: float) -> Tabulated:
    """The density ρ [kg/m³] of EN 1992-1-2, which falls from its cold value as water is lost."""
    ratios = ((115, 1.0), (200, 0.98), (400, 0.95), (1200, 0.88))
    return Tabulated.in_celsius(*((t, cold * ratio) for t, ratio in ratios))


@parametric
def steel_conductivity(theta: Value) -> Value:
    """Steel's conductivity λ [W/m/K] = 54 − 0.0333 t to 800 °C, then 27.3 (EN 1993-1-2)."""
    t = theta - ZERO_CELSIUS
    return where(at_most(800.0, t), 27.3, 54 - 0.0333 * t)


@parametric
def steel_specific_heat(theta: Value) -> Value:
    """Steel's specific heat c_a [J/kg/K] (EN 1993-1-2), with a phase change at 735 °C."""
    t = theta - ZERO_CELSIUS
    cool = 425 + 0.773 * t - 1.69e-3 * t**2 + 2.22e-6 * t**3
    rising = 666 + 13002 / (738 - minimum(t, 735.0))
    falling = 545 + 17820 / (maximum(t, 735.0) - 731)
    peak = where(at_most(735.0, t), falling, rising)
    return where(at_most(900.0, t), 650.0, where(at_most(600.0, t), peak, cool))


def reinforcement_strength(*, cold_worked: bool = False) -> Tabulated:
    """k_s, the share of its yield strength that a hot bar keeps (EN 1992-1-2)."""
    hot_rolled = (1, 1, 0.78, 0.47, 0.23, 0.11, 0.06, 0.04, 0.02, 0)
    worked = (1, 0.94, 0.67, 0.40, 0.12, 0.11, 0.08, 0.05, 0.03, 0)
    factors = worked if cold_worked else hot_rolled
    return Tabulated.in_celsius(*zip(range(300, 1201, 100), factors, strict=True))
