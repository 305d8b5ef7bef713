"""Playing audio through a device. A thread of its own does the work."""

import threading
from dataclasses import dataclass, replace
from typing import Any

from studio.audio.playback.devices import accepted_rate, find_device
from studio.audio.playback.feeder import Feeder, Playback
from studio.audio.playback.port import Port
from studio.audio.playback.portaudio import DeviceError
from studio.dsp.signals import AudioSource, resampled
from studio.log import explain

_BLOCK_S = 0.008
_LATENCY_S = 0.06
_GIVE_WAY_S = 0.03


@dataclass(frozen=True)
class _Request:
    """What the player has been asked to do. Its thread follows the latest one."""

    source: AudioSource | None = None
    rate: int = 44_100
    tempo: float = 1.0
    loop: tuple[float, float] | None = None
    playing: bool = False
    device: str = ""
    # A new object for each seek, so that two to the same time are both made.
    cue: list[float] | None = None


class _Output:
    """An open device and the feeder behind it."""

    def __init__(self, device_name: str, song_rate: int) -> None:
        device = find_device("output", device_name)
        self.opened_for = device_name, song_rate
        self.rate = accepted_rate(song_rate, output=device)
        block = round(_BLOCK_S * self.rate)
        self.feeder = Feeder(self.rate, device.channels, block)
        self.port = Port("output", device, self.rate, self.feeder.ring, block=block, latency_s=_LATENCY_S)

    def audible(self) -> int:
        """The frame of the ring that is leaving the speaker, by the device's own count."""
        return self.feeder.ring.read - 1 - round(min(self.port.latency_s, 1) * self.rate)


class Player:
    """`problem` says why it is silent, if it is. The device is opened on the first `play`."""

    def __init__(self) -> None:
        self.problem = ""
        self._request = _Request(cue=[0.0])
        self._output: _Output | None = None
        # The last cue that was acted on, and the frame of the ring where that took effect.
        self._cued: tuple[list[float] | None, int] = None, 0
        self._changed = threading.Event()
        self._lock = threading.RLock()
        self._closing = False
        self._followed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="feeder", daemon=True)
        self._thread.start()

    def _ask(self, **changes: Any) -> None:
        with self._lock:
            self._request = replace(self._request, **changes)
            self._followed.clear()
        self._changed.set()

    def give_way(self) -> None:
        """Wait a moment for the last change to reach the ring. A busy caller would slow that down, by the GIL."""
        if self.playing:
            self._followed.wait(_GIVE_WAY_S)

    def set_source(self, source: AudioSource | None, rate: int, tempo: float = 1.0) -> None:
        """Play this from now on. It is already stretched to `tempo`, and is read on the player's thread."""
        self._ask(source=source, rate=rate, tempo=tempo)

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        if loop != self._request.loop:
            self._ask(loop=loop)

    def set_device(self, name: str) -> None:
        self.problem = ""
        self._ask(device=name, cue=[self.position_s])

    def seek(self, seconds: float) -> None:
        self._ask(cue=[max(seconds, 0.0)])

    def play(self) -> None:
        self.problem = ""
        self._ask(playing=True)

    def pause(self) -> None:
        self._ask(playing=False, cue=[self.position_s])

    @property
    def playing(self) -> bool:
        return self._request.playing

    @property
    def position_s(self) -> float:
        request, output, (cue, since) = self._request, self._output, self._cued
        assert request.cue is not None
        if output is None or not request.playing or cue is not request.cue or (frame := output.audible()) < since:
            return request.cue[0]
        return float(output.feeder.seconds[frame % len(output.feeder.seconds)])

    def close(self) -> None:
        self._closing = True
        self._changed.set()
        self._thread.join(3)

    def _run(self) -> None:
        while not self._closing:
            output = self._output
            changed = self._changed.wait(None if output is None else 0 if output.feeder.needs_samples else 0.02)
            try:
                if changed:
                    self._changed.clear()
                    self._follow(request := self._request)
                    if request is self._request:
                        self._followed.set()
                elif output:
                    self._keep_going(output)
            except Exception as error:
                self.problem = explain(error)
                self.pause()
                self._release()
        self._release()

    def _release(self) -> None:
        output, self._output, self._cued = self._output, None, (None, 0)
        if output:
            output.port.close()

    def _follow(self, request: _Request) -> None:
        if self._output and (request.source is None or self._output.opened_for != (request.device, request.rate)):
            self._release()
        if request.source is None or not (self._output or request.playing):
            return
        output = self._output = self._output or _Output(request.device, request.rate)
        source = resampled(request.source, request.rate, output.rate)
        playback = Playback(source, output.rate / request.tempo, request.loop, request.playing)
        seeks = request.cue is not self._cued[0]
        since = output.feeder.switch(playback, request.cue[0] if seeks and request.cue else None)
        if seeks:
            self._cued = request.cue, since

    def _keep_going(self, output: _Output) -> None:
        request = self._request
        if output.port.vanished:
            if request.playing:
                raise DeviceError("The output device has stopped. Plug it in again, or choose another, and press Play.")
            self._release()
        elif (
            request.playing
            and request.source is not None
            and not request.loop
            and self.position_s >= request.source.shape[0] / request.rate * request.tempo
        ):
            self.pause()
        elif output.feeder.needs_samples:
            output.feeder.feed()
