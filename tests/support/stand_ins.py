"""Stand-ins for PortAudio and for a slow network, which run on the test's clock and not on the machine's."""

import ctypes
from concurrent.futures import Executor, Future
from types import SimpleNamespace

import numpy as np

from studio.audio.playback.ring import device_callback


class LateExecutor(Executor):
    """Each piece of work is done `late` frames after it was asked for. `advance` moves the clock."""

    def __init__(self, late):
        self.late, self.turns = late, 0
        self._now, self._pending = 0, []

    def submit(self, work, *arguments):
        future = Future()
        self.turns += 1
        self._pending.append((self._now + self.late, future, work(*arguments)))
        return future

    def advance(self, frames):
        self._now += frames
        while self._pending and self._pending[0][0] <= self._now:
            _, future, result = self._pending.pop(0)
            future.set_result(result)


def vocals_on_a_clock(stream, executor, samples, block=512):
    """The stream's vocals, when it is fed block by block as a device would feed it."""
    padded, parts = np.pad(samples, ((0, stream.delay), (0, 0))), []
    for start in range(0, len(padded), block):
        parts.append(stream.push(padded[start : start + block])[1])
        executor.advance(block)
    return np.concatenate(parts)[: len(samples)]


class PortAudioError(Exception):
    pass


class StandInPortAudio:
    """As much of `sounddevice` as we use. Like PortAudio, it sees what is `plugged` in only as it starts.

    A device is (name, host API, direction, rate). The last of each host API and direction is its default, and the
    first host API is the default one. A device takes only its own rate, unless WASAPI is asked to convert.
    """

    PortAudioError = PortAudioError
    WasapiSettings = SimpleNamespace
    _ffi = SimpleNamespace(cast=lambda kind, value: value)

    def __init__(self, *plugged):
        self.plugged, self.fails_to_start, self.streams, self._initialized = list(plugged), False, [], 0
        self._initialize()

    def _initialize(self):
        if self.fails_to_start:
            raise PortAudioError("Error initializing PortAudio: Unanticipated host error")
        self._initialized += 1
        self._seen = list(self.plugged)
        self._hosts = list(dict.fromkeys(device[1] for device in self._seen))
        first = self.query_hostapis()[0]
        self.default = SimpleNamespace(device={each: first[f"default_{each}_device"] for each in ("input", "output")})

    def _terminate(self):
        assert not self.streams
        if not self._initialized:
            raise PortAudioError("Error terminating PortAudio: PortAudio not initialized")
        self._initialized -= 1

    def query_hostapis(self):
        def default(host, direction):
            return max((at for at, device in enumerate(self._seen) if device[1:3] == (host, direction)), default=-1)

        return [
            {"name": host} | {f"default_{each}_device": default(host, each) for each in ("input", "output")}
            for host in self._hosts
        ]

    def query_devices(self):
        return [
            {"index": index, "name": name, "hostapi": self._hosts.index(host), "default_samplerate": rate}
            | {f"max_{each}_channels": 2 * (each == direction) for each in ("input", "output")}
            for index, (name, host, direction, rate) in enumerate(self._seen)
        ]

    def check_input_settings(self, index, *, samplerate, extra_settings=None, **_):
        _, host, _, rate = self._seen[index]
        if extra_settings and host != "Windows WASAPI":
            raise PortAudioError("Incompatible host API specific stream info")
        if samplerate != rate and not (extra_settings and extra_settings.auto_convert):
            raise PortAudioError("Invalid sample rate")

    check_output_settings = check_input_settings

    def _StreamBase(self, direction, rate, block, index, channels, dtype, latency, *, userdata, **others):
        self.check_input_settings(index, samplerate=rate, **others)

        def play(status=0):
            out = np.ones((block, channels), np.float32)
            device_callback("output")(None, out.ctypes.data, block, None, status, ctypes.c_void_p(userdata))
            return out

        stream = SimpleNamespace(name=self._seen[index][0], latency=latency, play=play)
        stream.start = lambda: self.streams.append(stream)
        stream.abort = lambda ignore_errors: None
        stream.close = lambda ignore_errors: self.streams.remove(stream)
        return stream
