"""A document as a JSON manifest and a set of named members, which a project file and an autosave both hold."""

import io
import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import IO, Any

import numpy as np

from studio.audio.files.song import Song
from studio.editing.actions import Action, FromTake, Inpaint, Remove
from studio.editing.history import Step
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import MAX_PROJECT_BYTES
from studio.project.document import Document
from studio.project.fields import Malformed, field, whole
from studio.project.format.edit_records import EditReader, paged, step_record, steps_text
from studio.project.format.field_records import plain_records, read_plain
from studio.project.format.members import Members, read_floats, read_others
from studio.project.format.migrations import migrated
from studio.project.format.recording_records import read_recordings, recording_members, recording_record
from studio.project.format.song_extras import with_new_cues
from studio.project.format.song_link import SONG_MEMBERS, SongLink, song_members, song_record
from studio.project.format.take_records import read_audio, read_take, take_record
from studio.project.stem_audio import StemAudio
from studio.project.take import Take
from studio.project.unknown_fields import Unknown
from studio.version import __version__

FORMAT = "unmix-project"
VERSION = 3
MANIFEST = "project.json"


class NewerFormat(StudioError):
    pass


def _check_size(stems: int, shape: tuple[int, ...]) -> None:
    if 4 * stems * shape[0] * shape[1] > MAX_PROJECT_BYTES:
        raise StudioError(f"This project's takes are past the limit of {MAX_PROJECT_BYTES // 2**30} GB of samples.")


class _Contents:
    """All that a document refers to, which includes what only its undone edits do."""

    def __init__(self, document: Document) -> None:
        self._document, history = document, document.history
        edits = [*(step.edit for step in history.steps if isinstance(step, Step) and step.edit), *history.shelved]
        actions: list[Action] = [stroke.action for edit in edits for stroke in edit.strokes]
        drawn_on = [action.take for action in actions if isinstance(action, FromTake) and isinstance(action.take, Take)]
        self._unlisted = {take.id: take for take in drawn_on if not document.find_take(take.id)}
        self._takes = [*document.takes, *self._unlisted.values()]
        self.audio = {stem.id: stem for take in self._takes for stem in take.stems.values()}
        patches = (action.patch for action in actions if isinstance(action, Inpaint))
        # The members that hold plain floats.
        self.floats = {f"patches/{patch.id}.f32": patch.magnitude for patch in patches if patch}
        sounds = (action.sound for action in actions if isinstance(action, Remove))
        self.floats |= {f"patches/{sound.id}.f32": sound.samples for sound in sounds if sound}
        self.floats |= recording_members(document.recordings)

    def records(self, folder: Path, steps: Mapping[str, float], *, embed_song: bool) -> dict[str, Any]:
        """The manifest but for its two lists of edits. `steps` gives each stored stem's step by its id."""
        document = self._document
        return {
            "format": FORMAT,
            "version": VERSION,
            "written_by": f"Unmix Studio {__version__}",
            "song": song_record(document.song, folder, embedded=embed_song),
            "audio": [{"id": id, "step": steps.get(id)} for id in self.audio],
            "takes": [take_record(take, listed=take.id not in self._unlisted) for take in self._takes],
            "take": document.take.id if document.take else None,
            "position": document.history.position,
            "recordings": list(map(recording_record, document.recordings)),
            **plain_records(document),
        }


def describe(
    document: Document, folder: Path, job: Job, *, embed_song: bool, in_pages: bool = False, **extra: Any
) -> tuple[str, dict[str, np.ndarray]]:
    """The manifest of a project kept in `folder`, and its other members. New takes are encoded on the way.

    `in_pages` moves most of a long history to members that `history_pages` lists, so that the manifest stays small.
    """
    song, history, unknown, contents = document.song, document.history, document.unknown, _Contents(document)
    _check_size(len(contents.audio), song.samples.shape)
    encoding = job.map(lambda stem: stem.encoded(song.samples, job.quiet(threads=1)), list(contents.audio.values()))
    encoded = dict(zip(contents.audio, encoding, strict=True))
    records = contents.records(folder, {id: each.step for id, each in encoded.items()}, embed_song=embed_song)
    pages, latest = paged(history.steps, unknown.at("steps")) if in_pages else ({}, history.steps)
    extra |= {"history_pages": list(pages)} if in_pages else {}
    head = json.dumps(unknown.added_to(records) | extra, allow_nan=False).removesuffix("}")
    steps, shelved = steps_text(latest, unknown.at("steps")), steps_text(history.shelved, unknown.at("shelved"))
    return f'{head}, "steps": {steps}, "shelved": {shelved}}}', {
        **unknown.members,
        **{f"takes/{id}.flac": each.data for id, each in encoded.items()},
        **contents.floats,
        **pages,
        **(song_members(song) if embed_song else {}),
    }


def restore(
    manifest: dict[str, Any], members: Members, folder: Path, job: Job, song: Path | Song | None = None
) -> Document:
    """The document of a manifest of any version up to ours. Raises `Malformed` or `NewerFormat`.

    A `song` that is given and is not the project's raises `SongNotFound`. With none given, and none to be found, the
    document's song is `missing`.
    """
    if manifest.get("format") != FORMAT:
        raise Malformed("it is not an Unmix Studio project")
    if (version := whole(manifest, "version", 1, 2**63)) > VERSION:
        raise NewerFormat(f"has format version {version}, and this release reads up to {VERSION}")
    manifest = migrated(manifest, version)
    link = SongLink(field(manifest, "song", dict), folder, song)
    found, audio = _read_samples(manifest, link, members, job)
    takes, listed, in_use = _read_takes(manifest, audio, link.shape[0])
    found = found or link.by_sound([*filter(None, [in_use]), *takes.values()], job.quiet())
    if found.silenced:  # What was separated from a decoder's noise is as loud as the noise was.
        for stem, noise in product(audio.values(), found.silenced):
            stem.samples[noise] = 0
        audio = {id: StemAudio(stem.samples, id) for id, stem in audio.items()}
        takes, listed, in_use = _read_takes(manifest, audio, link.shape[0])
    read = partial(read_floats, members.open, job=job.quiet())
    history, recordings = (
        EditReader(takes, found.rate, link.shape[1], read).history(manifest),
        read_recordings(manifest, read),
    )
    document = Document(found, listed, in_use, history, recordings=recordings, **read_plain(manifest))
    document = replace(document, markers=with_new_cues(document.markers, found, manifest["song"]))
    return replace(document, unknown=_read_unknown(manifest, document, members, folder, job.quiet()))


def _read_samples(
    manifest: dict[str, Any], link: SongLink, members: Members, job: Job
) -> tuple[Song | None, dict[str, StemAudio]]:
    """The song, if it is just as it was, and the takes' audio by id, decoded side by side."""
    records, share = field(manifest, "audio", list), job.quiet(threads=1)
    _check_size(len(records), link.shape)
    readers: list[Any] = [partial(read_audio, record, members.open, link.shape, share) for record in records]
    readers.insert(0, partial(link.unchanged, members.open, share))
    song, *audio = job.map(lambda read: read(), readers)
    return song, {stem.id: stem for stem in audio}


def _read_takes(
    manifest: dict[str, Any], audio: Mapping[str, StemAudio], frames: int
) -> tuple[dict[str, Take], tuple[Take, ...], Take | None]:
    """Every take by its id, those that are listed, and the one in use."""
    records = field(manifest, "takes", list)
    takes = {take.id: take for take in (read_take(record, audio, frames) for record in records)}
    listed = tuple(dict.fromkeys(takes[record["id"]] for record in records if field(record, "listed", bool)))
    in_use = None if manifest.get("take") is None else takes.get(field(manifest, "take", str))
    if manifest.get("take") is not None and in_use not in listed:
        raise Malformed("the take in use is missing")
    return takes, listed, in_use


def _read_unknown(manifest: dict[str, Any], document: Document, members: Members, folder: Path, job: Job) -> Unknown:
    """There is no telling how an unknown field names a member, so with any such field all other members are kept."""
    contents, history = _Contents(document), document.history
    ours = contents.records(folder, {}, embed_song=False)
    ours |= {"steps": list(map(step_record, history.steps)), "shelved": list(map(step_record, history.shelved))}
    if not (unknown := Unknown.between(manifest, ours)):
        return unknown
    stems = (f"takes/{id}.{kind}" for id in contents.audio for kind in ("flac", "f32"))
    return replace(unknown, members=read_others(members, {MANIFEST, *SONG_MEMBERS, *stems, *contents.floats}, job))


def with_song_at(document: Document, path: Path, job: Job) -> Document:
    """The same work, whose song was missing, on the song in this file. Raises `SongNotFound` if that is another."""
    text, arrays = describe(document, path.parent, job.quiet(), embed_song=False)

    def opened(name: str) -> tuple[IO[bytes], int]:
        return io.BytesIO(arrays[name].tobytes()), arrays[name].nbytes

    return restore(json.loads(text), Members(opened, arrays), path.parent, job, path)
