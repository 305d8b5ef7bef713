"""Shapes that follow the sound: the magic wand's region, and a partial snapped to its ridge."""

import numpy as np
import scipy

from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource
from studio.editing.shapes import Region
from studio.editing.strokes import edit_stft

WAND_REACH_S = 5.0
_WAND_BELOW_HZ = 24_000
_SNAP_MULTIPLES = 4


def like_level(signal: AudioSource, rate: int, at_s: float, at_hz: float, tolerance_db: float) -> Region:
    """The cells connected to a point whose level is within `tolerance_db` of its own, up to 5 s away."""
    stft = edit_stft(rate)
    frames = stft.frames_between(max(at_s - WAND_REACH_S, 0), min(at_s + WAND_REACH_S, signal.shape[0] / rate))
    power = np.square(np.abs(stft.forward(signal, frames)[..., : stft.bins_below(_WAND_BELOW_HZ)])).mean(axis=0)
    level = 10 * np.log10(scipy.ndimage.correlate(power, np.full((3, 3), 1 / 9)) + TINY)
    seconds = stft.seconds(frames)
    seed = np.abs(seconds - at_s).argmin(), min(max(round(at_hz / stft.bin_hz), 0), level.shape[1] - 1)
    labels = scipy.ndimage.label(np.abs(level - level[seed]) <= tolerance_db)[0]
    cells = labels == labels[seed]
    columns, rows = scipy.ndimage.find_objects(cells.astype(np.uint8))[0]
    start = float(seconds[columns.start])
    low_hz = rows.start * stft.bin_hz
    return Region(cells[columns, rows].copy(), start, low_hz, stft.hop_s, stft.bin_hz)


def snapped(signal: AudioSource, rate: int, points: np.ndarray, reach_octaves: float) -> np.ndarray:
    """A traced line of (seconds, hz) points, moved in each frame to the nearby ridge that its multiples bear out."""
    stft = edit_stft(rate)
    points = points[np.argsort(points[:, 0], kind="stable")]
    frames = stft.frames_between(points[0, 0], points[-1, 0])
    seconds = stft.seconds(frames)
    offsets = np.linspace(-1, 1, 61)
    candidates = np.interp(seconds, *points.T)[:, None] * 2 ** (reach_octaves * offsets)
    multiples = np.arange(1, _SNAP_MULTIPLES + 1)
    # The traced partial counts most, and of two ridges the nearer wins.
    weights = (1 - 0.3 * offsets[:, None] ** 2) / multiples
    ridge = np.empty(len(seconds))
    for first in range(0, len(seconds), stft.block_frames):
        part = slice(frames.start + first, min(frames.start + first + stft.block_frames, frames.stop))
        for index, spectrum in enumerate(np.abs(stft.forward(signal, part)).mean(axis=0), first):
            heard = np.interp(candidates[index, :, None] * multiples, stft.hz, spectrum, right=0) + TINY
            ridge[index] = candidates[index, np.argmax((heard * weights).sum(axis=1))]
    edged = np.pad(ridge, 1, "edge")
    return np.column_stack([seconds, np.median([edged[:-2], ridge, edged[2:]], axis=0)])
