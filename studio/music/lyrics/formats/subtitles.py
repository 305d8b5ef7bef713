"""SubRip (SRT) and WebVTT: cues that each have a start, an arrow, an end, and rows of text."""

import html
import re
from collections.abc import Iterator

from studio.errors import StudioError
from studio.music.lyrics.formats.cues import CLOCK, JOINER, clock_of, in_order, pieces_of, seconds_of, timed_line
from studio.music.lyrics.lyrics import Line, Lyrics

_TIME = rf"(\d{{1,2}}:\d\d:\d\d:\d{{3}}|{CLOCK})"
_TIMING = re.compile(rf"\s*{_TIME}\s*(?:-{{1,3}} ?>|[\u2013\u2014]>|→)\s*{_TIME}(?!\S)")
_LIKE_TIMING = re.compile(r"\s*-?\d+:\d\S*\s*-->")
_STAMP = re.compile(rf"<({CLOCK})>")
_SRT_MARKUP = re.compile(r"</?(?:[ibus]|font)(?: [^<>]*)?>|\{\\[^{}]*\}", re.IGNORECASE)
_VTT_MARKUP = re.compile(r"<rt>[^<]*</rt>|</?(?:[ibucv]|lang|ruby|rt)(?:[ .][^<>]*)?>")
_ENTITY = re.compile(r"&#?\w+;")


def recognises(text: str) -> bool:
    return text.lstrip().startswith("WEBVTT") or any(map(_TIMING.match, text.splitlines()))


def _cues(text: str) -> Iterator[tuple[float, float, list[str]]]:
    rows = text.splitlines()
    for number, row in enumerate(rows, 1):
        if _LIKE_TIMING.match(row) and not _TIMING.match(row):
            raise StudioError(f"line {number} should have two times, as in 00:01:02,500 --> 00:01:04,000")
    timings = [(at, found) for at, row in enumerate(rows) if (found := _TIMING.match(row))]
    for (at, timing), stop in zip(timings, [*(at for at, _ in timings[1:]), len(rows)], strict=False):
        body, parted, _ = "\n".join(row.strip() for row in rows[at + 1 : stop]).partition("\n\n")
        said = body.split("\n")
        if not parted and stop < len(rows) and said[-1].isdecimal():
            said.pop()  # It is the next cue's number.
        start, end = (seconds_of(re.sub(r":(\d{3})$", r".\1", clock)) for clock in timing.groups())
        yield start, end, said


def read(text: str) -> Lyrics:
    markup = _VTT_MARKUP if text.lstrip().startswith("WEBVTT") else _SRT_MARKUP
    lines: list[Line] = []
    for start, end, rows in _cues(text):
        cleaned = [markup.sub("", row).strip("♪♫ ") for row in rows]
        # Rows with times inside them run on from one another.
        for row in [" ".join(cleaned)] if any(map(_STAMP.search, cleaned)) else cleaned:
            pieces = pieces_of(row, start, _STAMP)
            lines += timed_line([(at, _ENTITY.sub(lambda m: html.unescape(m[0]), each)) for at, each in pieces], end)
    return in_order(lines)


def _timing(line: Line) -> str:
    return " --> ".join(clock_of(time, 3, hour_digits=2) for time in (line.start, max(line.end, line.start + 0.001)))


def write_srt(lyrics: Lyrics) -> str:
    """SubRip has no escapes. Players take tags in it from both HTML and ASS."""
    cues = (
        (_timing(line).replace(".", ","), re.sub(r"([<{\\]|&(?=#?\w+;)|-(?=>))", rf"\1{JOINER}", line.text))
        for line in lyrics.sung
    )
    return "".join(f"{number}\n{timing}\n{text}\n\n" for number, (timing, text) in enumerate(cues, 1))


def _vtt_text(line: Line) -> str:
    """The times inside a cue must rise, and lie strictly within it."""
    words, last = [], round(line.start, 3)
    for word, (start, _) in zip(line.words, line.times, strict=True):
        stamped = not line.spread and last < round(start, 3) < round(line.end, 3)
        words.append((f"<{clock_of(start, 3, hour_digits=2)}>" if stamped else "") + html.escape(word, quote=False))
        last = round(start, 3)
    return " ".join(words)


def write_vtt(lyrics: Lyrics) -> str:
    return "WEBVTT\n\n" + "".join(f"{_timing(line)}\n{_vtt_text(line)}\n\n" for line in lyrics.sung)
