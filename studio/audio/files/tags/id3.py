"""Writing ID3v2, for MP3 and WAV. Version 3 is the one that most players read, so 4 is used only if it must be."""

import re
from collections.abc import Iterator
from typing import BinaryIO

from studio.audio.files.containers.mpeg import tag_size
from studio.audio.files.containers.part import read_at
from studio.audio.files.tags import serato
from studio.audio.files.tags.cues import as_chapters
from studio.audio.files.tags.fields import SEPARATOR, free_name
from studio.audio.files.tags.header import Header
from studio.audio.files.tags.id3_frames import DESCRIBED_FRAMES, LINK_FRAMES, MUSICBRAINZ, ROLES, TEXT_FRAMES, encoded

_Frames = Iterator[tuple[str, bytes]]
_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d):(\d\d)[:\d]*Z?)?)?)?", re.ASCII)
_ONLY_IN_VERSION_4 = ("TMOO", "TPRO", "TDRL")
_FRONT_COVER = b"\3"
_TOP_LEVEL_AND_ORDERED = b"\3"
_NO_BYTE_OFFSETS = b"\xff" * 8


def _text(*strings: str, language: bytes = b"") -> bytes:
    encoding, texts = encoded(*strings)
    return encoding + language + b"".join(texts)[: -1 - encoding[0]]


def _version(header: Header) -> int:
    """Version 3 has one value in a field, no UTF-8, no month without its day, and only a year as the original date."""
    tags = header.tags
    several = any(SEPARATOR in text for name, text in tags.items() if name not in (*ROLES, "performer"))
    has_utf_8 = any(extra.data[:1] in (b"\2", b"\3") for extra in header.extras if extra.name[0] in "TGWU")
    return 4 if several or has_utf_8 or len(tags.get("date", "")) == 7 or len(tags.get("originaldate", "")) > 4 else 3


def _size(size: int, version: int) -> bytes:
    return bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0)) if version == 4 else size.to_bytes(4)


def _frame(name: str, content: bytes, version: int) -> bytes:
    return name.encode() + _size(len(content), version) + b"\0\0" + content


def _date_frames(name: str, text: str, version: int) -> _Frames:
    if not (date := _DATE.fullmatch(text)):
        yield "TXXX", _text(free_name(name), *text.split(SEPARATOR))
    elif version == 4:
        yield TEXT_FRAMES[name], _text(text.removesuffix("Z").replace(" ", "T"))
    else:
        year, month, day, hour, minute = date.groups("")
        parts = {"TYER" if name == "date" else "TORY": year, "TDAT": day + month, "TIME": hour + minute}
        yield from ((frame, _text(part)) for frame, part in parts.items() if part)


def _tag_frames(name: str, text: str, version: int) -> _Frames:
    values, (kind, _, description) = text.split(SEPARATOR), name.partition(":")
    if name in ("date", "originaldate"):
        yield from _date_frames(name, text, version)
    elif name in TEXT_FRAMES and (version == 4 or TEXT_FRAMES[name] not in _ONLY_IN_VERSION_4):
        yield TEXT_FRAMES[name], _text(*values)
    elif name in LINK_FRAMES and text.isascii() and (name == "website" or len(values) == 1):
        yield from ((LINK_FRAMES[name], value.encode()) for value in values)
    elif kind == "url" and text.isascii() and len(values) == 1:
        encoding, (described,) = encoded(description)
        yield "WXXX", encoding + described + text.encode()
    elif kind in ("comment", "lyrics"):
        # Some players show only what is marked as English.
        strings = values if kind == "comment" else ["\n\n".join(values)]
        yield DESCRIBED_FRAMES[kind], _text(description, *strings, language=b"eng")
    elif name == "musicbrainz_trackid" and len(values) == 1:
        yield "UFID", MUSICBRAINZ + text.encode()
    elif name not in (*ROLES, "performer"):
        yield "TXXX", _text(free_name(name), *values)


def _people_frames(tags: dict[str, str], version: int) -> _Frames:
    """A performer is written as `Ann (piano)` in other formats."""
    staff, players = list[str](), list[str]()
    for name, role in ROLES.items():
        staff += [word for person in tags.get(name, "").split(SEPARATOR) if person for word in (role, person)]
    for person in filter(None, tags.get("performer", "").split(SEPARATOR)):
        name, bracket, role = person.rpartition(" (")
        players += (role[:-1], name) if bracket and role.endswith(")") else ("performer", person)
    lists = {"TIPL": staff, "TMCL": players} if version == 4 else {"IPLS": staff + players}
    yield from ((frame, _text(*people)) for frame, people in lists.items() if people)


def _chapter_frames(header: Header, version: int) -> _Frames:
    chapters = {b"ch%d\0" % number: cue for number, cue in enumerate(as_chapters(header.cues, header.seconds))}
    if chapters:
        yield "CTOC", b"toc\0" + _TOP_LEVEL_AND_ORDERED + bytes([len(chapters)]) + b"".join(chapters)
    for id, cue in chapters.items():
        times = b"".join(round(1000 * seconds).to_bytes(4) for seconds in (cue.start, cue.end))
        yield "CHAP", id + times + _NO_BYTE_OFFSETS + (_frame("TIT2", _text(cue.name), version) if cue.name else b"")


def _frames(header: Header, version: int) -> _Frames:
    for name, text in header.tags.items():
        yield from _tag_frames(name, text, version)
    yield from _people_frames(header.tags, version)
    yield from _chapter_frames(header, version)
    for extra in header.extras:
        if extra.kind == "serato":
            yield "GEOB", b"\0" + serato.as_object(extra)
        elif extra.kind == "id3":
            yield extra.name[:4], extra.data
    if cover := header.cover:
        yield "APIC", b"\0" + cover.mime.encode() + b"\0" + _FRONT_COVER + b"\0" + cover.data


def tag(header: Header, size: int = 0) -> bytes:
    """The whole tag, padded to `size` bytes."""
    version = _version(header)
    frames = b"".join(_frame(*frame, version) for frame in _frames(header, version)).ljust(size - 10, b"\0")
    return b"ID3" + bytes([version, 0, 0]) + _size(len(frames), 4) + frames


def replace_tag(file: BinaryIO, header: Header) -> None:
    """The tag at the start of the file must have been padded to make room."""
    new = tag(header, tag_size(read_at(file, 0, 10)))
    file.seek(0)
    file.write(new)
