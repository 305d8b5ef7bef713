"""Where each moment of a song falls in a file that is made from it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Timing:
    """The passage from `start_s` to `end_s`, at `tempo` times its speed. The default is the song as it is.

    A start below 0 puts silence before the song. `knots` straighten the passage before its tempo is changed: each is a
    second of the song and the second to which it moves, both rising. Outside them, time passes at its own speed.
    """

    start_s: float = 0.0
    end_s: float = math.inf
    tempo: float = 1.0
    knots: tuple[tuple[float, float], ...] = ()

    @property
    def is_whole(self) -> bool:
        """Whether every moment of the song is there, and stays where it was."""
        return self == Timing()

    def straightened(self, song_s: ArrayLike) -> np.ndarray:
        """The seconds to which the knots move these."""
        before, after = np.transpose(self.knots or [(0.0, 0.0)])
        return np.add(song_s, np.interp(song_s, before, after - before))  # type: ignore[arg-type]

    def place(self, song_s: float) -> float:
        """The second of the file at which this second of the song falls. It may lie outside the file."""
        return float(self.straightened(song_s) - self.straightened(self.start_s)) / self.tempo

    def holds(self, song_s: float) -> bool:
        return self.start_s <= song_s < self.end_s
