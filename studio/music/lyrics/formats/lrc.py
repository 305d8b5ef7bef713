"""LRC: `[01:02.50]` before each line, and in its enhanced form `<01:02.50>` before each word."""

import math
import re
from bisect import bisect_right

from studio.music.lyrics.formats.cues import (
    CLOCK,
    JOINER,
    Piece,
    clock_of,
    guessed_end,
    in_order,
    inert,
    pieces_of,
    seconds_of,
    timed_line,
)
from studio.music.lyrics.lyrics import Line, Lyrics

_LEADING = re.compile(rf"\s*\[\s*({CLOCK})\s*\]")
_STAMP = re.compile(rf"[<\[]({CLOCK})[>\]]")
# Some programs write a colon before the hundredths.
_COLON_FRACTION = re.compile(r"([<\[]\d{1,3}:\d\d):(\d{2,3}[>\]])")
_OFFSET = re.compile(r"^[ \t]*\[offset: *([+-]?\d{1,8}) *\]", re.IGNORECASE | re.MULTILINE)
# Who sings a line of a duet.
_SINGER = re.compile(r"^\s*(?:[MFD]|v\d):\s")
# A shorter rest between two lines is not worth clearing the screen for.
_REST_S = 0.5


def recognises(text: str) -> bool:
    """Plain lyrics may have the odd time in them, such as that of a solo."""
    rows = [row for row in _COLON_FRACTION.sub(r"\1.\2", text).splitlines() if row.strip()]
    return sum(bool(_LEADING.match(row)) for row in rows) > sum(row.lstrip()[0] != "[" for row in rows) / 2


def _cues(row: str) -> list[list[Piece]]:
    """A row has a time for each time that it is sung."""
    stamps, at = [], 0
    while found := _LEADING.match(row, at):
        stamps.append(seconds_of(found[1]))
        at = found.end()
    pieces = pieces_of(_SINGER.sub("", row[at:]), stamps[0], _STAMP) if stamps else []
    return [[(time + stamp - stamps[0], text) for time, text in pieces] for stamp in stamps]


def read(text: str) -> Lyrics:
    offset_s = int(found[1]) / 1000 if (found := _OFFSET.search(text)) else 0.0
    rows = _COLON_FRACTION.sub(r"\1.\2", text).splitlines()
    cues = [[(time - offset_s, words) for time, words in cue] for row in rows for cue in _cues(row)]
    starts = [*sorted(cue[0][0] for cue in cues), math.inf]
    ends = (guessed_end(cue, starts[bisect_right(starts, cue[0][0])]) for cue in cues)
    return in_order(line for cue, end in zip(cues, ends, strict=True) for line in timed_line(cue, end))


def _escaped(text: str) -> str:
    return _SINGER.sub(lambda found: JOINER + found[0], re.sub(r"([<\[])(?=\s*\d+:)", rf"\1{JOINER}", inert(text)))


def _with_word_times(line: Line) -> str:
    words = (f"<{clock_of(word.start, 2)}>{_escaped(word.text)}" for word in line.events)
    return f"{' '.join(words)} <{clock_of(line.end, 2)}>"


def write(lyrics: Lyrics, *, word_times: bool = False) -> str:
    rows, sung = [], lyrics.sung
    for line, following in zip(sung, [*(line.start for line in sung[1:]), math.inf], strict=False):
        text = _with_word_times(line) if word_times and not line.spread else _escaped(line.text)
        # A bracket straight after the time would be taken for another tag.
        rows.append(f"[{clock_of(line.start, 2)}]{JOINER if text[0] == '[' else ''}{text}\n")
        if following - line.end >= _REST_S:
            rows.append(f"[{clock_of(line.end, 2)}]\n")
    return "".join(rows)
