"""Learning from a song how much voice there is and when it sings, to correct a method's mask.

A classical method takes about the same share of any mix. What it takes from the passages where it finds least voice
is its leakage. Wherever it takes no more than that, it is probably taking backing.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from studio.dsp.separation.masks import TINY, extended, sigmoid
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks, within
from studio.separators.method import Clip
from studio.separators.settings import setting

# A mask is corrected up to here, and extended above.
BELOW_HZ = 8000
# A preview learns from this much of the song to each side.
PREVIEW_REACH_S = 15
VOICE_HZ = (200, 5500)
SINGING_S = 0.4
_TAKEN_S = 0.25
_VOICELESS_SHARE = 0.3
_BAND_EDGES_HZ = (0, *(100 * 2 ** (step / 2) for step in range(13)))


def adapting() -> Any:
    text = "Learn from the voiceless passages how much of what the method takes is really backing."
    return setting(True, "Adapt to the song", text)


class Weights(NamedTuple):
    """Logistic weights for a method's mask. `tests/benchmarks/weights.py` fits them."""

    bias: float
    # Of the log odds of the method's own mask.
    mask: float
    low: float
    singing: float
    above_leakage: float


class Activity(NamedTuple):
    """What a mask takes from a mix, frame by frame."""

    # The mix's magnitude, summed over the voice's range.
    level: np.ndarray
    # The share of that which is taken.
    share: np.ndarray
    # The power taken from each half-octave band, as (frames, bands).
    taken: np.ndarray

    @classmethod
    def joined(cls, parts: "list[Activity]") -> "Activity":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def over(self, frames: slice) -> "Activity":
        return Activity(*(each[frames] for each in self))

    def smoothed(self, hop_s: float) -> "Activity":
        def averaged(values: np.ndarray, seconds: float) -> np.ndarray:
            size = int(seconds / hop_s) | 1
            return scipy.ndimage.convolve1d(values, np.full(size, 1 / size), axis=0, mode="nearest")

        return Activity(self.level, averaged(self.share, SINGING_S), averaged(self.taken, _TAKEN_S))

    def leakage(self) -> np.ndarray:
        """The mean power taken from each band in the frames with the least voice. Near-silence does not count."""
        sounding = self.level >= 0.1 * self.level.mean()
        voiceless = sounding & (self.share <= np.quantile(self.share[sounding], _VOICELESS_SHARE))
        return self.taken[voiceless].mean(axis=0)

    def singing(self) -> np.ndarray:
        """The cue for whether anyone sings, as (frames, 1)."""
        return np.log(self.share + np.float32(0.01))[:, None]

    def above_leakage(self, leakage: np.ndarray) -> np.ndarray:
        """The cue for how far what is taken exceeds the leakage, as a (frames, bands) log ratio of amplitudes."""
        return 0.5 * np.log((self.taken + TINY) / (leakage + TINY)).clip(-3, 5)


class Bands:
    """The half-octave bands of a transform's lowest `bins`."""

    def __init__(self, stft: Stft, bins: int) -> None:
        starts = np.unique([stft.bins_below(hz) for hz in _BAND_EDGES_HZ])
        self._starts = starts[starts < bins]
        self._widths = np.diff(self._starts, append=bins)
        self.voice = slice(stft.bins_below(VOICE_HZ[0]), min(stft.bins_below(VOICE_HZ[1]), bins))
        # The cue against bass: each bin's octaves below 250 Hz.
        self.low = np.maximum(np.log2(250 / np.maximum(stft.hz[:bins], 10)), 0).astype(np.float32)

    def activity(self, mix: np.ndarray, mask: np.ndarray) -> Activity:
        """Of (frames, bins) magnitudes and their mask."""
        taken, level = mix * mask, mix[:, self.voice].sum(axis=1)
        share = taken[:, self.voice].sum(axis=1) / (level + TINY)
        return Activity(level, share, np.add.reduceat(np.square(taken, out=taken), self._starts, axis=1))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """(frames, bands) values, given to each bin of their band."""
        return np.repeat(values, self._widths, axis=1)


class Adaptation:
    """The correction of one mask. `mix` is (frames, bins) magnitudes, and `mask` is (channels, frames, bins)."""

    def __init__(self, mix: np.ndarray, mask: np.ndarray, stft: Stft, job: Job) -> None:
        self._mask, self._bands = mask, Bands(stft, mix.shape[1])
        parts = blocks(0, len(mix), 4 * stft.block_frames)
        each = job.map(lambda part: self._bands.activity(mix[part], mask[:, part].mean(axis=0)), parts)
        self._activity = Activity.joined(list(each)).smoothed(stft.hop_s)
        self._leakage = self._activity.leakage()

    def cues(self, frames: slice) -> list[Any]:
        """The terms that `Weights` multiply, in their order. Each broadcasts against the mask."""
        share, activity = self._mask[:, frames].clip(0.01, 0.99), self._activity.over(frames)
        above = self._bands.spread(activity.above_leakage(self._leakage))
        return [np.float32(1), np.log(share / (1 - share)), self._bands.low, activity.singing(), above]

    def mask(self, frames: slice, weights: Weights) -> np.ndarray:
        return weighed(self.cues(frames), weights)


def weighed(cues: list[Any], weights: tuple[float, ...]) -> np.ndarray:
    """The logistic function of the cues' weighted sum."""
    # The smallest arrays are added first, which saves passes over the largest.
    terms = sorted((weight * cue for weight, cue in zip(weights, cues, strict=True) if weight), key=np.size)
    return sigmoid(np.asarray(sum(terms)))


def frames_to_learn_from(clip: Clip, stft: Stft) -> slice:
    """All of the clip's frames, or for a preview those near it."""
    near = clip.near_wanted(PREVIEW_REACH_S, grid=stft.size)
    return stft.frames_over(near.start, near.stop)


def collected(
    mask: Callable[[slice], np.ndarray], frames: slice, shape: tuple[int, ...], stft: Stft, job: Job
) -> np.ndarray:
    """A method's `mask` over all of `frames`, as an array of this (channels, frames, bins) `shape`."""
    out = np.empty(shape, np.float32)
    parts = blocks(frames.start, frames.stop, 2 * stft.block_frames)
    job.each(lambda part: np.copyto(out[:, within(part, frames)], mask(part)), parts)
    return out


def adapted_mask(
    mix: np.ndarray, mask: np.ndarray, stft: Stft, known: slice, weights: Weights, job: Job
) -> Callable[[np.ndarray, slice], np.ndarray]:
    """The corrected mask, as `Clip.masked` takes it. `mix` and `mask` hold the clip's `known` frames."""
    adaptation = Adaptation(mix, mask, stft, job.quiet())
    return lambda _, frames: extended(adaptation.mask(within(frames, known), weights), stft.bins)
