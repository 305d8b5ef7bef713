"""The demo song: a repeating band spread across the stereo field, under a line that sounds sung."""

from pathlib import Path

import numpy as np
import scipy

from studio.audio.files.encoding import Encoding
from studio.audio.files.writers import Header, write_blocks
from studio.errors import explained
from studio.folders import user_folder
from studio.storage import replacing

RATE = 44_100
_BEAT_S = 0.6
_BARS = 12
_CHORDS = ((57, 60, 64), (53, 57, 60), (55, 60, 64), (55, 59, 62))
_ROOTS = (33, 29, 36, 31)
# Each phrase starts on a beat. A note is a MIDI pitch, a length in beats and a vowel.
_PHRASES = {
    4: "69 1 a, 72 1 e, 69 1.5 o, 67 .5 a, 64 1 i, 67 2 a",
    12: "74 1 o, 71 .5 e, 69 .5 a, 67 2 u, 69 1 a, 72 .5 i, 76 1.5 a",
    20: "77 1.5 a, 76 .5 e, 72 1 o, 69 1 u, 72 1 e, 74 .5 a, 76 1.5 o",
    28: "74 .5 i, 76 .5 a, 74 1 e, 71 2 o, 72 1 a, 71 1 u, 69 1 a",
    36: "65 1 o, 69 1 a, 72 1.5 e, 74 .5 i, 76 2 a, 79 1 o, 76 1 e, 74 1 a, 69 2 u",
}
_FORMANTS_HZ = {
    "a": (850, 1220, 2810),
    "e": (610, 2100, 2900),
    "i": (400, 2500, 3200),
    "o": (520, 900, 2800),
    "u": (400, 800, 2650),
}


def _hz(pitch: float) -> float:
    return 440 * 2 ** ((pitch - 69) / 12)


def _clock(seconds: float) -> np.ndarray:
    return np.arange(round(seconds * RATE)) / RATE


def _struck(pitch: int, seconds: float, decay: float, partials: int, tilt: float) -> np.ndarray:
    t = _clock(seconds)
    tone = sum(
        np.sin(2 * np.pi * k * _hz(pitch) * t) * np.exp(-t * decay * k**0.5) / k**tilt for k in range(1, partials + 1)
    )
    return tone * np.minimum(t / 0.004, 1) * np.minimum((seconds - t) / 0.03, 1)


def _hiss(seconds: float, decay: float, centre_hz: float, random: np.random.Generator) -> np.ndarray:
    t = _clock(seconds)
    octaves = np.log2((scipy.fft.rfftfreq(len(t), 1 / RATE) + 1) / centre_hz)
    return scipy.fft.irfft(scipy.fft.rfft(random.standard_normal(len(t))) * np.exp(-(octaves**2) / 2), len(t)) * np.exp(
        -t * decay
    )


def _add_sound(track: np.ndarray, sound: np.ndarray, beat: float, position: float = 0.0) -> None:
    start = round(beat * _BEAT_S * RATE)
    angle = (position + 1) * np.pi / 4
    track[start : start + len(sound)] += (sound[:, None] * [np.cos(angle), np.sin(angle)])[: len(track) - start]


def _band(length: int) -> np.ndarray:
    random, t = np.random.default_rng(1), _clock(0.3)
    kick = 0.5 * np.sin(2 * np.pi * (48 * t + 3 * (1 - np.exp(-30 * t)))) * np.exp(-16 * t)
    snare = 0.35 * _hiss(0.25, 24, 2200, random)
    hat = 0.09 * _hiss(0.08, 60, 10_000, random)
    loop = np.zeros((round(20 * _BEAT_S * RATE), 2))
    for bar, (chord, root) in enumerate(zip(_CHORDS, _ROOTS, strict=True)):
        _add_sound(loop, 0.05 * np.sum([_struck(pitch, 2.4, 0.5, 8, 1.3) for pitch in chord], axis=0), 4 * bar, 0.5)
        for eighth in range(8):
            beat = 4 * bar + eighth / 2
            _add_sound(loop, hat, beat, 0.25)
            _add_sound(
                loop, 0.08 * _struck(chord[(0, 1, 2, 1)[eighth % 4]] + 12 * (eighth > 3), 0.55, 3, 12, 0.9), beat, -0.5
            )
            if eighth % 2 == 0:
                _add_sound(loop, snare if eighth % 4 else kick, beat)
                _add_sound(loop, 0.2 * _struck(root + 12 * (eighth == 6), 0.55, 2, 5, 1.5), beat)
    band = np.zeros((length, 2))
    for bar in range(0, _BARS, 4):
        start = round(4 * bar * _BEAT_S * RATE)
        band[start : start + len(loop)] += loop[: length - start]
    return band


def _sung(phrase: str) -> np.ndarray:
    notes = [(int(pitch), float(beats) * _BEAT_S, vowel) for pitch, beats, vowel in map(str.split, phrase.split(","))]
    ends = np.cumsum([seconds for _, seconds, _ in notes])
    starts, t = np.concatenate([[0], ends[:-1]]), _clock(ends[-1])

    def gliding(values: list[float]) -> np.ndarray:
        return np.interp(t, np.column_stack([starts + 0.05, ends - 0.04]).ravel(), np.repeat(values, 2))

    since_onset = t - starts[np.searchsorted(ends, t, "right").clip(max=len(notes) - 1)]
    vibrato = 0.55 * np.sin(2 * np.pi * 5.6 * t + np.sin(1.7 * t)) * np.minimum(0.3 + since_onset / 0.4, 1)
    hz = 440 * 2 ** ((gliding([pitch for pitch, _, _ in notes]) + vibrato - 69) / 12)
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    formants = [gliding([_FORMANTS_HZ[vowel][index] for _, _, vowel in notes]) for index in range(3)]
    voice = np.zeros(len(t))
    for k in range(1, 15):
        resonance = sum(
            gain / (1 + ((k * hz - centre) / width) ** 2)
            for centre, gain, width in zip(formants, (1, 0.8, 0.5), (160, 200, 300), strict=True)
        )
        voice += (0.25 / k + resonance) * np.sin(k * phase) / k**0.7
    syllables = 1 - 0.6 * np.exp(-((np.abs(t[:, None] - starts).min(axis=1) / 0.035) ** 2))
    return 0.17 * voice * syllables * np.minimum(t / 0.05, 1) * np.minimum((ends[-1] - t) / 0.2, 1)


def demo_stems() -> tuple[np.ndarray, np.ndarray]:
    """The vocals and the backing: stereo, 30 s, at `RATE`."""
    vocals = np.zeros((30 * RATE, 2))
    for beat, phrase in _PHRASES.items():
        _add_sound(vocals, _sung(phrase), beat)
    return vocals.astype(np.float32), _band(len(vocals)).astype(np.float32)


def demo_file() -> Path:
    """The demo as a file, which projects made from it can refer to."""
    path = user_folder("recordings") / "Demo song.flac"
    if not path.exists():
        mix = np.add(*demo_stems())
        with explained(f"write {path}"):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as partial:
                write_blocks(partial, [mix], Header(mix.shape, RATE, Encoding("flac"), {"title": "Demo song"}))
    return path
