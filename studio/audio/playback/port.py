"""A device's running stream."""

import ctypes
import threading
import time

from studio.audio.playback.devices import Device, Direction
from studio.audio.playback.portaudio import DeviceError, exclusively, library, open_ports
from studio.audio.playback.ring import Ring, device_callback

_VANISHED_AFTER_S = 2.5


class Port:
    """A running stream that fills or drains a ring."""

    def __init__(
        self, direction: Direction, device: Device, rate: int, ring: Ring, *, block: int, latency_s: float
    ) -> None:
        portaudio = library()
        # Compiled callbacks are what sounddevice documents `_StreamBase` for.
        callback = portaudio._ffi.cast("void *", ctypes.cast(device_callback(direction), ctypes.c_void_p).value)
        memory = portaudio._ffi.cast("void *", ring.address)
        with exclusively():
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
            open_ports.add(self)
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
            open_ports.discard(self)

        closing = threading.Thread(target=close, daemon=True)
        closing.start()
        closing.join(1)
