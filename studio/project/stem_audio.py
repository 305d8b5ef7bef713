"""One stem's samples, and their compact form in a project: 24-bit FLAC."""

import shutil
import threading
from typing import IO, NamedTuple

import numpy as np
import soundfile

from studio.audio.files.song import Song
from studio.dsp.signals import AudioSource, Computed, copy_into, peak, round_to_24_bits, step_at_24_bits
from studio.editing.actions import new_id
from studio.jobs import Job, blocks
from studio.project.fields import Malformed
from studio.storage import mapped, scratch_array, scratch_file

_BLOCK = 2**16
_FULL_SCALE = 2**23
# FLAC cannot state every rate, and the manifest holds the true one.
_NOMINAL_RATE = 44_100


class Encoded(NamedTuple):
    """A FLAC file's bytes. A sample is its whole number times `step`."""

    data: np.ndarray
    step: float


class StemAudio:
    """An `AudioSource` that takes may share. Once a take is in a document its samples never change."""

    def __init__(self, samples: np.ndarray, id: str = "", encoded: Encoded | None = None) -> None:
        self.samples, self.shape, self.id = samples, samples.shape, id or new_id()
        self._encoded, self._encoding = encoded, threading.Lock()

    def __getitem__(self, frames: slice, /) -> np.ndarray:
        return self.samples[frames]

    def encoded(self, song: AudioSource, job: Job) -> Encoded:
        """It is encoded once, for the autosave and every save. Any thread may call this."""
        with self._encoding:
            if self._encoded is None:
                self._encoded = self._encode(max(peak(each, job.quiet()) for each in (song, self.samples)), job)
            return self._encoded

    def _encode(self, highest: float, job: Job) -> Encoded:
        step = step_at_24_bits(highest)
        with scratch_file() as file:
            try:
                with soundfile.SoundFile(
                    file.fileno(), "w", _NOMINAL_RATE, self.shape[1], "PCM_24", format="FLAC", closefd=False
                ) as flac:
                    for part in job.steps(blocks(0, self.shape[0], _BLOCK)):
                        steps = np.minimum(np.rint(self.samples[part] * np.float32(1 / step)), _FULL_SCALE - 1)
                        flac.write(steps.astype(np.int32) << 8)
                # libsndfile does not report a failure to write the last frame, but then there is no room for this.
                size = file.seek(0, 2)
                file.write(b"\0")
                file.flush()
            except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts that a write was whole.
                raise OSError("the cache folder's disk is full") from error
            return Encoded(mapped(file, (size,), np.uint8), step)

    @classmethod
    def decode(cls, member: IO[bytes], id: str, shape: tuple[int, ...], step: float, job: Job) -> "StemAudio":
        """Raises `Malformed` unless `member` is whole FLAC of this shape."""
        with scratch_file() as file:
            shutil.copyfileobj(member, file, 2**20)
            size = file.tell()
            file.flush()
            file.seek(0)
            try:
                with soundfile.SoundFile(file.fileno(), closefd=False) as flac:
                    if (flac.format, flac.frames, flac.channels) != ("FLAC", *shape):
                        raise Malformed("some of its audio has the wrong length")
                    samples = scratch_array(shape)
                    for part in job.steps(blocks(0, shape[0], _BLOCK)):
                        if len(flac.read(out=samples[part])) < part.stop - part.start:
                            raise Malformed("some of its audio is cut short")
                        samples[part] *= np.float32(step * _FULL_SCALE)
            except soundfile.SoundFileError:
                raise Malformed("some of its audio cannot be decoded") from None
            return cls(samples, id, Encoded(mapped(file, (size,), np.uint8), step))


def kept(source: AudioSource, song: Song, job: Job) -> StemAudio:
    """A stem worked out once and for all, and rounded so that saving it loses nothing."""
    highest = peak(song.samples, job.quiet())
    rounded = Computed(source.shape, lambda start, stop: round_to_24_bits(source[start:stop], highest))
    return StemAudio(copy_into(scratch_array(source.shape), rounded, job))
