"""The boxes of an MP4 file (ISO 14496-12)."""

import io
from collections.abc import Callable, Iterator, Sequence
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


def changed(content: bytes, path: Sequence[bytes], change: Callable[[bytes], bytes]) -> bytes:
    """These boxes, with the content of the one at a path changed. If it is missing, it is added."""
    if not path:
        return change(content)
    for name, start, inner in boxes(io.BytesIO(content), range(len(content))):
        if name == path[0]:
            new = content[start + 8 : inner.start] + changed(content[inner.start : inner.stop], path[1:], change)
            return content[:start] + box(name, new) + content[inner.stop :]
    return content + box(path[0], changed(b"", path[1:], change))


def change_index(file: BinaryIO, change: Callable[[bytes], bytes]) -> None:
    """Change the content of `moov`. That must be the file's last box, so that no sample moves."""
    *_, (name, start, content) = boxes(file, range(size_of(file)))
    if name != b"moov":
        raise OSError("the encoder did not finish the file")
    index = change(read_at(file, content.start, len(content)))
    file.seek(start)
    file.write(box(b"moov", index))
    file.truncate()


def add_to_index(file: BinaryIO, path: Sequence[bytes], addition: bytes) -> None:
    """Add boxes at a path within `moov`."""
    change_index(file, lambda index: changed(index, path, lambda old: old + addition))
