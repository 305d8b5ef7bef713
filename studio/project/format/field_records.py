"""The document's plain fields as JSON. A field that is added to `Document` needs a row in `RECORDS`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from studio.editing.stems import REMAINDER
from studio.errors import SettingError
from studio.music.harmony.chord import ChordSpan, chord_name, parse_chord
from studio.music.harmony.key import C_MAJOR, Key
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.music.notes.note import Note
from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.document import Document, Marker, NamedLoop, Reviewed, Role
from studio.project.fields import Malformed, field, items, plain_values, seconds, whole
from studio.project.format.take_records import stem_name
from studio.separators.settings import Value

# The fields that have members or refer to one another, which the manifest writes and reads itself.
LINKED = ("song", "takes", "take", "history", "recordings", "unknown")

Parsed = TypeVar("Parsed")


class Record(NamedTuple):
    # Its name in the manifest.
    name: str
    write: Callable[[Any], Any]
    # It is given the object that holds the record, and the record's name. It raises `Malformed`.
    read: Callable[[Any, str], Any]


def _rows(values: tuple[NamedTuple, ...]) -> list[dict[str, Any]]:
    return [value._asdict() for value in values]


def _read_added(holder: Any, name: str) -> tuple[str, ...]:
    return tuple(map(stem_name, field(holder, name, list)))


def _read_labels(holder: Any, name: str) -> dict[str, str]:
    labels = field(holder, name, dict)
    return {key if key == REMAINDER else stem_name(key): stem_name(label) for key, label in labels.items()}


def _read_markers(holder: Any, name: str) -> tuple[Marker, ...]:
    return tuple(Marker(seconds(each, "seconds"), field(each, "name", str)) for each in field(holder, name, list))


def _read_loops(holder: Any, name: str) -> tuple[NamedLoop, ...]:
    records = field(holder, name, list)
    return tuple(NamedLoop(seconds(each, "start"), seconds(each, "end"), field(each, "name", str)) for each in records)


def _read_reviewed(holder: Any, name: str) -> tuple[Reviewed, ...]:
    records = field(holder, name, list)
    return tuple(Reviewed(field(each, "stem", str), seconds(each, "start"), seconds(each, "end")) for each in records)


def _read_beats(holder: Any, name: str) -> BeatGrid | None:
    if holder.get(name) is None:
        return None
    record = field(holder, name, dict)
    beats_s = [seconds({"beats_s": beat}, "beats_s") for beat in items(record, "beats_s", float)]
    if len(beats_s) < 2 or any(later - earlier < 1e-3 for earlier, later in pairwise(beats_s)):
        raise Malformed("its beats are out of order")
    return BeatGrid(
        tuple(beats_s), whole(record, "downbeat", 0, len(beats_s) - 1), whole(record, "beats_per_bar", 1, 16)
    )


def _line_record(line: Line) -> dict[str, Any]:
    flags = {"pinned": line.pinned, "spread": line.spread, "repeat": line.repeat}
    times = [time for span in line.times for time in span]
    return {"text": line.text, "times": times, "confidence": line.confidence, **flags}


def _read_line(record: Any) -> Line:
    words = tuple(field(record, "text", str).split())
    times = [seconds({"times": time}, "times") for time in field(record, "times", list)]
    if not words or len(times) not in (0, 2 * len(words)):
        raise Malformed("a line of its lyrics does not have a start and an end for each word")
    flags = {name: field(record, name, bool) for name in ("pinned", "spread", "repeat")}
    return Line(words, tuple(zip(times[::2], times[1::2], strict=True)), field(record, "confidence", float), **flags)


def _read_lyrics(holder: Any, name: str) -> Lyrics:
    return Lyrics(tuple(map(_read_line, field(holder, name, list))))


def _parsed(parse: Callable[[str], Parsed], holder: Any, name: str) -> Parsed:
    try:
        return parse(field(holder, name, str))
    except SettingError:
        raise Malformed(f"its field {name!r} is wrong") from None


def _spans(holder: Any, name: str, last: str) -> list[tuple[float, float, dict[str, Any]]]:
    """Each row's start, its end, and an object that holds its third item as `last`.

    Notes and chords are bare lists, because each step of the history holds them all.
    """
    records = [dict(zip(("start", "end", last), row, strict=False)) for row in items(holder, name, list)]
    rows = [(seconds(record, "start"), seconds(record, "end"), record) for record in records]
    if any(not 0 <= start < end for start, end, _ in rows) or any(a[1] > b[0] for a, b in pairwise(rows)):
        raise Malformed("its notes or chords are out of order")
    return rows


def _key_record(key: Key | None) -> str | None:
    return str(key) if key else None


def _read_key(holder: Any, name: str) -> Key | None:
    return None if holder.get(name) is None else _parsed(Key.parse, holder, name)


def _chord_rows(chords: tuple[ChordSpan, ...] | None) -> list[list[Any]] | None:
    return None if chords is None else [[start, end, chord_name(chord, C_MAJOR)] for start, end, chord in chords]


def _read_chords(holder: Any, name: str) -> tuple[ChordSpan, ...] | None:
    if holder.get(name) is None:
        return None
    rows = _spans(holder, name, "chord")
    return tuple(ChordSpan(start, end, _parsed(parse_chord, record, "chord")) for start, end, record in rows)


def _note_rows(notes: Mapping[str, tuple[Note, ...]]) -> dict[str, list[list[float]]]:
    return {stem: [list(note) for note in part] for stem, part in notes.items()}


def _read_notes(holder: Any, name: str) -> dict[str, tuple[Note, ...]]:
    parts = field(holder, name, dict)
    return {
        stem if stem == REMAINDER else stem_name(stem): tuple(
            Note(start, end, whole(record, "midi", 0, 127)) for start, end, record in _spans(parts, stem, "midi")
        )
        for stem in parts
    }


def _read_window_state(holder: Any, name: str) -> dict[str, Value]:
    """It affects no stem, so no fault in it is worth refusing the work for."""
    state = holder.get(name)
    return {key: value for key, value in state.items() if isinstance(value, Value)} if isinstance(state, dict) else {}


RECORDS = {
    "added": Record("added", list, _read_added),
    "labels": Record("labels", dict, _read_labels),
    "markers": Record("markers", _rows, _read_markers),
    "loops": Record("loops", _rows, _read_loops),
    "reviewed": Record("reviewed", _rows, _read_reviewed),
    "beats": Record("beats", lambda beats: beats and asdict(beats), _read_beats),
    "key": Record("key", _key_record, _read_key),
    "chords": Record("chords", _chord_rows, _read_chords),
    "notes": Record("notes", _note_rows, _read_notes),
    "lyrics": Record("lyrics", lambda lyrics: list(map(_line_record, lyrics.lines)), _read_lyrics),
    "method": Record("method", str, partial(field, kind=str)),
    "settings": Record("settings", dict, plain_values),
    "recipe": Record("recipe", str, partial(field, kind=str)),
    "window_state": Record("place", dict, _read_window_state),
    "song_inside": Record("song_inside", bool, partial(field, kind=bool)),
}


def plain_records(document: Document) -> dict[str, Any]:
    """A field with no row in `RECORDS` is a `KeyError`, so it cannot be left out unnoticed."""
    values = document.values(*(role for role in Role if role is not Role.CACHE))
    return {RECORDS[name].name: RECORDS[name].write(value) for name, value in values.items() if name not in LINKED}


def read_plain(manifest: Any) -> dict[str, Any]:
    """The plain fields, by the document's names for them. One that an earlier release did not write has its default."""
    return {name: record.read(manifest, record.name) for name, record in RECORDS.items() if record.name in manifest}


def records_of(changed: Mapping[str, Any]) -> dict[str, Any]:
    """One side of a `Change`. A field that a later release added is held as its JSON."""
    return {name: RECORDS[name].write(value) if name in RECORDS else value for name, value in changed.items()}


def read_changed(records: dict[str, Any]) -> dict[str, Any]:
    return {name: RECORDS[name].read(records, name) if name in RECORDS else value for name, value in records.items()}
