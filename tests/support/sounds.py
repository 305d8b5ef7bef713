"""Signals with known parts, and measures of them."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

from studio.audio.files.demo import demo_stems

RATE = 44_100
ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not (SHARED / "songs").is_dir(), reason="../shared/songs is absent")


@cache
def _demo():
    stems = demo_stems()
    for stem in stems:
        stem.flags.writeable = False
    return stems


def stems(seconds=30.0, start=0.0):
    """The demo's vocals and backing."""
    return tuple(stem[round(start * RATE) : round((start + seconds) * RATE)] for stem in _demo())


def mix(seconds=30.0, start=0.0):
    return np.add(*stems(seconds, start))


def shared_stems(name):
    return tuple(
        soundfile.read(SHARED / "songs" / name / f"{stem}.flac", dtype="float32")[0] for stem in ("vocals", "backing")
    )


def noise(frames, channels=2, seed=0, level=0.1):
    return level * np.random.default_rng(seed).standard_normal((frames, channels), np.float32)


def tone(hz, seconds, rate=RATE, level=0.2, gains=(1, 1)):
    return (level * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)[:, None] * gains).astype(
        np.float32
    )


def write(path, samples, rate=RATE, subtype="FLOAT", **options):
    soundfile.write(path, samples, rate, subtype, **options)
    return path


def read(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0]


def sdr(truth, estimate):
    return 10 * np.log10(np.square(truth, dtype=float).sum() / (np.square(truth - estimate, dtype=float).sum() + 1e-30))


def voice_taken(truth, estimate):
    """The share of the true vocals' amplitude that is in the estimate. The rest is still in the backing."""
    return (estimate * truth).sum(dtype=float) / np.square(truth, dtype=float).sum()


def amplitude(samples, hz, start=0.0, end=None, rate=RATE):
    """Of one frequency in the first channel, between two times."""
    part = samples[round(start * rate) : None if end is None else round(end * rate), 0]
    window = np.hanning(len(part))
    return 2 * abs((part * window) @ np.exp(-2j * np.pi * hz * np.arange(len(part)) / rate)) / window.sum()


def place_of(excerpt, whole):
    """Where in `whole` the excerpt fits best."""
    a, b = np.asarray(excerpt[:, 0], float), np.asarray(whole[:, 0], float)
    energy = np.cumsum(np.concatenate([[0], b**2]))
    return int(np.argmin(energy[len(a) :] - energy[: -len(a)] - 2 * signal.correlate(b, a, "valid")))


def share_found_in(captured, whole, least_db=60):
    """The share of the capture's sounding tenths of a second that are, to `least_db`, a stretch of `whole`."""
    parts = [part for part in np.split(captured[: len(captured) // 4410 * 4410], len(captured) // 4410) if part.any()]
    return np.mean([sdr(part, whole[place_of(part, whole) :][:4410]) > least_db for part in parts])
