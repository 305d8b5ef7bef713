"""Finding a key from three witnesses: the chords, the sung notes, and all that the band plays.

Each gives a log-likelihood for every key. Chords tell a key from its relative best, and the melody gives the mode where
guitars play bare fifths. The tables are round figures for popular music.
"""

from collections.abc import Sequence

import numpy as np

from studio.music.harmony.chord import QUALITIES, ChordSpan
from studio.music.harmony.chroma import Chroma
from studio.music.harmony.key import Key
from studio.music.notes.note import Note

# For a major key and then a minor one: how much each semitone above the tonic is played or sung.
_NOTES = np.array(
    [
        [22, 1.5, 15, 3, 17, 10, 1.5, 19, 1.5, 11, 3, 7],
        [25, 2, 11, 16, 2, 12, 2, 20, 5, 3, 11, 2.5],
    ]
)
# The same for the major chord on each, and then the minor chord.
_CHORDS = np.array(
    [
        [[34, 0.3, 1.5, 0.8, 1, 21, 0.2, 17, 0.8, 0.8, 3, 0.3], [1, 0.2, 5, 0.2, 3, 1, 0.2, 0.8, 0.2, 9, 0.2, 0.3]],
        [[3, 1, 0.5, 8, 0.2, 3, 0.2, 6, 13, 0.2, 13, 0.2], [38, 0.2, 1, 0.2, 0.2, 8, 0.2, 5, 0.3, 0.2, 0.4, 0.2]],
    ]
)
# A bare fifth has no third, and a distorted one has a false major third among its harmonics.
_WRONG_THIRD = 0.2
_MELODY_WEIGHT, _BAND_WEIGHT = 1.5, 2.0
# Songs tend to start and end at home, so the first and last chords each count for this share of all the time.
_ENDS_SHARE = 0.06
# A melody counts in full once it lasts this share of the time that there are chords.
_FULL_MELODY = 0.2
# With less than this of chords or singing, or fewer pitch classes, there is no telling.
_LEAST_S, _LEAST_PITCHES = 2.0, 3


def _likelihoods(amounts: np.ndarray, tables: np.ndarray) -> np.ndarray:
    """Shaped (modes, tonics). The last axis of `amounts`, and of each mode's table, is the pitch class."""
    logs = np.log([table / table.sum() for table in tables])
    shares = amounts / (amounts.sum() + 1e-12)
    return np.array([[np.sum(np.roll(shares, -tonic, axis=-1) * log) for tonic in range(12)] for log in logs])


def find_key(chords: Sequence[ChordSpan], melody: Sequence[Note], band: Chroma) -> Key | None:
    """The key that most of the song is in."""
    held = [(chord, end - start) for start, end, chord in chords if chord]
    chords_s = sum(seconds for _, seconds in held)
    sung = np.bincount([note.midi % 12 for note in melody], [note.end - note.start for note in melody], 12)
    if not (chords_s >= _LEAST_S or (sung.sum() >= _LEAST_S and np.count_nonzero(sung) >= _LEAST_PITCHES)):
        return None
    triads = np.zeros((2, 12))
    for chord, seconds in (*held, *((chord, _ENDS_SHARE * chords_s) for chord, _ in held[:1] + held[-1:])):
        triads[int(QUALITIES[chord.quality][1] == 3), chord.root] += seconds
    played = band.shares().sum(axis=0)
    melody_weight = _MELODY_WEIGHT * min(sung.sum() / (_FULL_MELODY * chords_s + 1e-9), 1)
    scores = melody_weight * _likelihoods(sung, _NOTES)
    if chords_s >= _LEAST_S:
        scores += _likelihoods(triads, _CHORDS + _WRONG_THIRD * _CHORDS[:, ::-1]) + _BAND_WEIGHT * _likelihoods(
            played, _NOTES
        )
    is_minor, tonic = divmod(int(scores.argmax()), 12)
    return Key(tonic, "minor" if is_minor else "major")
