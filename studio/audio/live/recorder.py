"""Recording a live stream to a WAV file that is readable however the recording ends."""

import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from studio.audio.files.writers import LARGEST_WAV_BYTES, open_sndfile
from studio.errors import StudioError
from studio.storage import check_destination


class Recorder:
    """`problem` says why it stopped by itself, if it did."""

    def __init__(self, path: Path, rate: int, channels: int) -> None:
        check_destination(path.parent)
        self.path, self.problem, self.seconds = path, "", 0.0
        self._lock = threading.Lock()
        self._room = LARGEST_WAV_BYTES // (3 * channels)
        try:
            self._file = open_sndfile(path, "x", samplerate=rate, channels=channels, format="WAV", subtype="PCM_24")
        except (soundfile.SoundFileError, OSError) as error:
            raise StudioError(f"Cannot record to {path}: it exists already, or cannot be written.") from error

    def write(self, samples: np.ndarray) -> None:
        with self._lock:
            if self._file.closed or self.problem:
                return
            self._room -= len(samples)
            if self._room < 0:
                self.problem = f"The recording has reached 4 GB, the most a WAV file holds. It is kept in {self.path}."
                return
            try:
                self._file.write(np.clip(np.nan_to_num(samples), -1, 1))
                self.seconds += len(samples) / self._file.samplerate
            except (soundfile.SoundFileError, AssertionError):  # soundfile asserts that a write was whole.
                self.problem = f"The recording stopped: the disk may be full. What was recorded is kept in {self.path}."

    def close(self) -> None:
        with self._lock, suppress(soundfile.SoundFileError):
            self._file.close()
