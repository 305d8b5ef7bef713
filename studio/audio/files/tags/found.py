"""What the parser of each format fills in, and how it takes bytes."""

import io
from typing import Literal

from studio.audio.files.song import Cue, Extra
from studio.audio.files.text import WESTERN, decoded

# A tag is read only this far. Its pictures are most of it.
MOST_TAG_BYTES = 2**26
# No more fields, chunks or cues than this are looked at in one list.
MOST_ITEMS = 4096
MOST_EXTRA_BYTES = 2**22
_MOST_TEXT_BYTES, _COST_OF_A_TEXT = 2**23, 128
DAMAGED = "a tag that is damaged or too large"


class Damaged(ValueError):
    """A tag ends before what it promises, or holds too much."""


class Cursor(io.BytesIO):
    """Takes one field after another from some bytes."""

    def __init__(self, data: bytes, order: Literal["big", "little"] = "big") -> None:
        super().__init__(data)
        self._size, self._order = len(data), order

    @property
    def left(self) -> int:
        return self._size - self.tell()

    def take(self, count: int) -> bytes:
        if not 0 <= count <= self.left:
            raise Damaged
        return self.read(count)

    def number(self, width: int) -> int:
        return int.from_bytes(self.take(width), self._order)

    def counted(self, width: int) -> bytes:
        """Bytes that come after their number."""
        return self.take(self.number(width))

    def terminated(self, width: int = 1) -> bytes:
        """Up to the next NUL of this width, or else to the end."""
        data, start = self.getvalue(), self.tell()
        end = data.find(bytes(width), start)
        while end > 0 and (end - start) % width:
            end = data.find(bytes(width), end + 1)
        end = self._size if end < 0 else end
        self.seek(min(end + width, self._size))
        return data[start:end]


class Found:
    """All that a file's tags hold, under the file's own keys or ours. `rate` is for positions in samples."""

    def __init__(self, rate: int, encoding: str = WESTERN) -> None:
        self.rate, self._encoding = rate, encoding
        # A file may have several tags. Where they share a field, the last is believed.
        self.layers: list[list[tuple[str, str]]] = [[]]
        self.cues: list[Cue] = []
        self.extras: list[Extra] = []
        # Every text whose encoding was not stated, from which it can be told.
        self.unmarked: list[bytes] = []
        self._keys: set[str] = set()
        self._extra_room, self._text_room = MOST_EXTRA_BYTES, _MOST_TEXT_BYTES

    def count(self, text: bytes) -> None:
        """Every text is counted, which bounds the time and the memory that any file can take."""
        self._text_room -= len(text) + _COST_OF_A_TEXT
        if self._text_room < 0:
            raise Damaged

    def text(self, data: bytes) -> str:
        """For text that should be UTF-8 or Latin-1, and may be anything."""
        self.count(data)
        self.unmarked.append(data)
        return decoded(data, self._encoding)

    def begin_tag(self) -> None:
        self.layers.append([])
        self._keys.clear()

    def add(self, key: str, *values: str) -> None:
        self.layers[-1] += [(key, value) for value in values]
        self._keys.add(key)

    def has(self, key: str) -> bool:
        return key in self._keys

    def keep(self, kind: str, name: str, data: bytes) -> None:
        if len(data) > self._extra_room:
            self.lose(f"{name}, which is too large")
        else:
            self._extra_room -= len(data)
            self.extras.append(Extra(kind, name, data))

    def lose(self, title: str) -> None:
        """Note what no export can hold, as a warning will name it."""
        self.extras.append(Extra("", title))
