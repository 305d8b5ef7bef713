"""The cues and extras of a song's file, as a project keeps them for when that file is gone."""

import base64
import binascii
from dataclasses import asdict
from typing import Any, get_args

from studio.audio.files.song import Cue, CueKind, Extra, Song
from studio.audio.files.tags.cues import MOST_CUES
from studio.audio.files.tags.extras import is_well_formed
from studio.project.fields import Malformed, field, seconds, whole
from studio.project.markers import Marker, markers_of


def extras_record(song: Song) -> dict[str, Any]:
    extras = [asdict(extra) | {"data": base64.b64encode(extra.data).decode()} for extra in song.extras]
    return {"cues": [asdict(cue) for cue in song.cues], "extras": extras}


def _rows(record: dict[str, Any], name: str) -> list[Any]:
    return field(record, name, list) if name in record else []


def _cue(row: Any) -> Cue:
    start, end, kind = seconds(row, "start"), seconds(row, "end"), field(row, "kind", str)
    if kind not in get_args(CueKind) or not 0 <= start <= end:
        raise Malformed("a cue of its song is wrong")
    playing = (whole(row, name, 0, 2**32 - 1) for name in ("direction", "plays"))
    return Cue(start, end, field(row, "name", str), row["kind"], *playing)


def _extra(row: Any) -> Extra:
    try:
        extra = Extra(
            field(row, "kind", str),
            field(row, "name", str),
            base64.b64decode(field(row, "data", str).encode("ascii", "ignore")),
        )
    except binascii.Error:
        raise Malformed("its field 'data' is missing or wrong") from None
    if not is_well_formed(extra):
        raise Malformed("an extra of its song is wrong")
    return extra


def read_cues(record: dict[str, Any]) -> tuple[Cue, ...]:
    return tuple(map(_cue, _rows(record, "cues")[:MOST_CUES]))


def read_extras(record: dict[str, Any]) -> tuple[Extra, ...]:
    return tuple(map(_extra, _rows(record, "extras")))


def with_new_cues(markers: tuple[Marker, ...], song: Song, record: dict[str, Any]) -> tuple[Marker, ...]:
    """A project's markers, and one for each cue of the song that it did not know of when it was saved."""
    new = set(markers_of(song.cues)) - set(markers_of(read_cues(record)))
    return tuple(sorted({*markers, *new})) if new else markers
