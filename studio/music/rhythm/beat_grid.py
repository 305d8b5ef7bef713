"""Where a song's beats and bars fall, and the corrections that a listener can make to that."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

# A time further than this from every beat, as a share of the beat's length, is clearly between two of them.
_BETWEEN_BEATS = 0.2


@dataclass(frozen=True)
class BeatGrid:
    """`beats_s` holds at least two rising times, and `downbeat` is the index of one that starts a bar."""

    beats_s: tuple[float, ...]
    downbeat: int = 0
    beats_per_bar: int = 4

    def __post_init__(self) -> None:
        if len(self.beats_s) < 2 or not (np.isfinite(self.beats_s).all() and (np.diff(self.beats_s) > 0).all()):
            raise ValueError("A beat grid needs at least two beats, at rising times.")
        if not 0 <= self.downbeat < len(self.beats_s) or self.beats_per_bar < 1:
            raise ValueError("A bar must start on one of the beats, and hold at least one.")

    @cached_property
    def bpm(self) -> float:
        """The tempo that is typical of the song, in beats a minute."""
        lengths = np.sort(np.diff(self.beats_s))
        return 60 / float(lengths[abs(lengths / lengths[len(lengths) // 2] - 1) < 0.1].mean())

    @cached_property
    def bars_s(self) -> tuple[float, ...]:
        """When each bar starts. Any beats before the first are a pickup."""
        return self.beats_s[self.downbeat % self.beats_per_bar :: self.beats_per_bar]

    def nearest_beat(self, seconds: float) -> float:
        index, share = self._locate(seconds)
        return self.beats_s[index + (share > 0.5)]

    def halved(self) -> "BeatGrid":
        """Every other beat, among them the downbeat. A grid too short to halve stays as it is."""
        beats_s = self.beats_s[self.downbeat % 2 :: 2]
        return replace(self, beats_s=beats_s, downbeat=self.downbeat // 2) if len(beats_s) > 1 else self

    def doubled(self) -> "BeatGrid":
        """With one more beat halfway between each two."""
        return replace(self, beats_s=self._times(np.arange(2 * len(self.beats_s) - 1) / 2), downbeat=2 * self.downbeat)

    def with_downbeat_at(self, seconds: float) -> "BeatGrid":
        """With a bar starting on the nearest beat. For a time clearly between two, every beat shifts to match."""
        index, share = self._locate(seconds)
        if not _BETWEEN_BEATS < share < 1 - _BETWEEN_BEATS:
            return replace(self, downbeat=index + (share > 0.5))
        shifted = self._times(np.arange(len(self.beats_s) - 1) + share)
        last = self.beats_s[-1] + share * (self.beats_s[-1] - self.beats_s[-2])
        return replace(self, beats_s=(*shifted, float(last)), downbeat=index)

    def _locate(self, seconds: float) -> tuple[int, float]:
        """The beat that a time is in, and how far through it. Outside the grid that is below 0 or above 1."""
        index = min(max(bisect_left(self.beats_s, seconds) - 1, 0), len(self.beats_s) - 2)
        start, stop = self.beats_s[index : index + 2]
        return index, float((seconds - start) / (stop - start))

    def _times(self, positions: np.ndarray) -> tuple[float, ...]:
        return tuple(np.interp(positions, np.arange(len(self.beats_s)), self.beats_s).tolist())
