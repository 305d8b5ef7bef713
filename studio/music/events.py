"""What a lane holds: things that have a time, such as bars and markers."""

from collections.abc import Iterable
from typing import NamedTuple


class Event(NamedTuple):
    """Its times are seconds of the song at its own tempo. A point has `end` equal to `start`."""

    start: float
    end: float
    text: str


def at_tempo(events: Iterable[Event], tempo: float) -> list[Event]:
    """The same events in the seconds of a song that is played at `tempo` times its speed."""
    return [Event(event.start / tempo, event.end / tempo, event.text) for event in events]


def label_track(events: Iterable[Event]) -> str:
    """Audacity's labels: a line for each event, with its start, end and text between tabs."""
    return "".join(f"{event.start:.6f}\t{event.end:.6f}\t{' '.join(event.text.split())}\n" for event in events)
