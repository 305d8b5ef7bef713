"""Keeping a voice's formants where they are while its pitch moves."""

import numpy as np

from studio.dsp.compiled import kernel

# A peak that lies under a neighbour's skirt of this slope is noise between two harmonics. So no pitch need be found.
_SKIRT_DB_PER_HZ = 0.08
# The lowest peak within this of the strongest is the fundamental. Below it the envelope is level.
_FUNDAMENTAL_DB = 25.0
_MOST_GAIN_DB = 20.0


def formant_gains(power: np.ndarray, bin_hz: float, pitch: float) -> np.ndarray:
    """Gains for a voice whose frequencies are about to be multiplied by `pitch`. Each frame keeps its energy.

    Each partial gets the level that the spectral envelope has where it will land. Both arrays are (frames, bins).
    """
    levels_db = 10 * np.log10(power + np.float32(1e-20))
    gains = np.exp(_envelope_change_db(levels_db, _SKIRT_DB_PER_HZ * bin_hz, pitch) * np.float32(np.log(10) / 20))
    before, after = power.sum(axis=1) + 1e-20, np.einsum("fb,fb,fb->f", power, gains, gains) + 1e-20
    return gains * np.sqrt(before / after)[:, None]


@kernel
def _envelope_change_db(levels_db: np.ndarray, skirt_db: float, pitch: float) -> np.ndarray:
    frames, bins = levels_db.shape
    change = np.empty((frames, bins), np.float32)
    envelope, peaks = np.empty(bins + 1, np.float32), np.empty(bins, np.int64)
    for frame in range(frames):
        level = levels_db[frame]
        count = _harmonics(level, skirt_db, peaks)
        envelope[: peaks[0]] = level[peaks[0]]
        for index in range(count - 1):
            low, high = peaks[index], peaks[index + 1]
            slope = (level[high] - level[low]) / (high - low)
            for k in range(low, high):
                envelope[k] = level[low] + slope * (k - low)
        envelope[peaks[count - 1] :] = level[peaks[count - 1]]
        for k in range(bins):
            lands = min(k * pitch, bins - 1)
            below = int(lands)
            wanted = envelope[below] + (lands - below) * (envelope[below + 1] - envelope[below])
            change[frame, k] = min(max(wanted - envelope[k], -_MOST_GAIN_DB), _MOST_GAIN_DB)
    return change


@kernel
def _harmonics(level: np.ndarray, skirt_db: float, peaks: np.ndarray) -> int:
    """Fill `peaks` with the bins that the envelope passes through, and count them. There is at least one."""
    count, strongest = 1, level[0]
    peaks[0] = 0
    for k in range(1, len(level)):
        if level[k] < level[peaks[count - 1]] - skirt_db * (k - peaks[count - 1]):
            continue
        while count and level[peaks[count - 1]] < level[k] - skirt_db * (k - peaks[count - 1]):
            count -= 1
        peaks[count] = k
        count += 1
        strongest = max(strongest, level[k])
    first = 0
    while level[peaks[first]] < strongest - _FUNDAMENTAL_DB:
        first += 1
    for index in range(first, count):
        peaks[index - first] = peaks[index]
    return count - first
