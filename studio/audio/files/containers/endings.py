"""Telling that a file is cut short, in the formats whose end FFmpeg reaches without a word."""

from collections.abc import Callable
from typing import BinaryIO
from uuid import UUID

from studio.audio.files.containers.part import read_at, size_of
from studio.audio.files.containers.riff import is_placeholder

_ASF_PROPERTIES = UUID("8cabdca1-a947-11cf-8ee4-00c00c205365").bytes_le
_MXF_HEADER_PARTITION = bytes.fromhex("060e2b34020501010d0102010102")


def _avi(file: BinaryIO, size: int) -> bool:
    """Past a gigabyte, it is several RIFF chunks."""
    at = 0
    while (head := read_at(file, at, 8)).startswith(b"RIFF"):
        length = int.from_bytes(head[4:], "little")
        if not length or is_placeholder(length):
            return False
        if at + 8 + length > size:
            return True
        at += 8 + length + length % 2
    return False


def _asf(file: BinaryIO, size: int) -> bool:
    """A broadcast, which has the first flag, states no size."""
    properties = read_at(file, 0, 2**16).partition(_ASF_PROPERTIES)[2]
    return int.from_bytes(properties[24:32], "little") > size and not int.from_bytes(properties[72:73]) & 1


def _flv(file: BinaryIO, size: int) -> bool:
    """Each tag has the size of its content before it, and its whole size after it."""
    length = int.from_bytes(read_at(file, max(size - 4, 0), 4))
    return length > size - 4 or (length > 0 and int.from_bytes(read_at(file, size - 3 - length, 3)) + 11 != length)


def _mxf(file: BinaryIO, size: int) -> bool:
    """The first partition says where the last one is."""
    pack = read_at(file, 0, 2**16).partition(_MXF_HEADER_PARTITION)[2][2:]
    length = int.from_bytes(pack[:1])
    at = 25 + (length - 128 if length > 128 else 0)
    return int.from_bytes(pack[at : at + 8]) >= size


def _dsf(file: BinaryIO, size: int) -> bool:
    return int.from_bytes(read_at(file, 12, 8), "little") > size


def _dff(file: BinaryIO, size: int) -> bool:
    head = read_at(file, 0, 12)
    return head.startswith(b"FRM8") and int.from_bytes(head[4:]) > size


# By FFmpeg's name for each format.
_CHECKS: dict[str, Callable[[BinaryIO, int], bool]] = {
    "avi": _avi,
    "asf": _asf,
    "flv": _flv,
    "mxf": _mxf,
    "dsf": _dsf,
    "iff": _dff,
}


def is_cut_short(file: BinaryIO, kind: str) -> bool:
    return kind in _CHECKS and _CHECKS[kind](file, size_of(file))
