"""Where sounds start, to about a millisecond. It works on the waveform, so no window blurs the answer."""

import numpy as np
import scipy

from studio.dsp.signals import AudioSource, padded

_CELL_S = 0.001
_DECAY = np.exp(-np.arange(16) / 4)
# Longer than the period of the lowest note, so that its pulses are not taken for attacks.
_MEMORY_CELLS = 41
# The share of the plain signal's energy beside that of its slope, which lets a kick drum count as a cymbal does.
_BASS_WEIGHT = 0.01


def cell_size(rate: int) -> int:
    """How many frames make one cell of the curves below."""
    return round(_CELL_S * rate)


def energy_around(signal: AudioSource, rate: int, cells: slice) -> tuple[np.ndarray, np.ndarray]:
    """For each cell: the most energy that there was shortly before it, and the energy that starts with it."""
    size, lag = cell_size(rate), max(1, round(rate / 44_100))
    lead, count = _MEMORY_CELLS + len(_DECAY), cells.stop - cells.start
    samples = padded(signal, (cells.start - lead) * size - lag, (cells.stop + len(_DECAY) - 1) * size)
    channels = samples.shape[1]
    values = np.ravel(samples)
    plain = values[lag * channels :].reshape(-1, size * channels)
    slope = plain - values[: -lag * channels].reshape(plain.shape)
    energy = np.einsum("cv,cv->c", slope, slope) + _BASS_WEIGHT * np.einsum("cv,cv->c", plain, plain)
    past = scipy.ndimage.maximum_filter1d(np.convolve(energy, _DECAY), _MEMORY_CELLS, origin=_MEMORY_CELLS // 2)
    return past[lead - 1 :][:count], np.correlate(energy[lead:], _DECAY)
