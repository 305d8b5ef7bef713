"""A document as a JSON manifest and a set of named arrays, which a project file and an autosave both hold."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args
from weakref import WeakKeyDictionary

import numpy as np

from studio.editing.history import History, Step
from studio.editing.strokes import Patch, Stroke, Target, edit_stft
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import MAX_HOURS, MAX_RATE, MIN_RATE
from studio.project.document import Document
from studio.project.fields import Malformed, field, plain_values, whole
from studio.project.shape_records import read_shape, shape_record
from studio.project.song_link import linked_song, song_record
from studio.project.takes import Take
from studio.separators.settings import Value
from studio.version import __version__

FORMAT = "unmix-project"
VERSION = 1
MANIFEST = "project.json"
SONG = "song.f32"
# Encoding every stroke again for each autosave would hold the GIL long enough to make the brush stutter.
_step_texts: WeakKeyDictionary[Step, str] = WeakKeyDictionary()

# Gives the float32 array stored under a name, which must have this shape.
ReadArray = Callable[[str, tuple[int, ...]], np.ndarray]


class NewerFormat(StudioError):
    pass


def describe(document: Document, folder: Path, *, embed_song: bool, **extra: Any) -> tuple[str, dict[str, np.ndarray]]:
    """The manifest of a project kept in `folder`, and the arrays that it names."""
    song = document.song
    strokes = [stroke for step in document.history.steps for stroke in step.strokes]
    drawn_on = [stroke.take for stroke in strokes if isinstance(stroke.take, Take)]
    takes = list(dict.fromkeys([*document.takes, *drawn_on]))
    arrays = {f"takes/{take.id}.f32": take.vocals for take in takes}
    arrays |= {f"patches/{stroke.patch.id}.f32": stroke.patch.magnitude for stroke in strokes if stroke.patch}
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"Unmix Studio {__version__}",
        "song": song_record(song, folder, embedded=embed_song),
        "method": document.method,
        "settings": document.settings,
        "takes": [
            {"id": take.id, "name": take.name, "method": take.method, "settings": take.settings, "span": take.span}
            | {"listed": take in document.takes}
            for take in takes
        ],
        "take": document.take.id if document.take else None,
        "position": document.history.position,
        "place": document.place,
    }
    steps = ", ".join(map(_step_text, document.history.steps))
    text = json.dumps(manifest | extra, allow_nan=False).removesuffix("}") + f', "steps": [{steps}]}}'
    return text, arrays | ({SONG: song.samples} if embed_song else {})


def _step_text(step: Step) -> str:
    if step not in _step_texts:
        _step_texts[step] = json.dumps(
            {"name": step.name, "strokes": list(map(_stroke_record, step.strokes))}, allow_nan=False
        )
    return _step_texts[step]


def _stroke_record(stroke: Stroke) -> dict[str, Any]:
    record: dict[str, Any] = {
        "shape": shape_record(stroke.shape),
        "target": stroke.target,
        "opacity": float(stroke.opacity),
    }
    if isinstance(stroke.take, Take):
        record["take"] = stroke.take.id
    if patch := stroke.patch:
        _, frames, bins = patch.magnitude.shape
        record["patch"] = {"id": patch.id, "frame": patch.frame, "bin": patch.bin, "frames": frames, "bins": bins}
    return record


def restore(
    manifest: dict[str, Any], read: ReadArray, folder: Path, job: Job, song_path: Path | None = None
) -> Document:
    """Raises `Malformed`, `NewerFormat` or `SongNotFound`."""
    if manifest.get("format") != FORMAT:
        raise Malformed("it is not an Unmix Studio project")
    if (version := whole(manifest, "version", 1, 2**63)) > VERSION:
        raise NewerFormat(f"has format version {version}, and this release reads up to {VERSION}")
    about = field(manifest, "song", dict)
    rate = whole(about, "rate", MIN_RATE, MAX_RATE)
    shape = whole(about, "frames", 1, MAX_HOURS * 3600 * rate), whole(about, "channels", 1, 2)
    records = field(manifest, "takes", list)
    takes = {take.id: take for take in (_read_take(record, read, shape) for record in job.part(0, 0.5).steps(records))}
    listed = tuple(dict.fromkeys(takes[record["id"]] for record in records if field(record, "listed", bool)))
    in_use = None if manifest.get("take") is None else takes.get(field(manifest, "take", str))
    if manifest.get("take") is not None and in_use not in listed:
        raise Malformed("the take in use is missing")
    steps = tuple(
        Step(
            field(step, "name", str),
            tuple(_read_stroke(each, takes, read, rate, shape[1]) for each in field(step, "strokes", list)),
        )
        for step in field(manifest, "steps", list)
    )
    history = History(steps, whole(manifest, "position", 0, len(steps)))
    method = field(manifest, "method", str)
    settings = plain_values(manifest, "settings")

    embedded = read(SONG, shape) if field(about, "embedded", bool) else None
    song = linked_song(about, shape, folder, job.part(0.5, 1), given=song_path, embedded=embedded)
    return Document(song, listed, in_use, history, method, settings, _read_place(manifest))


def _read_place(manifest: dict[str, Any]) -> dict[str, Value]:
    """It affects no stem, so no fault in it is worth refusing the work for."""
    place = manifest.get("place")
    return {key: value for key, value in place.items() if isinstance(value, Value)} if isinstance(place, dict) else {}


def _identifier(record: Any) -> str:
    name = field(record, "id", str)
    if not (name.isascii() and name.isalnum() and len(name) <= 64):
        raise Malformed("an id is not a plain word")
    return name


def _read_take(record: Any, read: ReadArray, shape: tuple[int, int]) -> Take:
    name = field(record, "name", str)
    method = field(record, "method", str)
    identifier = _identifier(record)
    span = None
    if record.get("span") is not None:
        ends = dict(zip(("start", "end"), field(record, "span", list), strict=False))
        span = field(ends, "start", float), field(ends, "end", float)
    return Take(
        name, method, plain_values(record, "settings"), read(f"takes/{identifier}.f32", shape), span, identifier
    )


def _read_stroke(record: Any, takes: dict[str, Take], read: ReadArray, rate: int, channels: int) -> Stroke:
    target: Any = field(record, "target", str)
    if target not in get_args(Target):
        raise Malformed("a stroke has an unknown target")
    take = takes.get(field(record, "take", str)) if target == "take" else None
    if target == "take" and take is None:
        raise Malformed("a stroke draws on a take that is missing")
    patch = None
    if target.startswith("inpaint"):
        about, most = field(record, "patch", dict), edit_stft(rate).bins
        magnitude = read(
            f"patches/{_identifier(about)}.f32",
            (channels, whole(about, "frames", 1, 2**13), whole(about, "bins", 1, most)),
        )
        patch = Patch(np.abs(magnitude), whole(about, "frame", 0, 2**31), whole(about, "bin", 0, most), about["id"])
    try:
        return Stroke(read_shape(field(record, "shape", dict)), target, field(record, "opacity", float), take, patch)
    except StudioError as error:
        raise Malformed(f"a stroke is wrong ({error})") from None
