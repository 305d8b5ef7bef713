"""A spectrogram for the eye, with long windows low down, where notes lie close, and short ones high up."""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from studio.dsp.compiled import kernel
from studio.dsp.signals import AudioSource, padded
from studio.dsp.stft import Stft

HIGHEST_HZ = 24_000
# Each band's upper edge, and its window against the usual one.
_BANDS = ((300, 4.0), (600, 2.0), (3000, 1.0), (HIGHEST_HZ, 0.5))
_LONGEST_S = 0.38
# The lower bands are transformed at a rate that is lowered in steps of this factor.
_DECIMATION = 4
_REACH = 24
# The share of the lowered rate up to which the filter is flat, and aliases are 75 dB down.
_USABLE = 0.28


@cache
def _low_pass() -> np.ndarray:
    offsets = np.arange(-_REACH, _REACH)
    taps = np.sinc(offsets / _DECIMATION) * np.kaiser(2 * _REACH + 1, 7.5)[:-1]
    return (taps / taps.sum()).astype(np.float32)


@kernel
def _decimate(samples: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    for channel in range(len(out)):
        for index in range(out.shape[1]):
            under, total = samples[channel, _DECIMATION * index :], np.float32(0)
            for tap in range(2 * _REACH):
                total += taps[tap] * under[tap]
            out[channel, index] = total


class _Band(NamedTuple):
    # How many times the rate has been lowered.
    stage: int
    window: np.ndarray
    bins: slice


class MultiResolution:
    """The frames of `stft`, with rows at the frequencies `hz`. A sinusoid's magnitude is its amplitude."""

    def __init__(self, stft: Stft) -> None:
        self.stft = stft
        self._bands: list[_Band] = []
        rows, low_hz = [], 0.0
        for top_hz, stretch in _BANDS:
            while stretch > 1 and stretch * stft.size / stft.rate > _LONGEST_S:
                stretch /= 2
            # A window shorter than two hops would miss what falls between the frames.
            size, stage = max(round(stretch * stft.size), 2 * stft.hop), 0
            while top_hz <= _USABLE * stft.rate / (factor := _DECIMATION ** (stage + 1)) and not stft.hop % factor:
                stage += 1
            lowered = Stft(stft.rate, size // _DECIMATION**stage, 1)
            hz = np.arange(lowered.bins) * stft.rate / size
            bins = slice(*np.searchsorted(hz, [low_hz, top_hz]).tolist())
            if bins.start < bins.stop:
                self._bands.append(_Band(stage, lowered.window * np.float32(4 / lowered.size), bins))
                rows.append(hz[bins])
            low_hz = top_hz
        self.hz = np.concatenate(rows)
        factors = [_DECIMATION**band.stage for band in self._bands]
        # How many samples to each side of a frame's centre have a say in it.
        reach = max(
            (len(band.window) // 2 + _REACH) * factor for band, factor in zip(self._bands, factors, strict=True)
        )
        self.reach = -(-reach // max(factors)) * max(factors)

    def samples_under(self, frames: slice) -> slice:
        under, half = self.stft.samples_under(frames), self.stft.size // 2
        return slice(under.start + half - self.reach, under.stop - half + self.reach)

    def forward(self, source: AudioSource, frames: slice) -> np.ndarray:
        """complex64, shaped (channels, frames, rows)."""
        under, count = self.samples_under(frames), frames.stop - frames.start
        stages = [np.ascontiguousarray(padded(source, under.start, under.stop).T)]
        if not stages[0].any():
            return np.zeros((source.shape[1], count, len(self.hz)), np.complex64)
        # In each stage, the index of the sample at the first frame's centre.
        centres = [self.reach]
        for _ in range(max(band.stage for band in self._bands)):
            skipped = (centres[-1] - _REACH) % _DECIMATION
            samples = np.ascontiguousarray(stages[-1][:, skipped:])
            stages.append(np.empty((len(samples), (samples.shape[1] - 2 * _REACH) // _DECIMATION + 1), np.float32))
            _decimate(samples, _low_pass(), stages[-1])
            centres.append((centres[-1] - _REACH) // _DECIMATION)
        parts = []
        for stage, window, bins in self._bands:
            windows = sliding_window_view(stages[stage][:, centres[stage] - len(window) // 2 :], len(window), axis=1)
            windows = windows[:, :: self.stft.hop // _DECIMATION**stage][:, :count]
            parts.append(scipy.fft.rfft(windows * window, overwrite_x=True)[..., bins])
        return np.concatenate(parts, axis=2)
