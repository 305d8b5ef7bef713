"""Playing audio through a device. A thread of its own does the work."""

import threading
import time
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from studio.audio.playback.feeder import Playback
from studio.audio.playback.output import LATENCIES_S, Output
from studio.audio.playback.portaudio import DeviceError
from studio.audio.playback.sounds import Clicks
from studio.dsp.signals import AudioSource, resampled
from studio.log import explain

# A short pause keeps the device, so that Play is instant. A longer one lets it go, so that new devices are found.
_RELEASE_AFTER_S = 2.0
_GIVE_WAY_S = 0.03


@dataclass(frozen=True, eq=False)
class _Cue:
    """Where to play from. Each seek makes a new one, so that two to the same time are both made."""

    seconds: float = 0.0
    count_in: Clicks | None = None


@dataclass(frozen=True)
class _Request:
    """What the player has been asked to do. Its thread follows the latest one."""

    source: AudioSource | None = None
    rate: int = 44_100
    tempo: float = 1.0
    semitones: int = 0
    loop: tuple[float, float] | None = None
    playing: bool = False
    device: str = ""
    clicks: Clicks | None = None
    cue: _Cue = _Cue()


class Player:
    """Plays a source, and follows changes to it without a click. Any thread may call it, and is never kept waiting.

    `problem` says why it is silent, if it is. The device is held only while it plays and for a moment after.
    """

    def __init__(self) -> None:
        self.problem = ""
        self._request = _Request()
        # The pitch and the length of a tone that is waiting to be sounded.
        self._tones: deque[tuple[float, float]] = deque(maxlen=1)
        self._output: Output | None = None
        # The last cue that was acted on, and the frame of the ring where that took effect.
        self._cued: tuple[_Cue | None, int] = None, 0
        self._changed = threading.Event()
        self._lock = threading.RLock()
        self._closing = False
        self._latency_s = LATENCIES_S[0]
        self._played_at = time.monotonic()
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

    def set_source(self, source: AudioSource | None, rate: int, tempo: float = 1.0, semitones: int = 0) -> None:
        """Play this from now on. It is already in that tempo and key, and is read on the player's thread."""
        self._ask(source=source, rate=rate, tempo=tempo, semitones=semitones)

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        """Repeat between two times of the song, in seconds."""
        if loop != self._request.loop:
            self._ask(loop=loop)

    def set_clicks(self, clicks: Clicks | None) -> None:
        if clicks != self._request.clicks:
            self._ask(clicks=clicks)

    def set_device(self, name: str) -> None:
        """With no name, it plays through whichever device is the system's default when it opens one."""
        self.problem = ""
        self._ask(device=name, cue=_Cue(self.position_s))

    def seek(self, seconds: float) -> None:
        self._ask(cue=_Cue(max(seconds, 0.0)))

    def play(self, count_in: Clicks | None = None) -> None:
        """The times of a `count_in` lead up to the playhead, which waits for them."""
        self.problem = ""
        self._ask(playing=True, cue=_Cue(self.position_s, count_in) if count_in else self._request.cue)

    def pause(self) -> None:
        self._ask(playing=False, cue=_Cue(self.position_s))

    def sound(self, hz: float, length_s: float) -> None:
        """Sound a tone at once, whether or not the song is playing."""
        self.problem = ""
        self._tones.append((hz, length_s))
        self._changed.set()

    @property
    def playing(self) -> bool:
        return self._request.playing

    @property
    def advancing(self) -> bool:
        """Whether it is playing on through the song, and not going round a loop."""
        request = self._request
        return request.playing and request.loop is None

    @property
    def position_s(self) -> float:
        """The time in the song that is being heard."""
        request, output, (cue, since) = self._request, self._output, self._cued
        if output is None or not request.playing or cue is not request.cue or (frame := output.audible()) < since:
            return request.cue.seconds
        return float(output.feeder.seconds[frame % len(output.feeder.seconds)])

    @property
    def output(self) -> Output | None:
        """The device, while it is held."""
        return self._output

    @property
    def sounding(self) -> bool:
        """Whether a device is taking what it plays."""
        output = self._output
        return self.playing and output is not None and output.audible() > 0

    def peak(self) -> float:
        """Of what has been heard since the last call. It is 1 if any of that was clipped."""
        return output.peak() if (output := self._output) else 0.0

    def close(self) -> None:
        self._closing = True
        self._changed.set()
        self._thread.join(3)

    def _run(self) -> None:
        while not self._closing:
            output = self._output
            changed = self._changed.wait(None if output is None else 0 if output.feeder.needs_samples else 0.02)
            try:
                # Requests that come while the ring is low wait for it to fill, and only the latest is followed.
                if changed and output and self.playing and not output.feeder.can_switch:
                    output.feeder.feed()
                elif changed:
                    self._changed.clear()
                    self._follow(request := self._request)
                    if request is self._request:
                        self._followed.set()
                elif output:
                    self._keep_going(output)
            except Exception as error:
                self.problem = explain(error)
                self._tones.clear()
                self.pause()
                self._release()
        self._release()

    def _release(self) -> None:
        output, self._output, self._cued = self._output, None, (None, 0)
        if output:
            self._latency_s = output.asked_latency_s
            output.port.close()

    def _follow(self, request: _Request) -> None:
        if self._output and (request.source is None or self._output.opened_for != (request.device, request.rate)):
            self._release()
        if request.source is None or not (self._output or request.playing or self._tones):
            return
        output = self._output = self._output or Output(request.device, request.rate, self._latency_s)
        source = resampled(request.source, request.rate, output.rate)
        playback = Playback(
            source, output.rate / request.tempo, request.loop, request.playing, request.clicks, request.semitones
        )
        if (cue := request.cue) is self._cued[0]:
            output.feeder.switch(playback, None)
        else:
            self._cued = cue, output.feeder.switch(playback, cue.seconds, cue.count_in)
        if request.playing:
            self._played_at = time.monotonic()
        if self._tones:
            hz, length_s = self._tones.pop()
            output.feeder.sound(hz, length_s)
            self._played_at = time.monotonic() + length_s

    def _keep_going(self, output: Output) -> None:
        request = self._request
        if request.playing:
            self._played_at = time.monotonic()
            if output.port.vanished:
                raise DeviceError("The output device has stopped. Plug it in again, or choose another, and press Play.")
            output.deepen_if_underflowing()
            if self._has_ended(request):
                self.pause()
                return
        elif time.monotonic() - self._played_at > _RELEASE_AFTER_S:
            self._release()
            return
        if output.feeder.needs_samples:
            output.feeder.feed()

    def _has_ended(self, request: _Request) -> bool:
        if request.source is None or request.loop:
            return False
        return self.position_s >= request.source.shape[0] / request.rate * request.tempo
