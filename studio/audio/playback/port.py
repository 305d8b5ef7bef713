"""A device's running stream."""

import ctypes
import threading
import time

from studio.audio.playback.devices import Device, Direction, host_settings
from studio.audio.playback.portaudio import DeviceError, exclusively, in_use, library, prepare_thread
from studio.audio.playback.ring import Ring, device_callback

_VANISHED_AFTER_S = 2.5


class Port:
    """A running stream that fills or drains a ring. Open it inside the `devices_held` block that found its device."""

    def __init__(
        self, direction: Direction, device: Device, rate: int, ring: Ring, *, block: int, latency_s: float
    ) -> None:
        portaudio, ring.rate, ring.called_us = library(), rate, 0
        # Compiled callbacks are what sounddevice documents `_StreamBase` for.
        callback = portaudio._ffi.cast("void *", ctypes.cast(device_callback(direction), ctypes.c_void_p).value)
        memory = portaudio._ffi.cast("void *", ring.address)
        with exclusively():
            stream = None
            try:
                self._stream = stream = portaudio._StreamBase(
                    direction,
                    rate,
                    block,
                    device.index,
                    device.channels,
                    "float32",
                    latency_s,
                    extra_settings=host_settings(device),
                    callback=callback,
                    userdata=memory,
                )
                self._stream.start()
            except portaudio.PortAudioError as error:
                if stream is not None:
                    stream.close(ignore_errors=True)
                raise DeviceError(
                    f"The {direction} device {device.name} cannot be opened at {rate} Hz: {error.args[0]}."
                ) from error
            in_use.add(self)
        self.latency_s = float(self._stream.latency)
        self.ring, self._direction, self._block = ring, direction, block
        self._calls, self._called_at = 0, time.monotonic()

    def timing(self) -> tuple[float, float]:
        """When the ring's first frame passed the converter by the stream's clock, and `perf_counter`'s lead on that.

        The lead is too long by the time since the callback last ran. A device that gives no times is taken to have
        the latency that it reported as it opened.
        """
        if called_us := self.ring.called_us:
            return self.ring.origin_us / 1e6, time.perf_counter() - called_us / 1e6
        moved, sign = (self.ring.read, 1) if self._direction == "output" else (self.ring.written, -1)
        return sign * self.latency_s, time.perf_counter() - (moved - self._block) / self.ring.rate

    @property
    def vanished(self) -> bool:
        """Whether the device has stopped calling. It must be asked every so often."""
        if (calls := self.ring.calls) != self._calls:
            self._calls, self._called_at = calls, time.monotonic()
        return time.monotonic() - self._called_at > _VANISHED_AFTER_S

    def close(self) -> None:
        """Stop the stream. Closing a device that has vanished can hang, so this waits a second at most."""

        def close() -> None:
            prepare_thread()
            self._stream.abort(ignore_errors=True)
            self._stream.close(ignore_errors=True)
            in_use.discard(self)

        closing = threading.Thread(target=close, daemon=True)
        closing.start()
        closing.join(1)
