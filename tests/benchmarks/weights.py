"""Fits `blend`'s weights for vocal SDR, and scores them on each song with that song left out of the fit.

`python -m tests.benchmarks.weights kam hpss ...` does the same for the weights with which other methods adapt.
Each song is taken with its vocals as they are and 6 dB down. The scores are estimated from a sample of the bins,
before resynthesis, so they are a little below those of the `methods` benchmark.
"""

import sys
from importlib import import_module
from typing import NamedTuple
from unittest import mock

import numpy as np

from studio.dsp.separation.masks import sigmoid
from studio.dsp.stft import Stft
from studio.jobs import Job
from studio.separators import adaptation
from studio.separators.method import LEVEL, Clip
from studio.separators.methods import blend
from tests.benchmarks.report import SONGS, table
from tests.support.sounds import RATE, shared_stems

LEVELS_DB = (-6, 0)
SAMPLED = 30_000


class Sample(NamedTuple):
    """Bins of one song. A mask's error is `floor` plus the weighted squares of its distances from `best`."""

    cues: np.ndarray
    best: np.ndarray
    weight: np.ndarray
    floor: float

    def error(self, weights):
        """As a share of the vocals' energy."""
        return self.floor + self.weight @ (sigmoid(self.cues @ weights) - self.best) ** 2

    def sdr(self, weights):
        return -10 * np.log10(self.error(weights))


def sampled(cues, power, cross, energy, guide):
    """`power` is the mix's in each bin, and `cross` its product with the vocals, whose whole `energy` is given.

    Bins are drawn by the power that the mask `guide` takes, since those decide the score.
    """
    chance = guide + np.float32(0.05)
    total = (power * chance).ravel().cumsum(dtype=float)
    draws = (np.arange(SAMPLED) + np.random.default_rng(0).random(SAMPLED)) / SAMPLED * total[-1]
    at = np.unravel_index(np.searchsorted(total, draws), power.shape)
    best, weight = cross[at] / power[at], total[-1] / SAMPLED / chance[at] / energy
    guide_error = 1 + (guide * (guide * power - 2 * cross)).sum(dtype=float) / energy
    columns = np.stack([np.broadcast_to(cue, power.shape)[at] for cue in cues], axis=1)
    return Sample(columns, best, weight, guide_error - weight @ (guide[at] - best) ** 2)


def fitted(samples, start=None, steps=12):
    """The weights with the best mean SDR, by Gauss-Newton steps with a slight pull towards zero."""
    weights = np.zeros(samples[0].cues.shape[1]) if start is None else start
    for _ in range(steps):
        curvature, slope = 2e-4 * len(samples) * np.eye(len(weights)), 4e-5 * len(samples) * weights
        for sample in samples:
            mask = sigmoid(sample.cues @ weights)
            rise, weight = mask * (1 - mask), sample.weight / sample.error(weights)
            curvature += (sample.cues.T * (weight * rise**2)) @ sample.cues
            slope += sample.cues.T @ (weight * rise * (mask - sample.best))
        weights = weights - np.linalg.solve(curvature, slope)
    return weights


def truth(clip, vocals, stft, bins):
    frames = stft.frames_over(0, len(vocals))
    power, cross = np.zeros((2, frames.stop, bins), np.float32)
    for channel in range(clip.channels):
        mix, voice = (stft.forward(each[:, channel, None], frames)[0, :, :bins] for each in (clip.samples, vocals))
        power += abs(mix) ** 2
        cross += (voice * mix.conj()).real
    return power, cross, np.square(vocals, dtype=float).sum() * stft.overlap / 2 * np.square(stft.window).sum()


def clips():
    for song in SONGS:
        vocals, backing = shared_stems(song)
        for level_db in LEVELS_DB:
            voice = vocals * np.float32(10 ** (level_db / 20))
            scale = LEVEL / (voice + backing).std()
            yield (song, level_db), Clip((voice + backing) * scale, RATE, slice(0, len(voice)), 0), voice * scale


def blend_samples(clip, vocals):
    """With the stereo cue, and without it."""
    stft, settings = Stft.from_duration(blend.WINDOW_S, RATE), blend.BlendSettings()
    cued = blend.clip_cues(clip, stft, stft.frames_over(0, len(vocals)), settings, Job())
    known = truth(clip, vocals, stft, stft.bins_below(blend.CUES_BELOW_HZ))
    for _ in ("stereo", "mono"):
        learnt, activity = blend.learn([cues for _, cues in cued], stft, settings, Job())
        terms = [np.broadcast_arrays(*cues.terms(learnt, activity.over(rows))) for rows, cues in cued]
        guide = np.concatenate([cues.mask(learnt, activity.over(rows), 0) for rows, cues in cued])
        yield sampled(map(np.concatenate, zip(*terms, strict=True)), *known, guide)
        for _, cues in cued:
            cues._side = None


def adapted_sample(module, clip, vocals):
    with mock.patch.object(adaptation, "adapted_mask", wraps=adaptation.adapted_mask) as called:
        module.estimate_vocals(clip, module.METHOD.settings(), Job())
    mix, mask, stft, *_ = called.call_args.args
    mask = mask.mean(axis=0, keepdims=True)
    cues = [
        np.squeeze(cue, 0) if cue.ndim == 3 else cue
        for cue in adaptation.Adaptation(mix, mask, stft, Job()).cues(slice(None))
    ]
    return sampled(cues, *truth(clip, vocals, stft, mix.shape[1]), mask[0])


def report(name, samples, shipped):
    weights = fitted(list(samples.values()))
    without = {song: fitted([each for key, each in samples.items() if key[0] != song], weights, 3) for song in SONGS}
    table((name, *shipped._fields), [("fitted", *weights), ("shipped", *map(float, shipped))])
    rows = []
    for level_db in LEVELS_DB:
        for kind, chosen in (("shipped", dict.fromkeys(SONGS, np.array(shipped))), ("song left out", without)):
            scores = [samples[song, level_db].sdr(chosen[song]) for song in SONGS]
            rows.append((f"{level_db:+d} dB, {kind}", np.mean(scores), *scores))
    table((name, "Mean", *SONGS), rows)
    return weights


def run(folder):
    stereo, mono = {}, {}
    for key, clip, vocals in clips():
        stereo[key], mono[key] = blend_samples(clip, vocals)
    report("`blend`", stereo, blend.STEREO)
    report("`blend`, mono", mono, blend.MONO)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        module = import_module(f"studio.separators.methods.{name}")
        samples = {key: adapted_sample(module, clip, vocals) for key, clip, vocals in clips()}
        report(f"`{name}`", samples, module.WEIGHTS)
