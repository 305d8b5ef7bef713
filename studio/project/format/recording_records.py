"""Recordings as JSON, and their clips as members. docs/project-format.md describes each record."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from studio.audio.playback.stretch import TEMPO
from studio.limits import SEMITONES
from studio.project.fields import Malformed, field, identifier, whole
from studio.project.recording import SHIFT_MS, Clip, Recording

_MOST = 2**40
_LEVELS_DB = (-120, 12)
_Read = Callable[[str, tuple[int, ...]], np.ndarray]


def _member(id: str) -> str:
    return f"recordings/{id}.f32"


def recording_members(recordings: Iterable[Recording]) -> dict[str, np.ndarray]:
    return {_member(clip.id): clip.samples for recording in recordings for clip in recording.clips}


def recording_record(recording: Recording) -> dict[str, Any]:
    clips = [
        {name: getattr(clip, name) for name in ("id", "start", "tempo", "semitones", "lap")}
        | {"frames": len(clip.samples)}
        for clip in recording.clips
    ]
    return vars(recording) | {"clips": clips}


def _read_clip(record: Any, read: _Read) -> Clip:
    id, tempo = identifier(record), field(record, "tempo", float)
    if not TEMPO[0] <= tempo <= TEMPO[1]:
        raise Malformed("its field 'tempo' is out of range")
    start, lap = whole(record, "start", -_MOST, _MOST), whole(record, "lap", 0, _MOST)
    samples = read(_member(id), (whole(record, "frames", 1, _MOST), 1))
    return Clip(samples, start, tempo, whole(record, "semitones", *SEMITONES), lap, id)


def _read_recording(record: Any, read: _Read) -> Recording:
    recording = Recording(
        field(record, "name", str),
        tuple(_read_clip(clip, read) for clip in field(record, "clips", list)),
        field(record, "lap", int),
        whole(record, "level_db", *_LEVELS_DB),
        field(record, "muted", bool),
        whole(record, "shift_ms", *SHIFT_MS),
        identifier(record),
    )
    if recording.lap not in recording.laps:
        raise Malformed("the audio of a recording is missing")
    return recording


def read_recordings(manifest: Any, read: _Read) -> tuple[Recording, ...]:
    """`read` gives the floats of the member with a name, which must have a shape. Raises `Malformed`."""
    records = field(manifest, "recordings", list) if "recordings" in manifest else []
    return tuple(_read_recording(record, read) for record in records)
