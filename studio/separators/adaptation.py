"""Learning from a song what its voice sings and when it rests, to correct a method's mask.

A classical method takes about the same share of any mix. What it takes from the passages where it finds least voice
is its leakage. Wherever it takes no more than that, or takes what is no harmonic of the sung pitch, it is probably
taking backing.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from studio.dsp.blas import single_threaded_blas
from studio.dsp.separation.masks import TINY, extended, log_odds, sigmoid
from studio.dsp.separation.pitch_combs import PitchCombs
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks, within
from studio.separators.method import Clip
from studio.separators.settings import setting

# A mask is corrected up to here, and extended above.
BELOW_HZ = 8000
# A preview learns from this much of the song to each side.
PREVIEW_REACH_S = 15
VOICE_HZ = (200, 5500)
PHRASE_S = 2.0
_SYLLABLE_S = 0.07
_TAKEN_S = 0.25
_REST_S = 0.4
# A frame seems voiceless if the share taken from it is under this much of that in the song's well-sung frames.
_VOICELESS_BELOW = 0.45
# Leakage is learnt from the surest part of those frames, and never from under this share of the song.
_SUREST, _LEAST_LEARNT_FROM = 0.5, 0.04
_BAND_EDGES_HZ = (0, *(100 * 2 ** (step / 2) for step in range(13)))

# Gives (frames, bins) or (channels, frames, bins) values for some frames.
OverFrames = Callable[[slice], np.ndarray]


def adapting() -> Any:
    text = "Learn from the sung pitch and the voiceless passages how much of what the method takes is really backing."
    return setting(True, "Adapt to the song", text)


class Weights(NamedTuple):
    """Logistic weights for the cues. `tests/benchmarks/weights.py` fits them."""

    bias: float
    low: float
    middle: float
    high: float
    syllable: float
    phrase: float
    song: float
    usual_share: float
    above_leakage: float
    harmonic: float
    # Of the method's own cues. For all but `blend`, the last is the log odds of the method's own mask.
    own: tuple[float, ...]

    def flat(self) -> tuple[float, ...]:
        return (*self[:-1], *self.own)

    def leaning(self, lean: float) -> "Weights":
        return self._replace(bias=self.bias + lean)


class Activity(NamedTuple):
    """What a mask takes from a mix, frame by frame."""

    # The mix's magnitude, summed over the voice's range.
    level: np.ndarray
    # The share of that which is taken.
    share: np.ndarray
    # The power in each half-octave band, and the power taken from it, as (frames, bands).
    power: np.ndarray
    taken: np.ndarray
    # The chance of each pitch, as (frames, pitches).
    pitches: np.ndarray

    @classmethod
    def joined(cls, parts: "list[Activity]") -> "Activity":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Learnt(NamedTuple):
    """What the song, or a stream so far, has shown. The arrays have a value for each band."""

    # The mean of the cue for the share taken of a phrase, weighted by the power above the lowest band.
    song: np.float32
    # The mean power taken where nobody seems to sing.
    leakage: np.ndarray
    # The log ratio of amplitudes by which the whole song exceeds that. Near 0, those frames are like any others.
    sureness: np.ndarray
    # The log share of the band's amplitude that is taken, over the whole song.
    usual_share: np.ndarray


def _averaged(values: np.ndarray, seconds: float, hop_s: float) -> np.ndarray:
    size = int(seconds / hop_s) | 1
    return scipy.ndimage.convolve1d(values, np.full(size, 1 / size), axis=0)


def _log_share(activity: Activity, seconds: float, hop_s: float) -> np.ndarray:
    return np.log(_averaged(activity.share, seconds, hop_s) + np.float32(0.005))


def _log_ratio(power: np.ndarray, other: np.ndarray) -> np.ndarray:
    return 0.5 * np.log((power + TINY) / (other + TINY))


def voiceless_share(shares: np.ndarray) -> float:
    """How much of a song seems to have no voice, from the share that a mask takes of each sounding frame."""
    return float(np.mean(shares < _VOICELESS_BELOW * np.quantile(shares, 0.9)))


def learn(activity: Activity, hop_s: float) -> Learnt:
    """Near-silence does not count as voiceless, since it shows nothing of the backing."""
    sounding = activity.level >= 0.1 * activity.level.mean()
    shares, taken = _averaged(activity.share, _REST_S, hop_s)[sounding], activity.taken[sounding]
    voiceless = shares <= np.quantile(shares, max(_SUREST * voiceless_share(shares), _LEAST_LEARNT_FROM))
    leakage, usual = taken[voiceless].mean(axis=0), taken.mean(axis=0)
    usual_share = _log_ratio(usual, activity.power[sounding].mean(axis=0))
    song = np.average(_log_share(activity, PHRASE_S, hop_s), weights=activity.power[:, 1:].sum(axis=1) + TINY)
    return Learnt(np.float32(song), leakage, _log_ratio(usual, leakage).clip(0, 2.5), usual_share.clip(-3.5, 0))


class Bands:
    """The half-octave bands of a transform's lowest `bins`, and the cues that all the adapting methods share."""

    def __init__(self, stft: Stft, bins: int) -> None:
        starts = np.unique([stft.bins_below(hz) for hz in _BAND_EDGES_HZ])
        band_of_bin = np.searchsorted(starts, np.arange(bins), "right") - 1
        # As (bins, bands). A product with it sums or spreads values sooner than indexing does.
        self._members = np.eye(band_of_bin[-1] + 1, dtype=np.float32)[band_of_bin]
        self._hop_s = stft.hop_s
        self._combs = PitchCombs(stft.hz[:bins])
        self.voice = slice(stft.bins_below(VOICE_HZ[0]), min(stft.bins_below(VOICE_HZ[1]), bins))
        # Each bin's octaves below 200 Hz, above 1 kHz and above 3 kHz.
        octaves = np.log2(np.maximum(stft.hz[:bins], 10) / [[200], [1000], [3000]]) * [[-1], [1], [1]]
        self.low, self._middle, self._high = octaves.clip(0).astype(np.float32)

    def activity(self, mix: np.ndarray, mask: np.ndarray) -> Activity:
        """Of (frames, bins) magnitudes and their mask. Only what it takes from the harmonics of its pitch counts."""
        pitches = self._combs.chances(mix, mask)
        taken, level = mix * mask * self._combs.harmonics(pitches), mix[:, self.voice].sum(axis=1)
        share = taken[:, self.voice].sum(axis=1) / (level + TINY)
        power, taken = (np.square(each) @ self._members for each in (mix, taken))
        return Activity(level, share, power, taken, pitches)

    def cues(self, activity: Activity, learnt: Learnt) -> Callable[[slice], list[Any]]:
        """What gives the shared terms that `Weights` multiply, in their order, for some of these frames."""
        syllable, phrase = (_log_share(activity, seconds, self._hop_s)[:, None] for seconds in (_SYLLABLE_S, PHRASE_S))
        taken = _averaged(activity.taken, _TAKEN_S, self._hop_s)
        above_leakage = learnt.sureness * _log_ratio(taken, learnt.leakage).clip(-1.5, 3.5)
        usual_share = self._members @ learnt.usual_share
        return lambda frames: [
            np.float32(1),
            self.low,
            self._middle,
            self._high,
            syllable[frames],
            phrase[frames],
            learnt.song,
            usual_share,
            above_leakage[frames] @ self._members.T,
            np.log(self._combs.harmonics(activity.pitches[frames])),
        ]


def weighed(cues: list[Any], weights: tuple[float, ...]) -> np.ndarray:
    """The logistic function of the cues' weighted sum."""
    # The smallest arrays are added first, which saves passes over the largest.
    terms = sorted(zip(weights, cues, strict=True), key=lambda term: np.size(term[1]))
    return sigmoid(np.asarray(sum(weight * cue for weight, cue in terms)))


def frames_to_learn_from(clip: Clip, stft: Stft) -> slice:
    """All of the clip's frames, or for a preview those near it."""
    near = clip.near_wanted(PREVIEW_REACH_S, grid=stft.size)
    return stft.frames_over(near.start, near.stop)


def collected(mask: OverFrames, frames: slice, shape: tuple[int, ...], stft: Stft, job: Job) -> np.ndarray:
    """A method's `mask` over all of `frames`, as an array of this (channels, frames, bins) `shape`."""
    out = np.empty(shape, np.float32)
    parts = blocks(frames.start, frames.stop, 2 * stft.block_frames)
    job.each(lambda part: np.copyto(out[:, within(part, frames)], mask(part)), parts)
    return out


class Adaptation:
    """The correction of a `guess` at the mask of (frames, bins) magnitudes. `own` gives the method's own cues."""

    def __init__(
        self, mix: np.ndarray, guess: OverFrames, own: Callable[[slice], list[Any]], stft: Stft, job: Job
    ) -> None:
        bands, parts = Bands(stft, mix.shape[1]), blocks(0, len(mix), 2 * stft.block_frames)
        with single_threaded_blas():
            activity = Activity.joined(
                list(job.quiet().map(lambda part: bands.activity(mix[part], guess(part)), parts))
            )
        self.stft, self._own, self._shared = stft, own, bands.cues(activity, learn(activity, stft.hop_s))

    @classmethod
    def of_mask(cls, mix: np.ndarray, mask: np.ndarray, stft: Stft, job: Job) -> "Adaptation":
        """For a method whose only cue is its (channels, frames, bins) mask."""
        return cls(mix, lambda part: mask[:, part].mean(axis=0), lambda part: [log_odds(mask[:, part])], stft, job)

    def cues(self, frames: slice) -> list[Any]:
        """The terms that `Weights` multiply, in their order. They broadcast against each other."""
        return [*self._shared(frames), *self._own(frames)]

    def vocals(self, clip: Clip, known: slice, weights: Weights, job: Job, *, binary: bool = False) -> np.ndarray:
        """The clip through the corrected mask. `known` is which of its frames were learnt from."""

        def mask(_: np.ndarray, frames: slice) -> np.ndarray:
            soft = extended(weighed(self.cues(within(frames, known)), weights.flat()), self.stft.bins)
            return soft > 0.5 if binary else soft

        with single_threaded_blas():
            return clip.masked(self.stft, mask, job)
