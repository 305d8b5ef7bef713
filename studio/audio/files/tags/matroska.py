"""The tags of a Matroska or WebM file (RFC 9559, section 5.1.8)."""

from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

from studio.audio.files.containers.part import read_at, size_of
from studio.audio.files.tags.fields import is_left_out
from studio.audio.files.tags.found import MOST_EXTRA_BYTES, MOST_ITEMS, Found

_SEGMENT, _INFO, _TITLE, _TAGS, _TAG = 0x18538067, 0x1549A966, 0x7BA9, 0x1254C367, 0x7373
_SEEK_HEAD, _SEEK_ID, _SEEK_POSITION = 0x114D9B74, 0x53AB, 0x53AC
_TARGETS, _LEVEL, _TRACK, _CHAPTER, _ATTACHMENT = 0x63C0, 0x68CA, 0x63C5, 0x63C4, 0x63C6
_SIMPLE_TAG, _NAME, _STRING, _BINARY = 0x67C8, 0x45A3, 0x4487, 0x4485
_SONG_LEVEL, _ALBUM_LEVEL = 30, 50
_OF_THE_ALBUM = {"TITLE": "album", "ARTIST": "album_artist", "PART_NUMBER": "disc"}


def _elements(file: BinaryIO, within: range, most: int = MOST_ITEMS) -> Iterator[tuple[int, range]]:
    """The id of each, and where its content lies. One of unknown size takes all that is left."""
    at = within.start
    for _ in range(most):
        if at >= within.stop or len(head := read_at(file, at, 20)) < 2:
            return
        id_width = 9 - head[0].bit_length()
        width = 9 - int.from_bytes(head[id_width : id_width + 1]).bit_length()
        all_ones, start = 2 ** (7 * width) - 1, at + id_width + width
        size = int.from_bytes(head[id_width : id_width + width]) & all_ones
        at = within.stop if size == all_ones else min(start + size, within.stop)
        yield int.from_bytes(head[:id_width]), range(start, at)


def _fields(file: BinaryIO, within: range) -> dict[int, bytes]:
    return {id: read_at(file, span.start, min(len(span), MOST_EXTRA_BYTES)) for id, span in _elements(file, within, 32)}


def _simple_tags(file: BinaryIO, within: range, found: Found, parent: str = "") -> Iterator[tuple[str, str]]:
    for span in (span for id, span in _elements(file, within) if id == _SIMPLE_TAG):
        fields = _fields(file, span)
        name = found.text(fields.get(_NAME, b"")).rstrip("\0")
        name = f"{parent}SORT" if parent and name == "SORT_WITH" else f"{parent}/{name}" if parent else name
        yield name, found.text(fields.get(_STRING, b""))
        if _BINARY in fields and not is_left_out(name):
            found.lose(f"the tag {name}")
        if not parent:
            yield from _simple_tags(file, span, found, name)


def _sections(file: BinaryIO) -> dict[range, int]:
    """The id of each element at the segment's start, and of any tags that its index points to."""
    segment = dict(_elements(file, range(size_of(file)), 4)).get(_SEGMENT, range(0))
    sections = {span: id for id, span in _elements(file, segment, 16)}
    for index in [span for span, id in sections.items() if id == _SEEK_HEAD]:
        for seek in (_fields(file, span) for _, span in _elements(file, index, 64)):
            if int.from_bytes(seek.get(_SEEK_ID, b"")) == _TAGS:
                rest = segment[int.from_bytes(seek.get(_SEEK_POSITION, b"")[:8]) :]
                sections |= {span: id for id, span in _elements(file, rest, 1)}
    return sections


def read(file: BinaryIO, found: Found, *, with_tracks: bool) -> None:
    """A tag is about the album, and not the whole file, only if others are about a song."""
    sections = _sections(file)
    spans = (
        span for tags, kind in sections.items() if kind == _TAGS for id, span in _elements(file, tags) if id == _TAG
    )
    groups: dict[tuple[int, bool], list[tuple[str, str]]] = {}
    for span in islice(spans, 256):
        targets = _fields(file, dict(_elements(file, span, 64)).get(_TARGETS, range(0)))
        level, track, chapter, attachment = (
            int.from_bytes(targets.get(id, b"")[:8]) for id in (_LEVEL, _TRACK, _CHAPTER, _ATTACHMENT)
        )
        if chapter:
            found.lose("the chapters' own tags")
        elif not attachment and (with_tracks or not track):
            pairs = groups.setdefault((level or _ALBUM_LEVEL, bool(track)), [])
            pairs += islice(_simple_tags(file, span, found), max(MOST_ITEMS - sum(map(len, groups.values())), 0))
    has_song = any(level <= _SONG_LEVEL for level, _ in groups)
    for (level, _), pairs in sorted(groups.items(), reverse=True):
        found.begin_tag()
        for name, text in pairs:
            is_albums = has_song and level >= _ALBUM_LEVEL
            found.add(_OF_THE_ALBUM.get(name.upper(), name) if is_albums else name, text)
    if not has_song or not found.has("TITLE"):
        found.begin_tag()
        for span in (span for span, id in sections.items() if id == _INFO):
            found.add("title", found.text(_fields(file, span).get(_TITLE, b"")))
