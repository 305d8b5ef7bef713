"""The metadata blocks of a FLAC file (RFC 9639, section 8)."""

from typing import BinaryIO

from studio.audio.files.containers.part import read_at

PADDING, COMMENTS, PICTURE = 1, 4, 6
_LAST = 0x80
# The marker and the STREAMINFO block.
_FIXED = 42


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
