"""A copy of a video with new sound. Its picture is copied without being decoded wherever that can do the job."""

import errno
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from studio.audio.files.containers import avi_picture, matroska_picture, mp4_picture
from studio.audio.files.containers.mp4 import add_to_index, box
from studio.audio.files.encoding import codec_kbits
from studio.audio.files.muxing import SoundTrack, mp4_options, muxer
from studio.audio.files.readers.container import is_cover, open_container, pictures_of
from studio.audio.files.tags import itunes
from studio.audio.files.tags.cues import as_chapters
from studio.audio.files.tags.film import film_tags
from studio.audio.files.tags.header import Header, left_behind
from studio.audio.files.text import repaired
from studio.audio.files.video.plan import MATROSKA, MP4, VideoPlan
from studio.audio.files.video.streams import Packets, add_copy, add_subtitles
from studio.audio.files.video.subtitles import says_where
from studio.audio.files.writers import quantised
from studio.errors import StudioError

# The tag that each muxer will keep the program's name in.
_SOFTWARE_TAGS = {"mp4": "encoding_tool", "avi": "encoded_by", "mpegts": "service_provider", "mxf": "product_name"}
_WITH_CHAPTERS = (*MP4, *MATROSKA, "ogg", "asf")


class NotCopied(StudioError):
    """The muxer refused the picture as it is."""


def _start_s(film: Any, plan: VideoPlan) -> float:
    """The time stamp that the new sound starts at."""
    if not plan.recoded:
        return plan.song.start_s or 0.0
    return min(float((each.start_time or 0) * each.time_base) for each in pictures_of(film))


def _add_pictures(film: Any, target: Any, plan: VideoPlan) -> dict[int, Any]:
    """The copy of each by its index."""
    copies = {stream.index: add_copy(stream, target) for stream in pictures_of(film)}
    if plan.muxer in MATROSKA:
        with plan.song.path.open("rb") as file:
            for copy in copies.values():
                copy.metadata["title"] = copy.metadata.get("title", "") + matroska_picture.room_for(file)
    return copies


def _add_sound(source: Any, target: Any, plan: VideoPlan, header: Header, start_s: float) -> SoundTrack:
    channels, start = header.shape[1], round(start_s * plan.rate)
    kbits = codec_kbits(plan.codec, header.encoding.bitrate, plan.rate, channels)
    sound = SoundTrack(target, plan.codec, plan.rate, channels, kbits=kbits, bits=plan.bits, start=start)
    sound.stream.disposition = av.stream.Disposition.default
    if language := source.streams.audio[plan.song.track - 1].language:
        sound.stream.metadata["language"] = repaired(language)
    if plan.muxer == "ogg":
        sound.stream.metadata["software"] = header.tags["software"]
    return sound


def _add_attachments(source: Any, target: Any, header: Header) -> None:
    for stream in source.streams.attachments:
        target.add_stream_from_template(stream)
    if (cover := header.cover) and any(map(is_cover, source.streams.video)):
        target.add_attachment(f"cover.{cover.mime.removeprefix('image/')}", cover.mime, cover.data)


def _add_chapters(target: Any, plan: VideoPlan, header: Header, start_s: float) -> None:
    cues = tuple(replace(cue, start=cue.start + start_s, end=cue.end + start_s) for cue in header.cues)
    if plan.muxer in MP4:
        itunes.set_chapters(target, replace(header, cues=cues))
    elif plan.muxer in _WITH_CHAPTERS:
        chapters = []
        for id, cue in enumerate(as_chapters(cues, start_s + header.seconds), 1):
            span = {"start": round(1000 * cue.start), "end": round(1000 * cue.end), "time_base": Fraction(1, 1000)}
            chapters.append({"id": id, **span, "metadata": {"title": cue.name} if cue.name else {}})
        target.set_chapters(chapters)


def _interleave(
    packets: Packets, target: Any, copies: dict[int, Any], sound: SoundTrack, blocks: Iterator[Any]
) -> None:
    rate = sound.stream.codec_context.sample_rate
    for packet in packets:
        stamp = packet.pts if packet.dts is None else packet.dts
        while sound.position <= (stamp or 0) * packet.time_base * rate and (block := next(blocks, None)) is not None:
            sound.write(block)
        packet.stream = copies[packet.stream.index]
        target.mux(packet)
    for block in blocks:
        sound.write(block)
    sound.finish()


def _finish(path: Path, plan: VideoPlan, header: Header, pictures: list[tuple[int, mp4_picture.Shown | None]]) -> None:
    """Add what FFmpeg's muxers leave out."""
    software = header.tags["software"].encode()
    with plan.song.path.open("rb") as source, path.open("ab" if plan.muxer == "vob" else "rb+") as file:
        if plan.muxer == "avi":
            avi_picture.carry_over(source, file)
        if plan.muxer in MATROSKA:
            matroska_picture.carry_over(source, file, recoded=bool(plan.recoded))
        if plan.muxer in MP4:
            mp4_picture.carry_over(source, file, pictures, recoded=bool(plan.recoded))
            itunes.finish(file, header)
        if plan.muxer == "mov":
            undetermined_language = b"\x55\xc4"
            add_to_index(
                file, (b"udta",), box(b"\xa9too", len(software).to_bytes(2) + undetermined_language + software)
            )
        elif plan.muxer == "vob":
            padding_stream = b"\0\0\1\xbe"
            file.write(padding_stream + len(software).to_bytes(2) + software)


def _counted(count: int, noun: str) -> list[str]:
    return [f"{count} {noun}{'s' * (count > 1)}"] if count > 0 else []


def _missing(source: Any, copy: Any, plan: VideoPlan, header: Header) -> list[str]:
    """The titles of what the source has, and the finished copy turns out not to."""

    def data_tracks(container: Any) -> int:
        # MP4 keeps its chapters in such a track, and a broadcast its programme guide.
        has_chapter_track = plan.muxer in MP4 and bool(container.chapters())
        return sum(stream.name != "epg" for stream in container.streams.data) - has_chapter_track

    def shapes(container: Any) -> list[float]:
        return [float(stream.sample_aspect_ratio or 1) for stream in pictures_of(container)]

    # A reader finds a broadcast's or a DVD's subtitles only once one has been shown.
    copied = source if plan.muxer == "vob" else copy
    subtitles = sum(not says_where(stream) for stream in source.streams.subtitles) - len(copied.streams.subtitles)
    lost = _counted(len(source.streams.audio) - 1, "other sound track") + _counted(subtitles, "subtitle track")
    lost += _counted(data_tracks(source) - data_tracks(copy), "time code or data track")
    if not np.allclose(shapes(source), shapes(copy), rtol=0.01):
        lost.append("the aspect ratio, which must be set in the player")
    return lost + ["the chapters"] * (bool(header.cues) and plan.muxer not in _WITH_CHAPTERS)


def write_video(plan: VideoPlan, path: Path, blocks: Iterator[np.ndarray], header: Header) -> list[str]:
    """Returns warnings. Raises `OSError` if the file cannot be written."""
    options = mp4_options(plan.rate) if plan.muxer in MP4 else {"write_crc32": "0"} if plan.muxer in MATROSKA else {}
    with open_container(plan.song.path) as source, open_container(plan.recoded or plan.song.path) as film:
        film.flags |= av.container.Flags.gen_pts.value
        tags, lost = film_tags(source.metadata, header, plan.muxer)
        tags = {key: text for key, text in tags.items() if not (plan.recoded and key.lower() == "timecode")}
        try:
            with muxer(path, plan.muxer, options) as target:
                target.metadata.update(tags | {_SOFTWARE_TAGS.get(plan.muxer, "software"): header.tags["software"]})
                pictures, start_s = _add_pictures(film, target, plan), _start_s(film, plan)
                sound = _add_sound(source, target, plan, header, start_s)
                copies = pictures | add_subtitles(film, target)
                if plan.muxer == "matroska":
                    _add_attachments(source, target, header)
                _add_chapters(target, plan, header, start_s)
                packets = Packets(film, list(copies))
                _interleave(packets, target, copies, sound, quantised(blocks, plan.bits))
        except (OSError, ValueError) as error:
            if isinstance(error, OSError) and error.errno != errno.EINVAL and (error.errno or 0) < 2**16:
                raise
            raise NotCopied(
                f"The picture of {plan.song.path.name} cannot be written. Convert it to MKV or MP4, "
                "or choose an audio format."
            ) from error
        ids = [stream.id for stream in pictures_of(source)]
        _finish(path, plan, header, list(zip(ids, map(packets.shown, pictures), strict=True)))
        with open_container(path) as copy:
            return left_behind(plan.song, [*plan.lost, *_missing(source, copy, plan, header), *lost])
