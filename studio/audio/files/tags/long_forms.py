"""The markers and other chunks of CAF and Wave64, the two formats with 64-bit sizes. FFmpeg reads their text tags."""

import math
import struct
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

from studio.audio.files.containers import caf
from studio.audio.files.containers.part import read_at, size_of
from studio.audio.files.song import Cue
from studio.audio.files.tags.found import MOST_EXTRA_BYTES, MOST_ITEMS, Cursor, Found

# The first bytes of the GUIDs of a Wave64 file, of its markers and of its text tags.
WAVE64, _WAVE64_MARKERS, _WAVE64_SUMMARY = b"riff\x2e\x91\xcf\x11", b"\x56\x62\xf7\xab", b"\xbc\x94\x5f\x92"
# The samples, their form, padding, overviews of the waveform, and the text tags.
_PASSED_OVER = (*b"desc data chan kuki pakt free ovvw peak umid info fact junk levl".split(), b"fmt ", _WAVE64_SUMMARY)
# Its kind, its frame and the id of its name. A time code and a channel follow.
_CAF_MARKER = struct.Struct(">4sdI12x")
_MOST_CHUNKS = 256
_LONGEST_NAME = 1000


def _caf_names(data: bytes) -> dict[int, bytes]:
    cursor = Cursor(data or bytes(4))
    places = [(cursor.number(4), cursor.number(8)) for _ in range(min(cursor.number(4), MOST_ITEMS))]
    texts = cursor.read()
    return {id: texts[at : at + _LONGEST_NAME].partition(b"\0")[0] for id, at in places}


def read_caf(file: BinaryIO, found: Found) -> None:
    chunks = {}
    for name, span in islice(caf.chunks(file, range(size_of(file))), _MOST_CHUNKS):
        if name in (b"mark", b"strg") and name not in chunks:
            chunks[name] = read_at(file, span.start, min(len(span), MOST_EXTRA_BYTES))
        elif name not in _PASSED_OVER:
            found.lose(f"the CAF chunk {name.decode('latin-1').strip()}")
    names, cursor = _caf_names(chunks.get(b"strg", b"")), Cursor(chunks.get(b"mark", bytes(8))[4:])
    for _ in range(min(cursor.number(4), MOST_ITEMS)):
        _, frame, id = _CAF_MARKER.unpack(cursor.take(_CAF_MARKER.size))
        if 0 <= frame < math.inf:
            found.cues.append(Cue(frame / found.rate, frame / found.rate, found.text(names.get(id, b""))))


def _wave64_chunks(file: BinaryIO) -> Iterator[bytes]:
    """The start of each one's GUID. A size counts the header too, and each chunk starts at a multiple of eight."""
    at, end = 40, size_of(file)
    while at + 24 <= end and (size := int.from_bytes((head := read_at(file, at, 24))[16:], "little")) >= 24:
        yield head[:4]
        at += size + -size % 8


def read_wave64(file: BinaryIO, found: Found) -> None:
    for name in islice(_wave64_chunks(file), _MOST_CHUNKS):
        if name in (_WAVE64_MARKERS, b"cue "):
            found.lose("the Wave64 markers")
        elif name not in _PASSED_OVER:
            found.lose(f"the Wave64 chunk {name.decode().strip() if name.isascii() else name.hex()}")
