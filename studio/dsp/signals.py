"""Audio that is read by slices, so that an array, a mapped file and a computation look alike."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
import soxr

from studio.jobs import Job, blocks

BLOCK = 2**18


class AudioSource(Protocol):
    """float32 samples shaped (frames, channels). Only plain slices of frames are asked for."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, frames: slice, /) -> np.ndarray: ...


class Computed:
    """A signal that `compute(start, stop)` makes on demand."""

    def __init__(self, shape: tuple[int, ...], compute: Callable[[int, int], np.ndarray]) -> None:
        self.shape = shape
        self._compute = compute

    def __getitem__(self, frames: slice, /) -> np.ndarray:
        start, stop, _ = frames.indices(self.shape[0])
        return self._compute(start, stop) if start < stop else np.zeros((0, self.shape[1]), np.float32)


def silence(shape: tuple[int, ...]) -> np.ndarray:
    return np.broadcast_to(np.float32(0), shape)


def padded(signal: AudioSource, start: int, stop: int) -> np.ndarray:
    """`signal[start:stop]`, with silence before its beginning and after its end."""
    length, channels = signal.shape
    if start >= 0 and stop <= length:
        return signal[start:stop]
    samples = np.zeros((stop - start, channels), np.float32)
    first, last = max(start, 0), min(stop, length)
    if first < last:
        samples[first - start : last - start] = signal[first:last]
    return samples


def excerpt(signal: AudioSource, part: slice) -> AudioSource:
    """Where `part` reaches outside the signal, it is silent."""
    return delayed(signal, -part.start, part.stop - part.start)


def delayed(signal: AudioSource, start: int, length: int) -> AudioSource:
    """`length` frames of silence, with `signal` in them from `start`."""
    return Computed((length, signal.shape[1]), lambda a, b: padded(signal, a - start, b - start))


def difference(first: AudioSource, second: AudioSource) -> AudioSource:
    return Computed(first.shape, lambda a, b: first[a:b] - second[a:b])


def mixed(first: AudioSource, first_gain: float, second: AudioSource, second_gain: float) -> AudioSource:
    return Computed(first.shape, lambda a, b: first_gain * first[a:b] + second_gain * second[a:b])


def scaled(signal: AudioSource, gain: float) -> AudioSource:
    return Computed(signal.shape, lambda a, b: signal[a:b] * np.float32(gain))


def faded(signal: AudioSource, frames: int) -> AudioSource:
    """It fades in over its first so many frames, and out over its last."""

    def compute(start: int, stop: int) -> np.ndarray:
        places = np.arange(start, stop)[:, None]
        from_an_end = np.minimum(places + 1, signal.shape[0] - places)
        return signal[start:stop] * np.minimum(from_an_end / frames, 1).astype(np.float32)

    return Computed(signal.shape, compute)


def resampled(signal: AudioSource, rate: int, new_rate: int) -> AudioSource:
    """`signal` at another rate. Slices join exactly, since each is cut where the two rates' grids meet."""
    if rate == new_rate:
        return signal
    step = rate // math.gcd(rate, new_rate)
    new_step = new_rate // math.gcd(rate, new_rate)
    margin = math.ceil(256 / min(step, new_step))

    def compute(start: int, stop: int) -> np.ndarray:
        first = start // new_step - margin
        last = -(-stop // new_step) + margin
        samples = soxr.resample(np.ascontiguousarray(padded(signal, first * step, last * step)), rate, new_rate)
        return samples[start - first * new_step : stop - first * new_step]

    return Computed((math.ceil(signal.shape[0] * new_rate / rate), signal.shape[1]), compute)


def copy_into(out: np.ndarray, signal: AudioSource, job: Job) -> np.ndarray:
    """Fill `out` with `signal`, block by block."""
    job.each(lambda part: np.copyto(out[part], signal[part]), blocks(0, len(out), BLOCK))
    return out


def peak(signal: AudioSource, job: Job) -> float:
    peaks = job.map(lambda part: float(np.abs(signal[part]).max()), blocks(0, signal.shape[0], BLOCK))
    return float(np.max(list(peaks), initial=0.0))


def fade_in(length: int) -> np.ndarray:
    """A raised cosine shaped (length, 1). With its reverse it sums to one."""
    return (np.sin(np.pi / 2 * (np.arange(length) + 0.5) / max(length, 1)) ** 2).astype(np.float32)[:, None]


def step_at_24_bits(peak: float) -> float:
    """The step between 24-bit samples whose full scale is the first power of two above `peak`."""
    return 2.0 ** (max(math.frexp(peak)[1], -100) - 23)


def round_to_24_bits(samples: np.ndarray, peak: float) -> np.ndarray:
    """Stems are rounded as they are made, against their song's `peak`, so that saving them loses nothing."""
    step = step_at_24_bits(peak)
    steps = np.multiply(samples, np.float32(1 / step), dtype=np.float32)
    return np.multiply(np.rint(steps, out=steps), np.float32(step), out=steps)
