"""Sections of fibres, with invented temperatures."""

import numpy as np

from bazant_thonguthai.mechanics.section.fibres import Fibres
from bazant_thonguthai.physics.strength import ConcreteStrength, SteelStrength

C30 = ConcreteStrength(38e6, 30e6, 2.9e6, "siliceous")
B500 = SteelStrength(500e6, "hot-rolled")


def fibres(law, position, area, celsius=20.0, **more):
    position = np.asarray(position, dtype=float)
    ones = np.ones(len(position))
    theta = 273.15 + ones * (celsius(position) if callable(celsius) else celsius)
    return Fibres(law, position, area * ones, theta, theta, **more)


def block(law, sides, cells, celsius=20.0):
    """A wall or a rectangle, centred on the origin."""
    lines = [side * ((np.arange(cells) + 0.5) / cells - 0.5) for side in sides]
    position = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, len(sides))
    return fibres(law, position, np.prod(sides) / len(position), celsius)


def fire(sides, depth, faces, surface=950.0):
    """Temperatures [°C] that decay over `depth` from each of the `faces`, given as (axis, ±1)."""

    def celsius(x):
        cool = [1 - np.exp((sign * x[:, axis] - sides[axis] / 2) / depth) for axis, sign in faces]
        return surface - (surface - 20) * np.prod(cool, axis=0)

    return celsius


ALL_ROUND = ((0, -1), (0, 1), (1, -1), (1, 1))


def column(depth, faces=ALL_ROUND, cells=40, sides=(0.3, 0.3), law=C30, bar=4.9e-4):
    """A rectangle with a bar 50 mm from each corner."""
    celsius = fire(sides, depth, faces) if depth else 20.0
    corners = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) * (np.array(sides) / 2 - 0.05)
    return [block(law, sides, cells, celsius), fibres(B500, corners, bar, celsius)]


def resultants(section, stress, about=0.0):
    """The axial force and the moments of a stress."""
    return sum(
        (s * part.area) @ np.column_stack([np.ones(len(s)), part.position - about])
        for part, s in zip(section, stress, strict=True)
    )
