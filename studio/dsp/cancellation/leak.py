"""What a pair that was coded or mastered apart leaves of the band in its difference, and a network's help with that."""

import numpy as np
import scipy

from studio.dsp.cancellation.fitting import Match
from studio.dsp.signals import BLOCK, AudioSource, Computed
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks

_WINDOW_S = 0.046
_FRAME_S = 0.25
_BEST_SHARE = 0.1
# How far the difference may be above the leak for the network to decide, and for it to have any say.
_TRUSTED_DB, _UNTRUSTED_DB = 15.0, 23.0
# From 8 kHz, and 15 dB.
_FIRST_TREBLE_OCTAVE, _CLEAN_TREBLE = 6, 10**-1.5
_TINY = 1e-30


def _bands(power: np.ndarray, hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(frames, bins) summed over octaves, and each bin's octave."""
    octave = np.log2(np.maximum(hz, 125) / 125).astype(int)
    return np.add.reduceat(power, np.searchsorted(octave, np.arange(octave[-1] + 1)), axis=1), octave


def _leak(match: Match, rate: int) -> np.ndarray:
    """The share of the song's power that is left in each octave, at the moments where that is least."""
    hz = np.linspace(0, rate / 2, match.before.shape[1])
    before, after = (_bands(each, hz)[0] for each in (match.before, match.after))
    sounding = before.sum(axis=1) >= 0.01 * before.sum(axis=1).mean()
    return np.quantile((after / (before + _TINY))[sounding], _BEST_SHARE, axis=0)


def treble_cancels(match: Match, rate: int) -> bool:
    """It does so only if neither file has been coded much, since the treble is where a codec is roughest."""
    return bool((_leak(match, rate)[_FIRST_TREBLE_OCTAVE:] < _CLEAN_TREBLE).any())


def share_heard_as_voice(
    mix: AudioSource, rate: int, difference: AudioSource, voice: AudioSource, samples: slice, job: Job
) -> float:
    """How much of the difference a network has kept, at the moments where the pair cancels best."""
    size = round(_FRAME_S * rate)

    def powers(part: slice) -> np.ndarray:
        squares = (np.square(each[part], dtype=float).sum(axis=1) for each in (mix, difference, voice))
        return np.array([np.add.reduceat(each, np.arange(0, len(each), size)) for each in squares])

    whole, left, kept = np.hstack(list(job.map(powers, blocks(samples.start, samples.stop, size * -(-BLOCK // size)))))
    sounding = (whole >= 0.01 * whole.mean()) & (left > 0)
    if not sounding.any():
        return 1.0
    depths = left[sounding] / (whole[sounding] + _TINY)
    return float(np.median((kept[sounding] / left[sounding])[depths <= np.quantile(depths, _BEST_SHARE / 2)]))


def cleaned(mix: AudioSource, rate: int, match: Match, difference: AudioSource, voice: AudioSource) -> AudioSource:
    """The network's `voice` in each octave and moment where the difference is little more than the leak.

    Anything louder is the singer, whether the network knows it or not, and stays as it is.
    """
    stft, leak = Stft.from_duration(_WINDOW_S, rate), _leak(match, rate)
    reach = round(_FRAME_S / stft.hop_s / 2)

    def compute(start: int, stop: int) -> np.ndarray:
        frames = stft.frames_over(start, stop)
        wide = slice(frames.start - reach, frames.stop + reach)
        whole, left = stft.forward(mix, wide), stft.forward(difference, wide)
        (ours, octave), (theirs, _) = (
            _bands(np.square(np.abs(x), dtype=float).sum(axis=0), stft.hz) for x in (left, whole)
        )
        ours, theirs = (
            scipy.ndimage.convolve1d(each, np.ones(2 * reach + 1), axis=0)[reach:-reach] for each in (ours, theirs)
        )
        above_db = 10 * np.log10((ours + _TINY) / (leak * theirs + _TINY))
        trust = np.clip((_UNTRUSTED_DB - above_db) / (_UNTRUSTED_DB - _TRUSTED_DB), 0, 1).astype(np.float32)
        change = trust[:, octave] * (stft.forward(voice, frames) - left[:, reach:-reach])
        return difference[start:stop] + stft.inverse(change, start, stop)

    return Computed(difference.shape, compute)
