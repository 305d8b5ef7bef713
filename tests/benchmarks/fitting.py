"""Fitting a method's logistic weights for vocal SDR, on a sample of each mix's bins."""

from importlib import import_module
from typing import NamedTuple
from unittest import mock

import numpy as np

from studio.dsp.separation.masks import TINY, sigmoid
from studio.jobs import Job
from studio.separators.adaptation import Adaptation, Weights
from studio.separators.method import LEVEL, Clip
from tests.benchmarks.material import RATE

# Where each set of weights is kept: a method's module, and a name in it.
FITS = {
    "blend": ("blend", "STEREO"),
    "blend, mono": ("blend", "MONO"),
    **{name: (name, "WEIGHTS") for name in ("kam", "hpss", "repet", "neighbours")},
}
SAMPLED = 3000
# How much a mix of each kind counts. A voice over another song's backing is easier than any real song.
IMPORTANCE = {"whole": 3, "whole, 6 dB down": 3, "excerpt": 1, "remix": 0.6}
# For `blend`, the dB of SDR that all of the voice is worth. The best SDR alone leaves too much of it in the backing.
VOICE_WORTH_DB = 1.0
# For the others, a mix counts this many times more for each dB that adapting loses on it.
LOSS_PENALTY = {"kam": 30, "hpss": 30, "neighbours": 30, "repet": 120}


class Sample(NamedTuple):
    """Bins of one mix. A mask's error is `floor` plus the weighted squares of its distances from `best`."""

    songs: tuple[str, str]
    kind: str
    cues: np.ndarray
    best: np.ndarray
    weight: np.ndarray
    floor: float

    def mask(self, weights):
        return sigmoid(self.cues @ weights)

    def error(self, mask):
        """As a share of the vocals' energy."""
        return self.floor + self.weight @ (mask - self.best) ** 2

    def sdr(self, mask):
        return -10 * np.log10(self.error(mask))

    def voice_taken(self, mask):
        return self.weight @ (mask * self.best)

    def gain_db(self, mask):
        """Over not adapting, for a method whose last cue is the log odds of its own mask."""
        return self.sdr(mask) - self.sdr(sigmoid(self.cues[:, -1]))


def module_of(fit):
    return import_module(f"studio.separators.methods.{FITS[fit][0]}")


def shipped(fit):
    return getattr(module_of(fit), FITS[fit][1])


def as_weights(flat):
    """Rounded, as they are shipped."""
    numbers, shared = [round(float(each), 2) for each in flat], len(Weights._fields) - 1
    return Weights(*numbers[:shared], tuple(numbers[shared:]))


def _adaptation(fit, clip):
    module = module_of(fit)
    settings = module.METHOD.settings(**({"stereo": 0} if fit == "blend, mono" else {}))
    with mock.patch.object(Adaptation, "vocals", autospec=True) as vocals:
        module.estimate_vocals(clip, settings, Job())
    return vocals.call_args.args[0], settings


def sampled(fit, mix):
    """Bins are drawn by their power and the voice's, since those decide the score."""
    scale = np.float32(LEVEL / mix.samples.std())
    samples, vocals = mix.samples * scale, mix.vocals * scale
    adaptation, settings = _adaptation(fit, Clip(samples, RATE, slice(0, len(samples)), 0))
    stft, cues = adaptation.stft, [cue.mean(axis=0) if cue.ndim == 3 else cue for cue in adaptation.cues(slice(None))]
    frames, bins = cues[-1].shape if cues[-1].ndim else cues[-2].shape
    whole, voice = (stft.forward(each, slice(0, frames))[..., :bins] for each in (samples, vocals))
    whole[..., : stft.bins_below(settings.low_cut_hz)] = 0
    power, cross = ((each * whole.conj()).real.sum(axis=0) for each in (whole, voice))
    energy = np.square(vocals, dtype=float).sum() * stft.overlap / 2 * np.square(stft.window).sum()
    chance = power / (6 + 30 * cues[1]) + abs(cross)
    total = chance.ravel().cumsum(dtype=float)
    draws = (np.arange(SAMPLED) + np.random.default_rng(0).random(SAMPLED)) / SAMPLED * total[-1]
    at = np.unravel_index(np.searchsorted(total, draws), power.shape)
    columns = np.stack([np.broadcast_to(cue, power.shape)[at] for cue in cues], axis=1)
    weight = total[-1] / SAMPLED * power[at] / chance[at] / energy
    floor = 1 - (cross * cross / (power + TINY)).sum(dtype=float) / energy
    return Sample(mix.songs, mix.kind, columns, cross[at] / power[at], weight, floor)


def fitted(fit, samples, start=None, steps=25):
    """The weights with the best mean SDR, with its reward or penalty, by damped Gauss-Newton steps."""
    worth_db, penalty = (0, LOSS_PENALTY[fit]) if fit in LOSS_PENALTY else (VOICE_WORTH_DB, 0)
    weights = np.zeros(samples[0].cues.shape[1]) if start is None else start
    for _ in range(steps):
        curvature, slope = 1e-5 * len(samples) * np.eye(len(weights)), 1e-5 * len(samples) * weights
        for sample in samples:
            mask, importance = sample.mask(weights), IMPORTANCE[sample.kind]
            lost_db = max(-sample.gain_db(mask), 0) if penalty else 0
            rise = mask * (1 - mask)
            weight = sample.weight * importance * (1 + penalty * lost_db) / sample.error(mask)
            reward = sample.weight * importance * sample.best * worth_db * np.log(10) / 20
            curvature += (sample.cues.T * (weight * rise**2)) @ sample.cues
            slope += sample.cues.T @ (rise * (weight * (mask - sample.best) - reward))
        weights = weights - 0.5 * np.linalg.solve(curvature, slope)
    return weights


def without_each_song(fit, samples, start):
    """For each song, the weights fitted on the mixes that hold neither its voice nor its backing."""
    songs = dict.fromkeys(sample.songs[0] for sample in samples)
    return {song: fitted(fit, [each for each in samples if song not in each.songs], start, 8) for song in songs}
