"""Each frame's nearest frames by squared Euclidean distance, without ever holding all the distances."""

import numpy as np

from studio.dsp.blas import single_threaded_blas
from studio.dsp.compiled import kernel
from studio.jobs import Job, blocks

_BLOCK_FRAMES = 256


@kernel
def _keep_smallest(distances: np.ndarray, out: np.ndarray) -> None:
    """A heap holds the best so far with the worst on top, so nearly every value costs one comparison."""
    count = out.shape[1]
    heap = np.empty(count, np.float32)
    for index in range(len(distances)):
        row, columns = distances[index], out[index]
        heap[:], columns[:] = np.inf, np.arange(count)
        worst = heap[0]
        for column in range(len(row)):
            if row[column] < worst:
                at, child = 0, 1
                while child < count:
                    child += child + 1 < count and heap[child + 1] > heap[child]
                    if heap[child] <= row[column]:
                        break
                    heap[at], columns[at] = heap[child], columns[child]
                    at, child = child, 2 * child + 1
                heap[at], columns[at] = row[column], column
                worst = heap[0]


def smallest(distances: np.ndarray, count: int) -> np.ndarray:
    """The columns of each row's `count` smallest values, in no order. Each row has that many finite ones."""
    out = np.empty((len(distances), count), np.int32)
    _keep_smallest(np.ascontiguousarray(distances, np.float32), out)
    return out


def nearest_frames(features: np.ndarray, frames: slice, *, count: int, apart: int, job: Job) -> np.ndarray:
    """For each of `frames`, the indices of the `count` most alike rows of (frames, bins) `features`.

    A neighbour is at least `apart` frames away, so with 0 a frame is its own nearest. In a short clip
    `apart`, and then `count`, shrink to what there is.
    """
    length = len(features)
    apart = min(apart, length // 8)
    count = min(count, length - max(2 * apart - 1, 0))
    half_energy = 0.5 * np.einsum("ij,ij->i", features, features)

    def search(part: slice) -> np.ndarray:
        # |a - b|^2 / 2, less the |a|^2 / 2 that is the same along a row.
        distances = features[part] @ features.T
        np.subtract(half_energy, distances, out=distances)
        if apart:
            rows = np.arange(part.stop - part.start)[:, None]
            distances[rows, np.clip(part.start + rows + np.arange(1 - apart, apart), 0, length - 1)] = np.inf
        return smallest(distances, count)

    with single_threaded_blas():
        return np.concatenate(list(job.map(search, blocks(frames.start, frames.stop, _BLOCK_FRAMES))))
