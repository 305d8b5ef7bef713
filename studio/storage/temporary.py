"""Temporary files and folders in a place of the caller's choosing, and whether a place can be written to."""

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from studio.errors import StudioError, explained

_PARTIAL = ".unmix-*.part"
_ABANDONED_AFTER_S = 3600


def unused_name(folder: Path) -> Path:
    return folder / _PARTIAL.replace("*", secrets.token_hex(6))


def temporary_file(folder: Path) -> BinaryIO:
    """A file in `folder` that the system removes when it is closed, even by a crash.

    Use this, not `tempfile`, in a folder that may be unwritable. On Windows, Python 3.11 and 3.12 take a refusal for
    a clash of names, and try two billion more.
    """
    path, removed_on_close = unused_name(folder), getattr(os, "O_TEMPORARY", 0)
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


def remove_abandoned(folder: Path) -> None:
    with suppress(OSError):
        for partial in folder.glob(_PARTIAL):
            if time.time() - partial.stat().st_mtime > _ABANDONED_AFTER_S:
                partial.unlink()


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
