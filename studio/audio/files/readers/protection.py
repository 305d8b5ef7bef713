"""Telling that a track is encrypted. FFmpeg decodes such a track all the same, to silence or noise."""

from typing import Any, BinaryIO
from uuid import UUID

from studio.audio.files.containers import mp4_tracks
from studio.audio.files.containers.part import read_at

# The header objects of Windows Media DRM 1 and 7, and of PlayReady.
_ASF_LOCKS = [
    UUID(each).bytes_le
    for each in (
        "2211b3fb-bd23-11d2-b4b7-00a0c955fc6e",
        "298ae614-2622-4c17-b935-dae07ee9289c",
        "9a04f079-9840-4286-ab92-e65be0885f95",
    )
]
_HEADER_BYTES = 2**20
_TS_PACKET = 188


def _is_scrambled(head: bytes, pid: int) -> bool:
    """Whether most of a track's packets in the start of a transport stream are marked so (ISO 13818-1, 2.4.3.2)."""
    first = next((at for at in range(_TS_PACKET) if head[at::_TS_PACKET].startswith(b"G" * 5)), len(head))
    headers = (int.from_bytes(head[at : at + 4]) for at in range(first, len(head), _TS_PACKET))
    marks = [header >> 7 & 1 for header in headers if header >> 8 & 0x1FFF == pid]
    return 2 * sum(marks) > len(marks)


def is_protected(file: BinaryIO, stream: Any) -> bool:
    kind = stream.container.format.name
    if kind.startswith("mov"):
        return mp4_tracks.is_protected(file, mp4_tracks.track_with(file, stream.id))
    if kind == "asf":
        header = read_at(file, 0, min(int.from_bytes(read_at(file, 16, 8), "little"), _HEADER_BYTES))
        return any(lock in header for lock in _ASF_LOCKS)
    if kind == "mpegts":
        return _is_scrambled(read_at(file, 0, _HEADER_BYTES), stream.id)
    return kind.startswith("matroska") and "enc_key_id" in stream.metadata


def looks_protected(file: BinaryIO) -> bool:
    """For a file that FFmpeg will not open."""
    is_mp4 = read_at(file, 4, 4) == b"ftyp"
    return is_mp4 and any(mp4_tracks.is_protected(file, track) for track in mp4_tracks.tracks(file))
