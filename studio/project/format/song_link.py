"""How a project refers to its song, and finds it again."""

import os
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from studio.audio.files.decode import read_song
from studio.audio.files.song import Song, file_hash
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.fields import Malformed, field, plain_values, whole
from studio.storage import scratch_array


class SongNotFound(StudioError):
    """The project is sound, and its song must be pointed out."""


def song_record(song: Song, folder: Path, *, embedded: bool) -> dict[str, Any]:
    """For the manifest of a project kept in `folder`."""
    try:
        relative = PurePath(os.path.relpath(song.path, folder)).as_posix()
    except ValueError:  # They are on different Windows drives.
        relative = song.path.name
    return {
        "path": relative,
        "absolute_path": str(song.path),
        "sha256": song.sha256,
        "rate": song.rate,
        "frames": song.samples.shape[0],
        "channels": song.samples.shape[1],
        "embedded": embedded,
        "tags": song.tags if embedded else {},
        "track": song.track,
        "plain": song.plain,
    }


def linked_song(
    about: dict[str, Any],
    shape: tuple[int, int],
    folder: Path,
    job: Job,
    *,
    given: Path | None,
    embedded: np.ndarray | None,
) -> Song:
    """The song of a record, in the `shape` of the project's takes: from its `embedded` samples, or else its file."""
    rate, sha256 = field(about, "rate", int), field(about, "sha256", str)
    # Version 1.1.0 wrote neither of these. It read every song plainly, and left the choice of track to FFmpeg.
    track = whole(about, "track", 1, 2**16) if "track" in about else 0
    plain = field(about, "plain", bool) if "plain" in about else True
    if embedded is not None:
        tags = {key: str(value) for key, value in plain_values(about, "tags").items()}
        return Song(_candidates(about, folder)[0], embedded, rate, sha256, tags, track=track or 1, plain=plain)
    song = read_song(_find_song(about, folder, given, job), job, sha256=sha256, track=track, plain=plain)
    if (song.rate, song.samples.shape) == (rate, shape):
        return song
    # Another release of a decoder may trim a lossy file's end a little differently.
    if (song.rate, song.samples.shape[1]) != (rate, shape[1]) or abs(len(song.samples) - shape[0]) > rate:
        raise Malformed("its takes do not fit its song")
    fitted = scratch_array(shape)
    fitted[: len(song.samples)] = song.samples[: shape[0]]
    return replace(song, samples=fitted)


def _candidates(about: dict[str, Any], folder: Path) -> list[Path]:
    relative = field(about, "path", str)
    absolute = field(about, "absolute_path", str)
    if "\0" in relative + absolute:
        raise Malformed("its song's path is wrong")
    return [Path(os.path.normpath(folder / relative)), folder / PurePath(relative).name, Path(absolute)]


def _find_song(about: dict[str, Any], folder: Path, given: Path | None, job: Job) -> Path:
    paths = [given] if given else _candidates(about, folder)
    present = [path for path in paths if os.path.isfile(path)]
    for path in present:
        if file_hash(path, job) == field(about, "sha256", str):
            return path
    if present:
        raise SongNotFound(f"{present[0]} has changed, or is not the song that this project was made from.")
    raise SongNotFound(f"The project's song is no longer at {paths[0]}.")
