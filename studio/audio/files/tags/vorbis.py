"""Vorbis comments, for FLAC and Ogg (RFC 9639, sections 8.6 and 8.8)."""

import base64
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import BinaryIO

from studio.audio.files.containers import flac, ogg
from studio.audio.files.song import Cover

_FIELDS = {"track": "TRACKNUMBER", "disc": "DISCNUMBER", "album_artist": "ALBUMARTIST", "software": "ENCODER"}
_ALLOWED_FIELD = re.compile("[ -<>-}]+")
_FRONT_COVER = 3
_COMMENT_HEADER = b"\3vorbis"
_MOST_SEGMENTS = 255


def _comments(tags: Mapping[str, str], vendor: bytes) -> bytes:
    fields = [
        f"{_FIELDS.get(key, key.upper())}={value}" for key, value in tags.items() if _ALLOWED_FIELD.fullmatch(key)
    ]
    counted = [len(text).to_bytes(4, "little") + text for text in (vendor, *map(str.encode, fields))]
    return counted[0] + len(fields).to_bytes(4, "little") + b"".join(counted[1:])


def _picture(cover: Cover) -> bytes:
    before = b"".join(number.to_bytes(4) for number in (_FRONT_COVER, len(cover.mime)))
    after = b"".join(number.to_bytes(4) for number in (0, cover.width, cover.height, 24, 0, len(cover.data)))
    return before + cover.mime.encode() + after + cover.data


def flac_blocks(tags: Mapping[str, str], cover: Cover | None) -> bytes:
    picture = flac.block(flac.PICTURE, _picture(cover)) if cover else b""
    return flac.block(flac.COMMENTS, _comments(tags, b"FFmpeg")) + picture


def _header_pages(first: ogg.Page, packets: list[bytes]) -> Iterator[ogg.Page]:
    lacing = b"".join(b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255]) for packet in packets)
    body, at, flags = b"".join(packets), 0, 0
    for start in range(0, len(lacing), _MOST_SEGMENTS):
        sizes = lacing[start : start + _MOST_SEGMENTS]
        # A page on which no packet ends has no position.
        yield replace(first, flags=flags, granule=-(min(sizes) == 255), lacing=sizes, body=body[at : at + sum(sizes)])
        at, flags = at + sum(sizes), ogg.CONTINUED * (sizes[-1] == 255)


def retag_ogg(source: BinaryIO, target: BinaryIO, tags: Mapping[str, str], cover: Cover | None) -> None:
    """Copy a Vorbis stream with new comments. Its second and third packets, comments and setup, end a page."""
    pages = (page for _, page in ogg.pages(source))
    first, lacing, body = next(pages), b"", b""
    while len(ends := [at for at, size in enumerate(lacing) if size < 255]) < 2:
        page = next(pages)
        lacing, body = lacing + page.lacing, body + page.body
    after_size = len(_COMMENT_HEADER) + 4
    vendor = body[after_size : after_size + int.from_bytes(body[after_size - 4 : after_size], "little")]
    if cover:
        tags = {**tags, "metadata_block_picture": base64.b64encode(_picture(cover)).decode()}
    packets = [_COMMENT_HEADER + _comments(tags, vendor) + b"\1", body[sum(lacing[: ends[0] + 1]) :]]
    for sequence, page in enumerate(chain([first], _header_pages(first, packets), pages)):
        target.write(replace(page, sequence=sequence).to_bytes())
