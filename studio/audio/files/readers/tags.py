"""What a file holds besides its sound: the tags that we parse, and the cover and chapters that FFmpeg finds."""

import io
from collections.abc import Iterator
from typing import Any, BinaryIO

from studio.audio.files.containers.part import Part, Splice
from studio.audio.files.readers.container import UNREADABLE, is_cover, pictures_of
from studio.audio.files.song import MAX_COVER_BYTES, Cover, Cue, Extra
from studio.audio.files.tags.cues import MOST_CUES
from studio.audio.files.tags.reading import Metadata, read_metadata
from studio.audio.files.text import repaired

_IMAGES = {b"\xff\xd8\xff": "image/jpeg", b"\x89PNG": "image/png", b"GIF8": "image/gif", b"BM": "image/bmp"}


def _cover(container: Any, streams: list[Any]) -> Cover | None:
    """The front cover, or else the first picture. FFmpeg gives each picture before any sound."""
    stream = next((each for each in streams if each.metadata.get("comment") == "Cover (front)"), streams[0])
    try:
        data, codec = bytes(next(container.demux(stream))), stream.codec_context
    except UNREADABLE:
        return None
    mime = next((mime for magic, mime in _IMAGES.items() if data.startswith(magic)), None)
    if mime is None or len(data) > MAX_COVER_BYTES:
        return None
    return Cover(data, mime, *((codec.width, codec.height) if codec else (0, 0)))


def _chapters(container: Any) -> Iterator[Cue]:
    for chapter in container.chapters()[: MOST_CUES + 1]:
        start, end = (float(chapter[key] * (chapter["time_base"] or 0)) for key in ("start", "end"))
        yield Cue(start, end, repaired(chapter["metadata"].get("title", "")), "chapter")


def metadata_of(container: Any, stream: Any, file: BinaryIO, part: Part) -> Metadata:
    stands_alone = len(container.streams.audio) == 1 and not pictures_of(container)
    # A sound track's language is the muxer's note, and no tag of the song.
    own = {key: text for key, text in stream.metadata.items() if stands_alone and key != "language"}
    rate = (stream.codec_context and stream.codec_context.sample_rate) or 44_100
    spliced = io.BufferedReader(Splice(file, part.spans))
    found = read_metadata(spliced, rate, [own, container.metadata], stands_alone=stands_alone)
    pictures = [each for each in container.streams.video if is_cover(each)]
    cover, lost = _cover(container, pictures) if pictures else None, []
    if others := len(pictures) - bool(cover):
        lost.append(f"{others} {'more ' * bool(cover)}picture{'s' * (others > 1)}")
    cues = found.cues if any(cue.kind != "dj" for cue in found.cues) else (*found.cues, *_chapters(container))
    if len(cues) > MOST_CUES:
        lost.append(f"the markers after the first {MOST_CUES}")
    return Metadata(found.tags, cover, cues[:MOST_CUES], found.extras + tuple(Extra("", title) for title in lost))
