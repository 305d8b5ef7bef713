"""How a project refers to its song, and finds it again: by its file's hash, or else by its sound."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from studio.audio.files.decode import read_song
from studio.audio.files.fingerprint import Fingerprint
from studio.audio.files.song import (
    MAX_COVER_BYTES,
    Cover,
    Missing,
    Song,
    SongNotFound,
    file_hash,
    is_unchanged,
    stamp_of,
)
from studio.dsp.signals import Computed, copy_into
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import MAX_HOURS, MAX_RATE, MIN_RATE
from studio.project.fields import Malformed, field, items, plain_values, whole
from studio.project.format.members import OpenMember, read_floats
from studio.project.format.song_extras import extras_record, read_cues, read_extras
from studio.project.format.take_evidence import takes_fit
from studio.project.take import Take
from studio.storage import scratch_array

SONG_MEMBERS = _SAMPLES, _COVER = "song.f32", "cover"

# For each song, the stamp that its file had when last looked at, and whether it then held the song.
_looked_at: WeakKeyDictionary[Song, tuple[tuple[int, int], bool]] = WeakKeyDictionary()


def must_embed(song: Song, job: Job) -> bool:
    """Whether we hold the song's sound and its file no longer does. New tags alone make no difference."""
    if song.missing:
        return False
    try:
        stamp = stamp_of(song.path)
    except OSError:
        return True
    if song not in _looked_at or _looked_at[song][0] != stamp:
        _looked_at[song] = stamp, is_unchanged(song, job) or _sounds_the_same(song, job)
    return not _looked_at[song][1]


def _sounds_the_same(song: Song, job: Job) -> bool:
    with suppress(StudioError):
        now = read_song(song.path, job.quiet(), track=song.track, plain=song.plain, untrimmed=song.untrimmed)
        return (now.rate, now.samples.shape) == (song.rate, song.samples.shape) and now.sounds_like(song.fingerprint)
    return False


def song_record(song: Song, folder: Path, *, embedded: bool) -> dict[str, Any]:
    """For the manifest of a project kept in `folder`."""
    try:
        relative = PurePath(os.path.relpath(song.path, folder)).as_posix()
    except ValueError:  # They are on different Windows drives.
        relative = song.path.name
    cover = song.cover if embedded else None
    return {
        "path": relative,
        "absolute_path": str(song.missing.last_seen if song.missing else song.path),
        "sha256": song.sha256,
        "fingerprint": song.fingerprint and list(song.fingerprint.values),
        "rate": song.rate,
        "frames": song.samples.shape[0],
        "channels": song.samples.shape[1],
        "embedded": embedded,
        "tags": song.tags,
        **extras_record(song),
        "cover": cover and {"mime": cover.mime, "width": cover.width, "height": cover.height},
        "track": song.track or None,
        "plain": song.plain,
        "untrimmed": song.untrimmed,
    }


def song_members(song: Song) -> dict[str, np.ndarray]:
    """What a project holds of a song that is inside it."""
    return {_SAMPLES: song.samples} | ({_COVER: np.frombuffer(song.cover.data, np.uint8)} if song.cover else {})


def read_fingerprint(record: Any) -> Fingerprint | None:
    return None if record.get("fingerprint") is None else Fingerprint(tuple(items(record, "fingerprint", float)))


class SongLink:
    """The song's record in a project that is kept in `folder`. `given` is the song, or where it is said to be."""

    def __init__(self, record: dict[str, Any], folder: Path, given: Path | Song | None) -> None:
        self._record, self._given = record, given
        self._rate, self._sha256 = whole(record, "rate", MIN_RATE, MAX_RATE), field(record, "sha256", str)
        self.shape = whole(record, "frames", 1, MAX_HOURS * 3600 * self._rate), whole(record, "channels", 1, 2)
        self._track = 0 if record.get("track") is None else whole(record, "track", 1, 2**16)
        untrimmed = field(record, "untrimmed", bool) if "untrimmed" in record else True
        self._reading: dict[str, Any] = {"plain": field(record, "plain", bool), "untrimmed": untrimmed}
        self._fingerprint = read_fingerprint(record)
        relative, absolute = field(record, "path", str), field(record, "absolute_path", str)
        if "\0" in relative + absolute:
            raise Malformed("its song's path is wrong")
        self._places = [Path(os.path.normpath(folder / relative)), folder / PurePath(relative).name, Path(absolute)]
        sought = [given] if isinstance(given, Path) else self._places
        self._present = [path for path in dict.fromkeys(sought) if os.path.isfile(path)]

    def unchanged(self, open_member: OpenMember, job: Job) -> Song | None:
        """The song from a file with the same hash, or else from inside the project."""
        if isinstance(self._given, Song):
            return self._fitted_or_refused(self._given)
        embedded = field(self._record, "embedded", bool)
        for path in self._present:
            try:
                same = file_hash(path, job) == self._sha256
            except StudioError:
                same = False
            if same:
                song = read_song(path, job, sha256=self._sha256, track=self._track, **self._reading)
                return self._fitted_or_refused(song)
        if not embedded:
            return None
        song = self._song_of(read_floats(open_member, _SAMPLES, self.shape, job), self._places[0])
        return replace(song, cover=self._read_cover(open_member))

    def by_sound(self, takes: Sequence[Take], job: Job) -> Song:
        """The song from a file that has changed, or else a stand-in made of the first take's stems."""
        for path in self._present:
            try:
                song = read_song(path, job, track=self._track, **self._reading)
            except StudioError:
                if self._given:
                    raise
            else:
                if same := self._recognised(song, takes):
                    return same
        stems = list(takes[0].stems.values()) if takes else []
        missing = Missing(self._places[-1], self._fingerprint, replaced=bool(self._present))
        sought = self._given if isinstance(self._given, Path) else [*self._present, *self._places][0]
        stand_in = replace(self._song_of(np.zeros((0, 0)), sought), missing=missing)
        if self._given:
            raise SongNotFound(stand_in.absence)
        samples = scratch_array(self.shape)
        if stems:
            copy_into(samples, Computed(self.shape, lambda a, b: np.sum([stem[a:b] for stem in stems], axis=0)), job)
        return replace(stand_in, samples=samples)

    def _recognised(self, song: Song, takes: Sequence[Take]) -> Song | None:
        if self._fingerprint:
            fitted = self._fitted(song)
            return fitted if fitted and fitted.sounds_like(self._fingerprint, len(song.samples)) else None
        if (song.rate, song.samples.shape) != (self._rate, self.shape):
            return None
        if (fits := takes_fit(takes, song)) is None:
            doubt = f"{song.path.name} has changed. It was taken for the project's song by its length alone."
            return replace(song, warnings=(*song.warnings, doubt))
        return song if fits else None

    def _fitted(self, song: Song) -> Song | None:
        """Another release of a decoder may trim a lossy file's end a little differently."""
        frames, channels = self.shape
        if (song.rate, song.samples.shape[1]) != (self._rate, channels) or abs(len(song.samples) - frames) > song.rate:
            return None
        if len(song.samples) == frames:
            return song
        samples = scratch_array(self.shape)
        samples[: len(song.samples)] = song.samples[:frames]
        return replace(song, samples=samples)

    def _fitted_or_refused(self, song: Song) -> Song:
        if (fitted := self._fitted(song)) is None:
            raise Malformed("its takes do not fit its song")
        return fitted

    def _song_of(self, samples: np.ndarray, path: Path) -> Song:
        tags = {key: str(value) for key, value in plain_values(self._record, "tags").items()}
        song = Song(path, samples, self._rate, self._sha256, tags, track=self._track, **self._reading)
        return replace(song, cues=read_cues(self._record), extras=read_extras(self._record))

    def _read_cover(self, open_member: OpenMember) -> Cover | None:
        if (record := self._record.get("cover")) is None:
            return None
        width, height = (whole(record, name, 0, 2**31 - 1) for name in ("width", "height"))
        with open_member(_COVER)[0] as file:
            return Cover(file.read(MAX_COVER_BYTES), field(record, "mime", str), width, height)
