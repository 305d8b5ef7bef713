"""The tags of a WAV file: an INFO list, a broadcast extension (EBU Tech 3285) and an ID3 chunk."""

import struct
from collections.abc import Mapping
from contextlib import suppress
from typing import BinaryIO

import soundfile

from studio.audio.files.containers.riff import append_chunk
from studio.audio.files.song import Cover
from studio.audio.files.tags import id3

_INFO = {"track": "tracknumber", "description": "comment"} | {
    name: name for name in ("title", "artist", "album", "date", "genre", "comment", "copyright", "software")
}
_LONGEST_INFO = 2000
# libsndfile's SF_BROADCAST_INFO as far as the time reference, then room for the rest; and the command that sets it.
_BROADCAST_INFO = struct.Struct("=256s32s32s10s8s2xII516x")
_SET_BROADCAST_INFO = 0x10F1


def begin(sound: soundfile.SoundFile, tags: Mapping[str, str]) -> None:
    """Set what goes before the samples."""
    for key, field in _INFO.items():
        if key in tags:
            with suppress(soundfile.SoundFileError):
                setattr(sound, field, tags[key][:_LONGEST_INFO])
    if tags.get("time_reference", "").isdecimal():
        high, low = divmod(int(tags["time_reference"]) % 2**64, 2**32)
        description, date = (tags.get(key, "").encode() for key in ("comment", "date"))
        info = _BROADCAST_INFO.pack(description, b"", b"", date if len(date) == 10 else b"", b"", low, high)
        # soundfile has no method for this command.
        soundfile._snd.sf_command(sound._file, _SET_BROADCAST_INFO, soundfile._ffi.from_buffer(info), len(info))


def finish(file: BinaryIO, tags: Mapping[str, str], cover: Cover | None) -> None:
    """Add an ID3 chunk if there is more to say. Music players and DJ programs read it."""
    others = {key: value for key, value in tags.items() if key != "time_reference"}
    if cover or any(key not in _INFO or len(value) > _LONGEST_INFO for key, value in others.items()):
        append_chunk(file, b"id3 ", id3.tag(others, cover))
