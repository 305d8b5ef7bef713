"""The short-time Fourier transform, in blocks, exact at any length.

Frame `t` ends just before sample `(t + 1) * hop`. The first frames reach back before the signal, so every
sample lies under the same number of windows, and a stream is framed just as a file is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import scipy  # Its parts load when first used, which is after the window is up.
from numpy.lib.stride_tricks import sliding_window_view

from studio.dsp.signals import AudioSource, Computed, padded
from studio.jobs import Job, blocks

Shape = Literal["hann", "hamming"]
_BLOCK_SAMPLES = 2**18
_QUICK_FACTORS = (8, 9, 10, 12, 15, 16)

# glibc returns each freed block of a few megabytes to the system, and faults it in again for the next block
# of frames, until it has seen one larger block freed. This is that block.
np.empty(30 * 2**20, np.uint8)


@dataclass(frozen=True)
class Stft:
    """Spectra are complex64, shaped (channels, frames, bins).

    `size` is a multiple of `hop`, unless only `transform` and `overlap_add` are used.
    """

    rate: int
    size: int
    hop: int
    shape: Shape = "hann"

    @classmethod
    def from_duration(cls, window_s: float, rate: int, *, overlap: int = 4, shape: Shape = "hann") -> "Stft":
        """The nearest window whose FFT is quick, with `overlap` windows over each sample."""
        wanted = max(window_s * rate / overlap, 8)
        scale = 2 ** (math.floor(math.log2(wanted)) - 3)
        hop = min((factor * scale for factor in _QUICK_FACTORS), key=lambda quick: abs(quick - wanted))
        return cls(rate, hop * overlap, hop, shape)

    @property
    def overlap(self) -> int:
        return -(-self.size // self.hop)

    @property
    def bins(self) -> int:
        return self.size // 2 + 1

    @property
    def hop_s(self) -> float:
        return self.hop / self.rate

    @property
    def bin_hz(self) -> float:
        return self.rate / self.size

    @property
    def block_frames(self) -> int:
        """How many frames fit the processor's cache."""
        return max(4 * self.overlap, _BLOCK_SAMPLES // self.size)

    @cached_property
    def hz(self) -> np.ndarray:
        return np.arange(self.bins) * self.bin_hz

    @cached_property
    def window(self) -> np.ndarray:
        level = 0.5 if self.shape == "hann" else 0.54
        return (level - (1 - level) * np.cos(2 * np.pi * np.arange(self.size) / self.size)).astype(np.float32)

    @cached_property
    def _synthesis_window(self) -> np.ndarray:
        rows = self._in_whole_hops(self.window.astype(np.float64)).reshape(self.overlap, self.hop)
        return (rows / (rows**2).sum(axis=0)).ravel()[: self.size].astype(np.float32)

    def _in_whole_hops(self, windows: np.ndarray) -> np.ndarray:
        spare = -self.size % self.hop
        return np.pad(windows, [(0, 0)] * (windows.ndim - 1) + [(0, spare)]) if spare else windows

    def bins_below(self, hz: float) -> int:
        return min(self.bins, math.ceil(hz / self.bin_hz))

    def frames_over(self, start: int, stop: int) -> slice:
        """Every frame that overlaps these samples."""
        return slice(start // self.hop, (stop - 1) // self.hop + self.overlap)

    def frames_between(self, start_s: float, end_s: float) -> slice:
        """The frames centred between two times, and one more on each side."""
        lead = self.overlap / 2 - 1
        return slice(math.floor(start_s / self.hop_s + lead), math.ceil(end_s / self.hop_s + lead) + 1)

    def samples_under(self, frames: slice) -> slice:
        return slice((frames.start + 1) * self.hop - self.size, frames.stop * self.hop)

    def seconds(self, frames: slice) -> np.ndarray:
        """The time at the centre of each frame."""
        return (np.arange(frames.start, frames.stop) + 1 - self.overlap / 2) * self.hop_s

    def transform(self, samples: np.ndarray) -> np.ndarray:
        """The spectra of each whole window in `samples`, the first starting at sample 0."""
        windows = sliding_window_view(np.ascontiguousarray(samples.T), self.size, axis=1)[:, :: self.hop]
        return scipy.fft.rfft(windows * self.window, overwrite_x=True)

    def forward(self, signal: AudioSource, frames: slice) -> np.ndarray:
        under = self.samples_under(frames)
        return self.transform(padded(signal, under.start, under.stop))

    def overlap_add(self, spectra: np.ndarray) -> np.ndarray:
        """These frames' contribution to all the samples under them. Missing upper bins count as zero."""
        channels, frames, _ = spectra.shape
        windows = scipy.fft.irfft(spectra, self.size)
        windows *= self._synthesis_window
        windows = self._in_whole_hops(windows).reshape(channels, frames, self.overlap, self.hop)
        samples = np.zeros((channels, frames + self.overlap - 1, self.hop), np.float32)
        for shift in range(self.overlap):
            samples[:, shift : shift + frames] += windows[:, :, shift]
        return samples.reshape(channels, -1).T

    def inverse(self, spectra: np.ndarray, start: int, stop: int) -> np.ndarray:
        """Samples `start` to `stop`, from the spectra of `frames_over(start, stop)`."""
        origin = self.samples_under(self.frames_over(start, stop)).start
        return self.overlap_add(spectra)[start - origin : stop - origin]

    def magnitude(self, signal: AudioSource, job: Job, *, bins: int | None = None) -> np.ndarray:
        """The whole signal's magnitudes, or those of its lowest `bins`."""
        count = self.frames_over(0, signal.shape[0]).stop
        out = np.empty((signal.shape[1], count, bins or self.bins), np.float32)
        job.each(
            lambda part: np.abs(self.forward(signal, part)[..., :bins], out=out[:, part]),
            blocks(0, count, self.block_frames),
        )
        return out

    def synthesise(
        self, spectra: Callable[[slice], np.ndarray], wanted: slice, channels: int, job: Job, *, block_frames: int = 0
    ) -> np.ndarray:
        """The `wanted` samples of the signal whose frames `spectra` gives. Each frame is asked for once."""
        frames = self.frames_over(wanted.start, wanted.stop)
        origin = self.samples_under(frames).start
        out = np.zeros((channels, frames.stop * self.hop - origin), np.float32).T
        parts = blocks(frames.start, frames.stop, block_frames or self.block_frames)
        for samples, part in zip(job.map(lambda part: self.overlap_add(spectra(part)), parts), parts, strict=True):
            start = self.samples_under(part).start - origin
            out[start : start + len(samples)] += samples
        return out[wanted.start - origin : wanted.stop - origin]

    def masked(self, signal: AudioSource, mask: Callable[[np.ndarray, slice], np.ndarray]) -> AudioSource:
        """`signal` through `mask(spectra, frames)`, computed on demand."""

        def compute(start: int, stop: int) -> np.ndarray:
            frames = self.frames_over(start, stop)
            spectra = self.forward(signal, frames)
            return self.inverse(spectra * mask(spectra, frames), start, stop)

        return Computed(signal.shape, compute)
