"""The boxes of an MP4 file (ISO 14496-12)."""

import io
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import BinaryIO

from studio.audio.files.containers.part import Part, read_at, size_of


def box(name: bytes, content: bytes) -> bytes:
    return (8 + len(content)).to_bytes(4) + name + content


def boxes(file: BinaryIO, within: range) -> Iterator[tuple[bytes, int, range]]:
    """The name of each box, where it starts, and where its content lies."""
    at = within.start
    while at + 8 <= within.stop:
        head = read_at(file, at, 16)
        size, header = int.from_bytes(head[:4]) or within.stop - at, 8
        if size == 1:
            size, header = int.from_bytes(head[8:]), 16
        if size < header:
            return
        # Unlike the other boxes that hold boxes, `meta` starts with a version and flags.
        yield head[4:8], at, range(at + header + 4 * (head[4:8] == b"meta"), min(at + size, within.stop))
        at += size


def find(file: BinaryIO, path: Sequence[bytes], within: range | None = None) -> range | None:
    """Where the content of the first box with this path lies, from the top or within another box."""
    within = range(size_of(file)) if within is None else within
    for wanted in path:
        within = next((content for name, _, content in boxes(file, within or range(0)) if name == wanted), None)
    return within


def recordings(file: BinaryIO) -> list[Part]:
    size = size_of(file)
    starts = [at for name, at, _ in boxes(file, range(size)) if name == b"ftyp" and at]
    return [Part([range(start, stop)]) for start, stop in pairwise([0, *starts, size])]


def _inserted(content: bytes, path: Sequence[bytes], addition: bytes) -> bytes:
    if not path:
        return content + addition
    for name, start, inner in boxes(io.BytesIO(content), range(len(content))):
        if name == path[0]:
            grown = content[start + 8 : inner.start] + _inserted(content[inner.start : inner.stop], path[1:], addition)
            return content[:start] + box(name, grown) + content[inner.stop :]
    return content + box(path[0], _inserted(b"", path[1:], addition))


def add_to_index(file: BinaryIO, path: Sequence[bytes], addition: bytes) -> None:
    """Add boxes at a path within `moov`. That must be the file's last box, so that no sample moves."""
    *_, (name, start, content) = boxes(file, range(size_of(file)))
    if name != b"moov":
        raise OSError("the encoder did not finish the file")
    index = _inserted(read_at(file, content.start, len(content)), path, addition)
    file.seek(start)
    file.write(box(b"moov", index))
