"""REPET, as the prose of Naidu, Varma, Gupta and Prasadh's report describes it."""

import math
from dataclasses import dataclass

import numpy as np

from studio.dsp.separation.beat_spectrum import beat_spectrum, best_periods
from studio.dsp.separation.masks import leaned, novelty
from studio.dsp.separation.medians import median_of_frames
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks
from studio.separators import adaptation
from studio.separators.method import Clip, Method
from studio.separators.settings import Settings, leaning, setting, window

SHORTEST_CHOSEN_S = 0.2
# Power is squared again in the autocorrelation, so the quiet bins above this add nothing to it.
BEATS_BELOW_HZ = 6000
WEIGHTS = adaptation.Weights(1.17, 0.83, -0.95, 1.45, 0.64, 0.82, -2.09, 1.56, 0.08, 0.92, (0.26,))


@dataclass(frozen=True, kw_only=True)
class RepetSettings(Settings):
    lean: float = leaning()
    period_s: float = setting(
        0.0,
        "Loop length",
        "How often the backing repeats (the period). 0 finds it; the least is 0.2 s.",
        unit="s",
        limits=(0, 60),
        zero="Automatic",
    )
    adapt: bool = adaptation.adapting()
    window_s: float = window(0.046)


def transform(settings: RepetSettings, rate: int) -> Stft:
    return Stft.from_duration(settings.window_s, rate, overlap=2, shape="hamming")


def beats_of(mix: np.ndarray, stft: Stft, job: Job) -> np.ndarray:
    return beat_spectrum(mix[..., : stft.bins_below(BEATS_BELOW_HZ)], job)


def repeating_segment(mix: np.ndarray, period: float, job: Job) -> np.ndarray:
    """The median over all periods, the last partial one included, at each frame of one period."""
    length = mix.shape[1]
    starts = np.rint(np.arange(math.ceil(length / period)) * period).astype(np.int64)
    segment = np.empty((len(mix), min(math.ceil(period) + 1, length), mix.shape[2]), np.float32)

    def fill(part: slice) -> None:
        for phase in range(part.start, part.stop):
            frames = starts[starts + phase < length] + phase
            segment[:, phase] = median_of_frames(mix, frames[None])[:, 0]

    job.each(fill, blocks(0, segment.shape[1], 4))
    return segment


def estimate_vocals(clip: Clip, settings: RepetSettings, job: Job) -> np.ndarray:
    """The backing is what comes round again each period."""
    transforming, timing, modelling, filtering = job.split(3, 1, 2, 5)
    stft = transform(settings, clip.rate)
    bins = stft.bins_below(adaptation.BELOW_HZ) if settings.adapt else stft.bins
    mix = stft.magnitude(clip.samples, transforming, bins=bins)
    if settings.adapt:
        # One mask serves both channels, which pays for the time that adapting takes.
        mix = mix.mean(axis=0, keepdims=True)
    if settings.period_s:
        period = max(settings.period_s, SHORTEST_CHOSEN_S, stft.hop_s) / stft.hop_s
    else:
        (period,) = best_periods(beats_of(mix, stft, timing), stft.hop_s)
    segment = repeating_segment(mix, period, modelling)

    def mask(frames: slice) -> np.ndarray:
        index = np.arange(frames.start, frames.stop)
        phase = index - np.rint(np.floor(index / period) * period).astype(np.int64)
        return novelty(mix[:, frames], segment[:, phase])

    if not settings.adapt:
        return clip.masked(stft, lambda _, frames: leaned(mask(frames), settings.lean), filtering)
    known = slice(0, mix.shape[1])
    plain = adaptation.collected(mask, known, mix.shape, stft, job.quiet())
    adapted = adaptation.Adaptation.of_mask(mix[0], plain, stft, job)
    return adapted.vocals(clip, known, WEIGHTS.leaning(settings.lean), filtering)


METHOD = Method(
    "repet",
    "REPET",
    "For a loop at a steady tempo. Quick, and only as good as its period.",
    RepetSettings,
    estimate_vocals,
    cost=0.3,
)
