"""Disk that is safe to lose power over: files replaced in one step, and scratch arrays that leave no trace."""

import errno
import math
import os
import secrets
import shutil
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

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


def _unused_name(folder: Path) -> Path:
    return folder / _PARTIAL.replace("*", secrets.token_hex(6))


def temporary_file(folder: Path) -> BinaryIO:
    """A file in `folder` that the system removes when it is closed, even by a crash.

    Use this, not `tempfile`, in a folder that may be unwritable. On Windows, Python 3.11 and 3.12 take a refusal for
    a clash of names, and try two billion more.
    """
    path, removed_on_close = _unused_name(folder), getattr(os, "O_TEMPORARY", 0)
    flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0) | removed_on_close
    file = os.fdopen(os.open(path, flags, 0o600), "w+b")
    if not removed_on_close:
        path.unlink()
    return file


@contextmanager
def temporary_folder(parent: Path, prefix: str = ".unmix-") -> Iterator[Path]:
    """A new folder in `parent`, removed afterwards with all that it holds. Like `temporary_file`, it tries once."""
    folder = parent / (prefix + secrets.token_hex(6))
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _sync(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, which takes its place if the block succeeds and is removed if not."""
    _remove_abandoned(path.parent)
    partial = _unused_name(path.parent)
    try:
        yield partial
        _sync(partial)
        os.replace(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def replacing_all(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """`replacing` for a set of files that belong together: either all take their places, or none does."""
    for folder in {path.parent for path in paths}:
        _remove_abandoned(folder)
    partials = [_unused_name(path.parent) for path in paths]
    try:
        yield partials
        for partial, path in zip(partials, paths, strict=True):
            with explained(f"write {path}"):
                _sync(partial)
        _swap_in(partials, paths)
    finally:
        for partial in partials:
            with suppress(OSError):
                partial.unlink()


def _swap_in(partials: Sequence[Path], paths: Sequence[Path]) -> None:
    """The old files all step aside before a new one arrives, so that even a kill cannot leave old beside new."""
    old = {path: _unused_name(path.parent).with_suffix(".old") for path in paths if os.path.lexists(path)}
    moves = [(path, path, aside) for path, aside in old.items()] + list(zip(paths, partials, paths, strict=True))
    done: list[tuple[Path, Path]] = []
    try:
        for path, source, target in moves:
            at_fault = path
            os.replace(source, target)
            done.append((source, target))
    except BaseException as error:
        stranded = _move_back(done, old)
        if not isinstance(error, OSError):
            raise
        reason = (error.strerror or str(error)).rstrip(".").lower()
        advice = " If another program has it open, close it there." * (error.errno in (errno.EACCES, errno.EBUSY))
        outcome = " ".join(f"The old {path.name} is now {old[path]}." for path in stranded) or "No file was changed."
        raise StudioError(f"Cannot replace {at_fault}: {reason}. {outcome}{advice}") from error
    for aside in old.values():
        with suppress(OSError):
            aside.unlink()


def _move_back(done: list[tuple[Path, Path]], old: dict[Path, Path]) -> list[Path]:
    """Undo the moves, and return the old files that could not be given their names again."""
    for source, target in reversed(done):
        with suppress(OSError):
            shutil.move(target, source)  # It copies a file that it cannot rename.
    return [path for path, aside in old.items() if os.path.lexists(aside)]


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
        temporary_file(folder).close()
        free = shutil.disk_usage(folder).free
    if free < needed_bytes:
        raise StudioError(
            f"Cannot write to {folder}: about {needed_bytes / 1e6:.0f} MB of space is needed, "
            f"and {free / 1e6:.0f} MB is free."
        )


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
