"""Each frame's nearest frames by squared Euclidean distance, without ever holding all the distances."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from studio.jobs import Job, blocks

_BLOCK_FRAMES = 256
_blas_lock = threading.Lock()
_blas_users = 0


@cache
def _blas() -> tuple[ThreadpoolController, int]:
    libraries = ThreadpoolController().select(user_api="blas")
    return libraries, max((library["num_threads"] for library in libraries.info()), default=1)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Our own pool spreads the products over the cores. BLAS's threads would spin against it."""
    global _blas_users
    with _blas_lock:
        libraries, usual = _blas()
        _blas_users += 1
        libraries.limit(limits=1)
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                libraries.limit(limits=usual)


def smallest(distances: np.ndarray, count: int) -> np.ndarray:
    """The columns of each row's `count` smallest values, in no order."""
    return np.argpartition(distances, count - 1, axis=1)[:, :count].astype(np.int32)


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
