"""Ogg's pages (RFC 3533), and the links of a chained file."""

import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from studio.audio.files.containers.part import Part, read_at, search, size_of
from studio.jobs import Job

CONTINUED, FIRST, LAST = 1, 2, 4
_HEADER = struct.Struct("<5sBqIIIB")
_CAPTURE = b"OggS\0"
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass
class Page:
    flags: int
    granule: int
    serial: int
    sequence: int
    # The size of each segment of the body. One of less than 255 bytes ends a packet.
    lacing: bytes
    body: bytes

    def to_bytes(self) -> bytes:
        header = _HEADER.pack(_CAPTURE, self.flags, self.granule, self.serial, self.sequence, 0, len(self.lacing))
        data = header + self.lacing + self.body
        # Ogg's checksum is zlib's with the bits in the other order, and without its two inversions.
        checksum = zlib.crc32(data.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
        return data[:22] + checksum.to_bytes(4).translate(_MIRRORED) + data[26:]


def pages(file: BinaryIO) -> Iterator[tuple[range, Page]]:
    """Each page that is whole and has the right checksum, and where it lies."""
    at: int | None = 0
    while at is not None and len(header := read_at(file, at, _HEADER.size)) == _HEADER.size:
        _, flags, granule, serial, sequence, _, segments = _HEADER.unpack(header)
        lacing = file.read(segments)
        page = Page(flags, granule, serial, sequence, lacing, file.read(sum(lacing)))
        if page.to_bytes().startswith(header):
            stop = file.tell()
            yield range(at, stop), page
            at = stop
        else:
            at = search(file, re.compile(_CAPTURE), at + 1)


def links(file: BinaryIO, job: Job) -> list[Part]:
    """Each link has headers of its own, without which it decodes as noise. Links may share a serial number."""
    found: list[Part] = []
    due: dict[int, int] = {}
    flags, ended = 0, set[int]()
    for span, page in pages(file):
        job.check()
        if found and found[-1].spans[-1].stop < span.start and not (flags & LAST and page.flags & FIRST):
            found[-1].damaged = True
        if not found or (page.flags & FIRST and (not flags & FIRST or page.serial in due)):
            found.append(Part(format="ogg"))
            due.clear()
            ended.clear()
        found[-1].has_holes |= due.get(page.serial, page.sequence) != page.sequence
        found[-1].extend(span.start, span.stop)
        due[page.serial], flags = page.sequence + 1, page.flags
        if flags & LAST:
            ended.add(page.serial)
    if found and (not flags & LAST or due.keys() - ended):
        found[-1].damaged = True
    return found


def ends_with_its_first_serial(file: BinaryIO) -> bool:
    tail = read_at(file, max(0, size_of(file) - 2**17), 2**17)
    page = tail[tail.rfind(_CAPTURE) :]
    return len(page) < 18 or page[14:18] == read_at(file, 14, 4)
