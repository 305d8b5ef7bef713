"""Fitting a fill to the cells around its hole, which show how far it can be trusted."""

import numpy as np

from studio.dsp.separation.masks import TINY

# How quickly a known cell's say fades: in judging a fill, and in standing in for one.
_JUDGING_S = 0.14
_STANDING_IN_S = 0.05
# The surroundings' variance understates their error in the hole by about this factor.
_SURROUNDINGS_DOUBT = 3.0
_CAUTION = 0.5
_HIGHEST_GAIN = 2.0


def _nearby(values: np.ndarray, decay: float) -> np.ndarray:
    """(channels, frames, bins) values summed over time, with weights that fade by `decay` a frame."""
    total = np.zeros(values.shape, np.float32)
    for direction in (1, -1):
        running = np.zeros_like(total[:, 0])
        for frame in range(values.shape[1])[::direction]:
            running = decay * running + values[:, frame]
            total[:, frame] += running
    return total


def _pooled(values: np.ndarray, first_bin: int) -> np.ndarray:
    """The sum over the channels, and over more than an octave round each bin."""
    bins = np.arange(values.shape[2])
    reach = 4 + (first_bin + bins) // 2
    sums = np.pad(values.sum(axis=0, keepdims=True).cumsum(axis=2, dtype=float), ((0, 0), (0, 0), (1, 0)))
    return (sums[..., np.minimum(bins + reach + 1, len(bins))] - sums[..., np.maximum(bins - reach, 0)]).astype("f4")


def matched(repeats: np.ndarray, own: np.ndarray, known: np.ndarray, hop_s: float, first_bin: int) -> np.ndarray:
    """The fill for a hole, from the (channels, frames, bins) magnitudes of its repeats and of the stem itself.

    Both run on past the hole, into the (frames, bins) cells that are `known`. Band by band, the repeats are brought
    to the level of those cells. The worse they fit there, the more the fill is the surroundings carried across.
    Where neither fits it is lowered, since a wrong fill is worse than none.
    """
    own, known = own * known, known[None]
    slow, quick = (np.exp(-hop_s / seconds).item() for seconds in (_JUDGING_S, _STANDING_IN_S))
    support = _nearby(known, slow)
    ours, both, theirs = (
        _nearby(_pooled(each, first_bin), slow) for each in (own * own, own * repeats, repeats * repeats * known)
    )
    # Deep in a long hole, or beside silence, nothing is known against the repeats, and they stand as they are.
    prior = (0.005 * support + 1e-4) * _pooled(repeats * repeats, first_bin) + TINY * TINY
    gain = np.minimum((both + prior) / (theirs + prior), _HIGHEST_GAIN)
    repeats_error = np.maximum(ours - 2 * gain * both + gain * gain * theirs, 0) / (ours + prior)

    steady = _pooled(np.square(_nearby(own, slow)) / (support + TINY), first_bin)
    surroundings_error = _SURROUNDINGS_DOUBT * (np.clip(1 - steady / (ours + prior), 0, 1) + 0.02)
    weight = _nearby(known, quick)
    surroundings = _nearby(own, quick) / (weight + TINY)
    lean = repeats_error / (repeats_error + surroundings_error) * (weight > 1e-9)
    error = (1 - lean) * repeats_error
    return ((1 - lean) * gain * repeats + lean * surroundings) / (1 + _CAUTION * error * error)
