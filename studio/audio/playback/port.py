"""A device's running stream."""

import ctypes
import threading
import time
from typing import NamedTuple

from studio.audio.playback.devices import Device, Direction, host_settings
from studio.audio.playback.portaudio import DeviceError, exclusively, in_use, library, prepare_thread
from studio.audio.playback.ring import Ring, device_callback

_VANISHED_AFTER_S = 2.5


class Timing(NamedTuple):
    """What a stream's last call says of the ring's first frame, in seconds by the stream's own clock."""

    # When that frame passed the converter, and when it was called for, if the calls have kept an even pace since.
    origin_s: float
    pace_s: float
    # How far `time.perf_counter` is ahead of that clock, plus the time since the call.
    lead_s: float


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

    def timing(self) -> Timing:
        """A device that gives no times is taken to have the latency that it reported as it opened."""
        ring, is_output = self.ring, self._direction == "output"
        moved_s = ((ring.read if is_output else ring.written) - self._block) / ring.rate
        if called_s := ring.called_us / 1e6:
            return Timing(ring.origin_us / 1e6, called_s - moved_s, time.perf_counter() - called_s)
        pace_s = time.perf_counter() - moved_s
        return Timing(pace_s + (self.latency_s if is_output else -self.latency_s), pace_s, 0.0)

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
