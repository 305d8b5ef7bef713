"""What an MP4 or QuickTime file's index says of each track, and PyAV does not (ISO 14496-12, section 8)."""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from studio.audio.files.containers.mp4 import boxes, find
from studio.audio.files.containers.part import read_at

DESCRIPTIONS = (b"mdia", b"minf", b"stbl", b"stsd")
# Common Encryption's, FairPlay's and Audible's.
_PROTECTED = (b"enca", b"encv", b"drms", b"drmi", b"aavd")
_EDITS = {0: struct.Struct(">Iii"), 1: struct.Struct(">Qqi")}
# Each costs a seek, and no editor writes so many.
_MOST_EDITS = 2000


class Edit(NamedTuple):
    """A stretch of a track that is played. A pause has no `start_s`."""

    start_s: float | None
    seconds: float
    speed: float = 1.0


def _number_after_dates(file: BinaryIO, header: range | None) -> int:
    """A track header's id, or a movie or media header's ticks a second. Version 1 has longer dates."""
    head = read_at(file, header.start, min(len(header), 24)) if header else b""
    return int.from_bytes(head[20:24] if head.startswith(b"\1") else head[12:16])


def tracks(file: BinaryIO) -> Iterator[range]:
    return (content for name, _, content in boxes(file, find(file, [b"moov"]) or range(0)) if name == b"trak")


def track_with(file: BinaryIO, id: int) -> range:
    """It is empty if there is none."""
    return next(
        (each for each in tracks(file) if _number_after_dates(file, find(file, [b"tkhd"], each)) == id), range(0)
    )


def movie_scale(file: BinaryIO) -> int:
    return _number_after_dates(file, find(file, [b"moov", b"mvhd"]))


def media_scale(file: BinaryIO, track: range) -> int:
    return _number_after_dates(file, find(file, [b"mdia", b"mdhd"], track))


def descriptions(file: BinaryIO, track: range) -> Iterator[tuple[bytes, int, range]]:
    """The boxes that each name a codec and its settings."""
    return boxes(file, (find(file, DESCRIPTIONS, track) or range(0))[8:])


def is_protected(file: BinaryIO, track: range) -> bool:
    return any(name in _PROTECTED for name, *_ in descriptions(file, track))


def media_seconds(file: BinaryIO, track: range) -> float:
    """The length of all that the track holds, played or not. A fragmented file may state none."""
    header = find(file, [b"mdia", b"mdhd"], track)
    if not header or not (scale := _number_after_dates(file, header)):
        return 0.0
    head = read_at(file, header.start, 32)
    return int.from_bytes(head[24:32] if head.startswith(b"\1") else head[16:20]) / scale


def edit_list(file: BinaryIO, track: range) -> list[Edit]:
    """It is empty if the track has none that can be read."""
    content, scale = find(file, [b"edts", b"elst"], track), movie_scale(file)
    track_scale = media_scale(file, track)
    if not content or len(content) < 8 or not scale or not track_scale:
        return []
    head = read_at(file, content.start, 8)
    row = _EDITS[head[0] == 1]
    count = min(int.from_bytes(head[4:]), (len(content) - 8) // row.size)
    rows = row.iter_unpack(file.read(count * row.size) if count <= _MOST_EDITS else b"")
    return [
        Edit(None if start < 0 else start / track_scale, ticks / scale, speed / 2**16) for ticks, start, speed in rows
    ]
