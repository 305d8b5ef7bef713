"""Advanced SubStation Alpha, whose karaoke tags give each word's length in hundredths of a second."""

import re

from studio.music.lyrics.formats.cues import CLOCK, JOINER, clock_of, in_order, seconds_of, timed_line
from studio.music.lyrics.lyrics import Line, Lyrics

_HEADER = """\
[Script Info]
ScriptType: v4.00+
PlayResX: 1280
PlayResY: 720
WrapStyle: 0
ScaledBorderAndShadow: yes

[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, SecondaryColour, OutlineColour, BackColour, Bold, Italic, Underline, \
StrikeOut, ScaleX, ScaleY, Spacing, Angle, BorderStyle, Outline, Shadow, Alignment, MarginL, MarginR, MarginV, Encoding
Style: Default,Arial,56,&H0040C8FF,&H00FFFFFF,&H00000000,&H80000000,-1,0,0,0,100,100,0,0,1,3,0,2,60,60,60,1

[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
"""
_DIALOGUE = re.compile(rf"^Dialogue:[^,\n]*, *({CLOCK}), *({CLOCK}),(?:[^,\n]*,){{6}}(.*)", re.MULTILINE)
_OVERRIDE = re.compile(r"(?<!\\)\{([^{}]*)\}")
_KARAOKE = re.compile(r"\\(?:k[fo]?|K)(\d{1,7})")
# libass shows the escaped brace. A player that knows no escapes hides only as far as the next one.
_OPENING_BRACE = r"\{{}"


def recognises(text: str) -> bool:
    return text.lstrip().casefold().startswith("[script info]")


def _line(start: float, end: float, text: str) -> list[Line]:
    first, *rest = _OVERRIDE.split(re.sub(r"\\[Nnh]", " ", text))
    pieces, at = [(start, first)], start
    for tags, words in zip(rest[::2], rest[1::2], strict=True):
        for length in _KARAOKE.findall(tags):
            pieces.append((at, ""))
            at += int(length) / 100
        pieces[-1] = (pieces[-1][0], pieces[-1][1] + words)
    pieces = [(time, re.sub(r"\\([{}])", r"\1", words)) for time, words in pieces]
    return timed_line(pieces, min(at, end) if len(pieces) > 1 else end)


def read(text: str) -> Lyrics:
    events = _DIALOGUE.findall(text)
    return in_order(line for start, end, said in events for line in _line(seconds_of(start), seconds_of(end), said))


def _karaoke(line: Line) -> str:
    """Each length is a difference of rounded times, so that no error builds up along the line."""
    parts: list[str] = []
    at = round(line.start * 100)
    for word, (start, end) in zip(line.words, line.times, strict=True):
        begins, ends = round(start * 100), round(end * 100)
        if parts:
            parts.append(rf"{{\k{begins - at}}} " if begins > at else " ")
        parts.append(rf"{{\kf{ends - begins}}}" + word.replace("\\", "\\" + JOINER).replace("{", _OPENING_BRACE))
        at = ends
    return "".join(parts)


def write(lyrics: Lyrics) -> str:
    def dialogue(line: Line) -> str:
        start, end = (clock_of(time, 2, hour_digits=1) for time in (line.start, line.end))
        return f"Dialogue: 0,{start},{end},Default,,0,0,0,,{_karaoke(line)}\n"

    return _HEADER + "".join(map(dialogue, lyrics.sung))
