"""A second solver for a wall of the paper's concrete in the ISO fire, written from the equations.

It imports nothing from the package, and uses different methods: cell-centred volumes,
humidity as the unknown, backward Euler with nothing lagged, and a Jacobian by differences.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

CEMENT, SATURATION, DENSITY, POROSITY, STRENGTH = 300.0, 100.0, 2400.0, 0.1, 2e6


def vapour_pressure(T):
    tau = 1 - (T + 273.15) / 647.096
    x = np.maximum(tau, 0.0)
    terms = (1.84408259, 1.5), (-11.7866497, 3), (22.6807411, 3.5), (-15.9618719, 4)
    series = sum(a * x**n for a, n in (*terms, (1.80122502, 7.5))) - 7.85951783 * tau
    return 22.064e6 * np.exp(series / (1 - tau))


def water_density(T):
    r = np.cbrt(1 - np.minimum(T + 273.15, 640.0) / 647.096)
    factors = 1.99274064, 1.09965342, -0.510839303, -1.75493479, -45.5170352, -6.7469445e5
    return 322 * (1 + sum(b * r**n for b, n in zip(factors, (1, 2, 5, 16, 43, 110), strict=True)))


def released(hottest):
    return np.interp(hottest, (100, 700), (0, 0.24 * CEMENT))


def held(T, h, hottest):
    q = ((T + 10) / 35) ** 2
    n = 1 / np.minimum(1, 1.04 - q / (22.34 + q))
    dry = CEMENT * (SATURATION / CEMENT * np.clip(h, 0, 0.96)) ** n
    full = (SATURATION + released(hottest)) * water_density(T) / water_density(25.0)
    s = np.clip((h - 0.96) / 0.08, 0, 1)
    hermite = (
        (1 + 2 * s) * (1 - s) ** 2 * dry
        + s * (1 - s) ** 2 * 0.08 * dry * n / 0.96
        + s**2 * (3 - 2 * s) * full
        - s**2 * (1 - s) * 0.08 * 0.12 * full
    )
    return hermite + 0.12 * full * np.maximum(h - 1.04, 0)


def enthalpy(T):
    return DENSITY * (900 * T + T**2 / 3 - T**3 / 10800)


def conductivity(T):
    return 1.68 - 0.19055 * T / 100 + 0.0082 * (T / 100) ** 2


@dataclass(frozen=True)
class Wall:
    """The inputs of one run, in SI units except for temperatures, which are in °C."""

    permeability: float = 1e-13  # m/s, in Bažant's law
    gas_permeability: float | None = None  # m², for steam flow instead
    start: float = 20.0
    humidity: float = 0.8
    sign: int = -1  # +1 as published
    is_back_open: bool = True
    removes: bool = False
    thickness: float = 0.2
    cell: float = 0.25e-3
    step: float = 1.0

    def mobility(self, T, h, P, hottest):
        """The water flux per unit pressure gradient."""
        if self.gas_permeability:
            k = self.gas_permeability * 10 ** (0.005 * (np.minimum(hottest, 600) - 20))
            return k * (P + 1e5) / (461.5 * (T + 273.15) * (8.85e-6 + 3.53e-8 * T))
        cool, hot = np.minimum(T, 95), np.maximum(T - 95, 0)
        a = 1 / (1 + 19 * (95 - cool) / 70)
        wetness = a + (1 - a) / (1 + (4 * np.maximum(1 - h, 0)) ** 4)
        below = wetness * np.exp(2700 * (1 / 298.15 - 1 / (cool + 273.15)))
        # The two branches meet within 0.2 %; an exact join helps Newton's method.
        return self.permeability / 9.81 * below * np.exp(hot / (0.881 + 0.214 * hot))


def imbalance(wall, x, new, old, time, dt):
    """The residuals of heat [about K] and water [kg/m³]. The end points are faces of no volume."""
    (T, h), (T_old, w_old, hottest_old) = new, old
    hottest, P = np.maximum(T, hottest_old), h * vapour_pressure(T)

    def mean(values):
        return (values[..., 1:] + values[..., :-1]) / 2

    def outflow(flux, front, back):
        return np.diff(np.concatenate([-front[..., None], flux, back[..., None]], axis=-1))

    slope = np.diff(T) / np.diff(x)
    seepage = -mean(wall.mobility(T, h, P, hottest)) * np.diff(P) / np.diff(x)
    gas = wall.start + 345 * np.log10(8 * time / 60 + 1)
    radiated = 0.7 * 5.67e-8 * ((T[..., 0] + 273.15) ** 4 - (gas + 273.15) ** 4)
    heat = outflow(
        -mean(conductivity(T)) * slope,
        25 * (T[..., 0] - gas) + radiated,
        9 * (T[..., -1] - wall.start) * wall.is_back_open,
    )
    drying = 0.019 * (P - wall.humidity * vapour_pressure(wall.start))
    water = outflow(seepage, drying[..., 0], drying[..., -1] * wall.is_back_open)

    gained, freed = held(T, h, hottest) - w_old, released(hottest) - released(hottest_old)
    latent = 2.672e5 * np.maximum(374.15 - T, 0) ** 0.38
    stored = enthalpy(T) - enthalpy(T_old) - latent * gained - wall.sign * 2.4e6 * freed
    heat, water = heat * dt / wall.cell, water * dt / wall.cell
    heat[..., 1:-1] += stored[..., 1:-1] - wall.sign * 4181 * dt * mean(seepage * slope)
    water[..., 1:-1] += (gained - freed)[..., 1:-1]
    return np.array([heat / 2e6, water])


def solve_step(wall, x, guess, old, time, dt):
    """Solve one time step by Newton's method. Return None if it does not converge."""
    new, points = guess.copy(), np.arange(len(x))
    for _ in range(25):
        # Each point couples only to its neighbours, so every third point is perturbed at once.
        nudges = 1e-7 * np.maximum(np.abs(new), [[1.0], [1e-6]])
        trials = np.repeat(new[:, None], 7, axis=1)
        for unknown, third in np.ndindex(2, 3):
            trials[unknown, 1 + 3 * unknown + third, third::3] += nudges[unknown, third::3]
        found = imbalance(wall, x, trials, old, time, dt)
        bands = np.zeros((7, 2 * len(x)))
        for unknown, equation, side in np.ndindex(2, 2, 3):
            j = points[max(1 - side, 0) : len(x) - max(side - 1, 0)]
            i = j + side - 1
            rise = found[equation, 1 + 3 * unknown + j % 3, i] - found[equation, 0, i]
            bands[1 + 2 * side + equation - unknown, 2 * j + unknown] = rise / nudges[unknown, j]
        if not np.isfinite(bands).all():
            return None
        change = solve_banded((3, 3), bands, -found[:, 0].T.ravel()).reshape(-1, 2).T
        if np.abs(change[0]).max() < 1e-3 and np.abs(change[1] / new[1]).max() < 1e-4:
            return new + change
        new[0] += change[0].clip(-30, 30)
        # Limit the update, so that the humidity cannot skip the range in which the pores fill.
        h = new[1]
        low = np.where(h > 1.05, 1.03, np.where(h > 0.95, h - 0.02, h / 20))
        high = np.where(h < 0.95, 0.97, np.where(h < 1.05, h + 0.02, 2 * h))
        new[1] = np.clip(h + change[1], low, high)
    return None


@dataclass
class Solution:
    profiles: dict  # by minute: the depths [m], temperatures [°C] and pressures [Pa]
    peak: float = 0.0  # Pa
    onset: float | None = None  # s

    def at(self, depth, minute):
        x, T, P = self.profiles[minute]
        return np.interp(depth, x, T), np.interp(depth, x, P)

    def lost(self, minute):
        return self.profiles[minute][0][0]


def solve(wall, minutes=60):
    centres = (np.arange(round(wall.thickness / wall.cell)) + 0.5) * wall.cell
    x = np.array([0, *centres, wall.thickness])
    now = np.array([[wall.start], [wall.humidity]]) * np.ones(len(x))
    hottest, rate, time, dt, found = now[0].copy(), 0 * now, 0.0, wall.step / 64, Solution({})
    for minute in range(1, minutes + 1):
        while time < 60 * minute - 1e-9:
            span = min(dt, 60 * minute - time)
            guess = now + (rate * span).clip(-0.5 * np.abs(now), [[30], [0.02]])
            old = now[0], held(*now, hottest), hottest
            if (new := solve_step(wall, x, guess, old, time + span, span)) is None:
                if (dt := span / 2) < 1e-7:
                    raise ArithmeticError(f"no convergence at {time:g} s")
                continue
            rate, now, time, dt = (new - now) / span, new, time + span, min(1.5 * dt, wall.step)
            hottest, P = np.maximum(hottest, now[0]), now[1] * vapour_pressure(now[0])
            found.peak = max(found.peak, P.max())
            strength = STRENGTH * np.interp(hottest, (100, 550, 1200), (1, 0.1, 0))
            failed = np.flatnonzero(strength <= POROSITY * P)
            if failed.size and found.onset is None:
                found.onset = time
            if failed.size and wall.removes:  # the last failed cell's point becomes the face
                x, now, hottest, P = (each[..., failed[-1] :] for each in (x, now, hottest, P))
                x = np.array([x[0] + wall.cell / 2, *x[1:]])
                now[1, 0] = wall.humidity * vapour_pressure(wall.start) / vapour_pressure(now[0, 0])
                rate, dt = 0 * now, wall.step / 64
        found.profiles[minute] = x, now[0].copy(), P
    return found
