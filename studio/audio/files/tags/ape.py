"""The APE tag at the end of a Monkey's Audio, WavPack, Musepack or MP3 file."""

from typing import BinaryIO

from studio.audio.files.containers.part import read_at
from studio.audio.files.tags.found import MOST_TAG_BYTES, Cursor, Damaged, Found

_FOOTER = 32
_BINARY = 2


def read(file: BinaryIO, end: int, found: Found) -> None:
    """If one ends here."""
    footer = Cursor(read_at(file, max(end - _FOOTER, 0), _FOOTER), "little")
    if footer.read(8) != b"APETAGEX":
        return
    _, size, count = (footer.number(4) for _ in range(3))
    if not _FOOTER <= size <= min(end, MOST_TAG_BYTES):
        raise Damaged
    cursor = Cursor(read_at(file, end - size, size - _FOOTER), "little")
    found.begin_tag()
    for _ in range(count):
        size, flags, key = cursor.number(4), cursor.number(4), found.text(cursor.terminated())
        value = cursor.take(size)
        if flags & 6 != _BINARY:
            found.add(key, found.text(value))
        elif not key.lower().startswith("cover art"):
            found.lose(f"the tag {key}")
