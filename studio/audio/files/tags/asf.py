"""The attributes of a WMA or WMV file, which lie in four objects of its header."""

from collections.abc import Iterator
from typing import BinaryIO
from uuid import UUID

from studio.audio.files.containers.part import read_at, size_of
from studio.audio.files.tags.fields import is_left_out
from studio.audio.files.tags.found import MOST_TAG_BYTES, Cursor, Found

MAGIC, _DESCRIPTION, _EXTENDED, _EXTENSION, _METADATA, _LIBRARY = (
    UUID(text).bytes_le
    for text in (
        "75b22630-668e-11cf-a6d9-00aa0062ce6c",
        "75b22633-668e-11cf-a6d9-00aa0062ce6c",
        "d2d0a440-e307-11d2-97f0-00a0c95ea850",
        "5fbf03b5-a92e-11cf-8ee3-00c00c205365",
        "c5f8cbea-5baf-4877-8467-aa8c44fa4cca",
        "44231c94-9498-49d1-a141-1d134e457054",
    )
)
_DESCRIBED = ("title", "artist", "copyright", "comment", "rating")
_NAMES = {"Author": "artist", "WM/Writer": "lyricist", "Description": "comment", "WM/Track": "", "WM/Picture": ""}
_TEXT, _BYTES, _GUID = 0, 1, 6


def _text(data: bytes) -> str:
    return data.decode("utf-16-le", "replace").rstrip("\0")


def _objects(data: bytes) -> Iterator[tuple[bytes, Cursor]]:
    cursor = Cursor(data, "little")
    for _ in range(256):
        if cursor.left < 24:
            return
        yield cursor.take(16), Cursor(cursor.take(cursor.number(8) - 24), "little")


def _add(name: bytes, kind: int, value: bytes, found: Found) -> None:
    """`WM/Track` is the track's number less one, and FFmpeg reads the pictures."""
    key = _NAMES.get(_text(name), _text(name).removeprefix("WM/"))
    if kind == _TEXT:
        found.count(value)
        found.add(key, _text(value))
    elif kind not in (_BYTES, _GUID):
        found.add(key, str(int.from_bytes(value[:8], "little")))
    elif kind == _BYTES and key and not is_left_out(key):
        found.lose(f"the tag {key}")


def read(file: BinaryIO, found: Found) -> None:
    size = int.from_bytes(read_at(file, 16, 8), "little")
    objects = list(_objects(read_at(file, 0, min(size, size_of(file), MOST_TAG_BYTES))[30:]))
    objects += [inner for id, cursor in objects if id == _EXTENSION for inner in _objects(cursor.read()[22:])]
    found.begin_tag()
    # The first of several values is in the earliest of these.
    contents = dict(objects)
    if cursor := contents.get(_DESCRIPTION):
        for name, size in [(name, cursor.number(2)) for name in _DESCRIBED]:
            found.add(name, _text(cursor.take(size)))
    if cursor := contents.get(_EXTENDED):
        for _ in range(cursor.number(2)):
            _add(cursor.counted(2), cursor.number(2), cursor.counted(2), found)
    for cursor in filter(None, map(contents.get, (_METADATA, _LIBRARY))):
        for _ in range(cursor.number(2)):
            _, name_size, kind, size = (cursor.number(width) for width in (4, 2, 2, 4))
            _add(cursor.take(name_size), kind, cursor.take(size), found)
