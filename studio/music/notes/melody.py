"""The notes of a voice, or of an instrument that plays one at a time. The pitch is SwiftF0's, from 47 to 2,093 Hz."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import scipy

from studio.dsp.signals import AudioSource, padded
from studio.jobs import Job, blocks
from studio.models.runtime.onnx_runtime import onnx_runtime
from studio.music.mono import mono_at
from studio.music.notes.contour import Contour, start_costs
from studio.music.notes.note import Note, midi_of

_RATE, _HOP = 16_000, 256
_HOP_S = _HOP / _RATE
# The margin covers all that the network sees on each side of a frame.
_BLOCK_FRAMES, _MARGIN_FRAMES = 512, 12
# The network does not adapt to a level, so the song's loud moments are brought to this one.
_LEVEL = 0.25
_NOTE_COST = 3.0
# A frame with this confidence is as likely a note as a rest. It is low, since voices in harmony lower it.
_EVEN_CONFIDENCE = 0.2
# A part rests when it is this far below its own loud notes, or so far below the song that it can only be leakage.
_REST_DB, _LEAKAGE_DB = -28, -29
# A dip this deep, against the frames on both sides, starts the same note again.
_DIP_DB, _DIP_FRAMES = 5, 7
# What a note pays for each neper by which the band plays it less than others. It pays at most 0.6,
# so a note that is sung in tune is never moved.
_UNUSUAL_COST, _LEAST_USUAL = 0.2, 0.05
# One cycle of vibrato, how far a part's notes must agree on their tuning, and how far that must be from the song's.
_VIBRATO_FRAMES, _CLEAR_TUNING, _OTHER_TUNING = 11, 0.3, 0.25
_SCOOP_S, _SCOOP_SEMITONES = 0.17, 2
_CONSONANT_FRAMES, _SLIDE_S = 4, 0.03


@cache
def _network() -> Any:
    onnx_runtime()  # This turns its telemetry off, before the package imports it.
    from swift_f0 import SwiftF0

    return SwiftF0(threads=1, spin=False)


def _track(signal: AudioSource, rate: int, level: float, job: Job) -> np.ndarray:
    """Three rows: each frame's pitch in hertz, the confidence in that, and its level in dB against the song's."""
    mono, network = mono_at(signal, rate, _RATE), _network()

    def measure(frames: slice) -> np.ndarray:
        samples = padded(mono, (frames.start - _MARGIN_FRAMES) * _HOP, (frames.stop + _MARGIN_FRAMES) * _HOP)
        found = network.detect(samples * np.float32(_LEVEL / level), _RATE)
        rows = found.pitch_hz, found.confidence, found.loudness_db - 20 * np.log10(_LEVEL)
        return np.stack(rows)[:, _MARGIN_FRAMES:-_MARGIN_FRAMES]

    return np.hstack(list(job.map(measure, blocks(0, max(mono.shape[0] // _HOP, 1), _BLOCK_FRAMES))))


def _tuning(midi: np.ndarray, trust: np.ndarray, songs: float) -> float:
    """The song's, unless the part clearly has another. Where it is alone, its vibrato can put the song's far out."""
    centres = scipy.ndimage.uniform_filter1d(midi, _VIBRATO_FRAMES)
    pull = np.sum(trust * np.exp(2j * np.pi * centres)) / (trust.sum() + 1)
    own = float(np.angle(pull) / (2 * np.pi))
    return own if abs(pull) > _CLEAR_TUNING and abs((own - songs + 0.5) % 1 - 0.5) > _OTHER_TUNING else songs


def _without_scoops(notes: list[Note], starts: np.ndarray) -> list[Note]:
    """A brief pitch that runs on into a longer note close by, with no new syllable between, is the way to that note."""
    kept: list[Note] = []
    for note in notes:
        if kept and kept[-1].end == note.start and starts[round(note.start / _HOP_S)] > 0:
            scoop_s = kept[-1].end - kept[-1].start
            if (
                scoop_s < min(_SCOOP_S, (note.end - note.start) / 2)
                and abs(note.midi - kept[-1].midi) <= _SCOOP_SEMITONES
            ):
                note = note._replace(start=kept.pop().start)
        kept.append(note)
    return kept


def _from_syllables(notes: list[Note], audible: np.ndarray) -> list[Note]:
    """A sung note starts with its consonant, or with the slide up to it, and so before its pitch can be heard."""
    moved, free_from = [], 0
    for note in notes:
        start = round(note.start / _HOP_S)
        earliest = max(free_from, start - _CONSONANT_FRAMES)
        while start > earliest and audible[start - 1]:
            start -= 1
        free_from = round(note.end / _HOP_S)
        moved.append(Note(max(start * _HOP_S - _SLIDE_S, 0.0), free_from * _HOP_S - _SLIDE_S, note.midi))
    return moved


def melody_notes(
    signal: AudioSource,
    rate: int,
    job: Job,
    *,
    tuning: float,
    level: float,
    usual: Callable[[np.ndarray], np.ndarray],
    sung: bool,
) -> list[Note]:
    """`level` is the song's `loud_level`.

    A pitch between two notes goes to the one that the band plays more. `usual` says, for each of some times, how much
    it plays each pitch class there, from 0 to 1.
    """
    tracking, cutting = job.split(10, 1)
    hz, confidence, level_db = _track(signal, rate, level, tracking)
    if not (confidence > 0.5).any():
        return []
    rest_db = max(np.percentile(level_db[confidence > 0.5], 90) + _REST_DB, _LEAKAGE_DB)
    trust = confidence * ((level_db - rest_db) / 6).clip(0, 1)
    presence = scipy.special.logit(trust.clip(0.01, 0.99)) - scipy.special.logit(_EVEN_CONFIDENCE)
    sides = (
        scipy.ndimage.maximum_filter1d(level_db, _DIP_FRAMES, origin=side * (_DIP_FRAMES // 2)) for side in (1, -1)
    )
    starts = start_costs((np.minimum(*sides) - level_db) / _DIP_DB, _NOTE_COST, _DIP_FRAMES - 2)
    midi = midi_of(hz)
    midi -= _tuning(midi, trust, tuning)

    def unlikely(frames: slice) -> np.ndarray:
        return -_UNUSUAL_COST * np.log(usual(np.arange(frames.start, frames.stop) * _HOP_S) + _LEAST_USUAL)

    notes = Contour(_HOP_S, midi, trust.clip(_EVEN_CONFIDENCE), presence, starts).notes(cutting, unlikely)
    return _from_syllables(_without_scoops(notes, starts), level_db > rest_db) if sung else notes
