"""Formats in which each recording starts with a run of bytes too long to turn up by chance in its sound."""

import re
from itertools import pairwise
from typing import BinaryIO

from studio.audio.files.containers.part import Part, read_at, search, size_of, whole

# By FFmpeg's name for each format.
_STARTS = {
    # The marker, and the header of the STREAMINFO block.
    "flac": rb"fLaC[\0\x80]\0\0\x22",
    # The marker and version, and the name of the first chunk.
    "caf": rb"caff\0\x01\0\0desc",
    # The marker and version, the flags, the header's size, and the size of the tag before the first.
    "flv": rb"FLV\x01[\x01\x04\x05]\0\0\0\x09\0{4}",
    # The marker, the format, and the numbers of channels and bits.
    "tta": rb"TTA1\x01\0[\x01-\x10]\0[\x08\x10\x18]\0",
    # The marker, where the samples start, their size, their encoding and their rate.
    "au": rb"\.snd\0\0.{6}\0\0\0[\x01-\x1b]\0[\0-\x05]",
    "voc": rb"Creative Voice File\x1a",
    # These two start with a GUID.
    "asf": re.escape(bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")),
    "w64": re.escape(bytes.fromhex("726966662e91cf11a5d628db04c10000")),
    # A WavPack block that starts at sample 0, holds samples, and has the flag (0x800) of a first pair of channels.
    "wv": rb"wvpk.{5}\x04\0.{5}\0{4}(?!\0{4}).{5}[%s]" % re.escape(bytes(byte for byte in range(256) if byte & 8)),
}


def _stated_size(head: bytes, kind: str) -> int | None:
    """The first recording's size in bytes, for the formats that give it at a fixed place."""
    if kind == "w64":
        return int.from_bytes(head[16:24], "little")
    return int.from_bytes(head[4:8]) + int.from_bytes(head[8:12]) if kind == "au" else None


def recordings(file: BinaryIO, kind: str) -> list[Part]:
    """The recordings in a file of this format, or none if it has no such signature."""
    if kind not in _STARTS:
        return []
    if _stated_size(read_at(file, 0, 24), kind) == size_of(file):
        return [whole(file)]  # A search would read all of it, which takes seconds for a long one.
    pattern = re.compile(_STARTS[kind], re.S)
    starts, at = [], search(file, pattern, 0)
    while at is not None:
        starts.append(at)
        at = search(file, pattern, at + 1)
    return [Part([range(start, stop)]) for start, stop in pairwise([0, *starts[1:], size_of(file)])]
