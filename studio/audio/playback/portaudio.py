"""PortAudio itself: loaded on first use, called by one thread at a time, and kept quiet."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from studio.errors import StudioError

_lock = threading.RLock()
# The streams that are open. This also keeps each one's ring alive for as long as its callback may run.
open_ports: set[object] = set()


class DeviceError(StudioError):
    pass


@contextmanager
def exclusively() -> Iterator[None]:
    """PortAudio is not safe to call from two threads at once."""
    with _lock, libraries_hushed():
        yield


@contextmanager
def libraries_hushed() -> Iterator[None]:
    """PortAudio writes each failure straight to standard error. We say it once, in words, which still get through."""
    ours = sys.stderr
    try:
        saved = os.dup(2)
    except OSError:  # A windowed program may have no standard error.
        yield
        return
    with open(os.devnull, "wb") as nowhere, open(saved, "w", buffering=1, errors="backslashreplace") as real:
        os.dup2(nowhere.fileno(), 2)
        sys.stderr = real if ours is sys.__stderr__ else ours
        try:
            yield
        finally:
            sys.stderr = ours
            os.dup2(saved, 2)


@cache
def library() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise DeviceError("PortAudio is not installed. On Debian or Ubuntu: sudo apt install libportaudio2") from error
    if sys.platform == "linux":
        # ALSA prints each underrun unless it has a handler. Any harmless function will do.
        with suppress(OSError, AttributeError):
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(ctypes.CDLL(None).getpid)
    return sounddevice
