"""The player's open device."""

import numpy as np

from studio.audio.playback.devices import accepted_rate, find_device
from studio.audio.playback.feeder import Feeder
from studio.audio.playback.port import Port
from studio.audio.playback.portaudio import devices_held

# An edit is heard only after all that the device has buffered, so we start with the shallowest of these buffers.
LATENCIES_S = (0.04, 0.06, 0.12)
_UNDERFLOWS_FORGIVEN = 2
_BLOCK_S = 0.008


class Output:
    """An output device and its feeder. Any thread may call `audible` and `peak`, and only the player's the rest."""

    def __init__(self, device_name: str, song_rate: int, latency_s: float) -> None:
        self.opened_for = device_name, song_rate
        with devices_held():
            self._device = find_device("output", device_name)
            self.rate = accepted_rate(song_rate, output=self._device)
            self._block = round(_BLOCK_S * self.rate)
            self.feeder = Feeder(self.rate, self._device.channels, self._block)
            self._open(latency_s)
        self._metered = 0

    def _open(self, latency_s: float) -> None:
        ring = self.feeder.ring
        self.asked_latency_s, ring.underflows = latency_s, 0
        self.port = Port("output", self._device, self.rate, ring, block=self._block, latency_s=latency_s)

    def deepen_if_underflowing(self) -> None:
        """Reopen the device with a deeper buffer if this machine keeps failing to fill the present one in time."""
        deeper = [each for each in LATENCIES_S if each > self.asked_latency_s]
        if deeper and self.feeder.ring.underflows > _UNDERFLOWS_FORGIVEN:
            with devices_held():
                self.port.close()
                self._open(deeper[0])

    def audible(self) -> int:
        """The frame of the ring that is leaving the speaker, by the device's own count."""
        return self.feeder.ring.read - 1 - round(min(self.port.latency_s, 1) * self.rate)

    def peak(self) -> float:
        """Of what has left the speaker since the last call. It is 1 if any of that was clipped."""
        ring, now = self.feeder.ring, self.audible()
        count, self._metered = min(now - self._metered, self.rate), max(now, self._metered)
        return float(np.abs(ring.samples[ring.indices(now - count, count)]).max(initial=0))
