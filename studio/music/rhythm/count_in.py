"""The beats that lead a player into a song."""

import math

import numpy as np

from studio.music.rhythm.beat_grid import BeatGrid

# A start within this share of a beat after one is on that beat.
_ON_THE_BEAT = 0.1
_NEARBY_BEATS = 4


def count_in(grid: BeatGrid, start_s: float) -> list[tuple[float, bool]]:
    """A whole bar, and then the beats of the next that come before `start_s`: each time, and whether it starts a bar.

    They are even, at the tempo that the song has there, and may fall before its beginning.
    """
    beats_s = np.array(grid.beats_s)
    near = int(np.abs(beats_s - start_s).argmin())
    length_s = float(np.median(np.diff(beats_s[max(near - _NEARBY_BEATS, 0) : near + _NEARBY_BEATS + 1])))
    # The song comes in on this beat, counted from the nearest one.
    entry = math.ceil((start_s - beats_s[near]) / length_s - _ON_THE_BEAT)
    count = grid.beats_per_bar + (near + entry - grid.downbeat) % grid.beats_per_bar
    return [
        (float(beats_s[near] + (entry - count + number) * length_s), number % grid.beats_per_bar == 0)
        for number in range(count)
    ]
