"""A separator running between an input device and an output device."""

import threading
from collections import deque
from collections.abc import Callable

import numpy as np

from studio.audio.live.recorder import Recorder
from studio.audio.live.relay import Relay, Separator
from studio.audio.playback.devices import accepted_rate, find_device
from studio.audio.playback.port import Port
from studio.audio.playback.portaudio import DeviceError
from studio.dsp.blas import single_threaded_blas
from studio.log import explain

_BLOCK_S = 0.006
# No method is run quicker than this, the devices aside: the time is better spent on a prebuffer.
_QUICKEST_S = 0.08
_RECENT_BLOCKS = 200


class LiveRun:
    """Runs from its making until `stop`, or until a device fails, when `problem` says why."""

    def __init__(
        self, separator_for: Callable[[int, int], Separator], source: str, sink: str, rate: int | None = None
    ) -> None:
        """`separator_for(rate, channels)` is called once the devices have agreed on those."""
        devices = find_device("input", source), find_device("output", sink)
        self.names = devices[0].name, devices[1].name
        self.rate = accepted_rate(rate or devices[0].rate, input=devices[0], output=devices[1])
        self.channels = devices[0].channels
        if rate and self.rate != rate:
            raise DeviceError(f"{' or '.join(self.names)} refuses a rate of {rate} Hz. Both take {self.rate} Hz.")
        separator = separator_for(self.rate, self.channels)
        # A method that is late anyway can afford deeper buffers, and one chosen for its speed cannot.
        lag_s = separator.delay / self.rate
        prebuffer_s = min(max(0.2 * lag_s, _QUICKEST_S - lag_s, 0.04), 0.25)
        latency_s = min(max(0.08 * lag_s, 0.018), 0.12)
        block = round(_BLOCK_S * self.rate * (1 if lag_s < 0.2 else 2))
        self.relay = Relay(
            separator,
            self.rate,
            (self.channels, devices[1].channels),
            block=block,
            prebuffer=round(prebuffer_s * self.rate),
        )
        self.relay.on_block = self._on_block
        self.problem = ""
        self.recorder: Recorder | None = None
        self.records_output = False
        # The latest blocks of (mix, vocals, output), for meters and a spectrogram to drain.
        self.recent: deque[tuple[np.ndarray, np.ndarray, np.ndarray]] = deque(maxlen=_RECENT_BLOCKS)
        self._stopping = threading.Event()
        self._ports = [Port("input", devices[0], self.rate, self.relay.incoming, block=block, latency_s=latency_s)]
        try:
            self._ports.append(
                Port("output", devices[1], self.rate, self.relay.outgoing, block=block, latency_s=latency_s)
            )
        except DeviceError:
            self._ports[0].close()
            raise
        self._thread = threading.Thread(target=self._run, name="live", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def delay_s(self) -> float:
        """With the latency that the devices report."""
        return self.relay.delay_s + sum(port.latency_s for port in self._ports)

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _on_block(self, heard: np.ndarray, mix: np.ndarray, vocals: np.ndarray, out: np.ndarray) -> None:
        self.recent.append((mix, vocals, out))
        if recorder := self.recorder:
            recorder.write(out if self.records_output else heard)

    def _silent_device(self) -> str:
        for direction, name, port in zip(("input", "output"), self.names, self._ports, strict=True):
            if port.vanished:
                return f"The {direction} device {name} has stopped. Was it unplugged?"
        return ""

    def _run(self) -> None:
        try:
            with single_threaded_blas():
                while not (self._stopping.is_set() or self.problem):
                    if not self.relay.step():
                        self._stopping.wait(_BLOCK_S / 2)
                    self.problem = self._silent_device()
        except Exception as error:
            self.problem = explain(error)
        finally:
            if recorder := self.recorder:
                recorder.close()
            for port in self._ports:
                port.close()
