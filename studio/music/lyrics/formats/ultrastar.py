"""UltraStar's song files: a header, then a row for each note with its beat, length, pitch and syllable."""

import re

from studio.errors import StudioError
from studio.music.lyrics.formats.cues import JOINER, Piece, in_order, timed_line
from studio.music.lyrics.lyrics import Line, Lyrics

_FIELD = re.compile(r"^[ \t]*#(\w+) *:(.*)", re.MULTILINE)
_NOTE = re.compile(r"^[ \t]*[:*FRG][ \t]+(-?\d{1,9})[ \t]+(\d{1,9})[ \t]+-?\d+(?:[ \t](.*))?$", re.MULTILINE)
_BREAK = re.compile(r"\s*-\s*(-?\d{1,9})(?:\s+(-?\d{1,9}))?")
_SINGER = re.compile(r"\s*P\s*\d")
_NUMBER = re.compile(r"[+-]?\d{1,9}(?:[.,]\d*)?")


def recognises(text: str) -> bool:
    return bool(_FIELD.search(text) and _NOTE.search(text))


def _number(header: dict[str, str], name: str) -> float:
    if not _NUMBER.fullmatch(value := header.get(name) or "0"):
        raise StudioError(f"its #{name} is not a number")
    return float(value.replace(",", "."))


def read(text: str) -> Lyrics:
    header = {name.upper(): value.strip() for name, value in _FIELD.findall(text)}
    if (bpm := _number(header, "BPM")) <= 0:
        raise StudioError("it has no #BPM, without which its notes have no times")
    # The file counts in quarters of a beat.
    step_s, gap_s = 15 / bpm, _number(header, "GAP") / 1000
    relative, origin = header.get("RELATIVE", "").casefold() == "yes", 0
    # A space begins or ends a word. If it does both, and ends every note, the ends are only an editor's padding.
    syllables = [syllable for _, _, syllable in _NOTE.findall(text)]
    padded = all(each[-1:].isspace() for each in syllables) and any(each[0].isspace() for each in syllables)
    phrases: list[list[Piece]] = [[]]
    for row in text.splitlines():
        if note := _NOTE.match(row.rstrip() if padded else row):
            start = gap_s + (origin + int(note[1])) * step_s
            syllable = (note[3] or "").replace("~", "")
            # A tilde holds the last syllable on another note. The joiner lets it lengthen that word.
            held = JOINER if not syllable.strip() and "~" in row else ""
            phrases[-1] += [(start, held + syllable), (start + int(note[2]) * step_s, "")]
        elif found := _BREAK.match(row):
            origin += int(found[2] or found[1]) if relative else 0
            phrases.append([])
        elif _SINGER.match(row):
            origin = 0
            phrases.append([])
        elif row.strip() == "E":
            break
    lines: list[Line] = [line for pieces in phrases if pieces for line in timed_line(pieces, pieces[-1][0])]
    # Both singers of a duet have the lines that they sing together.
    return in_order(dict.fromkeys(lines))
