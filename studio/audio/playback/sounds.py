"""What the player makes itself and lays over the song: the click, the count-in, and a note's tone.

They are made at the device's rate after any change of key or tempo, so neither smears nor transposes them.
"""

from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from studio.dsp.signals import fade_in

_BEAT_HZ, _DOWNBEAT_HZ = 1200.0, 1800.0
_CLICK_S, _CLICK_DECAY_S = 0.04, 0.008
_TONE_LEVEL, _TONE_DECAY_S, _TONE_EDGE_S = 0.4, 0.8, 0.008
# Small speakers do not reach a bass note's fundamental, and the ear finds the pitch from these.
_HARMONICS = 8


class Sound(NamedTuple):
    """`wave` and `envelope` are (frames, 1), and neither exceeds one. `start` is a frame of the player's ring."""

    start: int
    wave: np.ndarray
    envelope: np.ndarray

    @property
    def stop(self) -> int:
        return self.start + len(self.wave)

    def lay_over(self, samples: np.ndarray, at: int) -> None:
        """The samples, which start at frame `at`, give way by as much as the sound rises, so the sum cannot clip."""
        first, last = max(self.start, at), min(self.stop, at + len(samples))
        if first < last:
            under, own = samples[first - at : last - at], slice(first - self.start, last - self.start)
            under += self.envelope[own] * (self.wave[own] - under)


@dataclass(frozen=True)
class Clicks:
    """Rising times in the song, each with whether it starts a bar; and the clicks' peak level."""

    beats: tuple[tuple[float, bool], ...]
    level: float

    def among(self, seconds: np.ndarray, frame_s: float) -> list[tuple[int, bool]]:
        """For frames at these times, `frame_s` apart but for a loop's jump: each that has a click, and its kind."""
        first, last = (bisect_left(self.beats, (edge,)) for edge in (seconds.min() - frame_s, seconds.max() + frame_s))
        return [
            (int(frame), downbeat)
            for time_s, downbeat in self.beats[first:last]
            for frame in np.flatnonzero(np.rint(seconds / frame_s) == round(time_s / frame_s))
        ]

    def sound(self, start: int, downbeat: bool, rate: int) -> Sound:
        seconds = np.arange(round(_CLICK_S * rate), dtype=np.float32)[:, None] / rate
        wave = np.sin(2 * np.pi * (_DOWNBEAT_HZ if downbeat else _BEAT_HZ) * seconds)
        return Sound(start, wave, min(self.level, 1) * np.exp(-seconds / _CLICK_DECAY_S))


def tone(start: int, hz: float, length_s: float, rate: int) -> Sound:
    """A plain note that dies away."""
    edge = fade_in(round(_TONE_EDGE_S * rate))
    seconds = np.arange(max(round(length_s * rate), 2 * len(edge)))[:, None] / rate
    numbers = np.arange(1, _HARMONICS + 1)
    wave = (np.sin(2 * np.pi * hz * numbers * seconds) / numbers * (hz * numbers < rate / 2)).sum(axis=1, keepdims=True)
    envelope = _TONE_LEVEL * np.exp(-seconds / _TONE_DECAY_S)
    envelope[: len(edge)] *= edge
    envelope[-len(edge) :] *= edge[::-1]
    return Sound(start, wave / max(np.abs(wave).max(), 1), envelope)
