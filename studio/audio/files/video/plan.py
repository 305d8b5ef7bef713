"""How a song's video is to get its new sound, or why it cannot."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from studio.audio.files.containers import matroska, matroska_picture, mp4_picture, mp4_tracks
from studio.audio.files.encoding import Encoding, nearest_rate
from studio.audio.files.readers.container import UNREADABLE, open_container, pictures_of
from studio.audio.files.readers.protection import is_protected
from studio.audio.files.song import Song, is_unchanged
from studio.audio.files.timing import Timing
from studio.audio.files.video.recoding import recode
from studio.errors import StudioError, explained
from studio.jobs import Job

MP4, MATROSKA = ("mp4", "mov"), ("matroska", "webm")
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


@dataclass(frozen=True)
class VideoPlan:
    """`bits` is 0 for a lossy codec."""

    song: Song
    muxer: str
    codec: str
    rate: int
    bits: int
    timing: Timing
    # Why the picture must be encoded again, as the end of a sentence. Nothing if it can be copied.
    need: str
    # The silent film that holds it once it has been, and the titles of what it lost on the way.
    recoded: Path | None = None
    lost: tuple[str, ...] = ()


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


def _need(path: Path, kind: str, timing: Timing) -> str:
    """Why the picture must be encoded again, if it must. One that is protected is refused."""
    with explained(f"read {path}"), open_container(path) as container, path.open("rb") as file:
        pictures = pictures_of(container)
        if any(is_protected(file, stream) for stream in pictures):
            raise StudioError(f"The picture of {path.name} is protected against copying (DRM). Choose an audio format.")
        if not timing.is_whole:
            return "to fit the excerpt" if timing.tempo == 1 and not timing.knots else "to fit the new tempo"
        lists = (mp4_tracks.edit_list(file, mp4_tracks.track_with(file, each.id)) for each in pictures if kind in MP4)
        is_cut = any(sum(edit.start_s is not None for edit in edits) > 1 for edits in lists)
    return "to leave out what its edit list cuts from the middle" if is_cut else ""


def plan_video(song: Song, encoding: Encoding, job: Job, timing: Timing | None = None) -> VideoPlan:
    """Raises `StudioError` if the song's file cannot be given new sound."""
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
    rate, timing = nearest_rate(rate, _RATES.get(codec, (rate,))), timing or Timing()
    timing = replace(timing, end_s=math.inf) if timing.end_s >= song.seconds else timing
    return VideoPlan(song, kind, codec, rate, _BITS.get(codec, 0), timing, _need(song.path, kind, timing))


def _bound_to_its_codec(plan: VideoPlan) -> list[str]:
    """The titles of what the container says of the picture that no new encoding has."""
    path, records, views = plan.song.path, [], []
    with open_container(path) as container, path.open("rb") as file:
        if plan.muxer in MP4:
            records = [mp4_picture.dolby_vision(file, stream.id) for stream in pictures_of(container)]
            views = [mp4_picture.has_second_view(file, stream.id) for stream in pictures_of(container)]
        elif plan.muxer in MATROSKA:
            records = [matroska_picture.dolby_vision(file)]
    # The top of the record's fifth byte names the ordinary format that the frames also conform to.
    if any(len(record) > 4 and not record[4] >> 4 for record in records):
        raise StudioError(
            f"The picture of {path.name} would have to be encoded again {plan.need}, and its kind of Dolby Vision "
            "would then have the wrong colours. Choose an audio format."
        )
    return ["Dolby Vision"] * any(records) + ["the second view of the spatial video"] * any(views)


def with_picture_recoded(plan: VideoPlan, folder: Path, job: Job) -> tuple[VideoPlan, str]:
    """Encodes the picture once, for every file of a set. Returns the warning too."""
    name, path, lost = plan.song.path.name, folder / "picture", _bound_to_its_codec(plan)
    codec, more = recode(plan.song, plan.timing, plan.muxer, path, job)
    warning = f"The picture of {name} was re-encoded as {codec} {plan.need}, so it has lost a little quality."
    return replace(plan, recoded=path, lost=(*lost, *more)), warning
