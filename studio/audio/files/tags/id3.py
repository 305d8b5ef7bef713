"""ID3v2.3, the version that most players read, for MP3 and WAV."""

import re
from collections.abc import Iterator, Mapping
from typing import BinaryIO

from studio.audio.files.containers.mpeg import tag_size
from studio.audio.files.containers.part import read_at
from studio.audio.files.song import Cover

_TEXT_FRAMES = {
    "title": "TIT2",
    "artist": "TPE1",
    "album_artist": "TPE2",
    "performer": "TPE3",
    "remixer": "TPE4",
    "album": "TALB",
    "composer": "TCOM",
    "lyricist": "TEXT",
    "genre": "TCON",
    "track": "TRCK",
    "disc": "TPOS",
    "grouping": "TIT1",
    "subtitle": "TIT3",
    "copyright": "TCOP",
    "publisher": "TPUB",
    "compilation": "TCMP",
    "album-sort": "TSOA",
    "artist-sort": "TSOP",
    "title-sort": "TSOT",
    "bpm": "TBPM",
    "initialkey": "TKEY",
    "isrc": "TSRC",
    "software": "TSSE",
    # FFmpeg has no names for these, and passes on their own.
    **{name.lower(): name for name in ("TEXT", "TIT1", "TIT3", "TMED", "TOAL", "TOLY", "TOPE", "TORY", "TPE4", "TSO2")},
}
_LONG_TEXT_FRAMES = {"comment": "COMM", "lyrics": "USLT"}
_DATE = re.compile(r"(\d{4})(?:-(\d\d)-(\d\d))?", re.ASCII)
_FRONT_COVER = b"\3"


def _frame(name: str, content: bytes) -> bytes:
    return name.encode() + len(content).to_bytes(4) + b"\0\0" + content


def _text(*strings: str, language: bytes = b"") -> bytes:
    if all(string.isascii() for string in strings):
        return b"\0" + language + "\0".join(strings).encode()
    return b"\1" + language + b"\0\0".join(("\ufeff" + string).encode("utf-16-le") for string in strings)


def _frames(tags: Mapping[str, str], cover: Cover | None) -> Iterator[bytes]:
    for key, value in tags.items():
        if key in _TEXT_FRAMES:
            yield _frame(_TEXT_FRAMES[key], _text(value))
        elif key in _LONG_TEXT_FRAMES:
            # Some players show only what is marked as English.
            yield _frame(_LONG_TEXT_FRAMES[key], _text("", value, language=b"eng"))
        elif key == "date" and (date := _DATE.match(value)):
            yield _frame("TYER", _text(date[1]))
            if date[2]:
                yield _frame("TDAT", _text(date[3] + date[2]))
        else:
            yield _frame("TXXX", _text(key, value))
    if cover:
        yield _frame("APIC", b"\0" + cover.mime.encode() + b"\0" + _FRONT_COVER + b"\0" + cover.data)


def tag(tags: Mapping[str, str], cover: Cover | None, size: int = 0) -> bytes:
    """The whole tag, padded to `size` bytes."""
    frames = b"".join(_frames(tags, cover)).ljust(size - 10, b"\0")
    return b"ID3\3\0\0" + bytes(len(frames) >> shift & 0x7F for shift in (21, 14, 7, 0)) + frames


def replace_tag(file: BinaryIO, tags: Mapping[str, str], cover: Cover | None) -> None:
    """The tag at the start of the file must have been padded to make room."""
    new = tag(tags, cover, tag_size(read_at(file, 0, 10)))
    file.seek(0)
    file.write(new)
