"""A signal in another key or at another tempo.

python-stretch takes whole buffers and keeps no state between them. So the song is stretched in passages,
and they are joined at onsets, where the ear does not notice the change of phase.
"""

import atexit
import struct
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache

import numpy as np

from studio.audio.playback import stretch_process
from studio.dsp.signals import AudioSource, Computed, fade_in, padded
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.storage import scratch_array

SEMITONES = (-6, 6)
TEMPO = (0.5, 1.5)
_CONTEXT_S = 0.25
_JOIN_S = 0.02
_ONSET_REACH_S = 0.3
_ONSET_CELLS = 30


class _Process:
    """One running `stretch_process`."""

    def __init__(self) -> None:
        command, pipe = [sys.executable, "-P", stretch_process.__file__], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        atexit.register(self.stop)

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError, ValueError):
            self._process.communicate()

    def stretch(self, samples: np.ndarray, rate: int, semitones: float, tempo: float) -> np.ndarray:
        frames, channels = samples.shape
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        requests.write(stretch_process.REQUEST.pack(channels, frames, rate, semitones, tempo) + samples.T.tobytes())
        requests.flush()
        (count,) = stretch_process.ANSWER.unpack(answers.read(stretch_process.ANSWER.size))
        return np.frombuffer(answers.read(4 * channels * count), np.float32).reshape(channels, count).T


_idle: list[_Process] = []


@contextmanager
def _borrowed_process() -> Iterator[_Process]:
    """Each caller has one to itself, so playback never waits behind an export, and an export uses every core."""
    try:
        try:
            process = _idle.pop()
        except IndexError:
            process = _Process()
        try:
            yield process
        except BaseException:
            process.stop()
            raise
    except (OSError, ValueError, struct.error) as error:
        raise StudioError("The key and tempo could not be changed: python-stretch stopped working.") from error
    _idle.append(process)


class _Passages:
    """The result in passages of about `seconds`, each faded at its ends, so that they add up to the whole."""

    def __init__(self, signal: AudioSource, rate: int, semitones: float, tempo: float, *, seconds: int) -> None:
        if not (SEMITONES[0] <= semitones <= SEMITONES[1] and TEMPO[0] <= tempo <= TEMPO[1]):
            raise SettingError("The key can move by up to 6 semitones, and the tempo must be from 50 to 150%.")
        self._signal, self._rate, self._semitones, self._tempo = signal, rate, semitones, tempo
        self._size = seconds * rate
        self._rising = np.sqrt(fade_in(round(_JOIN_S * rate)))
        self._starts = {0: -len(self._rising)}
        self.shape = max(1, round(signal.shape[0] / tempo)), signal.shape[1]

    def start(self, index: int) -> int:
        """Where a passage starts in the result: just before the sharpest onset near its place on the grid."""
        if index not in self._starts:
            cell = round(_ONSET_REACH_S * self._rate / _ONSET_CELLS)
            first = round(index * self._size * self._tempo) - _ONSET_CELLS * cell
            around = padded(self._signal, first, first + 2 * _ONSET_CELLS * cell)
            energy = np.square(around).reshape(2 * _ONSET_CELLS, -1).sum(axis=1)
            self._starts[index] = round((first + int(np.argmax(np.diff(energy))) * cell) / self._tempo)
        return self._starts[index]

    def _stop(self, index: int) -> int:
        return self.start(index + 1) + len(self._rising)

    def over(self, start: int, stop: int) -> list[int]:
        """The passages that reach into these frames of the result."""
        near = range(max(start // self._size - 1, 0), stop // self._size + 2)
        return [index for index in near if self.start(index) < stop and self._stop(index) > start]

    def samples(self, index: int) -> np.ndarray:
        start = self.start(index)
        stop = self._stop(index)
        context = round(_CONTEXT_S * self._rate)
        source = padded(self._signal, round((start - context) * self._tempo), round((stop + context) * self._tempo))
        with _borrowed_process() as process:
            result = process.stretch(source, self._rate, self._semitones, self._tempo)
        result = result[context : context + stop - start].copy()
        result[: len(self._rising)] *= self._rising
        result[-len(self._rising) :] *= self._rising[::-1]
        return result


def stretched(
    signal: AudioSource, rate: int, *, semitones: float, tempo: float, voice: AudioSource | None = None
) -> AudioSource:
    """Frame `n` of the result is frame `n * tempo` of `signal`. It is computed as it is read, for playback."""
    if not semitones and tempo == 1:
        return signal
    passages = _Passages(signal, rate, semitones, tempo, seconds=3)
    recent = lru_cache(maxsize=6)(passages.samples)

    def compute(start: int, stop: int) -> np.ndarray:
        out = np.zeros((stop - start, signal.shape[1]), np.float32)
        for index in passages.over(start, stop):
            out += padded(recent(index), start - passages.start(index), stop - passages.start(index))
        return out

    return Computed(passages.shape, compute)


def stretch_whole(
    signal: AudioSource, rate: int, job: Job, *, semitones: float, tempo: float, voice: AudioSource | None = None
) -> AudioSource:
    """The same, worked out once on every core, for an export. Longer passages have fewer joins."""
    if not semitones and tempo == 1:
        return signal
    passages = _Passages(signal, rate, semitones, tempo, seconds=8)
    out = scratch_array(passages.shape)
    indices = passages.over(0, len(out))
    for samples, index in zip(job.map(passages.samples, indices), indices, strict=True):
        start = passages.start(index)
        first, last = max(start, 0), min(start + len(samples), len(out))
        out[first:last] += samples[first - start : last - start]
    return out
