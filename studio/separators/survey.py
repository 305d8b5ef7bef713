"""One pass over a whole song, for what every piece of it must agree on."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.signals import BLOCK, Signal
from studio.jobs import Job, blocks

# Channels whose difference is 60 dB down hold no stereo cue, only rounding or a codec's noise.
_SAME = 1e-6


@dataclass(frozen=True)
class Survey:
    offset: np.ndarray
    # RMS about the offset.
    level: float
    # Where two channels hold one signal: its gain in each, the larger being 1 or -1.
    mono_gains: np.ndarray | None

    @property
    def is_mono(self) -> bool:
        """One channel, or two that are the same."""
        gains = self.mono_gains
        return len(self.offset) == 1 or (gains is not None and abs(gains[0] - gains[1]) < 0.01)


def survey(mix: Signal, job: Job) -> Survey:
    length, channels = mix.shape

    def moments(part: slice) -> np.ndarray:
        samples = np.ones((channels + 1, part.stop - part.start))
        samples[:channels] = mix[part].T
        return np.array([[np.einsum("i,i->", a, b) for b in samples] for a in samples[:channels]])

    sums = np.sum(list(job.map(moments, blocks(0, length, BLOCK // 4))), axis=0) / length
    offset = sums[:, -1]
    powers, axes = np.linalg.eigh(sums[:, :-1] - np.outer(offset, offset))
    # What is left of a constant signal is rounding.
    silent = powers.sum() <= 1e-12 * np.square(offset).sum()
    axis = axes[:, -1] / axes[np.argmax(np.abs(axes[:, -1]).round(3)), -1]
    gains = axis.astype(np.float32) if channels == 2 and powers[0] <= _SAME * powers[1] else None
    return Survey(offset.astype(np.float32), 0.0 if silent else float(np.sqrt(powers.mean())), gains)
