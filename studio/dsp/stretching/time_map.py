"""Which moment of a signal each moment of its stretched form is taken from.

A phase vocoder smears an attack, because each window that holds it puts it at a different time. So the map runs at the
signal's own speed across each attack, which falls exactly where the new tempo puts it, and makes up the time between.
"""

import math
from itertools import pairwise

import numpy as np
import scipy

from studio.dsp.attacks import cell_size, energy_around
from studio.dsp.signals import AudioSource

_LEAST_RISE = 2.0
_LEAST_GAP_CELLS = 50
_HELD_WINDOWS = 0.36
_RECOVERY_WINDOWS = 0.9


class TimeMap:
    """For `signal` made `stretch` times as long, by a vocoder with a window of this many frames.

    Before that, `bends` may move its frames: each row is a frame, and the frame to which it goes.
    The map at any moment depends only on the signal within a second of it, so it can be read in any order.
    """

    def __init__(self, signal: AudioSource, rate: int, stretch: float, window: int, bends: np.ndarray | None) -> None:
        self._signal, self._rate, self._stretch = signal, rate, stretch
        bends = np.zeros((1, 2)) if bends is None else bends
        self._from, self._to = bends[:, 0], bends[:, 1]
        self._slopes = np.concatenate([[1], np.diff(self._to) / np.diff(self._from), [1]])
        self._held = _HELD_WINDOWS * window
        # This far from an attack, in frames of the signal, the map is back on its straight line.
        self._recovery = _RECOVERY_WINDOWS * window / min(stretch * self._slopes.min(), 1)

    def locate(self, moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For rising frames of the result: their frames in the signal, and whether an attack lies just ahead or on."""
        straight = moments / self._stretch
        straight += np.interp(straight, self._to, self._from - self._to)
        first, last = straight[0] - 2 * self._recovery, straight[-1] + 2 * self._recovery
        attacks = self._attacks(first, last)
        # Each knot is a time on the straight line, and how far the map is ahead of that line there.
        knots = [(first - 4 * self._recovery, 0.0)]
        for earlier, later in pairwise([-math.inf, *attacks, math.inf]):
            knots += self._knots_between(earlier, later)
        knots.append((last + 4 * self._recovery, 0.0))
        positions = np.rint(straight + np.interp(straight, *np.transpose(knots))).astype(np.int64)
        ahead = np.subtract.outer(attacks, positions)
        return positions, ((ahead > -self._held / 2) & (ahead < self._held)).any(axis=0)

    def _knots_between(self, earlier: float, later: float) -> list[tuple[float, float]]:
        gap, knots = later - earlier, []
        for attack, side in ((earlier, 1), (later, -1)):
            stretch = self._stretch * self._slopes[np.searchsorted(self._from, attack)]
            # Close attacks are held for less time, so that the speed between them stays within twice the line's.
            ratio = max(stretch, 1 / stretch)
            held = min(self._held, gap * min(stretch, 1) * ratio / (4 * ratio - 2))
            knots.append((attack + side * held / stretch, side * (held - held / stretch)))
        if gap > 2 * self._recovery:
            knots[1:1] = [(earlier + self._recovery, 0.0), (later - self._recovery, 0.0)]
        return [knot for knot in knots if math.isfinite(knot[0])]

    def _attacks(self, first: float, last: float) -> np.ndarray:
        size, gap = cell_size(self._rate), _LEAST_GAP_CELLS
        cells = slice(math.floor(first / size) - gap, math.ceil(last / size) + gap)
        before, after = energy_around(self._signal, self._rate, cells)
        rise = after - _LEAST_RISE * before
        found = np.flatnonzero((rise > 0) & (rise == scipy.ndimage.maximum_filter1d(rise, 2 * gap + 1)))
        return (cells.start + found[(found >= gap) & (found < len(rise) - gap)]) * size
