"""History variables ("memories") of material laws. A law requests one by an argument's name."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .symbolic import Value


@dataclass(frozen=True)
class Memory:
    """A history variable of a law, kept at each node and written to the frames under its `name`.

    `update(before, theta, P, dt)` returns the value after a time step, on NumPy arrays in SI units.
    The value at time 0 is `update(initial, theta, P, 0)`. To use a memory, list it in the law's
    attribute `remembers`, and give the law an argument with the memory's name.
    """

    name: str
    update: Callable[[np.ndarray, np.ndarray, np.ndarray, float], np.ndarray]
    initial: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name in ("", "theta", "pressure"):
            raise InputError(
                f"{self.name!r} cannot name a Memory. Use the name of the law's argument: "
                'anything but "theta" and "pressure".'
            )
        if not takes(self.update, 4):
            raise InputError(
                f"Memory {self.name!r}: write its update as def update(before, theta, P, dt)."
            )


def takes(function: Callable[..., Value], count: int) -> bool:
    """Whether `function` can be called with `count` positional arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # compiled, with no signature to read
        pass
    return True


THETA_MAX = Memory("theta_max", lambda before, theta, pressure, dt: np.maximum(before, theta))
"""The highest temperature so far, in kelvin. Every run keeps it."""


def memories_of(law: object) -> tuple[Memory, ...]:
    """The memories that a law declares in its attribute `remembers`."""
    return tuple(getattr(law, "remembers", ()))


def asked_for(law: Callable[..., Value], usual: int) -> list[str]:
    """The names of a law's required arguments after the first `usual`: the memories it needs."""
    try:
        parameters = list(inspect.signature(law).parameters.values())[usual:]
    except (TypeError, ValueError):  # compiled, with no signature to read
        return []
    named = (
        each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    )
    return [each.name for each in named if each.default is each.empty]


def recalling(past: Mapping[str, Value], law: Callable[..., Value], *usual: Value) -> Value:
    """Call a law with its usual arguments, and with the memories that it needs from `past`."""
    return law(*usual, **{name: past[name] for name in asked_for(law, len(usual))})
