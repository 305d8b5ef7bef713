"""Estimating a sound that does not belong, as what the recording around it cannot explain.

This is semi-supervised non-negative matrix factorisation. The selection's magnitudes are fitted as a sum of spectra
from its surroundings, which stay as they are, and of a few free spectra, which become the intruder's.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from studio.dsp.stft import Stft
from studio.jobs import Job

# From a click's to a hum's. Each that suits the selection is tried.
_WINDOWS_S = (0.003, 0.012, 0.046, 0.186, 0.74)
_MOST_WINDOWS_LONG, _FEWEST_BINS_HIGH = 150, 8
_FREE_SPECTRA, _KNOWN_SPECTRA, _ROUNDS = 2, 64, 25
# Of the frames at each end of a stretch of the surroundings, which are likeliest to go on into the selection.
_NEAREST = 4
# A longer window has more freedom to take what is not the intruder, so it must find this much more.
_LONGER_MUST_FIND = 1.15
# What rises this far above the intruder's model is a harmonic that crosses it.
_CROSSING = 2.0
_TINY = 1e-12

_STEADY_WINDOW_S = 1.5
_STEADY_PERCENTILE = 25
_STEADY_ABOVE = 3.0


class Selected(NamedTuple):
    """The samples from a selection's start to its end, shaped (frames, channels), and where in them it lies."""

    samples: np.ndarray
    rate: int
    low_hz: float
    high_hz: float
    # Is given a transform and some frames of it, and gives whether each (frame, bin) is selected.
    cells: Callable[[Stft, slice], np.ndarray]


def _magnitude(spectra: np.ndarray) -> np.ndarray:
    return np.sqrt((np.square(spectra.real) + np.square(spectra.imag)).mean(axis=0)) + _TINY


def _frames_of(stft: Stft, stretches: Sequence[np.ndarray], bins: int) -> list[np.ndarray]:
    """The magnitudes of each stretch that holds a whole window, shaped (frames, bins)."""
    sparse = Stft(stft.rate, stft.size, stft.size // 2)
    return [_magnitude(sparse.transform(part)[..., :bins]) for part in stretches if len(part) >= stft.size]


def _examples(stretches: list[np.ndarray]) -> np.ndarray:
    """The frames at the ends of the stretches, and the loudest of each few between."""
    frames = np.concatenate(stretches)
    if len(frames) <= _KNOWN_SPECTRA:
        return frames
    runs = frames[: len(frames) // _KNOWN_SPECTRA * _KNOWN_SPECTRA].reshape(_KNOWN_SPECTRA, -1, frames.shape[1])
    ends = (end for each in stretches for end in (each[:_NEAREST], each[-_NEAREST:]))
    return np.concatenate([runs[np.arange(_KNOWN_SPECTRA), runs.sum(axis=2).argmax(axis=1)], *ends])


def _mask(heard: np.ndarray, around: list[np.ndarray], allowed: np.ndarray) -> np.ndarray:
    """The intruder's Wiener mask. It may sound only in the `allowed` cells. All are shaped (frames, bins)."""
    usual = np.sqrt(np.square(np.concatenate(around)).mean(axis=0))
    tilt, band = np.sqrt(usual + 1e-3 * heard.mean(axis=0)), allowed.any(axis=0)
    heard, known, usual = heard / tilt, _examples(around) / tilt, usual / tilt
    known /= known.sum(axis=1, keepdims=True)

    chance, level = np.random.default_rng(0), heard.sum(axis=1, keepdims=True) / 2
    free = (band * chance.uniform(0.5, 1.5, (_FREE_SPECTRA, heard.shape[1]))).astype(np.float32)
    free /= free.sum(axis=1, keepdims=True) + _TINY
    free_gains = level / _FREE_SPECTRA * chance.uniform(0.5, 1.5, (len(heard), _FREE_SPECTRA)).astype(np.float32)
    known_gains = np.repeat(level / len(known), len(known), axis=1)
    for _ in range(_ROUNDS):  # Multiplicative updates for the Kullback-Leibler divergence.
        ratio = heard / (known_gains @ known + allowed * (free_gains @ free) + _TINY)
        known_gains *= ratio @ known.T
        ratio *= allowed
        free, free_gains = free * (free_gains.T @ ratio), free_gains * (ratio @ free.T)
        free /= free.sum(axis=1, keepdims=True) + _TINY
    intruder = allowed * (free_gains @ free)
    recording = np.maximum(known_gains @ known, heard - _CROSSING * intruder)
    return np.square(intruder) / (np.square(intruder) + np.square(recording) + np.square(usual) + _TINY * _TINY)


def _estimate(selected: Selected, samples: np.ndarray, around: Sequence[np.ndarray], stft: Stft) -> np.ndarray | None:
    """The intruder in `samples`, were they the selection's. None if the surroundings are too short for this window."""
    frames = stft.frames_over(0, len(samples))
    bins = stft.bins_below(min(2 * selected.high_hz + 500, stft.rate))
    allowed = selected.cells(stft, frames)[:, :bins]
    if not (known := _frames_of(stft, around, bins)) or not allowed.any():
        return None
    spectra = stft.forward(samples, frames)[..., :bins]
    return stft.inverse(spectra * _mask(_magnitude(spectra), known, allowed), 0, len(samples))


def _false_power(selected: Selected, around: Sequence[np.ndarray], stft: Stft) -> float:
    """The power that this window takes for an intruder in the surroundings, where there is none."""
    length = min(len(selected.samples), max(map(len, around)) // 2)
    powers = []
    for index, part in enumerate(around):
        spare = len(part) - length
        for start in (spare // 3, 2 * spare // 3) if spare >= 0 else ():
            rest = [*around[:index], part[:start], part[start + length :], *around[index + 1 :]]
            if (found := _estimate(selected, part[start : start + length], rest, stft)) is not None:
                powers.append(np.square(found).mean())
    return float(np.median(powers)) if powers else 0.0


def passing_sound(selected: Selected, around: Sequence[np.ndarray], job: Job) -> np.ndarray | None:
    """The intruder, by the window that finds most beyond what it finds by mistake. None with too little `around`."""
    seconds, height_hz = len(selected.samples) / selected.rate, selected.high_hz - selected.low_hz
    short_enough = [window for window in _WINDOWS_S if window <= 1.3 * seconds] or _WINDOWS_S[:1]
    windows = [
        window
        for window in short_enough
        if window * height_hz > _FEWEST_BINS_HIGH and seconds / window < _MOST_WINDOWS_LONG
    ] or short_enough[-1:]
    best, most = None, -np.inf
    for window in job.steps(windows):
        stft = Stft.from_duration(window, selected.rate)
        if (found := _estimate(selected, selected.samples, around, stft)) is None:
            continue
        power, false = float(np.square(found).mean()), _false_power(selected, around, stft)
        if best is None or power - false > _LONGER_MUST_FIND * max(most, 0):
            best, most = found * np.float32(max(1 - false / (power + _TINY), 0)), power - false
    return best


def power_within(selected: Selected) -> float:
    """Of all that is in its band."""
    spectrum = scipy.fft.rfft(selected.samples, axis=0)
    hz = scipy.fft.rfftfreq(len(selected.samples), 1 / selected.rate)
    band = spectrum[(selected.low_hz <= hz) & (hz <= selected.high_hz)]
    return float(2 * np.square(np.abs(band)).sum() / (selected.samples.size * len(selected.samples)))


def steady_tones(selected: Selected, around: Sequence[np.ndarray]) -> np.ndarray:
    """Hum and whine: the narrow peaks that never pause, in the selection or around it."""
    stft, samples = Stft.from_duration(_STEADY_WINDOW_S, selected.rate), selected.samples
    frames, bins = stft.frames_over(0, len(samples)), stft.bins_below(min(selected.high_hz + 50, stft.rate))
    if sum(map(len, known := _frames_of(stft, [samples, *around], bins))) < 3:
        return np.zeros_like(samples)
    floor = np.percentile(np.concatenate(known), _STEADY_PERCENTILE, axis=0)
    beside = scipy.ndimage.median_filter(floor, 31)
    peaks = scipy.ndimage.maximum_filter(floor > _STEADY_ABOVE * beside, 3)
    tones = np.square(floor * peaks) * selected.cells(stft, frames)[:, :bins]
    spectra = stft.forward(samples, frames)[..., :bins]
    recording = np.maximum(_magnitude(spectra) - 1.5 * floor, beside)
    return stft.inverse(spectra * (tones / (tones + np.square(recording) + _TINY * _TINY)), 0, len(samples))
