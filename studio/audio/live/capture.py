"""Recording an input while the player plays, with each sample placed at the moment of the song that was being heard.

Each device tells its callback when a frame passes its converter. That gives the frame of the player's ring that was
leaving the speaker as a sample came in, whatever the two devices' buffers and rates, and the ring knows its song time.
"""

import threading
from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import soxr

from studio.audio.live.silence import SilenceWatch
from studio.audio.playback.devices import accepted_rate, find_device
from studio.audio.playback.output import Output
from studio.audio.playback.player import Player
from studio.audio.playback.port import Port, Timing
from studio.audio.playback.portaudio import DeviceError, devices_held
from studio.audio.playback.ring import Ring, finite
from studio.log import explain

# With a deeper buffer, PulseAudio's times are out by up to 10 ms.
_BLOCK_S, _LATENCY_S = 0.004, 0.036
_RING_S = 10
_POLL_S, _PASSAGE_S = 0.004, 0.4
_READINGS = 80
# Two clocks drift apart. Past the first error, single frames are dropped or doubled, up to this share of them.
_DRIFT_S, _MOST_SLIP = 0.0015, 0.0004
# A larger error is a dropout, and is put right at once.
_DROPOUT_S = 0.009
# How far a device's delay may be taken to change from one passage to the next.
_DELAY_STEP_S = 0.0002


class Passage(NamedTuple):
    """Some of the input, (frames, 1) at the song's rate, during which the song ran on at one tempo."""

    samples: np.ndarray
    start_s: float
    tempo: float
    # How often the song had jumped back by then, as it does at the end of a loop.
    lap: int


def _slipped(samples: np.ndarray, change: int) -> np.ndarray:
    """With `change` frames more or fewer, spread out, and each where the wave is flattest."""
    slopes = np.abs(np.diff(samples[:, 0]))
    parts = np.array_split(np.arange(len(slopes)), abs(change))
    places = [part[slopes[part].argmin()] for part in parts]
    return np.insert(samples, places, samples[places], axis=0) if change > 0 else np.delete(samples, places, axis=0)


class Placer:
    """Lays the input along the frames of one ring of the player, with no gap or overlap unless a device drops out."""

    def __init__(self, rate: int, output_rate: int, seconds: np.ndarray, lap: int = 0) -> None:
        """`seconds` is the time in the song of each frame of the ring, and `rate` is that of the samples to come."""
        self.lap = lap
        self._rate, self._output_rate, self._seconds = rate, output_rate, seconds
        # How long after the ring's first frame the next sample lies, and the time in the song of the last one.
        self._next_s, self._song_s = 0.0, -np.inf

    def place(self, samples: np.ndarray, measured_s: float, played: int) -> list[Passage]:
        """`measured_s` is how long after the ring's first frame the devices say that these samples began.

        What lies past the frames that have been `played` came while the output had stalled, and is left out.
        """
        played_s = played / self._output_rate
        error_s = measured_s - self._next_s
        if error_s < -_DROPOUT_S:
            samples = samples[round(-error_s * self._rate) :]
        elif error_s > _DROPOUT_S or not self._next_s:
            self._next_s = min(max(measured_s, 0), played_s)
        elif abs(error_s) > _DRIFT_S and (most := int(_MOST_SLIP * len(samples))):
            samples = _slipped(samples, most if error_s > 0 else -most)
        samples = samples[: max(int((played_s - self._next_s) * self._rate), 0)]
        first = round(self._next_s * self._output_rate)
        self._next_s += len(samples) / self._rate
        frames = np.arange(first, round(self._next_s * self._output_rate))
        return self._split(samples, self._seconds[frames % len(self._seconds)])

    def _split(self, samples: np.ndarray, seconds: np.ndarray) -> list[Passage]:
        tempos = np.diff(seconds) * self._output_rate
        edges = [0, *(np.flatnonzero(np.abs(np.diff(tempos)) > 1e-3) + 1), len(seconds)]
        passages = []
        for first, last in pairwise(edges):
            # One step alone is a jump, and steps of nothing are a pause.
            if last - first > 2 and (tempo := round(float(tempos[first]), 4)) > 0:
                self.lap += bool(seconds[first] < self._song_s - _DROPOUT_S)
                self._song_s = seconds[last - 1]
                start, stop = (round(edge * len(samples) / len(seconds)) for edge in (first, last))
                passages.append(Passage(samples[start:stop], float(seconds[first]), tempo, self.lap))
        return passages


class _Clock:
    """When a port's first frame passed its converter, by `perf_counter`, from the latest readings.

    The pace of its calls shows drift and dropouts truly. The delay that it reports is needed too, but on a busy system
    that wanders by 10 ms or more for some seconds, so after the first readings it is followed only slowly.
    """

    def __init__(self) -> None:
        self._readings: deque[Timing] = deque(maxlen=_READINGS)
        self._port: Port | None = None
        self._delay_s: float | None = None

    def read(self, port: Port) -> None:
        if port is not self._port:
            self._port, self._delay_s = port, None
            self._readings.clear()
        if port.ring.read:
            self._readings.append(port.timing())

    @property
    def is_settled(self) -> bool:
        return len(self._readings) >= _READINGS // 4

    def origin_s(self) -> float:
        """It is to be asked once for each passage."""
        origins_s, paces_s, leads_s = np.transpose(self._readings)
        pace_s = float(np.quantile(paces_s, 0.1))  # A call can be late, but never early.
        reported_s = float(np.median(origins_s)) - pace_s
        known_s = reported_s if self._delay_s is None else self._delay_s
        self._delay_s = min(max(reported_s, known_s - _DELAY_STEP_S), known_s + _DELAY_STEP_S)
        return pace_s + self._delay_s + float(leads_s.min())


class Capture:
    """Runs on a thread of its own from its making until `stop`, or until the input fails, when `problem` says why.

    Any thread may call it. `passages` is for the caller to drain. All of the input's channels are mixed to one.
    """

    def __init__(self, player: Player, device_name: str, rate: int) -> None:
        self.problem = ""
        self.passages: deque[Passage] = deque()
        # It is there once the device is open.
        self.silence: SilenceWatch | None = None
        self._player, self._rate, self._peak = player, rate, 0.0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, args=[device_name], name="capture", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def peak(self) -> float:
        """Of the input since the last call."""
        peak, self._peak = self._peak, 0.0
        return peak

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(3)

    def _run(self, device_name: str) -> None:
        try:
            with devices_held():
                device = find_device("input", device_name)
                rate = accepted_rate(device.rate, input=device)
                ring = Ring(_RING_S * rate, device.channels)
                port = Port("input", device, rate, ring, block=round(_BLOCK_S * rate), latency_s=_LATENCY_S)
            try:
                self.silence = SilenceWatch(device.name, rate)
                self._record(port, self.silence)
                if port.vanished:
                    raise DeviceError(f"The input device {device.name} has stopped. Was it unplugged?")
            finally:
                port.close()
        except Exception as error:
            self.problem = explain(error)

    def _record(self, port: Port, silence: SilenceWatch) -> None:
        resampler = soxr.ResampleStream(port.ring.rate, self._rate, 1)
        heard, played = _Clock(), _Clock()
        output: Output | None = None
        placer: Placer | None = None
        # The input that is not placed yet, and how many frames came before it.
        waiting, count, is_last = np.zeros((0, 1), np.float32), 0, False
        while not is_last:
            is_last = self._stopping.wait(_POLL_S) or port.vanished
            if (latest := self._player.output) and latest is not output:
                output = latest
                placer = Placer(self._rate, output.rate, output.feeder.seconds, placer.lap if placer else 0)
            heard.read(port)
            if output:
                played.read(output.port)
            block = finite(port.ring.take(len(port.ring)))
            silence.hear(block)
            self._peak = max(self._peak, float(np.abs(block).max(initial=0)))
            waiting = np.concatenate([waiting, resampler.resample_chunk(block.mean(axis=1, keepdims=True), is_last)])
            is_due = is_last or len(waiting) > _PASSAGE_S * self._rate
            if is_due and output and placer and heard.is_settled and played.is_settled:
                began_s = heard.origin_s() + count / self._rate - played.origin_s()
                self.passages += placer.place(waiting, began_s, output.port.ring.read)
                waiting, count = waiting[:0], count + len(waiting)
