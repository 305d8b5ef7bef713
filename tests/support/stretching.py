"""Signals whose form in another key and tempo is known, and measures of how near a result comes to it."""

import numpy as np
from scipy import signal

from tests.support.sounds import RATE, amplitude, tone

# A bass note, a tone, and a triad an octave below middle C, whose notes are only 31 Hz apart.
CHORDS = ((55.0,), (440.0,), (130.8, 164.8, 196.0))


def chord(notes, seconds, rate=RATE):
    return sum(tone(hz, seconds, rate, level=0.1, gains=(1, 0.5)) for hz in notes)


def partial_error(samples, hz, rate=RATE, window_s=0.1):
    """Of one note of `chord`, away from its ends: its worst error of level in dB, and its error of pitch in cents."""
    part = samples[rate // 2 : -rate // 2, 0]
    window, seconds = np.blackman(round(window_s * rate)), np.arange(len(part)) / rate
    phasor = signal.fftconvolve(part * np.exp(-2j * np.pi * hz * seconds), window / window.sum(), "valid")
    off_hz = np.polyfit(seconds[: len(phasor)], np.unwrap(np.angle(phasor)), 1)[0] / (2 * np.pi)
    return abs(20 * np.log10(abs(phasor) / 0.05)).max(), abs(1200 * np.log2(1 + off_hz / hz))


def clicks_over_chord():
    """The samples, and the frames of the clicks."""
    samples, frames = chord((220, 277, 330), 4), np.rint(np.arange(1, 11) * 0.337 * RATE).astype(int)
    samples[frames] += 0.8
    return samples, frames


def click_errors(samples, frames):
    """The furthest that a click is from its frame, in ms, and the least share of one's energy within 2 ms of it."""
    energy = signal.sosfiltfilt(signal.butter(4, 1500, "highpass", fs=RATE, output="sos"), samples[:, 0]) ** 2
    around = [energy[frame - 4000 : frame + 4000] for frame in np.rint(frames).astype(int)]
    shares = [part[max(part.argmax() - 88, 0) : part.argmax() + 88].sum() / part.sum() for part in around]
    return max(abs(part.argmax() - 4000) for part in around) * 1000 / RATE, min(shares)


def _vowel_level(hz):
    return sum(gain / (1 + ((hz - at) / 130) ** 2) for at, gain in ((700, 1), (1200, 0.6), (2600, 0.3))) + 0.01


def vowel(pitch_hz, seconds=2):
    harmonics = np.arange(pitch_hz, 8000, pitch_hz)
    return sum(tone(hz, seconds, level=0.05 * _vowel_level(hz)) for hz in harmonics)


def formant_error_db(samples, pitch_hz):
    """How far the harmonics are from those of `vowel` sung at this pitch: the deviation of their levels."""
    harmonics = np.arange(pitch_hz, 4000, pitch_hz)
    return np.std([20 * np.log10(amplitude(samples, hz, 0.5, 1.2) / _vowel_level(hz)) for hz in harmonics])


def in_blocks(source, start=0, stop=None):
    """Read as the feeder reads."""
    stop = source.shape[0] if stop is None else stop
    return np.concatenate([source[first : min(first + 4410, stop)] for first in range(start, stop, 4410)])


def crossfade_dip_db(old, new):
    """How much quieter the middle of a crossfade is than it would be if the two were in phase."""
    return 20 * np.log10((np.linalg.norm(old) + np.linalg.norm(new)) / np.linalg.norm(old + new))
