"""Levels for the screen: 8 bits for each stem, max-pooled so that transients survive zooming out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from studio.dsp.display.multiresolution import MultiResolution
from studio.storage import scratch_array

# A code is a level in half decibels above this floor, against the song's peak.
FLOOR_DB = -122.0
STEP_DB = 0.5
PEAK_SAMPLES = 64
_POOL = 4


def level_codes(mix: np.ndarray, stems: Sequence[np.ndarray | None], peak: float) -> np.ndarray:
    """uint8 (frames, planes, rows) from (channels, frames, rows) spectra, where None is silence.

    There is a plane for each stem, and then one for the remainder.
    """
    codes = np.zeros((mix.shape[1], len(stems) + 1, mix.shape[2]), np.uint8)
    for plane, spectra in _with_remainder(mix, stems).items():
        codes[:, plane] = _coded(np.abs(spectra).max(axis=0), peak)
    return codes


def peak_codes(mix: np.ndarray, stems: Sequence[np.ndarray | None], peak: float) -> np.ndarray:
    """The same for waveforms: uint8 (cells, planes, 1) from (samples, channels), with `PEAK_SAMPLES` to a cell."""
    codes = np.zeros((len(mix) // PEAK_SAMPLES, len(stems) + 1, 1), np.uint8)
    for plane, samples in _with_remainder(mix, stems).items():
        codes[:, plane, 0] = _coded(np.abs(samples).reshape(len(codes), -1).max(axis=1), peak)
    return codes


def _with_remainder(mix: np.ndarray, stems: Sequence[np.ndarray | None]) -> dict[int, np.ndarray]:
    sounding = {plane: values for plane, values in enumerate(stems) if values is not None}
    return sounding | {len(stems): reduce(np.subtract, sounding.values(), mix)}


def _coded(level: np.ndarray, peak: float) -> np.ndarray:
    """It works in place. A level that is not a number counts as silence."""
    level *= np.float32(1 / peak / 10 ** (FLOOR_DB / 20))
    np.log10(np.fmax(level, 1, out=level), out=level)
    return np.minimum(level * np.float32(20 / STEP_DB) + 0.5, 255)


def amplitudes(codes: np.ndarray) -> np.ndarray:
    """The levels that codes stand for, against the song's peak."""
    return (codes > 0) * 10 ** ((FLOOR_DB + codes * STEP_DB) / 20)


@dataclass(frozen=True)
class LevelGrid:
    """(frames, planes, rows) codes. The first frame is centred on `start_s`, and the rows on `hz`."""

    codes: np.ndarray
    start_s: float
    step_s: float
    hz: np.ndarray

    def at(self, seconds: float, hz: float) -> np.ndarray:
        """Every plane's code in the nearest cell."""
        frame = min(max(round((seconds - self.start_s) / self.step_s), 0), len(self.codes) - 1)
        return self.codes[frame, :, np.abs(self.hz - hz).argmin()]


class Pyramid:
    """A whole song's codes, and coarser copies of them."""

    def __init__(self, count: int, start_s: float, step_s: float, planes: int, hz: np.ndarray) -> None:
        self._grids: list[LevelGrid] = []
        while not self._grids or count > 100:
            codes = scratch_array((count, planes, len(hz)), np.uint8)
            self._grids.append(LevelGrid(codes, start_s, step_s, hz))
            count = -(-count // _POOL)
            start_s = start_s + step_s * (_POOL - 1) / 2
            step_s = step_s * _POOL

    @classmethod
    def for_spectra(cls, transform: MultiResolution, length: int, planes: int) -> "Pyramid":
        stft = transform.stft
        return cls(
            stft.frames_over(0, length).stop, float(stft.seconds(slice(0, 1))[0]), stft.hop_s, planes, transform.hz
        )

    @classmethod
    def for_peaks(cls, rate: int, length: int, planes: int) -> "Pyramid":
        return cls(-(-length // PEAK_SAMPLES), PEAK_SAMPLES / rate / 2, PEAK_SAMPLES / rate, planes, np.zeros(1))

    def store(self, first: int, codes: np.ndarray) -> None:
        last = first + len(codes)
        self._grids[0].codes[first:last] = codes
        for fine, coarse in zip(self._grids, self._grids[1:], strict=False):
            first, last = first // _POOL, -(-last // _POOL)
            pooled = fine.codes[first * _POOL : last * _POOL : _POOL].copy()
            for phase in range(1, _POOL):
                part = fine.codes[first * _POOL + phase : last * _POOL : _POOL]
                np.maximum(pooled[: len(part)], part, out=pooled[: len(part)])
            coarse.codes[first:last] = pooled

    def copy_plane(self, plane: int, other: "Pyramid", other_plane: int) -> None:
        """From a pyramid of the same song and transform."""
        for ours, theirs in zip(self._grids, other._grids, strict=True):
            ours.codes[:, plane] = theirs.codes[:, other_plane]

    def grid_for(self, pixel_s: float) -> LevelGrid:
        """The coarsest that still has a frame for each pixel."""
        return next((grid for grid in reversed(self._grids) if grid.step_s <= pixel_s), self._grids[0])
