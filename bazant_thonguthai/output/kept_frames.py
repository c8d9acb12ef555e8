"""The fields of a run that has no folder."""

from typing import Any

import numpy as np

from .arrays import Frame

MOST_BYTES = 256 * 2**20  # of frames, on all ranks together


class KeptFrames:
    """Frames by their row of the history, in about `room` bytes.

    When they need more, every second frame is dropped. The first frame, the last, and the one with
    the highest pressure are always kept.
    """

    def __init__(self, description: dict[str, Any], mesh: dict[str, np.ndarray], room: int) -> None:
        self.description, self.mesh, self._room = description, mesh, room
        self.frames: dict[int, Frame] = {}
        self.count, self._stride = 0, 1
        self._peak = (-np.inf, 0)  # a pressure, and its row

    def add(self, frame: Frame) -> None:
        last, self.count = self.count, self.count + 1
        self.frames[last] = frame = frame.compact()
        pressure = np.nanmax(frame.nodes.get("pressure_MPa", 0.0), initial=0.0)
        self._peak = max(self._peak, (pressure, last), key=lambda each: each[0])
        size = sum(values.nbytes for fields in frame for values in fields.values())
        if size * (last // self._stride + 3) > self._room and self._stride <= last:
            self._stride *= 2
        if self._stride > 1:
            self.frames = {
                row: each
                for row, each in self.frames.items()
                if row % self._stride == 0 or row in (last, self._peak[1])
            }

    def frame(self, index: int) -> Frame:
        return self.frames[index]

    def notices(self) -> list[str]:
        if len(self.frames) == self.count:
            return []
        return [
            f"To save memory, only {len(self.frames)} of the {self.count} frames are kept. The "
            "history and the summary are complete. Give `out`, a folder, to keep every frame."
        ]
