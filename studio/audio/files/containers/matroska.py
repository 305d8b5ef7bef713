"""The elements of a Matroska or WebM file (RFC 8794)."""

import re
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from studio.audio.files.containers.part import Part, read_at, search, size_of

MAGIC = b"\x1a\x45\xdf\xa3"
_SEGMENT = b"\x18\x53\x80\x67"
# The magic number, the header's size in one byte or eight, and the first of the header's elements.
_START = re.compile(re.escape(MAGIC) + rb"(?:[\x80-\xff]|\x01\0{6}.)\x42[\x82\x86]", re.S)


def _size(head: bytes, at: int) -> tuple[int | None, int]:
    """The size written at this offset, or None for "unknown"; and the offset after it."""
    width = 9 - int.from_bytes(head[at : at + 1]).bit_length()
    all_ones = 2 ** (7 * width) - 1
    size = int.from_bytes(head[at : at + width]) & all_ones
    return None if size == all_ones else size, at + width


def element(id: int, content: bytes) -> bytes:
    """Its size always takes five bytes."""
    return id.to_bytes((id.bit_length() + 7) // 8) + (1 << 35 | len(content)).to_bytes(5) + content


def elements(file: BinaryIO, within: range) -> Iterator[tuple[int, range]]:
    """The id of each element, and where its content lies. One of unknown size runs to the end."""
    at = within.start
    while at + 2 <= within.stop and (head := read_at(file, at, 12)) >= b"\x10":
        width = 9 - head[0].bit_length()
        size, after = _size(head, width)
        stop = within.stop if size is None else min(at + after + size, within.stop)
        yield int.from_bytes(head[:width]), range(at + after, stop)
        at = max(stop, at + after)


def find(file: BinaryIO, path: Sequence[int]) -> range:
    """Where the content of the first element with this path lies. It is empty if there is none."""
    within = range(size_of(file))
    for wanted in path:
        within = next((content for id, content in elements(file, within) if id == wanted), range(0))
    return within


def _stated_length(head: bytes) -> int | None:
    """Of the header and the segment that follows it."""
    size, at = _size(head, 4)
    at += size or 0
    if head[at : at + 4] != _SEGMENT:
        return None
    size, at = _size(head, at + 4)
    return None if size is None else at + size


def recordings(file: BinaryIO) -> list[Part]:
    """A browser's recordings state no length, so the start of the next is searched for."""
    found, start, size = [], 0, size_of(file)
    while start < size:
        length = _stated_length(read_at(file, start, 4096))
        cut_short = start + (length or 0) > size
        stop = None if cut_short else search(file, _START, start + (length or 1))
        found.append(Part([range(start, stop or size)], damaged=cut_short))
        start = stop or size
    return found


def is_webm(head: bytes) -> bool:
    return head.startswith(MAGIC) and b"webm" in head[:64]
