"""How the solved part of a symmetric body makes up the whole."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...case.shapes import Mirror


@dataclass(frozen=True)
class Folding:
    """The map from the solved part of a symmetric body to the whole.

    The part lies on the low side of each plane. Its nodes and cells come first in the whole mesh.
    """

    planes: tuple[Mirror, ...]
    counts: Mapping[str, int]  # of the whole's "points" and "cells"
    extent: np.ndarray  # the length of the whole along x, y and z
    bar_source: Sequence[int]  # for each bar, the one in the part that it is an image of
    whole: Mapping[str, np.ndarray] | None  # on rank 0: the arrays of `mesh.h5`
    # For each face of the whole that the part does not touch, the face that it is an image of.
    face_source: Mapping[str, str] = field(default_factory=dict)

    @property
    def copies(self) -> int:
        return int(2 ** len(self.planes))

    def fold(self, point: Sequence[float]) -> list[float]:
        """The image of `point` in the solved part."""
        folded = np.array(point)
        for plane in reversed(self.planes):
            folded = plane.image(folded) if plane.distance(folded) > 0 else folded
        return list(folded.tolist())
