"""What the window shows of a method before it runs: where the voice lies, and how the song repeats."""

from typing import NamedTuple

import numpy as np

from studio.dsp.azimuth import POSITIONS, azimuth_map
from studio.dsp.separation.beat_spectrum import best_periods
from studio.dsp.signals import AudioSource, excerpt
from studio.jobs import Job
from studio.separators.chunks import SEARCHING
from studio.separators.method import Clip
from studio.separators.methods import hpss, repet

_EXCERPTS = 10
_EXCERPT_S = 3
_VOICE_ABOVE_HZ = 200


def likeliest_vocal_position(mix: AudioSource, rate: int, job: Job) -> float:
    """Where the wavering part of a stereo song lies, from -1 to 1. Steady instruments and drums have no say."""
    size = min(_EXCERPT_S * rate, mix.shape[0])
    profile = np.zeros(POSITIONS)
    for start in job.steps(sorted(set(np.linspace(0, mix.shape[0] - size, _EXCERPTS + 2)[1:-1].astype(int)))):
        clip = Clip(mix[start : start + size], rate, slice(0, size), _VOICE_ABOVE_HZ)
        voice = hpss.two_pass_voice(clip, hpss.HpssSettings(), job.quiet())
        profile += azimuth_map(voice, rate, clip.wanted, job.quiet()).sum(axis=0)
    # A voice at the very centre falls to both sides of it, never on it, so the peak is sought in a smoothed profile.
    smooth = np.convolve(profile, np.hanning(9), "same")
    return round(2 * int(np.argmax(smooth)) / (POSITIONS - 1) - 1, 2) if profile.any() else 0.0


class Beats(NamedTuple):
    lags_s: np.ndarray
    strength: np.ndarray
    period_s: float


def song_beats(mix: AudioSource, rate: int, job: Job) -> Beats:
    """The beat spectrum that `repet` sees, and the period that it would choose. A long song gives its start."""
    stft = repet.transform(repet.RepetSettings(), rate)
    start = excerpt(mix, slice(0, min(mix.shape[0], round(SEARCHING.whole_s * rate))))
    beats = repet.beats_of(
        stft.magnitude(start, job.part(0, 0.8), bins=stft.bins_below(repet.BEATS_BELOW_HZ)), stft, job.part(0.8, 1)
    )
    return Beats(np.arange(len(beats)) * stft.hop_s, beats, best_periods(beats, stft.hop_s)[0] * stft.hop_s)
