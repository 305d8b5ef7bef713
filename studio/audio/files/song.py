"""A decoded song."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from studio.audio.files.fingerprint import Fingerprint
from studio.errors import StudioError, explained
from studio.jobs import Job
from studio.limits import MAX_CHANNELS, MAX_HOURS, MAX_RATE, MIN_RATE

# Larger cover art is left behind, since FLAC cannot hold it.
MAX_COVER_BYTES = 15 * 2**20
CueKind = Literal["cue", "loop", "chapter", "dj"]


@dataclass(frozen=True)
class Cover:
    """Cover art: the bytes of an image file, and its size in pixels."""

    data: bytes = field(repr=False)
    mime: str
    width: int
    height: int


@dataclass(frozen=True)
class Cue:
    """A named place in a file, in seconds. A point has `end` equal to `start`. A DJ program's own are of kind `dj`."""

    start: float
    end: float
    name: str
    kind: CueKind = "cue"
    # How a sampler plays a loop: forward (0), to and fro (1) or backward (2); and how often, with 0 for without end.
    direction: int = 0
    plays: int = 0


@dataclass(frozen=True)
class Extra:
    """Something else that a file holds, such as a beat grid, as its bytes.

    `kind` says what can hold it, as `id3` or `riff` does. With no kind, it is only a name to give in a warning.
    """

    kind: str
    name: str
    data: bytes = field(default=b"", repr=False)


class SongNotFound(StudioError):
    """A project is sound, and its song must be pointed out."""


@dataclass(frozen=True)
class Missing:
    """What a project knows of a song that it could not find."""

    # Where the song was when the project was saved.
    last_seen: Path
    fingerprint: Fingerprint | None
    # Whether a file is there that is not the song.
    replaced: bool


@dataclass(frozen=True, eq=False)
class Song:
    """`samples` is float32, (frames, channels), mono or stereo, and no longer depends on the file."""

    path: Path
    samples: np.ndarray
    rate: int
    sha256: str
    # By the names in `tags.fields`. Several values are parted by NUL.
    tags: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # The file's size and time when it was read.
    stamp: tuple[int, int] | None = None
    cover: Cover | None = None
    # The number, from 1, of the sound track that was read, and a name for each that the file has.
    track: int = 1
    tracks: tuple[str, ...] = ()
    has_picture: bool = False
    # The file's time stamp for the first sample. None if the samples do not keep to the file's stamps throughout.
    start_s: float | None = None
    # Whether it was read with `plain`, as it must be again if its takes are to fit.
    plain: bool = False
    # The same for `untrimmed`.
    untrimmed: bool = False
    # In a plain reading, the stretches that decoded as loud noise and became silence. Old takes still hold the noise.
    silenced: tuple[slice, ...] = ()
    # If this is set, `samples` is only a stand-in: the sum of the stems that a project holds.
    missing: Missing | None = None
    cues: tuple[Cue, ...] = ()
    extras: tuple[Extra, ...] = ()

    @cached_property
    def fingerprint(self) -> Fingerprint | None:
        """None only for a missing song of a project that was saved without one."""
        return self.missing.fingerprint if self.missing else Fingerprint.of(self.samples)

    def sounds_like(self, fingerprint: Fingerprint | None, frames: int | None = None) -> bool:
        """Whether this is the song of that length with that fingerprint, in its first `frames` or throughout."""
        share = 1.0 if frames is None else frames / len(self.samples)
        return bool(fingerprint and self.fingerprint and fingerprint.matches(self.fingerprint, share))

    @property
    def absence(self) -> str:
        """A sentence that says why the song is missing, or nothing if it is not."""
        if self.missing and self.missing.replaced:
            return f"{self.path} has changed, or is not the song that this project was made from."
        return f"The project's song is no longer at {self.path}." if self.missing else ""

    def require(self, purpose: str) -> None:
        """Refuse what cannot be done with a stand-in. `purpose` begins a sentence, as "Separating" does."""
        if self.missing:
            raise SongNotFound(f"{self.absence} {purpose} needs it.")

    def tag(self, name: str) -> str:
        """A tag as it is shown, with commas between its values."""
        return self.tags.get(name, "").replace("\0", ", ").strip()

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def samples_between(self, start_s: float, end_s: float) -> slice:
        """At least one sample, all within the song."""
        start = min(max(round(start_s * self.rate), 0), len(self.samples) - 1)
        return slice(start, min(max(round(end_s * self.rate), start + 1), len(self.samples)))


def check_limits(name: str, *, rate: float, channels: int, seconds: float = 0) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise StudioError(f"{name} has a sample rate of {rate:g} Hz, and the limits are {MIN_RATE} to {MAX_RATE} Hz.")
    if not 1 <= channels <= MAX_CHANNELS:
        raise StudioError(f"{name} has {channels} channels, and the limit is {MAX_CHANNELS}.")
    if seconds > MAX_HOURS * 3600:
        raise StudioError(f"{name} is longer than the limit of {MAX_HOURS} hours. Cut it into parts.")


def file_hash(path: Path, job: Job) -> str:
    digest = hashlib.sha256()
    with explained(f"read {path}"), path.open("rb") as file:
        while block := file.read(2**22):
            job.check()
            digest.update(block)
    return digest.hexdigest()


def stamp_of(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def is_unchanged(song: Song, job: Job) -> bool:
    """Whether the song's file still holds what was decoded."""
    try:
        return stamp_of(song.path) == song.stamp or (song.path.is_file() and file_hash(song.path, job) == song.sha256)
    except (OSError, StudioError):
        return False
