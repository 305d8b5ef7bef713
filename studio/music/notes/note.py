"""A note, its frequency, and putting one into a part."""

import math
from bisect import bisect
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

# The notes of a piano, from A0 to C8.
LOWEST, HIGHEST = 21, 108
SHORTEST_S = 0.03


class Note(NamedTuple):
    """Its times are seconds of the song. `midi` counts semitones, with middle C at 60."""

    start: float
    end: float
    midi: int


def hz_of(midi: float) -> float:
    return 440 * 2 ** ((midi - 69) / 12)


def midi_of(hz: np.ndarray) -> np.ndarray:
    return 69 + 12 * np.log2(hz / 440)


def with_rests_filled(notes: Sequence[Note], others: Iterable[Note], least_s: float) -> list[Note]:
    """With those of `others` that fall in a rest at least so long. Both are in order."""
    starts, ends = [*(note.start for note in notes), math.inf], [-math.inf, *(note.end for note in notes)]

    def is_in_rest(other: Note) -> bool:
        rest = bisect(starts, other.start)
        return starts[rest] - ends[rest] >= least_s and ends[rest] <= other.start and other.end <= starts[rest]

    return sorted([*notes, *filter(is_in_rest, others)])


def with_note(notes: Iterable[Note], new: Note) -> tuple[Note, ...]:
    """A part plays one note at a time, so those that the new one overlaps are shortened, or go if little is left."""
    kept = [new]
    for note in notes:
        if note.end <= new.start or note.start >= new.end:
            kept.append(note)
        else:
            pieces = note._replace(end=new.start), note._replace(start=new.end)
            kept += [piece for piece in pieces if piece.end - piece.start >= SHORTEST_S]
    return tuple(sorted(kept))
