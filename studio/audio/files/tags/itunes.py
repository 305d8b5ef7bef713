"""The item list in which MP4 files keep their tags."""

from collections.abc import Mapping
from contextlib import suppress
from typing import BinaryIO

from studio.audio.files.containers.mp4 import add_to_index, box
from studio.audio.files.song import Cover

ITEM_LIST = (b"udta", b"meta", b"ilst")
_KNOWN_TO_FFMPEG = {
    *("title", "artist", "album_artist", "album", "composer", "date", "genre", "track", "disc", "comment"),
    *("copyright", "lyrics", "grouping", "description", "compilation", "software"),
}
_FREE_NAMES = {"isrc": "ISRC", "bpm": "BPM"}
_TEXT = 1
_IMAGE_TYPES = {"image/jpeg": 13, "image/png": 14, "image/bmp": 27}


def item(name: bytes, content: bytes, kind: int = _TEXT, label: bytes = b"") -> bytes:
    return box(name, label + box(b"data", kind.to_bytes(4) + bytes(4) + content))


def for_ffmpeg(tags: Mapping[str, str]) -> dict[str, str]:
    """Those that FFmpeg's muxer writes, under its names for them."""
    known = {key.replace("software", "encoding_tool"): tags[key] for key in tags if key in _KNOWN_TO_FFMPEG}
    with suppress(KeyError, ValueError, OverflowError):
        known["tmpo"] = str(round(float(tags["bpm"])))
    return known


def add_the_rest(file: BinaryIO, tags: Mapping[str, str], cover: Cover | None) -> None:
    items = []
    for key in sorted(tags.keys() - _KNOWN_TO_FFMPEG):
        name = _FREE_NAMES.get(key, key).encode()
        label = box(b"mean", bytes(4) + b"com.apple.iTunes") + box(b"name", bytes(4) + name)
        items.append(item(b"----", tags[key].encode(), label=label))
    if cover and cover.mime in _IMAGE_TYPES:
        items.append(item(b"covr", cover.data, _IMAGE_TYPES[cover.mime]))
    add_to_index(file, ITEM_LIST, b"".join(items))
