"""A song's tempo as a sequencer holds it: stretches of one tempo each, which keep its bar lines on the song's."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from studio.music.rhythm.beat_grid import BeatGrid

# The map stays this near to the beats, once a player's small pushes and drags have been averaged out of them.
_TOLERANCE_S = 0.012
_AVERAGED_BEATS = 17
# A beat that is this far from that average is where the tempo really jumps, and is followed as it is.
_JUMP_S = 0.03
# A song is steady if half, nine tenths and all of its beats are this near one tempo. Beats that are found where the
# drums rest wander, so the first is the test.
_STEADY_S = 0.004, 0.03, 0.06
# A beat this many times as long as those before it is a pause, through which whole bars are counted.
_PAUSE = 1.7


class Tempo(NamedTuple):
    """It holds from this beat, which falls at this second, until the next."""

    beat: float
    seconds: float
    bpm: float


@dataclass(frozen=True)
class TempoMap:
    """`beats` fall at `seconds`, and time runs evenly between them. Outside them, the nearest tempo carries on."""

    beats: tuple[float, ...]
    seconds: tuple[float, ...]
    beats_per_bar: int = 4
    # The beats in a short first bar. A bar starts on this beat, and every `beats_per_bar` before and after it.
    pickup: int = 0

    @classmethod
    def steady(cls, bpm: float, beats_per_bar: int = 4) -> "TempoMap":
        return cls((0.0, 1.0), (0.0, 60 / bpm), beats_per_bar)

    @classmethod
    def of(cls, grid: BeatGrid) -> "TempoMap":
        """Beat 0 starts the grid's first bar. A song that was played to a click gets one tempo."""
        times = np.array(grid.beats_s)
        beats = _counted(times, grid.beats_per_bar)
        beats -= beats[grid.downbeat % grid.beats_per_bar]
        even = _averaged(beats, times)
        fitted_bpm = 60 / np.polyfit(beats, even, 1)[0]
        for bpm in (max(round(fitted_bpm), 1), fitted_bpm):
            late = even - beats * 60 / bpm
            first_s = float(np.median(late))
            if (np.percentile(abs(late - first_s), (50, 90, 100)) <= _STEADY_S).all():
                return cls((0.0, 1.0), (first_s, float(first_s + 60 / bpm)), grid.beats_per_bar)
        corners = _corners(beats, even)
        return cls(tuple(beats[corners].tolist()), tuple(even[corners].tolist()), grid.beats_per_bar)

    @property
    def tempos(self) -> list[Tempo]:
        knots = pairwise(zip(self.beats, self.seconds, strict=True))
        return [Tempo(beat, at, 60 * (end - beat) / (until - at)) for (beat, at), (end, until) in knots]

    def beat_at(self, seconds: float) -> float:
        return _along(seconds, self.seconds, self.beats)

    def seconds_at(self, beat: float) -> float:
        return _along(beat, self.beats, self.seconds)

    def starting_at(self, start_s: float = 0.0) -> "TempoMap":
        """For a file that starts at this second: both its beat 0 and its second 0 are there.

        If that is between two beats, the file's first beat is made longer or shorter, so that the others are in place.
        """
        exact = self.beat_at(start_s)
        first = math.floor(exact + 0.5)
        later = {beat for beat in self.beats[1:-1] if beat > first} | {max(self.beats[-1], first + 2.0)}
        later |= set() if math.isclose(exact, first, abs_tol=1e-6) else {first + 1.0}
        return replace(
            self,
            beats=(0.0, *(beat - first for beat in sorted(later))),
            seconds=(0.0, *(self.seconds_at(beat) - start_s for beat in sorted(later))),
            pickup=(self.pickup - first) % self.beats_per_bar,
        )

    def at_tempo(self, tempo: float) -> "TempoMap":
        """For the song played at `tempo` times its speed."""
        return replace(self, seconds=tuple(seconds / tempo for seconds in self.seconds))


def _along(value: float, known: tuple[float, ...], wanted: tuple[float, ...]) -> float:
    index = min(max(int(np.searchsorted(known, value)), 1), len(known) - 1)
    share = (value - known[index - 1]) / (known[index] - known[index - 1])
    return wanted[index - 1] + share * (wanted[index] - wanted[index - 1])


def _counted(times: np.ndarray, beats_per_bar: int) -> np.ndarray:
    """Each beat's number. A pause holds as many more bars as best keep the tempo."""
    lengths = np.diff(times)
    ratios = lengths / scipy.ndimage.median_filter(lengths, 7, mode="mirror")
    fewer = 1 + np.maximum(ratios - 1, 0) // beats_per_bar * beats_per_bar
    steps = np.where(ratios**2 > fewer * (fewer + beats_per_bar), fewer + beats_per_bar, fewer)
    return np.concatenate([[0.0], np.cumsum(np.where(ratios > _PAUSE, steps, 1.0))])


def _averaged(beats: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Each time is moved onto a smooth curve through the beats round it."""
    even = times.copy()
    for index, beat in enumerate(beats):
        start = max(min(index - _AVERAGED_BEATS // 2, len(beats) - _AVERAGED_BEATS), 0)
        near = slice(start, start + _AVERAGED_BEATS)
        curve = np.polyfit(beats[near] - beat, times[near], min(2, len(beats) - 1))
        if np.sort(abs(np.polyval(curve, beats[near] - beat) - times[near]))[-2] < _JUMP_S:
            even[index] = curve[-1]
    return even if (np.diff(even) > 0).all() else times


def _corners(beats: np.ndarray, times: np.ndarray) -> list[int]:
    """Few beats, between which straight lines pass near all the others (Ramer, Douglas and Peucker)."""
    corners, open_spans = {0, len(beats) - 1}, [(0, len(beats) - 1)]
    while open_spans:
        first, last = open_spans.pop()
        errors = abs(np.interp(beats[first:last], beats[[first, last]], times[[first, last]]) - times[first:last])
        if errors.max() > _TOLERANCE_S:
            corners.add(worst := first + int(errors.argmax()))
            open_spans += [(first, worst), (worst, last)]
    return sorted(corners)
