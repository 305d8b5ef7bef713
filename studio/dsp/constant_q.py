"""An exactly invertible constant-Q transform: overlapping bands of one long FFT, each taken back to time."""

import math

import numpy as np
import scipy


class ConstantQ:
    """Bands a fixed fraction of an octave apart, for signals of one length. Coefficients are (frames, bands).

    The bands' squared windows sum to one, so the same windows analyse and synthesise. All bands share the
    frame rate that the widest needs.
    """

    def __init__(self, length: int, rate: int, *, bands_per_octave: int, lowest_hz: float = 55.0) -> None:
        self._length = length
        self._size = scipy.fft.next_fast_len(length + rate // 2, real=True)
        hz = np.arange(self._size // 2 + 1) * rate / self._size
        position = bands_per_octave * np.log2(np.maximum(hz, lowest_hz) / lowest_hz)
        self._bands = []
        for band in range(math.ceil(position[-1]) + 1):
            bins = slice(np.searchsorted(position, band - 1, "right"), np.searchsorted(position, band + 1))
            self._bands.append((bins, np.cos(np.pi / 2 * (position[bins] - band)).astype(np.float32)))
        self.frames = scipy.fft.next_fast_len(max(len(window) for _, window in self._bands))
        self.hop_s = self._size / rate / self.frames

    def forward(self, samples: np.ndarray) -> np.ndarray:
        spectrum = scipy.fft.rfft(samples, self._size)
        slices = np.zeros((len(self._bands), self.frames), np.complex64)
        for row, (bins, window) in zip(slices, self._bands, strict=True):
            row[: len(window)] = spectrum[bins] * window
        return scipy.fft.ifft(slices, overwrite_x=True).T

    def inverse(self, coefficients: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(self._size // 2 + 1, np.complex64)
        for row, (bins, window) in zip(scipy.fft.fft(coefficients.T), self._bands, strict=True):
            spectrum[bins] += row[: len(window)] * window
        return scipy.fft.irfft(spectrum, self._size)[: self._length]
