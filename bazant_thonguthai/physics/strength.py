"""The Eurocodes' hot strength, stiffness and thermal strain of concrete and steel, on arrays.

Strength follows the highest θ [K] that a fibre has reached, and expansion its present θ.
Given the present θ as well, a curve allows for cooling: concrete weakens further, steel recovers.
The values are those of EN 1992-1-2:2004 and EN 1993-1-2, as read in public programs. The standards
were not opened. A value that no program confirmed is marked "not checked against the source".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .stress_strain import ConcreteCurve, SteelCurve
from .thermal import HOTTEST_TABULATED, reinforcement_strength
from .water import ZERO_CELSIUS

Aggregate = Literal["siliceous", "calcareous"]
SteelKind = Literal["hot-rolled", "cold-worked", "structural", "prestressing"]
StrandClass = Literal["A", "B"]
HotStrength = Sequence[Sequence[float]]  # rows of θ [K], and the share of the cold strength
COLD = ZERO_CELSIUS + 20.0
_Points = tuple[np.ndarray, np.ndarray]  # θ [K], and the value at each


def _table(*values: float, at: Sequence[float] = (20, *range(100, 1201, 100))) -> _Points:
    """A table of values at 20, 100, 200 … °C, or at `at`. It is constant beyond its ends."""
    return np.array(at[: len(values)]) + ZERO_CELSIUS, np.array(values, dtype=float)


def _read(table: _Points, theta: ArrayLike) -> np.ndarray:
    return np.interp(np.asarray(theta, dtype=float), *table)


def _own_table(rows: HotStrength) -> _Points:
    """A user's table, extended where needed to 1 at 20 °C and to 0 at 1200 °C."""
    last = ZERO_CELSIUS + HOTTEST_TABULATED
    first_row, last_row = [(COLD, 1.0)] * (rows[0][0] > COLD), [(last, 0.0)] * (rows[-1][0] < last)
    theta, share = np.array([*first_row, *rows, *last_row]).T
    return theta, share


def _cooled_share(hottest: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """How far a fibre has cooled: 0 at its highest temperature, and linearly to 1 at 20 °C."""
    return np.clip((hottest - theta) / np.maximum(hottest - COLD, 1e-9), 0.0, 1.0)


def _celsius(theta: ArrayLike) -> np.ndarray:
    return np.minimum(np.asarray(theta, dtype=float) - ZERO_CELSIUS, HOTTEST_TABULATED)


_K_C = {
    "siliceous": _table(1, 1, 0.95, 0.85, 0.75, 0.60, 0.45, 0.30, 0.15, 0.08, 0.04, 0.01, 0),
    "calcareous": _table(1, 1, 0.97, 0.91, 0.85, 0.74, 0.60, 0.43, 0.27, 0.15, 0.06, 0.02, 0),
}
_K_C_HIGH_STRENGTH = {  # read in one program only
    1: _table(
        *(1, 0.90, 0.90, 0.85, 0.75, 0.15, 0.08, 0.04, 0.01, 0),
        at=(50, 100, 250, 300, 400, 800, 900, 1000, 1100, 1200),
    ),
    2: _table(1, 0.75, 0.75, 0.15, 0, at=(50, 100, 400, 800, 1200)),
    3: _table(
        *(1, 0.75, 0.65, 0.45, 0.30, 0.15, 0.08, 0.04, 0.01, 0),
        at=(50, 100, 300, 400, 500, 800, 900, 1000, 1100, 1200),
    ),
}
# f_ck [Pa] against class. Between two classes of strength, the tables are interpolated.
_HIGH_STRENGTH_CLASS = (50e6, 55e6, 60e6, 70e6, 80e6, 90e6), (0, 1, 1, 2, 2, 3)
# The share of its hot strength that concrete keeps once cold, after EN 1994-1-2, Annex C.
_KEPT_ON_COOLING = _table(1, 0.9, at=(100, 300))
_K_CT = _table(1, 0, at=(100, 600))
_PEAK_STRAIN = _table(0.0025, 0.004, 0.0055, 0.007, 0.010, 0.015, 0.025)
_LAST_STRAIN = _table(0.02, 0.0225, 0.0475, at=(20, 100, 1100))


@dataclass(frozen=True)
class ConcreteStrength:
    """Normal-weight concrete of EN 1992-1-2, from its strengths [Pa] when cold.

    `mean` (f_cm) is used for the stress that causes spalling, and `characteristic` (f_ck) for the
    resistance. The stress-strain curve includes transient creep.
    `hot_strength` replaces the tabulated reduction factor k_c, in the resistance only.
    """

    mean: float
    characteristic: float
    tensile: float
    aggregate: Aggregate = "siliceous"
    hot_strength: HotStrength | None = None

    @property
    def high_strength_class(self) -> float:
        """0 up to C50, 1 for C55 to C60, 2 for C70 to C80, 3 from C90; interpolated between."""
        return float(np.interp(self.characteristic, *_HIGH_STRENGTH_CLASS))

    def thermal_strain(self, theta: ArrayLike) -> np.ndarray:
        """Free expansion from 20 °C, with t in °C.

        Siliceous: −1.8e-4 + 9e-6 t + 2.3e-11 t³, until it reaches 0.014 at 700 °C.
        Calcareous: −1.2e-4 + 6e-6 t + 1.4e-11 t³, until it reaches 0.012 at 805 °C.
        """
        t = _celsius(theta)
        if self.aggregate == "siliceous":
            return np.minimum(-1.8e-4 + t * (9e-6 + 2.3e-11 * t * t), 0.014)
        return np.minimum(-1.2e-4 + t * (6e-6 + 1.4e-11 * t * t), 0.012)

    def remaining(self, hottest: ArrayLike) -> np.ndarray:
        """The reduction factor k_c on f_ck, by high-strength class or else by aggregate."""
        if self.hot_strength:
            return _read(_own_table(self.hot_strength), hottest)
        lower, share = divmod(self.high_strength_class, 1)
        k_c = _read(_K_C_HIGH_STRENGTH.get(int(lower), _K_C[self.aggregate]), hottest)
        if share:
            k_c = k_c + share * (_read(_K_C_HIGH_STRENGTH[int(lower) + 1], hottest) - k_c)
        return k_c

    def hot_mean(self, hottest: ArrayLike) -> np.ndarray:
        """The hot mean strength [Pa]. k_c is by aggregate alone, as in the fit of spalling."""
        return self.mean * _read(_K_C[self.aggregate], hottest)

    def hot_tensile(self, hottest: ArrayLike) -> np.ndarray:
        """The hot tensile strength k_ct f_t [Pa]: f_t up to 100 °C, falling to 0 at 600 °C."""
        return self.tensile * _read(_K_CT, hottest)

    def curve(
        self, hottest: np.ndarray, *, theta: np.ndarray | None = None, resisting: bool = False
    ) -> ConcreteCurve:
        """The stress-strain curve, with the mean strength and tension.

        If `resisting`, the curve has the characteristic strength and no tension. As it cools to
        `theta`, concrete that has passed 300 °C loses up to a tenth more of its strength.
        """
        strains = _read(_PEAK_STRAIN, hottest), _read(_LAST_STRAIN, hottest)
        if resisting:
            strength = self.characteristic * self.remaining(hottest)
        else:
            strength = self.hot_mean(hottest)
        if theta is not None:
            strength *= 1 - _cooled_share(hottest, theta) * (1 - _read(_KEPT_ON_COOLING, hottest))
        return ConcreteCurve(strength, *strains, 0.0 if resisting else self.hot_tensile(hottest))


@dataclass(frozen=True)
class _Grade:
    modulus: float  # Pa, when cold
    k_y: _Points
    k_p: _Points
    k_e: _Points
    k_residual: _Points  # the share of the cold strength that is left after cooling
    level_until: _Points = _table(0.15)  # noqa: RUF009 (never changed)


def _bars(*, cold_worked: bool) -> _Points:
    theta, share = np.array(reinforcement_strength(cold_worked=cold_worked).points).T
    return theta, share


# Tao, Wang and Uy (2013), 1 − 5.82e-4 (t − 500 °C); not checked against the source.
_HOT_ROLLED_RESIDUAL = _table(1, 0.593, at=(500, 1200))
# Heat permanently undoes cold working. These two tables are our assumption, meant to lie on the
# low side of published tests; they were not checked against any source.
_COLD_WORKED_RESIDUAL = _table(1, 0.6, 0.4, at=(400, 700, 1200))
_STRAND_RESIDUAL = _table(1, 0.95, 0.8, 0.6, 0.4, 0.3, 0.2, at=(*range(200, 701, 100), 1200))
# k_y of class A strand, EN 1992-1-2, Table 3.3; not checked against the source.
_K_Y_CLASS_A = _table(1, 1, 0.87, 0.70, 0.50, 0.30, 0.14, 0.06, 0.04, 0.02, 0)

_GRADES = {
    "hot-rolled": _Grade(
        200e9,
        _bars(cold_worked=False),
        _table(1, 1, 0.81, 0.61, 0.42, 0.36, 0.18, 0.07, 0.05, 0.04, 0.02, 0.01, 0),
        _table(1, 1, 0.90, 0.80, 0.70, 0.60, 0.31, 0.13, 0.09, 0.07, 0.04, 0.02, 0),
        _HOT_ROLLED_RESIDUAL,
    ),
    "cold-worked": _Grade(
        200e9,
        _bars(cold_worked=True),
        _table(1, 0.96, 0.92, 0.81, 0.63, 0.44, 0.26, 0.08, 0.06, 0.05, 0.03, 0.02, 0),
        _table(1, 1, 0.87, 0.72, 0.56, 0.40, 0.24, 0.08, 0.06, 0.05, 0.03, 0.02, 0),
        _COLD_WORKED_RESIDUAL,
    ),
    "structural": _Grade(  # EN 1993-1-2, Table 3.1
        210e9,
        _bars(cold_worked=False),
        _table(1, 1, 0.807, 0.613, 0.42, 0.36, 0.18, 0.075, 0.05, 0.0375, 0.025, 0.0125, 0),
        _table(1, 1, 0.90, 0.80, 0.70, 0.60, 0.31, 0.13, 0.09, 0.0675, 0.045, 0.0225, 0),
        _HOT_ROLLED_RESIDUAL,
    ),
    # Table 3.3, cold-worked wires and strands of class B. The first row, the strength, was read
    # in one public program. The other rows and the modulus were not checked against the source.
    "prestressing": _Grade(
        195e9,
        _table(1, 0.99, 0.87, 0.72, 0.46, 0.22, 0.10, 0.08, 0.05, 0.03, 0),
        _table(1, 0.68, 0.51, 0.32, 0.13, 0.07, 0.05, 0.03, 0.02, 0.01, 0),
        _table(1, 0.98, 0.95, 0.88, 0.81, 0.54, 0.41, 0.10, 0.07, 0.03, 0),
        _STRAND_RESIDUAL,
        _table(0.05, 0.10, at=(200, 1200)),
    ),
}
_TRACE = 1e-12  # the least share of strength and stiffness, so that their ratio is defined


@dataclass(frozen=True)
class SteelStrength:
    """Bars and tendons of EN 1992-1-2, or structural steel of EN 1993-1-2, in Pa when cold.

    For "prestressing", `yield_strength` is 0.9 f_pk. `modulus` defaults to 200 GPa for bars,
    210 for structural steel and 195 for tendons. `hot_strength` replaces the tabulated
    k_y. `prestress` is the tension in a bonded tendon before the member is loaded or heated.
    """

    yield_strength: float
    kind: SteelKind = "hot-rolled"
    modulus: float | None = None
    strand_class: StrandClass = "B"
    hot_strength: HotStrength | None = None
    prestress: float = 0.0

    @property
    def cold_modulus(self) -> float:
        return self.modulus or _GRADES[self.kind].modulus

    def thermal_strain(self, theta: ArrayLike) -> np.ndarray:
        """Free expansion from 20 °C, with t in °C.

        −2.416e-4 + 1.2e-5 t + 0.4e-8 t² to 750 °C; 0.011 to 860; then −6.2e-3 + 2e-5 t.
        Tendons: −2.016e-4 + 1e-5 t + 0.4e-8 t² (not checked against the source).
        """
        t = _celsius(theta)
        if self.kind == "prestressing":
            return -2.016e-4 + t * (1e-5 + 0.4e-8 * t)
        cool = np.minimum(-2.416e-4 + t * (1.2e-5 + 0.4e-8 * t), 0.011)
        return np.where(t > 860, -6.2e-3 + 2e-5 * t, cool)

    def remaining(self, theta: ArrayLike) -> np.ndarray:
        """The reduction factor k_y on `yield_strength` at θ. It applies at a strain of 2 %."""
        table = _own_table(self.hot_strength) if self.hot_strength else self._tabulated
        return _read(table, theta)

    @property
    def _tabulated(self) -> _Points:
        return _K_Y_CLASS_A if self.strand_class == "A" else _GRADES[self.kind].k_y

    def curve(
        self, hottest: np.ndarray, *, theta: np.ndarray | None = None, resisting: bool = False
    ) -> SteelCurve:
        """The stress-strain curve, which is the same whether or not it is `resisting`.

        As steel cools to `theta` it recovers linearly, and at 20 °C it has its full stiffness and
        its residual strength.
        """
        grade = _GRADES[self.kind]
        k_y, k_p, k_e = (
            np.maximum(_read(table, hottest), _TRACE)
            for table in (self._tabulated, grade.k_p, grade.k_e)
        )
        if self.hot_strength:
            # The proportional limit keeps its share of the strength. The stiffness only rises,
            # so that a stronger steel still reaches its strength at a strain of 2 %.
            ratio = np.maximum(self.remaining(hottest), _TRACE) / k_y
            k_y, k_p, k_e = k_y * ratio, k_p * ratio, np.clip(k_e * ratio, k_e, 1.0)
        if theta is not None:
            cooled = _cooled_share(hottest, theta)
            residual = np.maximum(_read(grade.k_residual, hottest), k_y)
            k_y, k_p = (k + cooled * (residual - k) for k in (k_y, k_p))
            k_e = k_e + cooled * (1 - k_e)
        return SteelCurve(
            k_y * self.yield_strength,
            k_p * self.yield_strength,
            k_e * self.cold_modulus,
            _read(grade.level_until, hottest),
        )
