"""Harmonic and percussive separation by median filtering, to split the drums from a stem."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.separation.harmonic import Medians
from studio.dsp.stft import Stft
from studio.jobs import Job
from studio.separators.chunks import Chunking
from studio.separators.method import Clip, Method, Plan
from studio.separators.settings import Settings, low_cut, setting


@dataclass(frozen=True, kw_only=True)
class DrumSettings(Settings):
    sustain_s: float = setting(
        0.4, "Held notes last", "A sound that holds for half of this is pitched.", unit="s", limits=(0.1, 2)
    )
    spread_hz: float = setting(
        180.0, "Drum width", "A sound that is half as wide as this is a drum.", unit="Hz", limits=(40, 800)
    )
    low_cut_hz: float = low_cut(0.0)


def estimate_drums(clip: Clip, settings: DrumSettings, job: Job) -> np.ndarray:
    """A drum is brief and wide, and a pitched instrument is long and narrow."""
    stft = Stft.from_duration(0.093, clip.rate)
    medians = Medians.spanning(stft, seconds=settings.sustain_s, hz=settings.spread_hz)
    return clip.masked(stft, lambda _, frames: 1 - medians.analyse(clip.samples, stft, frames)[1], job)


METHOD = Method(
    "drums",
    "Drums",
    "Splits a stem: its drums go to a new stem, and its pitched instruments stay.",
    DrumSettings,
    estimate_drums,
    plan=lambda settings: Plan(Chunking(length_s=60, context_s=settings.sustain_s), stems=("drums", "other")),
    cost=0.4,
    only_splits=True,
)
