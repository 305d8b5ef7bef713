"""The chunks of Apple's Core Audio Format."""

from collections.abc import Iterator
from typing import BinaryIO

from studio.audio.files.containers import signatures
from studio.audio.files.containers.part import Part, read_at, size_of, whole

_FILE_HEADER, _CHUNK_HEADER = 8, 12


def chunks(file: BinaryIO, span: range) -> Iterator[tuple[bytes, range]]:
    """Each name, and where its content is said to lie. Samples of size -1 run to the end, and are not given."""
    at = span.start + _FILE_HEADER
    while at + _CHUNK_HEADER <= span.stop and (head := read_at(file, at, _CHUNK_HEADER))[0]:
        if (size := int.from_bytes(head[4:], signed=True)) < 0:
            return
        yield head[:4], range(at + _CHUNK_HEADER, at := at + _CHUNK_HEADER + size)


def _chunk_ends(file: BinaryIO, span: range) -> dict[bytes, int]:
    return {name: content.stop for name, content in chunks(file, span)}


def _is_cut_short(file: BinaryIO, span: range) -> bool:
    """Whether the samples, or a chunk before them, should run past the end."""
    ends = _chunk_ends(file, span)
    return ends.get(b"data", max(ends.values(), default=0)) > span.stop


def recordings(file: BinaryIO) -> list[Part]:
    """A file that its own chunks fill is not searched."""
    size = size_of(file)
    if size in _chunk_ends(file, range(size)).values():
        return [whole(file)]
    parts = signatures.recordings(file, "caf")
    return [Part(part.spans, damaged=_is_cut_short(file, part.spans[0])) for part in parts]
