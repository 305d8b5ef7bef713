"""Model-made sounds that spoil a recording. Each comes with the band that a person would draw round it."""

import numpy as np
from scipy import signal

from tests.support.sounds import RATE


def _clock(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def _eased(t):
    return np.minimum(np.minimum(t, t[-1] - t) / 0.01, 1)


def click(random):
    t = _clock(random.uniform(0.002, 0.012))
    return random.standard_normal(len(t)) * np.exp(-4 * t / t[-1]), 0, np.inf


def cough(random):
    """A burst of breath through three resonances."""
    t = _clock(random.uniform(0.25, 0.5))
    breath, centres = random.standard_normal(len(t)), np.array([500, 1500, 2800]) * random.uniform(0.75, 1.3, 3)
    sound = sum(signal.lfilter(*signal.iirpeak(hz, 2.5, RATE), breath) for hz in centres)
    return sound * np.exp(-3 * t / t[-1]) * _eased(t), 0, np.inf


def ring(random):
    """Two tones, which sound together, trill, or follow each other."""
    t, low = _clock(random.uniform(0.8, 2)), random.uniform(700, 2000)
    high, turn = low * random.uniform(1.1, 1.4), np.sin(2 * np.pi * random.choice([0, 2, 12]) * t)
    sound = (turn >= 0) * np.sin(2 * np.pi * low * t) + (turn <= 0) * np.sin(2 * np.pi * high * t)
    return sound * _eased(t), 0.85 * low, 1.15 * high


def hum(random):
    t, mains = _clock(random.uniform(2, 4)), random.choice([50, 60])
    sound = sum(np.sin(2 * np.pi * k * mains * t + random.uniform(0, 6)) / k for k in range(1, 7))
    return sound * _eased(t), 30, 6.5 * mains


def squeak(random):
    t, start = _clock(random.uniform(0.15, 0.4)), random.uniform(1500, 3000)
    phase = 2 * np.pi * start * (t + random.uniform(0.05, 0.2) * t**2 / t[-1])
    return (np.sin(phase) + 0.4 * np.sin(2 * phase)) * np.hanning(len(t)), 0.85 * start, 3 * start


KINDS = (click, cough, ring, hum, squeak)


def spoiled(clean, kind, at_s, level_db, random):
    """The recording with such a sound in it, that many dB above its own level, and a box's start, end and band."""
    sound, low_hz, high_hz = kind(random)
    start, margin_s = round(at_s * RATE), random.uniform(0.01, 0.05)
    end_s = at_s + len(sound) / RATE
    around = clean[max(start - RATE, 0) : start + len(sound) + RATE]
    # A click is as loud as its power over 20 ms, which is about how it is heard.
    sound = sound * 10 ** (level_db / 20) * around.std() / np.sqrt(np.square(sound).sum() / max(len(sound), RATE / 50))
    mixed = clean.copy()
    mixed[start : start + len(sound)] += sound[:, None] * (1, random.uniform(0.5, 1))[: clean.shape[1]]
    return mixed, (at_s - margin_s, end_s + margin_s, low_hz, high_hz)
