"""A file as FFmpeg sees it before any decoding: its format and its picture."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import av

from studio.audio.files.containers.part import Part, Splice, read_at, size_of, whole
from studio.audio.files.muxing import KEEPING_BYTES

# These name other files or addresses instead of holding audio.
PLAYLISTS = {"hls", "concat", "dash", "imf", "sdp", "rtsp", "rtp"}
_STILL_FORMATS = re.compile("_pipe$|^image2|^tty$")
UNREADABLE = (av.FFmpegError, ValueError)
_SOFTWARE_TAGS = ("software", "encoder", "encoded_by", "product_name")


def open_part(file: BinaryIO, part: Part, **options: str) -> Any:
    """Raises one of `UNREADABLE`. Text that is not UTF-8 keeps its bytes, for `repaired` to read."""
    options["protocol_whitelist"] = "none"
    return av.open(Splice(file, part.spans), "r", format=part.format, container_options=options, **KEEPING_BYTES)


@contextmanager
def open_container(path: Path) -> Iterator[Any]:
    with path.open("rb") as file, open_part(file, whole(file)) as container:
        yield container


def holds_audio(path: Path) -> bool:
    with suppress(OSError, *UNREADABLE), open_container(path) as container:
        return bool(container.streams.audio) and container.format.name not in PLAYLISTS
    return False


def is_cover(stream: Any) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def pictures_of(container: Any) -> list[Any]:
    """The streams of moving pictures, as against cover art."""
    if _STILL_FORMATS.search(container.format.name):
        return []
    return [stream for stream in container.streams.video if not is_cover(stream)]


def software_of(path: Path) -> str:
    """What a file says of the program that wrote it."""
    with suppress(OSError, *UNREADABLE), path.open("rb") as file, open_part(file, whole(file)) as container:
        if container.format.name.startswith("mpeg"):  # These have no tags, so a video export leaves a line of text.
            ends = read_at(file, 0, 512) + read_at(file, max(size_of(file) - 128, 0), 128)
            return b" ".join(re.findall(rb"[ -~]{12,}", ends)).decode()
        sources = [container.metadata, *(stream.metadata for stream in container.streams.audio)]
        return " ".join(value for tags in sources for key, value in tags.items() if key.lower() in _SOFTWARE_TAGS)
    return ""
