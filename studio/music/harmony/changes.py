"""Correcting a song's chords. They cover it with no gaps, so every correction is to where they change, or to what."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from studio.music.harmony.chord import Chord, ChordSpan

# Two changes closer together than this are the same one.
_SAME_S = 0.05


def _spans(changes: Mapping[float, Chord | None], end_s: float) -> tuple[ChordSpan, ...]:
    """A change to the chord that is already sounding is none."""
    ordered = sorted(changes.items())
    starts = [ordered[0][0], *(start for (_, before), (start, chord) in pairwise(ordered) if chord != before)]
    return tuple(ChordSpan(start, end, changes[start]) for start, end in pairwise([*starts, end_s]))


def chord_at(spans: Sequence[ChordSpan], seconds: float) -> Chord | None:
    return next((span.chord for span in spans if span.start <= seconds < span.end), None)


def with_change(spans: Sequence[ChordSpan], seconds: float, chord: Chord | None) -> tuple[ChordSpan, ...]:
    """With this chord from a time until the next change."""
    changes, end_s = {span.start: span.chord for span in spans}, spans[-1].end
    seconds = max(min(seconds, end_s - _SAME_S), 0.0)
    nearest = min(changes, key=lambda start: abs(start - seconds))
    return _spans(changes | {nearest if abs(nearest - seconds) < _SAME_S else seconds: chord}, end_s)


def without_change(spans: Sequence[ChordSpan], start_s: float) -> tuple[ChordSpan, ...]:
    """The chord before carries on through the span that starts at this time. At the very start there is none."""
    return with_change(spans, start_s, chord_at(spans, start_s - 1e-6))


def with_change_moved(spans: Sequence[ChordSpan], start_s: float, seconds: float) -> tuple[ChordSpan, ...]:
    """It stops short of the changes on either side. Moving the very first leaves no chord before it."""
    changes = {span.start: span.chord for span in spans}
    chord, end_s = changes.pop(start_s), spans[-1].end
    earliest = max((start + 2 * _SAME_S for start in changes if start < start_s), default=0.0)
    latest = min((start for start in changes if start > start_s), default=end_s) - 2 * _SAME_S
    moved_s = min(max(seconds, earliest), latest) if earliest <= latest else start_s
    return _spans({0.0: None} | changes | {moved_s: chord}, end_s)
