"""Every other format, and all tags, through FFmpeg."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np

from studio.audio.readers.headers import mp3_states_length
from studio.audio.readers.reader import BLOCK, Reader
from studio.audio.song import check_limits
from studio.errors import StudioError
from studio.jobs import Job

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


def ffmpeg_reader(path: Path, container: Any, stream: Any, job: Job) -> Reader:
    codec = stream.codec_context
    if codec is None or not codec.sample_rate or not codec.layout.nb_channels:
        raise StudioError(f"{path.name} holds no audio that can be read: it is damaged, protected or empty.")
    rate, layout = codec.sample_rate, codec.layout
    check_limits(path.name, rate=rate, channels=layout.nb_channels)
    seconds = count_seconds(path, job)
    stated = float(stream.duration * stream.time_base) if stream.duration else (container.duration or 0) / 1e6
    kind = container.format.name
    if kind == "mp3":
        states_length = mp3_states_length(path)
    else:
        states_length = kind.startswith(("mov", "flac")) or (
            kind.startswith(("matroska", "asf")) and not container.streams.video
        )
    promised = round(stated * rate) if states_length and stated else None
    reader = Reader(rate, layout.nb_channels, promised, round(seconds * rate))
    # An MP4's last packet is padded out, and only the track's duration says where the music ends.
    limit = promised if kind.startswith("mov") and promised and abs(seconds - stated) < 0.2 else None

    def frames() -> Iterator[Any]:
        try:
            for packet in container.demux(stream):
                try:
                    yield from packet.decode()
                except av.FFmpegError:
                    reader.damaged = True
                    if lost := round((packet.duration or 0) * stream.time_base * rate):
                        yield np.zeros((min(lost, rate), layout.nb_channels), np.float32)
        except av.FFmpegError:
            reader.damaged = True

    def converted() -> Iterator[np.ndarray]:
        form, converter = None, None
        for frame in frames():
            if isinstance(frame, np.ndarray):
                yield frame
                continue
            # Joined files and broadcasts change their rate or channels on the way.
            if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                yield from _drained(converter, None)
                same = frame.layout.nb_channels == layout.nb_channels
                converter = av.AudioResampler("flt", frame.layout if same else layout, rate)
            frame.pts = None
            yield from _drained(converter, frame)
        yield from _drained(converter, None)

    def blocks() -> Iterator[np.ndarray]:
        gathered, count, total = [], 0, 0
        for samples in converted():
            gathered.append(samples if limit is None else samples[: max(limit - total - count, 0)])
            count += len(gathered[-1])
            if count >= BLOCK:
                yield np.concatenate(gathered)
                gathered, count, total = [], 0, total + count
        if count:
            yield np.concatenate(gathered)

    reader.blocks = blocks()
    return reader


def _drained(converter: Any, frame: Any) -> Iterator[np.ndarray]:
    for result in converter.resample(frame) if converter else ():
        yield result.to_ndarray().reshape(result.samples, -1)
