"""Fit noisy readings by a polyline with few points and the same integral."""

import numpy as np

from ...measurements.sensors import Numbers

_WINDOW = 50  # readings over which the noise is taken to be uniform
_SIGNIFICANT = 4.5  # standard deviations, which noise alone seldom reaches in 100,000 readings


def noise_of(x: Numbers, y: Numbers) -> Numbers:
    """The standard deviation of the noise at each reading; 0 if there are too few readings.

    A logger's filter correlates neighbouring readings, so the noise is also estimated from the
    means of 4, 16 and 64 readings.
    """
    noise = np.zeros(len(x))
    for size in (1, 4, 16, 64):
        if len(x) < size * _WINDOW * (1 if size == 1 else 20) + 2:
            break
        at, mean = (each[: len(x) // size * size].reshape(-1, size).mean(axis=1) for each in (x, y))
        share = (at[1:-1] - at[:-2]) / (at[2:] - at[:-2])
        off_chord = mean[1:-1] - (1 - share) * mean[:-2] - share * mean[2:]
        scatter = np.abs(off_chord) / np.sqrt(1 + share**2 + (1 - share) ** 2)
        places, windows = (
            each[: len(scatter) // _WINDOW * _WINDOW].reshape(-1, _WINDOW)
            for each in (at[1:-1], scatter)
        )
        # A quantile ignores the few true corners. 80 % of normal noise is within 1.28 σ.
        sigma = np.quantile(windows, 0.8, axis=1) / 1.28 * np.sqrt(size)
        noise = np.maximum(noise, np.interp(x, places.mean(axis=1), sigma))
    return noise


def fitted(x: Numbers, y: Numbers, knots: Numbers) -> Numbers:
    """The values at `knots`, a subset of `x`, of the least-squares polyline through the readings.

    The polyline has the same integral as the readings, both overall and around each knot.
    """
    from scipy.linalg import solveh_banded

    left = np.minimum(np.searchsorted(knots, x, side="right") - 1, len(knots) - 2)
    share = (x - knots[left]) / np.diff(knots)[left]
    weight = np.convolve(np.diff(x), [0.5, 0.5])

    def onto_knots(before: Numbers | float, after: Numbers | float) -> Numbers:
        sums = np.bincount(left, weight * before, len(knots))
        return np.asarray(sums + np.bincount(left + 1, weight * after, len(knots)))

    bands = [onto_knots(0.0, share * (1 - share)), onto_knots((1 - share) ** 2, share**2)]
    return np.asarray(solveh_banded(bands, onto_knots((1 - share) * y, share * y)))


def knots_for(x: Numbers, y: Numbers, tolerance: float, noise: Numbers) -> Numbers:
    """Choose a few of `x` as knots, so that the `fitted` line is within `tolerance` or the noise.

    A segment is halved while the mean error over any 1, 2, 4, ... of its readings is too large.
    """
    sizes = [2**power for power in range(int(np.log2(len(x))))]
    windows = [np.arange(0, len(x) - n + 1, max(n // 2, 1)) for n in sizes]
    starts = np.concatenate(windows)
    ends = starts + np.repeat(sizes, [len(each) for each in windows])

    def sums(values: Numbers) -> Numbers:
        running = np.cumsum(np.r_[0.0, values])
        return np.asarray(running[ends] - running[starts])

    allowed = np.maximum(tolerance * (ends - starts), _SIGNIFICANT * np.sqrt(sums(noise**2)))
    knots = np.array([0, len(x) - 1])
    while True:
        excess = np.abs(sums(y - np.interp(x, x[knots], fitted(x, y, x[knots])))) / allowed
        # Split the worst segments first, since their error also shifts their neighbours.
        for least in (max(excess.max() / 2, 1.0), 1.0):
            centres = (starts + ends)[excess > least] // 2
            # A reading on a knot belongs to both segments.
            sides = [np.searchsorted(knots, centres, side=side) for side in ("left", "right")]
            right = np.unique(np.clip(sides, 1, len(knots) - 1))
            if len(more := np.union1d(knots, (knots[right - 1] + knots[right]) // 2)) > len(knots):
                knots = more
                break
        else:
            return np.asarray(x[knots])
