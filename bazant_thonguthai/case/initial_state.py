"""Convert the initial conditions of a case to profiles of temperature and pore pressure."""

from functools import partial

import numpy as np

from ..physics.isotherm import KNEE_END, Isotherm
from ..physics.materials import Pores
from ..physics.memory import THETA_MAX, memories_of, recalling
from ..physics.start import Start
from ..physics.water import saturation_pressure
from ..text.units import PRESSURE
from .initial import points_of
from .material.keys import MaterialKeys
from .material.laws import laws_of
from .schema import CaseTables
from .validation import Pairs, Refusal, below

HIGHEST_HUMIDITY = 1.5
_PROFILE_POINTS = 200  # P is not linear in the given quantity, so the profile is resampled


def start_of(case: CaseTables) -> Start:
    initial = case.initial
    given = [initial.temperature, initial.relative_humidity, initial.pressure, initial.water]
    given += [each.moisture for each in case.material.values() if not callable(each.moisture)]
    depths = np.unique([0.0, *(x for each in given if isinstance(each, tuple) for x, _ in each)])
    depths = np.union1d(depths, np.linspace(0, depths[-1], _PROFILE_POINTS))
    theta = _at(depths, initial.temperature)
    pressures = {
        name: _pressure(case, name, table, depths, theta)
        for name, table in case.material.items()
        if table.is_porous
    }
    return Start(depths, theta, pressures)


def initial_pressure(case: CaseTables) -> float | None:
    """The initial pore pressure at the heated face, in the driest porous material, in Pa."""
    return min((float(each[0]) for each in start_of(case).pressures.values()), default=None)


def _at(depths: np.ndarray, given: float | Pairs) -> np.ndarray:
    return np.asarray(np.interp(depths, *np.transpose(points_of(given))))


def _pressure(
    case: CaseTables, name: str, table: MaterialKeys, depths: np.ndarray, theta: np.ndarray
) -> np.ndarray:
    initial, saturation = case.initial, saturation_pressure(theta)
    assert not callable(table.moisture)
    if table.moisture is not None:
        water = _at(depths, table.moisture) * table.cold_density()
        with below(f"material.{name}.moisture"):
            return np.asarray(_humidity_holding(water, table, theta) * saturation)
    if initial.water is not None:
        with below("initial.water"):
            return np.asarray(
                _humidity_holding(_at(depths, initial.water), table, theta) * saturation
            )
    if initial.relative_humidity is not None:
        return np.asarray(_at(depths, initial.relative_humidity) * saturation)
    pressure = _at(depths, initial.pressure or 0.0)
    worst = (pressure / saturation).argmax()
    if pressure[worst] > HIGHEST_HUMIDITY * saturation[worst]:
        raise Refusal(
            "initial.pressure",
            f"is {pressure[worst] / saturation[worst]:.3g} times the saturation pressure, "
            f"{PRESSURE.show(saturation[worst])}. Give the pressure of the vapour alone, without "
            "the atmosphere, or give relative_humidity = 0.8 instead.",
        )
    return pressure


def _held(
    pores: Pores, theta: np.ndarray, pressure: np.ndarray, released: np.ndarray
) -> np.ndarray:
    past = {each.name: each.initial for each in memories_of(pores.isotherm)}
    return recalling(past | {THETA_MAX.name: theta}, pores.isotherm, theta, pressure, released)


def _too_wet(table: MaterialKeys, most: float) -> str:
    given = table.model_fields_set
    fault = f"more than the pores hold, about {most:.3g} kg/m^3"
    if table.moisture is not None and "moisture" not in given:
        share = 100 * most / table.cold_density()
        return f"is not given, and the default is {fault}. Give a value below {share:.2g} %."
    if table.isotherm is not None:
        return f"is {fault}. Lower it, or change your `isotherm` to hold more water."
    return f"is {fault}. Lower it, or raise the material's `saturation_water`."


def _humidity_holding(water: np.ndarray, table: MaterialKeys, theta: np.ndarray) -> np.ndarray:
    """Invert the isotherm by bisection: the humidity at which the pores hold `water`."""
    saturation, pores = saturation_pressure(theta), laws_of(table).pores
    assert pores
    released = np.array([float(pores.dehydrated_water(each)) for each in theta.tolist()])
    isotherm = partial(_held, pores)
    if not isinstance(pores.isotherm, Isotherm):  # a user's isotherm does not take arrays
        isotherm = np.vectorize(isotherm, otypes=[float])  # type: ignore[assignment]

    def held(humidity: np.ndarray | float) -> np.ndarray:
        return isotherm(theta, humidity * saturation, released)

    low, high = np.zeros(len(water)), np.full(len(water), HIGHEST_HUMIDITY)
    if (water > held(high)).any():
        raise ValueError(_too_wet(table, held(KNEE_END).min()))
    for _ in range(55):
        middle = (low + high) / 2
        is_short = held(middle) < water
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return low
