"""A document as a JSON manifest and a set of named members, which a project file and an autosave both hold."""

import json
from dataclasses import asdict
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np

from studio.audio.files.song import Song
from studio.editing.actions import FromTake, Inpaint
from studio.editing.stems import REMAINDER
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import MAX_HOURS, MAX_PROJECT_BYTES, MAX_RATE, MIN_RATE
from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.document import Document, Marker, Reviewed
from studio.project.fields import Malformed, field, items, plain_values, seconds, whole
from studio.project.format.edit_records import EditReader, step_text
from studio.project.format.members import OpenMember, read_floats
from studio.project.format.migrations import migrated
from studio.project.format.song_link import linked_song, song_record
from studio.project.format.take_records import read_audio, read_take, stem_name, take_record
from studio.project.stem_audio import StemAudio
from studio.project.take import Take
from studio.separators.settings import Value
from studio.version import __version__

FORMAT = "unmix-project"
VERSION = 2
MANIFEST = "project.json"
SONG = "song.f32"


class NewerFormat(StudioError):
    pass


def _check_size(stems: int, shape: tuple[int, ...]) -> None:
    if 4 * stems * shape[0] * shape[1] > MAX_PROJECT_BYTES:
        raise StudioError(f"This project's takes are past the limit of {MAX_PROJECT_BYTES // 2**30} GB of samples.")


def describe(
    document: Document, folder: Path, job: Job, *, embed_song: bool, **extra: Any
) -> tuple[str, dict[str, np.ndarray]]:
    """The manifest of a project kept in `folder`, and its other members. New takes are encoded on the way."""
    song, history = document.song, document.history
    edits = [*(step.edit for step in history.steps if step.edit), *history.shelved]
    actions = [stroke.action for edit in edits for stroke in edit.strokes]
    drawn_on = [action.take for action in actions if isinstance(action, FromTake) and isinstance(action.take, Take)]
    unlisted = {take.id: take for take in drawn_on if not document.find_take(take.id)}
    takes = [*document.takes, *unlisted.values()]
    audio = list({stem.id: stem for take in takes for stem in take.stems.values()}.values())
    _check_size(len(audio), song.samples.shape)
    encoded = list(job.map(lambda stem: stem.encoded(song.samples, job.quiet(threads=1)), audio))
    members = {f"takes/{stem.id}.flac": each.data for stem, each in zip(audio, encoded, strict=True)}
    patches = (action.patch for action in actions if isinstance(action, Inpaint))
    members |= {f"patches/{patch.id}.f32": patch.magnitude for patch in patches if patch}
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"Unmix Studio {__version__}",
        "song": song_record(song, folder, embedded=embed_song),
        "method": document.method,
        "settings": dict(document.settings),
        "audio": [{"id": stem.id, "step": each.step} for stem, each in zip(audio, encoded, strict=True)],
        "takes": [take_record(take, listed=take.id not in unlisted) for take in takes],
        "take": document.take.id if document.take else None,
        "added": document.added,
        "labels": dict(document.labels),
        "markers": [marker._asdict() for marker in document.markers],
        "reviewed": [passage._asdict() for passage in document.reviewed],
        "beats": asdict(document.beats) if document.beats else None,
        "position": history.position,
        "place": dict(document.window_state),
    }
    steps = ", ".join(step_text(step.id, step.edit) for step in history.steps)
    shelved = ", ".join(step_text(edit.id, edit) for edit in history.shelved)
    text = json.dumps(manifest | extra, allow_nan=False).removesuffix("}")
    return f'{text}, "steps": [{steps}], "shelved": [{shelved}]}}', members | (
        {SONG: song.samples} if embed_song else {}
    )


def restore(
    manifest: dict[str, Any], open_member: OpenMember, folder: Path, job: Job, song_path: Path | None = None
) -> Document:
    """The document of a manifest of any version up to ours. Raises `Malformed`, `NewerFormat` or `SongNotFound`."""
    if manifest.get("format") != FORMAT:
        raise Malformed("it is not an Unmix Studio project")
    if (version := whole(manifest, "version", 1, 2**63)) > VERSION:
        raise NewerFormat(f"has format version {version}, and this release reads up to {VERSION}")
    manifest = migrated(manifest, version)
    song, audio = _read_samples(manifest, open_member, folder, job, song_path)
    records = field(manifest, "takes", list)
    takes = {take.id: take for take in (read_take(record, audio, len(song.samples)) for record in records)}
    listed = tuple(dict.fromkeys(takes[record["id"]] for record in records if field(record, "listed", bool)))
    in_use = None if manifest.get("take") is None else takes.get(field(manifest, "take", str))
    if manifest.get("take") is not None and in_use not in listed:
        raise Malformed("the take in use is missing")
    edits = EditReader(takes, song.rate, song.samples.shape[1], partial(read_floats, open_member, job=job))
    labels = field(manifest, "labels", dict)
    return Document(
        song,
        listed,
        in_use,
        edits.history(manifest),
        added=tuple(map(stem_name, field(manifest, "added", list))),
        labels={key if key == REMAINDER else stem_name(key): stem_name(name) for key, name in labels.items()},
        markers=tuple(
            Marker(seconds(each, "seconds"), field(each, "name", str)) for each in field(manifest, "markers", list)
        ),
        reviewed=tuple(
            Reviewed(field(each, "stem", str), seconds(each, "start"), seconds(each, "end"))
            for each in field(manifest, "reviewed", list)
        ),
        beats=None if manifest.get("beats") is None else _read_beats(field(manifest, "beats", dict)),
        method=field(manifest, "method", str),
        settings=plain_values(manifest, "settings"),
        window_state=_read_window_state(manifest),
    )


def _read_samples(
    manifest: dict[str, Any], open_member: OpenMember, folder: Path, job: Job, song_path: Path | None
) -> tuple[Song, dict[str, StemAudio]]:
    """The song and the takes' audio by id, decoded side by side."""
    about, records = field(manifest, "song", dict), field(manifest, "audio", list)
    rate = whole(about, "rate", MIN_RATE, MAX_RATE)
    shape = whole(about, "frames", 1, MAX_HOURS * 3600 * rate), whole(about, "channels", 1, 2)
    _check_size(len(records), shape)
    share = job.quiet(threads=1)

    def read_song() -> Song:
        embedded = read_floats(open_member, SONG, shape, share) if field(about, "embedded", bool) else None
        return linked_song(about, shape, folder, share, given=song_path, embedded=embedded)

    readers: list[Any] = [read_song, *(partial(read_audio, record, open_member, shape, share) for record in records)]
    song, *audio = job.map(lambda read: read(), readers)
    if song.silenced:  # What was separated from a decoder's noise is as loud as the noise was.
        for stem, noise in product(audio, song.silenced):
            stem.samples[noise] = 0
        audio = [StemAudio(stem.samples, stem.id) for stem in audio]
    return song, {stem.id: stem for stem in audio}


def _read_beats(record: Any) -> BeatGrid:
    beats_s = [seconds({"beats_s": beat}, "beats_s") for beat in items(record, "beats_s", float)]
    if len(beats_s) < 2 or any(later - earlier < 1e-3 for earlier, later in pairwise(beats_s)):
        raise Malformed("its beats are out of order")
    return BeatGrid(
        tuple(beats_s), whole(record, "downbeat", 0, len(beats_s) - 1), whole(record, "beats_per_bar", 1, 16)
    )


def _read_window_state(manifest: dict[str, Any]) -> dict[str, Value]:
    """It affects no stem, so no fault in it is worth refusing the work for."""
    state = manifest.get("place")
    return {key: value for key, value in state.items() if isinstance(value, Value)} if isinstance(state, dict) else {}
