"""PortAudio: its devices, and streams opened with a clear reason where they cannot be."""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from studio.audio.ring import Ring, device_callback
from studio.errors import StudioError

Direction = Literal["input", "output"]
_portaudio_lock = threading.RLock()
_VANISHED_AFTER_S = 2.5
# This also keeps each ring alive for as long as its callback may run.
_open_ports: set["Port"] = set()


class DeviceError(StudioError):
    pass


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    channels: int
    rate: int
    is_default: bool


@contextmanager
def _hushed() -> Iterator[None]:
    with _portaudio_lock, libraries_hushed():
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
def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise DeviceError("PortAudio is not installed. On Debian or Ubuntu: sudo apt install libportaudio2") from error
    if sys.platform == "linux":
        with suppress(
            OSError, AttributeError
        ):  # ALSA prints each underrun unless it has a handler. Any harmless function will do.
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(ctypes.CDLL(None).getpid)
    return sounddevice


def list_devices(direction: Direction) -> list[Device]:
    with _hushed():
        portaudio = _sounddevice()
        # PortAudio looks for devices only as it starts, and can restart only while no stream is open.
        if not _open_ports:
            portaudio._terminate()
            portaudio._initialize()
        hosts, default = portaudio.query_hostapis(), portaudio.default.device[direction]
        found = [each for each in portaudio.query_devices() if each[f"max_{direction}_channels"]]
    several = len({each["hostapi"] for each in found}) > 1
    return [
        Device(
            each["index"],
            each["name"] + (f" ({hosts[each['hostapi']]['name']})" if several else ""),
            min(each[f"max_{direction}_channels"], 2),
            round(each["default_samplerate"]),
            each["index"] == default,
        )
        for each in found
    ]


def find_device(direction: Direction, wanted: str = "") -> Device:
    """By number, name or part of a name. With nothing wanted, the system's default."""
    devices = list_devices(direction)
    if not devices:
        raise DeviceError(f"No sound {direction} device was found.")
    if not wanted:
        return next((device for device in devices if device.is_default), devices[0])
    exact = [device for device in devices if wanted in (device.name, str(device.index))]
    matches = exact or [device for device in devices if wanted.casefold() in device.name.casefold()]
    if exact or len(matches) == 1:
        return matches[0]
    names = ", ".join(device.name for device in matches or devices)
    raise DeviceError(f"{'Several' if matches else 'No'} {direction} devices match {wanted!r}. There are: {names}.")


def accepted_rate(wanted: int, **devices: Device) -> int:
    """The first of the wanted rate and the usual ones that the `input` and `output` devices all take."""
    portaudio = _sounddevice()
    checks = {"input": portaudio.check_input_settings, "output": portaudio.check_output_settings}
    for rate in (wanted, *(device.rate for device in devices.values()), 48_000, 44_100):
        with _hushed(), suppress(portaudio.PortAudioError):
            for direction, device in devices.items():
                checks[direction](device.index, channels=device.channels, dtype="float32", samplerate=rate)
            return rate
    names = " and ".join(device.name for device in devices.values())
    raise DeviceError(f"{names} cannot be opened at {wanted} Hz or any usual rate. Is another program using it?")


class Port:
    """A running stream that fills or drains a ring."""

    def __init__(
        self, direction: Direction, device: Device, rate: int, ring: Ring, *, block: int, latency_s: float
    ) -> None:
        portaudio = _sounddevice()
        # Compiled callbacks are what sounddevice documents `_StreamBase` for.
        callback = portaudio._ffi.cast("void *", ctypes.cast(device_callback(direction), ctypes.c_void_p).value)
        memory = portaudio._ffi.cast("void *", ring.address)
        with _hushed():
            try:
                self._stream = portaudio._StreamBase(
                    direction,
                    rate,
                    block,
                    device.index,
                    device.channels,
                    "float32",
                    latency_s,
                    callback=callback,
                    userdata=memory,
                )
                self._stream.start()
            except portaudio.PortAudioError as error:
                raise DeviceError(
                    f"The {direction} device {device.name} cannot be opened at {rate} Hz: {error.args[0]}."
                ) from error
            _open_ports.add(self)
        self.latency_s = float(self._stream.latency)
        self._ring, self._calls, self._called_at = ring, 0, time.monotonic()

    @property
    def vanished(self) -> bool:
        """Whether the device has stopped calling. It must be asked every so often."""
        if (calls := self._ring.calls) != self._calls:
            self._calls, self._called_at = calls, time.monotonic()
        return time.monotonic() - self._called_at > _VANISHED_AFTER_S

    def close(self) -> None:
        """Closing a device that has vanished can hang, so it is not waited for long."""

        def close() -> None:
            self._stream.abort(ignore_errors=True)
            self._stream.close(ignore_errors=True)
            _open_ports.discard(self)

        closing = threading.Thread(target=close, daemon=True)
        closing.start()
        closing.join(1)
