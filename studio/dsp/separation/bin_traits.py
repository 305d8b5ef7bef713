"""What the few frames around a bin show of its sound: its place, how steady its pitch is, and whether it is new."""

from typing import NamedTuple

import numpy as np

from studio.dsp.compiled import kernel
from studio.dsp.separation.masks import TINY

# The frames of context that are needed.
BEFORE, AFTER = 8, 3
SIDE_STEPS = 16
# Place and steadiness are averaged over so many frames to each side. An attack is judged against those further back.
_REACH = 2


class Traits(NamedTuple):
    """Each is (frames, bins)."""

    # The channels' mean magnitude.
    mix: np.ndarray
    # The root of `|L - R| / (|L + R| + |L - R|)`, in `SIDE_STEPS` from the centre to out of phase.
    side: np.ndarray
    # The log of how far the phase strays from that of a constant frequency.
    unsteady: np.ndarray
    # The log ratio of the magnitude to what it was just before.
    attack: np.ndarray

    @classmethod
    def empty(cls, frames: int, bins: int) -> "Traits":
        return cls(*(np.empty((frames, bins), kind) for kind in (np.float32, np.uint8, np.float32, np.float32)))

    def over(self, frames: slice) -> "Traits":
        return Traits(*(each[frames] for each in self))


@kernel
def _steady_part(mid: np.ndarray, size: np.ndarray, out: np.ndarray) -> None:
    """Each magnitude times the cosine of its phase's second difference in time, but for the first and last frames."""
    for frame in range(len(out)):
        for at in range(out.shape[1]):
            now = np.conj(mid[frame + 1, at]) * (np.float32(1) / (size[frame + 1, at] + TINY))
            bend = (mid[frame + 2, at] * now) * (mid[frame, at] * now)
            out[frame, at] = size[frame + 1, at] * bend.real / (size[frame, at] * size[frame + 2, at] + TINY)


@kernel
def _sums(values: np.ndarray, first: int, count: int, frames: int) -> np.ndarray:
    """For each of `frames` rows from `first`, the sum of the `count` rows that start there."""
    out = np.full((frames, values.shape[1]), TINY, np.float32)
    for frame in range(frames):
        for row in range(first + frame, first + frame + count):
            for at in range(out.shape[1]):
                out[frame, at] += values[row, at]
    return out


def traits(spectra: np.ndarray, out: Traits) -> None:
    """Fill `out` from mono or stereo `spectra`, which have `BEFORE` more frames at the start and `AFTER` at the end."""
    frames, bins = out.mix.shape
    spectra, first, span = spectra[..., :bins], BEFORE - _REACH, 2 * _REACH + 1
    mix, mid = np.abs(spectra).mean(axis=0), spectra[0] + spectra[-1]
    size, steady = np.abs(mid), np.empty((len(mid) - 2, bins), np.float32)
    _steady_part(mid, size, steady)
    centre, side = (_sums(each, first, span, frames) for each in (size, np.abs(spectra[0] - spectra[-1])))
    out.mix[:] = mix[BEFORE : BEFORE + frames]
    out.side[:] = np.minimum(np.sqrt(side / (centre + side)) * SIDE_STEPS, SIDE_STEPS - 1)
    np.log(1.003 - _sums(steady, first - 1, span, frames) / centre, out=out.unsteady)
    np.log((first * out.mix / _sums(mix, 0, first, frames)).clip(0.05, 20), out=out.attack)
