"""Finding what a decoder makes of corrupt data, which can be hundreds of times as loud as the music."""

import numpy as np

from studio.jobs import merged

# Past this a sample is corruption, not music, and its square would overflow.
LOUDEST = 1e12
_CELL = 1024
# In cells. A quieter moment between two bursts of garbage is garbage too.
_LONGEST_LULL = 12
# A lossy codec overshoots full scale by a few decibels, and a hot master adds a few more.
_LOSSY_LIMITS = (2.0, 8.0)
_LOSSY_MARGIN = 3.0
# Floating-point files may be at any level, so only a leap of 60 dB counts, or of 12 dB beside an invalid sample.
_FLOAT_MARGIN = 1000.0
_TAINTED_MARGIN = 4.0


class Screen:
    """Notes the peak of every cell of a song as it is decoded, and then says which stretches are not music."""

    def __init__(self) -> None:
        self.invalid = 0
        self.frames = 0
        self._starts: list[np.ndarray] = []
        self._peaks: list[np.ndarray] = []
        self._tainted: list[np.ndarray] = []

    def passed(self, samples: np.ndarray) -> np.ndarray:
        """The next (frames, channels) of the song, with silence for each sample that is not a number."""
        starts = np.arange(0, len(samples), _CELL)
        peaks = _cell_peaks(samples, starts)
        tainted = ~(peaks <= LOUDEST)
        if tainted.any():
            valid = np.abs(samples) <= LOUDEST
            self.invalid += int((~valid).sum())
            samples = np.where(valid, samples, np.float32(0))
            peaks = _cell_peaks(samples, starts)
        self._starts.append(starts + self.frames)
        self._peaks.append(peaks)
        self._tainted.append(tainted)
        self.frames += len(samples)
        return samples

    def garbage(self, *, lossy: bool) -> tuple[slice, ...]:
        """The frames that are far louder than the song's loud passages, with the lulls among them and their edges."""
        peaks, tainted = np.concatenate(self._peaks), np.concatenate(self._tainted)
        if peaks.max() <= _LOSSY_LIMITS[0]:
            return ()
        certain = tainted | (peaks > (_LOSSY_LIMITS[1] if lossy else LOUDEST))
        credible = peaks[(peaks > 0) & ~certain]
        loud = float(np.percentile(credible, 90)) if len(credible) else 0.0
        if lossy:
            # A file that is known to hold garbage gets no benefit of the doubt.
            wrong = peaks > np.clip(0 if certain.any() else _LOSSY_MARGIN * loud, *_LOSSY_LIMITS)
        else:
            wrong = peaks > np.where(tainted, _TAINTED_MARGIN, _FLOAT_MARGIN) * max(loud, 1.0)
        edges = np.append(np.concatenate(self._starts), self.frames).tolist()
        lull = _LONGEST_LULL // 2
        wrong |= ~_widened(~_widened(wrong, lull), lull)
        return merged(slice(edges[at], edges[at + 1]) for at in np.flatnonzero(_widened(wrong, 2)))


def _widened(cells: np.ndarray, reach: int) -> np.ndarray:
    return np.convolve(cells, np.ones(2 * reach + 1))[reach : reach + len(cells)] > 0


def _cell_peaks(samples: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return np.maximum.reduceat(np.abs(samples).ravel(), starts * samples.shape[1])
