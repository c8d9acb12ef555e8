"""The deflection limits of a furnace test (EN 1363-1, not checked against the source).

With the span L, the depth d and the height h in mm, and from the start of the fire:

- In bending, a deflection of L²/(400 d), or once it is past L/30 a rate of L²/(9000 d) a minute.
- In compression, a shortening of h/100, or a rate of 3 h/1000 a minute.

A ring has no such limits.
"""

import numpy as np

from .layout import Frame, Ring, Straight

MINUTE = 60.0


class DeflectionLimits:
    """Checks a frame's displacements against the limits.

    `shares` returns the fraction of each limit that is used: one value for the deflection of each
    element, and a last value for the shortening of the member.
    """

    def __init__(self, member: Straight | Ring, frame: Frame, depth: float) -> None:
        self._frame, self._per_deflection, self._per_shortening = frame, 0 * frame.spans, 0.0
        if isinstance(member, Straight):
            is_column = member.axial > 0
            if member.distributed or member.points or not is_column:
                self._per_deflection = 400 * depth / frame.spans**2
            self._per_shortening = is_column * 100 / sum(member.spans)
        self._rates = np.append(np.full(len(frame.spans), 400 / 9000), 3 / 10)
        self._rate_applies_from = np.append(self._per_deflection * frame.spans / 30, -np.inf)

    def shares(self, moved: np.ndarray) -> np.ndarray:
        deflection = np.abs(self._frame.across @ moved).max(axis=1)
        shortening = -self._frame.springs[0] @ moved
        return np.append(deflection * self._per_deflection, shortening * self._per_shortening)

    def passed(self, shares: np.ndarray, a_minute_ago: np.ndarray) -> str | None:
        """Return the name of a limit that is exceeded, or None."""
        is_fast = (shares - a_minute_ago > self._rates) & (shares > self._rate_applies_from)
        for prefix, is_over in (("", shares > 1), ("rate of ", is_fast)):
            if is_over.any():
                return prefix + ("deflection" if is_over[:-1].any() else "shortening")
        return None
