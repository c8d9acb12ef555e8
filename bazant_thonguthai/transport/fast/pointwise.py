"""Laws evaluated on arrays by vectorised loops."""

from collections.abc import Sequence
from functools import cached_property

from mpi4py import MPI

import numpy as np

from ...physics.symbolic import is_parametric, map_parameters
from ...runtime.jit.loops import BoundLoop, Loop, Place, kept
from ...runtime.jit.ufl_loops import point_loop
from ..pointwise import Law, numbers_in, traced

_MAX_COPIED_POINTS = 512  # up to this, copying costs less than binding a loop to the arrays


class PointLaw:
    """An `ArrayLaw` that can also be bound to arrays once, and run many times.

    `numbers` are the floats among the parameters, in their order. They may be changed in place.
    """

    def __init__(self, law: Law, parameters: object, inputs: int, comm: MPI.Comm) -> None:
        def make() -> Loop:
            outputs, given, _ = traced(law, parameters, inputs)
            return point_loop(outputs, given, comm)

        # A user's function may give other UFL at its next call, so its kernel is not kept.
        if is_parametric(parameters):
            self._loop = kept((law, inputs, map_parameters(parameters, lambda _: None)), make, comm)
        else:
            self._loop = make()
        self.numbers = numbers_in(parameters)

    def bind(self, inputs: Sequence[Place], outputs: Sequence[Place]) -> BoundLoop:
        return BoundLoop(self._loop, self.numbers, inputs, outputs)

    def __call__(self, first: np.ndarray, *others: np.ndarray | float) -> np.ndarray:
        count = len(first)
        if count <= _MAX_COPIED_POINTS:
            inputs, outputs, evaluate = self._for_few
            for row, values in zip(inputs, (first, *others), strict=True):
                row[:count] = values
            evaluate(np.arange(count))
            return outputs[:, :count].copy()
        outputs = np.empty((self._loop.outputs, count))
        rows = [np.broadcast_to(np.asarray(each, float), count) for each in (first, *others)]
        self.bind(rows, list(outputs))()
        return outputs

    @cached_property
    def _for_few(self) -> tuple[list[np.ndarray], np.ndarray, BoundLoop]:
        inputs = list(np.zeros((self._loop.inputs, _MAX_COPIED_POINTS)))
        outputs = np.zeros((self._loop.outputs, _MAX_COPIED_POINTS))
        return inputs, outputs, self.bind(inputs, list(outputs))
