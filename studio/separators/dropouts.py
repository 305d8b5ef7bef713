"""Finding where one channel of a stereo song is dead for a while, as when a cable works loose."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from studio.dsp.signals import AudioSource
from studio.timecode import clock

# A channel 25 dB below the other is dead. Its hiss or hum is no stereo cue, and a network does worse for hearing it.
DEAD = 10**-2.5
# One that is 10 dB below is dead too, unless it plays something of its own, as a voice panned hard to that side does.
FAINT = 0.1
_STEADY = 1.5
_CELL_S = 0.37
# About two seconds. Music is often on one side alone for less.
_FEWEST_CELLS = 6


class Dropout(NamedTuple):
    samples: slice
    channel: int


def cell_frames(rate: int) -> int:
    """How finely the channels' powers are measured. It is a power of two."""
    return 2 ** round(np.log2(_CELL_S * rate))


def is_steady(powers: np.ndarray) -> bool:
    """Hiss and hum keep one level from start to end."""
    return len(powers) > 2 and bool(np.percentile(powers, 90) <= _STEADY * np.percentile(powers, 10))


def _dead_runs(own: np.ndarray, other: np.ndarray) -> list[tuple[int, int]]:
    """The first cell of each and the one after its last, from the power of both channels in each cell."""
    if not (faint := own < FAINT * other).any():
        return []
    # Where the music is quiet, a dead channel's hiss is not far below it.
    is_dead = (own <= DEAD * other) | (own <= _STEADY * np.median(own[faint]))
    edges = np.flatnonzero(np.diff(is_dead, prepend=False, append=False)).reshape(-1, 2)
    return [
        (start, stop)
        for start, stop in edges.tolist()
        if faint[start:stop].sum() >= _FEWEST_CELLS
        and own[start:stop].sum() <= (FAINT if is_steady(own[start:stop]) else DEAD) * other[start:stop].sum()
    ]


def _quiet_length(samples: np.ndarray, dead: np.ndarray) -> int:
    """How many of the first samples stay as near to the dead channel's rest as it does itself."""
    rest = dead.mean()
    is_loud = np.abs(samples - rest) > 1.5 * np.abs(dead - rest).max()
    return int(is_loud.argmax()) if is_loud.any() else len(samples)


def find_dropouts(mix: AudioSource, powers: np.ndarray, frames: int) -> tuple[Dropout, ...]:
    """In order. `powers` is (cells, 2): each channel's variance in each cell of so many frames."""
    found = []
    for channel in range(2):
        for first, last in _dead_runs(powers[:, channel], powers[:, 1 - channel]):
            start, stop = first * frames, min(last * frames, mix.shape[0])
            dead = mix[(first + 1) * frames : (first + 2) * frames][:, channel]
            start -= _quiet_length(mix[max(start - frames, 0) : start][::-1, channel], dead)
            stop += _quiet_length(mix[stop : min(stop + frames, mix.shape[0])][:, channel], dead)
            found.append(Dropout(slice(start, stop), channel))
    return tuple(sorted(found, key=lambda each: each.samples.start))


def dropout_warnings(dropouts: Sequence[Dropout], rate: int) -> tuple[str, ...]:
    warnings = []
    for channel, (side, other) in enumerate((("left", "right"), ("right", "left"))):
        if spans := [each.samples for each in dropouts if each.channel == channel]:
            first = f"from {clock(spans[0].start / rate)} to {clock(spans[0].stop / rate)}"
            when = first if len(spans) == 1 else f"{len(spans)} times, first {first}"
            warnings.append(f"The {side} channel is dead {when}. There the stems have only the {other} one to go by.")
    return tuple(warnings)
