"""The state of a body at time 0."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Start:
    """Initial values at `depths` below the heated faces: linear between them, constant beyond."""

    depths: np.ndarray
    theta: np.ndarray
    pressures: dict[str, np.ndarray]  # in each porous material
