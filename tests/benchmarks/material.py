"""Model-made mixes with known vocals, on which the classical methods' weights are fitted.

They come from the six songs with true stems, and from the six releases as HT Demucs separates them.
"""

import io
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
import scipy
import soundfile
import soxr

import studio
from studio.audio.files.decode import read_song
from tests.benchmarks.htdemucs import with_the_model
from tests.benchmarks.report import SONGS
from tests.support import sounds

# Every cue lies below half of this rate, and the methods' frames and bins are as they are at 44.1 kHz.
RATE = 22_050
EXCERPTS_A_SONG = 12
SECONDS = (6, 60)
VOICE_OVER_BACKING_DB = (-12, 3)


class Mix(NamedTuple):
    # The songs that gave the voice and the backing.
    songs: tuple[str, str]
    kind: str
    samples: np.ndarray
    vocals: np.ndarray


def sources(folder):
    """Each song's vocals and backing, by name. The releases' vocals are kept in `folder`, and used again if there."""
    found = {song: sounds.shared_stems(song) for song in SONGS}
    for path in sorted(sounds.SHARED.glob("releases/*/song.*")):
        song, stem = read_song(path), folder / f"{path.parent.name}.vocals.wav"
        mix = soxr.resample(np.asarray(song.samples), song.rate, sounds.RATE)
        if not stem.exists():
            with with_the_model(folder):
                sounds.write(stem, studio.separate(mix, sounds.RATE, "neural", model="htdemucs").vocals)
        vocals = sounds.read(stem)
        found[path.parent.name] = vocals, mix - vocals
    return {song: tuple(soxr.resample(stem, sounds.RATE, RATE) for stem in stems) for song, stems in found.items()}


def _transposed(stem, semitones):
    return soxr.resample(stem, round(RATE * 2 ** (semitones / 12), -1), RATE)


def _doubled(voice, random):
    """A second take at each side, whose timing and so whose pitch wander a little."""
    times, mono = np.arange(len(voice)), voice.mean(axis=1)
    knots = np.arange(0, len(voice) + RATE, RATE // 3)
    takes = [
        np.interp(times - np.interp(times, knots, random.uniform(0.012, 0.018, len(knots)) * RATE), times, mono)
        for _ in range(2)
    ]
    return voice + random.uniform(0.4, 1.5) * np.stack(takes, axis=1)


def _reverberant(voice, random):
    length = round(random.uniform(0.6, 2.5) * RATE)
    tail = random.standard_normal((length, 2)) * np.logspace(0, -3, length)[:, None]
    tail *= 10 ** (random.uniform(-14, -3) / 20) / np.linalg.norm(tail, axis=0)
    wet = scipy.signal.fftconvolve(voice.mean(axis=1, keepdims=True), tail.astype(np.float32), axes=0)
    return voice + wet[: len(voice)]


def _panned(voice, random):
    angle = np.pi / 4 * (1 + random.uniform(-0.6, 0.6))
    return voice * np.array([np.cos(angle), np.sin(angle)])


def _narrowed(backing, random):
    mid = backing.mean(axis=1, keepdims=True)
    return mid + random.uniform(0.1, 0.7) * (backing - mid)


def _limiter_gain(mix, random):
    peaks = scipy.ndimage.maximum_filter1d(np.abs(mix).max(axis=1), RATE // 50)
    ceiling = peaks.max() * 10 ** (-random.uniform(4, 12) / 20)
    return scipy.ndimage.uniform_filter1d(ceiling / np.maximum(peaks, ceiling), RATE // 50)[:, None]


def _coded(mix):
    file, peak = io.BytesIO(), 1.1 * np.abs(mix).max()
    with soundfile.SoundFile(file, "w", RATE, 2, "VORBIS", format="OGG", compression_level=0.7) as coded:
        for start in range(0, len(mix), RATE):  # libsndfile's Vorbis encoder overflows its stack on a long block.
            coded.write(mix[start : start + RATE] / peak)
    file.seek(0)
    return soundfile.read(file, dtype="float32")[0] * peak


def _sung_start(vocals, length, random):
    """Where an excerpt may start that holds some singing."""
    starts = random.integers(0, len(vocals) - length + 1, 20)
    return next((at for at in starts if vocals[at : at + length : 16].var() > 0.25 * vocals[::16].var()), starts[0])


def _remixed(stems, singer, band, random):
    """An excerpt of one song's voice over its own backing or another's, as another engineer might have mixed it."""
    voice, backing = stems[singer][0], stems[band][1]
    length = min(round(np.exp(random.uniform(*np.log(SECONDS))) * RATE), len(voice), len(backing))
    start = _sung_start(voice, length, random)
    under = start if singer == band else _sung_start(backing, length, random)
    voice, backing = voice[start : start + length], backing[under : under + length]
    if random.random() < 0.5:
        semitones = random.uniform(-4, 4)
        voice, backing = _transposed(voice, semitones), _transposed(backing, semitones)
    for change, chance in ((_doubled, 0.25), (_panned, 0.12), (_reverberant, 0.3)):
        if random.random() < chance:
            voice = change(voice, random)
    if random.random() < 0.25:
        backing = _narrowed(backing, random)
    voice = voice * (10 ** (random.uniform(*VOICE_OVER_BACKING_DB) / 20) * backing.std() / voice.std())
    gain = _limiter_gain(voice + backing, random) if random.random() < 0.35 else 1
    mix, voice = ((gain * each).astype(np.float32) for each in (voice + backing, voice))
    kind = "excerpt" if singer == band else "remix"
    return Mix((singer, band), kind, _coded(mix) if random.random() < 0.2 else mix, voice)


def mixes(stems) -> Iterator[Mix]:
    """Each song whole at two levels, excerpts of it, and its voice over each other song's backing."""
    for song, (vocals, backing) in stems.items():
        yield Mix((song, song), "whole", vocals + backing, vocals)
        yield Mix((song, song), "whole, 6 dB down", vocals / 2 + backing, vocals / 2)
    pairs = [*((song, song) for song in stems for _ in range(EXCERPTS_A_SONG)), *permutations(stems, 2)]
    for seed, (singer, band) in enumerate(pairs):
        yield _remixed(stems, singer, band, np.random.default_rng(seed))
