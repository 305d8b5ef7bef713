"""A file's tags under one set of names, whatever its format calls them, and its cover art."""

import io
import re
from contextlib import suppress
from typing import Any, BinaryIO

from studio.audio.files.containers import mp4, riff
from studio.audio.files.containers.part import read_at, whole
from studio.audio.files.readers.container import UNREADABLE, is_cover, open_part, pictures_of
from studio.audio.files.song import MAX_COVER_BYTES, Cover
from studio.audio.files.text import repaired

# These describe the file or its encoding, and would be untrue of a stem.
_TECHNICAL = re.compile(
    r"(encoder|encoder_options|encoded_by|software|major_brand|minor_version|compatible_brands|handler_name|vendor_id|"
    r"duration|creation_time|coding_history|umid|language|tlen|itun.*|replaygain.*|mp3gain.*|r128.*|id3v2_priv.*|"
    r"_statistics.*|bps(-.*)?|number_of_.*|waveformatextensible.*|metadata_block_picture|coverart.*|taut|"
    r"gapless_playback|encoding params|cuesheet)$"
)
_SYNONYMS = {
    **dict.fromkeys(("tbpm", "tbp", "tmpo", "tempo"), "bpm"),
    **dict.fromkeys(("tkey", "tke", "key", "initial_key", "initial key"), "initialkey"),
    **dict.fromkeys(("tsrc", "trc"), "isrc"),
    **dict.fromkeys(("unsyncedlyrics", "unsynced lyrics", "uslt"), "lyrics"),
    "year": "date",
    "albumartist": "album_artist",
    "album artist": "album_artist",
    "tracknumber": "track",
}
_IMAGES = {b"\xff\xd8\xff": "image/jpeg", b"\x89PNG": "image/png", b"GIF8": "image/gif", b"BM": "image/bmp"}
# Three silent frames, after which FFmpeg takes an ID3 tag for the start of an MP3 file.
_SILENT_MP3 = (b"\xff\xfb\x90\0" + bytes(413)) * 3


def _named(found: dict[str, str]) -> dict[str, str]:
    tags: dict[str, str] = {}
    for key, value in found.items():
        key = repaired(key).lower()
        # FFmpeg adds the description and the language of an ID3 frame to its name.
        key = "lyrics" if key.startswith("lyrics-") else _SYNONYMS.get(key, key)
        if value and key and not _TECHNICAL.match(key):
            tags.setdefault(key, repaired(value))
    return tags


def _wav_id3(file: BinaryIO) -> dict[str, str]:
    """FFmpeg ignores a WAV file's ID3 chunk if there is an INFO list too, though that holds less."""
    for name, content in riff.chunks(file):
        if name.lower() == b"id3 " and len(content) < 2 * MAX_COVER_BYTES:
            tagged = io.BytesIO(read_at(file, content.start, len(content)) + _SILENT_MP3)
            part = whole(tagged)
            part.format = "mp3"
            with suppress(*UNREADABLE), open_part(tagged, part) as container:
                return dict(container.metadata)
    return {}


def _mp4_tempo(file: BinaryIO) -> dict[str, str]:
    """FFmpeg writes this tag, but does not read it."""
    content = mp4.find(file, (b"moov", b"udta", b"meta", b"ilst", b"tmpo", b"data"))
    tempo = int.from_bytes(read_at(file, content.start + 8, min(len(content[8:]), 4))) if content else 0
    return {"bpm": str(tempo)} if tempo else {}


def tags_of(container: Any, stream: Any, file: BinaryIO) -> dict[str, str]:
    """A track's own tags count only where the track is all that there is, or in Ogg, which has no others."""
    kind = container.format.name
    stands_alone = len(container.streams.audio) == 1 and not pictures_of(container)
    sources = [
        stream.metadata if stands_alone or kind == "ogg" else {},
        _mp4_tempo(file) if kind.startswith("mov") else {},
        container.metadata,
        _wav_id3(file) if kind == "wav" else {},
    ]
    return {key: value for source in sources for key, value in _named(source).items()}


def cover_of(container: Any) -> Cover | None:
    """The front cover, or else the first picture. FFmpeg gives each picture before any sound."""
    streams = [stream for stream in container.streams.video if is_cover(stream)]
    if not streams:
        return None
    stream = next((each for each in streams if each.metadata.get("comment") == "Cover (front)"), streams[0])
    data, codec = bytes(next(container.demux(stream))), stream.codec_context
    mime = next((mime for magic, mime in _IMAGES.items() if data.startswith(magic)), None)
    if mime is None or len(data) > MAX_COVER_BYTES:
        return None
    return Cover(data, mime, *((codec.width, codec.height) if codec else (0, 0)))
