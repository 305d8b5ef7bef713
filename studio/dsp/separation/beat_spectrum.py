"""The beat spectrum, and the repeating periods that it shows."""

import numpy as np
import scipy

from studio.jobs import Job, blocks

SHORTEST_PERIOD_S = 0.8
LONGEST_PERIOD_S = 8.0


def beat_spectrum(magnitude: np.ndarray, job: Job) -> np.ndarray:
    """For (channels, frames, bins): the mean over bins of the autocorrelation of power, 1 at lag 0."""
    _, length, bins = magnitude.shape
    size = scipy.fft.next_fast_len(2 * length, real=True)

    def periodogram(part: slice) -> np.ndarray:
        power = np.square(magnitude[..., part]).mean(axis=0)
        return np.square(np.abs(scipy.fft.rfft(power, size, axis=0)), dtype=np.float64).sum(axis=1)

    total = sum(job.map(periodogram, blocks(0, bins, 32)))
    beats = scipy.fft.irfft(total, size)[:length] / np.arange(length, 0, -1)
    return beats / beats[0] if beats[0] > 0 else beats


def best_periods(
    beats: np.ndarray, hop_s: float, count: int = 1, *, longest_s: float = LONGEST_PERIOD_S
) -> list[float]:
    """The lags of the highest peaks, in frames, from 0.8 s to the lesser of `longest_s` and a third of the song."""
    longest = max(1, min(round(longest_s / hop_s), len(beats) // 3))
    lags = np.arange(min(round(SHORTEST_PERIOD_S / hop_s), longest), longest + 1)
    edged = np.append(beats, 0)
    is_peak = (edged[lags] >= edged[lags - 1]) & (edged[lags] > edged[np.minimum(lags + 1, len(beats))])
    ranked = lags[np.lexsort((-edged[lags], ~is_peak))]
    return [_refined(beats, int(lag)) for lag in np.resize(ranked, count)]


def _refined(beats: np.ndarray, lag: int) -> float:
    """The fraction of a frame that best fits the peak's multiples. A whole number drifts off the beat."""
    multiples = np.arange(1, max(1, min(32, len(beats) * 3 // 4 // (lag + 1))) + 1)
    candidates = lag + np.linspace(-0.5, 0.5, 51)
    fit = np.interp(candidates[:, None] * multiples, np.arange(len(beats)), beats).sum(axis=1)
    return max(1.0, float(candidates[np.argmax(fit)]))
