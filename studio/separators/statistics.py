"""Measurements of a whole song, which all of its chunks must be treated alike by."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.signals import BLOCK, AudioSource
from studio.jobs import Job, blocks

# Channels whose difference is 60 dB down hold no stereo cue, only rounding or a codec's noise.
_SAME = 1e-6
# A channel 20 dB below the other is dead. Its hiss or hum is no stereo cue, and a network does worse for hearing it.
_DEAD = 1e-2


@dataclass(frozen=True)
class SongStatistics:
    offset: np.ndarray
    # RMS about the offset.
    level: float
    peak: float
    # Where two channels hold one signal, or one is dead: the signal's gain in each, the larger being 1 or -1.
    mono_gains: np.ndarray | None

    @property
    def is_mono(self) -> bool:
        """One channel, or two that are the same."""
        gains = self.mono_gains
        return len(self.offset) == 1 or (gains is not None and abs(gains[0] - gains[1]) < 0.01)


def measure(mix: AudioSource, job: Job) -> SongStatistics:
    """The offset, the level and any single signal behind two channels, in one pass."""
    length, channels = mix.shape

    def moments(part: slice) -> tuple[np.ndarray, float]:
        samples = np.ones((channels + 1, part.stop - part.start))
        block = mix[part]
        samples[:channels] = block.T
        products = [[np.einsum("i,i->", a, b) for b in samples] for a in samples[:channels]]
        return np.array(products), float(np.abs(block).max())

    products, peaks = zip(*job.map(moments, blocks(0, length, BLOCK // 4)), strict=True)
    sums = np.sum(products, axis=0) / length
    offset = sums[:, -1]
    covariance = sums[:, :-1] - np.outer(offset, offset)
    powers, axes = np.linalg.eigh(covariance)
    # What is left of a constant signal is rounding.
    silent = powers.sum() <= 1e-12 * np.square(offset).sum()
    axis = axes[:, -1] / axes[np.argmax(np.abs(axes[:, -1]).round(3)), -1]
    weak, strong = covariance.diagonal().min(), covariance.diagonal().max()
    is_one_signal = channels == 2 and (powers[0] <= _SAME * powers[1] or weak <= _DEAD * strong)
    gains = axis.astype(np.float32) if is_one_signal else None
    return SongStatistics(
        offset.astype(np.float32), 0.0 if silent else float(np.sqrt(powers.mean())), max(peaks), gains
    )
