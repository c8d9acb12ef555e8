"""The spalling criteria. Each computes the spalling ratio in every cell."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..case.material.keys import MaterialKeys
from ..physics.failure import ATMOSPHERE, pull_held, stress_ratio
from ..physics.materials import Pores
from ..physics.strength import ConcreteStrength
from ..physics.symbolic import Value, maximum
from ..thermomechanics.structure import Structure
from ..transport.body import Body
from ..transport.state import Saved, Snapshot
from .calibration import Calibration
from .measured import initial_moisture

type Tables = Mapping[str, MaterialKeys]


class Criterion(ABC):
    """The base class of spalling criteria. All methods except `limit` are collective."""

    def __init__(self, body: Body, structure: Structure | None, tables: Tables) -> None:
        self.body, self.structure = body, structure

    @abstractmethod
    def rate(self, trial: Snapshot) -> np.ndarray:
        """Return the spalling ratio at each cell's centre, without committing the state.

        A cell fails at a ratio of 1.
        """

    def commit(self, accepted: Snapshot) -> None:  # noqa: B027
        """Accept the state that was last passed to `rate`."""

    def limit(self, material: int, theta: np.ndarray) -> np.ndarray | None:
        """For the report: the pressure [Pa] at which this material fails, if that is known."""
        return None

    def save(self) -> Saved:
        return {}

    def restore(self, saved: Saved) -> None:  # noqa: B027
        """Restore the state that `save` returned."""

    def resume(self, now: Snapshot) -> None:  # noqa: B027
        """Continue from the state `now`, which comes from a checkpoint and not from a step."""


class NoCriterion(Criterion):
    def rate(self, trial: Snapshot) -> np.ndarray:
        return np.zeros(self.body.space.cells)


def _ratio(pores: Pores, hottest: Value, pressure: Value) -> list[Value]:
    return [pores.spalling_ratio(hottest, pressure), maximum(pores.tensile_strength(hottest), 1.0)]


class PressureCriterion(Criterion):
    """Bažant and Thonguthai's criterion: φP against the tensile strength f_t."""

    def __init__(self, body: Body, structure: Structure | None, tables: Tables) -> None:
        super().__init__(body, structure, tables)
        self._laws = {
            index: body.compile(_ratio, region.laws.pores, 2)
            for index, region in enumerate(body.regions)
            if region.laws.pores
        }
        # The values in each cell at the last call of `rate`.
        self._hottest, self._pressure, self._tensile = (
            np.zeros(body.space.cells) for _ in range(3)
        )

    def rate(self, trial: Snapshot) -> np.ndarray:
        self._hottest = hottest = self.body.space.at_centres(trial.hottest)
        self._pressure = pressure = self.body.space.at_centres(trial.pressure)
        ratio = np.zeros(len(pressure))
        for index, law in self._laws.items():
            cells = self.body.regions[index].cells
            ratio[cells], self._tensile[cells] = law(hottest[cells], pressure[cells])
        return ratio

    def limit(self, material: int, theta: np.ndarray) -> np.ndarray | None:
        return 1e6 / self._laws[material](theta, 1e6)[0] if material in self._laws else None


class HotCells(NamedTuple):
    """The inputs of the stress criterion at the centre of each cell. Stresses are in Pa."""

    pressure: np.ndarray
    hottest: np.ndarray  # K
    heating: np.ndarray  # K/s
    stress: np.ndarray
    compressive: np.ndarray  # the strengths at temperature
    tensile: np.ndarray

    def ratio(self, calibration: Calibration, factor: np.ndarray | float) -> np.ndarray:
        """Return the spalling ratio. `factor` is B without the effect of the heating rate."""
        compression = calibration.stress_factor * self.stress
        held = pull_held(compression, self.compressive, self.tensile, calibration.residual)
        factor = factor * calibration.heating_factor(self.heating)
        return stress_ratio(self.pressure, factor, held, self.hottest)


class _Concrete(NamedTuple):
    strength: ConcreteStrength
    calibration: Calibration
    factors: np.ndarray  # B of each cell, without the effect of the heating rate
    highest_factor: float


class StressCriterion(PressureCriterion):
    """Pore pressure against a tensile strength that thermal stress and load have lowered.

    A material with no compressive strength, such as a castable, uses the pressure criterion.
    """

    def __init__(self, body: Body, structure: Structure | None, tables: Tables) -> None:
        super().__init__(body, structure, tables)
        assert structure
        self._stress, self._last = structure.stress, body.start
        self._concretes = {
            index: self._concrete(index, law, tables[name])
            for index, name in enumerate(body.problem.materials)
            if index in self._laws
            and isinstance(law := structure.statics.laws.get(name), ConcreteStrength)
        }
        self._on_face = np.isin(body.initial_side_exposure, body.heated).any(axis=1)
        # K/s, the highest rate on a heated face so far
        self._fastest = self._fastest_in_trial = 0.0
        self.judged: dict[int, HotCells] = {}  # by material, at the last call of `rate`

    def rate(self, trial: Snapshot) -> np.ndarray:
        ratio, last = super().rate(trial), self._last
        heating = self.body.space.at_centres(trial.theta - last.theta) / (
            trial.time - last.time or 1.0
        )
        # Cap the rate: it spikes where the last water boils off, more so on a finer mesh.
        (self._fastest_in_trial,) = self.body.space.max(
            heating[self._on_face].max(initial=self._fastest)
        )
        heating = np.minimum(heating, self._fastest_in_trial)
        for index, concrete in self._concretes.items():
            cells = self.body.regions[index].cells
            hottest = self._hottest[cells]
            self.judged[index] = HotCells(
                pressure=self._pressure[cells],
                hottest=hottest,
                heating=heating[cells],
                stress=self._stress(trial)[cells],
                compressive=concrete.strength.hot_mean(hottest),
                tensile=self._tensile[cells],
            )
            ratio[cells] = self.judged[index].ratio(concrete.calibration, concrete.factors)
        return ratio

    def commit(self, accepted: Snapshot) -> None:
        self._last, self._fastest = accepted, self._fastest_in_trial

    def save(self) -> Saved:
        return {"fastest": self._fastest}

    def restore(self, saved: Saved) -> None:
        self._fastest = saved.get("fastest", 0.0)

    def resume(self, now: Snapshot) -> None:
        self._last = now

    def limit(self, material: int, theta: np.ndarray) -> np.ndarray | None:
        """Return the failure pressure of the wettest cell, unstressed, at the usual
        heating rate.
        """
        if material not in self._concretes:
            return super().limit(material, theta)
        tensile = self._laws[material](theta, 1e6)[1]
        return np.asarray(ATMOSPHERE + tensile / self._concretes[material].highest_factor)

    def _concrete(self, index: int, strength: ConcreteStrength, table: MaterialKeys) -> _Concrete:
        calibration = table.calibration
        factors = np.ones(len(self.body.regions[index].cells))
        if table.pressure_factor:
            factors *= table.pressure_factor
        elif table.preset == "mix":
            moisture = initial_moisture(self.body, index, table)
            factors *= calibration.pressure_factor * calibration.mix_factor(table.mix, moisture)
        return _Concrete(
            strength, calibration, factors, *self.body.space.max(factors.max(initial=0.0))
        )


CRITERIA: dict[str, type[Criterion]] = {"pressure": PressureCriterion, "stress": StressCriterion}
"""By the name that `spalling.criterion` gives."""
