"""Copying a film's tracks from one container to another without decoding them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from studio.audio.files.containers.mp4_picture import Shown
from studio.audio.files.tags.film import copied_tags
from studio.audio.files.video.subtitles import says_where


def describe_like(stream: Any, original: Any) -> None:
    stream.metadata.clear()
    stream.metadata.update(copied_tags(original.metadata))
    stream.disposition = original.disposition


def add_copy(stream: Any, target: Any) -> Any:
    """Raises `ValueError` if the codec is unknown, or the target cannot hold it."""
    copy = target.add_stream_from_template(stream, opaque=True)
    describe_like(copy, stream)
    if stream.type == "video":
        copy.codec_context.sample_aspect_ratio = stream.sample_aspect_ratio or 0
        # Apple's players refuse HEVC under FFmpeg's default tag, and AVI names its codec by the tag alone.
        if target.format.name in ("mp4", "mov", "avi", "asf"):
            with suppress(ValueError):
                copy.codec_context.codec_tag = stream.codec_context.codec_tag
    return copy


def add_subtitles(source: Any, target: Any) -> dict[int, Any]:
    """The copy of each track that can be copied, by the original's index."""
    copies = {}
    for stream in source.streams.subtitles:
        with suppress(ValueError):
            if not says_where(stream):
                copies[stream.index] = add_copy(stream, target)
    return copies


class Packets:
    """Those of some of a film's tracks, less all that an edit list hides and no frame that is shown depends on."""

    def __init__(self, source: Any, indices: list[int]) -> None:
        self._source, self._indices = source, indices
        self._spans: dict[int, Shown] = {}
        self._hides: set[int] = set()

    def shown(self, index: int) -> Shown | None:
        """Once all are read: what is to be seen of a picture, if some of its packets are not."""
        return self._spans.get(index) if index in self._hides else None

    def __iter__(self) -> Iterator[Any]:
        hidden: dict[int, list[Any]] = {index: [] for index in self._indices}
        for packet in self._source.demux([self._source.streams[index] for index in self._indices]):
            index = packet.stream.index
            if packet.pts is None and packet.dts is None and not packet.size:  # PyAV ends each track with this.
                continue
            if not packet.is_discard:
                ready, hidden[index] = [*hidden[index], packet], []
                self._note(index, ready)
                yield from ready
            elif packet.stream.type == "video":
                hidden[index] = (
                    [packet] if packet.is_keyframe and index not in self._spans else [*hidden[index], packet]
                )

    def _note(self, index: int, ready: list[Any]) -> None:
        first, last = ready[0], ready[-1]
        if len(ready) > 1:
            self._hides.add(index)
        if first.dts is not None and last.pts is not None:
            tick = float(last.time_base)
            span = self._spans.get(index, Shown(first.dts * tick, math.inf, -math.inf))
            end_s = (last.pts + (last.duration or 0)) * tick
            self._spans[index] = Shown(span.first_s, min(span.start_s, last.pts * tick), max(span.end_s, end_s))
