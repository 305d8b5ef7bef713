"""A file's sound tracks: their names, which of them cannot be used, and which a player would choose."""

from contextlib import suppress
from enum import Enum
from itertools import islice
from typing import Any, BinaryIO

import av

from studio.audio.files.containers.part import Part, view_of
from studio.audio.files.readers.container import UNREADABLE, open_part
from studio.audio.files.readers.protection import is_protected
from studio.audio.files.text import repaired

# Of all tracks together.
_TRIAL_PACKETS = 500


class Fault(Enum):
    PROTECTED = "is protected against copying (DRM)"
    UNDECODABLE = "is in a format that cannot be decoded"


def track_names(container: Any) -> tuple[str, ...]:
    """What tells each sound track from the others: its title and language, or else its codec and channels."""

    def name(stream: Any) -> str:
        tags = {key.lower(): repaired(value) for key, value in stream.metadata.items()}
        given = [tags.get("title") or tags.get("name"), tags.get("language")]
        codec = stream.codec_context
        technical = f"{codec.codec.canonical_name}, {codec.layout.name}" if codec else "unreadable"
        return " ".join(", ".join(each for each in given if each and each != "und").split())[:80] or technical

    return tuple(map(name, container.streams.audio))


def _fails_to_decode(file: BinaryIO, part: Part, index: int) -> bool:
    """Whether the track's first packets give errors and no sound, as a profile that the decoder lacks does."""
    failed = False
    with suppress(*UNREADABLE), open_part(file, part) as container:
        for packet in islice(container.demux(), _TRIAL_PACKETS):
            try:
                if packet.stream.index == index and packet.decode():
                    return False
            except av.FFmpegError:
                failed = True
    return failed


def track_faults(container: Any, file: BinaryIO, part: Part) -> dict[int, Fault]:
    """By the number, from 1, of each track that is plainly of no use."""
    faults, view = {}, view_of(file, part)
    for number, stream in enumerate(container.streams.audio, 1):
        if is_protected(view, stream):
            faults[number] = Fault.PROTECTED
        elif not stream.codec_context:
            faults[number] = Fault.UNDECODABLE
    return faults


def preferred_tracks(container: Any) -> list[int]:
    """Their numbers, from the one that FFmpeg would choose, and then any other that is marked as a default."""
    streams, best = dict(enumerate(container.streams.audio, 1)), container.streams.best("audio")

    def rank(number: int) -> tuple[bool, bool]:
        stream = streams[number]
        return not best or stream.index != best.index, not stream.disposition & av.stream.Disposition.default

    return sorted(streams, key=rank) if best else list(streams)


def usual_track(container: Any, file: BinaryIO, part: Part, faults: dict[int, Fault]) -> int:
    """The number of the track that a player would choose. One that is passed over is added to `faults`."""
    streams, preferred = dict(enumerate(container.streams.audio, 1)), preferred_tracks(container)
    *others, last = [number for number in preferred if number not in faults] or preferred[:1]
    for number in others:
        codec = streams[number].codec_context
        if codec.sample_rate and codec.layout.nb_channels and not _fails_to_decode(file, part, streams[number].index):
            return number
        faults[number] = Fault.UNDECODABLE
    return last
