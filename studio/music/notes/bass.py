"""The notes of a bass, down to 29 Hz.

The pitch is YIN's (de Cheveigné and Kawahara, 2002), since SwiftF0 stops at 47 Hz and the lowest string of a bass is
below that. A note is struck again wherever its level and its harmonics jump.
"""

from typing import NamedTuple

import numpy as np
import scipy

from studio.dsp.signals import AudioSource, padded
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks
from studio.music.mono import mono_at
from studio.music.notes.contour import Contour, start_costs
from studio.music.notes.note import Note, midi_of

_STFT = Stft(4000, 192, 32)
_RATE, _HOP = _STFT.rate, _STFT.hop
_SHORTEST_LAG, _LONGEST_LAG = 9, 144
_BLOCK_FRAMES, _MARGIN_FRAMES = 2048, 48
# YIN's window, as the weight of each frame.
_WINDOW = np.hanning(13)[1:-1].astype(np.float32)
# A frame's level is the most within one period of the lowest note.
_PERIOD_FRAMES = 4
# Attacks are measured above this share of the loudest sound near them.
_FLOOR, _FLOOR_FRAMES = 10 ** (-30 / 20), 61
_FLUX_BINS = slice(1, _STFT.bins_below(830))
_LEAST_APART_FRAMES = 9
# A string is damped if it falls this far in so many frames, once this share of the note and its attack are over.
_DAMPED_DB, _DAMPING_FRAMES, _SETTLED_SHARE = 5, 6, 0.35
# A bass rests when it is this far below its loud notes, or so far below the song that it can only be leakage.
_REST_DB, _LEAKAGE_DB = -23, -34


class _Settings(NamedTuple):
    # The low-pass filter's edge and order.
    top_hz: float
    order: int
    # What a period pays for being twice as long as another, and the noisiness at which a frame has no pitch.
    octave_cost: float
    noisy: float
    # The jump that is surely an attack, and what a complete break in the waveform counts for beside it.
    attack_db: float
    break_db: float
    note_cost: float


_ALONE = _Settings(500, 2, 0.08, 0.55, 5, 12, 10)
_IN_A_BAND = _Settings(130, 4, 0.2, 0.35, 9, 0, 14)


def _periods(samples: np.ndarray, octave_cost: float) -> tuple[np.ndarray, np.ndarray]:
    """For each frame, the period in samples, and from 0 to 1 how far the sound is from repeating at it."""
    count, wide = len(samples) // _HOP, np.pad(samples, _LONGEST_LAG)
    differences = np.empty((_LONGEST_LAG, count), np.float32)
    for lag, row in enumerate(differences, 1):
        first = _LONGEST_LAG - lag // 2 - _HOP // 2
        change = (wide[first:][: count * _HOP] - wide[first + lag :][: count * _HOP]).reshape(count, _HOP)
        np.einsum("fs,fs->f", change, change, out=row)
    lags = np.arange(1, _LONGEST_LAG + 1, dtype=np.float32)[:, None]
    differences = scipy.ndimage.convolve1d(differences, _WINDOW, axis=1)
    normal = differences * lags / (np.cumsum(differences, axis=0) + np.float32(1e-20))
    before, middle, after = normal[:-2], normal[1:-1], normal[2:]
    is_dip = (middle < before) & (middle <= after) & (lags[1:-1] >= _SHORTEST_LAG)
    shift = np.where(is_dip, (before - after) / np.where(is_dip, 2 * (before - middle + (after - middle)), 1), 0)
    periods, depths = lags[1:-1] + shift, np.where(is_dip, middle - (before - after) * shift / 4, 2).clip(0)
    best = (depths + octave_cost * np.log2(periods)).argmin(axis=0), np.arange(count)
    return periods[best], depths[best].clip(0, 1)


def _attacks_db(samples: np.ndarray, power: np.ndarray) -> np.ndarray:
    """How far the level rises at each frame, and the harmonics on average."""
    level = 10 * np.log10(power + _FLOOR**2 * scipy.ndimage.maximum_filter1d(power, _FLOOR_FRAMES) + 1e-12)
    bins = np.abs(_STFT.transform(np.pad(samples, _STFT.size // 2)[:, None])[0, : len(power), _FLUX_BINS])
    bins += _FLOOR * scipy.ndimage.maximum_filter1d(bins.max(axis=1), _FLOOR_FRAMES)[:, None] + np.float32(1e-6)
    before = np.maximum.reduce([np.roll(bins, lag, axis=0) for lag in (2, 3, 4)])
    flux = 20 * np.log10(np.roll(bins, -1, axis=0) / before).clip(0).mean(axis=1)
    return scipy.ndimage.gaussian_filter1d((np.roll(level, -2) - np.roll(level, 2)).clip(0) + flux, 1)


def _until_damped(note: Note, level_db: np.ndarray) -> Note:
    """A note ends where its level falls quickly and stays down, and not with the last of its ring."""
    start, stop = (round(seconds / _STFT.hop_s) for seconds in note[:2])
    levels = level_db[start : stop - _PERIOD_FRAMES // 2]  # The last of them see the next note's attack.
    loudest_after = np.maximum.accumulate(levels[::-1])[::-1]
    falls_db = levels[:-_DAMPING_FRAMES] - loudest_after[_DAMPING_FRAMES:]
    falls_db[: round(_SETTLED_SHARE * len(levels))] = 0
    damped = np.flatnonzero(falls_db > _DAMPED_DB)
    end = int(damped[0]) + _DAMPING_FRAMES // 2 if damped.size else len(levels)
    return note._replace(end=(start + end) * _STFT.hop_s)


def bass_notes(signal: AudioSource, rate: int, job: Job, *, tuning: float, level: float, alone: bool) -> list[Note]:
    """`level` is the song's `loud_level`. Unless the bass is `alone` in the signal, only its lowest band is used."""
    mono, (measuring, cutting) = mono_at(signal, rate, _RATE), job.split(4, 1)
    settings = _ALONE if alone else _IN_A_BAND
    low_pass = scipy.signal.butter(settings.order, settings.top_hz, fs=_RATE, output="sos")

    def measure(frames: slice) -> np.ndarray:
        start, stop = frames.start - _MARGIN_FRAMES, frames.stop + _MARGIN_FRAMES
        samples = padded(mono, start * _HOP, stop * _HOP)[:, 0] / np.float32(level)
        low = scipy.signal.sosfiltfilt(low_pass, samples).astype(np.float32)
        power = np.square(np.roll(low, _HOP // 2)).reshape(-1, _HOP).mean(axis=1)
        power = scipy.ndimage.maximum_filter1d(power, _PERIOD_FRAMES)
        columns = *_periods(low, settings.octave_cost), 10 * np.log10(power + 1e-12), _attacks_db(samples, power)
        return np.stack(columns)[:, _MARGIN_FRAMES:-_MARGIN_FRAMES]

    parts = blocks(0, max(mono.shape[0] // _HOP, 1), _BLOCK_FRAMES)
    periods, noisiness, level_db, attacks_db = np.hstack(list(measuring.map(measure, parts)))
    rest_db = max(np.percentile(level_db, 95) + _REST_DB, _LEAKAGE_DB)
    presence = np.minimum((1 - noisiness / settings.noisy).clip(-0.1), ((level_db - rest_db) / 4).clip(-2))
    # A string that is plucked again may get no louder, but its waveform stops repeating for a moment.
    breaks = noisiness - scipy.ndimage.grey_opening(noisiness, 2 * _LEAST_APART_FRAMES - 1)
    attacks = (attacks_db + settings.break_db * breaks) / settings.attack_db
    starts = start_costs(attacks, settings.note_cost, _LEAST_APART_FRAMES)
    contour = Contour(_STFT.hop_s, midi_of(_RATE / periods) - tuning, presence.clip(0), presence, starts)
    return [_until_damped(note, level_db) for note in contour.notes(cutting)]
