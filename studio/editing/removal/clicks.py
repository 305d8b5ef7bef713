"""Clicks: bursts of a few milliseconds that linear prediction from the samples before them misses by far."""

import numpy as np
import scipy

from studio.dsp.signals import AudioSource, padded

_FINDING_ORDER, _MENDING_ORDER = 32, 256
# In power, against the usual error of prediction.
_CLICK_ABOVE = 20.0
_PEAK_ABOVE = 10.0
_LONGEST_S = 0.025
_TAIL_S = 0.006
_AROUND_S = 0.06


def _error_filter(stretches: list[np.ndarray], order: int) -> np.ndarray:
    """The filter that leaves only what these stretches of (frames, channels) could not have predicted."""
    size = scipy.fft.next_fast_len(max(map(len, stretches)) + order)
    tapered = (each * scipy.signal.windows.tukey(len(each), 0.5)[:, None] for each in stretches)
    power = sum(np.square(np.abs(scipy.fft.rfft(each, size, axis=0))).sum(axis=1) for each in tapered)
    lags = scipy.fft.irfft(power, size)[: order + 1]
    lags[0] = lags[0] * (1 + 1e-7) + 1e-20
    return np.r_[1, -scipy.linalg.solve_toeplitz(lags[:-1], lags[1:])]


def _error_power(samples: np.ndarray, taps: np.ndarray, rate: int) -> np.ndarray:
    """Over each millisecond."""
    error = np.square(scipy.signal.lfilter(taps, 1, samples, axis=0)).mean(axis=1)
    error[: len(taps)] = np.median(error)
    return np.maximum(scipy.ndimage.uniform_filter1d(error, max(round(0.001 * rate), 1)), 0)


def find_clicks(recording: AudioSource, rate: int, part: slice) -> list[slice]:
    """The loudest in these samples. There are none if what stands out most lasts longer than a click."""
    first = part.start - (reach := round(_AROUND_S * rate / 3))
    samples = padded(recording, first, part.stop + reach).astype(float)
    power = _error_power(samples, _error_filter([samples], _FINDING_ORDER), rate)
    usual, power = np.median(power), power[reach:-reach]
    for share in (1e-3, 1e-2, 1e-1):  # A loud click's tail may run into the next note, and is then cut short.
        raised = scipy.ndimage.maximum_filter1d(power > max(3 * usual, share * power.max()), 2 * (rate // 1000) + 1)
        bursts = (burst for (burst,) in scipy.ndimage.find_objects(scipy.ndimage.label(raised)[0]))
        loud = [burst for burst in bursts if power[burst].max() > max(_CLICK_ABOVE * usual, power.max() / 4)]
        if all(burst.stop - burst.start <= _LONGEST_S * rate for burst in loud):
            return [slice(part.start + burst.start, part.start + burst.stop) for burst in loud]
    return []


def click_in(recording: AudioSource, rate: int, burst: slice) -> np.ndarray:
    """The likeliest click there, if the recording is autoregressive and the click is noise that swells and fades."""
    # Its faint tail must be inside too, or the estimate swells in trying to cancel that.
    reach, length = max(round(_AROUND_S * rate), 2 * _MENDING_ORDER), burst.stop - burst.start + round(_TAIL_S * rate)
    samples = padded(recording, burst.start - reach, burst.start + length + reach).astype(float)
    around, inside = [samples[:reach], samples[-reach:]], slice(reach, reach + length)
    short, taps = (_error_filter(around, order) for order in (_FINDING_ORDER, _MENDING_ORDER))
    click_power = _error_power(samples, short, rate)[inside] / np.square(short).sum()
    usual = np.mean([np.median(_error_power(each, taps, rate)) for each in around]) + 1e-9 * click_power.max()
    # With A the filter as a matrix, this solves (A'A / usual + 1 / click_power) click = A'A samples / usual.
    lags = np.correlate(taps, taps, "full")
    seen = scipy.signal.fftconvolve(samples, lags[:, None], "same", axes=0)[inside]
    bands = np.repeat(lags[_MENDING_ORDER:][:length, None], length, axis=1)
    bands[0] += usual / (click_power + 1e-20) + 1e-9 * bands[0]
    return _without_peaks(scipy.linalg.solveh_banded(bands, seen, lower=True))[: burst.stop - burst.start]


def _without_peaks(click: np.ndarray) -> np.ndarray:
    """A click's spectrum is smooth. A peak in it is a note that began or changed just then, and is left alone."""
    spectrum = scipy.fft.rfft(click, 2 * len(click), axis=0)
    power = scipy.ndimage.uniform_filter1d(np.square(np.abs(spectrum)).mean(axis=1), 5)
    most = _PEAK_ABOVE * scipy.ndimage.median_filter(power, len(power) // 2 + 1)
    gain = np.minimum(most / np.maximum(power, 1e-30), 1)
    return scipy.fft.irfft(spectrum * gain[:, None], axis=0)[: len(click)].astype(np.float32)
