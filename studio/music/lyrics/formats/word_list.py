"""JSON for programs: `{"words": [{"text", "start", "end", "line"}]}`, with one entry for each word of the text."""

import json
import re
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import msgspec

from studio.errors import StudioError
from studio.music.lyrics.formats.cues import in_order, timed_line
from studio.music.lyrics.lyrics import Line, Lyrics


class _Word(msgspec.Struct):
    text: str
    start: float
    end: float
    line: int


class _File(msgspec.Struct):
    words: list[_Word]
    repeats: list[_Word] = []


def recognises(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"\w+"\s*:', text))


def read(text: str) -> Lyrics:
    try:
        file = msgspec.json.decode(text, type=_File)
    except (msgspec.DecodeError, RecursionError) as error:
        raise StudioError(f"it is not a list of words as JSON ({str(error)[:80]})") from None
    lines: list[Line] = []
    for listed in (file.words, file.repeats):
        for _, words in groupby(listed, lambda word: word.line):
            pieces = [piece for word in words for piece in ((word.start, word.text), (word.end, " "))]
            lines += timed_line(pieces, pieces[-1][0])
    return in_order(line for line in lines if line.end > line.start)


def _entries(lines: Iterable[Line]) -> list[dict[str, Any]]:
    """The words of a line that is not sung take no time, and stand where the line before it ends."""
    entries, last = [], 0.0
    for number, line in enumerate(lines):
        for word, (start, end) in zip(line.words, line.times or [(last, last)] * len(line.words), strict=True):
            entries.append({"text": word, "start": round(start, 3), "end": round(end, 3), "line": number})
            last = end
    return entries


def write(lyrics: Lyrics) -> str:
    """Lines that are sung again but written once are listed apart, so that `words` always matches the text."""
    file = {"words": _entries(line for line in lyrics.lines if not line.repeat)}
    if repeats := _entries(line for line in lyrics.sung if line.repeat):
        file["repeats"] = repeats
    return json.dumps(file, ensure_ascii=False, indent=1) + "\n"
