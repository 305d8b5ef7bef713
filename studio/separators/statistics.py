"""Measurements of a whole song, which all of its chunks must be treated alike by."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.signals import BLOCK, AudioSource
from studio.jobs import Job, blocks

# Channels whose difference is 60 dB down hold no stereo cue, only rounding or a codec's noise.
_SAME = 1e-6
# A channel 25 dB below the other is dead. Its hiss or hum is no stereo cue, and a network does worse for hearing it.
_DEAD = 10**-2.5
# One that is 10 dB below is dead too, unless it plays something of its own, as a voice panned hard to that side does.
_FAINT = 0.1
_LEAST_LIKENESS = 0.7
_STEADY = 1.5
_FRAMES = BLOCK // 4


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


def _has_dead_channel(covariance: np.ndarray, products: np.ndarray) -> bool:
    """`products` is (blocks, 2, 3): each channel's sum of products with each channel, and with one."""
    weak, strong = np.argsort(covariance.diagonal())
    faint, loud = covariance[weak, weak], covariance[strong, strong]
    if not _DEAD * loud < faint <= _FAINT * loud:
        return bool(faint <= _DEAD * loud)
    if covariance[0, 1] ** 2 >= _LEAST_LIKENESS**2 * faint * loud:
        return True
    # Hiss and hum keep one level from start to end. The last block is shorter than the others.
    powers = products[:-1, weak, weak] - products[:-1, weak, -1] ** 2 / _FRAMES
    return len(powers) > 2 and bool(np.percentile(powers, 90) <= _STEADY * np.percentile(powers, 10))


def measure(mix: AudioSource, job: Job) -> SongStatistics:
    """The offset, the level and any single signal behind two channels, in one pass."""
    length, channels = mix.shape

    def moments(part: slice) -> tuple[np.ndarray, float]:
        samples = np.ones((channels + 1, part.stop - part.start))
        block = mix[part]
        samples[:channels] = block.T
        products = [[np.einsum("i,i->", a, b) for b in samples] for a in samples[:channels]]
        return np.array(products), float(np.abs(block).max())

    products, peaks = zip(*job.map(moments, blocks(0, length, _FRAMES)), strict=True)
    sums = np.sum(products, axis=0) / length
    offset = sums[:, -1]
    covariance = sums[:, :-1] - np.outer(offset, offset)
    powers, axes = np.linalg.eigh(covariance)
    # What is left of a constant signal is rounding.
    silent = powers.sum() <= 1e-12 * np.square(offset).sum()
    axis = axes[:, -1] / axes[np.argmax(np.abs(axes[:, -1]).round(3)), -1]
    is_one_signal = channels == 2 and (
        powers[0] <= _SAME * powers[1] or _has_dead_channel(covariance, np.array(products))
    )
    gains = axis.astype(np.float32) if is_one_signal else None
    return SongStatistics(
        offset.astype(np.float32), 0.0 if silent else float(np.sqrt(powers.mean())), max(peaks), gains
    )
