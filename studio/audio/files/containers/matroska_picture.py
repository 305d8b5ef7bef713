"""Giving the pictures of a Matroska or WebM file that we have written their source's `Video` element (RFC 9559).

It holds their shape, crop, projection and colour, and PyAV cannot pass all of those to the muxer. To move anything in
a finished file would spoil its index, so the muxer is given a long title for each picture, whose room is then used.
"""

import io
from collections.abc import Iterator
from typing import BinaryIO

from studio.audio.files.containers.matroska import element, elements, find
from studio.audio.files.containers.part import read_at

_SEGMENT, _TRACKS, _ENTRY, _NAME, _VIDEO, _COLOUR, _VOID = 0x18538067, 0x1654AE6B, 0xAE, 0x536E, 0xE0, 0x55B0, 0xEC
_MAPPING, _MAPPING_TYPE, _MAPPING_DATA = 0x41E4, 0x41E7, 0x41ED
# The size in pixels, interlacing, field order, transparency and raw format are the encoder's to say.
_ENCODERS_OWN = (0xB0, 0xBA, 0x9A, 0x9D, 0x53C0, 0x2EB524, _COLOUR)
# Within `Colour`: the two light levels and the mastering display.
_HDR = (0x55BC, 0x55BD, 0x55D0)
_LARGEST_ELEMENT = 2**22
# We write each size in more bytes than the muxer does.
_SPARE_BYTES = 512


def _children(content: bytes) -> list[tuple[int, bytes]]:
    return [(id, content[at.start : at.stop]) for id, at in elements(io.BytesIO(content), range(len(content)))]


def _joined(children: list[tuple[int, bytes]]) -> bytes:
    return b"".join(element(*each) for each in children)


def _picture_entries(file: BinaryIO) -> Iterator[tuple[range, list[tuple[int, bytes]]]]:
    for id, content in elements(file, find(file, [_SEGMENT, _TRACKS])):
        if id == _ENTRY and len(content) <= _LARGEST_ELEMENT:
            children = _children(read_at(file, content.start, len(content)))
            if _VIDEO in dict(children):
                yield content, children


def dolby_vision(file: BinaryIO) -> bytes:
    """The first configuration record, if there is one."""
    mappings = (dict(_children(data)) for _, entry in _picture_entries(file) for id, data in entry if id == _MAPPING)
    return next((each.get(_MAPPING_DATA, b"") for each in mappings if each.get(_MAPPING_TYPE, b"")[:2] == b"dv"), b"")


def room_for(source: BinaryIO) -> str:
    """What to add to each picture's title."""
    videos = [dict(entry)[_VIDEO] for _, entry in _picture_entries(source)]
    return " " * (2 * max(map(len, videos), default=0) + _SPARE_BYTES)


def _for_new_codec(ours: bytes, theirs: bytes) -> bytes:
    our_colour, their_colour = (dict(_children(dict(_children(each)).get(_COLOUR, b""))) for each in (ours, theirs))
    colour = _joined(list((our_colour | {id: their_colour[id] for id in _HDR if id in their_colour}).items()))
    children = [each for each in _children(ours) if each[0] in _ENCODERS_OWN and each[0] != _COLOUR]
    children += [each for each in _children(theirs) if each[0] not in _ENCODERS_OWN]
    return _joined(children + [(_COLOUR, colour)] * bool(colour))


def carry_over(source: BinaryIO, target: BinaryIO, *, recoded: bool) -> None:
    """The target must have no checksums, and `room_for` in its pictures' titles."""
    for (_, original), (place, entry) in zip(_picture_entries(source), list(_picture_entries(target)), strict=False):
        video, name = dict(original)[_VIDEO], dict(entry).get(_NAME, b"").rstrip(b" ")
        video = _for_new_codec(dict(entry)[_VIDEO], video) if recoded else video
        others = [each for each in entry if each[0] not in (_NAME, _VIDEO)]
        content = _joined([*others, *[(_NAME, name)] * bool(name), (_VIDEO, video)])
        if (spare := len(place) - len(content) - len(element(_VOID, b""))) >= 0:
            target.seek(place.start)
            target.write(content + element(_VOID, bytes(spare)))
