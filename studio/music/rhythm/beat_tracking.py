"""Finding a song's beats and bars.

The onsets give a tempo for each second, and say where the beat is steady. There, beats are chosen that fall on onsets
and keep to that tempo. They are then moved onto the waveform's attacks, and grouped into bars.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from studio.dsp.signals import AudioSource
from studio.jobs import Job
from studio.music.rhythm.bars import find_bars
from studio.music.rhythm.beat_grid import BeatGrid
from studio.music.rhythm.beat_path import as_counted, best_beats
from studio.music.rhythm.beat_placing import nearest_attacks, smoothed
from studio.music.rhythm.features import (
    FAINT_ONSETS,
    ONSET_STFT,
    RhythmFeatures,
    mean_over,
    rhythm_features,
)
from studio.music.rhythm.tempo import CLEAR, follow_tempo, steady_passages

_LEAST_S = 4
_LEAST_BEATS = 8
# A drums stem counts for nothing this far below the mix, where it holds only leakage, and in full from the second.
_DRUMS_DB = (-30, -20)
_DRUMS_CLARITY = (0.1, 0.3)
_PLAYED_SHARE = (0.3, 0.45)


class _Drums(NamedTuple):
    """A drums stem. `presence` says for each frame, from 0 to 1, whether it really holds drums."""

    signal: AudioSource
    features: RhythmFeatures
    presence: np.ndarray


def track_beats(mix: AudioSource, rate: int, job: Job, *, drums: AudioSource | None = None) -> BeatGrid | None:
    """The song's grid, or None where it has no steady beat. `drums` is its drums stem, if it has one.

    The grid covers the steady part of the song. It bridges breaks, and leaves a gap for any that is very long.
    """
    if mix.shape[0] < _LEAST_S * rate:
        return None
    on_mix, on_drums, on_tempo, on_beats = job.split(4, 0 if drums is None else 4, 1, 2)
    features = rhythm_features(mix, rate, on_mix, chroma=True)
    kit = None if drums is None else _measure_drums(drums, rate, features, on_drums)
    onsets = features.onsets if kit is None else features.onsets + kit.presence * kit.features.onsets
    periods, clarity = follow_tempo(onsets, on_tempo)
    strength = onsets / np.sqrt(mean_over(onsets**2, 8).clip(0) + FAINT_ONSETS**2)
    passages, grids = steady_passages(clarity), []
    for part, placing in zip(passages, on_beats.split(*(part.stop - part.start for part in passages)), strict=True):
        frames = part.start + best_beats(strength[part] * np.clip(clarity[part] / CLEAR, 0.1, 1), periods[part])
        if len(frames) >= _LEAST_BEATS / 2:
            frames = _trimmed(as_counted(frames, strength, features), strength)
        if len(frames) >= _LEAST_BEATS:
            beats_s = _placed(frames, strength, mix, kit, rate, placing)
            drummed = kit.features if kit and kit.presence[part].mean() > 0.25 else None
            grids.append(BeatGrid(tuple(beats_s.tolist()), *find_bars(frames, features, drummed)))
    job.report(1)
    return _joined(grids) if grids else None


def _measure_drums(drums: AudioSource, rate: int, mix: RhythmFeatures, job: Job) -> _Drums:
    """A stem holds drums where it is loud enough, and keeps time."""
    reading, timing = job.split(3, 1)
    features = rhythm_features(drums, rate, reading, chroma=False)
    ratio = mean_over(features.power, 3).clip(0) / (mean_over(mix.power, 3).clip(0) + 1e-9)
    loud = np.interp(10 * np.log10(ratio + 1e-9), _DRUMS_DB, (0, 1))
    return _Drums(drums, features, loud * np.interp(follow_tempo(features.onsets, timing)[1], _DRUMS_CLARITY, (0, 1)))


def _trimmed(frames: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Without the beats at either end on which nothing is played."""
    played = np.flatnonzero(strength[frames] > 0.5)
    return frames[played[0] : played[-1] + 1] if played.size else frames[:0]


def _placed(
    frames: np.ndarray, strength: np.ndarray, mix: AudioSource, kit: _Drums | None, rate: int, job: Job
) -> np.ndarray:
    """The beats' times: on the drums' attacks where there are some, else on the mix's, else in step with the rest."""
    rough_s = ONSET_STFT.seconds(slice(0, len(strength)))[frames]
    times, sharpness = nearest_attacks(rough_s, mix, rate, job)
    if kit:
        played = np.flatnonzero(kit.presence[frames] > 0.5)
        hits, clear = nearest_attacks(rough_s[played], kit.signal, rate, job.quiet())
        struck = clear > 0.5
        times[played[struck]], sharpness[played[struck]] = hits[struck], clear[struck]
    heard = np.clip(scipy.ndimage.maximum_filter1d(strength, 3)[frames] / 2, 0, 1)
    # Where few beats are played, a sound that falls near one does so by chance.
    heard *= np.interp(scipy.ndimage.uniform_filter1d(heard, 8), _PLAYED_SHARE, (0, 1))
    return smoothed(times, heard**2 * (sharpness**2 + 0.05) / (1.02 - sharpness)).clip(0)


def _joined(grids: list[BeatGrid]) -> BeatGrid:
    """One grid, in the metre of the longest. Each loses the last beats that would put the next one's bars out."""
    count = max(grids, key=lambda grid: len(grid.beats_s)).beats_per_bar
    beats_s: list[float] = []
    for grid, following in pairwise(grids):
        spare = (len(grid.beats_s) - grid.downbeat + following.downbeat) % count
        beats_s += grid.beats_s[: len(grid.beats_s) - spare]
    return BeatGrid((*beats_s, *grids[-1].beats_s), grids[0].downbeat, count)
