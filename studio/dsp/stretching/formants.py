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
    envelope_db = 10 * np.log10(power + np.float32(1e-20))
    bins = power.shape[1]
    _join_harmonics(envelope_db, _SKIRT_DB_PER_HZ * bin_hz, np.zeros(bins, np.int64))
    lands = np.minimum(np.rint(np.arange(bins) * pitch).astype(np.int64), bins - 1)
    change_db = np.clip(envelope_db.take(lands, axis=1) - envelope_db, -_MOST_GAIN_DB, _MOST_GAIN_DB)
    gains = np.exp(change_db * np.float32(np.log(10) / 20))
    before, after = power.sum(axis=1) + 1e-20, np.einsum("fb,fb,fb->f", power, gains, gains) + 1e-20
    return gains * np.sqrt(before / after)[:, None]


@kernel
def _join_harmonics(levels_db: np.ndarray, skirt_db: float, peaks: np.ndarray) -> None:
    """Replace each frame with straight lines between its harmonics. `peaks` is room for their bins."""
    for level in levels_db:
        count, strongest = 0, level[0]
        for k in range(len(level)):
            if count and level[k] < level[peaks[count - 1]] - skirt_db * (k - peaks[count - 1]):
                continue
            while count and level[peaks[count - 1]] < level[k] - skirt_db * (k - peaks[count - 1]):
                count -= 1
            peaks[count] = k
            count += 1
            strongest = max(strongest, level[k])
        first = 0
        while level[peaks[first]] < strongest - _FUNDAMENTAL_DB:
            first += 1
        for k in range(peaks[first]):
            level[k] = level[peaks[first]]
        for index in range(first, count - 1):
            low, high = peaks[index], peaks[index + 1]
            slope = (level[high] - level[low]) / (high - low)
            for k in range(low + 1, high):
                level[k] = level[low] + slope * (k - low)
        for k in range(peaks[count - 1], len(level)):
            level[k] = level[peaks[count - 1]]
