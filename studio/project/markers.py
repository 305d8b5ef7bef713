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


def marked_cues(song: Song, markers: Iterable[Marker]) -> list[Cue]:
    """The song's cues, as the user has renamed, moved or removed their markers, and a new cue for each other marker."""
    pairs, markers = list(_paired(song.cues)), set(markers)
    cues = [cue for cue, marker in pairs if marker in markers]
    changed = [(cue, marker) for cue, marker in pairs if marker not in markers and cue.kind != "dj"]
    for marker in sorted(markers - {marker for _, marker in pairs}):
        if pair := next(
            (pair for pair in changed if marker.seconds == pair[1].seconds or marker.name == pair[1].name), None
        ):
            changed.remove(pair)
            cue, old = pair
            end = cue.end + marker.seconds - cue.start
            cues.append(
                replace(cue, start=marker.seconds, end=end, name=cue.name if marker.name == old.name else marker.name)
            )
        else:
            cues.append(Cue(marker.seconds, marker.seconds, marker.name))
    if [cue for cue in cues if cue.kind == "chapter"] != [cue for cue in song.cues if cue.kind == "chapter"]:
        cues = [
            replace(cue, end=cue.start) if cue.kind == "chapter" else cue for cue in cues
        ]  # Each lasts until the next.
    return list(within(cues, song.seconds))
