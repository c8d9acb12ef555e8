"""Access by dotted key to the parameters of a law that is given from Python.

The parameters of a function are its arguments that have a numeric default. The parameters of a
dataclass are its numeric fields. Their values are in the units that the law itself uses.
"""

import dataclasses
import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ...errors import InputError
from ...physics.memory import Memory, memories_of
from ...physics.symbolic import Value, is_parametric, parametric
from ...text.units import Kind, Quantity, is_number
from ...text.wording import suggestion

type Law = Callable[..., Value]

PARAMETER = Kind("a number", "", "1.5", low=-math.inf)


@parametric
@dataclasses.dataclass(frozen=True, eq=False)
class AdjustedLaw:
    """A user's law with some parameters changed.

    The solver replaces `values` by run-time constants, so that a whole study needs only one
    compiled kernel.
    """

    law: Law
    settings: dict[str, float]
    names: tuple[str, ...]  # the settings that `values` holds, in order
    values: tuple[Value, ...]

    def __call__(self, *arguments: Value, **memories: Value) -> Value:
        # A law that uses math.log or `if` needs Python numbers, and is compiled for each value.
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            constants = dict(zip(self.names, self.values, strict=True))
            return _applied(self.law, self.settings | constants)(*arguments, **memories)
        return _applied(self.law, self.settings)(*arguments, **memories)

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(_applied(self.law, self.settings))

    @property
    def __name__(self) -> str:
        return getattr(self.law, "__name__", type(self.law).__name__)

    @property
    def remembers(self) -> tuple[Memory, ...]:
        return memories_of(self.law)


def parameters_of(law: Law) -> dict[str, Quantity]:
    found: dict[str, Any] = {}
    if isinstance(law, AdjustedLaw):
        found = parameters_of(law.law) | law.settings
    elif dataclasses.is_dataclass(law):
        found = {x.name: getattr(law, x.name) for x in dataclasses.fields(law) if x.init}
    else:
        with suppress(TypeError, ValueError):  # a compiled function may have no signature
            found = {x.name: x.default for x in inspect.signature(law).parameters.values()}
    return {
        name: PARAMETER.parse(float(value))
        for name, value in found.items()
        if is_number(value) and math.isfinite(value)
    }


def with_parameter(law: Law, key: str, name: str, value: Any) -> Law:
    """A copy of the law with one parameter changed. `key` is for messages."""
    if name not in (known := parameters_of(law)):
        none = "Give its function an argument with a number as its default."
        hint = suggestion(name, known) if known else none
        raise InputError(f"{key}: the law has no such parameter. {hint}")
    try:
        number = float(PARAMETER.parse(value))
    except ValueError:
        raise InputError(f"{key}: give a plain number, in the units that the law takes.") from None
    if is_parametric(law) and dataclasses.is_dataclass(law):
        return _applied(law, {name: number})
    law, earlier = (law.law, law.settings) if isinstance(law, AdjustedLaw) else (law, {})
    # Whole numbers stay Python ints: a switch such as `if order == 2` is never true of a constant.
    settings = dict(
        sorted((earlier | {name: int(number) if number.is_integer() else number}).items())
    )
    names = tuple(each for each, x in settings.items() if isinstance(x, float))
    return AdjustedLaw(law, settings, names, tuple(settings[each] for each in names))


def _applied(law: Any, settings: Mapping[str, Value]) -> Law:
    if dataclasses.is_dataclass(law) and not isinstance(law, type):
        changed: Any = dataclasses.replace(law, **settings)
        return changed
    return partial(law, **settings)
