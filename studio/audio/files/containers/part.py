"""One recording within a file. Files that were joined end to end have several."""

import io
import os
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, BinaryIO, cast


@dataclass
class Part:
    """The bytes of a recording, less anything between them that a decoder should not see."""

    spans: list[range] = field(default_factory=list)
    damaged: bool = False
    # Its length, if finding the part has measured that already.
    seconds: float | None = None
    # FFmpeg's name for the format, if the part may be too short to be recognised.
    format: str | None = None
    # Some of it is missing, so only the time stamps say where the rest belongs.
    has_holes: bool = False
    # Where its samples lie in the file, if its header is wrong about that.
    samples: range | None = None
    # Then also its spans less the samples that the header leaves out, which FFmpeg would search for more chunks.
    outline: list[range] | None = None

    def extend(self, start: int, stop: int) -> None:
        if self.spans and self.spans[-1].stop == start:
            start = self.spans.pop().start
        self.spans.append(range(start, stop))


class Splice(io.RawIOBase):
    """Spans of an open file, read as one file. It has no name, so a library must judge it by content."""

    def __init__(self, file: BinaryIO, spans: list[range]) -> None:
        self._file, self._spans, self._at = file, spans, 0
        self._starts = list(accumulate(map(len, spans), initial=0))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._at, os.SEEK_END: self._starts[-1]}.get(whence)
        if origin is None or not 0 <= origin + offset < 2**62:  # FFmpeg probes before the start of a very small file.
            return -1
        self._at = origin + offset
        return self._at

    def readinto(self, buffer: Any) -> int:
        view, filled = memoryview(buffer), 0
        while filled < len(view) and self._at < self._starts[-1]:
            index = bisect_right(self._starts, self._at) - 1
            rest = self._spans[index][self._at - self._starts[index] :]
            data = read_at(self._file, rest.start, min(len(rest), len(view) - filled))
            if not data:
                break
            view[filled : filled + len(data)] = data
            filled, self._at = filled + len(data), self._at + len(data)
        return filled


def view_of(file: BinaryIO, part: Part) -> BinaryIO:
    return cast(BinaryIO, Splice(file, part.spans))


def read_at(file: BinaryIO, at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count)


def size_of(file: BinaryIO) -> int:
    return file.seek(0, os.SEEK_END)


def whole(file: BinaryIO) -> Part:
    return Part([range(size_of(file))])


def search(file: BinaryIO, pattern: Any, start: int) -> int | None:
    """Where a compiled pattern of at most 32 bytes next matches."""
    length = 2**12
    while data := read_at(file, start, length + 32):
        if found := pattern.search(data):
            return start + found.start()
        start, length = start + length, min(4 * length, 2**20)
    return None
