"""From a pitch for each frame to notes. Vibrato and slides are absorbed, because each new note has a price."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from studio.jobs import Job
from studio.music.notes.note import HIGHEST, LOWEST, Note
from studio.music.segments import cheapest_segments

_PITCHES = np.arange(LOWEST, HIGHEST + 1)
# A frame this many semitones from a note is simply not on it, however much further it is.
_OFF_NOTE = 1.2
# Being an octave out, which is a tracker's usual slip, costs less than that.
_OFF_OCTAVE = 0.9
_SHORTEST_S = 0.06


@dataclass(frozen=True)
class Contour:
    """One number for each frame. Costs are in the unit of one trusted frame that is a semitone off its note."""

    hop_s: float
    # With the song's tuning taken out, so that a whole number is in tune.
    midi: np.ndarray
    # From 0 to 1, how far that pitch can be relied on.
    trust: np.ndarray
    # The cost of calling the frame a rest. It is below zero where it probably is one.
    presence: np.ndarray
    # The cost of starting a note or a rest on the frame. It is below zero at a clear attack.
    start_costs: np.ndarray

    def notes(self, job: Job, unlikely: Callable[[slice], np.ndarray] | None = None) -> list[Note]:
        """`unlikely` gives a further cost for each pitch class in some frames, shaped (frames, 12)."""

        def costs(part: slice) -> np.ndarray:
            away = abs(self.midi[part, None] - _PITCHES)
            off = np.minimum(np.minimum(away**2, _OFF_NOTE), _OFF_OCTAVE + abs(away - 12))
            off += unlikely(part)[:, _PITCHES % 12] if unlikely else 0
            return np.column_stack([self.trust[part, None] * off, self.presence[part]])

        return [
            Note(start * self.hop_s, stop * self.hop_s, int(_PITCHES[state]))
            for start, stop, state in cheapest_segments(costs, self.start_costs, job)
            if state < len(_PITCHES) and (stop - start) * self.hop_s >= _SHORTEST_S
        ]


def start_costs(attacks: np.ndarray, usual: float, apart: int) -> np.ndarray:
    """They fall from `usual` at the peaks of `attacks`, which are at least `apart` frames from each other.

    A peak above 1 starts a note even on the same pitch.
    """
    is_peak = attacks == scipy.ndimage.maximum_filter1d(attacks, 2 * apart + 1)
    return np.where(is_peak, np.maximum(usual * (1 - attacks**2), -usual / 6), usual)
