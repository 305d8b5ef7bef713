"""Giving the pictures of an MP4 or QuickTime file that we have written what FFmpeg's muxer leaves out."""

import io
import struct
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

from studio.audio.files.containers import mp4_tracks
from studio.audio.files.containers.mp4 import box, boxes, change_index, changed, find
from studio.audio.files.containers.part import read_at

# The fields of a picture's description, before its boxes.
_FIXED = 78
# A track header ends with its matrix, which turns the picture, and its size on the screen.
_GEOMETRY = 44
_LARGEST_BOX = 2**22
# The muxer knows better about these: the codec's settings, the bit rate and the encryption.
_MUXERS_OWN = (b"avcC", b"hvcC", b"av1C", b"vpcC", b"vvcC", b"esds", b"glbl", b"btrt", b"sinf")
# Shape, crop, 360 degrees, two views in one frame, colour and HDR do not depend on the codec.
_TRUE_OF_ANY_CODEC = b"pasp clap sv3d st3d hfov colr gama mdcv clli amve SmDm CoLL".split()
_DOLBY_VISION = (b"dvcC", b"dvvC", b"dvwC")
_SECOND_VIEW = b"lhvC"
# The older way to mark 360 degrees is a box of XML in the track.
_SPHERICAL = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")


class Shown(NamedTuple):
    """The time stamps, in seconds, of a track's first packet and of the stretch that is to be seen."""

    first_s: float
    start_s: float
    end_s: float


def _children(file: BinaryIO, within: range) -> list[tuple[bytes, bytes]]:
    found = ((name, content) for name, _, content in boxes(file, within) if len(content) <= _LARGEST_BOX)
    return [(name, read_at(file, content.start, len(content))) for name, content in found if name.isalnum()]


def _picture_boxes(file: BinaryIO, track: range) -> list[tuple[bytes, bytes]]:
    first = next(mp4_tracks.descriptions(file, track), None)
    return _children(file, first[2][_FIXED:]) if first else []


def dolby_vision(file: BinaryIO, id: int) -> bytes:
    """The track's configuration record, if it has one."""
    return next(
        (data for name, data in _picture_boxes(file, mp4_tracks.track_with(file, id)) if name in _DOLBY_VISION), b""
    )


def has_second_view(file: BinaryIO, id: int) -> bool:
    return _SECOND_VIEW in dict(_picture_boxes(file, mp4_tracks.track_with(file, id)))


def _described(track: bytes, source: BinaryIO, original: range, recoded: bool) -> bytes:
    view, everything = io.BytesIO(track), range(len(track))
    codec, _, entry = next(mp4_tracks.descriptions(view, everything))
    ours = _children(view, entry[_FIXED:])
    theirs = [each for each in _picture_boxes(source, original) if each[0] not in _MUXERS_OWN]
    if recoded:  # An encoder may have changed the colours' matrix, and then it says so.
        carried = set(_TRUE_OF_ANY_CODEC) - ({b"colr"} & dict(ours).keys())
        theirs = [each for each in theirs if each[0] in carried]
    merged = b"".join(box(*each) for each in [*(each for each in ours if each[0] not in dict(theirs)), *theirs])
    first = box(codec, track[entry.start : entry.start + _FIXED] + merged)
    track = changed(track, mp4_tracks.DESCRIPTIONS, lambda old: old[:8] + first + old[16 + len(entry) :])
    if (header := find(source, [b"tkhd"], original)) and len(header) > _GEOMETRY:
        geometry = read_at(source, header.stop - _GEOMETRY, _GEOMETRY)
        track = changed(track, [b"tkhd"], lambda old: old[:-_GEOMETRY] + geometry)
    marks = (
        content for name, _, content in boxes(source, original) if name == b"uuid" and len(content) <= _LARGEST_BOX
    )
    found = (read_at(source, content.start, len(content)) for content in marks)
    return track + next((box(b"uuid", data) for data in found if data.startswith(_SPHERICAL)), b"")


def _length_field(header: bytes, *, of_track: bool) -> slice:
    """In a track header, the id and a spare field come where a movie header has its ticks a second."""
    start, width = (24, 8) if header[0] else (16, 4)
    return slice(start + 4 * of_track, start + 4 * of_track + width)


def _with_length(header: bytes, ticks: int, *, of_track: bool) -> bytes:
    field = _length_field(header, of_track=of_track)
    return header[: field.start] + ticks.to_bytes(field.stop - field.start) + header[field.stop :]


def _trimmed(track: bytes, shown: Shown, movie_scale: int) -> bytes:
    """The frames that others are decoded from must stay in the file, and an edit list hides them."""
    scale = mp4_tracks.media_scale(io.BytesIO(track), range(len(track)))
    pause, length = round(max(shown.start_s, 0) * movie_scale), round((shown.end_s - shown.start_s) * movie_scale)
    rows = [(pause, -1)] * bool(pause) + [(length, round((shown.start_s - shown.first_s) * scale))]
    edits = len(rows).to_bytes(8) + b"".join(struct.pack(">Iii", *row, 2**16) for row in rows)
    track = changed(track, [b"edts", b"elst"], lambda _: edits)
    return changed(track, [b"tkhd"], lambda old: _with_length(old, pause + length, of_track=True))


def carry_over(
    source: BinaryIO, target: BinaryIO, pictures: Sequence[tuple[int, Shown | None]], *, recoded: bool
) -> None:
    """The target's first tracks are the source's with these ids, each with what is shown of it if that is not all."""
    movie_scale = mp4_tracks.movie_scale(target)

    def change(index: bytes) -> bytes:
        waiting, parts, longest = list(pictures), [], 0
        for name, start, content in boxes(io.BytesIO(index), range(len(index))):
            if name != b"trak":
                parts.append(index[start : content.stop])
                continue
            track = index[content.start : content.stop]
            if waiting:
                id, shown = waiting.pop(0)
                track = _described(track, source, mp4_tracks.track_with(source, id), recoded)
                track = _trimmed(track, shown, movie_scale) if shown else track
            header = track[8:]  # The muxer puts it first.
            longest = max(longest, int.from_bytes(header[_length_field(header, of_track=True)]))
            parts.append(box(name, track))
        return changed(b"".join(parts), [b"mvhd"], lambda old: _with_length(old, longest, of_track=False))

    change_index(target, change)
