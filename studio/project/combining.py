"""Making one take from several. A preview has a say only over its own stretch."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from studio.audio.files.song import Song
from studio.dsp.signals import Computed, copy_into
from studio.editing.strokes import edit_stft
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.takes import Take, take_name
from studio.separators.settings import Value
from studio.storage import scratch_array

COMBINATIONS = {"average": "Average", "cleanest-vocals": "Cleanest vocals", "cleanest-backing": "Cleanest backing"}


def _covered(song: Song, takes: Sequence[Take]) -> np.ndarray:
    """Each take's first sample, and the one after its last."""
    parts = [take.covered(song) for take in takes]
    return np.array([(part.start, part.stop) for part in parts])


def _average(song: Song, takes: Sequence[Take], start: int, stop: int) -> np.ndarray:
    firsts, lasts = _covered(song, takes).T
    samples = np.arange(start, stop)[:, None]
    count = ((firsts <= samples) & (samples < lasts)).sum(axis=1, keepdims=True, dtype=np.float32)
    return np.sum([take.vocals[start:stop] for take in takes], axis=0) / np.maximum(count, 1)


def _cleanest(song: Song, takes: Sequence[Take], stem: str, start: int, stop: int) -> np.ndarray:
    """In each bin, the take that leaves least in `stem`, of those that cover most of the frame."""
    stft = edit_stft(song.rate)
    frames = stft.frames_over(start, stop)
    vocals = np.stack([stft.forward(take.vocals, frames) for take in takes])
    left = np.abs(vocals if stem == "vocals" else stft.forward(song.samples, frames) - vocals)
    ends = np.arange(frames.start + 1, frames.stop + 1) * stft.hop
    covered = _covered(song, takes)
    overlap = np.minimum(ends, covered[:, 1:]) - np.maximum(ends - stft.size, covered[:, :1])
    left = np.where((overlap == overlap.max(axis=0))[:, None, :, None], left, np.inf)
    return stft.inverse(np.take_along_axis(vocals, left.argmin(axis=0)[None], axis=0)[0], start, stop)


def combine_takes(song: Song, takes: Sequence[Take], how: str, job: Job) -> Take:
    """`how` is one of `COMBINATIONS`."""
    if len(takes) < 2:
        raise StudioError("Choose at least two takes to combine.")
    if how == "average":
        combined = Computed(song.samples.shape, partial(_average, song, takes))
    else:
        combined = Computed(song.samples.shape, partial(_cleanest, song, takes, how.removeprefix("cleanest-")))
    vocals = copy_into(scratch_array(song.samples.shape), combined, job)
    span = None
    if len(spans := [take.span for take in takes if take.span]) == len(takes):
        span = min(start for start, _ in spans), max(end for _, end in spans)
        part = song.samples_between(*span)
        vocals[: part.start] = vocals[part.stop :] = 0
    made_from: dict[str, Value] = {"how": how, "takes": ", ".join(take.name for take in takes)}
    return Take(take_name(COMBINATIONS[how], span), "combined", made_from, vocals, span)
