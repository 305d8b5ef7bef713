"""Playing stems through a device. A thread of its own does the work."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from studio.audio.devices import accepted_rate, find_device
from studio.audio.feeder import Feeder, Programme
from studio.audio.port import Port
from studio.audio.portaudio import DeviceError
from studio.dsp.signals import Signal, resampled
from studio.log import explain

_BLOCK_S = 0.008
_LATENCY_S = 0.06
_GIVE_WAY_S = 0.03


@dataclass(frozen=True)
class _Wish:
    stems: Signal | None = None
    rate: int = 44_100
    tempo: float = 1.0
    gains: tuple[float, float] = (1.0, 1.0)
    loop: tuple[float, float] | None = None
    playing: bool = False
    device: str = ""
    # A new object for each seek, so that two to the same place are both made.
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
        self._wish = _Wish(cue=[0.0])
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
            self._wish = replace(self._wish, **changes)
            self._followed.clear()
        self._changed.set()

    def give_way(self) -> None:
        """Wait a moment for the last change to reach the ring. A busy caller would slow that down, by the GIL."""
        if self.playing:
            self._followed.wait(_GIVE_WAY_S)

    def set_stems(self, stems: Signal | None, rate: int, tempo: float = 1.0) -> None:
        """The vocals' channels and then the backing's, already stretched to `tempo`."""
        self._ask(stems=stems, rate=rate, tempo=tempo)

    def set_gains(self, vocals: float, backing: float) -> None:
        if (vocals, backing) != self._wish.gains:
            self._ask(gains=(vocals, backing))

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        if loop != self._wish.loop:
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
        return self._wish.playing

    @property
    def position_s(self) -> float:
        wish, output, (cue, since) = self._wish, self._output, self._cued
        assert wish.cue is not None
        if output is None or not wish.playing or cue is not wish.cue or (frame := output.audible()) < since:
            return wish.cue[0]
        return float(output.feeder.seconds[frame % len(output.feeder.seconds)])

    def levels(self) -> tuple[float, float]:
        """Each stem's peak over the last 50 ms that were heard."""
        if (output := self._output) is None or not self.playing:
            return 0.0, 0.0
        count = output.rate // 20
        vocals, backing = np.max(
            output.feeder.levels[output.feeder.ring.places(output.audible() - count, count)], axis=0
        )
        return float(vocals), float(backing)

    def close(self) -> None:
        self._closing = True
        self._changed.set()
        self._thread.join(3)

    def _run(self) -> None:
        while not self._closing:
            output = self._output
            changed = self._changed.wait(None if output is None else 0 if output.feeder.hungry else 0.02)
            try:
                if changed:
                    self._changed.clear()
                    self._follow(wish := self._wish)
                    if wish is self._wish:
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

    def _follow(self, wish: _Wish) -> None:
        if self._output and (wish.stems is None or self._output.opened_for != (wish.device, wish.rate)):
            self._release()
        if wish.stems is None or not (self._output or wish.playing):
            return
        output = self._output = self._output or _Output(wish.device, wish.rate)
        stems = resampled(wish.stems, wish.rate, output.rate)
        programme = Programme(stems, output.rate / wish.tempo, wish.gains, wish.loop, wish.playing)
        seeks = wish.cue is not self._cued[0]
        since = output.feeder.switch(programme, wish.cue[0] if seeks and wish.cue else None)
        if seeks:
            self._cued = wish.cue, since

    def _keep_going(self, output: _Output) -> None:
        wish = self._wish
        if output.port.vanished:
            if wish.playing:
                raise DeviceError("The output device has stopped. Plug it in again, or choose another, and press Play.")
            self._release()
        elif (
            wish.playing
            and wish.stems is not None
            and not wish.loop
            and self.position_s >= wish.stems.shape[0] / wish.rate * wish.tempo
        ):
            self.pause()
        elif output.feeder.hungry:
            output.feeder.feed()
