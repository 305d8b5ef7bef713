"""The chunks of Apple's Core Audio Format."""

from typing import BinaryIO

from studio.audio.files.containers import signatures
from studio.audio.files.containers.part import Part, read_at

_FILE_HEADER, _CHUNK_HEADER = 8, 12


def _is_cut_short(file: BinaryIO, span: range) -> bool:
    """Whether the samples should run past the end. A size of -1 says that they run to it, wherever it is."""
    at = span.start + _FILE_HEADER
    while at + _CHUNK_HEADER <= span.stop:
        head = read_at(file, at, _CHUNK_HEADER)
        at += _CHUNK_HEADER + max(int.from_bytes(head[4:], signed=True), 0)
        if head.startswith(b"data"):
            break
    return at > span.stop


def recordings(file: BinaryIO) -> list[Part]:
    parts = signatures.recordings(file, "caf")
    return [Part(part.spans, damaged=_is_cut_short(file, part.spans[0])) for part in parts]
