"""SubRip (SRT) and WebVTT: cues that each have a start, an arrow, an end, and rows of text."""

import html
import re
from collections.abc import Iterator
from itertools import takewhile

from studio.errors import StudioError
from studio.music.lyrics.formats.cues import CLOCK, JOINER, clock_of, in_order, inert, pieces_of, seconds_of, timed_line
from studio.music.lyrics.lyrics import Line, Lyrics

_TIME = rf"(\d{{1,2}}:\d\d:\d\d:\d{{3}}|{CLOCK})"
_TIMING = re.compile(rf"\s*{_TIME}\s*(?:-{{1,3}} ?>|[\u2013\u2014]>|→)\s*{_TIME}(?!\S)")
_LIKE_TIMING = re.compile(r"\s*-?\d+:\d\S*\s*-->")
_STAMP = re.compile(rf"<({CLOCK})>")
_SRT_MARKUP = re.compile(r"</?(?:[ibus]|font)(?: [^<>]*)?>|\{\\[^{}]*\}", re.IGNORECASE)
_VTT_MARKUP = re.compile(r"<rt>[^<]*</rt>|</?(?:[ibucv]|lang|ruby|rt)(?:[ .][^<>]*)?>")
# Many players hide whatever stands between braces, so SubRip gets their full-width forms. The joiner marks ours.
_WIDE_BRACES = {"{": "\uff5b" + JOINER, "}": "\uff5d" + JOINER}
_ENTITY = re.compile(r"&#?\w+;")


def _is_vtt(text: str) -> bool:
    return bool(re.match(r"\s*WEBVTT", text))


def recognises(text: str) -> bool:
    return _is_vtt(text) or any(map(_TIMING.match, text.splitlines()))


def _cues(text: str) -> Iterator[tuple[float, float, list[str]]]:
    rows = text.splitlines()
    for number, row in enumerate(rows, 1):
        if _LIKE_TIMING.match(row) and not _TIMING.match(row):
            raise StudioError(f"line {number} should have two times, as in 00:01:02,500 --> 00:01:04,000")
    timings = [(at, found) for at, row in enumerate(rows) if (found := _TIMING.match(row))]
    for (at, timing), stop in zip(timings, [*(at for at, _ in timings[1:]), len(rows)], strict=False):
        said = [row.strip() for row in rows[at + 1 : stop]]
        # In WebVTT a blank row ends the cue, and notes may follow. SubRip has only the next cue's number there.
        said = list(takewhile(bool, said) if _is_vtt(text) else filter(None, said))
        if said and said[-1].isdecimal() and stop < len(rows) and not _is_vtt(text):
            said.pop()
        start, end = (seconds_of(re.sub(r":(\d{3})$", r".\1", clock)) for clock in timing.groups())
        yield start, end, said


def read(text: str) -> Lyrics:
    markup = _VTT_MARKUP if _is_vtt(text) else _SRT_MARKUP
    lines: list[Line] = []
    for start, end, rows in _cues(text):
        cleaned = [markup.sub("", row).strip("♪♫ ") for row in rows]
        for brace, wide in _WIDE_BRACES.items():
            cleaned = [row.replace(wide, brace) for row in cleaned]
        # Rows with times inside them run on from one another.
        for row in [" ".join(cleaned)] if any(map(_STAMP.search, cleaned)) else cleaned:
            pieces = pieces_of(row, start, _STAMP)
            lines += timed_line([(at, _ENTITY.sub(lambda m: html.unescape(m[0]), each)) for at, each in pieces], end)
    return in_order(lines)


def _timing(line: Line) -> str:
    return " --> ".join(clock_of(time, 3, hour_digits=2) for time in (line.start, max(line.end, line.start + 0.001)))


def _srt_text(text: str) -> str:
    """SubRip has no escapes, and players take tags in it from both HTML and ASS."""
    text = re.sub(r"(<|&(?=#?\w+;)|-(?=>))", rf"\1{JOINER}", inert(text))
    return text.translate(str.maketrans(_WIDE_BRACES))


def write_srt(lyrics: Lyrics) -> str:
    cues = (f"{_timing(line).replace('.', ',')}\n{_srt_text(line.text)}\n\n" for line in lyrics.sung)
    return "".join(f"{number}\n{cue}" for number, cue in enumerate(cues, 1))


def write_vtt(lyrics: Lyrics) -> str:
    """It has no word times, since some readers would show them as text."""
    cues = (f"{_timing(line)}\n{html.escape(inert(line.text), quote=False)}\n\n" for line in lyrics.sung)
    return "WEBVTT\n\n" + "".join(cues)
