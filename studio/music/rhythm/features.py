"""What the beat tracker needs to know of a signal, at a few numbers for each hundredth of a second."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from studio.dsp.signals import AudioSource, padded
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks
from studio.music.mono import mono_at

_RATE = 22_050
ONSET_STFT = Stft(_RATE, 1024, 256)
CHROMA_STFT = Stft(_RATE, 4096, 2048)
FRAMES_PER_S = 1 / ONSET_STFT.hop_s
# Onsets no stronger than this are the flutter of a steady sound.
FAINT_ONSETS = 0.025
_CHROMA_STEP = CHROMA_STFT.hop // ONSET_STFT.hop
_BLOCK_FRAMES = 128 * _CHROMA_STEP
_BAND_EDGES = np.unique(np.rint(np.geomspace(40, 10_000, 44) / ONSET_STFT.bin_hz).astype(int))
_NARROW_BANDS = int((np.diff(_BAND_EDGES) < 3).sum())
_REGISTERS = np.searchsorted(_BAND_EDGES * ONSET_STFT.bin_hz, (0, 150, 2500))
_REGISTER_WEIGHTS = np.array([0.15, 0.6, 0.25], np.float32)
# A band counts from this far below the loudest moment within a second, so neither the level nor faint hiss matters.
_FLOOR = 10 ** (-45 / 20)
_FLOOR_FRAMES = 86
_CHROMA_HZ = (55, 2000)


@dataclass(frozen=True)
class RhythmFeatures:
    """`flux` is (frames, 3): how far the low, middle and high bands rise in each frame of `ONSET_STFT`, in nepers.

    `power` is (frames,). `chroma` is (frames of `CHROMA_STFT`, 12), and empty unless it was asked for.
    """

    flux: np.ndarray
    power: np.ndarray
    chroma: np.ndarray

    @cached_property
    def onsets(self) -> np.ndarray:
        """How much more is starting in each frame than in those around it."""
        flux = scipy.ndimage.gaussian_filter1d(np.einsum("fr,r->f", self.flux, _REGISTER_WEIGHTS), 1)
        return flux - mean_over(flux, 1)


def mean_over(values: np.ndarray, seconds: float) -> np.ndarray:
    """The moving mean of one number for each frame."""
    return scipy.ndimage.uniform_filter1d(values, round(seconds * FRAMES_PER_S))


def rhythm_features(signal: AudioSource, rate: int, job: Job, *, chroma: bool) -> RhythmFeatures:
    mono = mono_at(signal, rate, _RATE)

    def measure(frames: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        under = ONSET_STFT.samples_under(slice(frames.start - _FLOOR_FRAMES, frames.stop + _FLOOR_FRAMES))
        samples = padded(mono, under.start, under.stop)
        flux, power = _flux(samples)
        slow = CHROMA_STFT.samples_under(slice(frames.start // _CHROMA_STEP, frames.stop // _CHROMA_STEP + 1))
        pitches = (
            _chroma(samples[slow.start - under.start : slow.stop - under.start])[:-1] if chroma else np.zeros((0, 12))
        )
        return flux[_FLOOR_FRAMES:-_FLOOR_FRAMES], power[_FLOOR_FRAMES:-_FLOOR_FRAMES], pitches

    parts = job.map(measure, blocks(0, max(mono.shape[0] // ONSET_STFT.hop, 1), _BLOCK_FRAMES))
    return RhythmFeatures(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _flux(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bins = np.square(np.abs(ONSET_STFT.transform(samples)[0, :, : _BAND_EDGES[-1]]))
    bands = np.add.reduceat(bins, _BAND_EDGES[:-1], axis=1)
    # The lowest bands are narrower than the gaps between a bass note's harmonics, where the level flutters.
    bands[:, :_NARROW_BANDS] = scipy.ndimage.uniform_filter1d(bands[:, :_NARROW_BANDS], 3, axis=1).clip(0)
    power = bands.sum(axis=1)
    floor = _FLOOR * np.sqrt(scipy.ndimage.maximum_filter1d(power, 2 * _FLOOR_FRAMES + 1)) + np.float32(1e-9)
    bands = np.sqrt(bands)
    # Against the most of several earlier frames, so that the flutter of a low note is not a rise.
    before = np.maximum.reduce([np.roll(bands, lag, axis=0) for lag in (2, 3, 4)])
    rise = np.maximum(np.log((bands + floor[:, None]) / (before + floor[:, None])), 0)
    sizes = np.diff(_REGISTERS, append=rise.shape[1]).astype(np.float32)
    return np.add.reduceat(rise, _REGISTERS, axis=1) / sizes, power


def _chroma(samples: np.ndarray) -> np.ndarray:
    low, high = (CHROMA_STFT.bins_below(hz) for hz in _CHROMA_HZ)
    notes = np.rint(12 * np.log2(CHROMA_STFT.hz[low:high] / 440)).astype(int) % 12
    magnitude = np.abs(CHROMA_STFT.transform(samples)[0, :, low:high])
    return np.stack([magnitude[:, notes == note].sum(axis=1) for note in range(12)], axis=1)
