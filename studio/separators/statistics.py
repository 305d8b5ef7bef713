"""Measurements of a whole song, which all of its chunks must be treated alike by."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.signals import BLOCK, AudioSource
from studio.jobs import Job, blocks
from studio.separators.dropouts import DEAD, FAINT, Dropout, cell_frames, find_dropouts, is_steady

# Channels whose difference is 60 dB down hold no stereo cue, only rounding or a codec's noise.
_SAME = 1e-6
_LEAST_LIKENESS = 0.7
_FRAMES = BLOCK // 4


@dataclass(frozen=True)
class SongStatistics:
    offset: np.ndarray
    # RMS about the offset.
    level: float
    peak: float
    # Where two channels hold one signal, or one is dead: the signal's gain in each, the larger being 1 or -1.
    mono_gains: np.ndarray | None
    # Where one channel is dead, if that is not throughout.
    dropouts: tuple[Dropout, ...] = ()

    @property
    def is_mono(self) -> bool:
        """One channel, or two that are the same."""
        gains = self.mono_gains
        return len(self.offset) == 1 or (gains is not None and abs(gains[0] - gains[1]) < 0.01)


def _has_dead_channel(covariance: np.ndarray, products: np.ndarray) -> bool:
    """`products` is (blocks, 2, 3): each channel's sum of products with each channel, and with one."""
    weak, strong = np.argsort(covariance.diagonal())
    faint, loud = covariance[weak, weak], covariance[strong, strong]
    if not DEAD * loud < faint <= FAINT * loud:
        return bool(faint <= DEAD * loud)
    if covariance[0, 1] ** 2 >= _LEAST_LIKENESS**2 * faint * loud:
        return True
    # The last block is shorter than the others.
    return is_steady(products[:-1, weak, weak] - products[:-1, weak, -1] ** 2 / _FRAMES)


def measure(mix: AudioSource, job: Job, rate: int = 44_100) -> SongStatistics:
    """The offset, the level and any single signal behind two channels, in one pass."""
    length, channels = mix.shape
    cell = min(cell_frames(rate), _FRAMES)

    def moments(part: slice) -> tuple[np.ndarray, float, np.ndarray]:
        samples = np.ones((channels + 1, part.stop - part.start))
        block = mix[part]
        samples[:channels] = block.T
        cells = [samples[:, each] for each in blocks(0, len(block), cell)]
        products = np.array([np.einsum("an,bn->ab", each[:channels], each) for each in cells])
        means = products / np.array([each.shape[1] for each in cells])[:, None, None]
        variances = np.maximum(means.diagonal(axis1=1, axis2=2) - np.square(means[..., -1]), 0)
        return products.sum(axis=0), float(np.abs(block).max()), variances

    products, peaks, variances = zip(*job.map(moments, blocks(0, length, _FRAMES)), strict=True)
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
    dropouts = find_dropouts(mix, np.concatenate(variances), cell) if channels == 2 and gains is None else ()
    level = 0.0 if silent else float(np.sqrt(powers.mean()))
    return SongStatistics(offset.astype(np.float32), level, max(peaks), gains, dropouts)
