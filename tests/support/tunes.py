"""A few bars of a synthetic band, whose stems, notes and chords are known exactly."""

from itertools import cycle

import numpy as np

from studio.audio.files.decode import read_song
from studio.project.document import Document
from tests.support import rhythms
from tests.support.edits import take_of
from tests.support.sounds import write

RATE = rhythms.RATE
# Each bar lasts two seconds, and the first starts here.
START_S = 0.5
# Each bar's chord, its bass note and the notes above that. They are in F# minor.
BARS = (
    ("F#m", 30, (57, 61, 66)),
    ("D", 38, (57, 62, 66)),
    ("E/G#", 32, (56, 59, 64)),
    ("C#7", 37, (56, 59, 61, 65)),
    ("F#m", 30, (57, 61, 66)),
)
SECONDS = START_S + 2 * len(BARS) + 1.5
BEATS_S = START_S + np.arange(4 * len(BARS)) / 2
BASS = [(start, start + 0.45, BARS[index // 4][1]) for index, start in enumerate(BEATS_S)]
MELODY = [(start, start + 0.8, midi) for start, midi in zip(BEATS_S[::2], cycle((66, 69, 66, 66, 68, 71, 68, 65)))]


def played(notes, seconds=SECONDS, *, rate=RATE, decay=0.0, vibrato=0.0, slide=0.0, sharp=0.0):
    """One channel, with five harmonics. All but `decay` are in semitones, and a slide comes up to each note."""
    samples = np.zeros((round(seconds * rate), 1), np.float32)
    for start, end, midi in notes:
        time = np.arange(round((end - start) * rate)) / rate
        pitch = midi + sharp + vibrato * np.sin(2 * np.pi * 5.5 * time) - slide * np.exp(-time / 0.03)
        phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch - 69) / 12)) / rate
        level = 0.08 * np.exp(-decay * time) * np.minimum(np.minimum(time, time[::-1]) / 0.01, 1)
        samples[round(start * rate) :][: len(time), 0] += level * sum(np.sin(k * phase) / k for k in range(1, 6))
    return samples


def band(sharp=0.0):
    chords = [(at, at + 2, midi) for at, (_, _, tones) in zip(BEATS_S[::4], BARS, strict=True) for midi in tones]
    return {
        "vocals": played(MELODY, vibrato=0.4, sharp=sharp),
        "drums": 0.3 * rhythms.drum_kit(BEATS_S, SECONDS),
        "bass": 2 * played(BASS, decay=2, sharp=sharp),
        "other": 0.5 * played(chords, decay=0.5, sharp=sharp),
    }


def document_of(folder, stems, kept=("vocals", "drums", "bass"), rate=RATE):
    """The stems that are not `kept` are the remainder."""
    song = read_song(write(folder / "tune.wav", sum(stems.values()), rate))
    return Document(song).with_take(take_of(**{key: stems[key] for key in kept}))
