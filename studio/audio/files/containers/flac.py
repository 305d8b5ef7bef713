"""The metadata blocks of a FLAC file (RFC 9639, section 8)."""

import re
from itertools import pairwise
from typing import BinaryIO

from studio.audio.files.containers.part import Part, read_at, search, size_of

PADDING, COMMENTS, PICTURE = 1, 4, 6
_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_LAST = 0x80
# The marker and the STREAMINFO block.
_FIXED = 42


def recordings(file: BinaryIO) -> list[Part]:
    starts, at = [], search(file, _START, 0)
    while at is not None:
        starts.append(at)
        at = search(file, _START, at + 1)
    return [Part([range(start, stop)]) for start, stop in pairwise([0, *starts[1:], size_of(file)])]


def block(kind: int, content: bytes) -> bytes:
    return bytes([kind]) + len(content).to_bytes(3) + content


def replace_blocks(file: BinaryIO, blocks: bytes) -> None:
    """Put these after STREAMINFO in place of the others, whose padding must have left room for them."""
    end, head = _FIXED, b"\0"
    while not head[0] & _LAST:
        head = read_at(file, end, 4)
        end += 4 + int.from_bytes(head[1:])
    file.seek(_FIXED)
    file.write(blocks + block(PADDING | _LAST, bytes(end - _FIXED - len(blocks) - 4)))
