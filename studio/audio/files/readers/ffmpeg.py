"""Every other format, and all tags, through FFmpeg."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np

from studio.audio.files.readers.headers import mp3_states_length
from studio.audio.files.readers.reader import BLOCK, Reader
from studio.audio.files.song import check_limits
from studio.errors import StudioError
from studio.jobs import Job

_LONGEST_GAP_S = 10
# These name other files or addresses instead of holding audio.
PLAYLISTS = {"hls", "concat", "dash", "imf", "sdp", "rtsp", "rtp"}
PICTURES = re.compile("_pipe$|^image2|^tty$")
_TECHNICAL_TAGS = re.compile(
    r"^(encoder|encoded_by|major_brand|minor_version|compatible_brands|handler_name|vendor_id|duration|creation_time|"
    r"time_reference|coding_history|language|tlen|itun.*|replaygain.*|r128.*|id3v2_priv.*|_statistics.*)$"
)


class _Nameless:
    """A file without its name, so that FFmpeg judges it by content alone."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.tell = file.read, file.tell
        self._file = file

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError):  # FFmpeg probes before the start of a very small file.
            return -1


@contextmanager
def open_container(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        options = {"protocol_whitelist": "none"}
        with av.open(_Nameless(file), "r", container_options=options, metadata_errors="replace") as container:
            yield container


def holds_audio(path: Path) -> bool:
    with suppress(av.FFmpegError, OSError, ValueError), open_container(path) as container:
        return bool(container.streams.audio) and container.format.name not in PLAYLISTS
    return False


def tags_of(*sources: dict[str, str]) -> dict[str, str]:
    pairs = ((key.lower(), value) for source in sources for key, value in source.items())
    return {key: value for key, value in pairs if value and not _TECHNICAL_TAGS.match(key)}


def count_seconds(path: Path, job: Job) -> float:
    """The length by the packets themselves, which is quick, and stops at the limit."""
    seconds = 0.0
    with open_container(path) as container, suppress(av.FFmpegError):
        stream = container.streams.best("audio")
        tick = float(stream.time_base)
        for count, packet in enumerate(container.demux(stream)):
            seconds += (packet.duration or 0) * tick
            if not count % 256:
                job.check()
                check_limits(path.name, rate=44_100, channels=1, seconds=seconds)
    return seconds


def _promised_frames(path: Path, container: Any, stream: Any) -> int | None:
    """The length in the header, for the formats whose headers are exact about it."""
    kind = container.format.name
    if kind.startswith(("matroska", "asf")):
        exact = not container.streams.video
    else:
        exact = kind.startswith(("mov", "flac")) or (kind == "mp3" and mp3_states_length(path))
    seconds = float(stream.duration * stream.time_base) if stream.duration else (container.duration or 0) / 1e6
    return round(seconds * stream.codec_context.sample_rate) if exact and seconds else None


def ffmpeg_reader(path: Path, container: Any, stream: Any, job: Job) -> Reader:
    codec = stream.codec_context
    if codec is None or not codec.sample_rate or not codec.layout.nb_channels:
        raise StudioError(f"{path.name} holds no audio that can be read: it is damaged, protected or empty.")
    rate, channels = codec.sample_rate, codec.layout.nb_channels
    check_limits(path.name, rate=rate, channels=channels)
    promised = _promised_frames(path, container, stream)
    counted = round(count_seconds(path, job) * rate)
    reader = Reader(rate, channels, promised, counted)
    # An MP4's last packet is padded out, and only the track's duration says where the music ends.
    trims = container.format.name.startswith("mov") and promised and abs(counted - promised) < rate / 5
    samples = _as_floats(_decoded(container, stream, reader), codec.layout, rate)
    reader.blocks = _up_to(samples, promised) if promised and trims else samples
    return reader


def _decoded(container: Any, stream: Any, reader: Reader) -> Iterator[Any]:
    """Frames; and where some are damaged, the number of samples lost, so that what follows stays in time."""
    numbered, due = container.format.name == "flac", 0
    try:
        for packet in container.demux(stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                frames, reader.damaged = [], True
                if not numbered:
                    yield min(round((packet.duration or 0) * stream.time_base * reader.rate), reader.rate)
            for frame in frames:
                # FLAC's parser drops a bad frame without a word, but each frame says where it belongs.
                position = due if frame.pts is None else frame.pts
                if numbered and 0 < due < position:
                    reader.damaged = True
                    yield min(position - due, _LONGEST_GAP_S * reader.rate)
                due = position + frame.samples
                yield frame
    except av.FFmpegError:
        reader.damaged = True


def _as_floats(frames: Iterator[Any], layout: Any, rate: int) -> Iterator[np.ndarray]:
    """Joined files and broadcasts change their rate or channels on the way, so each run is brought to the first's."""
    for form, run in groupby(frames, _form):
        if form is None:
            yield np.zeros((max(sum(run), 0), layout.nb_channels), np.float32)
            continue
        converter, waiting = None, av.AudioFifo()
        for frame in run:
            if converter is None:
                same = frame.layout.nb_channels == layout.nb_channels
                converter = av.AudioResampler("flt", frame.layout if same else layout, rate)
            frame.pts = None
            waiting.write(frame)
            if waiting.samples >= BLOCK:  # Converting each small frame by itself takes longer than decoding it.
                yield from _converted(converter, waiting.read())
        if waiting.samples:
            yield from _converted(converter, waiting.read())
        yield from _converted(converter, None)


def _form(frame: Any) -> tuple[str, str, int] | None:
    return None if isinstance(frame, int) else (frame.format.name, frame.layout.name, frame.sample_rate)


def _converted(converter: Any, frame: Any) -> Iterator[np.ndarray]:
    for result in converter.resample(frame):
        yield result.to_ndarray().reshape(result.samples, -1)


def _up_to(parts: Iterator[np.ndarray], frames: int) -> Iterator[np.ndarray]:
    for samples in parts:
        yield samples[: max(frames, 0)]
        frames -= len(samples)
