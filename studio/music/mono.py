"""The one channel, at a low rate, in which beats, notes and chords are looked for; and how loud a signal is."""

import numpy as np

from studio.dsp.signals import AudioSource, Computed, resampled
from studio.jobs import Job, blocks

_MOMENT_S, _MOMENTS = 0.05, 600


def mono_at(signal: AudioSource, rate: int, new_rate: int) -> AudioSource:
    """Shaped (frames, 1)."""
    return resampled(Computed((signal.shape[0], 1), lambda a, b: _mono(signal[a:b])), rate, new_rate)


def _mono(samples: np.ndarray) -> np.ndarray:
    """The channels' mean, or the first of them if they cancel one another."""
    mean = sum(samples.T[1:], samples[:, 0]) / np.float32(samples.shape[1])
    cancels = np.square(mean[::16]).sum() < 0.01 * np.square(samples[::16, 0]).sum()
    return (samples[:, 0] if cancels else mean)[:, None]


def loud_level(signal: AudioSource, rate: int, job: Job) -> float:
    """The root mean square of a signal's loud moments, judged from some hundreds of them."""
    moments = blocks(0, signal.shape[0], max(round(_MOMENT_S * rate), 1))
    levels = [np.sqrt(np.square(signal[part]).mean()) for part in job.steps(moments[:: len(moments) // _MOMENTS + 1])]
    return float(np.percentile(levels, 95)) if levels else 0.0
