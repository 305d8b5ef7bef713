"""Writing the tags and chapters of MP4 and QuickTime files."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, BinaryIO

from studio.audio.files.containers.mp4 import add_to_index, box, find
from studio.audio.files.song import Cue
from studio.audio.files.tags import serato
from studio.audio.files.tags.cues import as_chapters
from studio.audio.files.tags.fields import SEPARATOR, free_name
from studio.audio.files.tags.header import Header
from studio.audio.files.tags.itunes_items import APPLE, IMPLIED, INTEGER, NUMBERS, PAIRS, TEXT, TEXTS

ITEM_LIST = (b"udta", b"meta", b"ilst")
_IMAGE_TYPES = {"image/jpeg": 13, "image/png": 14, "image/bmp": 27}


def item(atom: str, *contents: bytes, kind: int = TEXT, label: bytes = b"") -> bytes:
    values = b"".join(box(b"data", kind.to_bytes(4) + bytes(4) + content) for content in contents)
    return box(atom.encode("latin-1"), label + values)


def _free_item(owner: bytes, name: str, text: str) -> bytes:
    label = box(b"mean", bytes(4) + owner) + box(b"name", bytes(4) + name.encode())
    return item("----", *text.encode().split(SEPARATOR.encode()), label=label)


def _number_item(name: str, text: str) -> bytes:
    """Nothing, if the tag is not one that MP4 holds as a number, or its text is no such number."""
    with suppress(ValueError, OverflowError):
        number, _, total = text.partition("/")
        if name in PAIRS:
            pair = bytes(2) + int(number).to_bytes(2) + int(total or 0).to_bytes(2) + bytes(2 * (name == "track"))
            return item(PAIRS[name], pair, kind=IMPLIED)
        if name in NUMBERS:
            atom, width = NUMBERS[name]
            count = _number_item("movementtotal", total) if name == "movement" else b""
            return item(atom, round(float(number)).to_bytes(width), kind=INTEGER) + count
    return b""


def _items(header: Header) -> Iterator[bytes]:
    for name, text in header.tags.items():
        if name in TEXTS:
            yield item(TEXTS[name], *text.encode().split(SEPARATOR.encode()))
        elif name != "software":
            yield (number := _number_item(name, text))
            if not number or name == "bpm":  # FFmpeg and DJ programs look for the BPM here.
                yield _free_item(APPLE, free_name(name), text)
    for extra in header.extras:
        is_serato = extra.kind == "serato"
        yield (
            _free_item(serato.MP4_OWNER, serato.MP4_FIELDS[extra.name], serato.as_text(extra))
            if is_serato
            else extra.data
        )
    if (cover := header.cover) and cover.mime in _IMAGE_TYPES:
        yield item("covr", cover.data, kind=_IMAGE_TYPES[cover.mime])


def begin(container: Any, header: Header) -> None:
    """FFmpeg's muxer starts the item list with the program's name."""
    if "software" in header.tags:
        container.metadata["encoding_tool"] = header.tags["software"]


def finish(file: BinaryIO, header: Header) -> None:
    items = b"".join(_items(header))
    if find(file, (b"moov", *ITEM_LIST)):
        add_to_index(file, ITEM_LIST, items)
    else:  # A QuickTime file has no list yet.
        handler = box(b"hdlr", bytes(8) + b"mdirappl" + bytes(9))
        add_to_index(file, (b"udta",), box(b"meta", bytes(4) + handler + box(b"ilst", items)))


def set_chapters(container: Any, header: Header) -> None:
    """The muxer writes both QuickTime's track of chapters and Nero's list. The track must start with the sound."""
    chapters = as_chapters(header.cues, header.seconds)
    if chapters and chapters[0].start >= 0.001:
        chapters.insert(0, Cue(0, 0, "Start"))
    starts = [round(1000 * cue.start) for cue in chapters]
    rows = zip(starts, [*starts[1:], round(1000 * header.seconds)], chapters, strict=False)
    container.set_chapters(
        [
            {
                "id": id,
                "start": start,
                "end": end,
                "time_base": Fraction(1, 1000),
                "metadata": {"title": _short(cue.name)},
            }
            for id, (start, end, cue) in enumerate(rows)
        ]
    )


def _short(name: str) -> str:
    return name.encode()[:255].decode(errors="ignore")


def add_chapter_list(file: BinaryIO, header: Header) -> None:
    """Nero's list alone, for a file that must have no further track."""
    if chapters := as_chapters(header.cues, header.seconds):
        names = [_short(cue.name).encode() for cue in chapters]
        rows = (
            round(10**7 * cue.start).to_bytes(8) + bytes([len(name)]) + name
            for cue, name in zip(chapters, names, strict=True)
        )
        add_to_index(file, (b"udta",), box(b"chpl", b"\1" + bytes(7) + bytes([len(chapters)]) + b"".join(rows)))
