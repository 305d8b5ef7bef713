"""Integrated loudness, as ITU-R BS.1770 defines it."""

import math

import numpy as np
import scipy

from studio.dsp.signals import AudioSource, padded
from studio.jobs import Job

SILENCE_LUFS = -70.0
# The standard's K-weighting at 48 kHz: a shelf for the head, then a high-pass filter.
_K_WEIGHTING = (
    (1.53512485958697, -2.69169618940638, 1.19839281085285, 1.0, -1.69065929318241, 0.73248077421585),
    (1.0, -2.0, 1.0, 1.0, -1.99004745483398, 0.99007225036621),
)
_BLOCK_S = 0.4
_MOST_BLOCKS = 1500


def loudness_lufs(signal: AudioSource, rate: int, job: Job) -> float:
    """It weights each block's spectrum, so any rate will do. The blocks of a long signal are spread out over it."""
    size = round(_BLOCK_S * rate)
    hz = np.minimum(scipy.fft.rfftfreq(size, 1 / rate), 24_000)
    weights = 2 * np.abs(scipy.signal.sosfreqz(_K_WEIGHTING, hz, fs=48_000)[1]) ** 2 / size**2
    starts = range(0, max(signal.shape[0] - size, 0) + 1, max(size // 2, signal.shape[0] // _MOST_BLOCKS))

    def power(start: int) -> float:
        return float((np.abs(scipy.fft.rfft(padded(signal, start, start + size).T)) ** 2 @ weights).sum())

    powers = 10**-0.0691 * np.array(list(job.map(power, starts)))
    powers = powers[powers > 10 ** (SILENCE_LUFS / 10)]
    return 10 * math.log10(powers[powers > powers.mean() / 10].mean()) if len(powers) else SILENCE_LUFS
