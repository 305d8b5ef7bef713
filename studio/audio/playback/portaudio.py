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
_this_thread = threading.local()
_COINIT_APARTMENTTHREADED = 2
# Whatever relies on the present list of devices: open streams, and `devices_held` blocks.
# This also keeps each stream's ring alive for as long as its callback may run.
in_use: set[object] = set()


class DeviceError(StudioError):
    """A sound device, or PortAudio itself, cannot be used."""


@contextmanager
def exclusively() -> Iterator[None]:
    """Surrounds calls to PortAudio, which is not safe to call from two threads at once."""
    prepare_thread()
    with _lock, libraries_hushed():
        yield


def prepare_thread() -> None:
    """On Windows, WASAPI needs COM on each thread that calls it, and PortAudio starts COM only on its own first."""
    if sys.platform == "win32" and not getattr(_this_thread, "has_com", False):
        ctypes.windll.ole32.CoInitializeEx(None, _COINIT_APARTMENTTHREADED)
        _this_thread.has_com = True


def rescan() -> None:
    """Look for devices again. PortAudio does so only as it starts, and can restart only while nothing is in use."""
    with exclusively():
        portaudio = library()
        if in_use:
            return
        try:
            # After a restart that failed, there is nothing to stop.
            if portaudio._initialized:
                portaudio._terminate()
            portaudio._initialize()
        except portaudio.PortAudioError as error:
            raise _not_started(error) from error


@contextmanager
def devices_held() -> Iterator[None]:
    """Look for devices once, and keep their numbers valid through the block, whatever other threads do."""
    token = object()
    with exclusively():
        rescan()
        in_use.add(token)
    try:
        yield
    finally:
        in_use.discard(token)


def _not_started(error: Exception) -> DeviceError:
    return DeviceError(f"The sound system did not answer ({error.args[0]}). Check that it is running, and try again.")


@contextmanager
def libraries_hushed() -> Iterator[None]:
    """Discard what C libraries, PortAudio among them, write to standard error. Python's own text gets through."""
    ours = sys.stderr
    try:
        os.fstat(2)
        saved = os.dup(2)
    except OSError:  # A windowed program may have no standard error, though Windows lets it copy the descriptor.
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
    """The `sounddevice` module. Importing it starts PortAudio, and a failure is tried again on the next call."""
    try:
        import sounddevice
    except OSError as error:
        raise DeviceError("PortAudio is not installed. On Debian or Ubuntu: sudo apt install libportaudio2") from error
    except Exception as error:  # Its own error class cannot be named while it fails to import.
        raise _not_started(error) from error
    if sys.platform == "linux":
        # ALSA prints each underrun unless it has a handler. Any harmless function will do.
        with suppress(OSError, AttributeError):
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(ctypes.CDLL(None).getpid)
    return sounddevice
