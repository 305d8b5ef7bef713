"""A signal in another key or at another tempo.

python-stretch takes whole buffers and keeps no state between them. So the song is stretched in passages,
and they are joined at onsets, where the ear does not notice the change of phase.
"""

import atexit
import subprocess
import sys
import threading
from contextlib import suppress
from functools import lru_cache

import numpy as np

from studio.audio import stretch_process
from studio.dsp.signals import Computed, Signal, fade_in, padded
from studio.errors import SettingError, StudioError

SEMITONES = (-6, 6)
TEMPO = (0.5, 1.5)
_CONTEXT_S = 0.25
_JOIN_S = 0.02
_ONSET_REACH_S = 0.3


class _Helper:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        atexit.register(self._stop)

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            with suppress(OSError, ValueError):
                process.communicate()

    def stretch(self, samples: np.ndarray, rate: int, semitones: float, tempo: float) -> np.ndarray:
        frames, channels = samples.shape
        with self._lock:
            try:
                command, pipe = [sys.executable, "-P", stretch_process.__file__], subprocess.PIPE
                process = self._process = self._process or subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
                )
                assert process.stdin and process.stdout
                process.stdin.write(
                    stretch_process.REQUEST.pack(channels, frames, rate, semitones, tempo) + samples.T.tobytes()
                )
                process.stdin.flush()
                count = int.from_bytes(process.stdout.read(stretch_process.ANSWER.size), "little")
                return (
                    np.frombuffer(process.stdout.read(4 * channels * count), np.float32).reshape(channels, count or 1).T
                )
            except (OSError, ValueError) as error:
                self._stop()
                raise StudioError("The key and tempo could not be changed: python-stretch stopped working.") from error


# Playback has its own, so that it never waits behind an export.
_HELPERS = {True: _Helper(), False: _Helper()}


def stretched(signal: Signal, rate: int, *, semitones: float, tempo: float, for_playback: bool = False) -> Signal:
    """Frame `n` of the result is frame `n * tempo` of `signal`."""
    if not (SEMITONES[0] <= semitones <= SEMITONES[1] and TEMPO[0] <= tempo <= TEMPO[1]):
        raise SettingError("The key can move by up to 6 semitones, and the tempo must be from 50 to 150%.")
    if not semitones and tempo == 1:
        return signal
    size = rate * (3 if for_playback else 8)
    reach, context = round(_ONSET_REACH_S * rate), round(_CONTEXT_S * rate)
    rising = np.sqrt(fade_in(round(_JOIN_S * rate)))

    @lru_cache(maxsize=8)
    def edge(index: int) -> int:
        """Where a passage starts in the result: just before the sharpest onset near its place on the grid."""
        if not index:
            return -len(rising)
        first, cell = round(index * size * tempo) - reach, reach // 30
        energy = np.square(padded(signal, first, first + 60 * cell)).reshape(60, -1).sum(axis=1)
        return round((first + int(np.argmax(np.diff(energy))) * cell) / tempo)

    @lru_cache(maxsize=6)
    def passage(index: int) -> np.ndarray:
        start, stop = edge(index), edge(index + 1) + len(rising)
        source = padded(signal, round((start - context) * tempo), round((stop + context) * tempo))
        result = _HELPERS[for_playback].stretch(source, rate, semitones, tempo)[context : context + stop - start].copy()
        result[: len(rising)] *= rising
        result[-len(rising) :] *= rising[::-1]
        return result

    def compute(start: int, stop: int) -> np.ndarray:
        out = np.zeros((stop - start, signal.shape[1]), np.float32)
        for index in range(max(start // size - 1, 0), stop // size + 2):
            if edge(index) < stop and edge(index + 1) + len(rising) > start:
                out += padded(passage(index), start - edge(index), stop - edge(index))
        return out

    return Computed((max(1, round(signal.shape[0] / tempo)), signal.shape[1]), compute)
