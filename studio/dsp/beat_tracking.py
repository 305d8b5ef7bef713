"""Finding a song's beats and bars, by dynamic programming over its onsets (Ellis, 2007)."""

import numpy as np
import scipy

from studio.dsp.beat_grid import BeatGrid
from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks


def track_beats(mix: AudioSource, rate: int, job: Job, *, drums: AudioSource | None = None) -> BeatGrid | None:
    """The song's grid, or None where it has no steady beat. `drums` is its drums stem, if it has one."""
    stft = Stft.from_duration(0.046, rate)
    if mix.shape[0] < 4 * rate:
        return None

    def flux(part: slice) -> np.ndarray:
        frames = slice(part.start - 1, part.stop)
        levels = [np.log1p(abs(stft.forward(each, frames))) for each in (mix, drums) if each is not None]
        return np.maximum(np.diff(levels, axis=2), 0).mean(axis=(0, 1, 3))

    onsets = np.concatenate(list(job.map(flux, blocks(0, mix.shape[0] // stft.hop, stft.block_frames))))
    onsets = (onsets - scipy.ndimage.uniform_filter1d(onsets, 41)) / (onsets.std() + 1e-9)
    lags = np.arange(round(0.3 / stft.hop_s), round(1.2 / stft.hop_s))
    likeness = np.array([onsets[lag:] @ onsets[:-lag] for lag in lags]) / (onsets @ onsets + 1e-9)
    if likeness.max() < 0.15:
        return None
    period = lags[np.argmax(likeness * np.exp(-0.5 * np.log2(lags * stft.hop_s / 0.5) ** 2))]
    steps = np.arange(period // 2, 2 * period)
    penalty = 100 * np.log(steps / period) ** 2
    score, previous = onsets.copy(), np.full(len(onsets), -1)
    for frame in range(steps[-1], len(onsets)):
        candidates = score[frame - steps] - penalty
        best = candidates.argmax()
        score[frame] += candidates[best]
        previous[frame] = frame - steps[best]
    beats = [len(onsets) - period + int(score[-period:].argmax())]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    beats.reverse()
    if len(beats) < 8:
        return None
    times = np.maximum(stft.seconds(slice(0, len(onsets)))[beats], 0)
    return BeatGrid(tuple(times.tolist()), int(np.argmax([onsets[beats[first::4]].mean() for first in range(4)])))
