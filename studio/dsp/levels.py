"""Spectrogram levels for the screen: 8 bits for each stem, max-pooled so that transients survive zooming out."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.compiled import kernel
from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft
from studio.storage import scratch_array

# A code is a level in half decibels above this floor, against the song's peak.
FLOOR_DB = -122.0
STEP_DB = 0.5
HIGHEST_HZ = 24_000
_POOL = 4


def level_codes(stft: Stft, mix: AudioSource, vocals: AudioSource | None, frames: slice, peak: float) -> np.ndarray:
    """uint8 (frames, bins, 2): the vocals' level, then the backing's. No vocals means all backing."""
    bins = stft.bins_below(HIGHEST_HZ)
    backing = stft.forward(mix, frames)[..., :bins]
    codes = np.zeros((frames.stop - frames.start, bins, 2), np.uint8)
    stems = {1: backing}
    if vocals is not None:
        stems[0] = stft.forward(vocals, frames)[..., :bins]
        backing -= stems[0]
    for plane, spectra in stems.items():
        level = np.abs(spectra).max(axis=0)
        level *= np.float32(4 / stft.size / peak / 10 ** (FLOOR_DB / 20))
        np.log10(np.maximum(level, 1, out=level), out=level)
        codes[..., plane] = np.minimum(level * np.float32(20 / STEP_DB) + 0.5, 255)
    return codes


@dataclass(frozen=True)
class LevelGrid:
    """Codes whose first frame is centred on `start_s`, one every `step_s`."""

    codes: np.ndarray
    start_s: float
    step_s: float
    bin_hz: float

    def sample(self, seconds: np.ndarray, hz: np.ndarray) -> np.ndarray:
        """uint16 (rows, columns), backing in the high byte, for pixels with these rising edges. Row 0 is the top."""
        out = np.empty((len(hz) - 1, len(seconds) - 1), np.uint16)
        columns = _spans((seconds - self.start_s) / self.step_s, len(self.codes))
        _sample(self.codes.reshape(len(self.codes), -1), columns, _spans(hz / self.bin_hz, self.codes.shape[1]), out)
        return out


def _spans(edges: np.ndarray, count: int) -> np.ndarray:
    """For each pixel: its first cell, its last, and the last one's weight out of 256, or -1 to take their maximum."""
    centres = np.clip((edges[:-1] + edges[1:]) / 2, 0, count - 1)
    pooled = np.diff(edges) >= 1
    first = np.where(pooled, np.ceil(edges[:-1]), np.floor(centres))
    last = np.where(pooled, np.ceil(edges[1:]) - 1, first + 1)
    weight = np.where(pooled, -1, (centres - first) * 256)
    return np.column_stack([first.clip(0, count - 1), last.clip(0, count - 1), weight]).astype(np.int32)


@kernel
def _sample(codes: np.ndarray, columns: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    low, high = 2 * rows[0, 0], 2 * rows[-1, 1] + 2
    whole = np.zeros(codes.shape[1], np.uint8)
    line = whole[low:high]
    for x in range(len(columns)):
        first, last, weight = columns[x]
        early, late = codes[first, low:high], codes[last, low:high]
        if weight >= 0:
            for i in range(len(line)):
                line[i] = (np.int32(early[i]) * (256 - weight) + np.int32(late[i]) * weight) >> 8
        else:
            for i in range(len(line)):
                line[i] = early[i]
            for frame in range(first + 1, last + 1):
                late = codes[frame, low:high]
                for i in range(len(line)):
                    line[i] = max(line[i], late[i])
        for y in range(len(rows)):
            a = np.uint32(2 * rows[y, 0])
            b = np.uint32(2 * rows[y, 1])
            share = rows[y, 2]
            vocals, backing = np.int64(whole[a]), np.int64(whole[a + 1])
            if share >= 0:
                vocals += (np.int64(whole[b]) - vocals) * share >> 8
                backing += (np.int64(whole[b + 1]) - backing) * share >> 8
            else:
                while a < b:
                    a = np.uint32(a + 2)
                    vocals = max(vocals, np.int64(whole[a]))
                    backing = max(backing, np.int64(whole[a + 1]))
            out[len(rows) - 1 - y, x] = backing << 8 | vocals


class Pyramid:
    """A whole song's codes, and coarser copies of them."""

    def __init__(self, stft: Stft, length: int) -> None:
        self.frames = count = stft.frames_over(0, length).stop
        start_s, step_s = float(stft.seconds(slice(0, 1))[0]), stft.hop_s
        self._grids: list[LevelGrid] = []
        while not self._grids or count > 100:
            codes = scratch_array((count, stft.bins_below(HIGHEST_HZ), 2), np.uint8)
            self._grids.append(LevelGrid(codes, start_s, step_s, stft.bin_hz))
            count = -(-count // _POOL)
            start_s = start_s + step_s * (_POOL - 1) / 2
            step_s = step_s * _POOL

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

    def grid_for(self, pixel_s: float) -> LevelGrid:
        """The coarsest that still has a frame for each pixel."""
        return next((grid for grid in reversed(self._grids) if grid.step_s <= pixel_s), self._grids[0])
