"""Going from a sound to the same sound in another key or tempo, at a steady level.

The two are out of phase by chance, so a plain crossfade loses 3 dB on average, and all of a note that is in opposite
phase. Here each bin's phase glides from the old sound's to the new one's, and a gain then makes up what is still lost.
"""

import numpy as np
import scipy

from studio.dsp.signals import fade_in
from studio.dsp.stft import Stft

GLIDE_S = 0.075
_WINDOW_S = 0.023
_SMOOTHING_S = 0.005
_MOST_GAIN = 2.0


def glide(old: np.ndarray, new: np.ndarray, rate: int) -> np.ndarray:
    """It starts as `old` and ends as `new`. All three are (frames, channels), and about `GLIDE_S` long."""
    stft, length = Stft.from_duration(_WINDOW_S, rate), len(old)
    frames, edge = stft.frames_over(0, length), stft.size // 2
    before, after = stft.forward(old, frames), stft.forward(new, frames)
    share = np.interp(stft.seconds(frames) * rate, (edge, length - edge), (0, 1))[:, None]
    # A peak's bins must all turn the same way round, so each takes in its neighbours.
    cross = scipy.ndimage.convolve1d((after * before.conj()).sum(axis=0), [1, 2, 3, 2, 1], axis=1)
    lead = np.unwrap(np.angle(cross), axis=0)
    lead -= 2 * np.pi * np.round(lead[len(lead) // 2] / (2 * np.pi))
    spectra = ((1 - share) * before + share * after * np.exp(-1j * lead)) * np.exp(1j * share * lead)
    samples = stft.inverse(spectra, 0, length)
    fade = fade_in(length)
    wanted = (1 - fade) * _power(old, rate) + fade * _power(new, rate)
    samples *= np.minimum(np.sqrt(wanted / _power(samples, rate)), _MOST_GAIN)
    ends = fade_in(edge)
    samples[:edge] += (1 - ends) * (old[:edge] - samples[:edge])
    samples[-edge:] += ends * (new[-edge:] - samples[-edge:])
    return samples


def _power(samples: np.ndarray, rate: int) -> np.ndarray:
    """(frames, 1). It is that of the analytic signal, which does not ripple with a low note's waves."""
    size = scipy.fft.next_fast_len(2 * len(samples))
    analytic = scipy.fft.ifft(scipy.fft.rfft(samples, size, axis=0), size, axis=0)[: len(samples)]
    power = (np.abs(analytic) ** 2).sum(axis=1, keepdims=True)
    return np.maximum(scipy.ndimage.uniform_filter1d(power, round(_SMOOTHING_S * rate), axis=0), 1e-20)
