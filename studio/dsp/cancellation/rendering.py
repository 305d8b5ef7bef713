"""Taking a fitted reference out of a song, at a gain that follows the song's limiter."""

import numpy as np
import scipy

from studio.dsp.cancellation.fitting import ALIGN_BELOW_HZ, Match
from studio.dsp.cancellation.frames import filtered, spectra_at, summed_power
from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource, Computed
from studio.dsp.stft import Stft

_GAIN_WINDOW_S = 0.012
_RUMBLE_S = 0.05


def aligned(reference: AudioSource, match: Match, stft: Stft, shape: tuple[int, ...]) -> AudioSource:
    """The reference with the song's timing, channels and equalisation."""
    stft = Stft(stft.rate, stft.size, stft.size // 2)

    def compute(start: int, stop: int) -> np.ndarray:
        frames = stft.frames_over(start, stop)
        centres = (np.arange(frames.start, frames.stop) + 1) * stft.hop - stft.size // 2
        spectra = spectra_at(reference, stft, centres + match.delay(centres))
        return stft.inverse(filtered(match.response, spectra), start, stop)

    return Computed(shape, compute)


def _gain_errors(ours: np.ndarray, model: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each short frame, how far the model's gain should be from 1, and the variance of that estimate."""
    residual = ours - model
    left, cross, power = summed_power(residual), (residual * model.conj()).real.sum(axis=0), summed_power(model)
    error = np.zeros((len(power), 1), np.float32)
    for _ in range(2):
        unexplained = left + error * (error * power - 2 * cross) + np.float32(1e-5) * power
        weights = 1 / scipy.ndimage.uniform_filter1d(unexplained, 5, axis=1).clip(1e-9)
        precision = (weights * power).sum(axis=1, keepdims=True) + TINY
        error = (weights * cross).sum(axis=1, keepdims=True) / precision
    return error, 2 / precision


def _remove_rumble(spectra: np.ndarray, stft: Stft) -> None:
    """Take out a wandering offset, in place. Mastering removes it from one release, and leaves it in another."""
    offset = scipy.ndimage.gaussian_filter1d(spectra[..., 0].real, _RUMBLE_S / stft.hop_s)
    # Under a Hann window, a constant lies in the first two bins.
    spectra[..., 0] -= offset
    spectra[..., 1] += offset / 2


def vocals_of(mix: AudioSource, model: AudioSource, rate: int, top_hz: float, is_vocals: bool) -> AudioSource:
    """The vocals, below `top_hz`. The model's gain follows the song's wherever the two clearly part."""
    stft = Stft.from_duration(_GAIN_WINDOW_S, rate, overlap=2)
    reach, bins = round(0.25 / stft.hop_s), stft.bins_below(min(top_hz, ALIGN_BELOW_HZ))

    def compute(start: int, stop: int) -> np.ndarray:
        frames = stft.frames_over(start, stop)
        around = slice(frames.start - reach, frames.stop + reach)
        ours, theirs = stft.forward(mix, around), stft.forward(model, around)
        if not is_vocals:
            _remove_rumble(ours, stft)
            _remove_rumble(theirs, stft)
        error, variance = _gain_errors(ours[..., :bins], theirs[..., :bins])
        # The errors nearby tell how much the gain really moves, beyond what chance would give.
        trust = 1 / (variance.astype(float) + 1e-3)
        excess, total = (
            scipy.ndimage.uniform_filter1d(each, 2 * reach + 1, axis=0)
            for each in (trust * (np.square(error, dtype=float) - 2 * variance), trust)
        )
        movement = np.maximum(excess / total, 0)
        theirs *= np.clip(1 + error * movement / (movement + variance), 0, 4).astype(np.float32)
        vocals = theirs if is_vocals else ours - theirs
        return stft.inverse(vocals[:, reach:-reach, : stft.bins_below(top_hz)], start, stop)

    return Computed(mix.shape, compute)
