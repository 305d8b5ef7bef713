"""The karaoke video: an MP4 of H.264 and AAC, within what televisions and phones play."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QImage, QPainter

from studio.audio.files.encoding import Encoding
from studio.audio.files.export import SOFTWARE, check_targets, export
from studio.audio.files.song import Song, is_unchanged
from studio.audio.playback.stretch import stretch_whole
from studio.dsp.signals import resampled
from studio.errors import StudioError, explained
from studio.jobs import Job
from studio.project.document import Document
from studio.project.export.mixdown import Mix
from studio.storage import check_destination, replacing, temporary_folder
from studio.ui.karaoke.backdrops import Backdrop, pictures, read_picture
from studio.ui.karaoke.lettering import has_glyphs
from studio.ui.karaoke.prompter import Prompter

HEIGHTS = (720, 1080)
_RATES = (44_100, 48_000)
_H264 = {"preset": "veryfast", "crf": "21", "profile": "high", "level": "4.0", "maxrate": "12M", "bufsize": "24M"}
_KEY_FRAME_S = 4
# FFmpeg's number for BT.709 as primaries, transfer and matrix, and for the limited range.
_BT709 = _LIMITED = 1


class Video(NamedTuple):
    """What to write. `mix` gives the sound, with its key and tempo."""

    path: Path
    mix: Mix
    backdrop: Backdrop = Backdrop()
    height: int = HEIGHTS[0]


def title_of(song: Song) -> str:
    title, artist = song.tag("title"), song.tag("artist")
    return f"{title} \N{EN DASH} {artist}" if title and artist else title or song.name.encode(errors="replace").decode()


def check_timed(document: Document) -> None:
    if not document.lyrics.sung:
        raise StudioError(f"{document.song.name} has no timed lyrics to put in a video. Tap along in the Sing view.")


def _write_sound(document: Document, mix: Mix, path: Path, job: Job) -> list[str]:
    """In a file of its own first, since a sound that would clip is encoded again."""
    song, heard = document.song, mix.of(document.stems())
    stretching, encoding = job.split((mix.semitones, mix.tempo) != (0, 1), 1)
    sound = stretch_whole(
        heard.source, song.rate, stretching, semitones=mix.semitones, tempo=mix.tempo, voice=heard.voice
    )
    rate = song.rate if song.rate in _RATES else _RATES[-1]
    plain = replace(song, rate=rate, tags={}, cover=None, cues=(), extras=())
    return export({path: resampled(sound, song.rate, rate)}, plain, Encoding("m4a"), encoding)


def _frames(prompter: Prompter, backdrops: Iterator[QImage], fps: Fraction) -> Iterator[Any]:
    """Without end. A frame is drawn only if it differs from the one before."""
    import av  # FFmpeg takes a moment to load.

    reformatter, drawn = av.video.reformatter.VideoReformatter(), None
    for number, backdrop in enumerate(backdrops):
        moment = prompter.moment(float(number / fps))
        if drawn != (moment, backdrop.cacheKey()):
            drawn, image = (moment, backdrop.cacheKey()), backdrop.copy()
            with QPainter(image) as painter:
                prompter.draw(painter, moment)
            pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
            frame = reformatter.reformat(
                av.VideoFrame.from_numpy_buffer(pixels, format="bgra"),
                format="yuv420p",
                dst_colorspace=_BT709,
                dst_color_range=_LIMITED,
            )
        frame.pts, frame.time_base = number, 1 / fps
        yield frame


def _add_picture(target: Any, size: QSize, fps: Fraction, threads: int) -> Any:
    stream = target.add_stream("libx264", rate=fps, options=dict(_H264))
    codec = stream.codec_context
    codec.width, codec.height, codec.pix_fmt = size.width(), size.height(), "yuv420p"
    codec.colorspace = codec.color_primaries = codec.color_trc = _BT709
    codec.color_range, codec.sample_aspect_ratio = _LIMITED, Fraction(1)
    codec.gop_size, codec.thread_count, codec.thread_type = round(_KEY_FRAME_S * fps), threads, "FRAME"
    return stream


def _write_film(document: Document, video: Video, sound_path: Path, path: Path, job: Job) -> None:
    from studio.audio.files.muxing import mp4_options, muxer  # FFmpeg takes a moment to load.
    from studio.audio.files.readers.container import open_container

    song, tempo, size = document.song, video.mix.tempo, QSize(video.height * 16 // 9, video.height)
    prompter = Prompter(document.lyrics.excerpt(tempo=tempo), title_of(song), size)
    with open_container(sound_path) as source, pictures(video.backdrop, song, size, tempo) as (fps, backdrops):
        sound = source.streams.audio[0]
        with muxer(path, "mp4", mp4_options(sound.rate) | {"movflags": "+faststart"}) as target:
            tags = {key: song.tag(key) for key in ("title", "artist", "album") if key in song.tags}
            target.metadata.update(tags | {"encoding_tool": SOFTWARE})
            picture, copy = _add_picture(target, size, fps, job.threads), target.add_stream_from_template(sound)
            packets = (packet for packet in source.demux(sound) if packet.size)
            numbers, muxed_s = range(math.ceil(song.seconds / tempo * fps)), -math.inf

            def mux_sound_until(seconds: float) -> None:
                nonlocal muxed_s
                while muxed_s <= seconds and (packet := next(packets, None)) is not None:
                    muxed_s, packet.stream = packet.pts * packet.time_base, copy
                    target.mux(packet)

            for number, frame in zip(job.steps(numbers), _frames(prompter, backdrops, fps), strict=False):
                mux_sound_until(float(number / fps))
                target.mux(picture.encode(frame))
            target.mux(picture.encode(None))
            mux_sound_until(math.inf)


def write_video(document: Document, video: Video, job: Job) -> list[str]:
    """Replaces the file, unless it is an input. Returns warnings. There must be a `QGuiApplication`."""
    song, path, backdrop, warnings = document.song, video.path, video.backdrop, []
    song.require("A karaoke video")
    check_targets([path], inputs=[song.path], overwrite=True)
    check_destination(path.parent)
    if backdrop.kind == "picture" and backdrop.picture:
        read_picture(backdrop.picture)
    if backdrop.kind == "video" and song.has_picture and (song.start_s is None or not is_unchanged(song, job)):
        warnings.append(f"The picture of {song.path.name} has gone or would not keep in time, so it was left out.")
        video = video._replace(backdrop=backdrop._replace(kind="cover"))
    if not all(has_glyphs(line.text) for line in document.lyrics.sung):
        warnings.append("No font on this computer has all the letters of these lyrics. Install one for their script.")
    sounding, filming = job.split(1 + ((video.mix.semitones, video.mix.tempo) != (0, 1)), 5)
    with explained(f"write {path}"), temporary_folder(path.parent) as folder, replacing(path) as partial:
        warnings += _write_sound(document, video.mix, folder / "sound.m4a", sounding)
        _write_film(document, video, folder / "sound.m4a", partial, filming)
    return warnings
