"""Harmonic and percussive parts by median filtering: one is steady in time, the other smooth in frequency."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.separation.masks import wiener_mask
from studio.dsp.separation.medians import cross_median
from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft


@dataclass(frozen=True)
class Medians:
    """How far the two medians reach to each side, and the power of the mask made from them."""

    frames: int
    bins: int
    power: float = 2.0

    @classmethod
    def spanning(cls, stft: Stft, *, seconds: float, hz: float, power: float = 2.0) -> "Medians":
        return cls(max(1, int(seconds / stft.hop_s / 2)), max(1, int(hz / stft.bin_hz / 2)), power)

    def harmonic_share(self, around: np.ndarray, ahead: int | None = None) -> np.ndarray:
        """Urbanski and Kwan, eqs. 1 to 3, on (channels, frames, bins) magnitudes.

        `around` has `2 * frames` frames of context, of which `ahead` (by default half) come after.
        """
        before = 2 * self.frames - (self.frames if ahead is None else ahead)
        steady = cross_median(around, frames=self.frames, bins=0, context=self.frames)
        smooth = cross_median(around[:, before : before + steady.shape[1]], frames=0, bins=self.bins, context=0)
        return wiener_mask(steady, smooth, power=self.power)

    def analyse(self, signal: AudioSource, stft: Stft, frames: slice) -> tuple[np.ndarray, np.ndarray]:
        """The spectra of `frames`, and the harmonic share of each bin, one for all the channels."""
        spectra = stft.forward(signal, slice(frames.start - self.frames, frames.stop + self.frames))
        share = self.harmonic_share(np.abs(spectra).mean(axis=0, keepdims=True))
        return spectra[:, self.frames : -self.frames], share


def percussive_part(signal: AudioSource, rate: int) -> AudioSource:
    """The drums of a backing, computed on demand. The rest of it is the pitched instruments."""
    stft = Stft.from_duration(0.093, rate)
    medians = Medians(frames=8, bins=8)
    return stft.masked(signal, lambda _, frames: 1 - medians.analyse(signal, stft, frames)[1])
