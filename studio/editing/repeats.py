"""Finding the other places where a selected sound occurs."""

from typing import NamedTuple

import numpy as np

from studio.dsp.blas import single_threaded_blas
from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource
from studio.editing.shapes import Grid, Shape, bounds, coverage
from studio.editing.strokes import cells_of, edit_stft
from studio.errors import StudioError
from studio.jobs import Job, blocks
from studio.limits import MAX_INPAINT_S

_LEAST_LIKENESS = 0.5
_MOST = 40
_BLOCK_FRAMES = 512


class Repeat(NamedTuple):
    shift_s: float
    # The correlation of its spectrogram with the selection's, up to 1.
    likeness: float


def find_repeats(signal: AudioSource, rate: int, shape: Shape, job: Job) -> list[Repeat]:
    """The likest first. None overlaps the selection or another."""
    stft = edit_stft(rate)
    frames, bins = cells_of(bounds(shape), stft, signal.shape[0])
    size = frames.stop - frames.start
    length = stft.frames_over(0, signal.shape[0]).stop
    if size * stft.hop_s > MAX_INPAINT_S + 0.5:
        raise StudioError(f"Repeats can be found for at most {MAX_INPAINT_S:g} s at a time. Select less.")
    if not size or bins.start == bins.stop:
        return []

    def features(part: slice) -> np.ndarray:
        return np.sqrt(np.abs(stft.forward(signal, part)[..., bins]).mean(axis=0))

    weights = coverage(shape, Grid.of(stft, frames, bins))
    area = float(weights.sum()) + TINY
    sound = features(frames)
    sound -= (weights * sound).sum() / area
    # For each placing of the selection: the weighted sums of its product with the song, of the song, and of its square.
    sums = np.zeros((3, length + size))

    def products(part: slice) -> np.ndarray:
        song = features(part).T
        terms = np.stack([(weights * sound) @ song, weights @ song, weights @ np.square(song)])
        diagonals = np.zeros((3, song.shape[1] + size))
        for row in range(size):
            diagonals[:, size - row : size - row + song.shape[1]] += terms[:, row]
        return diagonals

    parts = blocks(0, length, _BLOCK_FRAMES)
    with single_threaded_blas():
        for diagonals, part in zip(job.map(products, parts), parts, strict=True):
            sums[:, part.start : part.stop + size] += diagonals
    product, total, squares = sums[:, size : length + 1]
    spread = np.maximum(squares - total**2 / area, 1e-4 * squares) * (weights * sound**2).sum()
    likeness = product / np.sqrt(spread + 1e-30)

    found: list[Repeat] = []
    best, apart = frames.start, max(size - 2 * stft.overlap, stft.overlap)
    while len(found) < _MOST:
        likeness[max(best - apart + 1, 0) : best + apart] = 0
        best = int(np.argmax(likeness))
        if likeness[best] < _LEAST_LIKENESS:
            break
        found.append(Repeat((best - frames.start) * stft.hop_s, min(float(likeness[best]), 1.0)))
    return found
