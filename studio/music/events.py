"""What a lane holds: things that have a time, such as bars and markers."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Event(NamedTuple):
    """Its times are seconds of the song at its own tempo. A point has `end` equal to `start`."""

    start: float
    end: float
    text: str
    # Whether its time may be wrong, and whether a person has fixed it.
    doubtful: bool = False
    pinned: bool = False


def during(events: Sequence[Event], start_s: float, end_s: float) -> slice:
    """Those that sound between two times, of events that are in order and do not overlap."""
    first = bisect_right(events, start_s, key=lambda event: event.end)
    return slice(first, bisect_left(events, end_s, key=lambda event: event.start))


def at_tempo(events: Iterable[Event], tempo: float) -> list[Event]:
    """The same events in the seconds of a song that is played at `tempo` times its speed."""
    return [event._replace(start=event.start / tempo, end=event.end / tempo) for event in events]


def label_track(events: Iterable[Event]) -> str:
    """Audacity's labels: a line for each event, with its start, end and text between tabs."""
    return "".join(f"{event.start:.6f}\t{event.end:.6f}\t{' '.join(event.text.split())}\n" for event in events)
