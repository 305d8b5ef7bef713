"""Finding where a reference lies in a song, and how that drifts."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from studio.dsp.cancellation.frames import whitened
from studio.dsp.signals import AudioSource, Computed, copy_into, padded, resampled
from studio.dsp.stft import Stft
from studio.jobs import Job
from studio.storage import scratch_array

# The search allows somewhat more drift than the 100 parts in a million that are promised.
_MOST_DRIFT = 150e-6
SEARCH_RATE = 4000
_SEARCH_BLOCK = 2**17
_PROBES = 16
_PROBE_S = 4.0


class NoMatch(Exception):
    """The reference is not to be found in the song."""


class Delay(NamedTuple):
    """At the song's samples `at`, the same music comes `samples` later in the reference."""

    at: np.ndarray
    samples: np.ndarray

    def __call__(self, at: np.ndarray) -> np.ndarray:
        return np.interp(at, self.at, self.samples)

    def covered(self, length: int, reference_length: int) -> slice:
        """The samples of the song that the reference has too."""
        ends = np.interp([0, reference_length], self.at + self.samples, self.at)
        return slice(max(round(ends[0]), 0), min(round(ends[1]), length))


def search_signal(signal: AudioSource, rate: int, job: Job) -> np.ndarray:
    """One channel at a low rate. The channels are weighed unequally, so that opposed ones do not cancel."""

    def mono(start: int, stop: int) -> np.ndarray:
        samples = signal[start:stop]
        return samples[:, :1] + 0.5 * samples[:, -1:]

    low = resampled(Computed((signal.shape[0], 1), mono), rate, SEARCH_RATE)
    return copy_into(scratch_array(low.shape), low, job)[:, 0]


def _probe_matches(short: np.ndarray, long: np.ndarray, job: Job) -> np.ndarray:
    """Where probes cut from `short` are found in `long`: rows of the probe's number, both positions and a score."""
    size = min(round(_PROBE_S * SEARCH_RATE), len(short) // 2)
    starts = np.unique(np.linspace(0, len(short) - size, _PROBES).astype(int))
    probes = whitened(scipy.fft.rfft([short[start : start + size] for start in starts], _SEARCH_BLOCK)).conj()
    step = _SEARCH_BLOCK - size

    def search(first: int) -> list[tuple[float, ...]]:
        block = padded(long[:, None], first, first + _SEARCH_BLOCK)[:, 0]
        found: list[tuple[float, ...]] = []
        spectrum = whitened(scipy.fft.rfft(block))
        # Whitening makes a short block seem louder than a full one.
        scale = math.sqrt(min(len(long) - max(first, 0), _SEARCH_BLOCK))
        for index, (start, probe) in enumerate(zip(starts, probes, strict=True)):
            # The envelope of the correlation does not mind polarity, or an equaliser's phase.
            envelope = np.abs(scipy.fft.ifft(spectrum * probe, _SEARCH_BLOCK)[:step])
            for _ in range(8):
                peak = int(envelope.argmax())
                found.append((index, start + size / 2, first + peak + size / 2, envelope[peak] * scale))
                envelope[max(peak - 200, 0) : peak + 200] = 0
        return found

    matches = np.concatenate(list(job.map(search, range(-size // 2, len(long), step))))
    return matches[np.argsort(-matches[:, 3])[:600]]


def rough_delay(mix: np.ndarray, reference: np.ndarray, scale: float, job: Job) -> Delay:
    """The steady drift that most probes agree on, since one probe alone may find a repeat of its passage.

    Both signals are at the search's rate, and `scale` is the song's rate over that.
    """
    if len(reference) <= len(mix):
        probe, there, here, score = _probe_matches(reference, mix, job).T
    else:
        probe, here, there, score = _probe_matches(mix, reference, job).T
    lag = there - here
    agree = np.abs(lag - lag[:, None]) <= 8 + _MOST_DRIFT * np.abs(here - here[:, None])
    votes = np.array([(agree * score**2 * (probe == each)).max(axis=1) for each in np.unique(probe)])
    agreed = agree[votes.sum(axis=0).argmax()]
    agreed &= score >= 0.3 * score[agreed].max()
    ends = np.array([-len(reference), len(mix) + len(reference)], float)
    return Delay(ends * scale, _median_line(here[agreed], lag[agreed], ends) * scale)


def _median_line(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Theil and Sen's line, which outliers do not move, evaluated `at` some points."""
    run, rise = x - x[:, None], y - y[:, None]
    far = run > np.ptp(x) / 4
    slope = np.clip(np.median(rise[far] / run[far]), -_MOST_DRIFT, _MOST_DRIFT) if far.any() else 0.0
    return np.median(y - slope * x) + slope * at


def smooth_curve(x: np.ndarray, y: np.ndarray, weights: np.ndarray, at: np.ndarray, slack: float) -> np.ndarray:
    """Local linear regression, with the widest kernel that predicts left-out points within `slack` of the best."""

    def fitted(points: np.ndarray, width: float, leave_out: bool = False) -> np.ndarray:
        offsets = (x - points[:, None]) / width
        kernel = weights / (1 + np.square(np.square(offsets))) ** 2
        if leave_out:
            kernel[np.abs(x - points[:, None]) <= 2.5 * spacing] *= 1e-9
        kernel /= kernel.sum(axis=1, keepdims=True)
        centre = (kernel * offsets).sum(axis=1)
        offsets -= centre[:, None]
        slope = (kernel * offsets) @ y / ((kernel * offsets**2).sum(axis=1) + 1e-14)
        return kernel @ y - slope * centre

    spacing = max(np.ptp(x), 1) / len(x)
    widths = np.geomspace(4 * len(x), 4, 6) * spacing
    errors = np.array([weights @ np.abs(y - fitted(x, width, leave_out=True)) for width in widths])
    return fitted(at, widths[np.argmax(errors <= 1.3 * errors.min() + slack * weights.sum())])


def frame_lags(
    ours: np.ndarray, theirs: np.ndarray, weights: np.ndarray, stft: Stft, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """How many samples later each frame of `theirs` is than `ours`, and whether the two are clearly related."""
    cross = whitened((theirs[0] + 0.5 * theirs[-1])[:, :bins] * (ours[0] + 0.5 * ours[-1])[:, :bins].conj())
    reach = stft.size // 4
    envelope = np.roll(np.abs(scipy.fft.ifft(cross * weights[:, :bins], stft.size)), reach, axis=1)[:, : 2 * reach]
    clear = envelope.max(axis=1) > 5.5 * np.median(envelope, axis=1)
    return envelope.argmax(axis=1) - float(reach), clear


def trusted_lags(
    at: np.ndarray, lags: np.ndarray, related: np.ndarray, loudness: np.ndarray, rate: int
) -> tuple[np.ndarray, float]:
    """Which frames' lags follow one slow drift, and the share of the reference's loud frames that do.

    A quiet frame may hold only spill, so the loud ones set the drift, and a quiet one counts where it agrees with them.
    """
    loud, tolerance = loudness >= 0.1, rate / 4000
    trusted = related & loud
    if trusted.any():
        drift = lags[trusted] - _median_line(at[trusted], lags[trusted], at[trusted])
        steady = np.abs(drift - scipy.ndimage.median_filter(drift, 7, mode="mirror")) <= tolerance
        trusted[trusted] = steady & (np.abs(drift) <= tolerance + _MOST_DRIFT * np.ptp(at))
    found = float(trusted.sum() / max(loud.sum(), 1))
    if found < 0.15:
        raise NoMatch
    trusted |= related & (loudness >= 1e-3) & (np.abs(lags - np.interp(at, at[trusted], lags[trusted])) <= tolerance)
    if trusted.sum() < 3:
        raise NoMatch
    return trusted, found
