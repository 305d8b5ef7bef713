"""Choosing the library for a file, and saying why where neither will do."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import av

from studio.audio.files.readers import ffmpeg, headers, sndfile
from studio.audio.files.readers.reader import Reader
from studio.audio.files.song import check_limits
from studio.errors import StudioError
from studio.jobs import Job


@contextmanager
def open_reader(path: Path, job: Job) -> Iterator[Reader]:
    with ExitStack() as stack:
        head = headers.head_of(path)
        exact = sndfile.open_exact(path, head, stack)
        container: Any
        try:
            container = stack.enter_context(ffmpeg.open_container(path))
        except (av.FFmpegError, ValueError):
            container = None
        stream = container.streams.best("audio") if container else None
        if exact is not None:
            reader = sndfile.exact_reader(exact)
            # A compressed file's header can claim any length, so its packets are counted.
            counted = stream and exact.format == "OGG"
            seconds = ffmpeg.count_seconds(path, job) if counted else exact.frames / reader.rate
            check_limits(path.name, rate=reader.rate, channels=reader.channels, seconds=seconds)
            reader.expected = round(seconds * reader.rate)
        elif stream and container.format.name not in ffmpeg.PLAYLISTS:
            reader = ffmpeg.ffmpeg_reader(path, container, stream, job)
            reader.damaged = container.format.name == "wav" and headers.wav_cut_short(path, head)
        elif container and container.streams.video and not ffmpeg.PICTURES.search(container.format.name):
            raise StudioError(f"{path.name} has no sound track.")
        else:
            raise StudioError(f"{path.name} {headers.why_unreadable(head)}.")
        if stream and stream.codec_context:
            reader.layout = reader.layout or [channel.name for channel in stream.codec_context.layout.channels]
            reader.tags = ffmpeg.tags_of(container.metadata, stream.metadata)
        if head.startswith(b"OggS"):
            reader.damaged |= headers.ogg_cut_short(path)
        elif head.startswith(b"\x1a\x45\xdf\xa3"):
            reader.damaged |= headers.matroska_cut_short(path, head)
        try:
            yield reader
        except av.FFmpegError as error:
            raise StudioError(f"{path.name} cannot be decoded: {str(error.strerror).lower()}.") from error
