"""Recording a live stream to a WAV file that is readable however the recording ends."""

import threading
import wave
from collections import deque
from contextlib import suppress
from pathlib import Path

import numpy as np

from studio.audio.files.writers import LARGEST_WAV_BYTES
from studio.errors import StudioError
from studio.storage import check_destination

_SAMPLE_BYTES = 3
_SAVE_EVERY_S = 0.1


def _as_24_bits(samples: np.ndarray) -> bytes:
    full = 2**23
    steps = np.clip(np.rint(np.nan_to_num(samples).clip(-1, 1) * full), -full, full - 1).astype("<i4", order="C")
    return steps.reshape(-1, 1).view(np.uint8)[:, :_SAMPLE_BYTES].tobytes()


class Recorder:
    """Writes 24-bit WAV on a thread of its own, so that a slow disk cannot interrupt the sound.

    The header is brought up to date after each write, so the file is whole even if the program is killed.
    Any thread may call it. `problem` says why it stopped by itself, if it did.
    """

    def __init__(self, path: Path, rate: int, channels: int) -> None:
        check_destination(path.parent)
        self.path, self.problem, self.seconds = path, "", 0.0
        try:
            self._file = path.open("xb")
        except OSError as error:
            raise StudioError(f"Cannot record to {path}: it exists already, or cannot be written.") from error
        self._wave = wave.Wave_write(self._file)
        self._wave.setparams((channels, _SAMPLE_BYTES, rate, 0, "NONE", ""))
        self._waiting: deque[np.ndarray] = deque()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def write(self, samples: np.ndarray) -> None:
        """Add samples shaped (frames, channels). It returns at once."""
        if not (self.problem or self._closing.is_set()):
            self._waiting.append(samples)

    def close(self) -> None:
        """Write what is waiting, and close the file."""
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        closing = False
        while not (closing or self.problem):
            closing = self._closing.wait(_SAVE_EVERY_S)
            try:
                self._save_waiting()
            except OSError:
                self.problem = f"The recording stopped: the disk may be full. What was recorded is kept in {self.path}."
        for each in (self._wave, self._file):
            with suppress(OSError):
                each.close()

    def _save_waiting(self) -> None:
        while self._waiting:
            data = _as_24_bits(self._waiting.popleft())
            if self._file.tell() + len(data) > LARGEST_WAV_BYTES:
                self.problem = f"The recording has reached 4 GB, the most a WAV file holds. It is kept in {self.path}."
                return
            # This also writes the new length into the header.
            self._wave.writeframes(data)
            self._file.flush()
            self.seconds = self._wave.getnframes() / self._wave.getframerate()
