"""A note, and its frequency."""

from typing import NamedTuple

import numpy as np

# The notes of a piano, from A0 to C8.
LOWEST, HIGHEST = 21, 108


class Note(NamedTuple):
    """Its times are seconds of the song. `midi` counts semitones, with middle C at 60."""

    start: float
    end: float
    midi: int


def hz_of(midi: float) -> float:
    return 440 * 2 ** ((midi - 69) / 12)


def midi_of(hz: np.ndarray) -> np.ndarray:
    return 69 + 12 * np.log2(hz / 440)
