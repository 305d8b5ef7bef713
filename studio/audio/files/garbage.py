"""Finding what a decoder makes of corrupt data, which can be hundreds of times as loud as the music."""

import numpy as np

from studio.jobs import merged

# Past this a sample is corruption, not music, and its square would overflow.
LOUDEST = 1e12
_CELL = 1024
# A lossy codec overshoots full scale by a few decibels, and a hot master adds a few more.
_LOSSY_LIMITS = (2.0, 16.0)
_LOSSY_MARGIN = 3.0
# Floating-point files may be at any level, so only a leap of 60 dB counts, or of 12 dB beside an invalid sample.
_FLOAT_MARGIN = 1000.0
_TAINTED_MARGIN = 4.0


class Screen:
    """Notes the peak of every cell of a song as it is decoded, and then says which stretches are not music."""

    def __init__(self) -> None:
        self.invalid = 0
        self._frames = 0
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
        self._starts.append(starts + self._frames)
        self._peaks.append(peaks)
        self._tainted.append(tainted)
        self._frames += len(samples)
        return samples

    def garbage(self, *, lossy: bool) -> tuple[slice, ...]:
        """The frames that are far louder than the song's loud passages, and two cells on each side."""
        peaks, tainted = np.concatenate(self._peaks), np.concatenate(self._tainted)
        if peaks.max() <= _LOSSY_LIMITS[0]:
            return ()
        credible = peaks[~tainted & (peaks > 0) & (peaks <= (_LOSSY_LIMITS[1] if lossy else LOUDEST))]
        loud = float(np.percentile(credible, 90)) if len(credible) else 0.0
        if lossy:
            wrong = peaks > np.clip(_LOSSY_MARGIN * loud, *_LOSSY_LIMITS)
        else:
            wrong = peaks > np.where(tainted, _TAINTED_MARGIN, _FLOAT_MARGIN) * max(loud, 1.0)
        edges = np.append(np.concatenate(self._starts), self._frames).tolist()
        return merged(slice(edges[max(at - 2, 0)], edges[min(at + 3, len(peaks))]) for at in np.flatnonzero(wrong))


def _cell_peaks(samples: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return np.maximum.reduceat(np.abs(samples).ravel(), starts * samples.shape[1])
