"""A ring of samples between one thread and a device's callback. Each side moves only its own counter.

The callbacks are compiled. They take no lock, not even the GIL, so nothing that Python does can make them late.
"""

from functools import cache
from typing import Any

import numpy as np
from numba import carray, types

from studio.dsp.compiled import c_function, kernel

# The ring's memory starts with these 64-bit counters, and the samples follow.
_WRITTEN, _READ, _CALLS, _GLITCHES, _FRAMES, _CHANNELS, _UNDERFLOWS, _RATE, _ORIGIN_US, _CALLED_US = range(10)
_COUNTERS = 10
_INPUT_OVERFLOW, _OUTPUT_UNDERFLOW = 2, 4
# The places in PaStreamCallbackTimeInfo.
_ADC_TIME, _CURRENT_TIME, _DAC_TIME = range(3)
_LONGEST_DELAY_S = 2.0
# PaStreamCallback: input, output, frame count, times, status flags, user data.
_CALLBACK = types.intc(types.voidptr, types.voidptr, types.ulong, types.voidptr, types.ulong, types.voidptr)


@kernel
def _unpacked(memory: Any) -> tuple[np.ndarray, np.ndarray]:
    """The counters and the samples, flat, of the ring at this address."""
    state = carray(memory, _COUNTERS, np.int64)
    size = state[_FRAMES] * state[_CHANNELS]
    return state, carray(memory, 2 * _COUNTERS + size, np.float32)[2 * _COUNTERS :]


@kernel
def _note_times(state: np.ndarray, times: Any, converter: int, frame: int) -> None:
    """`frame` is the first of this call's block. A host that does not know the times gives zeros, or nonsense."""
    seconds = carray(times, 3, np.float64)
    if seconds.ctypes.data != 0 and seconds[converter] != 0:
        called_s = seconds[_CURRENT_TIME]
        if abs(seconds[converter] - called_s) < _LONGEST_DELAY_S:
            state[_ORIGIN_US] = round(1e6 * (seconds[converter] - frame / state[_RATE]))
            state[_CALLED_US] = round(1e6 * called_s)


def _play(_: Any, output: Any, frames: int, times: Any, status: int, memory: Any) -> int:
    """If the ring holds too little, the device gets silence."""
    state, ring = _unpacked(memory)
    count = np.int64(frames)
    out = carray(output, count * state[_CHANNELS], np.float32)
    enough = state[_WRITTEN] - state[_READ] >= count
    start = state[_READ] * state[_CHANNELS]
    for index in range(len(out)):
        out[index] = ring[(start + index) % len(ring)] if enough else 0
    _note_times(state, times, _DAC_TIME, state[_READ])
    state[_READ] += count * enough
    state[_GLITCHES] += not enough or status & _OUTPUT_UNDERFLOW != 0
    state[_UNDERFLOWS] += status & _OUTPUT_UNDERFLOW != 0
    state[_CALLS] += 1
    return 0


def _capture(source: Any, _: Any, frames: int, times: Any, status: int, memory: Any) -> int:
    """If the ring has no room, the block is lost."""
    state, ring = _unpacked(memory)
    count = np.int64(frames)
    captured = carray(source, count * state[_CHANNELS], np.float32)
    room = state[_WRITTEN] - state[_READ] + count <= state[_FRAMES]
    start = state[_WRITTEN] * state[_CHANNELS]
    for index in range(len(captured) * room):
        ring[(start + index) % len(ring)] = captured[index]
    _note_times(state, times, _ADC_TIME, state[_WRITTEN])
    state[_WRITTEN] += count * room
    state[_GLITCHES] += not room or status & _INPUT_OVERFLOW != 0
    state[_CALLS] += 1
    return 0


@cache
def device_callback(direction: str) -> Any:
    """A C function for PortAudio, whose user data must be a ring's `address`."""
    return c_function(_CALLBACK, _capture if direction == "input" else _play)


def finite(samples: np.ndarray) -> np.ndarray:
    """With silence for any sample that is infinite or not a number, which a device may play as a full-scale crack."""
    good = np.isfinite(samples)
    return samples if good.all() else np.where(good, samples, np.float32(0))


class _Counter:
    """One of a ring's counters, as an attribute."""

    def __init__(self, index: int) -> None:
        self._index = index

    def __get__(self, ring: "Ring", _: type) -> int:
        return int(ring.state[self._index])

    def __set__(self, ring: "Ring", value: int) -> None:
        ring.state[self._index] = value


class Ring:
    """Samples on their way to or from a device. One thread may use it, beside the device's callback."""

    # Frames since the start.
    written, read = _Counter(_WRITTEN), _Counter(_READ)
    # How often the device has called, and how often it or the ring ran dry or over.
    calls, glitches = _Counter(_CALLS), _Counter(_GLITCHES)
    # How often an output device's own buffer ran dry, because the system called the callback too late.
    underflows = _Counter(_UNDERFLOWS)
    # The device's rate; and in microseconds by its stream's own clock, when it last called, and when frame 0 passed its
    # converter if none has been lost since. Those two stay 0 if the device does not say.
    rate, called_us, origin_us = _Counter(_RATE), _Counter(_CALLED_US), _Counter(_ORIGIN_US)

    def __init__(self, frames: int, channels: int) -> None:
        memory = np.full(2 * _COUNTERS + frames * channels, 0, np.float32)
        self.state = memory[: 2 * _COUNTERS].view(np.int64)
        self.samples = memory[2 * _COUNTERS :].reshape(frames, channels)
        self.state[[_FRAMES, _CHANNELS]] = frames, channels
        self.address = memory.ctypes.data

    def __len__(self) -> int:
        return max(self.written - self.read, 0)

    def indices(self, start: int, count: int) -> np.ndarray:
        return np.arange(start, start + count) % len(self.samples)

    def put(self, samples: np.ndarray) -> None:
        self.samples[self.indices(self.written, len(samples))] = samples
        self.written += len(samples)

    def take(self, count: int) -> np.ndarray:
        samples = self.samples[self.indices(self.read, count)]
        self.read += count
        return samples
