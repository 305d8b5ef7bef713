"""The bounded disk cache: nameless files, mapped into memory as arrays."""

import math
import os
import sys
import tempfile
import threading
import weakref
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from studio.errors import StudioError, explained
from studio.folders import user_folder
from studio.limits import MAX_CACHE_BYTES
from studio.storage.temporary import temporary_file

IN_MEMORY_BYTES = 8 * 2**20

_cache_lock = threading.RLock()
_cache_bytes = 0


def scratch_file() -> BinaryIO:
    """A nameless file in the cache. The system removes it when it is closed, even by a crash."""
    folder = user_folder("cache")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return temporary_file(folder)
    except OSError:
        with explained(f"use the cache folder {folder}"):
            return temporary_file(Path(tempfile.gettempdir()))


def check_cache_room(size: int) -> None:
    if _cache_bytes + size > MAX_CACHE_BYTES:
        raise StudioError(
            f"This would take the disk cache past its limit of {MAX_CACHE_BYTES // 2**30} GB. "
            "Delete some takes, or use a shorter recording."
        )


def mapped(file: BinaryIO, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
    """A scratch file as an array. It counts against the cache's bound for as long as any view of it lives."""
    file.flush()
    array = np.memmap(file, dtype, "r+", shape=shape)
    _count(array.nbytes)
    weakref.finalize(array, _count, -array.nbytes)
    return array.view(np.ndarray)


def _count(size: int) -> None:
    global _cache_bytes
    with _cache_lock:
        _cache_bytes += size


def scratch_array(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
    """Zeros: in memory if they are few, else mapped from the cache."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= IN_MEMORY_BYTES:
        return np.zeros(shape, dtype)
    check_cache_room(size)
    with explained(f"make room in the cache folder {user_folder('cache')}"), scratch_file() as file:
        # Claim the space now: a mapped write that meets a full disk kills the process.
        if sys.platform == "linux":
            os.posix_fallocate(file.fileno(), 0, size)
        else:
            for start in range(0, size, IN_MEMORY_BYTES):
                file.write(bytes(min(IN_MEMORY_BYTES, size - start)))
        return mapped(file, shape, dtype)
