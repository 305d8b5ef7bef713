"""Which notes sound in a signal from moment to moment, and how far it is tuned from 440 Hz.

Only the spectrum's peaks count, and only by as much as they stand above their surroundings, so drums and breath add
little. The harmonics of each note are then credited to the note, as in Mauch and Dixon's NNLS chroma.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks
from studio.music.mono import mono_at
from studio.music.notes.note import hz_of, midi_of

STFT = Stft(8000, 2560, 512)
_NOTES = np.arange(36, 100)
# The notes at which the chroma fades in, and out again. Chords are seldom voiced outside them.
_REGISTER = (40, 52, 68, 92)
# A peak must be this many times the level of the bins round it.
_FLOOR, _FLOOR_BINS = 2.5, 41
_TUNING_FRAMES, _TUNING_RUN = 600, 10
_LOWEST_TUNING_NOTE = 50
# Heights are raised to this power, so that a quiet note counts too. Each harmonic is then this share of the last.
_COMPRESSION, _HARMONIC_DECAY = 0.4, 0.55
_FITS = 20
_BLOCK_FRAMES = 256
# Notes are absent at the first of each, and present from the second: against the song's level, and as a share of
# the signal's own power. Noise has a five-hundredth of its power in peaks.
_PRESENT_DB, _PRESENT_SHARE = (-46, -38), (0.004, 0.012)
# A chord that is played in short stabs is still there between them.
_HELD_FRAMES = 7
# Long enough to hold a song's scale, and short enough to follow a change of key.
_USUAL_S = 20


@dataclass(frozen=True)
class Chroma:
    """`strengths` is (frames of `STFT`, 12), from C. `presence` says from 0 to 1 whether a frame holds any notes."""

    strengths: np.ndarray
    presence: np.ndarray

    def shares(self) -> np.ndarray:
        """The strengths, scaled so that each frame's add up to its presence."""
        return self.strengths * (self.presence / (self.strengths.sum(axis=1) + 1e-12))[:, None]

    def usual_at(self, seconds: np.ndarray) -> np.ndarray:
        """How much each pitch class is played round each time, as a share of the most played. In silence all are 1."""
        frames = np.rint(seconds / STFT.hop_s + STFT.overlap / 2 - 1).astype(int)
        means = self._running_means[frames.clip(0, len(self.presence) - 1)] + 0.002
        return means / means.max(axis=1, keepdims=True)

    @cached_property
    def _running_means(self) -> np.ndarray:
        return scipy.ndimage.uniform_filter1d(self.shares(), round(_USUAL_S / STFT.hop_s), axis=0).clip(0)


def _peaks(magnitude: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each peak's frame, its pitch as a MIDI number, and its height above the floor."""
    level = np.log(magnitude + np.float32(1e-12))
    floor = np.exp(scipy.ndimage.uniform_filter1d(level, _FLOOR_BINS, axis=1))
    middle = level[:, 1:-1]
    frames, bins = np.nonzero((middle > level[:, :-2]) & (middle >= level[:, 2:]))
    before, top, after = (level[frames, bins + step] for step in range(3))
    hz = (bins + 1 + 0.5 * (before - after) / (before - top + after - top)) * STFT.bin_hz
    return frames, midi_of(hz), np.maximum(magnitude[frames, bins + 1] - _FLOOR * floor[frames, bins + 1], 0)


def tuning_of(signal: AudioSource, rate: int, job: Job) -> float:
    """The semitones, from -0.5 to 0.5, by which a signal is sharp. A few seconds here and there are enough."""
    mono = mono_at(signal, rate, STFT.rate)

    def pull(frames: slice) -> complex:
        _, midi, height = _peaks(np.abs(STFT.forward(mono, frames)[0]))
        return complex(np.sum(np.sqrt(height) * np.exp(2j * np.pi * midi), where=midi > _LOWEST_TUNING_NOTE))

    parts = blocks(0, mono.shape[0] // STFT.hop, _TUNING_RUN)
    return float(np.angle(sum(job.map(pull, parts[:: len(parts) * _TUNING_RUN // _TUNING_FRAMES + 1]))) / (2 * np.pi))


def _note_strengths(spectrum: np.ndarray) -> np.ndarray:
    """The notes, none below zero, whose harmonics add up to a spectrum with a bin for each of `_NOTES`."""
    steps = np.rint(12 * np.log2(np.arange(1, 9))).astype(int)
    lowest = np.zeros(len(_NOTES), np.float32)
    lowest[steps] = _HARMONIC_DECAY ** np.arange(len(steps))
    series = np.triu(scipy.linalg.toeplitz(lowest))
    fit, overlap = spectrum @ series.T, series @ series.T
    notes = fit.copy()
    for _ in range(_FITS):
        notes *= fit / (notes @ overlap + np.float32(1e-12))
        notes[notes < 1e-12] = 0
    return notes


def chroma_of(signal: AudioSource, rate: int, job: Job, *, tuning: float, level: float) -> Chroma:
    """`level` is the song's `loud_level`, against which leakage is told from playing."""
    mono = mono_at(signal, rate, STFT.rate)
    folding = np.eye(12)[_NOTES % 12] * np.interp(_NOTES, _REGISTER, (0, 1, 1, 0))[:, None]

    def measure(frames: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        magnitude = np.abs(STFT.forward(mono, frames)[0]) / np.float32(level * STFT.size / 4)
        frame, midi, height = _peaks(magnitude)
        note = np.rint(midi - tuning).astype(int)
        height = height * np.cos(np.pi * (midi - tuning - note))
        inside = (note >= _NOTES[0]) & (note <= _NOTES[-1])
        spectrum = np.zeros((len(magnitude), len(_NOTES)), np.float32)
        np.maximum.at(spectrum, (frame[inside], note[inside] - _NOTES[0]), height[inside])
        power = np.square(magnitude[:, STFT.bins_below(hz_of(_NOTES[0])) :]).sum(axis=1)
        return _note_strengths(spectrum**_COMPRESSION) @ folding, np.square(spectrum).sum(axis=1), power

    parts = job.map(measure, blocks(0, STFT.frames_over(0, mono.shape[0]).stop, _BLOCK_FRAMES))
    strengths, in_peaks, power = (np.concatenate(column) for column in zip(*parts, strict=True))
    level_db = 10 * np.log10(scipy.ndimage.maximum_filter1d(in_peaks, _HELD_FRAMES, origin=_HELD_FRAMES // 2) + 1e-12)
    share = scipy.ndimage.uniform_filter1d(in_peaks / (power + 1e-20), 2 * _HELD_FRAMES + 1)
    return Chroma(strengths, np.interp(level_db, _PRESENT_DB, (0, 1)) * np.interp(share, _PRESENT_SHARE, (0, 1)))
