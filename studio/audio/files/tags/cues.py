"""Chapters, cues and loops: those that are written as text, and what each becomes in another file."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from studio.audio.files.song import Cue
from studio.audio.files.timing import Timing

# Vorbis comments number their chapters with three digits.
MOST_CUES = 999
_CLOCK = re.compile(r"(\d{1,3}):(\d\d?):(\d\d?(?:\.\d{1,9})?)", re.ASCII)
_SHEET_START = re.compile(r"^[ \t]*INDEX +0?1 +(\d{1,4}):(\d\d):(\d\d)", re.MULTILINE | re.ASCII)
_SHEET_TITLE = re.compile(r'^[ \t]*TITLE +"?([^"\r\n]*)', re.MULTILINE)
_CD_FRAMES_A_SECOND = 75


def _chapter(start: float, name: str) -> Cue:
    return Cue(start, start, name, "chapter")


def take_chapters(tags: dict[str, str]) -> Iterator[Cue]:
    """Removes the tags `CHAPTER001`, `CHAPTER001NAME` and so on."""
    keys = {key.upper(): key for key in tags}
    for upper, key in keys.items():
        if re.fullmatch(r"CHAPTER\d+", upper) and (clock := _CLOCK.fullmatch(tags[key].strip())):
            del tags[key]
            start = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
            yield _chapter(start, tags.pop(keys.get(f"{upper}NAME", ""), ""))


def sheet_chapters(sheet: str) -> Iterator[Cue]:
    """The tracks of a cue sheet in text."""
    for track in re.split(r"(?m)^[ \t]*TRACK +\d", sheet, maxsplit=MOST_CUES)[1:]:
        if start := _SHEET_START.search(track):
            title = _SHEET_TITLE.search(track)
            seconds = 60 * int(start[1]) + int(start[2]) + int(start[3]) / _CD_FRAMES_A_SECOND
            yield _chapter(seconds, title[1] if title else "")


def take_loop(tags: dict[str, str], rate: int) -> Iterator[Cue]:
    """Removes the tags with which games loop their music. They count samples."""
    names = ("loopstart", "looplength", "loopend")
    start, length, end = (
        int(text) if re.fullmatch("[0-9]{1,12}", text := tags.get(name, "")) else None for name in names
    )
    if start is not None:
        for name in names:
            tags.pop(name, None)
        yield Cue(start / rate, (start + length if length else end or math.inf) / rate, "", "loop")


def within(cues: Iterable[Cue], seconds: float, first_s: float = 0.0) -> tuple[Cue, ...]:
    """In order, for a song of this length that starts at `first_s`. A chapter with no end lasts until the next."""
    cues = sorted(cues, key=lambda cue: cue.start)
    starts = [*(cue.start for cue in cues if cue.kind == "chapter"), math.inf]
    fitted = []
    for cue in cues:
        is_open = cue.kind == "chapter" and cue.end <= cue.start
        end = starts[bisect_right(starts, cue.start)] if is_open else max(cue.end, cue.start)
        if cue.start - first_s <= seconds and end >= first_s:
            fitted.append(replace(cue, start=max(cue.start - first_s, 0.0), end=min(end - first_s, seconds)))
    return tuple(dict.fromkeys(fitted))


def moved(cues: Iterable[Cue], timing: Timing) -> tuple[tuple[Cue, ...], bool]:
    """Those in the passage, where they fall in it; and whether it cuts through a loop, which is then left out."""
    kept, is_loop_cut = [], False
    for cue in cues:
        start, end = max(cue.start, timing.start_s), min(cue.end, timing.end_s)
        if not (timing.holds(cue.start) or start < end):
            continue
        if cue.kind in ("loop", "dj") and (start, end) != (cue.start, cue.end):
            is_loop_cut = True
        else:
            kept.append(replace(cue, start=timing.place(start), end=timing.place(end)))
    return tuple(kept), is_loop_cut


def as_chapters(cues: Sequence[Cue], seconds: float) -> list[Cue]:
    """For a format that has only chapters, of which no two start together. A point lasts until the next."""
    by_start: dict[int, Cue] = {}
    for cue in sorted(cues, key=lambda cue: cue.start):
        first = by_start.setdefault(start_ms := round(1000 * cue.start), cue)
        if cue.name and cue.name != first.name:
            by_start[start_ms] = replace(first, name=f"{first.name}, {cue.name}" if first.name else cue.name)
    chapters = (replace(cue, kind="chapter") for cue in by_start.values() if cue.start < seconds)
    return list(within(chapters, seconds))
