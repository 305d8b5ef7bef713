"""A copy of a video with new sound. Its picture, subtitles, fonts and chapters are not decoded, only copied."""

import errno
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
import numpy as np

from studio.audio.files.containers import matroska
from studio.audio.files.containers.mp4 import add_to_index, box
from studio.audio.files.encoding import Encoding, codec_kbits, nearest_rate
from studio.audio.files.muxing import SoundTrack, mp4_options, muxer
from studio.audio.files.readers.container import UNREADABLE, is_cover, open_container, pictures_of
from studio.audio.files.song import Song, is_unchanged
from studio.audio.files.tags import itunes
from studio.audio.files.tags.film import copied_tags, film_tags
from studio.audio.files.tags.header import Header, left_behind
from studio.audio.files.text import repaired
from studio.audio.files.writers import quantised
from studio.errors import StudioError, explained
from studio.jobs import Job

# For each of FFmpeg's muxers: the usual codec, and the one for when a bit rate is asked for.
_CODECS = {
    "mp4": ("aac", "aac"),
    "mov": ("aac", "aac"),
    "matroska": ("flac", "aac"),
    "webm": ("libopus", "libopus"),
    "ogg": ("libopus", "libopus"),
    "mpegts": ("aac", "aac"),
    "flv": ("aac", "aac"),
    "vob": ("ac3", "ac3"),
    # These cannot say how much of the sound is the encoder's delay.
    "avi": ("pcm_s16le", None),
    "asf": ("pcm_s16le", None),
    "mxf": ("pcm_s24le", None),
}
_BITS = {"flac": 24, "pcm_s16le": 16, "pcm_s24le": 24}
_RATES = {"libopus": (48000,), "ac3": (32000, 44100, 48000), "pcm_s24le": (48000,)}
# The tag that each muxer will keep the program's name in.
_SOFTWARE_TAGS = {"mp4": "encoding_tool", "avi": "encoded_by", "mpegts": "service_provider", "mxf": "product_name"}


@dataclass(frozen=True)
class VideoPlan:
    """How a song's video gets its new sound. `bits` is 0 for a lossy codec."""

    song: Song
    muxer: str
    codec: str
    rate: int
    bits: int


def _muxer_for(container: Any, head: bytes) -> str:
    kind = container.format.name.split(",")[0]
    if kind == "mov":
        return "mp4" if head[4:8] == b"ftyp" and head[8:12] != b"qt  " else "mov"
    return "webm" if matroska.is_webm(head) else {"mpeg": "vob", "live_flv": "flv"}.get(kind, kind)


def _has_picture_and_muxer(path: Path) -> tuple[bool, str]:
    with explained(f"read {path}"), suppress(*UNREADABLE), open_container(path) as container, path.open("rb") as file:
        return bool(pictures_of(container)), _muxer_for(container, file.read(64))
    return False, ""


def _checked_muxer(path: Path, encoding: Encoding) -> str:
    has_picture, kind = _has_picture_and_muxer(path)
    if not has_picture:
        raise StudioError(f"{path.name} has no picture, so it cannot be written as a video. Choose an audio format.")
    if kind not in _CODECS:
        raise StudioError(f"{path.name} is a kind of video ({kind}) that cannot be written. Convert it to MKV or MP4.")
    if encoding.bitrate and _CODECS[kind][1] is None:
        raise StudioError(f"{path.name} keeps in time only with uncompressed sound, so leave the bit rate out.")
    return kind


def plan_video(song: Song, encoding: Encoding, job: Job) -> VideoPlan:
    """Raises `StudioError` if the song's file cannot be copied with new sound."""
    if not is_unchanged(song, job):
        raise StudioError(f"{song.path} has changed or gone since it was opened, so its picture cannot be copied.")
    kind = _checked_muxer(song.path, encoding)
    if song.start_s is None:
        raise StudioError(
            f"The sound would not keep in time with the picture of {song.path.name}, since it was read with a break "
            "in its time stamps closed up, or from a project's own copy. Choose an audio format."
        )
    codec = _CODECS[kind][bool(encoding.bitrate)] or ""
    rate = Encoding("m4a").rate_for(song.rate) if codec == "aac" else song.rate
    return VideoPlan(song, kind, codec, nearest_rate(rate, _RATES.get(codec, (rate,))), _BITS.get(codec, 0))


def _copy_of(stream: Any, target: Any, kind: str) -> Any:
    copy = target.add_stream_from_template(stream, opaque=True)
    copy.metadata.clear()
    copy.metadata.update(copied_tags(stream.metadata))
    copy.disposition = stream.disposition
    if stream.type == "video" and kind in ("mp4", "mov", "avi", "asf"):
        # Apple's players refuse HEVC under FFmpeg's default tag, and AVI names its codec by the tag alone.
        with suppress(ValueError):
            copy.codec_context.codec_tag = stream.codec_context.codec_tag
    return copy


def _add_streams(source: Any, target: Any, plan: VideoPlan, header: Header) -> tuple[SoundTrack, dict[int, Any], int]:
    """The new sound; the copy of each stream by its index; and the number of subtitle tracks that cannot be copied."""
    song, channels = plan.song, header.shape[1]
    copies = {stream.index: _copy_of(stream, target, plan.muxer) for stream in pictures_of(source)}
    kbits = codec_kbits(plan.codec, header.encoding.bitrate, plan.rate, channels)
    start = round((song.start_s or 0) * plan.rate)
    sound = SoundTrack(target, plan.codec, plan.rate, channels, kbits=kbits, bits=plan.bits, start=start)
    sound.stream.disposition = av.stream.Disposition.default
    if language := source.streams.audio[song.track - 1].language:
        sound.stream.metadata["language"] = repaired(language)
    lost = 0
    for stream in source.streams.subtitles:
        try:
            copies[stream.index] = _copy_of(stream, target, plan.muxer)
        except ValueError:
            lost += 1
    if plan.muxer == "matroska":
        for stream in source.streams.attachments:
            target.add_stream_from_template(stream)
        if song.cover and any(map(is_cover, source.streams.video)):
            target.add_attachment(f"cover.{song.cover.mime.removeprefix('image/')}", song.cover.mime, song.cover.data)
    return sound, copies, lost


def _interleave(source: Any, target: Any, copies: dict[int, Any], sound: SoundTrack, blocks: Iterator[Any]) -> None:
    rate = sound.stream.codec_context.sample_rate
    for packet in source.demux([source.streams[index] for index in copies]):
        stamp = packet.pts if packet.dts is None else packet.dts
        if stamp is None and not packet.size:  # PyAV ends each stream with an empty packet.
            continue
        while sound.position <= (stamp or 0) * packet.time_base * rate and (block := next(blocks, None)) is not None:
            sound.write(block)
        packet.stream = copies[packet.stream.index]
        target.mux(packet)
    for block in blocks:
        sound.write(block)
    sound.finish()


def _finish(path: Path, plan: VideoPlan, header: Header) -> None:
    """Add what FFmpeg's muxers leave out."""
    software = header.tags["software"].encode()
    with path.open("ab" if plan.muxer == "vob" else "rb+") as file:
        if plan.muxer in ("mp4", "mov"):
            itunes.finish(file, header)
        if plan.muxer == "mov":
            undetermined_language = b"\x55\xc4"
            add_to_index(
                file, (b"udta",), box(b"\xa9too", len(software).to_bytes(2) + undetermined_language + software)
            )
        elif plan.muxer == "vob":
            padding_stream = b"\0\0\1\xbe"
            file.write(padding_stream + len(software).to_bytes(2) + software)


def write_video(path: Path, blocks: Iterator[np.ndarray], plan: VideoPlan, header: Header) -> list[str]:
    """Returns warnings. Raises `OSError` if the file cannot be written."""
    name, software = plan.song.path.name, header.tags["software"]
    options = mp4_options(plan.rate) if plan.muxer in ("mp4", "mov") else {}
    try:
        with open_container(plan.song.path) as source, muxer(path, plan.muxer, options) as target:
            source.flags |= av.container.Flags.gen_pts.value
            tags, lost_tags = film_tags(source.metadata, header, plan.muxer)
            target.metadata.update({**tags, _SOFTWARE_TAGS.get(plan.muxer, "software"): software})
            sound, copies, lost = _add_streams(source, target, plan, header)
            if plan.muxer == "ogg":
                sound.stream.metadata["software"] = software
            target.set_chapters([{**each, "metadata": copied_tags(each["metadata"])} for each in source.chapters()])
            _interleave(source, target, copies, sound, quantised(blocks, plan.bits))
    except (OSError, ValueError) as error:
        if isinstance(error, OSError) and error.errno != errno.EINVAL and (error.errno or 0) < 2**16:
            raise
        raise StudioError(
            f"The picture of {name} cannot be copied: its codec is unknown, or its time stamps are out of order. "
            "Convert it to MKV or MP4, or choose an audio format."
        ) from error
    _finish(path, plan, header)
    return [f"{lost} of the subtitle tracks of {name} could not be copied."] * bool(lost) + left_behind(
        plan.song, lost_tags
    )
