"""Encoding a film's picture again, for an excerpt, a new tempo, or time stamps that no copy can keep."""

import math
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from studio.audio.files.muxing import muxer
from studio.audio.files.readers.container import open_container, pictures_of
from studio.audio.files.song import Song
from studio.audio.files.timing import Timing
from studio.audio.files.video import subtitles
from studio.audio.files.video.streams import add_subtitles, describe_like
from studio.errors import StudioError
from studio.jobs import Job
from studio.limits import MAX_HOURS

_FINE = {"qmin": "2", "qmax": "2"}
# Each encoder's title, and the settings at which it loses little that can be seen.
_ENCODERS = {
    "libx264": ("H.264", {"preset": "veryfast", "crf": "18"}),
    "libx265": ("HEVC", {"preset": "superfast", "crf": "19"}),
    "libvpx-vp9": ("VP9", {"crf": "24", "b": "0", "cpu-used": "5", "row-mt": "1"}),
    "libvpx": ("VP8", {"crf": "8", "b": "20M", "cpu-used": "5"}),
    "mpeg2video": ("MPEG-2", _FINE),
    "mpeg4": ("MPEG-4", _FINE),
    "wmv2": ("WMV", _FINE),
}
# By muxer: the encoder for 8 bits, and the one for more.
_CHOICES = {
    **dict.fromkeys(("mp4", "mov", "matroska", "mpegts"), ("libx264", "libx265")),
    **dict.fromkeys(("vob", "mxf"), ("mpeg2video", None)),
    "webm": ("libvpx-vp9", "libvpx-vp9"),
    "flv": ("libx264", None),
    "ogg": ("libvpx", None),
    "avi": ("mpeg4", None),
    "asf": ("wmv2", None),
}
_INTERLACING = ("libx264", "mpeg2video", "mpeg4")
_KEY_FRAME_S = 2
_MOST_FPS = 240
# Tracks lie in a file in about the order of their times, and never further out of it than this.
_INTERLEAVE_S = 10
# FFmpeg's numbers for BT.709 and for the limited range.
_BT709 = _LIMITED = 1
# By the name of a frame's side data.
_ONLY_IN_THE_ORIGINAL = {
    "DOVI_RPU_BUFFER": "Dolby Vision",
    "DOVI_METADATA": "Dolby Vision",
    "DYNAMIC_HDR_PLUS": "HDR10+",
    "DYNAMIC_HDR_VIVID": "HDR Vivid",
    "ICC_PROFILE": "the colour profile",
    "A53_CC": "the closed captions",
}


def _side_data(frame: Any) -> dict[str, bytes]:
    with suppress(ValueError):  # PyAV has no name for FFmpeg's newest kinds.
        found = (frame.side_data[index] for index in range(len(frame.side_data)))  # Versions iterate differently.
        return {each.type.name: bytes(each) for each in found}
    return {}


def _first_frame(path: Path, index: int, job: Job) -> Any:
    with suppress(av.FFmpegError), open_container(path) as container:
        stream = container.streams[index]
        for packet in container.demux(stream) if stream.codec_context else ():
            job.check()
            for frame in _decoded(packet):
                return frame
    raise StudioError(f"The picture of {path.name} cannot be decoded. Choose an audio format.")


def _decoded(packet: Any) -> list[Any]:
    """A damaged frame is left out, so the one before it stays on the screen."""
    with suppress(av.FFmpegError):
        return packet.decode()
    return []


def _frame_rate(stream: Any) -> Fraction:
    """A phone or a screen recorder has no steady rate, and FFmpeg's guess at it can be a thousand a second."""
    guessed, average = (float(rate or 0) for rate in (stream.guessed_rate, stream.average_rate))
    if 1 <= guessed <= min(max(2.1 * average, 60), _MOST_FPS):
        return Fraction(guessed).limit_denominator(1001)
    return Fraction(round(average) if 10 <= average <= _MOST_FPS else 30)


def _x265_settings(side_data: dict[str, bytes]) -> str:
    """HDR10's levels belong in the picture itself, and PyAV does not pass them to the encoder."""
    settings = ["log-level=none"]
    if display := side_data.get("MASTERING_DISPLAY_METADATA"):
        *terms, has_primaries, has_luminance = struct.unpack_from("22i", display)
        if has_primaries and has_luminance and all(terms[1::2]):
            *colours, darkest, brightest = (above / below for above, below in zip(terms[::2], terms[1::2], strict=True))
            red, green, blue, white = (
                f"({50_000 * x:.0f},{50_000 * y:.0f})" for x, y in zip(colours[::2], colours[1::2], strict=True)
            )
            levels = f"({10_000 * brightest:.0f},{10_000 * darkest:.0f})"
            settings.append(f"master-display=G{green}B{blue}R{red}WP{white}L{levels}")
    if light := side_data.get("CONTENT_LIGHT_LEVEL"):
        settings.append("max-cll={},{}".format(*struct.unpack_from("2I", light)))
    return ":".join(settings)


def _add_encoder(stream: Any, first: Any, target: Any, threads: int) -> tuple[Any, list[str]]:
    """A track for frames like `first`, and the titles of what it cannot hold."""
    usual, deep = _CHOICES[target.format.name]
    is_deep, side_data = first.format.components[0].bits > 8, _side_data(first)
    name = deep if is_deep and deep else usual
    options = _ENCODERS[name][1] | {"a53cc": "0"}  # Captions are garbled when frames are repeated or dropped.
    if name == "libx265":
        options["x265-params"] = _x265_settings(side_data)
    if first.interlaced_frame and name in _INTERLACING:
        options["flags"] = "+ildct+ilme"
    fps = _frame_rate(stream)
    track = target.add_stream(name, rate=fps, options=options)
    describe_like(track, stream)
    for key in [key for key in track.metadata if key.lower() in ("timecode", "alpha_mode")]:
        del track.metadata[key]
    codec = track.codec_context
    codec.width, codec.height = (max(side - side % 2, 2) for side in (first.width, first.height))
    codec.pix_fmt = "yuv420p10le" if is_deep and deep else "yuv420p"
    codec.sample_aspect_ratio = stream.sample_aspect_ratio or 1
    if first.format.is_rgb or first.format.has_palette:
        codec.colorspace = codec.color_primaries = codec.color_trc = _BT709
        codec.color_range = _LIMITED
    else:
        codec.colorspace, codec.color_primaries, codec.color_trc = (
            first.colorspace,
            first.color_primaries,
            first.color_trc,
        )
        codec.color_range = first.color_range if name in ("libx264", "libx265", "libvpx-vp9") else _LIMITED
    codec.gop_size, codec.thread_count, codec.thread_type = math.ceil(_KEY_FRAME_S * fps), threads, "AUTO"
    if name == "libx265" and target.format.name in ("mp4", "mov"):
        codec.codec_tag = "hvc1"
    lost = [title for kind, title in _ONLY_IN_THE_ORIGINAL.items() if kind in side_data]
    has_alpha = any(each.is_alpha for each in first.format.components) or "alpha_mode" in stream.metadata
    lost += ["the picture's transparency"] * has_alpha + ["the picture's depth past 8 bits"] * (is_deep and not deep)
    return track, lost


class _Picture:
    """One track on its way from decoder to encoder. Its frames are repeated or dropped to keep a steady rate."""

    def __init__(self, track: Any, tick_s: float, place: Callable[[float], float], seconds: float) -> None:
        rate = track.codec_context.framerate
        self._track, self._place, self._fps = track, place, Fraction(rate.numerator, rate.denominator)
        self._total, self._count = max(round(seconds * self._fps), 1), 0
        self._reformatter = av.video.reformatter.VideoReformatter()
        # The packets since the last key frame, until the passage is reached.
        self._before: list[Any] | None = []
        self._frame: Any = None
        self._tick_s, self._end_s = tick_s, 0.0

    @property
    def is_done(self) -> bool:
        return self._count >= self._total

    def encoded(self, packet: Any) -> Iterator[Any]:
        packets = [packet]
        if self._before is not None:
            is_early = packet.pts is not None and self._place(packet.pts * self._tick_s) <= 0
            if is_early and packet.is_keyframe and not packet.is_discard:
                self._before = []
            self._before.append(packet)
            if is_early or packet.is_discard:
                return
            packets, self._before = self._before, None
        for frame in (frame for each in packets if not self.is_done for frame in _decoded(each)):
            stamp = frame.dts if frame.pts is None else frame.pts
            start_s = self._end_s if stamp is None else stamp * self._tick_s
            yield from self._held_until(start_s)
            self._frame, self._end_s = frame, start_s + (frame.duration * self._tick_s or 1 / self._fps)

    def finished(self) -> Iterator[Any]:
        yield from self._held_until(self._end_s, least=1)
        yield from self._track.encode(None)

    def _held_until(self, stamp_s: float, least: int = 0) -> Iterator[Any]:
        due = min(max(math.ceil(self._place(stamp_s) * self._fps - 0.5), least), self._total)
        if self._frame is None or due <= self._count:
            return
        codec = self._track.codec_context
        frame = self._reformatter.reformat(self._frame, codec.width, codec.height, codec.pix_fmt, **self._colours())
        frame.pict_type, frame.time_base, frame.duration = av.video.frame.PictureType.NONE, 1 / self._fps, 1
        while self._count < due:
            frame.pts, self._count = self._count, self._count + 1
            yield from self._track.encode(frame)

    def _colours(self) -> dict[str, int]:
        frame, wanted = self._frame, self._track.codec_context.color_range
        if frame.format.is_rgb or frame.format.has_palette:
            return {"dst_colorspace": _BT709, "dst_color_range": wanted}
        return {"src_color_range": frame.color_range, "dst_color_range": wanted}


def recode(song: Song, timing: Timing, kind: str, path: Path, job: Job) -> tuple[str, list[str]]:
    """Write a silent film of the song's pictures and subtitles, which starts where the timing does.

    Returns the new codec's title, and the titles of what the pictures have lost.
    """

    def place(stamp_s: float) -> float:
        return timing.place(stamp_s - (song.start_s or 0))

    with open_container(song.path) as source, muxer(path, kind, {}) as target:
        source.flags |= av.container.Flags.gen_pts.value
        whole_s = min(max(song.seconds, (source.duration or 0) / av.time_base), 3600 * MAX_HOURS)
        seconds, pictures, lost = timing.place(min(timing.end_s, whole_s)), {}, list[str]()
        for stream in pictures_of(source):
            track, titles = _add_encoder(stream, _first_frame(song.path, stream.index, job), target, job.threads)
            stream.codec_context.thread_type, stream.codec_context.thread_count = "AUTO", job.threads
            pictures[stream.index], lost = _Picture(track, float(stream.time_base), place, seconds), lost + titles
        copies = add_subtitles(source, target)

        def mux(packets: Iterator[Any]) -> None:
            for packet in packets:
                job.report(min(max(float((packet.pts or 0) * packet.time_base) / seconds, 0), 1))
                target.mux(packet)

        for packet in source.demux([source.streams[index] for index in (*pictures, *copies)]):
            job.check()
            index = packet.stream.index
            if index in pictures:
                is_past = (
                    packet.dts is not None and place(float(packet.dts * packet.time_base) - _INTERLEAVE_S) > seconds
                )
                if is_past and all(each.is_done for each in pictures.values()):
                    break
                mux(pictures[index].encoded(packet))
            elif not packet.is_discard and (moved := subtitles.moved(packet, place, seconds)) is not None:
                moved.stream = copies[index]
                target.mux(moved)
        for picture in pictures.values():
            mux(picture.finished())
        return _ENCODERS[track.codec_context.name][0], lost
