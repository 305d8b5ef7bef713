"""The chunks of WAV and AIFF files, whose 32-bit sizes are often wrong."""

import re
from collections.abc import Iterator
from typing import BinaryIO, Literal

from studio.audio.files.containers.part import Part, read_at, size_of

_START = re.compile(rb"(RIFF|RIFX|RF64)....WAVE|FORM....AIF[FC]", re.S)
_CHUNK_NAME = re.compile(rb"[\w ]{4}")
_WRAP = 2**32
# Less than this after the last chunk is a stray tag or padding.
_SLACK = 2**14


def is_riff(head: bytes) -> bool:
    return _START.match(head) is not None


def is_placeholder(size: int) -> bool:
    """A program that writes to a pipe cannot go back to fill in a size, and leaves about the largest there is."""
    return 0x7F000000 <= size <= 0x80000FFF or size >> 16 == 0xFFFF or size >= 2**62


def _order(head: bytes) -> Literal["big", "little"]:
    return "big" if head.startswith((b"RIFX", b"FORM")) else "little"


def chunks(file: BinaryIO, start: int = 0) -> Iterator[tuple[bytes, range]]:
    """The name of each chunk, and where its header says that its content lies."""
    order, at, long_size = _order(read_at(file, start, 4)), start + 12, None
    while len(head := read_at(file, at, 24)) >= 8 and _CHUNK_NAME.match(head) and not is_riff(head):
        name, size = head[:4], int.from_bytes(head[4:8], order)
        if name == b"ds64":
            long_size = int.from_bytes(head[16:24], "little") % 2**62
        elif name == b"data" and long_size is not None:
            size = long_size
        yield name, range(at + 8, at + 8 + size)
        at += 8 + size + size % 2


def _is_an_ending(file: BinaryIO, at: int, size: int, order: Literal["big", "little"]) -> bool:
    """Whether what lies here is something other than more samples."""
    if size - at < _SLACK:
        return at <= size
    for head in (read_at(file, at, 12), read_at(file, at + 1, 12)):
        is_chunk = _CHUNK_NAME.match(head) and int.from_bytes(head[4:8], order) <= min(size - at, 2**26)
        if is_chunk or is_riff(head) or head.startswith((b"ID3", b"APETAGEX")):
            return True
    return size - at < 2**20 and not any(read_at(file, at, 2**20))


def _recording(file: BinaryIO, start: int, size: int) -> Part:
    """The recording that starts here. It runs to the end of the file unless another follows it."""
    part, head = Part([range(start, size)]), read_at(file, start, 12)
    contents = dict(chunks(file, start))
    stated = contents.get(b"data", contents.get(b"SSND"))
    if stated is None:
        return part
    first = stated.start if b"data" in contents else stated.start + 8 + int.from_bytes(read_at(file, stated.start, 4))
    unfilled = stated.stop <= first or is_placeholder(len(stated))
    if stated.stop > size:
        part.damaged = not unfilled
    elif not _is_an_ending(file, stated.stop, size, _order(head)):
        unwrapped = stated.stop + (size - stated.stop) // _WRAP * _WRAP
        has_wrapped = not unfilled and _is_an_ending(file, unwrapped, size, _order(head))
        # Otherwise the recorder stopped before it had brought the header up to date.
        part.samples, part.damaged = range(first, unwrapped if has_wrapped else size), not (has_wrapped or unfilled)
        if stated.stop > first:
            part.outline = [range(start, stated.stop), range(part.samples.stop, size)]
    else:
        end = max(content.stop for content in contents.values())
        if following := _START.search(read_at(file, min(end, size), 256)):
            part.spans = [range(start, end + following.start())]
    return part


def recordings(file: BinaryIO) -> list[Part]:
    size = size_of(file)
    found = [_recording(file, 0, size)]
    while (start := found[-1].spans[0].stop) < size:
        found.append(_recording(file, start, size))
    return found


def append_chunk(file: BinaryIO, name: bytes, content: bytes) -> None:
    """Add a chunk to the end of a finished WAV or RF64 file."""
    file.write(bytes(size_of(file) % 2) + name + len(content).to_bytes(4, "little") + content + bytes(len(content) % 2))
    size = file.tell() - 8
    at, width = (20, 8) if read_at(file, 0, 4) == b"RF64" else (4, 4)
    file.seek(at)
    file.write(size.to_bytes(width, "little"))
