"""Giving the picture of an AVI file that we have written its source's shape, which PyAV cannot pass to the muxer."""

import re
from typing import BinaryIO

from studio.audio.files.containers.part import read_at

_HEADER_BYTES = 2**16
# OpenDML's video properties, with one field or two.
_PROPERTIES = re.compile(rb"vprp(?:\x44\0\0\0.{68}|\x64\0\0\0.{100})", re.S)
# The muxer keeps room in each track's list for an index, and needs it only past a gigabyte.
_ROOM = re.compile(rb"strlstrh.{4}vids(?:(?!strl).)*?JUNK(.{4})", re.S)


def carry_over(source: BinaryIO, target: BinaryIO) -> None:
    head = read_at(target, 0, _HEADER_BYTES).partition(b"movi")[0]
    theirs, room = _PROPERTIES.search(read_at(source, 0, _HEADER_BYTES).partition(b"movi")[0]), _ROOM.search(head)
    if theirs and room and not _PROPERTIES.search(head):
        spare = int.from_bytes(room[1], "little") - len(theirs[0])
        target.seek(room.end() - 8)
        target.write(theirs[0] + b"JUNK" + spare.to_bytes(4, "little"))
