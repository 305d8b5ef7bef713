"""What the timed formats share: clock times, and text with times between its words."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from studio.music.lyrics.lyrics import LONGEST_GUESS_S, Line, Lyrics, Span, spread_times

# It is invisible. Put inside what looks like markup, it keeps that as text in a format that has no escapes.
JOINER = "\u2060"
CLOCK = r"(?:\d{1,2}:)?\d{1,3}:\d{1,2}(?:[.,]\d{1,6})?"

# A stretch of text, and when it starts.
Piece = tuple[float, str]


def inert(text: str) -> str:
    """Text with no time in it that a loose reader would believe, and no line break for a player that draws ASS."""
    return re.sub(r"(\\(?=[Nnh])|\d:(?=\d+[.,]\d))", rf"\1{JOINER}", text)


def seconds_of(clock: str) -> float:
    return sum(float(part) * 60**place for place, part in enumerate(reversed(clock.replace(",", ".").split(":"))))


def clock_of(seconds: float, decimals: int, *, hour_digits: int = 0) -> str:
    """With no digits for the hours, the minutes run past 59."""
    whole, fraction = divmod(round(max(seconds, 0) * 10**decimals), 10**decimals)
    minutes = f"{whole // 3600:0{hour_digits}}:{whole // 60 % 60:02}" if hour_digits else f"{whole // 60:02}"
    return f"{minutes}:{whole % 60:02}.{fraction:0{decimals}}"


def _words_of(pieces: Sequence[Piece], end: float) -> tuple[list[str], list[Span]]:
    """A piece may be a syllable, several words, or only a space that ends the word before it."""
    words: list[str] = []
    times: list[Span] = []
    within_word = False
    for (start, text), (stop, _) in zip(pieces, [*pieces[1:], (end, "")], strict=True):
        start = max(start, times[-1][1] if times else 0.0)
        parts = text.split()
        spans = list(spread_times(parts, start, max(stop, start))) if parts else []
        if parts and within_word and not text[0].isspace():
            words[-1] += parts.pop(0)
            times[-1] = (times[-1][0], spans.pop(0)[1])
        words += parts
        times += spans
        within_word = not text[-1].isspace() if text else within_word
    return words, times


def timed_line(pieces: Sequence[Piece], end: float) -> list[Line]:
    """The line that these pieces make, or none if they hold no words."""
    words, times = _words_of(pieces, end)
    said = [(word, span) for each, span in zip(words, times, strict=True) if (word := each.replace(JOINER, ""))]
    line = Line(tuple(word for word, _ in said), tuple(span for _, span in said), spread=len(pieces) == 1)
    return [line] if said else []


def guessed_end(pieces: Sequence[Piece], next_start: float) -> float:
    """For a format that gives only starts. A line does not last through the solo that follows it."""
    start, text = pieces[-1]
    return min(next_start, start + LONGEST_GUESS_S * (len(text.split()) + (len(pieces) == 1)))


def pieces_of(text: str, start: float, stamp: re.Pattern[str]) -> list[Piece]:
    """Cut text at the times in it, which are the one group of `stamp`."""
    first, *rest = stamp.split(text)
    return [(start, first), *zip(map(seconds_of, rest[::2]), rest[1::2], strict=True)]


def in_order(lines: Iterable[Line]) -> Lyrics:
    """Lines that share one cue's time, as the rows of a subtitle do, divide it among them."""
    ordered: list[Line] = []
    for _, group in groupby(sorted(lines, key=lambda line: line.start), lambda line: (line.start, line.end)):
        rows = list(group)
        if len(rows) > 1 and all(row.spread for row in rows):
            spans = spread_times([row.text for row in rows], rows[0].start, rows[0].end)
            rows = [replace(row, times=spread_times(row.words, *span)) for row, span in zip(rows, spans, strict=True)]
        ordered += rows
    return Lyrics(tuple(ordered))
