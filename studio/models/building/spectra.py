"""The short-time Fourier transform as PyTorch frames it, which is what the networks were trained on."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view


@dataclass(frozen=True)
class CentredStft:
    """Frame `t` is centred on sample `t * hop`, and the ends are reflected. Spectra are (channels, frames, bins)."""

    size: int
    hop: int
    window: np.ndarray
    normalised: bool

    @property
    def _window(self) -> np.ndarray:
        spare = self.size - len(self.window)
        return np.pad(self.window, (spare // 2, spare - spare // 2)).astype(np.float32)

    @property
    def _norm(self) -> str:
        return "ortho" if self.normalised else "backward"

    def forward(self, samples: np.ndarray) -> np.ndarray:
        padded = np.pad(samples.T, ((0, 0), (self.size // 2, self.size // 2)), "reflect")
        frames = sliding_window_view(padded, self.size, axis=1)[:, :: self.hop]
        return scipy.fft.rfft(frames * self._window, norm=self._norm, overwrite_x=True)

    def inverse(self, spectra: np.ndarray, length: int) -> np.ndarray:
        """(length, channels) samples."""
        frames = scipy.fft.irfft(spectra, self.size, norm=self._norm)
        frames *= self._window
        weight = self._overlap_add(np.broadcast_to(np.square(self._window), (1, *frames.shape[1:])))
        return (self._overlap_add(frames) / weight.clip(1e-11))[:, self.size // 2 :][:, :length].T

    def _overlap_add(self, frames: np.ndarray) -> np.ndarray:
        channels, count, _ = frames.shape
        hops = math.ceil(self.size / self.hop)
        total = np.zeros((channels, count + hops, self.hop), np.float32)
        for shift in range(hops):
            part = frames[..., shift * self.hop : (shift + 1) * self.hop]
            total[:, shift : shift + count, : part.shape[2]] += part
        return total.reshape(channels, -1)
