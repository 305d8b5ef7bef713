"""Vorbis comments, for FLAC and Ogg, and FLAC's other blocks (RFC 9639, section 8)."""

import base64
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import BinaryIO

from studio.audio.files.containers import flac, ogg
from studio.audio.files.containers.part import read_at
from studio.audio.files.song import Cover, Cue
from studio.audio.files.tags import serato
from studio.audio.files.tags.cues import as_chapters
from studio.audio.files.tags.fields import SEPARATOR, TOTALS
from studio.audio.files.tags.found import MOST_ITEMS, MOST_TAG_BYTES, Cursor, Found
from studio.audio.files.tags.header import Header

_FIELDS = {"track": "TRACKNUMBER", "disc": "DISCNUMBER", "album_artist": "ALBUMARTIST", "software": "ENCODER"}
# DJ programs keep their grids and cues in these, in forms that they read from no other format.
_DJ_FIELDS = re.compile(rb"(SERATO|TRAKTOR)[ -~]*|CUEPOINTS|BEATGRID", re.IGNORECASE)
_FRONT_COVER = 3
_COMMENT_HEADER = b"\3vorbis"
# How each codec's first packet starts, and how many bytes come before the comments in its second.
_CODECS = {b"\1vorbis": len(_COMMENT_HEADER), b"OpusHead": 8, b"\x7fFLAC": 4, b"Speex": 0}
_APPLICATION, _CUE_SHEET = 2, 5
_MOST_SEGMENTS = 255


def _read_comments(data: bytes, kind: str, found: Found) -> None:
    cursor = Cursor(data, "little")
    cursor.counted(4)
    found.begin_tag()
    descriptions = []
    for _ in range(cursor.number(4)):
        written, _, value = cursor.counted(4).partition(b"=")
        key = found.text(written).upper()
        if _DJ_FIELDS.fullmatch(written):
            if not serato.add_text(value, found):
                found.keep(kind, written.decode(), value)
        elif key == "DESCRIPTION":
            descriptions.append(found.text(value))
        elif key not in ("METADATA_BLOCK_PICTURE", "COVERART"):
            found.add(key, found.text(value))
    # FFmpeg, for one, writes a comment under this name.
    found.add("description" if found.has("COMMENT") else "comment", *descriptions)


def _read_cue_sheet(data: bytes, found: Found) -> None:
    """A track starts at its index 1. The last is only the disc's end."""
    cursor = Cursor(data[395:])
    for _ in range(cursor.number(1) - 1):
        offset, number, _ = cursor.number(8), cursor.number(1), cursor.take(26)
        points = {point[8]: int.from_bytes(point[:8]) for point in (cursor.take(12) for _ in range(cursor.number(1)))}
        start = (offset + points.get(1, 0)) / found.rate
        found.cues.append(Cue(start, start, f"Track {number}", "chapter"))


def read_flac(file: BinaryIO, start: int, found: Found) -> None:
    at = start + 4
    for _ in range(MOST_ITEMS):
        cursor = Cursor(read_at(file, at, 4))
        (is_last, kind), size = divmod(cursor.number(1), 128), cursor.number(3)
        if kind == flac.COMMENTS:
            _read_comments(file.read(size), "flac", found)
        elif kind == _CUE_SHEET:
            _read_cue_sheet(data := file.read(size), found)
            found.keep("block", "CUESHEET", data)
        elif kind == _APPLICATION:
            found.lose(f"the FLAC block of the program {file.read(4).decode('latin-1')}")
        at += 4 + size
        if is_last:
            return


def read_ogg(file: BinaryIO, found: Found) -> None:
    """From the first stream of sound."""
    serial, skip, packet = None, 0, bytearray()
    for _, page in islice(ogg.pages(file), MOST_TAG_BYTES // 2**12):
        if serial is None:
            if not page.flags & ogg.FIRST:
                return
            serial, skip = next(
                ((page.serial, n) for mark, n in _CODECS.items() if page.body.startswith(mark)), (None, 0)
            )
        elif page.serial == serial:
            packet += page.body
            if min(page.lacing, default=255) < 255 or len(packet) > MOST_TAG_BYTES:
                _read_comments(bytes(packet[skip:]), "ogg", found)
                return


def _fields(header: Header) -> Iterator[tuple[str, str]]:
    for name, text in header.tags.items():
        number, slash, total = text.partition("/")
        if name in TOTALS and slash and SEPARATOR not in text:
            # Programs are divided over what a total is called, so Picard writes both.
            keys = [TOTALS[name], *([] if name == "movement" else [f"total{name}s"])]
            yield from ((key.upper(), total) for key in keys)
            text = number
        yield from ((_FIELDS.get(name, name.upper()), value) for value in text.split(SEPARATOR))
    for loop in (cue for cue in header.cues if cue.kind == "loop"):
        start, end = round(loop.start * header.rate), round(loop.end * header.rate)
        yield from {"LOOPSTART": str(start), "LOOPLENGTH": str(end - start)}.items()
    places = [cue for cue in header.cues if cue.kind != "loop" or cue.name]
    for count, cue in enumerate(as_chapters(places, header.seconds), 1):
        minutes, milliseconds = divmod(round(1000 * cue.start), 60_000)
        yield f"CHAPTER{count:03}", f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
        yield f"CHAPTER{count:03}NAME", cue.name
    for extra in header.extras:
        if extra.kind == "serato":
            yield serato.FLAC_FIELDS[extra.name], serato.as_text(extra)
        elif extra.kind != "block":
            yield extra.name, extra.data.decode(errors="replace")


def _comments(header: Header, vendor: bytes, *more: tuple[str, str]) -> bytes:
    fields = [f"{key}={value}".encode() for key, value in (*_fields(header), *more) if value]
    counted = [len(text).to_bytes(4, "little") + text for text in (vendor, *fields)]
    return counted[0] + len(fields).to_bytes(4, "little") + b"".join(counted[1:])


def _picture(cover: Cover) -> bytes:
    before = b"".join(number.to_bytes(4) for number in (_FRONT_COVER, len(cover.mime)))
    after = b"".join(number.to_bytes(4) for number in (0, cover.width, cover.height, 24, 0, len(cover.data)))
    return before + cover.mime.encode() + after + cover.data


def flac_blocks(header: Header) -> bytes:
    sheets = [flac.block(_CUE_SHEET, extra.data) for extra in header.extras if extra.kind == "block"]
    picture = flac.block(flac.PICTURE, _picture(header.cover)) if header.cover else b""
    return b"".join(sheets[:1]) + flac.block(flac.COMMENTS, _comments(header, b"FFmpeg")) + picture


def _header_pages(first: ogg.Page, packets: list[bytes]) -> Iterator[ogg.Page]:
    lacing = b"".join(b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255]) for packet in packets)
    body, at, flags = b"".join(packets), 0, 0
    for start in range(0, len(lacing), _MOST_SEGMENTS):
        sizes = lacing[start : start + _MOST_SEGMENTS]
        # A page on which no packet ends has no position.
        yield replace(first, flags=flags, granule=-(min(sizes) == 255), lacing=sizes, body=body[at : at + sum(sizes)])
        at, flags = at + sum(sizes), ogg.CONTINUED * (sizes[-1] == 255)


def retag_ogg(source: BinaryIO, target: BinaryIO, header: Header) -> None:
    """Copy a Vorbis stream with new comments. Its second and third packets, comments and setup, end a page."""
    pages = (page for _, page in ogg.pages(source))
    first, lacing, body = next(pages), b"", b""
    while len(ends := [at for at, size in enumerate(lacing) if size < 255]) < 2:
        page = next(pages)
        lacing, body = lacing + page.lacing, body + page.body
    after_size = len(_COMMENT_HEADER) + 4
    vendor = body[after_size : after_size + int.from_bytes(body[after_size - 4 : after_size], "little")]
    picture = ("METADATA_BLOCK_PICTURE", base64.b64encode(_picture(header.cover)).decode() if header.cover else "")
    packets = [_COMMENT_HEADER + _comments(header, vendor, picture) + b"\1", body[sum(lacing[: ends[0] + 1]) :]]
    for sequence, page in enumerate(chain([first], _header_pages(first, packets), pages)):
        target.write(replace(page, sequence=sequence).to_bytes())
