"""Disk that is safe to lose power over: files replaced in one step, and scratch arrays that leave no trace."""

import math
import os
import secrets
import shutil
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import DTypeLike

from studio.errors import StudioError, explained
from studio.folders import user_folder
from studio.limits import MAX_CACHE_BYTES

IN_MEMORY_BYTES = 8 * 2**20
_PARTIAL = ".unmix-*.part"
_ABANDONED_AFTER_S = 3600

_cache_lock = threading.RLock()
_cache_bytes = 0


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, which takes its place if the block succeeds and is removed if not."""
    _remove_abandoned(path.parent)
    partial = path.with_name(_PARTIAL.replace("*", secrets.token_hex(6)))
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        os.replace(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def _remove_abandoned(folder: Path) -> None:
    with suppress(OSError):
        for partial in folder.glob(_PARTIAL):
            if time.time() - partial.stat().st_mtime > _ABANDONED_AFTER_S:
                partial.unlink()


def write_text(path: Path, text: str) -> None:
    with explained(f"write {path}"):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_text(text, encoding="utf-8")


def check_destination(folder: Path, needed_bytes: int = 0) -> None:
    """Make `folder`, and make sure that a file of this size can be written there."""
    if folder.exists() and not folder.is_dir():
        raise StudioError(f"Cannot write to {folder}: it is a file, not a folder.")
    with explained(f"write to {folder}"):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        free = shutil.disk_usage(folder).free
    if free < needed_bytes:
        raise StudioError(
            f"Cannot write to {folder}: about {needed_bytes / 1e6:.0f} MB of space is needed, "
            f"and {free / 1e6:.0f} MB is free."
        )


def scratch_file() -> IO[bytes]:
    """A nameless file in the cache. The system removes it when it is closed, even by a crash."""
    folder = user_folder("cache")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryFile(dir=folder)
    except OSError:
        with explained(f"use the cache folder {folder}"):
            return tempfile.TemporaryFile()


def check_cache_room(size: int) -> None:
    if _cache_bytes + size > MAX_CACHE_BYTES:
        raise StudioError(
            f"This would take the disk cache past its limit of {MAX_CACHE_BYTES // 2**30} GB. "
            "Delete some takes, or use a shorter recording."
        )


def mapped(file: IO[bytes], shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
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
