"""A separator running between an input device and an output device."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from studio.audio.live.delay_line import VocalStream
from studio.audio.live.recorder import Recorder
from studio.audio.live.relay import Relay
from studio.audio.live.silence import SilenceWatch
from studio.audio.playback.devices import Device, accepted_rate, find_device
from studio.audio.playback.port import Port
from studio.audio.playback.portaudio import DeviceError, devices_held
from studio.dsp.blas import single_threaded_blas
from studio.log import explain

_BLOCK_S = 0.006
# A separator with less delay than this gets the difference as a longer prebuffer.
_QUICKEST_S = 0.08
_RECENT_BLOCKS = 200
_EASING_CHECK_S = 0.25
_GARBLED = "The method is giving no usable sound, so the voice stays in. If it uses a model, install that again."


def prebuffer_s(lag_s: float) -> float:
    """For a separator with this delay. One that is late anyway can afford more, and one chosen for speed cannot."""
    return min(max(0.2 * lag_s, _QUICKEST_S - lag_s, 0.04), 0.25)


def _device_latency_s(lag_s: float) -> float:
    return min(max(0.08 * lag_s, 0.018), 0.12)


class LiveRun:
    """Runs on a thread of its own from its making until `stop`, or until a device fails, when `problem` says why.

    Any thread may call it.
    """

    def __init__(
        self, separator_for: Callable[[int, int], VocalStream], source: str, sink: str, rate: int | None = None
    ) -> None:
        """`separator_for(rate, channels)` is called once the devices have agreed on those."""
        self.problem = ""
        self.recorder: Recorder | None = None
        self.records_output = False
        # The latest blocks of (mix, vocals, output), for meters and a spectrogram to drain.
        self.recent: deque[tuple[np.ndarray, np.ndarray, np.ndarray]] = deque(maxlen=_RECENT_BLOCKS)
        with devices_held():
            devices = find_device("input", source), find_device("output", sink)
            self.names = devices[0].name, devices[1].name
            self.rate = accepted_rate(rate or devices[0].rate, input=devices[0], output=devices[1])
            self.channels, self._silence = devices[0].channels, SilenceWatch(devices[0].name, self.rate)
            if rate and self.rate != rate:
                raise DeviceError(f"{' or '.join(self.names)} refuses a rate of {rate} Hz. Both take {self.rate} Hz.")
            self._newest = separator_for(self.rate, self.channels)
            self._open(devices, self._newest)
        self._stopping = threading.Event()
        self._switching = threading.RLock()
        self._thread = threading.Thread(target=self._run, name="live", daemon=True)
        self._thread.start()
        threading.Thread(target=self._ease_when_needed, name="live easing", daemon=True).start()

    def _open(self, devices: tuple[Device, Device], separator: VocalStream) -> None:
        lag_s = separator.delay / self.rate
        self._block_s = _BLOCK_S * (1 if lag_s < 0.2 else 2)
        block, latency_s = round(self._block_s * self.rate), _device_latency_s(lag_s)
        channels = devices[0].channels, devices[1].channels
        self.relay = Relay(separator, self.rate, channels, block=block, prebuffer=self._prebuffer(separator))
        self.relay.on_block = self._on_block
        with ExitStack() as opened:
            source = Port("input", devices[0], self.rate, self.relay.incoming, block=block, latency_s=latency_s)
            opened.callback(source.close)
            sink = Port("output", devices[1], self.rate, self.relay.outgoing, block=block, latency_s=latency_s)
            opened.pop_all()
        self._ports = source, sink

    def _prebuffer(self, separator: VocalStream) -> int:
        return round(prebuffer_s(separator.delay / self.rate) * self.rate)

    def switch(self, separator: VocalStream) -> None:
        """Crossfade to another separator, made for this run's `rate` and `channels`. It may take a second to return."""
        with self._switching:
            self._newest = separator
            self.relay.switch(separator, self._prebuffer(separator))

    def _ease_when_needed(self) -> None:
        """Runs on a thread of its own, since a switch would hold up the sound."""
        while not self._stopping.wait(_EASING_CHECK_S):
            with self._switching:
                try:
                    if self._newest.needs_easing:
                        self.switch(self._newest.eased())
                except Exception as error:
                    self.problem = explain(error)

    @property
    def warning(self) -> str:
        """What the user should know of the input, or of how the separator is coping, if anything."""
        return self._silence.warning or (_GARBLED if self.relay.garbled else self.relay.separator.warning)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def delay_s(self) -> float:
        """From input to output, with the latency that the devices report."""
        return self.relay.delay_s + sum(port.latency_s for port in self._ports)

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _on_block(self, block: np.ndarray, mix: np.ndarray, vocals: np.ndarray, out: np.ndarray) -> None:
        self._silence.hear(block)
        self.recent.append((mix, vocals, out))
        if recorder := self.recorder:
            recorder.write(out if self.records_output else block)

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
                        self._stopping.wait(self._block_s / 2)
                    if stopped := self._silent_device():
                        self.problem = stopped
        except Exception as error:
            self.problem = explain(error)
        finally:
            self._stopping.set()
            if recorder := self.recorder:
                recorder.close()
            for port in self._ports:
                port.close()
