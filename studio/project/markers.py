"""Markers, which start as the chapters and cues of the song's file and go back into an export as those."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from studio.audio.files.song import Cue, Song
from studio.audio.files.tags.cues import within
from studio.limits import MAX_NAME_CHARACTERS

_UNNAMED = {"cue": "Cue", "loop": "Loop", "chapter": "Chapter", "dj": "Hot cue"}


class Marker(NamedTuple):
    seconds: float
    name: str


def _paired(cues: Iterable[Cue]) -> Iterator[tuple[Cue, Marker]]:
    counts: Counter[str] = Counter()
    for cue in cues:
        counts[cue.kind] += 1
        name = " ".join(cue.name.split())[:MAX_NAME_CHARACTERS] or f"{_UNNAMED[cue.kind]} {counts[cue.kind]}"
        yield cue, Marker(cue.start, name)


def markers_of(cues: Iterable[Cue]) -> tuple[Marker, ...]:
    return tuple(sorted({marker for _, marker in _paired(cues)}))


def _edited(cue: Cue, old: Marker, new: Marker) -> Cue:
    name = cue.name if new.name == old.name else new.name
    return replace(cue, start=new.seconds, end=cue.end + new.seconds - cue.start, name=name)


def marked_cues(song: Song, markers: Iterable[Marker]) -> tuple[Cue, ...]:
    """The song's cues, as the user has renamed, moved or removed their markers, and a new cue for each other marker."""
    pairs, markers = list(_paired(song.cues)), set(markers)
    cues = [cue for cue, marker in pairs if marker in markers]
    changed = {marker: cue for cue, marker in pairs if marker not in markers and cue.kind != "dj"}
    for new in sorted(markers - {marker for _, marker in pairs}):
        old = next((old for old in changed if new.seconds == old.seconds or new.name == old.name), None)
        cues.append(_edited(changed.pop(old), old, new) if old else Cue(new.seconds, new.seconds, new.name))
    if any(cue.kind == "chapter" and marker not in markers for cue, marker in pairs):
        # Each chapter then lasts until the next.
        cues = [replace(cue, end=cue.start) if cue.kind == "chapter" else cue for cue in cues]
    return within(cues, song.seconds)
